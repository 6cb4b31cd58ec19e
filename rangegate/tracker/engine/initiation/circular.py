"""What is known before a detection: most orbits are nearly circular, and all are bound."""

import math

from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.engine.update import correct
from rangegate.tracker.vectors import Vector, add_scaled, apply, dot, norm, quadratic, unit

CIRCULAR_SHARE = 0.9
FASTEST = 1.5  # times the circular speed: a little over the speed of escape
PLAUSIBLE = 13.82  # chi-squared, two degrees of freedom, 99.9 %


@inline
def circular_speed_m_s(position_gcrf_m: Vector) -> float:
    return math.sqrt(MU_M3_S2 / norm(position_gcrf_m))


@inline
def constraint_sigmas_m_s(speed_m_s: float, max_eccentricity: float) -> tuple[float, float]:
    """Of the climb rate and the speed: equations 25 and 28 of Seo, Hong and Lim (2025)."""
    spread = math.sqrt(1.0 + max_eccentricity) - math.sqrt(1.0 - max_eccentricity)
    return max_eccentricity * speed_m_s / 2.0, spread * speed_m_s / 4.0


@inline
def _departure(estimate: Estimate) -> tuple[Vector, Vector, float, float]:
    """Up and ahead, and how far the velocity along each is from a circular orbit's."""
    r, v, _ = estimate
    up = unit(r)
    climb_m_s = dot(v, up)
    level = add_scaled(v, -climb_m_s, up)
    return up, unit(level), climb_m_s, norm(level) - circular_speed_m_s(r)


@subroutine
def distance_from_circular(estimate: Estimate, max_eccentricity: float) -> tuple[float, float]:
    """The squared Mahalanobis distance in climb and speed, and its covariance's determinant."""
    up, ahead, climb_m_s, excess_m_s = _departure(estimate)
    sigma_climb, sigma_speed = constraint_sigmas_m_s(
        circular_speed_m_s(estimate[0]), max_eccentricity
    )
    c = estimate[2][2]
    of_climb, of_speed = quadratic(c, up) + sigma_climb**2, quadratic(c, ahead) + sigma_speed**2
    shared = dot(up, apply(c, ahead))
    determinant = of_climb * of_speed - shared * shared
    weighted = (
        climb_m_s**2 * of_speed - 2.0 * climb_m_s * excess_m_s * shared + excess_m_s**2 * of_climb
    )
    return weighted / determinant, determinant


@subroutine
def log_velocity_prior(estimate: Estimate, max_eccentricity: float) -> float:
    """The density, per (m/s)³, of this velocity: a ring of circular ones in a full ball."""
    r, v, (_, _, c) = estimate
    circular_m_s = circular_speed_m_s(r)
    distance, determinant = distance_from_circular(estimate, max_eccentricity)
    ring = 0.0
    if distance < 200.0:  # not NaN, as it is with no level motion at all
        ring = math.exp(-0.5 * distance) / (
            4.0 * math.pi**2 * circular_m_s * math.sqrt(determinant)
        )
    over_m_s = norm(v) - FASTEST * circular_m_s
    ball = 3.0 / (4.0 * math.pi * (FASTEST * circular_m_s) ** 3)
    if over_m_s > 0.0:
        ball *= math.exp(-0.5 * over_m_s**2 / quadratic(c, unit(v)))
    return math.log(CIRCULAR_SHARE * ring + (1.0 - CIRCULAR_SHARE) * ball)


@subroutine
def lean_circular(estimate: Estimate, max_eccentricity: float) -> Estimate:
    """Take in both constraints as soft measurements, if the estimate allows that they hold."""
    if not distance_from_circular(estimate, max_eccentricity)[0] < PLAUSIBLE:
        return estimate
    sigma_climb, sigma_speed = constraint_sigmas_m_s(
        circular_speed_m_s(estimate[0]), max_eccentricity
    )
    up, _, climb_m_s, _ = _departure(estimate)
    estimate, _ = correct(estimate, (0.0, 0.0, 0.0), up, -climb_m_s, sigma_climb**2)
    _, ahead, _, excess_m_s = _departure(estimate)
    # An error of heading shortens the velocity along `ahead`, to second order.
    c = estimate[2][2]
    sideways = c[0][0] + c[1][1] + c[2][2] - quadratic(c, up) - quadratic(c, ahead)
    sag_m_s = 0.5 * sideways / circular_speed_m_s(estimate[0])
    variance = sigma_speed**2 + 2.0 * sag_m_s**2
    return correct(estimate, (0.0, 0.0, 0.0), ahead, -excess_m_s - sag_m_s, variance)[0]
