"""How the solid Earth's tides move a station (IERS Conventions 2010, chapter 7), to about 2 mm."""

import erfa
import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import RADIUS_M
from rangegate.tracker.earth.orientation import ARCSECOND_RAD, orientation_table
from rangegate.tracker.earth.timescales import julian_date

SUN_EARTH_MASSES = 332946.0482
MOON_EARTH_MASSES = 0.0123000371


def body_tide_m(
    time_tai_s: Floats, position_itrf_m: Floats, sun_itrf_m: Floats, moon_itrf_m: Floats
) -> Floats:
    """Degrees 2 and 3 (equations 7.5 and 7.6), and the one large frequency term, K1."""
    up = position_itrf_m / np.linalg.norm(position_itrf_m, axis=-1, keepdims=True)
    legendre = 1.5 * up[:, 2:] ** 2 - 0.5
    love, shida = 0.6078 - 0.0006 * legendre, 0.0847 + 0.0002 * legendre
    shift = np.zeros_like(up)
    for body, masses in (sun_itrf_m, SUN_EARTH_MASSES), (moon_itrf_m, MOON_EARTH_MASSES):
        distance = np.linalg.norm(body, axis=-1, keepdims=True)
        c = np.sum(body * up, axis=-1, keepdims=True) / distance
        across, ratio = body / distance - c * up, RADIUS_M / distance
        second = love * (1.5 * c**2 - 0.5) * up + 3 * shida * c * across
        third = 0.292 * (2.5 * c**3 - 1.5 * c) * up + 0.015 * (7.5 * c**2 - 1.5) * across
        shift += masses * RADIUS_M * ratio**3 * (second + ratio * third)

    sidereal = erfa.era00(*julian_date(time_tai_s)) + np.arctan2(up[:, 1], up[:, 0])
    k1_m = -0.0253 * up[:, 2] * np.hypot(up[:, 0], up[:, 1]) * np.sin(sidereal)
    return shift + k1_m[:, None] * up


def pole_tide_m(time_tai_s: Floats, lat_rad: Floats, lon_rad: Floats) -> Floats:
    """East, north and up (equation 7.26), from the pole's wander about its secular path."""
    earth = orientation_table().at(time_tai_s)
    years = erfa.epj(*julian_date(time_tai_s)) - 2000
    m1 = earth.pole_x_rad / ARCSECOND_RAD - (0.0550 + 0.001677 * years)
    m2 = (0.3205 + 0.003460 * years) - earth.pole_y_rad / ARCSECOND_RAD
    toward = m1 * np.cos(lon_rad) + m2 * np.sin(lon_rad)
    east = 0.009 * np.sin(lat_rad) * (m1 * np.sin(lon_rad) - m2 * np.cos(lon_rad))
    north = -0.009 * np.cos(2 * lat_rad) * toward
    return np.stack([east, north, -0.033 * np.sin(2 * lat_rad) * toward], axis=-1)
