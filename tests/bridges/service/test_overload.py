"""More work than time. The engine is real, and each cycle has a price on the test's clock."""

from dataclasses import replace

import numpy as np
import pytest

from rangegate.bridges.service.stepper import Stepper
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import START, Desk, make_config, make_scans, on_time, started

CAPACITY = 200  # objects at 2 Hz


@pytest.fixture
async def desk(monkeypatch):
    desk, step = Desk(make_config(limits={"pending_rows": 100_000})), Stepper.step

    def priced(stepper, mark, rows, *options):
        """A tenth of a track's price is for holding it. A free plot costs a quarter or a half."""
        held, stepped = len(stepper.engine), step(stepper, mark, rows, *options)
        used = len(stepped.cycle.used)
        free = len(rows) - used
        cost_s = (
            (0.1 * held + 0.9 * used + (0.5 + mark.start_tracks) * max(free, 0) / 2) / CAPACITY / 2
        )
        desk.now += cost_s
        return replace(stepped, cost_s=cost_s)

    monkeypatch.setattr(Stepper, "step", priced)
    return await desk.start()


async def play_while_busy(desk, arrivals):
    """Messages are taken in between cycles. Returns the most rows that waited, and the alarms."""
    most, alarms = 0, set()
    for time, *message in arrivals:
        while desk.now < time:
            if not await desk.cycler.run_if_due():
                await desk.run_until(min(desk.now + 0.05, time))
        desk.send(*message)
        most = max(most, desk.status["pending"])
        alarms.update(desk.status["alarms"])
    return most, alarms


def clutter(scan, count, random):
    rows = np.repeat(scan[:1], count)
    rows["range_m"] = random.uniform(3e5, 3e6, count)
    rows["u_or_az_deg"], rows["v_or_el_deg"] = random.uniform(-0.6, 0.6, (2, count))
    return rows


@pytest.mark.parametrize("flood", ["objects", "clutter"])
async def test_at_ten_times_the_load_confirmed_tracks_are_kept_and_it_recovers(desk, flood):
    scans, random = make_scans(260, objects=CAPACITY // 4), np.random.default_rng(0)
    crowd = make_scans(140, objects=10 * CAPACITY, seed=1)
    for k in range(20, 140):
        extra = crowd[k] if flood == "objects" else clutter(scans[k], 10 * CAPACITY, random)
        scans[k] = join_records([scans[k], extra])
    newcomers = make_scans(260, objects=10, seed=2)
    scans[230:] = [join_records(pair) for pair in zip(scans[230:], newcomers[230:], strict=True)]

    most, alarms = await play_while_busy(desk, on_time(scans))
    await desk.run_until(START + 129.9)

    first = {event["track"] for event in desk.events if event["time"] < START + 10}
    assert len(first) == CAPACITY // 4
    assert first <= set(desk.cycles[-1].track.tolist())
    assert len(desk.cycles[-1]) == len(first) + 10
    assert most < 50_000
    assert desk.rejected["shed"] > 100_000
    assert any("overloaded" in alarm for alarm in alarms)
    assert not desk.status["shedding"]
    assert desk.status["lag_s"] < 0.5


async def test_a_flooding_radar_leaves_room_for_the_other():
    desk = await started(radars=2, limits={"pending_rows": 1000})
    for scan in make_scans(20, objects=100, radar=1):
        desk.send(scan, "kr2")
    desk.send(make_scans(1, objects=200)[0])
    assert desk.inbox.admission.pending.counts == [200, 700]
    assert desk.rejected == {"shed": 1300}


async def test_a_broker_that_takes_nothing_costs_old_tracks_and_no_event():
    desk, scans = await started(limits={"outbox_mb": 0.03}), make_scans(30)
    desk.connected = False
    await desk.play(on_time(scans))
    desk.connected = True
    await desk.assert_equals_replay(scans)
    assert desk.tally.counters["unpublished_cycles"] > 15
