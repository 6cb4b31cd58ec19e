"""The Earth's rotation, cheaply: worked out in full now and then, and spun in between."""

import math

import numpy as np

from rangegate.tracker.arrays import Record
from rangegate.tracker.compiled import inline
from rangegate.tracker.earth.constants import SPIN_RAD_S, WGS84_FLATTENING, WGS84_RADIUS_M
from rangegate.tracker.earth.frames import gcrf_from_itrf, pole_gcrf
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add_scaled,
    apply,
    cross,
    dot,
    matrix,
    norm,
    scale,
    vector,
)

# The spin alone carries a site to within 12 mm for half of this.
ANCHOR_SPACING_S = 600.0
ANCHOR = np.dtype([("time_tai_s", "f8"), ("gcrf_from_itrf", "f8", (3, 3)), ("pole_gcrf", "f8", 3)])


class Spin:
    """Anchors lie on a fixed grid of times, so a restart finds the same ones."""

    def __init__(self) -> None:
        self._time_tai_s = math.nan
        self._anchor: Record = None

    def anchor_near(self, time_tai_s: float) -> Record:
        nearest = round(time_tai_s / ANCHOR_SPACING_S) * ANCHOR_SPACING_S
        if nearest != self._time_tai_s:
            row = nearest, gcrf_from_itrf(nearest), pole_gcrf(nearest)
            self._time_tai_s, self._anchor = nearest, np.array([row], ANCHOR)[0]
        return self._anchor


@inline
def spun(a_gcrf: Vector, pole_gcrf: Vector, seconds: float) -> Vector:
    """Where the spin carries a vector that is fixed to the Earth, in up to ten minutes."""
    angle = SPIN_RAD_S * seconds
    square = angle * angle
    sine = angle * (1.0 - square / 6.0 * (1.0 - square / 20.0))
    versine = square / 2.0 * (1.0 - square / 12.0 * (1.0 - square / 30.0))
    east = cross(pole_gcrf, a_gcrf)
    return add_scaled(add_scaled(a_gcrf, sine, east), versine, cross(pole_gcrf, east))


@inline
def to_gcrf(a_itrf: Vector, anchor: Record, time_tai_s: float) -> Vector:
    at_anchor = apply(matrix(anchor.gcrf_from_itrf), a_itrf)
    return spun(at_anchor, vector(anchor.pole_gcrf), time_tai_s - anchor.time_tai_s)


@inline
def axes_to_gcrf(axes_itrf: Matrix, anchor: Record, time_tai_s: float) -> Matrix:
    x, y, z = axes_itrf
    t = time_tai_s
    return to_gcrf(x, anchor, t), to_gcrf(y, anchor, t), to_gcrf(z, anchor, t)


@inline
def ground_velocity_m_s(position_gcrf_m: Vector, pole_gcrf: Vector) -> Vector:
    return cross(scale(pole_gcrf, SPIN_RAD_S), position_gcrf_m)


@inline
def height_m(position_gcrf_m: Vector, pole_gcrf: Vector) -> float:
    """Height above the ellipsoid, to 30 m."""
    radius_m = norm(position_gcrf_m)
    sine = dot(position_gcrf_m, pole_gcrf) / radius_m
    return radius_m - WGS84_RADIUS_M * (1.0 - WGS84_FLATTENING * sine * sine)
