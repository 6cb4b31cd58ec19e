"""The measured part of the Earth's orientation: UT1, polar motion and the pole's offsets."""

import warnings
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import UNIX_EPOCH_MJD, iso_from_tai, tai_from_unix
from rangegate.tracker.errors import InputError, RangegateWarning

ARCSECOND_RAD = np.pi / 648000


class Orientation(NamedTuple):
    ut1_minus_tai_s: Floats
    pole_x_rad: Floats
    pole_y_rad: Floats
    offset_x_rad: Floats
    offset_y_rad: Floats


class OrientationTable:
    """Daily values in the IERS `finals2000A` format, interpolated by cubics."""

    def __init__(self, finals2000a: str) -> None:
        lines = [line for line in finals2000a.splitlines() if line[58:68].strip()]
        spans = (7, 15), (58, 68), (18, 27), (37, 46), (97, 106), (116, 125)
        try:
            columns = [[float(line[a:b].strip() or 0) for line in lines] for a, b in spans]
        except ValueError as error:
            raise InputError(f"not an IERS finals2000A table: {error}") from None
        mjd, ut1_minus_utc_s, x, y, offset_x, offset_y = np.array(columns)
        if len(mjd) < 4 or np.any(np.diff(mjd) != 1) or not np.isfinite(columns).all():
            raise InputError("an IERS finals2000A table needs four or more days in a row")
        time_unix_s = (mjd - UNIX_EPOCH_MJD) * DAY_S
        self.time_tai_s = tai_from_unix(time_unix_s)
        # UT1 - TAI has no steps at leap seconds, so it can be interpolated.
        ut1_minus_tai_s = ut1_minus_utc_s - (self.time_tai_s - time_unix_s)
        angles_rad = np.array([x, y, offset_x / 1000, offset_y / 1000]) * ARCSECOND_RAD
        self._values = np.vstack([ut1_minus_tai_s, angles_rad])
        self._warned = False

    def at(self, time_tai_s: ArrayLike) -> Orientation:
        """Outside the table, its nearest day holds, with one warning."""
        times = np.asarray(time_tai_s, dtype=float)
        first, last = self.time_tai_s[[0, -1]]
        if not self._warned and np.any((times < first) | (times > last)):
            self._warned = True
            warnings.warn(
                f"the Earth-orientation table covers {iso_from_tai(first)[:10]} to "
                f"{iso_from_tai(last)[:10]}; outside it, positions may be off by hundreds of "
                "metres. Upgrade astropy-iers-data, or pass --earth-orientation finals2000A.all",
                RangegateWarning,
                stacklevel=2,
            )
        days = len(self.time_tai_s)
        day = np.interp(np.nan_to_num(times), self.time_tai_s, np.arange(days, dtype=float))
        i = np.clip(day.astype(int), 1, days - 3)
        s, y = day - i, self._values
        return Orientation(
            *(
                (s - 1) * (s - 2) * (3 * (s + 1) * y[:, i] - s * y[:, i - 1]) / 6
                + s * (s + 1) * ((s - 1) * y[:, i + 2] - 3 * (s - 2) * y[:, i + 1]) / 6
            )
        )


_table: OrientationTable | None = None


def use_orientation_table(table: OrientationTable | None) -> None:
    """Use this table from now on, or with None, the one that was installed."""
    global _table
    _table = table


def orientation_table() -> OrientationTable:
    global _table
    if _table is None:
        _table = OrientationTable(Path(astropy_iers_data.IERS_A_FILE).read_text(encoding="ascii"))
    return _table
