"""The solar and geomagnetic indices that drive the atmosphere."""

import warnings
from dataclasses import dataclass

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import RangegateWarning


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """Daily values, each stamped at noon: the observed flux, its centred 81-day mean, and Ap."""

    time_tai_s: Floats
    f107: Floats
    f107_mean: Floats
    ap: Floats

    def at(self, time_tai_s: Floats) -> Floats:
        """Rows of the flux a day earlier, its mean, and Ap, joined by straight lines."""
        first, last = self.time_tai_s[[0, -1]]
        if time_tai_s.max() < first or time_tai_s.min() > last:
            warnings.warn(
                f"the space weather covers {iso_from_tai(first)[:10]} to "
                f"{iso_from_tai(last)[:10]}; outside it, its nearest day is used",
                RangegateWarning,
                stacklevel=2,
            )
        return np.column_stack(
            [
                np.interp(time_tai_s - DAY_S, self.time_tai_s, self.f107),
                np.interp(time_tai_s, self.time_tai_s, self.f107_mean),
                np.interp(time_tai_s, self.time_tai_s, self.ap),
            ]
        )
