"""When cycles fall, and which detections belong to each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Ints
from rangegate.tracker.earth.timescales import unix_from_tai

# A stamp this close after a cycle's time is on it: float64 seconds resolve only 0.24 µs.
TOLERANCE_S = 1e-6


@dataclass(frozen=True)
class Schedule:
    """Cycle k falls at k × cycle_s in Unix time, and runs on evenly through later leap seconds."""

    cycle_s: float
    tai_minus_utc_s: float

    @classmethod
    def starting_at(cls, time_tai_s: float, cycle_s: float) -> "Schedule":
        return cls(cycle_s, float(np.floor(time_tai_s - unix_from_tai(time_tai_s) + TOLERANCE_S)))

    def time_tai_s(self, cycle: int) -> float:
        return cycle * self.cycle_s + self.tai_minus_utc_s

    def cycle_of(self, time_tai_s: ArrayLike) -> Ints:
        """The cycle at T takes the finite stamps in (T - cycle_s, T]."""
        since_s = np.subtract(time_tai_s, self.tai_minus_utc_s + TOLERANCE_S)
        return np.ceil(since_s / self.cycle_s).astype(np.int64)
