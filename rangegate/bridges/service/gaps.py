"""With the data clock, a stamp far ahead is either a gap in the recording or a wrong clock.

Such rows are held until what follows tells which. If believable stamps keep coming, the held ones
were wrong. If only more of them come, there was a gap, and the clock leaps over it.
"""

import math
from dataclasses import dataclass

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.service.clock import StreamClock
from rangegate.tracker.arrays import Records

_WITNESSES = 3
_PLAYBACK_MESSAGES = 8
_EPOCH_WAIT_S = 1.0


@dataclass(slots=True)
class Held:
    rows: Records
    radar: int
    first_tai_s: float
    arrived_s: float
    advances: int


class Gaps:
    def __init__(self, config: Config, clock: StreamClock, reach_s: float) -> None:
        self._clock, self._cycle_s = clock, config.tracker.cycle_s
        self._reach_s, self._quiet_s = reach_s, config.service.max_wait_s
        longest_s = max(config.tracker.coast_s, config.tracker.pair_window_s)
        self._survivable_s = longest_s + config.service.max_ahead_s
        self.held: list[Held] = []
        self.count = 0
        self.suspects: set[int] = set()
        """Radars whose clocks have proved wrong. They cannot vouch for a gap."""
        self._advances, self._advanced_s, self._newest_tai_s = 0, -math.inf, -math.inf
        self._believed_at = [-1] * len(config.radars)

    def believed(self, radar: int, stamp_tai_s: float, arrived_s: float) -> None:
        if stamp_tai_s > self._newest_tai_s:
            self._newest_tai_s, self._advanced_s = stamp_tai_s, arrived_s
            self._advances += 1
        self._believed_at[radar] = self._advances
        self.suspects.discard(radar)

    def hold(self, rows: Records, arrived_s: float) -> None:
        first_tai_s = float(rows["time_tai_s"].min())
        self.held.append(Held(rows, int(rows["radar"][0]), first_tai_s, arrived_s, self._advances))
        self.count += len(rows)

    def take(self) -> list[Held]:
        held, self.held, self.count = self.held, [], 0
        return held

    def take_disproved(self) -> list[Held]:
        since_s = self._clock.awake_s - self._quiet_s
        wrong = [h for h in self.held if self._is_doubted(h) and h.arrived_s < since_s]
        if not wrong:
            return []
        self.suspects |= self._wrong_radars(wrong)
        gone = {id(held) for held in wrong}
        wrong = [h for h in self.held if id(h) in gone or h.radar in self.suspects]
        self.held = [h for h in self.held if id(h) not in gone and h.radar not in self.suspects]
        self.count -= sum(len(held.rows) for held in wrong)
        return wrong

    def next_time_tai_s(self) -> float | None:
        """The stamp from which held rows can now be believed, if there is one."""
        clock = self._clock
        nearest_tai_s = min((held.first_tai_s for held in self.held), default=math.inf)
        if nearest_tai_s <= clock.now_tai_s + self._reach_s:
            return nearest_tai_s
        wrong = self._wrong_radars([held for held in self.held if self._is_doubted(held)])
        fresh = [h for h in self.held if not self._is_doubted(h) and h.radar not in wrong]
        if not fresh:
            return None
        if clock.now_tai_s == -math.inf:
            return self._epoch_tai_s(fresh)
        starts = [held.first_tai_s for held in fresh]
        # No live radar sends so long a span before a right one gets a word in.
        is_playback = (
            len(starts) >= _PLAYBACK_MESSAGES
            and float(np.median(starts)) - min(starts) > self._reach_s
        )
        if not is_playback and clock.awake_s - self._advanced_s <= self._quiet_s:
            return None
        if min(starts) - clock.now_tai_s <= self._survivable_s or self._is_witnessed(fresh):
            return min(starts)
        return None

    def _epoch_tai_s(self, fresh: list[Held]) -> float | None:
        """Where radars disagree from the start, the one that is configured first is right."""
        if self._is_witnessed(fresh) or self._clock.awake_s - fresh[0].arrived_s > _EPOCH_WAIT_S:
            return min((held.radar, held.first_tai_s) for held in fresh)[1]
        return None

    def _is_doubted(self, held: Held) -> bool:
        return self._advances - held.advances >= _WITNESSES

    def _wrong_radars(self, doubted: list[Held]) -> set[int]:
        return {held.radar for held in doubted if self._believed_at[held.radar] <= held.advances}

    def _is_witnessed(self, fresh: list[Held]) -> bool:
        cycles: set[float] = set()
        for held in fresh:
            cycles.update(np.unique(held.rows["time_tai_s"] // self._cycle_s)[:_WITNESSES])
            if len(cycles) >= _WITNESSES:
                return True
        return False
