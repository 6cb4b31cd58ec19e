"""The plots that no track took, from all radars, kept while they may still start one."""

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.schedule import TOLERANCE_S
from rangegate.tracker.engine.table import HISTORY, remove
from rangegate.tracker.sensors.detections import DETECTION
from rangegate.tracker.sensors.plots import PLOT

FREE = 0


class Pool:
    """Rows up to `count` are live. `owners` is FREE, or the track that took it in this cycle."""

    def __init__(self) -> None:
        self.count = 0
        self.plots: Records = np.zeros(0, PLOT)
        self.detections: Records = np.zeros(0, DETECTION)
        self.owners: Ints = np.zeros(0, np.int64)

    def reserve(self, more: int = 0) -> None:
        """Make room for more rows, or give back what a crowd has left empty."""
        needed = self.count + more
        if not needed <= len(self.plots) <= 4 * needed + 256:
            for name in "plots", "detections", "owners":
                old = getattr(self, name)
                new = np.zeros(needed + needed // 2 + 64, old.dtype)
                new[: self.count] = old[: self.count]
                setattr(self, name, new)


@kernel
def add_free_plots(
    look: Look,
    detections: Records,
    plots: Records,
    pooled: Records,
    owners: Ints,
    count: int,
    limit: int,
) -> tuple[Ints, int]:
    """Returns each plot's row in the pool, and the pool's count. Plots past the limit are taken."""
    pool_rows = np.full(len(look.plots), -1, np.int32)
    for i in range(len(look.plots)):
        if not look.taken[i] and count < limit:
            plots[count], pooled[count] = look.plots[i], detections[look.plots[i].source]
            owners[count], pool_rows[i] = FREE, count
            count += 1
        else:
            look.taken[i] = True
    return pool_rows, count


@inline
def is_intact(candidate: Record, owners: Ints) -> bool:
    """Whether no track has taken any of its plots."""
    taken = 0
    for k in range(candidate.hits):
        taken += owners[candidate.plots[k]] != FREE
    return taken == 0


@kernel
def tidy(
    filters: Floats,
    candidates: Records,
    candidate_count: int,
    plots: Records,
    pooled: Records,
    owners: Ints,
    count: int,
    rules: Record,
) -> tuple[int, int]:
    """Drop the candidates and plots that can come to nothing. Returns both counts."""
    oldest_tai_s = rules.time_tai_s - rules.pair_window_s + TOLERANCE_S
    moved_to = np.zeros(count, np.int32)
    for row in range(candidate_count - 1, -1, -1):
        candidate = candidates[row]
        if (
            candidate.last_hit_tai_s > oldest_tai_s
            and candidate.hits < HISTORY
            and is_intact(candidate, owners)
        ):
            for k in range(candidate.hits):
                moved_to[candidate.plots[k]] = 1
        else:
            candidate_count = remove(filters, candidates, row, candidate_count)
    kept = 0
    for i in range(count):
        if moved_to[i] or (owners[i] == FREE and plots[i].time_tai_s > oldest_tai_s):
            plots[kept], pooled[kept], owners[kept] = plots[i], pooled[i], FREE
            moved_to[i] = kept
            kept += 1
    for row in range(candidate_count):
        for k in range(candidates[row].hits):
            candidates[row].plots[k] = moved_to[candidates[row].plots[k]]
    return candidate_count, kept
