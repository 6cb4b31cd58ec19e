"""The guarded start: follow a young track without assumptions, and report it with them.

Its filter starts from the plain two-point estimate, so an object that climbs or falls is not
lost. What is reported leans on the circular orbit, for as long as the plots agree with one and
it still tells more than they do. The first report is the constrained unscented estimate.
"""

from rangegate.tracker.arrays import Record, Records
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics.j2 import Estimate, propagate
from rangegate.tracker.engine.initiation.circular import (
    PLAUSIBLE,
    circular_speed_m_s,
    constraint_sigmas_m_s,
    distance_from_circular,
    lean_circular,
)
from rangegate.tracker.engine.initiation.constrained import constrained
from rangegate.tracker.engine.initiation.two_point import with_rates
from rangegate.tracker.vectors import add_outer, subtract, trace, vector

YOUNG_HITS = 16
# The unscented estimate bends the plots to fit a circle, so they must already be this close to one.
NEARLY_CIRCULAR = 0.005


@inline
def needs_guard(track: Record, rules: Record) -> bool:
    return rules.is_guarded == 1 and track.hits < YOUNG_HITS


@subroutine
def guarded(estimate: Estimate, track: Record, pooled: Records, rules: Record) -> Estimate:
    """What to report of a young track whose filter holds `estimate`."""
    is_new_pair = track.hits == 2 and track.plots[0] >= 0
    is_circular = is_new_pair and distance_from_circular(estimate, NEARLY_CIRCULAR)[0] < PLAUSIBLE
    estimate = leaning(estimate, rules)
    if not is_circular:
        return estimate
    # The unscented covariance takes the circle for granted, so the softer one is reported, grown by
    # the step between the two.
    r, v, _ = constrained_now(pooled[track.plots[0]], pooled[track.plots[1]], rules)
    dr, dv, (a, b, c) = subtract(r, estimate[0]), subtract(v, estimate[1]), estimate[2]
    return r, v, (add_outer(a, dr, dr), add_outer(b, dr, dv), add_outer(c, dv, dv))


@subroutine
def leaning(estimate: Estimate, rules: Record) -> Estimate:
    _, sigma_speed = constraint_sigmas_m_s(circular_speed_m_s(estimate[0]), rules.max_eccentricity)
    if trace(estimate[2][2]) > sigma_speed**2:
        return lean_circular(estimate, rules.max_eccentricity)
    return estimate


@subroutine
def constrained_now(first: Record, second: Record, rules: Record) -> Estimate:
    return brought_to_cycle(
        constrained(first, second, rules.max_eccentricity), first, second, rules
    )


@subroutine
def brought_to_cycle(estimate: Estimate, first: Record, second: Record, rules: Record) -> Estimate:
    """A start from two plots, with their range rates, at the cycle's time."""
    pole = vector(rules.pole_gcrf)
    estimate, _ = with_rates(estimate, first, second, pole)
    return propagate(estimate, rules.time_tai_s - second.time_tai_s, pole, 0.0)
