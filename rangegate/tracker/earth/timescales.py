"""UTC at the edges, TAI inside.

`time_tai_s` is seconds of TAI since 1970-01-01T00:00:00 TAI: Unix time plus TAI - UTC. It runs
evenly through leap seconds, and a float64 holds it to a quarter of a microsecond.
"""

import bisect
import functools
import re
from datetime import UTC, datetime, timedelta
from typing import overload

import astropy_iers_data
import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.errors import InputError

TT_MINUS_TAI_S = 32.184
TAI_MINUS_GPS_S = 19.0
UNIX_EPOCH_MJD = 40587.0
UNIX_EPOCH_JD = 2440587.5

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LEAP_SECOND = re.compile(r"([T ]\d\d:\d\d:)60")


@functools.cache
def _leaps() -> tuple[list[float], list[float], list[float]]:
    """The Unix and TAI times from which each TAI - UTC holds, and those offsets."""
    mjd, offset_s = np.loadtxt(astropy_iers_data.IERS_LEAP_SECOND_FILE, usecols=(0, 4)).T
    start_unix_s = (mjd - UNIX_EPOCH_MJD) * DAY_S
    start_unix_s[0] = -np.inf  # UTC before 1972 is taken to run 10 s behind
    return start_unix_s.tolist(), (start_unix_s + offset_s).tolist(), offset_s.tolist()


@overload
def tai_from_unix(time_unix_s: float) -> float: ...
@overload
def tai_from_unix(time_unix_s: Floats) -> Floats: ...
def tai_from_unix(time_unix_s: float | Floats) -> float | Floats:
    starts, _, offsets = _leaps()
    if isinstance(time_unix_s, np.ndarray):
        return time_unix_s + np.take(offsets, np.searchsorted(starts, time_unix_s, "right") - 1)
    return time_unix_s + offsets[bisect.bisect_right(starts, time_unix_s) - 1]


@overload
def unix_from_tai(time_tai_s: float) -> float: ...
@overload
def unix_from_tai(time_tai_s: Floats) -> Floats: ...
def unix_from_tai(time_tai_s: float | Floats) -> float | Floats:
    """Unix time has no name for a leap second, so it stands still at midnight during one."""
    starts, starts_tai, offsets = _leaps()
    ends = [*starts[1:], np.inf]
    if isinstance(time_tai_s, np.ndarray):
        eras = np.searchsorted(starts_tai, time_tai_s, "right") - 1
        return np.minimum(time_tai_s - np.take(offsets, eras), np.take(ends, eras))
    era = bisect.bisect_right(starts_tai, time_tai_s) - 1
    return min(time_tai_s - offsets[era], ends[era])


def tai_from_iso(text: str) -> float:
    """Read ISO 8601, leap seconds included. A time with no zone is UTC."""
    ordinary, leap = _LEAP_SECOND.subn(r"\g<1>59", text.strip().upper())
    try:
        moment = datetime.fromisoformat(ordinary)
    except ValueError:
        raise InputError(f"{text[:60]!r} is not a time like 2025-01-12T00:00:01.5Z") from None
    return tai_from_datetime(moment) + leap


def tai_from_datetime(moment: datetime) -> float:
    """A moment with no zone is UTC."""
    return tai_from_unix((moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH).total_seconds())


def iso_from_tai(time_tai_s: float, decimals: int = 3) -> str:
    """UTC as ISO 8601 text with 1 to 6 decimals; a leap second reads 23:59:60."""
    whole_tai_s, fraction = divmod(round(time_tai_s * 10**decimals), 10**decimals)
    whole_unix_s = unix_from_tai(float(whole_tai_s))
    leap = tai_from_unix(whole_unix_s) != whole_tai_s
    moment = _EPOCH + timedelta(seconds=whole_unix_s - leap)
    return f"{moment:%Y-%m-%dT%H:%M}:{moment.second + leap:02d}.{fraction:0{decimals}d}Z"


def julian_date(time_s: ArrayLike) -> tuple[Floats, Floats]:
    """Seconds since 1970 on any scale, as the two-part Julian date that ERFA and SGP4 take."""
    days, seconds = np.divmod(np.asarray(time_s, dtype=float), DAY_S)
    return UNIX_EPOCH_JD + days, seconds / DAY_S


def julian_date_tt(time_tai_s: ArrayLike) -> tuple[Floats, Floats]:
    day, fraction = julian_date(time_tai_s)
    return day, fraction + TT_MINUS_TAI_S / DAY_S
