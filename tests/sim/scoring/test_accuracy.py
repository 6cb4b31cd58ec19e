from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from rangegate.sim.motion import Flight
from rangegate.sim.placing import state_in_view
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.radars import FENCE, FENCE_RADAR, exact_measurements, sight_antenna, sigmas
from rangegate.sim.scene import Watch, observe
from rangegate.sim.scoring import History, score_history, score_scene
from rangegate.sim.studies.initiation.scenes import Orbit, crossings
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.sensors.radar import Radar

DISH = Radar(
    id="dish",
    lat_deg=35,
    lon_deg=128,
    sigma_range_m=20,
    sigma_az_deg=0.05,
    sigma_el_deg=0.1,
    sigma_range_rate_m_s=1,
)


def one_pass(radars, view=FENCE):
    """Northward and nearly overhead, so that it crosses north as DISH sees it."""
    state = state_in_view(FENCE_RADAR, EPOCH_TAI_S, u=0.01, v=0, height_m=1e6, heading_rad=-0.1)
    span = np.array([EPOCH_TAI_S]), np.array([EPOCH_TAI_S + 30])
    watches = [Watch(radar, view, np.array([0]), *span) for radar in radars]
    return observe(Flight(state, EPOCH_TAI_S, 31.0, 4), watches, (EPOCH_TAI_S,) * 2, seed=0)


def oracle(scene, error=0.0):
    """A tracker that reports the truth plus this error, with sigmas of 10 m and 1 m/s."""
    truth, used = scene.truth, np.arange(len(scene.labels))
    covariance = np.tile(np.diag([100.0] * 3 + [1.0] * 3)[np.triu_indices(6)], (len(truth), 1))
    status = np.full(len(truth), Status.CONFIRMED)
    columns = truth["time_tai_s"], truth["pass"] + 1, status, truth["state"] + error, covariance
    return History(*columns, used, scene.labels + 1, np.array([2.0, 5.0]))


def test_known_errors_come_back_as_rmse_nees_and_gospa():
    scene = one_pass([FENCE_RADAR])
    figures = score_history(scene, oracle(scene, [30, 0, 40, 0, 2, 0]), 0.5).figures()
    expected = {
        "position_rmse_m": 50,
        "velocity_rmse_m_s": 2,
        "mean_nees": 9 + 16 + 4,
        "mean_nis": 3.5,
        "gospa_m": 50,
        "gospa_missed": 0,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def test_the_bound_is_that_of_a_straight_line_fit_overhead():
    radar = FENCE_RADAR.model_copy(update={"sigma_range_m": 1000.0})  # as u and v, at 1,000 km
    scene = one_pass([radar], FENCE.model_copy(update={"own_stamps": False}))
    accuracy = score_history(scene, oracle(scene), 0.5).accuracy
    n, errors = 2 * accuracy.age_s[:8] + 1, accuracy.by_age[0, :8]
    sigma_m = np.sqrt(3) * 1000
    position_m = sigma_m * np.sqrt((4 * n - 2) / (n * (n + 1)))
    velocity_m_s = sigma_m / 0.5 * np.sqrt(12 / (n * (n * n - 1)))
    assert errors["position_bound_m"] == pytest.approx(position_m, rel=0.002)
    assert errors["velocity_bound_m_s"] == pytest.approx(velocity_m_s, rel=0.002)


def test_the_bound_of_two_unlike_radars_is_the_covariance_of_scipys_fit():
    scene = one_pass([FENCE_RADAR, DISH])
    last, detections = scene.truth[-1], scene.detections
    azimuths = detections["u_or_az_deg"][detections["radar"] == 1]
    assert azimuths.min() < 5 and azimuths.max() > 355

    def residuals(offset):
        flight, found = Flight((last["state"] + offset)[None], last["time_tai_s"], -31.0, 4), []
        for index, radar in enumerate(scene.radars):
            rows = detections[detections["radar"] == index]
            times = rows["time_tai_s"]
            states = flight.states_gcrf(np.zeros(len(rows), int), times)
            names = "range_m", "u_or_az_deg", "v_or_el_deg", "range_rate_m_s"
            off = exact_measurements(radar, sight_antenna(radar, times, states)) - [
                rows[n] for n in names
            ]
            off[1] = (off[1] + 180) % 360 - 180
            found.append(np.nan_to_num(off / sigmas(radar)[:, None]).ravel())
        return np.concatenate(found)

    slopes = least_squares(residuals, np.ones(6), "3-point", x_scale="jac", diff_step=0.01).jac
    variances = np.diag(np.linalg.inv(slopes.T @ slopes)).reshape(2, 3).sum(axis=1)
    found = score_history(scene, oracle(scene), 0.5).accuracy.last[0]
    bounds = [found["position_bound_m"], found["velocity_bound_m_s"]]
    assert bounds == pytest.approx(np.sqrt(variances), rel=0.01)


def test_a_truth_of_last_states_alone_gives_the_same_errors_throughout():
    scene = crossings(Orbit(0.1, 1.0), 5, seed=0)
    sparse = replace(scene, truth=scene.truth[np.diff(scene.truth["pass"], append=-1) != 0])
    errors = score_history(sparse, oracle(scene), 0.5).accuracy.by_age
    assert len(sparse.truth) == 5
    assert errors["position_m"].max() < 0.01 and errors["velocity_m_s"].max() < 0.01


def test_a_pass_with_no_true_state_makes_no_false_track_in_gospa():
    scene = crossings(Orbit(0.1, 1.0), 3, seed=0)
    partial = replace(scene, truth=scene.truth[scene.truth["pass"] != 0])
    score = score_history(partial, oracle(scene), 0.5)
    assert np.isnan(score.accuracy.last["position_m"]).tolist() == [True, False, False]
    assert score.figures()["gospa_m"] == 0


def test_the_engine_ends_at_the_bound_with_an_honest_covariance():
    figures = score_scene(crossings(Orbit(0.003, np.pi, 1000e3), 300, seed=0)).figures()
    assert figures["lost"] <= 1 and figures["false_tracks"] == 0
    # Three standard errors of 300 passes.
    assert figures["position_rmse_m"] == pytest.approx(figures["position_bound_m"], rel=0.09)
    assert figures["velocity_rmse_m_s"] == pytest.approx(figures["velocity_bound_m_s"], rel=0.09)
    assert figures["mean_nees"] == pytest.approx(6, abs=0.6)
    assert figures["mean_nis"] == pytest.approx(3, abs=0.1)
    assert figures["gospa_false"] < 0.01  # the final coasts are left out
