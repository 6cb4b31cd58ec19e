"""The plain start: a state from two positions, with its full covariance."""

import math

from rangegate.tracker.arrays import Record
from rangegate.tracker.compiled import subroutine
from rangegate.tracker.dynamics.j2 import Estimate, gravity_m_s2
from rangegate.tracker.engine.update import correct_rate
from rangegate.tracker.sensors.plots import position_of
from rangegate.tracker.vectors import (
    Vector,
    add_scaled,
    matrix_add_scaled,
    matrix_scale,
    scale,
    subtract,
)


@subroutine
def two_point(first: Record, second: Record, pole_gcrf: Vector) -> Estimate:
    """The estimate at the second plot's time. The chord is corrected for the fall under gravity."""
    gap_s = second.time_tai_s - first.time_tai_s
    (p1, c1), (p2, c2) = position_of(first), position_of(second)
    chord = subtract(p2, p1)
    gravity = gravity_m_s2(add_scaled(p2, -1.0 / 3.0, chord), pole_gcrf)
    velocity = add_scaled(scale(chord, 1.0 / gap_s), 0.5 * gap_s, gravity)
    of_velocity = matrix_scale(matrix_add_scaled(c1, 1.0, c2), 1.0 / gap_s**2)
    return p2, velocity, (c2, matrix_scale(c2, 1.0 / gap_s), of_velocity)


@subroutine
def with_rates(
    estimate: Estimate, first: Record, second: Record, pole_gcrf: Vector
) -> tuple[Estimate, float]:
    """Take in both range rates, where there are any. Also returns their log ratio to clutter."""
    log_ratio = 0.0
    for plot in second, first:
        if not math.isnan(plot.rate_m_s):
            estimate, _, gain = correct_rate(estimate, plot, second.time_tai_s, pole_gcrf)
            log_ratio += gain
    return estimate, log_ratio
