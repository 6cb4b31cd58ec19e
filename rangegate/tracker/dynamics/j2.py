"""Two-body motion with J2, for a state and its covariance over the few seconds of a cycle."""

import math

from rangegate.tracker.compiled import inline
from rangegate.tracker.earth.constants import J2, MU_M3_S2, RADIUS_M
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add,
    add_diagonal,
    add_outer,
    add_scaled,
    diagonal,
    dot,
    matrix_add_scaled,
    product,
    scale,
    symmetric,
    transpose,
)

Covariance = tuple[Matrix, Matrix, Matrix]
"""The blocks A (position), B (position with velocity) and C (velocity)."""
Estimate = tuple[Vector, Vector, Covariance]
"""GCRF position in m, velocity in m/s, and their covariance."""

LONGEST_STEP_S = 10.0


@inline
def gravity_m_s2(position_gcrf_m: Vector, pole_gcrf: Vector) -> Vector:
    inverse_r2 = 1.0 / dot(position_gcrf_m, position_gcrf_m)
    central = -MU_M3_S2 * inverse_r2 * math.sqrt(inverse_r2)
    oblate = 1.5 * J2 * RADIUS_M**2 * inverse_r2 * central
    z = dot(position_gcrf_m, pole_gcrf)
    radial = central + oblate * (1.0 - 5.0 * z * z * inverse_r2)
    return add_scaled(scale(position_gcrf_m, radial), 2.0 * oblate * z, pole_gcrf)


@inline
def glance(estimate: Estimate, ahead_s: float, pole_gcrf: Vector) -> tuple[Vector, Vector]:
    """Position and velocity a moment ahead or back. Gravity a third of the way covers the jerk."""
    r, v, _ = estimate
    gain = scale(gravity_m_s2(add_scaled(r, ahead_s / 3.0, v), pole_gcrf), ahead_s)
    return add_scaled(r, ahead_s, add_scaled(v, 0.5, gain)), add(v, gain)


@inline
def drift(covariance: Covariance, step_s: float) -> Covariance:
    """The covariance after straight motion."""
    a, b, c = covariance
    moved = matrix_add_scaled(b, step_s, c)
    a = matrix_add_scaled(matrix_add_scaled(a, step_s, moved), step_s, transpose(b))
    return symmetric(a), moved, c


@inline
def _kick(covariance: Covariance, position_gcrf_m: Vector, step_s: float) -> Covariance:
    """The covariance after an impulse of the central gravity gradient, G."""
    a, b, c = covariance
    inverse_r2 = 1.0 / dot(position_gcrf_m, position_gcrf_m)
    k = MU_M3_S2 * inverse_r2 * math.sqrt(inverse_r2) * step_s
    g = add_outer(diagonal(-k), scale(position_gcrf_m, 3.0 * k * inverse_r2), position_gcrf_m)
    kicked = matrix_add_scaled(b, 1.0, product(a, g))
    c = matrix_add_scaled(c, 1.0, product(g, kicked))
    return a, kicked, symmetric(matrix_add_scaled(c, 1.0, product(transpose(b), g)))


@inline
def propagate(estimate: Estimate, step_s: float, pole_gcrf: Vector, noise_m2_s3: float) -> Estimate:
    """One Runge-Kutta-Nyström step of order 4, with white noise in the acceleration.

    The covariance goes by drift, kick, drift. Each is a congruence, so it stays positive.
    """
    r, v, covariance = estimate
    h = step_s
    first = gravity_m_s2(r, pole_gcrf)
    midway = add_scaled(r, h / 2.0, add_scaled(v, h / 4.0, first))
    second = gravity_m_s2(midway, pole_gcrf)
    third = gravity_m_s2(add_scaled(r, h, add_scaled(v, h / 2.0, second)), pole_gcrf)
    r = add_scaled(r, h, add_scaled(v, h / 6.0, add_scaled(first, 2.0, second)))
    v = add_scaled(v, h / 6.0, add_scaled(add(first, third), 4.0, second))

    a, b, c = drift(_kick(drift(covariance, h / 2.0), midway, h), h / 2.0)
    q = noise_m2_s3 * h
    a, b, c = add_diagonal(a, q * h * h / 3.0), add_diagonal(b, q * h / 2.0), add_diagonal(c, q)
    return r, v, (a, b, c)
