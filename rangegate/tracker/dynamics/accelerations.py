"""Each force at one point, per unit mass. r and v are the position and velocity in GCRF."""

import math

from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.earth.constants import LIGHT_M_S, SPIN_RAD_S
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add_outer,
    add_scaled,
    cross,
    diagonal,
    dot,
    norm,
    scale,
    subtract,
    unit,
)


@inline
def point_mass(r: Vector, mu: float) -> Vector:
    r2 = dot(r, r)
    return scale(r, -mu / (r2 * math.sqrt(r2)))


@subroutine
def point_mass_gradient(r: Vector, mu: float) -> Matrix:
    r2 = dot(r, r)
    k = mu / (r2 * math.sqrt(r2))
    return add_outer(diagonal(-k), scale(r, 3 * k / r2), r)


@inline
def oblateness(r: Vector, pole: Vector, j2_mu_radius2: float) -> Vector:
    r2, z = dot(r, r), dot(r, pole)
    k = -1.5 * j2_mu_radius2 / (r2 * r2 * math.sqrt(r2))
    return add_scaled(scale(r, k * (1 - 5 * z * z / r2)), 2 * k * z, pole)


@subroutine
def oblateness_gradient(r: Vector, pole: Vector, j2_mu_radius2: float) -> Matrix:
    up = unit(r)
    s, k = dot(up, pole), -1.5 * j2_mu_radius2 / norm(r) ** 5
    along_up = add_scaled(scale(up, k * (35 * s * s - 5)), -10 * k * s, pole)
    along_pole = add_scaled(scale(pole, 2 * k), -10 * k * s, up)
    return add_outer(add_outer(diagonal(k * (1 - 5 * s * s)), up, along_up), pole, along_pole)


@subroutine
def third_body(r: Vector, body: Vector, mu: float) -> Vector:
    """Its pull on the satellite, less its pull on the Earth."""
    return add_scaled(point_mass(subtract(r, body), mu), 1.0, point_mass(body, mu))


@subroutine
def schwarzschild(r: Vector, v: Vector, mu: float) -> Vector:
    """The main term of general relativity (IERS Conventions 2010, equation 10.12)."""
    radius = norm(r)
    k = mu / (LIGHT_M_S**2 * radius**3)
    return add_scaled(scale(r, k * (4 * mu / radius - dot(v, v))), 4 * k * dot(r, v), v)


@inline
def airspeed(r: Vector, v: Vector, pole: Vector) -> Vector:
    """The air turns with the Earth."""
    return add_scaled(v, -SPIN_RAD_S, cross(pole, r))


@subroutine
def empirical(term: int, r: Vector, v: Vector, elapsed_s: float) -> Vector:
    """The unit acceleration of one of `settings.ACCELERATIONS`, by its place there."""
    shape, axis = term // 6, term % 6
    radial, normal = unit(r), unit(cross(r, v))
    direction = 1.0 * (axis == 3), 1.0 * (axis == 4), 1.0 * (axis == 5)
    if axis < 3:
        direction = radial if axis == 0 else normal if axis == 2 else cross(normal, radial)
    # An orbit within a degree of the equator has no steady node, so its angle counts from x.
    inclined = abs(normal[2]) < 0.99985
    node = unit((-normal[1], normal[0], 0.0)) if inclined else (1.0, 0.0, 0.0)
    sizes = 1.0, dot(node, radial), dot(cross(node, radial), normal), elapsed_s
    return scale(direction, sizes[shape])
