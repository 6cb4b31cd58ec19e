import numpy as np
import pytest
from scipy.optimize import minimize

from rangegate.sim.swarm import Swarm
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.sensors.detections import join_records
from tests.tracker.engine.skies import DOPPLER, START, UV, one_pass, run, story, used_ids


def first_tracks(detections, radar=UV, **settings):
    return run(detections[:2], [radar], **settings)[1].tracks


def position_and_covariance(detection):
    def position(range_m, u, v):
        sight = np.array([u, v, np.sqrt(1 - u * u - v * v)]) @ UV.antenna_from_itrf
        return gcrf_from_itrf(detection["time_tai_s"]) @ (UV.position_itrf_m + range_m * sight)

    z = np.array(detection[["range_m", "u_or_az_deg", "v_or_el_deg"]].item())
    moves = [(position(*z + d) - position(*z - d)) / 2 for d in np.diag([10, 1e-3, 1e-3])]
    return position(*z), np.transpose(moves) @ moves


def test_the_plain_start_is_the_difference_of_two_positions():
    detections, _ = one_pass()
    (p1, c1), (p2, c2) = map(position_and_covariance, detections[:2])
    tracks = first_tracks(detections, initiation="two-point")
    fall = -MU_M3_S2 * p2 / np.linalg.norm(p2) ** 3 * 0.25
    np.testing.assert_allclose(tracks.state[0], [*p2, *(p2 - p1) / 0.5 + fall], atol=1.5)
    expected = np.block([[c2, c2 / 0.5], [c2 / 0.5, (c1 + c2) / 0.25]])
    np.testing.assert_allclose(tracks.covariance_matrices()[0], expected, rtol=1e-3, atol=10)


def test_the_constrained_start_is_the_likeliest_circular_orbit():
    detections, _ = one_pass(height_m=500e3)
    (p1, c1), (p2, c2) = map(position_and_covariance, detections[:2])
    up, speed = p2 / np.linalg.norm(p2), np.sqrt(MU_M3_S2 / np.linalg.norm(p2))
    level = np.linalg.svd(up[None])[2][1:]

    def velocity(heading):
        return speed * np.array([np.cos(heading[0]), np.sin(heading[0])]) @ level

    def cost(heading):
        miss = p2 - p1 - 0.5 * velocity(heading)
        return miss @ np.linalg.solve(c1 + c2, miss)

    best = velocity(minimize(cost, np.arctan2(*(level @ (p2 - p1))[::-1])).x)
    ours = first_tracks(detections, initiation="constrained").state[0, 3:]
    plain = first_tracks(detections, initiation="two-point").state[0, 3:]
    assert np.linalg.norm(ours - best) < 0.35 * np.linalg.norm(plain - best)
    assert abs(ours @ up) < 1


def test_the_guarded_start_reports_the_constrained_state_for_a_circular_orbit():
    detections, _ = one_pass()
    constrained = first_tracks(detections, initiation="constrained")
    np.testing.assert_allclose(first_tracks(detections).state, constrained.state)


def test_the_guarded_start_has_at_most_six_tenths_of_the_plain_velocity_error():
    errors = {"guarded": [], "two-point": []}
    for seed in range(300):
        detections, states = one_pass(count=2, seed=seed, heading_rad=seed, height_m=600e3)
        for method, found in errors.items():
            tracks = first_tracks(detections, initiation=method, pair_window_s=0.5)
            found.extend(tracks.state[:, 3:] - states[1, 3:])
    assert len(errors["guarded"]) == 300
    assert np.linalg.norm(errors["guarded"]) < 0.6 * np.linalg.norm(errors["two-point"])


@pytest.mark.parametrize("eccentricity", [0.1, 0.5, 0.9])
def test_the_guarded_start_holds_objects_that_climb_or_fall(eccentricity):
    for seed in range(20):
        anomaly = 1.5 * (-1) ** seed
        detections, _ = one_pass(seed=seed, eccentricity=eccentricity, true_anomaly_rad=anomaly)
        cycles = run(detections)
        assert story(cycles) == [(1, "confirmed"), (1, "no_detections")]
        assert len(used_ids(cycles)) >= 38


def test_range_rate_tightens_the_first_state():
    def velocity_volume(radar):
        tracks = first_tracks(one_pass(radar)[0], radar, initiation="two-point")
        return np.sqrt(np.linalg.det(tracks.covariance_matrices()[0, 3:, 3:]))

    assert velocity_volume(DOPPLER) < 0.2 * velocity_volume(UV)


def test_range_rate_refuses_a_pair_that_the_ranges_contradict():
    detections, _ = one_pass(DOPPLER, count=2)
    assert len(first_tracks(detections, DOPPLER)) == 1
    detections["range_rate_m_s"] += 800
    assert len(first_tracks(detections, DOPPLER)) == 0


def test_detections_farther_apart_than_the_pair_window_start_nothing():
    assert not used_ids(run(one_pass(gap_s=2.5)[0]))


def test_a_thousand_objects_that_appear_at_once_each_get_one_track():
    swarm = Swarm(1000, START)
    cycles = run(join_records([swarm.detections(START + k / 2) for k in range(12)]))
    pairs = {pair for c in cycles for pair in zip(c.used["id"], c.used_by, strict=True)}
    assert len(pairs) == len(dict(pairs)) == len(cycles[11].tracks) == 1000
