from datetime import UTC, datetime

import numpy as np
import pytest

from rangegate import InputError, Status, Tracker
from rangegate.tracker.earth.timescales import iso_from_tai, unix_from_tai
from tests.tracker.engine.skies import START, UV, one_pass, run

NOW = unix_from_tai(START)


def fed(detections, times=None):
    tracker = Tracker([UV])
    tracker.add(
        "uv",
        time=unix_from_tai(detections["time_tai_s"]) if times is None else times,
        range_m=detections["range_m"],
        u=detections["u_or_az_deg"],
        v=detections["v_or_el_deg"],
    )
    return tracker


def test_steps_of_any_length_give_what_a_replay_gives():
    detections, _ = one_pass()
    tracker, cycles = fed(detections), run(detections)
    steps = [tracker.step(NOW + after_s) for after_s in (-3, 0.5, 0.7, 9, 19.5, 1e6)]
    assert [step.tracks.time - NOW for step in steps] == [-3, 0.5, 1, 9, 19.5, 1e6]
    np.testing.assert_array_equal(steps[4].tracks.state, cycles[39].tracks.state)
    assert steps[4].tracks.status.tolist() == [Status.CONFIRMED]
    assert [event["event"] for step in steps for event in step.events] == ["confirmed", "lost"]
    assert np.vstack([step.associations for step in steps]).tolist() == [[i, 1] for i in range(40)]


def test_a_run_may_be_left_and_taken_up_again():
    detections, _ = one_pass()
    tracker = fed(detections[::-1])
    steps = [step for step, _ in zip(tracker.run(), range(10), strict=False)]
    steps += tracker.run()
    assert not any(step.rejected for step in steps)
    assert steps[-1].events == run(detections)[-1].events


def test_times_may_be_text_or_datetimes():
    detections, _ = one_pass(count=5)
    texts = [iso_from_tai(time) for time in detections["time_tai_s"]]
    expected = fed(detections).step(NOW + 2).tracks.state
    for times in texts, list(map(datetime.fromisoformat, texts)):
        found = fed(detections, times).step(datetime.fromtimestamp(NOW + 2, UTC)).tracks.state
        np.testing.assert_array_equal(found, expected)


def test_late_and_bad_detections_are_counted():
    tracker = Tracker([UV])
    tracker.step(NOW)
    tracker.add("uv", time=[NOW - 1, NOW + 0.2, np.nan], range_m=[7e5, -1, 7e5], u=0, v=0)
    assert tracker.step(NOW + 1).rejected == {"outside_cycle": 1, "bad_range": 1, "not_finite": 1}


def test_mistakes_are_named():
    tracker = Tracker([UV])
    with pytest.raises(InputError, match="'vu' is not among uv"):
        tracker.add("vu", time=NOW, range_m=7e5, u=0, v=0)
    with pytest.raises(InputError, match="equally long"):
        tracker.add("uv", time=NOW, range_m=[7e5, 8e5], u=[0, 0, 0], v=0)
    tracker.step(NOW)
    with pytest.raises(InputError, match="must advance"):
        tracker.step(NOW)
    with pytest.raises(InputError, match="id of its own"):
        Tracker([UV, UV])
