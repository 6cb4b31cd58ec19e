"""Detections that wait for their cycle."""

import math
from dataclasses import dataclass, field

import numpy as np

from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.schedule import TOLERANCE_S, Schedule
from rangegate.tracker.sensors.detections import DETECTION, join_records


@dataclass(slots=True)
class Slot:
    """One cycle's rows. They share a buffer, so a message of one row costs no object."""

    data: bytearray = field(default_factory=bytearray)
    counts: dict[int, int] = field(default_factory=dict)
    """Rows by radar."""
    touched_s: float = -math.inf
    """When it last grew, in the clock's `awake_s`."""

    @property
    def rows(self) -> Records:
        return np.frombuffer(self.data, DETECTION)


class Pending:
    def __init__(self, cycle_s: float, radars: int) -> None:
        self.schedule = Schedule(cycle_s, 0.0)
        self.next_cycle: int | None = None
        """The first cycle that has not run. None until there is an epoch."""
        self.slots: dict[int, Slot] = {}
        self.counts = [0] * radars
        self.count = 0

    def begin(self, time_tai_s: float) -> None:
        self.schedule = Schedule.starting_at(time_tai_s, self.schedule.cycle_s)
        self.next_cycle = self.cycle_of(time_tai_s)

    def cycle_of(self, time_tai_s: float) -> int:
        """As `Schedule.cycle_of`, at a tenth of the cost for one stamp."""
        since_s = time_tai_s - (self.schedule.tai_minus_utc_s + TOLERANCE_S)
        return math.ceil(since_s / self.schedule.cycle_s)

    def add(self, rows: Records, first_tai_s: float, last_tai_s: float, awake_s: float) -> None:
        """Add one radar's rows, whose stamps span first to last."""
        radar = int(rows["radar"][0])
        self.count += len(rows)
        self.counts[radar] += len(rows)
        if (cycle := self.cycle_of(first_tai_s)) == self.cycle_of(last_tai_s):
            groups = [(cycle, rows)]
        else:
            cycles = self.schedule.cycle_of(rows["time_tai_s"])
            order = np.argsort(cycles, kind="stable")
            distinct, starts = np.unique(cycles[order], return_index=True)
            pieces = np.split(rows.take(order), starts[1:])
            groups = list(zip(distinct.tolist(), pieces, strict=True))
        for cycle, group in groups:
            slot = self.slots.get(cycle) or self.slots.setdefault(cycle, Slot())
            slot.data += group.tobytes()
            slot.counts[radar] = slot.counts.get(radar, 0) + len(group)
            slot.touched_s = awake_s

    def take(self, cycle: int) -> Slot:
        """Close this cycle and all before it."""
        self.next_cycle = cycle + 1
        return self.remove(cycle)

    def remove(self, cycle: int) -> Slot:
        slot = self.slots.pop(cycle, None) or Slot()
        for radar, count in slot.counts.items():
            self.counts[radar] -= count
            self.count -= count
        return slot

    def copy_rows(self) -> Records:
        return join_records([np.frombuffer(bytes(s.data), DETECTION) for s in self.slots.values()])
