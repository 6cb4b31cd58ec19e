"""Scratch space that holds one plot for each filter of a block, laid out as the filters are."""

import math

from rangegate.tracker.arrays import Floats, Record
from rangegate.tracker.compiled import inline
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.engine.table import LANES, cell, load_vector, store_vector
from rangegate.tracker.engine.update import correct_position
from rangegate.tracker.vectors import Vector, vector

SITE, ACROSS_A, ACROSS_B, TIME_AND_RANGE, RESIDUALS, VARIANCES = 0, 3, 6, 9, 12, 15
SCRATCH = 18 * LANES


@inline
def put_plot(scratch: Floats, lane: int, plot: Record, time_tai_s: float) -> None:
    store_vector(scratch, lane, SITE, vector(plot.site_gcrf_m))
    store_vector(scratch, lane, ACROSS_A, vector(plot.across_a))
    store_vector(scratch, lane, ACROSS_B, vector(plot.across_b))
    numbers = plot.time_tai_s - time_tai_s, plot.range_m, plot.range_variance
    store_vector(scratch, lane, TIME_AND_RANGE, numbers)


@inline
def put_nothing(scratch: Floats, lane: int) -> None:
    """A plot of no weight, which leaves its filter exactly as it is."""
    for number in range(TIME_AND_RANGE):
        scratch[cell(lane, number)] = 0.0
    store_vector(scratch, lane, TIME_AND_RANGE, (0.0, 0.0, math.inf))


@inline
def correct_lane(estimate: Estimate, scratch: Floats, lane: int, pole_gcrf: Vector) -> Estimate:
    """Take in the lane's plot, and leave the residuals and their variances beside it."""
    ahead_s, range_m, range_variance = load_vector(scratch, lane, TIME_AND_RANGE)
    estimate, residuals, variances = correct_position(
        estimate,
        ahead_s,
        pole_gcrf,
        load_vector(scratch, lane, SITE),
        load_vector(scratch, lane, ACROSS_A),
        load_vector(scratch, lane, ACROSS_B),
        range_m,
        range_variance,
    )
    store_vector(scratch, lane, RESIDUALS, residuals)
    store_vector(scratch, lane, VARIANCES, variances)
    return estimate


@inline
def innovation_of(scratch: Floats, lane: int) -> tuple[Vector, Vector]:
    return load_vector(scratch, lane, RESIDUALS), load_vector(scratch, lane, VARIANCES)
