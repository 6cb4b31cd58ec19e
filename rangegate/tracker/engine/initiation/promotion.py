"""Candidates may share plots. One becomes a track when it stands clear of clutter and rivals."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.compiled import kernel
from rangegate.tracker.engine.initiation.pool import FREE, is_intact
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.table import copy_filter

CLEAR_LEAD = 4.0  # in score, over each rival for one of its plots
PATIENCE_HITS = 6  # after these, the leader wins by any margin


def bar_for(free_plots: int) -> float:
    """Clutter passes a score s with a chance under exp(-s), so it passes this in few looks."""
    return math.log(free_plots) + 2.0


@kernel
def ready_candidates(
    candidates: Records, count: int, owners: Ints, pool_count: int
) -> tuple[Ints, Floats, Floats]:
    """Those past their bar, their negated scores to sort by, and each plot's second best score."""
    best, second = np.full(pool_count, -math.inf), np.full(pool_count, -math.inf)
    ready, keys, found = np.empty(count, np.int32), np.empty(count), 0
    for row in range(count):
        candidate = candidates[row]
        if not is_intact(candidate, owners):
            continue
        for k in range(candidate.hits):
            plot = candidate.plots[k]
            second[plot] = max(second[plot], min(best[plot], candidate.score))
            best[plot] = max(best[plot], candidate.score)
        if candidate.score > candidate.bar:
            ready[found], keys[found], found = row, -candidate.score, found + 1
    return ready[:found], keys[:found], second


@kernel
def choose(
    candidates: Records, ranked: Ints, runner_up: Floats, owners: Ints, next_id: int, room: int
) -> Ints:
    """Best first, give ids to those that lead on all their plots, and make those plots theirs."""
    held = np.zeros(len(runner_up), np.bool_)
    chosen, count = np.empty(len(ranked), np.int32), 0
    for row in ranked:
        candidate = candidates[row]
        if count == room or not is_intact(candidate, owners):
            continue
        leads, is_clear = True, True
        for k in range(candidate.hits):
            leads &= not held[candidate.plots[k]]
            is_clear &= candidate.score - runner_up[candidate.plots[k]] >= CLEAR_LEAD
        wins = leads and (is_clear or candidate.hits >= PATIENCE_HITS)
        for k in range(candidate.hits if leads else 0):
            held[candidate.plots[k]] = True
            owners[candidate.plots[k]] = next_id + count if wins else FREE
        if wins:
            candidate.track, chosen[count], count = next_id + count, row, count + 1
    return chosen[:count]


@kernel
def promote(
    candidate_filters: Floats,
    candidates: Records,
    chosen: Ints,
    filters: Floats,
    rows: Records,
    count: int,
) -> None:
    for i in range(len(chosen)):
        copy_filter(candidate_filters, chosen[i], filters, count + i)
        rows[count + i] = candidates[chosen[i]]
        track = rows[count + i]
        track.bar = track.starved = track.rival_tai_s = 0.0
        track.merged_into = track.manoeuvred = 0
        for axis in range(3):
            track.lag[axis], track.innovation[axis] = 0.0, math.nan


@kernel
def mark_taken(look: Look, pool_rows: Ints, owners: Ints) -> None:
    for i in range(len(pool_rows)):
        look.taken[i] |= pool_rows[i] >= 0 and owners[pool_rows[i]] != FREE
