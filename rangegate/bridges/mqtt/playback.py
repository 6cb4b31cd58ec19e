"""Play a recording to a broker."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.schedule import Schedule

# Flat out, a batch takes in several cycles, and batches are spaced: a broker may silently drop
# what a subscriber has not taken, and Mosquitto does so from the 1,001st message.
_BATCH_WALL_S = 0.01
_BATCH_ROWS = 20_000
_BATCH_SPAN_S = 30.0


def play(
    publisher: Publisher,
    rows: Records,
    radar_ids: Sequence[str],
    *,
    speed: float = 1.0,
    cycle_s: float = 0.5,
    format: str = "msgpack",
    progress: Callable[[float], None] = lambda fraction: None,
) -> None:
    """Send rows, sorted by time, each at the end of its cycle. Speed 0 is as fast as is safe."""
    if not len(rows):
        return
    schedule = Schedule.starting_at(float(rows["time_tai_s"][0]), cycle_s)
    cycles = schedule.cycle_of(rows["time_tai_s"])
    started_s, pace = time.monotonic(), speed or math.inf
    start = 0
    while start < len(rows):
        time.sleep(
            max(started_s + (cycles[start] - cycles[0]) * cycle_s / pace - time.monotonic(), 0)
        )
        batched_s = time.monotonic()
        last = min(
            cycles[0] + (batched_s - started_s + 1e-9) * pace / cycle_s,
            cycles[start] + _BATCH_SPAN_S / cycle_s,
            cycles[min(start + _BATCH_ROWS, len(rows) - 1)],
        )
        end = int(np.searchsorted(cycles, max(int(last), int(cycles[start])), "right"))
        batch, until_tai_s = rows[start:end], schedule.time_tai_s(int(cycles[end - 1]))
        send_batch(publisher, batch, radar_ids, until_tai_s, format)
        progress(end / len(rows))
        start = end
        time.sleep(max(batched_s + _BATCH_WALL_S - time.monotonic(), 0))
    publisher.flush()


def send_batch(
    publisher: Publisher,
    rows: Records,
    radar_ids: Sequence[str],
    until_tai_s: float,
    format: str = "msgpack",
) -> None:
    """Send all that these radars saw up to a time. Those that saw nothing speak last."""
    own = (
        [rows[rows["radar"] == radar] for radar in range(len(radar_ids))]
        if len(radar_ids) > 1
        else [rows]
    )
    firsts = [part["time_tai_s"].min(initial=math.inf) for part in own]
    for radar in np.argsort(firsts, kind="stable"):
        publisher.send_rows(radar_ids[radar], own[radar], until_tai_s, format=format)
