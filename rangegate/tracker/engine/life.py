"""A track's life: tentative, confirmed, coasting, lost."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Record, Records
from rangegate.tracker.compiled import inline, kernel, subroutine
from rangegate.tracker.earth.spin import height_m
from rangegate.tracker.engine.cycle import EVENT, EventKind, Reason, Status
from rangegate.tracker.engine.initiation.guarded import leaning, needs_guard
from rangegate.tracker.engine.report import write_covariance, write_state
from rangegate.tracker.engine.schedule import TOLERANCE_S
from rangegate.tracker.engine.table import (
    BLOCK_A,
    BLOCK_C,
    POSITION,
    cell,
    load,
    load_vector,
    place,
    remove,
)
from rangegate.tracker.vectors import vector

LEAST_HITS = 3
ATMOSPHERE_M = 100e3  # a track that fades below this has re-entered
WIDEST_SIGMA_M = 1e7


@kernel
def advance(filters: Floats, rows: Records, count: int, rules: Record) -> tuple[Records, int]:
    """Set each track's status and remove the lost. Returns the events and the new count."""
    reasons, events = np.empty(count, np.int8), 0
    for row in range(count):
        reasons[row] = _reason_to_end(filters, place(row), rows[row], rules)
        events += (
            _confirms(rows[row], rules) + rows[row].manoeuvred + (reasons[row] != Reason.NONE.value)
        )

    out, events = np.zeros(events, EVENT), 0
    for row in range(count):
        track = rows[row]
        if _confirms(track, rules):
            track.status = Status.CONFIRMED.value
            events = _emit(out, events, filters, row, track, EventKind.CONFIRMED.value, rules)
        if track.status != Status.TENTATIVE:
            track.status = (
                Status.COASTING.value if _is_overdue(track, rules) else Status.CONFIRMED.value
            )
        if track.manoeuvred:
            track.manoeuvred = 0
            events = _emit(out, events, filters, row, track, EventKind.MANOEUVRE.value, rules)
        if reasons[row] != Reason.NONE.value:
            out[events].reason, out[events].merged_into = reasons[row], track.merged_into
            events = _emit(out, events, filters, row, track, EventKind.LOST.value, rules)
    for row in range(count - 1, -1, -1):
        if reasons[row] != Reason.NONE.value:
            count = remove(filters, rows, row, count)
    return out, count


@inline
def _confirms(track: Record, rules: Record) -> bool:
    is_sure = track.score >= rules.confirm_score and track.hits >= LEAST_HITS
    return track.status == Status.TENTATIVE and is_sure and track.merged_into == 0


@inline
def _is_overdue(track: Record, rules: Record) -> bool:
    due_s = rules.cycle_s if track.revisit_s < 1.5 * rules.cycle_s else 1.2 * track.revisit_s
    # An echo may have bounced just before the cycle in which it was received.
    is_updated = not math.isnan(track.innovation[0])
    return not is_updated and rules.time_tai_s - track.last_hit_tai_s > due_s - TOLERANCE_S


@inline
def _reason_to_end(filters: Floats, at: int, track: Record, rules: Record) -> int:
    if track.merged_into:
        return Reason.MERGED.value
    height = height_m(load_vector(filters, at, POSITION), vector(rules.pole_gcrf))
    variance = filters[cell(at, BLOCK_A)] + filters[cell(at, BLOCK_C)]
    if not (math.isfinite(height) and 0.0 < variance < WIDEST_SIGMA_M**2):
        return Reason.DIVERGED.value
    if height < 0.0:
        return Reason.REENTERED.value
    silent_s = rules.time_tai_s - track.last_hit_tai_s + TOLERANCE_S
    if track.status == Status.TENTATIVE and not _confirms(track, rules):
        return Reason.UNCONFIRMED.value if silent_s >= rules.pair_window_s else Reason.NONE.value
    if silent_s < rules.coast_s:
        return Reason.NONE.value
    return Reason.REENTERED.value if height < ATMOSPHERE_M else Reason.NO_DETECTIONS.value


@subroutine
def _emit(
    out: Records, count: int, filters: Floats, row: int, track: Record, kind: int, rules: Record
) -> int:
    event, estimate = out[count], load(filters, place(row))
    if needs_guard(track, rules):
        estimate = leaning(estimate, rules)
    event.track, event.kind = track.track, kind
    write_state(estimate, event.state, 0)
    write_covariance(estimate, event.covariance, 0)
    return count + 1
