"""Times as a program gives them."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.timescales import tai_from_datetime, tai_from_iso, tai_from_unix
from rangegate.tracker.errors import InputError

Time = float | str | datetime | np.datetime64
"""Unix seconds, ISO 8601 text or a datetime. With no zone, it is UTC."""
Times = Time | Sequence[Time] | ArrayLike


def tai_from_times(time: Times) -> Floats:
    times = np.asarray(time)
    if times.dtype.kind == "M":
        times = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if times.dtype.kind in "iuf":
        return np.asarray(tai_from_unix(np.asarray(times, float)))
    return np.vectorize(_one_tai_s, otypes=[float])(times)


def _one_tai_s(time: object) -> float:
    if isinstance(time, str):
        return tai_from_iso(time)
    if isinstance(time, datetime):
        return tai_from_datetime(time)
    if isinstance(time, int | float):
        return tai_from_unix(float(time))
    raise InputError(f"{time!r} is not Unix seconds, ISO 8601 text or a datetime")
