"""What to give up when there is more work than time."""

import logging
import math

from rangegate.bridges.config import Config

log = logging.getLogger(__name__)

_SMOOTHING = 0.25
_CALM_CYCLES = 10
_HEADROOM = 1.3


class Governor:
    """New tracks go first. If that is not enough, whole cycles are left out.

    Being behind is not enough to start shedding: after an outage the tracker is far behind, and
    catches up with nothing lost. The cycles must also cost more time than they cover.
    """

    def __init__(self, config: Config) -> None:
        self._cycle_s, self._max_lag_s = config.tracker.cycle_s, config.service.max_lag_s
        self.load = 0.0
        """The time that a cycle takes over the time that it covers, smoothed."""
        self.shedding = False
        self._lean_load = 0.0
        self._calm = self._dropped = 0

    def plan(self, lag_s: float, crowded: bool) -> tuple[bool, bool]:
        """Whether the next cycle starts tracks, and whether it runs at all."""
        behind = crowded or lag_s > self._max_lag_s
        if behind and self.load > 1 and not self.shedding:
            log.warning("overloaded (load %.1f, %.1f s behind): no new tracks", self.load, lag_s)
            self.shedding, self._lean_load = True, 0.0
        calm = self._lean_load < 1 and not crowded and lag_s < self._max_lag_s / 2
        self._calm = self._calm + 1 if calm else 0
        if self.shedding and self._calm > _CALM_CYCLES:
            log.info("on time again: starting tracks")
            self.shedding = False
        if not self.shedding:
            return True, True
        stride = math.ceil(_HEADROOM * self._lean_load) if behind else 1
        self._dropped = self._dropped + 1 if self._dropped + 1 < stride else 0
        return False, self._dropped == 0

    def took(self, cost_s: float) -> None:
        load = cost_s / self._cycle_s
        self.load += _SMOOTHING * (load - self.load)
        if self.shedding:
            self._lean_load += 0.5 * (load - self._lean_load)
