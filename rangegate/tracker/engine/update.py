"""The extended Kalman update of one estimate with one plot.

The estimate stands at the cycle's time, and looks `ahead_s` (negative, mostly) to the plot's. The
measurements go in one at a time. The angles are linear, so they go first, and range is then
linearised about a far better position. This matters for a young track, whose kilometres of
sideways error would otherwise swamp a range that is good to metres.
"""

import math

from rangegate.tracker.arrays import Record
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics.j2 import Estimate, drift, glance, gravity_m_s2
from rangegate.tracker.earth.spin import ground_velocity_m_s
from rangegate.tracker.vectors import (
    Vector,
    add,
    add_outer,
    add_scaled,
    apply,
    apply_transposed,
    dot,
    norm,
    quadratic,
    scale,
    subtract,
    symmetric,
    trace,
    vector,
)

# No one measurement shrinks a variance by more than this: rounding could then make it negative.
LEAST_SHRINK = 1e-12
TAILS = 2.0  # a product of two errors has longer tails than its variance says
RATE_SPAN_M_S = 16_000.0  # over which a false detection's range rate is spread


@inline
def correct(
    estimate: Estimate, g: Vector, h: Vector, residual: float, variance: float
) -> tuple[Estimate, float]:
    """Take in one number whose Jacobian is [g, h]. Also returns its innovation's variance."""
    a, b, c = estimate[2]
    with_r = add(apply(a, g), apply(b, h))
    with_v = add(apply_transposed(b, g), apply(c, h))
    floor = LEAST_SHRINK * (dot(g, g) * trace(a) + dot(h, h) * trace(c))
    total = dot(g, with_r) + dot(h, with_v) + variance + floor
    return _gain(estimate, with_r, with_v, residual, total), total


@inline
def _correct_along(
    estimate: Estimate, g: Vector, residual: float, variance: float
) -> tuple[Estimate, float]:
    """As `correct`, for a number that depends on position alone."""
    a, b, _ = estimate[2]
    with_r = apply(a, g)
    total = dot(g, with_r) + variance + LEAST_SHRINK * dot(g, g) * trace(a)
    return _gain(estimate, with_r, apply_transposed(b, g), residual, total), total


@inline
def _gain(
    estimate: Estimate, with_r: Vector, with_v: Vector, residual: float, total: float
) -> Estimate:
    """`with_r` and `with_v` are the innovation's covariances with the state."""
    r, v, (a, b, c) = estimate
    shrink = -1.0 / total
    less_r, less_v = scale(with_r, shrink), scale(with_v, shrink)
    a, c = symmetric(add_outer(a, less_r, with_r)), symmetric(add_outer(c, less_v, with_v))
    r, v = add_scaled(r, -residual, less_r), add_scaled(v, -residual, less_v)
    return r, v, (a, add_outer(b, less_r, with_v), c)


@inline
def correct_position(
    estimate: Estimate,
    ahead_s: float,
    pole_gcrf: Vector,
    site_gcrf_m: Vector,
    across_a: Vector,
    across_b: Vector,
    range_m: float,
    range_variance: float,
) -> tuple[Estimate, Vector, Vector]:
    """Also returns the innovations and their variances: range in metres, the angles in sigmas."""
    # Straight motion to the plot's time and back. The site takes the fall under gravity instead.
    r, v, _ = estimate
    gravity = gravity_m_s2(add_scaled(r, ahead_s / 3.0, v), pole_gcrf)
    origin = add_scaled(site_gcrf_m, -0.5 * ahead_s * ahead_s, gravity)
    estimate = _moved(estimate, ahead_s)

    first = dot(across_a, subtract(origin, estimate[0]))
    estimate, first_variance = _correct_along(estimate, across_a, first, 1.0)
    second = dot(across_b, subtract(origin, estimate[0]))
    estimate, second_variance = _correct_along(estimate, across_b, second, 1.0)

    sight = subtract(estimate[0], origin)
    distance_m = norm(sight)
    inverse = 1.0 / distance_m
    g = scale(sight, inverse)
    # Sideways error lengthens the range, by this much on average and with about this sigma.
    sideways = trace(estimate[2][0]) - quadratic(estimate[2][0], g)
    sideways = min(sideways, 1.0 / dot(across_a, across_a) + 1.0 / dot(across_b, across_b))
    sag_m = 0.5 * sideways * inverse
    third = range_m - distance_m - sag_m
    estimate, third_variance = _correct_along(estimate, g, third, range_variance + sag_m**2)
    variances = third_variance, first_variance, second_variance
    return _moved(estimate, -ahead_s), (third, first, second), variances


@inline
def _moved(estimate: Estimate, step_s: float) -> Estimate:
    r, v, covariance = estimate
    return add_scaled(r, step_s, v), v, drift(covariance, step_s)


@subroutine
def correct_rate(
    estimate: Estimate, plot: Record, time_tai_s: float, pole_gcrf: Vector
) -> tuple[Estimate, float, float]:
    """Take in the range rate. Also returns its NIS, and its density over that of clutter's."""
    ahead_s, site = plot.time_tai_s - time_tai_s, vector(plot.site_gcrf_m)
    r, v = glance(estimate, ahead_s, pole_gcrf)
    sight, relative = subtract(r, site), subtract(v, ground_velocity_m_s(site, pole_gcrf))
    inverse = 1.0 / norm(sight)
    along = scale(sight, inverse)
    rate_m_s = dot(along, relative)
    g = scale(add_scaled(relative, -rate_m_s, along), inverse)
    a, b, c = drift(estimate[2], ahead_s)
    # Second order: an error of direction times a sideways error of velocity.
    bias_m_s = (trace(b) - quadratic(b, along)) * inverse
    curvature = (trace(a) - quadratic(a, along)) * (trace(c) - quadratic(c, along)) * inverse**2
    residual = plot.rate_m_s - rate_m_s - bias_m_s
    h = add_scaled(along, ahead_s, g)
    estimate, variance = correct(estimate, g, h, residual, plot.rate_variance + TAILS * curvature)
    nis = residual * residual / variance
    return estimate, nis, math.log(RATE_SPAN_M_S) - 0.5 * (nis + math.log(2.0 * math.pi * variance))


@inline
def position_nis(residuals: Vector, variances: Vector) -> float:
    x, y, z = residuals
    return x * x / variances[0] + y * y / variances[1] + z * z / variances[2]


@inline
def position_log_density(nis: float, variances: Vector) -> float:
    """Per metre of range and sigma of each angle."""
    return -0.5 * (
        nis + math.log((2.0 * math.pi) ** 3 * variances[0] * variances[1] * variances[2])
    )


@subroutine
def try_plot(
    estimate: Estimate, plot: Record, rules: Record
) -> tuple[float, float, Vector, Vector]:
    """The NIS (squared Mahalanobis distance), log density, innovations and their variances."""
    pole = vector(rules.pole_gcrf)
    updated, residuals, variances = correct_position(
        estimate,
        plot.time_tai_s - rules.time_tai_s,
        pole,
        vector(plot.site_gcrf_m),
        vector(plot.across_a),
        vector(plot.across_b),
        plot.range_m,
        plot.range_variance,
    )
    nis = position_nis(residuals, variances)
    log_density = position_log_density(nis, variances)
    if not math.isnan(plot.rate_m_s):
        _, rate_nis, log_ratio = correct_rate(updated, plot, rules.time_tai_s, pole)
        nis, log_density = nis + rate_nis, log_density + log_ratio
    return nis, log_density, residuals, variances
