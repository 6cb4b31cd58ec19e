"""The pressure of sunlight on a sphere, and the Earth's shadow."""

import math

from rangegate.tracker.compiled import subroutine
from rangegate.tracker.earth.constants import LIGHT_M_S, WGS84_FLATTENING, WGS84_RADIUS_M
from rangegate.tracker.vectors import Vector, add_scaled, cross, dot, norm, subtract

SUN_RADIUS_M = 6.957e8
SUN_FORCE_N = 1361.0 * 1.495978707e11**2 / LIGHT_M_S
"""The pressure of sunlight, times the square of the distance from the Sun."""
_STRETCH = WGS84_FLATTENING / (1 - WGS84_FLATTENING)


@subroutine
def sunlit_fraction(position_m: Vector, sun_m: Vector, pole: Vector) -> float:
    """How much of the Sun's disc shows past the Earth.

    Space is stretched along the pole, which makes the Earth a sphere. a and b are the angular
    radii of the Sun and the Earth, and c is the angle between them.
    """
    if dot(position_m, sun_m) > 0.3 * WGS84_RADIUS_M * norm(sun_m):
        return 1.0
    here = add_scaled(position_m, _STRETCH * dot(position_m, pole), pole)
    to_sun = subtract(add_scaled(sun_m, _STRETCH * dot(sun_m, pole), pole), here)
    a = SUN_RADIUS_M / norm(to_sun)
    b = math.asin(min(WGS84_RADIUS_M / norm(here), 1.0))
    c = math.atan2(norm(cross(here, to_sun)), -dot(here, to_sun))
    if c >= a + b:
        return 1.0
    if c <= abs(b - a):
        return max(1.0 - (b / a) ** 2, 0.0)
    x = (c * c + a * a - b * b) / (2 * c)
    y = math.sqrt(max(a * a - x * x, 0.0))
    hidden = a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y
    return 1.0 - hidden / (math.pi * a * a)
