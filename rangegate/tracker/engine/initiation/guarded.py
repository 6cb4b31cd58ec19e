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
from rangegate.tracker.vectors import trace, vector

YOUNG_HITS = 16
# The unscented estimate bends the plots to fit a circle, so they must already be this close to one.
NEARLY_CIRCULAR = 0.005


@inline
def is_young(track: Record) -> bool:
    return track.hits < YOUNG_HITS


@subroutine
def guarded(estimate: Estimate, track: Record, pooled: Records, rules: Record) -> Estimate:
    """What to report of a young track whose filter holds `estimate`."""
    is_new_pair = track.hits == 2 and track.plots[0] >= 0
    if is_new_pair and distance_from_circular(estimate, NEARLY_CIRCULAR)[0] < PLAUSIBLE:
        return constrained_now(pooled[track.plots[0]], pooled[track.plots[1]], rules)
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
