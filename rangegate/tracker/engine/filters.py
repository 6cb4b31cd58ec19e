"""Predict and update a range of the track table, a block at a time, in vector instructions."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, lean_kernel
from rangegate.tracker.dynamics.j2 import LONGEST_STEP_S, propagate
from rangegate.tracker.engine.lanes import (
    RESIDUALS,
    SCRATCH,
    correct_lane,
    put_nothing,
    put_plot,
)
from rangegate.tracker.engine.table import (
    LANES,
    NOISE,
    cell,
    load,
    load_vector,
    place,
    prefetch_next_block,
    store,
)
from rangegate.tracker.engine.update import correct_rate
from rangegate.tracker.intrinsics import prefetch, stack_array
from rangegate.tracker.vectors import Vector, vector

MOST_STEPS = 10_000

# Innovations lie in blocks, as the filters do: three residuals (range in metres, the angles in
# sigmas of the radar), their variances, and the range rate's NIS and log ratio to clutter.
POSITION_NUMBERS, INNOVATION_NUMBERS = 6, 8
Innovation = tuple[Vector, Vector, float, float]


def room_for_innovations(rows: int) -> Floats:
    return np.empty((rows // LANES + 1) * LANES * INNOVATION_NUMBERS)


@inline
def _innovation_place(row: int) -> int:
    return row // LANES * (INNOVATION_NUMBERS * LANES) + row % LANES


@inline
def load_innovation(innovations: Floats, row: int) -> Innovation:
    at = _innovation_place(row)
    rate_nis, rate_log_ratio = innovations[cell(at, 6)], innovations[cell(at, 7)]
    return (
        load_vector(innovations, at, 0),
        load_vector(innovations, at, 3),
        rate_nis,
        rate_log_ratio,
    )


@lean_kernel
def predict(first: int, last: int, filters: Floats, span_s: float, rules: Record) -> None:
    pole = vector(rules.pole_gcrf)
    steps = min(math.ceil(span_s / LONGEST_STEP_S), MOST_STEPS)
    for _ in range(steps):
        for row in range(first, last, LANES):
            block = place(row)
            for lane in range(LANES):
                prefetch_next_block(filters, row + lane)
            for at in range(block, block + LANES):
                noise = filters[cell(at, NOISE)]
                store(filters, at, propagate(load(filters, at), span_s / steps, pole, noise))


@lean_kernel
def update(
    first: int,
    last: int,
    filters: Floats,
    chosen: Ints,
    plots: Records,
    rules: Record,
    innovations: Floats,
) -> None:
    """Update each row with `plots[chosen[row]]`, unless that is -1."""
    pole, time_tai_s = vector(rules.pole_gcrf), rules.time_tai_s
    scratch = stack_array(SCRATCH, np.float64)
    for start in range(first, last, LANES):
        lanes, block = min(LANES, last - start), place(start)
        hits, rates = _gather(scratch, filters, chosen, start, lanes, plots, time_tai_s)
        if hits == 0:
            continue
        for lane in range(LANES):
            store(
                filters,
                block + lane,
                correct_lane(load(filters, block + lane), scratch, lane, pole),
            )
        at = _innovation_place(start)
        for i in range(INNOVATION_NUMBERS * LANES):
            innovations[cell(at + i, 0)] = (
                scratch[cell(i, RESIDUALS)] if i < POSITION_NUMBERS * LANES else 0.0
            )
        for row in range(start, start + lanes if rates else start):
            if chosen[row] >= 0 and not math.isnan(plots[chosen[row]].rate_m_s):
                estimate, at = load(filters, place(row)), _innovation_place(row)
                estimate, nis, log_ratio = correct_rate(
                    estimate, plots[chosen[row]], time_tai_s, pole
                )
                innovations[cell(at, 6)], innovations[cell(at, 7)] = nis, log_ratio
                store(filters, place(row), estimate)


@inline
def _gather(
    scratch: Floats,
    filters: Floats,
    chosen: Ints,
    start: int,
    lanes: int,
    plots: Records,
    time_tai_s: float,
) -> tuple[int, int]:
    """Returns how many lanes have a plot, and how many of those a range rate."""
    hits = rates = 0
    for lane in range(LANES):
        prefetch_next_block(filters, start + lane)
        prefetch(plots, chosen[min(start + LANES + lane, len(chosen) - 1)])
        if lane < lanes and chosen[start + lane] >= 0:
            plot = plots[chosen[start + lane]]
            put_plot(scratch, lane, plot, time_tai_s)
            hits, rates = hits + 1, rates + (not math.isnan(plot.rate_m_s))
        else:
            put_nothing(scratch, lane)
    return hits, rates
