"""What a run of cycles adds to the passes: the detections that tracks took, and their events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Ints, Records
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.sensors.detections import join_records

CHANGE = np.dtype([("track", "<i8"), ("kind", "<i4"), ("reason", "<i4")])


class News(NamedTuple):
    time_tai_s: float
    """Of the last cycle."""
    used: Records
    used_by: Ints
    changes: Records
    """CHANGE rows, in the order of the events."""


class Gatherer:
    """Taking a cycle copies nothing, so that it costs the tracker no time."""

    def __init__(self) -> None:
        self.time_tai_s = -np.inf
        self.rows = 0
        self._parts: list[tuple[Records, Ints, Records]] = []

    def add(self, cycle: Cycle) -> None:
        self.time_tai_s = cycle.time_tai_s
        if count := len(cycle.used) + len(cycle.event_rows):
            self._parts.append((cycle.used, cycle.used_by, cycle.event_rows))
            self.rows += count

    def take(self) -> News:
        parts, self._parts, self.rows = self._parts, [], 0
        used_by = np.concatenate([np.empty(0, np.int64), *(part[1] for part in parts)])
        names = list(CHANGE.names or ())
        changes = [part[2][names].astype(CHANGE) for part in parts if len(part[2])]
        used = join_records([part[0] for part in parts])
        return News(self.time_tai_s, used, used_by, join_records(changes, CHANGE))


def join_news(parts: Sequence[News]) -> News:
    times_tai_s, used, used_by, changes = zip(*parts, strict=True)
    return News(
        times_tai_s[-1], join_records(used), np.concatenate(used_by), join_records(changes, CHANGE)
    )
