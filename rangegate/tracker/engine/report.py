"""From the table to the columns that a cycle reports."""

import math

import numpy as np
from numpy.typing import NDArray

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel, lean_kernel
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.engine.initiation.guarded import guarded, needs_guard
from rangegate.tracker.engine.initiation.pool import FREE
from rangegate.tracker.engine.table import load, place, prefetch_next_block
from rangegate.tracker.sensors.detections import DETECTION


@lean_kernel
def write_tracks(
    first: int,
    last: int,
    filters: Floats,
    rows: Records,
    pooled: Records,
    rules: Record,
    ids: Ints,
    statuses: Ints,
    states: Floats,
    covariances: Floats,
    innovations: Floats,
) -> None:
    """The last three columns are flat. `covariances` may be empty."""
    for row in range(first, last):
        prefetch_next_block(filters, row)
        track, estimate = rows[row], load(filters, place(row))
        if needs_guard(track, rules):
            estimate = guarded(estimate, track, pooled, rules)
        track.plots[0] = -1  # the pool is about to forget them
        ids[row], statuses[row] = track.track, track.status
        write_state(estimate, states, 6 * row)
        if len(covariances):
            write_covariance(estimate, covariances, 21 * row)
        for axis in range(3):
            innovations[3 * row + axis], track.innovation[axis] = track.innovation[axis], math.nan


@inline
def write_state(estimate: Estimate, out: Floats, at: int) -> None:
    numbers = estimate[0] + estimate[1]
    for i in range(6):
        out[np.uint64(at + i)] = numbers[i]


@inline
def write_covariance(estimate: Estimate, out: Floats, at: int) -> None:
    """The upper triangle by rows."""
    a, b, c = estimate[2]
    numbers = a[0] + b[0] + a[1][1:] + b[1] + a[2][2:] + b[2] + c[0] + c[1][1:] + c[2][2:]
    for i in range(21):
        out[np.uint64(at + i)] = numbers[i]


@kernel
def gather_used(
    pooled: Records, owners: Ints, pool_count: int, detections: Records, used_by: Ints
) -> tuple[Records, NDArray[np.int64]]:
    """The detections that started tracks in this cycle, then those that updated one."""
    count = 0
    for i in range(pool_count):
        count += owners[i] != FREE
    for i in range(len(used_by)):
        count += used_by[i] != FREE
    used, tracks, count = np.empty(count, DETECTION), np.empty(count, np.int64), 0
    for i in range(pool_count):
        if owners[i] != FREE:
            used[count], tracks[count], count = pooled[i], owners[i], count + 1
    for i in range(len(used_by)):
        if used_by[i] != FREE:
            used[count], tracks[count], count = detections[i], used_by[i], count + 1
    return used, tracks
