"""What tides add to the gravity field (IERS Conventions 2010, chapter 6), as series by time."""

import functools

import erfa
import numpy as np
from scipy.special import factorial, lpmv

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.bodies import MU_MOON_M3_S2, MU_SUN_M3_S2
from rangegate.tracker.dynamics.gravity import TIDE_DEGREE, Series, read_table
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M
from rangegate.tracker.earth.orientation import ARCSECOND_RAD, orientation_table
from rangegate.tracker.earth.timescales import julian_date, julian_date_tt

PERMANENT_C20 = -4.2007e-9

# Table 6.3, for the anelastic Earth. The second set raises degree 4 from the tides of degree 2.
_N, _M = np.array([2, 2, 2, 3, 3, 3, 3]), np.array([0, 1, 2, 0, 1, 2, 3])
_LOVE = np.array([0.30190, 0.29830 - 0.00144j, 0.30102 - 0.00130j, 0.093, 0.093, 0.093, 0.094])
_LOVE_PLUS = np.array([-0.00089, -0.00080, -0.00057])


def solid_tides(time_tai_s: Floats, sun_itrf_m: Floats, moon_itrf_m: Floats) -> Series:
    """Equations 6.6 to 6.8 and the pole tide. The permanent part is included."""
    raising = _raising(sun_itrf_m, MU_SUN_M3_S2) + _raising(moon_itrf_m, MU_MOON_M3_S2)
    series = _waves("solid_tides", time_tai_s)
    series[:, _N, _M] += _LOVE * raising
    series[:, 4, :3] += _LOVE_PLUS * raising[:, :3]
    m1, m2 = _wobble_arcsec(time_tai_s)
    series[:, 2, 1] -= 1.333e-9 * (m1 + 0.0115 * m2 - 1j * (m2 - 0.0115 * m1))
    return series


def ocean_tides(time_tai_s: Floats) -> Series:
    """The 18 waves of FES2004, and the main term of the ocean's pole tide."""
    series = _waves("ocean_tides", time_tai_s)
    m1, m2 = _wobble_arcsec(time_tai_s)
    series[:, 2, 1] -= 2.1778e-10 * (m1 - 0.01724 * m2) - 1.7232e-10j * (m2 - 0.03365 * m1)
    return series


def _raising(body_itrf_m: Floats, mu_m3_s2: float) -> Series:
    """Equation 6.6 for a Love number of 1."""
    x, y, z = body_itrf_m.T[..., None]
    distance_m = np.sqrt(x**2 + y**2 + z**2)
    norm = np.sqrt(np.where(_M, 2, 1) * factorial(_N - _M) / factorial(_N + _M) / (2 * _N + 1))
    legendre = (-1.0) ** _M * norm * lpmv(_M, _N, z / distance_m)
    size = mu_m3_s2 / MU_M3_S2 * (RADIUS_M / distance_m) ** (_N + 1)
    return size * legendre * np.exp(-1j * _M * np.arctan2(y, x))


def _waves(name: str, time_tai_s: Floats) -> Series:
    multipliers, by_cos, by_sin = _wave_table(name)
    angle = _doodson_arguments_rad(time_tai_s) @ multipliers.T
    return np.tensordot(np.cos(angle), by_cos, 1) + np.tensordot(np.sin(angle), by_sin, 1)


@functools.cache
def _wave_table(name: str) -> tuple[Floats, Series, Series]:
    table = read_table(name)
    doodson, n, m = table[:, :3].T.astype(int)
    numbers, wave = np.unique(doodson, return_inverse=True)
    multipliers = numbers[:, None] // 10 ** np.arange(5, -1, -1) % 10 - [0.0, 5, 5, 5, 5, 5]
    series = np.zeros((2, len(numbers), TIDE_DEGREE + 1, TIDE_DEGREE + 1), complex)
    series[:, wave, n, m] = 1e-12 * (table[:, 3:5].T - 1j * table[:, 5:7].T * (m > 0))
    return multipliers, series[0], series[1]


def _doodson_arguments_rad(time_tai_s: Floats) -> Floats:
    tt = julian_date_tt(time_tai_s)
    ut1 = julian_date(time_tai_s + orientation_table().at(time_tai_s).ut1_minus_tai_s)
    t = (tt[0] - erfa.DJ00 + tt[1]) / erfa.DJC
    node = erfa.faom03(t)
    moon = erfa.faf03(t) + node
    sun = moon - erfa.fad03(t)
    lunar_time = erfa.gmst06(*ut1, *tt) + np.pi - moon
    return np.stack([lunar_time, moon, sun, moon - erfa.fal03(t), -node, sun - erfa.falp03(t)], -1)


def _wobble_arcsec(time_tai_s: Floats) -> tuple[Floats, Floats]:
    """The pole's distance from the secular pole."""
    earth = orientation_table().at(time_tai_s)
    years = time_tai_s / (erfa.DJY * DAY_S) - 30
    return (
        earth.pole_x_rad / ARCSECOND_RAD - (0.0550 + 0.001677 * years),
        (0.3205 + 0.003460 * years) - earth.pole_y_rad / ARCSECOND_RAD,
    )
