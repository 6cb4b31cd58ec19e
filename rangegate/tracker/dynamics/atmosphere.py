"""The density of the air: a fixed exponential profile, or NRLMSISE-00."""

import erfa
import numba
import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.earth.constants import WGS84_FLATTENING, WGS84_RADIUS_M
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.vectors import Vector, dot, norm

NO_AIR, EXPONENTIAL, NRLMSISE00 = range(3)
MODELS = {"none": NO_AIR, "exponential": EXPONENTIAL, "nrlmsise00": NRLMSISE00}

# Height (km) and density (kg/m³) of the U.S. Standard Atmosphere 1976 and CIRA-72, at the bases of
# the bands of Vallado's exponential model. The logarithm is joined by straight lines.
# fmt: off
_HEIGHT_KM, _DENSITY = np.array([
    (0, 1.225), (25, 3.899e-2), (30, 1.774e-2), (40, 3.972e-3), (50, 1.057e-3), (60, 3.206e-4),
    (70, 8.770e-5), (80, 1.905e-5), (90, 3.396e-6), (100, 5.297e-7), (110, 9.661e-8),
    (120, 2.438e-8), (130, 8.484e-9), (140, 3.845e-9), (150, 2.070e-9), (180, 5.464e-10),
    (200, 2.789e-10), (250, 7.248e-11), (300, 2.418e-11), (350, 9.518e-12), (400, 3.725e-12),
    (450, 1.585e-12), (500, 6.967e-13), (600, 1.454e-13), (700, 3.614e-14), (800, 1.170e-14),
    (900, 5.245e-15), (1000, 3.019e-15), (1268, 1.111e-15),
]).T
# fmt: on
_HEIGHT_M, _LOG_DENSITY = 1000 * _HEIGHT_KM, np.log(_DENSITY)
_SLOPE = np.diff(_LOG_DENSITY) / np.diff(_HEIGHT_M)
_RISE_M = 500.0


@inline
def height_m(position_m: Vector, pole: Vector) -> float:
    """Above the ellipsoid, to second order in its flattening."""
    radius = norm(position_m)
    sin2, f = (dot(position_m, pole) / radius) ** 2, WGS84_FLATTENING
    bulge = f * f * sin2 * (1 - sin2) * (2 * WGS84_RADIUS_M / radius - 0.5)
    return radius - WGS84_RADIUS_M * (1 - f * sin2 - bulge)


@subroutine
def exponential_air(height_m: float) -> tuple[float, float]:
    """The logarithm of the density, and its rate with height."""
    band = len(_SLOPE) - 1
    while band > 0 and height_m < _HEIGHT_M[band]:
        band -= 1
    return _LOG_DENSITY[band] + _SLOPE[band] * (height_m - _HEIGHT_M[band]), _SLOPE[band]


@subroutine
def msis_air(air: Floats) -> None:
    """`fill_msis`, for kernels. It holds the GIL, once a step."""
    with numba.objmode():
        fill_msis(air)


def fill_msis(air: Floats) -> None:
    """Rows hold TAI, the ITRF position and three indices; fill in what `exponential_air` gives."""
    import pymsis

    rows = np.concatenate([air, air])
    lon_rad, lat_rad, heights_m = erfa.gc2gd(erfa.WGS84, rows[:, 1:4])
    heights_m = np.clip(heights_m, 0, 1e8) + np.repeat([0, _RISE_M], len(air))
    # The model takes whole seconds.
    moments = np.round(unix_from_tai(rows[:, 0])).astype("datetime64[s]")
    place = np.degrees(lon_rad), np.degrees(lat_rad), heights_m / 1000
    indices = rows[:, 4], rows[:, 5], np.repeat(rows[:, 6:7], 7, axis=1)
    density = pymsis.calculate(moments, *place, *indices, version=0)[:, 0]
    low, high = np.log(np.maximum(density.astype(float), 1e-30)).reshape(2, -1)
    air[:, 7], air[:, 8] = low, (high - low) / _RISE_M
