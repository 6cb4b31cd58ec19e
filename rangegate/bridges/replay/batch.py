"""Many cycles as one set of columns, so that writing costs little for each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.sensors.detections import join_records

MOST_CYCLES, MOST_ROWS = 4096, 32_768


@dataclass(frozen=True)
class Batch:
    cycles: list[Cycle]
    time_tai_s: Floats
    """This and the next four have one row for each track and cycle, by time and then track."""
    track: Ints
    status: Ints
    state: Floats
    covariance: Floats
    used: Records
    """This and the next two have one row for each detection that a track used."""
    used_by: Ints
    nis: Floats
    """NaN where a track took several in one cycle, as it does at its start."""


def batches(cycles: Iterable[Cycle]) -> Iterator[Batch]:
    held, rows = [], 0
    for cycle in cycles:
        held.append(cycle)
        rows += len(cycle.tracks)
        if rows >= MOST_ROWS or len(held) == MOST_CYCLES:
            yield _joined(held)
            held, rows = [], 0
    if held:
        yield _joined(held)


def _joined(cycles: list[Cycle]) -> Batch:
    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(cycle.tracks, name) for cycle in cycles])

    counted = np.arange(len(cycles))
    track, used_by = column("track"), np.concatenate([cycle.used_by for cycle in cycles])
    cycle_of_row = np.repeat(counted, [len(cycle.tracks) for cycle in cycles])
    cycle_of_use = np.repeat(counted, [len(cycle.used_by) for cycle in cycles])
    used = join_records([cycle.used for cycle in cycles])

    # One number for a cycle and a track, to sort and join by.
    ids = np.unique(np.concatenate([track, used_by]))
    row_keys = cycle_of_row * len(ids) + ids.searchsorted(track)
    use_keys = cycle_of_use * len(ids) + ids.searchsorted(used_by)
    rows, uses = row_keys.argsort(), np.lexsort([used["time_tai_s"], use_keys])
    row_keys, use_keys = np.append(row_keys[rows], -1), use_keys[uses]
    nis = np.append(np.square(column("innovation")[rows], dtype=float).sum(axis=1), np.nan)
    found = row_keys[:-1].searchsorted(use_keys)
    is_alone = (np.diff(use_keys, prepend=-1) != 0) & (np.diff(use_keys, append=-1) != 0)
    is_known = (row_keys[found] == use_keys) & is_alone

    return Batch(
        cycles,
        np.array([cycle.time_tai_s for cycle in cycles])[cycle_of_row],
        track[rows],
        column("status")[rows],
        column("state")[rows],
        column("covariance")[rows],
        used.take(uses),
        used_by[uses],
        np.where(is_known, nis[found].round(4), np.nan),
    )
