import numpy as np
import pytest

from rangegate.sim.radars import detect, sight_antenna
from rangegate.tracker.engine import table
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.sensors.detections import no_detections
from tests.tracker.engine import reference
from tests.tracker.engine.skies import (
    AZ_EL,
    DOPPLER,
    START,
    TILTED,
    UV,
    nees,
    one_pass,
    run,
    states_at,
)


def settled(radar, detections, **settings):
    engine = Engine([radar], TrackerSettings(**settings))
    *_, last = play(engine, detections, detections["time_tai_s"][-1])
    return engine, last.time_tai_s, last.tracks.state[0], last.tracks.covariance_matrices()[0]


def assert_agree(tracks, state, covariance, sigmas):
    """Differences are weighed by the covariance, so that its thin axes count as much."""
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    assert np.abs(whiten @ (tracks.state[0] - state)).max() < sigmas
    ours = whiten @ tracks.covariance_matrices()[0] @ whiten.T
    np.testing.assert_allclose(ours, np.eye(6), atol=sigmas)


@pytest.mark.parametrize("span_s", [0.5, 12, 60])
def test_prediction_agrees_with_numerical_integration(span_s):
    engine, time, state, covariance = settled(
        UV, one_pass()[0], coast_s=99, process_noise_m2_s3=0.1
    )
    ours = engine.step(time + span_s, no_detections()).tracks
    assert_agree(ours, *reference.predict(state, covariance, time, span_s, 0.1), sigmas=0.005)


@pytest.mark.parametrize("radar", [UV, AZ_EL, TILTED, DOPPLER], ids=lambda radar: radar.id)
@pytest.mark.parametrize("early_s", [0, 0.25])
def test_update_agrees_with_a_textbook_filter(radar, early_s):
    detections, _ = one_pass(radar, start=START - early_s, u=0.5, v=0.4)
    engine, time, *estimate = settled(radar, detections[:-1])
    ours = engine.step(time + 0.5, detections[-1:])

    estimate = reference.predict(*estimate, time, 0.5, engine.settings.process_noise_m2_s3)
    state, covariance, nis = reference.update(*estimate, time + 0.5, radar, detections[-1])
    assert_agree(ours.tracks, state, covariance, sigmas=0.01)
    assert ours.health["nis"][0] == pytest.approx(nis, abs=0.1)


@pytest.mark.parametrize("radar", [UV, AZ_EL, DOPPLER], ids=lambda radar: radar.id)
@pytest.mark.parametrize("count", [2, 3, 8, 60])
def test_covariance_is_honest_at_every_age(radar, count):
    found = []
    for seed in range(40):
        detections, states = one_pass(
            radar, count, seed=seed, eccentricity=0.08, true_anomaly_rad=seed, heading_rad=2 * seed
        )
        found.append(
            nees(run(detections, [radar], coast_s=0.5), START + (count - 1) / 2, states[-1])
        )
    assert 4 < np.mean(found) < 8.5


def test_covariance_stays_positive_from_a_100_km_prior_through_10000_updates_of_1_mm():
    radar = UV.model_copy(update={"sigma_range_m": 1e-3, "sigma_uv": 1e-7, "min_revisit_s": 1e-3})
    times = START + np.arange(10_020) / 64
    sight = sight_antenna(radar, times, states_at(times))
    detections = detect(radar, 0, times, sight, np.random.default_rng(0))
    engine, *_ = settled(radar, detections[:20], cycle_s=1 / 64, process_noise_m2_s3=1e-3)
    snapshot = engine.snapshot()
    filters = snapshot["track_filters"]
    filters[0, table.BLOCK_A : table.NOISE] = 0
    filters[0, table.BLOCK_A + np.array([0, 3, 5])] = 100e3**2
    filters[0, table.BLOCK_C + np.array([0, 3, 5])] = 100**2
    engine.restore(snapshot)

    cycles = list(play(engine, detections[20:], times[-1]))
    assert sum(np.sum(cycle.used_by == 1) for cycle in cycles) > 9900
    covariances = np.array([cycle.tracks.covariance_matrices()[0] for cycle in cycles])
    assert np.isfinite(np.linalg.cholesky(covariances)).all()
