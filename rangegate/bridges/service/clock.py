"""The tracker's own sense of time."""

import math
import time
from collections.abc import Callable
from typing import Literal

from rangegate.tracker.earth.timescales import tai_from_unix

ClockKind = Literal["wall", "data"]
_STALL_S = 0.25
_STEP_BACK_S = 1.0


class StreamClock:
    """Two times, and neither ever steps back.

    `now_tai_s` is the time of the detections: the machine's clock, or the newest believable stamp
    carried on at wall pace. `awake_s` counts only the time in which a message could have reached
    us. Waits are measured on it, so a stall or an outage is never taken for a silent radar.
    """

    def __init__(
        self,
        kind: ClockKind,
        wall: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self.kind, self.follows_data = kind, kind == "data"
        self._wall, self._monotonic = wall, monotonic
        self._ticked_s = monotonic()
        self.awake_s = 0.0
        self.now_tai_s = -math.inf if self.follows_data else tai_from_unix(wall())
        self.listening = False
        self.ahead_of_wall_s = 0.0
        """More than zero after the machine's clock has been set back."""
        self.runs_on_until_s = -math.inf

    def tick(self) -> None:
        last_s, self._ticked_s = self._ticked_s, self._monotonic()
        elapsed_s = min(self._ticked_s - last_s, _STALL_S) if self.listening else 0.0
        self.awake_s += elapsed_s
        if self.follows_data:
            self.now_tai_s += elapsed_s
            return
        wall_tai_s = tai_from_unix(self._wall())
        # Set back, the machine's clock is wrong for as long as the radars keep the old time.
        set_back = self.now_tai_s - wall_tai_s > _STEP_BACK_S
        if set_back and self.awake_s < self.runs_on_until_s:
            self.now_tai_s += self._ticked_s - last_s
        self.now_tai_s = max(self.now_tai_s, wall_tai_s)
        self.ahead_of_wall_s = self.now_tai_s - wall_tai_s if set_back else 0.0

    def follow(self, stamp_tai_s: float) -> bool:
        """Take note of a believable stamp, and say whether it moved the clock."""
        moved = stamp_tai_s > self.now_tai_s and (self.follows_data or self.ahead_of_wall_s > 0)
        if moved:
            self.now_tai_s = stamp_tai_s
        return moved
