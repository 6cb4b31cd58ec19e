"""Predict and update a range of the track table, a block at a time, in vector instructions."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel, stack_floats
from rangegate.tracker.dynamics.j2 import LONGEST_STEP_S, propagate
from rangegate.tracker.engine.table import (
    LANES,
    NOISE,
    cell,
    load,
    load_vector,
    place,
    store,
    store_vector,
)
from rangegate.tracker.engine.update import correct_position, correct_rate
from rangegate.tracker.vectors import put, vector

# A block's plots, laid out like its filters, and then what the update found.
SITE, ACROSS_A, ACROSS_B, TIME_AND_RANGE, RESIDUALS, VARIANCES = 0, 3, 6, 9, 12, 15
SCRATCH = 18 * LANES
MOST_STEPS = 10_000

INNOVATION = np.dtype(
    [
        ("residuals", "f8", 3),  # range in metres, the angles in sigmas of the radar
        ("variances", "f8", 3),
        ("rate_nis", "f8"),
        ("rate_log_ratio", "f8"),
    ]
)


@kernel
def predict(first: int, last: int, filters: Floats, span_s: float, rules: Record) -> None:
    pole = vector(rules.pole_gcrf)
    steps = min(math.ceil(span_s / LONGEST_STEP_S), MOST_STEPS)
    for _ in range(steps):
        for row in range(first, last, LANES):
            block = place(row)
            for at in range(block, block + LANES):
                noise = filters[cell(at, NOISE)]
                store(filters, at, propagate(load(filters, at), span_s / steps, pole, noise))


@kernel
def update(
    first: int,
    last: int,
    filters: Floats,
    chosen: Ints,
    plots: Records,
    rules: Record,
    innovations: Records,
) -> None:
    """Update each row with `plots[chosen[row]]`, unless that is -1."""
    pole, time_tai_s = vector(rules.pole_gcrf), rules.time_tai_s
    scratch = stack_floats(SCRATCH)
    for start in range(first, last, LANES):
        lanes, block = min(LANES, last - start), place(start)
        if not _gather(scratch, chosen, start, lanes, plots, time_tai_s):
            continue
        for lane in range(LANES):
            ahead_s, range_m, range_variance = load_vector(scratch, lane, TIME_AND_RANGE)
            estimate, residuals, variances = correct_position(
                load(filters, block + lane),
                ahead_s,
                pole,
                load_vector(scratch, lane, SITE),
                load_vector(scratch, lane, ACROSS_A),
                load_vector(scratch, lane, ACROSS_B),
                range_m,
                range_variance,
            )
            store(filters, block + lane, estimate)
            store_vector(scratch, lane, RESIDUALS, residuals)
            store_vector(scratch, lane, VARIANCES, variances)
        for lane in range(lanes):
            if chosen[start + lane] < 0:
                continue
            plot, found = plots[chosen[start + lane]], innovations[start + lane]
            put(found.residuals, load_vector(scratch, lane, RESIDUALS))
            put(found.variances, load_vector(scratch, lane, VARIANCES))
            found.rate_nis = found.rate_log_ratio = 0.0
            if not math.isnan(plot.rate_m_s):
                estimate = load(filters, block + lane)
                estimate, found.rate_nis, found.rate_log_ratio = correct_rate(
                    estimate, plot, time_tai_s, pole
                )
                store(filters, block + lane, estimate)


@inline
def _gather(
    scratch: Floats, chosen: Ints, start: int, lanes: int, plots: Records, time_tai_s: float
) -> bool:
    """A lane with no plot gets one of no weight, which leaves its filter exactly as it is."""
    any_plot = False
    for lane in range(LANES):
        if lane < lanes and chosen[start + lane] >= 0:
            any_plot, plot = True, plots[chosen[start + lane]]
            store_vector(scratch, lane, SITE, vector(plot.site_gcrf_m))
            store_vector(scratch, lane, ACROSS_A, vector(plot.across_a))
            store_vector(scratch, lane, ACROSS_B, vector(plot.across_b))
            numbers = plot.time_tai_s - time_tai_s, plot.range_m, plot.range_variance
            store_vector(scratch, lane, TIME_AND_RANGE, numbers)
        else:
            for number in range(TIME_AND_RANGE):
                scratch[cell(lane, number)] = 0.0
            store_vector(scratch, lane, TIME_AND_RANGE, (0.0, 0.0, math.inf))
    return any_plot
