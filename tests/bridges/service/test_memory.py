"""What the service holds must not grow with the cycles, messages and tracks that it has seen."""

import gc
import sys
import tracemalloc

from rangegate.bridges.mqtt import repeats
from rangegate.tracker.sensors.detections import no_detections
from tests.bridges.service.desk import START, make_scans, started

CYCLES, SEEN, OBJECTS = 20, 8, 20


async def play_rounds(desk, rounds):
    """In each, new objects are confirmed and lost, and a bad message comes. Returns bytes held."""
    for k in rounds:
        start = START + k * CYCLES / 2
        scans = make_scans(SEEN, OBJECTS, start, seed=k) + [no_detections()] * (CYCLES - SEEN)
        desk.send(f"bad message {k}".encode())
        for i, scan in enumerate(scans):
            desk.now = start + i / 2
            desk.send(scan, until=desk.now)
            await desk.work()
        assert sum(event["event"] == "lost" for event in desk.events) >= OBJECTS
        desk.cycles.clear()
        desk.events.clear()
    sys._clear_type_cache()  # it keeps up to 4,096 names that C code has looked up
    gc.collect()
    return tracemalloc.get_traced_memory()[0]


async def test_memory_levels_off(monkeypatch, caplog):
    """The limit is 20 bytes a cycle, or 3.5 MB a day. bench/soak.py runs the day itself."""
    monkeypatch.setattr(repeats, "_REMEMBERED", 64)  # or it would still be filling
    caplog.set_level("ERROR", "rangegate")  # pytest keeps every record
    desk = await started()
    await play_rounds(desk, range(5))
    tracemalloc.start()
    try:
        before = await play_rounds(desk, range(5, 12))
        after = await play_rounds(desk, range(12, 32))
    finally:
        tracemalloc.stop()
    assert after - before < 20 * 20 * CYCLES
