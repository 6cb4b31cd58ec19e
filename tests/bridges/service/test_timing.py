"""When cycles run, and which detections they wait for."""

import numpy as np
import pytest

from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import START, make_scans, on_time, started

YEAR_S = 365 * 86400
clocks = pytest.mark.parametrize("clock", ["wall", "data"])


def shifted(scan, by_s):
    scan = scan.copy()
    scan["time_tai_s"] += by_s
    return scan


async def test_it_cycles_while_the_radar_is_silent():
    desk = await started()
    await desk.run_until(START + 10)
    assert desk.steps_s == {0.5}
    assert desk.cycles[-1].time >= START + 9


async def test_the_data_clock_runs_on_at_wall_pace_when_detections_stop():
    desk, past = await started("data"), START - YEAR_S
    await desk.play(on_time(make_scans(6, start=past)))
    await desk.run_until(START + 20)
    assert desk.steps_s == {0.5}
    assert desk.cycles[-1].time == pytest.approx(past + 20, abs=1)
    assert [event["event"] for event in desk.events] == ["confirmed"] * 20 + ["lost"] * 20


@clocks
async def test_stragglers_within_the_window_give_the_result_of_arrival_in_order(clock):
    desk = await started(clock, service={"late_window_s": 1.5})
    scans, random = make_scans(16), np.random.default_rng(1)
    await desk.play(
        (START + k / 2 + random.uniform(0, 1.4), row)
        for k, scan in enumerate(scans)
        for row in np.split(scan, len(scan))
    )
    await desk.assert_equals_replay(scans)
    assert desk.rejected == {}


async def test_a_detection_after_the_window_is_counted_and_changes_nothing(caplog):
    desk, scans = await started(), make_scans(12)
    straggler, scans[6] = scans[6][:1], scans[6][1:]
    await desk.play([*on_time(scans), (START + 3 + 0.9, straggler)])
    await desk.assert_equals_replay(scans)
    assert desk.rejected == {"late": 1}
    assert "late_window_s" in caplog.text


@pytest.mark.parametrize(("promise", "wait_s"), [(True, 0.0), (False, 0.1)])
async def test_a_promise_ends_the_wait_for_stragglers(promise, wait_s):
    desk, scans = await started(), make_scans(6)
    await desk.play(on_time(scans[:5]))
    await desk.run_until(START + 2.5)
    desk.send(scans[5], until=START + 2.5 if promise else None)
    await desk.work()
    assert desk.cycles[-1].time == START + (2.5 if promise else 2)
    await desk.run_until(START + 2.51 + wait_s)
    assert desk.cycles[-1].time == START + 2.5


async def test_a_radar_that_is_always_slow_is_waited_for():
    desk, scans = await started(), make_scans(12)
    await desk.play(on_time(scans, delay_s=0.4))
    await desk.assert_equals_replay(scans)


@clocks
async def test_a_scan_that_stalls_halfway_is_waited_for(clock):
    desk, scans = await started(clock), make_scans(10, objects=200)
    arrivals = on_time(scans)
    arrivals[7:8] = (START + 3.52, scans[7][:100]), (START + 3.95, scans[7][100:])
    await desk.play(arrivals)
    await desk.assert_equals_replay(scans)


@clocks
async def test_published_time_never_steps_back_or_leaps(clock):
    desk, scans = await started(clock), make_scans(12)
    order = [*(scans[k] for k in (0, 1, 3, 2, 2)), shifted(scans[3], YEAR_S), *scans[4:]]
    times = [0, 0.5, 1.5, 1.51, 1.52, 1.53, *np.arange(4, 12) / 2]
    await desk.play(zip(START + np.array(times), order, strict=True))
    await desk.run_until(START + 20)
    assert desk.steps_s == {0.5}
    assert desk.tally.counters["repeated_messages"] == 1
    assert desk.rejected["ahead"] == 20
    assert sum(event["event"] == "confirmed" for event in desk.events) == 20


@clocks
@pytest.mark.parametrize("error_s", [-YEAR_S, -3600, 60, 3600, YEAR_S])
async def test_a_radar_with_a_wrong_clock_cannot_drag_the_other(clock, error_s):
    desk, good = await started(clock, radars=2), make_scans(16)
    wrong = [shifted(scan, error_s) for scan in make_scans(16, radar=1, seed=1)]
    await desk.play(on_time(good) + on_time(wrong, "kr2", delay_s=0.01))
    await desk.assert_equals_replay(good)
    assert desk.steps_s == {0.5}
    cause = "ahead" if error_s > 0 else "late"
    assert desk.rejected == {cause: 16 * 20}
    assert [radar[cause] for radar in desk.status["radars"]] == [0, 16 * 20]
    assert "'kr2'" in desk.status["alarms"][0]


@clocks
@pytest.mark.parametrize("error_s", [-5, -1.5, 1, 2.5, 5])
async def test_a_clock_that_is_a_little_wrong_costs_the_other_radar_nothing(clock, error_s):
    desk, good = await started(clock, radars=2), make_scans(30)
    wrong = make_scans(30, start=START + error_s, radar=1, seed=1)
    await desk.play(on_time(good) + on_time(wrong, "kr2", delay_s=0.01))
    await desk.run_until(START + 30)
    radar = desk.status["radars"][0]
    assert (radar["detections"], radar["late"], radar["ahead"]) == (600, 0, 0)
    assert desk.steps_s == {0.5}


async def test_old_stamps_on_the_wall_clock_point_to_the_data_clock(caplog):
    desk = await started()
    desk.send(make_scans(1, start=START - YEAR_S)[0])
    assert "--clock data" in caplog.text


@pytest.mark.parametrize("span", [1, 40])
async def test_the_data_clock_leaps_over_a_gap_in_a_recording(span):
    desk, scans = await started("data"), make_scans(20)
    scans += make_scans(20, start=START + 5000, seed=1)
    for first in range(0, len(scans), span):
        desk.send(join_records(scans[first : first + span]))
    await desk.assert_equals_replay(scans)
    assert desk.rejected == {}


async def test_the_first_radar_of_a_playback_does_not_run_ahead_of_the_second():
    desk = await started("data", radars=2)
    first, second = make_scans(20), make_scans(20, radar=1, seed=1)
    await desk.play([(START, join_records(first)), (START + 0.5, join_records(second), "kr2")])
    await desk.assert_equals_replay(first + second)


async def test_a_stall_is_caught_up_with_nothing_lost():
    desk, scans = await started(), make_scans(50)
    await desk.play(on_time(scans[:10]))
    desk.now += 20
    await desk.work()
    for scan in scans[10:]:  # they waited in the broker
        desk.send(scan)
        await desk.work()
    await desk.assert_equals_replay(scans)
    assert desk.steps_s == {0.5}


async def test_a_step_forward_of_the_machines_clock_is_caught_up():
    desk = await started()
    await desk.play(on_time(make_scans(6)))
    desk.wall_error_s = 3600
    await desk.play(on_time(make_scans(20, start=START + 3603), start=START + 3))
    await desk.run_until(START + 13)
    assert desk.cycles[-1].time >= START + 3612
    assert len(desk.cycles[-1]) == 20
    assert min(desk.steps_s) == 0.5
    assert desk.rejected == {}


async def test_tracking_goes_on_when_the_machines_clock_is_set_back():
    desk, scans = await started(), make_scans(40)
    await desk.play(on_time(scans)[:10])
    desk.wall_error_s = -3600
    await desk.play(on_time(scans)[10:])
    assert "set back" in desk.status["alarms"][0]
    await desk.assert_equals_replay(scans)


async def test_cycles_wait_through_an_outage_of_the_broker():
    desk, scans = await started(), make_scans(40)
    await desk.play(on_time(scans[:10]))
    desk.clock.listening = False
    await desk.run_until(START + 20)
    desk.clock.listening = True
    desk.inbox.admission.pacer.resume()
    # What was in flight comes again after what was queued.
    await desk.play(
        [(START + 20.1, join_records(scans[12:])), (START + 21, join_records(scans[10:12]))]
    )
    await desk.assert_equals_replay(scans)


async def test_the_status_describes_the_tracks_and_each_radar():
    desk, scans = await started(), make_scans(20, objects=200)
    await desk.play(on_time(scans))
    await desk.run_until(START + 9.9)
    status = desk.status
    assert (status["time"], status["tracks"], status["alarms"]) == (START + 9.5, 200, [])
    assert status["counters"]["detections"] == 4000
    assert status["counters"]["used_detections"] > 3980
    assert status["radars"][0]["nis"] == pytest.approx(1, abs=0.2)
    assert desk.cycler.time_tai_s == tai_from_unix(status["time"])
