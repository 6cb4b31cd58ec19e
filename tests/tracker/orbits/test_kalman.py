import numpy as np
import pytest

from rangegate import Kind, Observations, Orbit, fit_orbit, simulate_observations
from rangegate.tracker.dynamics.elements import state_from_keplerian
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.orbits.motion import Motion
from rangegate.tracker.orbits.problem import Problem
from tests.tracker.orbits.known_orbit import (
    EPOCH,
    RADAR,
    SITE,
    STATIONS,
    TRUTH,
    assert_near_truth,
    error,
    guess,
    observe,
    settings,
)

FILTER = {"estimator": "filter"}
HIGH = Orbit(EPOCH, state_from_keplerian([26_560e3, 0.01, 0.96, 2.2, 0, 0.7]))


def observe_high(times_s, model, stations=(SITE,), kinds=RADAR):
    times, ids = EPOCH + np.reshape(times_s, (-1, 1, 1)), [[station.id] for station in stations]
    schedule = Observations.of(time_tai_s=times, station=ids, kind=kinds)
    rows = simulate_observations(schedule, stations, HIGH, model, np.random.default_rng(0))
    assert len(rows) == len(schedule)
    return rows


def test_without_process_noise_the_smoother_equals_the_batch_fit():
    rows = observe_high(np.cumsum([0, 0.5, 0.5, 60, 5400]), settings())
    prior, estimate = guess(100, True, HIGH), [{"parameter": "range_bias_m", "sigma": 10}]
    batch, smoother = (
        fit_orbit(rows, [SITE], settings(estimate=estimate, fit={"estimator": name}), prior)
        for name in ("batch", "filter")
    )
    times = EPOCH + np.array([0, 1, 61, 3000, 5461, 9000])
    expected, found = batch.ephemeris(times), smoother.ephemeris(times)
    sigmas = np.sqrt(np.diagonal(expected.covariance_gcrf, axis1=1, axis2=2))
    assert np.abs((found.state_gcrf - expected.state_gcrf) / sigmas).max() < 0.01
    scale = sigmas[:, :, None] * sigmas[:, None]
    assert np.abs((found.covariance_gcrf - expected.covariance_gcrf) / scale).max() < 1e-3


def test_a_100_km_prior_and_10_000_updates_of_1_mm_keep_the_covariance_positive():
    stations = [
        SITE.model_copy(update={"id": str(i), "lat_deg": 30.0 + i % 5 * 6, "lon_deg": i - 10.0})
        for i in range(20)
    ]
    model = settings(measurements={"sigma_range_m": 1e-3}, fit=FILTER)
    rows = observe_high(np.arange(500) * 10, model, stations, Kind.RANGE)
    prior = Orbit(EPOCH, guess(100, truth=HIGH).state_gcrf, np.diag([1e10] * 3 + [1e4] * 3))
    solution = fit_orbit(rows, stations, model, prior)
    assert solution.residuals.used.sum() > 9_900
    for covariance in solution.filtered.covariance, solution.smoothed.covariance:
        assert np.allclose(covariance, covariance.mT, rtol=1e-12, atol=0)
        assert np.isfinite(np.linalg.cholesky(covariance)).all()
    assert np.linalg.norm(error(solution, HIGH, EPOCH + 4990)[0][:3]) < 0.01


def test_a_bad_observation_between_good_ones_changes_nothing():
    model = settings(fit=FILTER, filter={"process_noise_m2_s3": 1e-6, "fading": 1.01})
    good, prior = observe_high([0, 60, 120, 180], model), guess(100, True, HIGH)
    bad = good[:1].replace(time_tai_s=EPOCH + 90, value=good.value[0] + 1e6)
    clean, spoiled = (
        fit_orbit(rows, [SITE], model, prior) for rows in (good, Observations.join([good, bad]))
    )
    assert (~spoiled.residuals.used).sum() == 1
    assert np.array_equal(spoiled.smoothed.vector, clean.smoothed.vector)
    assert np.array_equal(spoiled.smoothed.root, clean.smoothed.root)


def test_process_noise_takes_up_a_force_that_is_not_modelled():
    real = settings({"accelerations": {"in_track": 1e-6}})
    rows, prior, middle = observe(model=real), guess(100, prior=True), EPOCH + 6 * 3600
    model = settings(fit=FILTER, filter={"process_noise_m2_s3": 1e-8})
    solution = fit_orbit(rows, STATIONS, model, prior)
    assert_near_truth(solution, within_m=100, time_tai_s=middle, model=real)
    assert solution.residuals.used.all()
    assert (solution.smoothed.sigma <= solution.filtered.sigma * 1.001).all()
    stiff = fit_orbit(rows, STATIONS, settings(fit={"edit_sigma": 0, "max_rms_sigmas": 100}), prior)
    assert error(stiff, time_tai_s=middle, model=real)[1] > 100


def test_a_gauss_markov_bias_is_followed():
    rows, rng = observe(step_s=20), np.random.default_rng(1)
    own = (rows.station == "c") & (rows.kind == Kind.RANGE)
    bias_m = [rng.normal(0, 50)]
    for kept in np.exp(-np.diff(rows.time_tai_s[own]) / 3000):
        bias_m.append(kept * bias_m[-1] + rng.normal(0, 50 * np.sqrt(1 - kept**2)))
    rows.value[own] += bias_m
    estimate = {"parameter": "range_bias_m", "stations": "c", "sigma": 50, "time_constant_s": 3000}
    solution = fit_orbit(
        rows, STATIONS, settings(fit=FILTER, estimate=[estimate]), guess(100, True)
    )
    nodes = np.searchsorted(solution.smoothed.time_tai_s, rows.time_tai_s[own])
    miss_m = solution.smoothed.vector[nodes, 6] - bias_m
    assert np.sqrt(np.mean(miss_m**2)) < 10
    residuals = solution.residuals
    assert np.std(residuals.innovation / residuals.innovation_sigma) == pytest.approx(1, abs=0.1)


def test_process_noise_is_white_acceleration_that_fades():
    model = settings(filter={"process_noise_m2_s3": 2.0, "fading": 1.05})
    motion = Motion(Problem.of(observe(hours=3), STATIONS, model, Propagator(model.forces, EPOCH)))
    root = motion.step(EPOCH, TRUTH.state_gcrf, EPOCH + 10, updates=4).noise_root
    expected = 2.0 * 1.05**-10 * np.kron([[1000 / 3, 50], [50, 10]], np.eye(3))
    assert root @ root.T == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("sigma_m", "factor"), [(2000, 1.2), (100, 1.0)])
def test_an_update_is_underweighted_only_while_the_position_is_loose(sigma_m, factor):
    rows = observe_high([0], settings(), kinds=Kind.RANGE)
    prior = Orbit(EPOCH, HIGH.state_gcrf, np.diag([sigma_m**2] * 3 + [1] * 3))
    solution = fit_orbit(rows, [SITE], settings(fit=FILTER), prior)
    expected = factor * sigma_m**2 + 5**2
    assert solution.residuals.innovation_sigma**2 == pytest.approx(expected, rel=1e-4)


def test_the_filter_stays_honest_after_corrections_of_kilometres():
    rows = observe([Kind.RIGHT_ASCENSION, Kind.DECLINATION], HIGH, hours=48, step_s=3600)
    solution = fit_orbit(rows, STATIONS, settings(fit=FILTER), guess(50_000, True, HIGH))
    assert_near_truth(solution, within_m=300, truth=HIGH)
    filtered, truth = solution.filtered, Propagator(settings().forces, EPOCH)
    miss = filtered.vector[-1] - truth.step(EPOCH, HIGH.state_gcrf, filtered.time_tai_s[-1])[0]
    assert np.sum(np.linalg.solve(filtered.root[-1], miss) ** 2) < 27.9
