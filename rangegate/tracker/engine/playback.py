"""Drive an engine through recorded detections."""

from collections.abc import Iterator

import numpy as np

from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.schedule import Schedule


def play(engine: Engine, detections: Records) -> Iterator[Cycle]:
    """Every cycle until the last track is lost, but for those with nothing in them."""
    if not len(detections):
        return
    times = detections["time_tai_s"]
    known = np.isfinite(times)
    first_tai_s = float(times[known].min()) if known.any() else 0.0
    schedule = Schedule.starting_at(first_tai_s, engine.settings.cycle_s)
    # A row with no time goes to the first cycle, which counts it.
    cycles = schedule.cycle_of(np.where(known, times, first_tai_s))
    if np.any(cycles[1:] < cycles[:-1]):
        order = cycles.argsort(kind="stable")
        detections, cycles = detections.take(order), cycles[order]
    busy, starts = np.unique(cycles, return_index=True)
    bounds, nothing = [*starts.tolist(), len(cycles)], detections[:0]

    for i, cycle in enumerate(busy := busy.tolist()):
        yield engine.step(schedule.time_tai_s(cycle), detections[bounds[i] : bounds[i + 1]])
        cycle += 1
        while not engine.idle and (i + 1 == len(busy) or cycle < busy[i + 1]):
            yield engine.step(schedule.time_tai_s(cycle), nothing)
            cycle += 1
