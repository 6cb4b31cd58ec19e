import numpy as np
import pytest

from rangegate.sim import hard_scenes
from rangegate.sim.population import synthetic_catalog
from rangegate.sim.radars import FENCE_RADAR, View
from rangegate.sim.scoring import score_history
from rangegate.sim.scoring.history import record
from rangegate.sim.survey import survey
from tests.tracker.engine.skies import events_of, run


def tracked(scene):
    cycles = run(scene.detections, scene.radars)
    return score_history(scene, record(cycles), 0.5).figures(), cycles


def manoeuvres(cycles):
    """When each track first announced one."""
    events = [event for event in events_of(cycles) if event["event"] == "manoeuvre"]
    return {event["track"]: event["time"] - cycles[0].tracks.time for event in reversed(events)}


def test_a_train_of_60_satellites_is_60_tracks():
    figures, cycles = tracked(hard_scenes.train(seed=0))
    assert (figures["confirmed_tracks"], figures["lost"]) == (60, 0)
    assert not manoeuvres(cycles)


def test_the_500_pieces_of_a_break_up_are_held_once_the_radar_can_tell_them_apart():
    figures, _ = tracked(hard_scenes.break_up(seed=0, age_s=300))
    assert figures["passes"] == 500 and figures["confirmed_tracks"] <= 505
    assert figures["loss_rate"] <= 0.03


def test_a_young_break_up_ends_with_a_track_for_each_piece():
    _, cycles = tracked(hard_scenes.break_up(seed=0, age_s=60))
    assert len(cycles[120].tracks) == pytest.approx(500, abs=5)


def test_orbits_that_cross_within_a_gate_keep_their_ids():
    figures, _ = tracked(hard_scenes.crossing(seed=0))
    assert figures["confirmed_tracks"] == 200 and figures["loss_rate"] <= 0.02


@pytest.mark.parametrize("overlap_s", [10, 0, -3])
def test_a_hand_over_keeps_the_id(overlap_s):
    figures, cycles = tracked(hard_scenes.hand_over(seed=0, overlap_s=overlap_s))
    assert (figures["confirmed_tracks"], figures["lost"], figures["id_switches"]) == (200, 0, 0)
    assert all(sum(cycle.health["updates"] for cycle in cycles) > 10_000)


@pytest.mark.parametrize("acceleration_m_s2", [5, 30])
def test_a_thrusting_object_is_held_and_announced_during_its_burn(acceleration_m_s2):
    figures, cycles = tracked(hard_scenes.thrust(seed=0, acceleration_m_s2=acceleration_m_s2))
    assert (figures["confirmed_tracks"], figures["lost"]) == (200, 0)
    after_s = np.array(list(manoeuvres(cycles).values()))
    assert after_s.min() > 30 and np.sum(after_s < 60) >= 195


def test_a_coasting_object_announces_no_manoeuvre():
    assert not manoeuvres(tracked(hard_scenes.thrust(seed=0, acceleration_m_s2=0))[1])


def test_a_re_entering_object_is_held_to_the_end():
    figures, cycles = tracked(hard_scenes.reentry(seed=0))
    assert (figures["confirmed_tracks"], figures["lost"], len(manoeuvres(cycles))) == (50, 0, 50)
    assert {event["reason"] for event in events_of(cycles) if "reason" in event} == {"reentered"}


def test_5000_false_detections_a_scan_confirm_no_false_track():
    view, start = View(detection_probability=0.9, clutter_per_scan=5000), hard_scenes.START_TAI_S
    sky = synthetic_catalog(25_000, start, 0)
    figures, _ = tracked(survey(sky, [FENCE_RADAR], view, start, 60, seed=0))
    assert figures["passes"] > 100 and figures["false_tracks"] == 0
    assert figures["lost"] - figures["lost_short"] <= 0.02 * figures["passes"]
