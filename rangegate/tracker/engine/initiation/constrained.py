"""The constrained unscented start of Seo, Hong and Lim (2025), whose equation numbers these are.

It finds the circular orbit that two measured positions make likeliest.
"""

import math

from rangegate.tracker.arrays import Record
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.engine.initiation.circular import circular_speed_m_s, constraint_sigmas_m_s
from rangegate.tracker.sensors.plots import position_of
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add,
    add_outer,
    add_scaled,
    apply,
    cholesky_columns,
    diagonal,
    dot,
    invert_symmetric,
    matrix_add_scaled,
    matrix_scale,
    product,
    scale,
    subtract,
    unit,
)

# With α = 1 and κ = 0, λ is 0: the 16 outer points weigh the same, and the central one nothing.
DIMENSIONS = 8
ZERO = 0.0, 0.0, 0.0


@subroutine
def constrained(first: Record, second: Record, max_eccentricity: float) -> Estimate:
    """The estimate at the second plot's time (16 to 21)."""
    gap_s = second.time_tai_s - first.time_tai_s
    (p1, c1), (p2, c2) = position_of(first), position_of(second)
    both = matrix_add_scaled(c1, 1.0, c2)
    share = product(c2, invert_symmetric(both)[0])
    roots = cholesky_columns(c1) + cholesky_columns(c2)
    sigma_climb, sigma_speed = constraint_sigmas_m_s(circular_speed_m_s(p2), max_eccentricity)

    # Sums are of offsets from the central point, which keeps their digits.
    r0, v0 = _onto_circle(p1, p2, 0.0, 0.0, both, share, gap_s)
    r, v, a, b, c = ZERO, ZERO, diagonal(0.0), diagonal(0.0), diagonal(0.0)
    for point in range(2 * DIMENSIONS):
        axis, step = point // 2, math.sqrt(DIMENSIONS) * (1 - 2 * (point % 2))
        q1 = add_scaled(p1, step, roots[axis]) if axis < 3 else p1
        q2 = add_scaled(p2, step, roots[axis]) if 3 <= axis < 6 else p2
        climb_m_s, excess_m_s = step * sigma_climb * (axis == 6), step * sigma_speed * (axis == 7)
        ri, vi = _onto_circle(q1, q2, climb_m_s, excess_m_s, both, share, gap_s)
        ri, vi = subtract(ri, r0), subtract(vi, v0)
        r, v = add(r, ri), add(v, vi)
        a, b, c = add_outer(a, ri, ri), add_outer(b, ri, vi), add_outer(c, vi, vi)

    weight = 0.5 / DIMENSIONS
    r, v = scale(r, weight), scale(v, weight)
    covariance = _centred(a, weight, r, r), _centred(b, weight, r, v), _centred(c, weight, v, v)
    return add(r0, r), add(v0, v), covariance


@inline
def _centred(total: Matrix, weight: float, left: Vector, right: Vector) -> Matrix:
    return add_outer(matrix_scale(total, weight), scale(left, -1.0), right)


@subroutine
def _onto_circle(
    p1: Vector,
    p2: Vector,
    climb_m_s: float,
    excess_m_s: float,
    both: Matrix,
    share: Matrix,
    gap_s: float,
) -> tuple[Vector, Vector]:
    """The paper's H. `both` is C₁ + C₂, and `share` is C₂ (C₁ + C₂)⁻¹."""
    up, chord = unit(p2), subtract(p2, p1)
    give = apply(both, up)
    level = add_scaled(chord, -dot(chord, up) / dot(up, give), give)  # 5 to 9
    velocity = scale(unit(level), circular_speed_m_s(p2) + excess_m_s)  # 10
    position = add(p2, apply(share, add_scaled(scale(chord, -1.0), gap_s, velocity)))  # 11 to 15
    return position, add_scaled(velocity, climb_m_s, up)
