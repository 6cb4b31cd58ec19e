"""The Sun, Moon and planets from JPL's DE421, as seen from the Earth's centre in GCRF."""

import atexit
import functools
from importlib.resources import files

import numpy as np
from jplephem.exceptions import OutOfRangeError
from jplephem.spk import SPK
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import julian_date_tt
from rangegate.tracker.errors import InputError

MU_SUN_M3_S2 = 1.32712440040944e20
MU_MOON_M3_S2 = 4.902800076e12
MU_PLANETS_M3_S2 = {1: 2.203209e13, 2: 3.24858592e14, 4: 4.2828375e13, 5: 1.267127648e17}
MU_PLANETS_M3_S2 |= {6: 3.79405852e16, 7: 5.7945486e15, 8: 6.836535e15}
"""By the number of each planet's barycentre."""

_BARYCENTRE, _EARTH_MOON, _SUN, _MOON, _EARTH = 0, 3, 10, 301, 399


def sun_gcrf_m(time_tai_s: ArrayLike) -> Floats:
    return _segment_m(_BARYCENTRE, _SUN, time_tai_s) - _earth_m(time_tai_s)


def moon_gcrf_m(time_tai_s: ArrayLike) -> Floats:
    return _segment_m(_EARTH_MOON, _MOON, time_tai_s) - _segment_m(_EARTH_MOON, _EARTH, time_tai_s)


def planets_gcrf_m(time_tai_s: ArrayLike) -> list[Floats]:
    earth_m = _earth_m(time_tai_s)
    return [_segment_m(_BARYCENTRE, planet, time_tai_s) - earth_m for planet in MU_PLANETS_M3_S2]


def earth_velocity_m_s(time_tai_s: ArrayLike) -> Floats:
    """About the barycentre of the solar system."""
    times = np.asarray(time_tai_s, dtype=float)
    return (_earth_m(times + 64) - _earth_m(times - 64)) / 128


def _earth_m(time_tai_s: ArrayLike) -> Floats:
    pair_m = _segment_m(_BARYCENTRE, _EARTH_MOON, time_tai_s)
    return pair_m + _segment_m(_EARTH_MOON, _EARTH, time_tai_s)


def _segment_m(centre: int, target: int, time_tai_s: ArrayLike) -> Floats:
    day, fraction = julian_date_tt(np.ravel(time_tai_s))
    tdb_minus_tt_s = 0.001657 * np.sin(6.24 + 0.01720197 * (day + fraction - 2451545.0))
    try:
        position_km = _de421()[centre, target].compute(day, fraction + tdb_minus_tt_s / DAY_S)
    except OutOfRangeError:
        raise InputError("the Sun and Moon (DE421) are known only from 1900 to 2052") from None
    return 1000 * position_km.T.reshape(*np.shape(time_tai_s), 3)


@functools.cache
def _de421() -> SPK:
    ephemeris = SPK.open(str(files("skyfield_data") / "data" / "de421.bsp"))
    atexit.register(ephemeris.close)
    return ephemeris
