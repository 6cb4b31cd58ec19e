"""Drive an engine through recorded detections."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.schedule import Schedule

NEVER = sys.maxsize


def play(engine: Engine, detections: Records, until_tai_s: float | None = None) -> Iterator[Cycle]:
    """Every cycle up to a time, or until the last track is lost, but for those that are empty.

    A row that has no time, or whose cycle has been run, goes to the next cycle, which counts it.
    """
    times, last_tai_s = detections["time_tai_s"], engine.time_tai_s
    known = np.isfinite(times)
    first_tai_s = last_tai_s or times[known].min(initial=until_tai_s or math.inf)
    first_tai_s = float(first_tai_s) if math.isfinite(first_tai_s) else 0.0
    schedule = Schedule.starting_at(first_tai_s, engine.settings.cycle_s)
    cycle = int(schedule.cycle_of(first_tai_s)) + (last_tai_s is not None)
    until = NEVER if until_tai_s is None else int(schedule.cycle_of(until_tai_s))

    cycles = np.maximum(schedule.cycle_of(np.where(known, times, first_tai_s)), cycle)
    if np.any(cycles[1:] < cycles[:-1]):
        order = cycles.argsort(kind="stable")
        detections, cycles = detections.take(order), cycles[order]
    present, starts = np.unique(cycles, return_index=True)
    busy, bounds, i = [*present.tolist(), NEVER], [*starts.tolist(), len(cycles)], 0

    while cycle <= until:
        if engine.idle and (cycle := min(busy[i], until)) == NEVER:
            return
        first = bounds[i]
        i += busy[i] == cycle
        yield engine.step(schedule.time_tai_s(cycle), detections[first : bounds[i]])
        cycle += 1
