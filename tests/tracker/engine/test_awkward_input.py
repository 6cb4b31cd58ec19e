import numpy as np
import pytest

from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.engine.cycle import Rejection
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import join_records, no_detections
from tests.tracker.engine.skies import (
    AZ_EL,
    DOPPLER,
    START,
    TILTED,
    UV,
    assert_same,
    nees,
    one_pass,
    run,
    story,
    used_ids,
)


def assert_one_good_track(radar, detections, states):
    cycles = run(detections, [radar])
    assert story(cycles) == [(1, "confirmed"), (1, "no_detections")]
    assert len(used_ids(cycles)) >= len(detections) - 1
    assert nees(cycles, np.round(detections["time_tai_s"][-1] * 2) / 2, states[-1]) < 22.5
    return cycles


def test_azimuths_on_both_sides_of_north_make_one_track():
    detections, states = one_pass(AZ_EL, u=0, v=0.5, heading_rad=0.02)
    assert detections["u_or_az_deg"].min() < 0.1 and detections["u_or_az_deg"].max() > 359.9
    assert_one_good_track(AZ_EL, detections, states)


@pytest.mark.parametrize("radar", [UV, AZ_EL], ids=lambda radar: radar.id)
@pytest.mark.parametrize("off_deg", [0, 0.01])
def test_a_pass_through_the_zenith_is_one_track(radar, off_deg):
    detections, states = one_pass(radar, count=41, u=np.radians(off_deg), v=0, heading_rad=0)
    if off_deg == 0:
        detections["u_or_az_deg"][20] = 0
        detections["v_or_el_deg"][20] = 0 if radar.sigma_uv else 90
    assert_one_good_track(radar, detections, states)


def test_a_pass_across_a_leap_second_is_one_track():
    detections, states = one_pass(start=tai_from_iso("2016-12-31T23:59:50Z"))
    times = [cycle.tracks.time for cycle in assert_one_good_track(UV, detections, states)]
    assert np.all(np.diff(times) >= 0)


@pytest.mark.parametrize("radar", [TILTED, AZ_EL], ids=lambda radar: radar.id)
def test_biases_are_taken_off(radar):
    biases = {"range_bias_m": 800, "az_bias_deg": 0.5, "el_bias_deg": -0.4}
    radar = radar.model_copy(update=biases)
    assert_one_good_track(radar, *one_pass(radar, u=0.4))


@pytest.mark.parametrize(("tag", "sign"), [("transmit", -1), ("receive", 1)])
def test_a_time_tag_is_moved_to_the_bounce(tag, sign):
    detections, _ = one_pass(start=START - 0.25)
    expected = run(detections)[39].tracks.state
    detections["time_tai_s"] += sign * detections["range_m"] / 299_792_458
    found = run(detections, [UV.model_copy(update={"time_tag": tag})])[39].tracks.state
    np.testing.assert_allclose(found, expected, atol=0.05)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("range_m", np.nan, Rejection.NOT_FINITE),
        ("u_or_az_deg", np.nan, Rejection.NOT_FINITE),
        ("v_or_el_deg", np.inf, Rejection.NOT_FINITE),
        ("time_tai_s", np.nan, Rejection.NOT_FINITE),
        ("range_m", -5.0, Rejection.BAD_RANGE),
        ("range_m", 1e300, Rejection.BAD_RANGE),
        ("u_or_az_deg", 1 + 1e-12, Rejection.BAD_DIRECTION),
        ("radar", 7, Rejection.UNKNOWN_RADAR),
        ("id", 99, Rejection.REPEAT),
    ],
)
def test_a_bad_detection_is_counted_and_changes_nothing(field, value, cause):
    detections, _ = one_pass()
    bad = detections[20:21].copy()
    bad[field] = value
    cycles = run(join_records([detections, bad]))
    assert_same(cycles, run(detections))
    assert sum(cycle.rejected for cycle in cycles).tolist() == [int(c == cause) for c in Rejection]


@pytest.mark.parametrize("error_m", [100, 5000])
def test_a_wild_detection_between_good_ones_is_as_if_it_were_not_there(error_m):
    detections, _ = one_pass()
    detections["range_m"][20] += error_m
    assert_same(run(detections), run(np.delete(detections, 20)))


@pytest.mark.parametrize("time", [START, START - 1, np.nan])
def test_time_must_advance(time):
    engine = Engine([UV], TrackerSettings())
    engine.step(START, no_detections())
    with pytest.raises(InputError, match="time must"):
        engine.step(time, no_detections())


def test_two_range_rates_in_one_cell_are_not_a_repeat():
    detections = one_pass(DOPPLER)[0][:1].repeat(3)
    detections["range_rate_m_s"][1] += 3000
    assert run(detections, [DOPPLER])[0].rejected[Rejection.REPEAT] == 1
