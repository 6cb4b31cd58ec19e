"""Pair each waiting plot with the new ones that an orbit could join it to, as candidates."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import kernel, subroutine
from rangegate.tracker.earth.spin import height_m
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.gating import offer
from rangegate.tracker.engine.hits import log_chance_of_gap
from rangegate.tracker.engine.initiation.circular import (
    FASTEST,
    circular_speed_m_s,
    log_velocity_prior,
)
from rangegate.tracker.engine.initiation.guarded import brought_to_cycle, constrained_now
from rangegate.tracker.engine.initiation.pool import FREE
from rangegate.tracker.engine.initiation.two_point import two_point, with_rates
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.schedule import TOLERANCE_S
from rangegate.tracker.engine.search import find, most_finds, window_of
from rangegate.tracker.engine.table import NOISE, cell, place, store
from rangegate.tracker.sensors.plots import position_of
from rangegate.tracker.vectors import diagonal, vector

PARTNERS = 4
LEAST_SCORE = -6.0
LOWEST_START_M = 60e3  # nothing below this is in orbit


@kernel
def find_partners(
    first: int,
    last: int,
    pooled: Records,
    owners: Ints,
    look: Look,
    rules: Record,
    partners: Ints,
    scores: Floats,
) -> None:
    """Fill each row of `partners` with plots of the look, best first and ended by -1."""
    grid, found = look.grid, np.empty(most_finds(len(partners)), np.int32)
    for row in range(first, last):
        partners[row, 0], earlier = -1, pooled[row]
        shortest_s = grid.time_tai_s - grid.half_span_s - earlier.time_tai_s
        if owners[row] != FREE or shortest_s > rules.pair_window_s + TOLERANCE_S:
            continue
        position, covariance = position_of(earlier)
        if height_m(position, vector(rules.pole_gcrf)) < LOWEST_START_M:
            continue
        still = position, (0.0, 0.0, 0.0), (covariance, diagonal(0.0), diagonal(0.0))
        longest_s = (
            min(shortest_s + 2.0 * grid.half_span_s, rules.pair_window_s) + 0.01 * rules.cycle_s
        )
        reach_m = FASTEST * circular_speed_m_s(position) * longest_s + 5.0 * rules.cycle_s**2
        window = window_of(still, rules.young_gate[0], max(reach_m, 0.0), grid, rules)
        for i in range(find(look, window, len(partners), found)):
            later = look.plots[found[i]]
            gap_s = later.time_tai_s - earlier.time_tai_s
            if grid.min_revisit_s <= gap_s <= rules.pair_window_s + TOLERANCE_S:
                score = _pair_score(earlier, later, grid, rules)
                if score > LEAST_SCORE:
                    offer(partners, scores, row, found[i], score)


@subroutine
def _pair_score(earlier: Record, later: Record, grid: Record, rules: Record) -> float:
    """The log of how much likelier the later plot is from the same object than from clutter."""
    gap_s, pole = later.time_tai_s - earlier.time_tai_s, vector(rules.pole_gcrf)
    estimate, log_ratio = with_rates(two_point(earlier, later, pole), earlier, later, pole)
    log_density = log_velocity_prior(estimate, rules.max_eccentricity) - 3.0 * math.log(gap_s)
    return (
        log_density
        - later.log_clutter
        + log_ratio
        + log_chance_of_gap(gap_s, rules.cycle_s, grid, rules)
    )


@kernel
def count_pairs(partners: Ints) -> int:
    count = 0
    for row in range(len(partners)):
        k = 0
        while k < PARTNERS and partners[row, k] >= 0:
            k += 1
        count += k
    return count


@kernel
def add_candidates(
    filters: Floats,
    candidates: Records,
    count: int,
    limit: int,
    partners: Ints,
    scores: Floats,
    pooled: Records,
    pool_rows: Ints,
    bar: float,
    rules: Record,
) -> int:
    """Every plot's best pair goes in before any second best, up to the limit. Returns the count."""
    for k in range(PARTNERS):
        for row in range(len(partners)):
            if partners[row, k] < 0 or count >= limit:
                partners[row, min(k + 1, PARTNERS - 1)] = -1
                continue
            second = pool_rows[partners[row, k]]
            earlier, later, candidate = pooled[row], pooled[second], candidates[count]
            if rules.is_constrained:
                estimate = constrained_now(earlier, later, rules)
            else:
                estimate = brought_to_cycle(
                    two_point(earlier, later, vector(rules.pole_gcrf)), earlier, later, rules
                )
            store(filters, place(count), estimate)
            filters[cell(place(count), NOISE)] = rules.noise_m2_s3
            candidate.plots[0], candidate.plots[1], candidate.hits = row, second, 2
            candidate.score, candidate.bar, candidate.status = (
                scores[row, k],
                bar,
                Status.TENTATIVE.value,
            )
            candidate.last_hit_tai_s = later.time_tai_s
            candidate.revisit_s = max(later.time_tai_s - earlier.time_tai_s, rules.cycle_s)
            count += 1
    return count
