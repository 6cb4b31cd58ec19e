"""Keep hold of an object that thrusts or re-enters, by adapting its process noise.

A filter that falls behind has innovations of one sign. Their running mean, the lag, sounds the
alarm; the covariance then opens to the size of the error, and the process noise rises to match
and decays for as long as the lag stays small.
"""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel, subroutine
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.search import find, most_finds, window_of
from rangegate.tracker.engine.table import NOISE, cell, load, place, store
from rangegate.tracker.engine.update import try_plot
from rangegate.tracker.sensors.plots import sigma_area_m2
from rangegate.tracker.vectors import Vector, add_diagonal

WEIGHT = 0.25  # of the newest innovation in the lag
CLIP_SIGMAS = 5.5  # one wild detection cannot sound the alarm, but two in a row can
ALARM = 40.0  # chi-squared with three degrees of freedom passes this once in 10⁸
STEADY, ADAPTATION = 5.0, 0.05  # a lag above STEADY raises the added noise, and one below lowers it
CALM_M2_S3 = 1e-2  # added noise below this ends the manoeuvre
MOST_NOISE_M2_S3 = 1e5
CROWD_MEMORY = 20  # revisits for which a lag is put down to a neighbour's plot, and not announced
NEAR_MISS_GATE = 400.0
WITHHELD_GATE = 60.0  # a plot farther off may still start a track, in case this one never recovers


@inline
def follow_innovation(
    filters: Floats,
    row: int,
    track: Record,
    plot: Record,
    residuals: Vector,
    variances: Vector,
    rules: Record,
) -> None:
    lag = 0.0
    for axis in range(3):
        sigmas = min(max(residuals[axis] / math.sqrt(variances[axis]), -CLIP_SIGMAS), CLIP_SIGMAS)
        track.lag[axis] += WEIGHT * (sigmas - track.lag[axis])
        lag += track.lag[axis] ** 2 * ((2.0 - WEIGHT) / WEIGHT)
    added = filters[cell(place(row), NOISE)] - rules.noise_m2_s3
    if lag > ALARM:
        _open_up(filters, row, track, plot, residuals, variances, rules)
    elif added > 0.0:
        added = min(added * math.exp(ADAPTATION * (lag - STEADY)), MOST_NOISE_M2_S3)
        filters[cell(place(row), NOISE)] = rules.noise_m2_s3 + (
            added if added > CALM_M2_S3 else 0.0
        )


@subroutine
def _open_up(
    filters: Floats,
    row: int,
    track: Record,
    plot: Record,
    residuals: Vector,
    variances: Vector,
    rules: Record,
) -> None:
    worst = 0
    for axis in range(3):
        if abs(track.lag[axis]) > abs(track.lag[worst]):
            worst = axis
    error_m = max(abs(residuals[worst]), abs(track.lag[worst]) * math.sqrt(variances[worst]))
    if worst > 0:
        error_m *= math.sqrt(sigma_area_m2(plot))
    build_up_s = track.revisit_s / WEIGHT
    speed_variance = (2.0 * error_m / build_up_s) ** 2

    r, v, (a, b, c) = load(filters, place(row))
    store(
        filters,
        place(row),
        (r, v, (add_diagonal(a, error_m**2), b, add_diagonal(c, speed_variance))),
    )
    added = filters[cell(place(row), NOISE)] - rules.noise_m2_s3
    is_alone = rules.time_tai_s - track.rival_tai_s > CROWD_MEMORY * track.revisit_s
    track.manoeuvred |= added <= 0.0 and is_alone
    added = min(max(4.0 * added, 0.1 * speed_variance / build_up_s), MOST_NOISE_M2_S3)
    filters[cell(place(row), NOISE)] = rules.noise_m2_s3 + added
    track.lag[0] = track.lag[1] = track.lag[2] = 0.0


@kernel
def notice_near_misses(
    filters: Floats, rows: Records, look: Look, chosen: Ints, rules: Record
) -> None:
    """A confirmed track with no plot learns from a free one nearby."""
    searches = 1
    for row in range(len(chosen)):
        searches += chosen[row] < 0
    found = np.empty(most_finds(searches), np.int32)
    for row in range(len(chosen)):
        if chosen[row] >= 0 or rows[row].status == Status.TENTATIVE:
            continue
        estimate = load(filters, place(row))
        window = window_of(estimate, NEAR_MISS_GATE, 0.0, look.grid, rules)
        nearest, least = -1, NEAR_MISS_GATE
        for i in range(find(look, window, searches, found)):
            nis = try_plot(estimate, look.plots[found[i]], rules)[0]
            if nis < least:
                nearest, least = found[i], nis
        if nearest >= 0:
            plot = look.plots[nearest]
            _, _, residuals, variances = try_plot(estimate, plot, rules)
            follow_innovation(filters, row, rows[row], plot, residuals, variances, rules)
            look.taken[nearest] = least < WITHHELD_GATE
