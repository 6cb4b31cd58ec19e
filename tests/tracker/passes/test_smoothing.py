import numpy as np
import pytest

from rangegate.sim.motion import Flight
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.radars import FENCE_RADAR, detect, sight_antenna
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.passes.smoothing import smooth
from rangegate.tracker.sensors.detections import join_records
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.plots import radar_records
from rangegate.tracker.sensors.radar import Radar

DISH = Radar(
    id="dish",
    lat_deg=39,
    lon_deg=125,
    sigma_range_m=20,
    sigma_az_deg=0.03,
    sigma_el_deg=0.02,
    sigma_range_rate_m_s=0.5,
    range_bias_m=150,
    az_bias_deg=0.2,
    el_bias_deg=-0.1,
    time_tag="receive",
)
UP = gcrf_from_itrf(EPOCH_TAI_S) @ FENCE_RADAR.enu_from_itrf[2]
HEADING = np.cross(UP, [0.3, 0.1, 1]) / np.linalg.norm(np.cross(UP, [0.3, 0.1, 1]))
FLIGHT = Flight(np.hstack([7.3e6 * UP, 7500 * HEADING + 90 * UP])[None], EPOCH_TAI_S, 400, 200)


def truth(times):
    return FLIGHT.states_gcrf(np.zeros(len(times), int), times)


def observe(radars, seconds, count, random):
    times = EPOCH_TAI_S + np.linspace(0, seconds, count)
    rows = join_records(
        [
            detect(radar, i, times, sight_antenna(radar, times, truth(times)), random)
            for i, radar in enumerate(radars)
        ]
    )
    return np.sort(rows, order="time_tai_s")


@pytest.mark.parametrize(
    ("radars", "seconds", "count"),
    [
        ([FENCE_RADAR], 30, 61),
        ([FENCE_RADAR], 1.5, 4),
        ([DISH], 300, 11),
        ([FENCE_RADAR, DISH], 60, 30),
    ],
    ids=["fence", "short", "sparse with biases", "two radars"],
)
def test_errors_are_as_large_as_the_covariance_says(radars, seconds, count):
    random = np.random.default_rng(0)
    found = smooth(
        [observe(radars, seconds, count, random) for _ in range(200)], radar_records(radars)
    )
    errors = found.state_gcrf - truth(found.epoch_tai_s)
    nees = np.vecdot(errors, np.linalg.solve(found.covariance_gcrf, errors[..., None])[..., 0])
    assert 5.0 < nees.mean() < 6.8


def test_it_agrees_with_the_batch_fit_which_shares_no_measurement_code():
    rows = observe([FENCE_RADAR], 120, 100, np.random.default_rng(1))
    (epoch,), (state,), (covariance,), _ = smooth([rows], radar_records([FENCE_RADAR]))
    settings = FitSettings(forces=Forces(degree=2, order=0, sun=False, moon=False))
    observations = Observations.from_detections(rows, [FENCE_RADAR])
    batch = fit_orbit(observations, [FENCE_RADAR], settings).orbit_at(epoch)
    gap = state - batch.state_gcrf
    assert gap @ np.linalg.solve(covariance, gap) < 0.1
    assert np.diag(covariance) == pytest.approx(np.diag(batch.covariance_gcrf), rel=0.15)


def test_a_radar_noisier_than_its_sigmas_widens_the_covariance():
    noisy = FENCE_RADAR.model_copy(update={"sigma_range_m": 30, "sigma_uv": 0.003})
    rows = observe([noisy], 60, 121, np.random.default_rng(2))
    told, true = (smooth([rows], radar_records([radar])) for radar in (FENCE_RADAR, noisy))
    assert told.rms_sigmas == pytest.approx(3, rel=0.1)
    assert np.diag(told.covariance_gcrf[0]) == pytest.approx(
        np.diag(true.covariance_gcrf[0]), rel=0.2
    )


def test_one_detection_gives_a_position_and_no_velocity():
    rows = observe([FENCE_RADAR], 0, 1, np.random.default_rng(3))
    found = smooth([rows], radar_records([FENCE_RADAR]))
    assert np.linalg.norm((found.state_gcrf - truth(found.epoch_tai_s))[0, :3]) < 5000
    assert np.diag(found.covariance_gcrf[0])[3:].min() > 5000**2
