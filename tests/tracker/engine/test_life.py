import numpy as np
import pytest

from rangegate.tracker.engine.cycle import Rejection, Status
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.errors import RangegateWarning
from rangegate.tracker.sensors.detections import join_records
from tests.tracker.engine.skies import START, UV, events_of, one_pass, run, story, used_ids

ONE_TRACK = [(1, "confirmed"), (1, "no_detections")]


def statuses(cycles):
    return "".join("tCc"[status] for cycle in cycles for status in cycle.tracks.status)


def add_twin(engine):
    snapshot = engine.snapshot()
    for name in "track_filters", "track_rows":
        snapshot[name] = snapshot[name].repeat(2, axis=0)
    snapshot["track_rows"]["track"], snapshot["next_id"] = [99, 1], np.array(100)
    engine.restore(snapshot)


def test_a_track_is_tentative_then_confirmed_then_coasts_and_is_lost_once():
    cycles = run(np.delete(one_pass(count=12)[0], [6, 7]))
    assert statuses(cycles) == "t" + "CCCC" + "cc" + "CCCC" + "c" * 9
    assert story(cycles) == ONE_TRACK
    loss, before = events_of(cycles)[-1], cycles[-2].tracks.state[0]
    assert cycles[-1].time_tai_s == START + 5.5 + 5
    assert loss["state"][:3] == pytest.approx(before[:3] + 0.5 * before[3:], abs=2)
    assert len(loss["covariance"]) == 21


def test_a_pair_that_nothing_follows_is_lost_unconfirmed():
    assert story(run(one_pass(count=2)[0])) == [(1, "unconfirmed")]


def test_an_id_is_never_used_twice():
    passes = [one_pass(count=8, start=START + 60 * k)[0] for k in range(3)]
    assert [track for track, _ in story(run(join_records(passes)))] == [1, 1, 2, 2, 3, 3]


def test_a_radar_that_revisits_every_12_s_keeps_a_confirmed_track_between_looks():
    cycles = run(one_pass(count=20, gap_s=12)[0], pair_window_s=15, coast_s=40)
    assert story(cycles) == ONE_TRACK
    assert used_ids(cycles) == list(range(20))
    assert "c" not in statuses(cycles).rstrip("c")


def test_a_radar_that_revisits_five_times_in_a_cycle_gives_one_track():
    cycles = run(one_pass(count=100, gap_s=0.1)[0])
    assert [entry for entry in story(cycles) if entry[1] == "confirmed"] == [(1, "confirmed")]
    assert len(used_ids(cycles)) >= 95


def test_two_tracks_of_one_object_merge_into_the_older():
    detections, _ = one_pass()
    engine = Engine([UV], TrackerSettings())
    list(play(engine, detections[:20], START + 9.5))
    add_twin(engine)
    cycles = list(play(engine, detections[20:]))
    assert story(cycles) == [(99, "merged"), (1, "no_detections")]
    assert events_of(cycles)[0]["merged_into"] == 1


def test_a_track_that_falls_almost_straight_down_ends_at_the_ground():
    falling = {"height_m": 300e3, "eccentricity": 0.99, "true_anomaly_rad": np.pi + 0.02}
    cycles = run(one_pass(**falling)[0], coast_s=3600)
    assert story(cycles) == [(1, "confirmed"), (1, "reentered")]
    assert np.linalg.norm(events_of(cycles)[-1]["state"][:3]) == pytest.approx(6367.5e3, abs=3e3)


def test_past_the_limit_on_tracks_detections_are_shed_and_the_tracks_go_on():
    first, late = one_pass()[0], one_pass(count=10, start=START + 5, u=-0.3)[0]
    cycles = run(join_records([first, late]), max_tracks=1)
    assert story(cycles) == ONE_TRACK
    assert sum(cycle.rejected[Rejection.SHED] for cycle in cycles) == 10


@pytest.mark.parametrize(("claimed_m", "low", "high"), [(10, 2.7, 3.3), (6, 3.8, 5)])
def test_a_radars_health_shows_a_wrong_sigma(claimed_m, low, high):
    radar = UV.model_copy(update={"sigma_range_m": claimed_m})
    health = np.concatenate([cycle.health for cycle in run(one_pass(count=400)[0], [radar])])
    assert low < health["nis"].sum() / health["updates"].sum() < high


def test_a_radars_health_shows_a_bias_against_another_radar():
    good, biased = one_pass(count=200)[0], one_pass(count=200, seed=1)[0]
    biased["radar"], biased["range_m"] = 1, biased["range_m"] + 12
    cycles = run(join_records([good, biased]), [UV, UV.model_copy(update={"id": "biased"})])
    health = np.array([cycle.health for cycle in cycles])
    means_m = health["residual"][..., 0].sum(axis=0) / health["updates"].sum(axis=0)
    assert means_m[1] - means_m[0] == pytest.approx(12, abs=3)
    assert cycles[100].tracks.status.tolist() == [Status.CONFIRMED]


@pytest.mark.parametrize("cycle_s", [0.1, 1, 4, 10])
def test_any_length_of_cycle_gives_one_track(cycle_s):
    cycles = run(one_pass(count=120)[0], cycle_s=cycle_s)
    assert [entry for entry in story(cycles) if entry[1] == "confirmed"] == [(1, "confirmed")]
    assert len(used_ids(cycles)) >= 120 - 3 - 4 * cycle_s


def test_a_long_pair_window_with_the_default_coast_is_warned_of():
    with pytest.warns(RangegateWarning, match="raise coast_s"):
        TrackerSettings(pair_window_s=15)


def test_a_track_does_not_coast_on_an_echo_that_bounced_before_the_cycle():
    radar = UV.model_copy(update={"time_tag": "receive"})
    assert "c" not in statuses(run(one_pass(radar, start=START - 0.001)[0], [radar])[2:]).rstrip(
        "c"
    )


@pytest.mark.parametrize(("rate_hz", "cycle_s"), [(5, 0.5), (20, 0.5), (100, 0.1)])
def test_twins_that_share_out_a_fast_radars_detections_merge(rate_hz, cycle_s):
    radar = UV.model_copy(update={"min_revisit_s": 0.2 / rate_hz})
    detections, _ = one_pass(radar, count=15 * rate_hz, gap_s=1 / rate_hz)
    engine = Engine([radar], TrackerSettings(cycle_s=cycle_s))
    list(play(engine, detections[: 6 * rate_hz + 1], START + 6))
    assert len(engine) == 1
    add_twin(engine)
    cycles = list(play(engine, detections[6 * rate_hz + 1 :]))
    assert story(cycles) == [(99, "merged"), (1, "no_detections")]
