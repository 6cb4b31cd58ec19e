import numpy as np
import pytest

from rangegate import (
    FitError,
    InputError,
    Kind,
    Observations,
    Orbit,
    RangegateWarning,
    Station,
    fit_orbit,
    iso_from_tai,
    simulate_observations,
    tai_from_iso,
)
from rangegate.tracker.dynamics.elements import state_from_keplerian
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.orbits.problem import Problem
from tests.tracker.orbits.known_orbit import (
    EPOCH,
    RADAR,
    SITE,
    STATIONS,
    TRUTH,
    assert_found,
    assert_near_truth,
    error,
    guess,
    observe,
    seen_from_site,
    settings,
)

SPACECRAFT = {"mass_kg": 100, "area_m2": 4, "drag": "exponential", "radiation_pressure": True}
BURN = {"id": "burn", "time": "2025-03-01T06:00:00Z"}


@pytest.fixture(scope="module")
def radar():
    return observe()


def test_design_matrix_equals_finite_differences(radar):
    steps = {
        "j2": 1e-8,
        "drag_scale": 0.5,
        "cr": 0.5,
        "acceleration_in_track": 1e-8,
        "acceleration_cross_track_sin": 1e-7,
        **{f"burn_{axis}": 1e-3 for axis in ("radial", "in_track", "cross_track")},
        "range_bias_m": 1,
        "el_drift_deg_s": 1e-7,
        "time_bias_s": 0.01,
    }
    forces = SPACECRAFT | {"manoeuvre": [BURN | {"delta_v_m_s": (0, 0.1, 0)}], "tolerance_m": 1e-7}
    model = settings(forces, estimate=[{"parameter": list(steps), "per": "all"}])
    problem = Problem.of(radar, STATIONS, model, Propagator(model.forces, EPOCH))
    vector, sigma = problem.vector(TRUTH.state_gcrf), problem.observations.sigma
    design = problem.linearise(EPOCH, vector).design
    for column, step in enumerate(np.diag([1, 1, 1, 1e-3, 1e-3, 1e-3, *steps.values()])):
        ahead, behind = (problem.linearise(EPOCH, vector + s).residual for s in (step, -step))
        expected = (behind - ahead) / 2 / sigma
        assert np.abs(design @ step / sigma - expected).max() < 1e-3 * np.abs(expected).max(), (
            column
        )


def test_errors_are_as_large_as_the_covariance_says(radar):
    exact, rng = observe(seed=None), np.random.default_rng(0)
    sigma = np.where(exact.kind == Kind.RANGE, 5, np.radians(0.01))
    noisy = (exact.replace(value=rng.normal(exact.value, sigma)) for _ in range(30))
    chi_squares = [error(fit_orbit(rows, STATIONS, settings(), guess(10)))[1] for rows in noisy]
    assert np.mean(chi_squares) == pytest.approx(6, abs=3.3 * np.sqrt(12 / 30))


@pytest.mark.parametrize(
    "kinds",
    [RADAR, [Kind.RANGE, Kind.U, Kind.V], RADAR[1:], [Kind.RIGHT_ASCENSION, Kind.DECLINATION]],
    ids=["radar", "phased array", "azimuth and elevation", "telescope"],
)
def test_angles_need_no_first_guess(kinds):
    assert_near_truth(fit_orbit(observe(kinds), STATIONS, settings()), within_m=300)


@pytest.mark.parametrize("kind", [Kind.RANGE, Kind.RANGE_RATE, Kind.FREQUENCY])
def test_one_kind_converges_from_kilometres_away(kind):
    assert_near_truth(fit_orbit(observe(kind), STATIONS, settings(), guess(5000)), within_m=50)


def test_two_nights_of_a_geostationary_satellite_need_no_first_guess():
    truth = Orbit(EPOCH, state_from_keplerian([42_164e3, 3e-4, 0.02, 0, 0, 3.1]))
    rows = observe(list(Kind)[-2:], truth, hours=28, step_s=900, stations=[SITE])
    rows = rows[(rows.time_tai_s - EPOCH) % 86400 < 4 * 3600]
    assert_near_truth(fit_orbit(rows, [SITE], settings()), within_m=5000, truth=truth)


@pytest.mark.parametrize("estimator", ["batch", "filter"])
@pytest.mark.parametrize(
    ("el_deg", "time"), [(89.99, "2025-03-01T00:00:00Z"), (50, "2016-12-31T23:59:60Z")]
)
def test_a_pass_through_the_zenith_or_a_leap_second(el_deg, time, estimator):
    truth = seen_from_site(310, el_deg, time_tai_s=tai_from_iso(time))
    times = truth.epoch_tai_s + np.arange(-100, 101, 5)[:, None]
    schedule = Observations.of(time_tai_s=times, station="a", kind=RADAR)
    rows = simulate_observations(schedule, [SITE], truth, settings(), np.random.default_rng(0))
    solution = fit_orbit(rows, [SITE], settings(fit={"estimator": estimator}))
    assert_near_truth(solution, within_m=200, truth=truth)


def test_outliers_are_edited_and_do_not_move_the_orbit(radar):
    bad = np.arange(len(radar)) % 21 == 0
    solution = fit_orbit(
        radar.replace(value=radar.value + 5000 * bad), STATIONS, settings(), guess()
    )
    assert solution.residuals.used.tolist() == (~bad).tolist()
    assert_near_truth(solution, within_m=20)


def test_a_whole_pass_of_another_object_is_named(radar):
    own = radar.station == "b"
    wrong = own & (radar.time_tai_s < radar.time_tai_s[own][0] + 1200)
    rows = radar.replace(value=radar.value + wrong * np.where(radar.kind == Kind.RANGE, 900, 0.02))
    with pytest.warns(RangegateWarning, match="left out: b pass 1"):
        assert_near_truth(fit_orbit(rows, STATIONS, settings(), guess()), within_m=30)


def test_force_parameters_are_recovered():
    real = settings(SPACECRAFT | {"cd": 3.3, "cr": 1.8, "area_m2": 40})
    assumed = settings(
        SPACECRAFT | {"area_m2": 40}, estimate=[{"parameter": ["drag_scale", "cr", "j2"]}]
    )
    solution = fit_orbit(observe(model=real, hours=24), STATIONS, assumed, guess())
    assert_found(solution, "drag_scale", 1.5, sigma_below=0.1)
    assert_found(solution, "cr", 1.8, sigma_below=0.1)
    assert_found(solution, "j2", 1.082626e-3, sigma_below=1e-7)


@pytest.mark.parametrize("estimator", ["batch", "filter"])
def test_a_manoeuvre_is_recovered(estimator):
    real = settings({"manoeuvre": [BURN | {"delta_v_m_s": (0.02, 0.3, -0.1)}]})
    tables = {"estimate": [{"parameter": "burn", "sigma": 1}], "fit": {"estimator": estimator}}
    assumed = settings({"manoeuvre": [BURN]}, **tables)
    solution = fit_orbit(observe(model=real), STATIONS, assumed, guess(100))
    assert_found(solution, "burn_in_track", 0.3, sigma_below=0.003)
    assert_found(solution, "burn_cross_track", -0.1, sigma_below=0.03)
    assert solution.ephemeris(EPOCH + 3600 * np.array([5, 5.9, 6.1, 7])).breaks == (2,)


def test_biases_of_a_station_and_of_its_clock_are_recovered():
    faulty = SITE.model_copy(update={"range_bias_m": 40, "az_bias_deg": 0.05, "time_bias_s": 0})
    rows = observe(stations=[faulty, *STATIONS[1:]])
    rows = rows.replace(time_tai_s=rows.time_tai_s + 0.02 * (rows.station == "a"))
    estimate = [{"parameter": ["range_bias_m", "az_bias_deg", "time_bias_s"], "stations": "a"}]
    solution = fit_orbit(rows, STATIONS, settings(estimate=estimate), guess())
    assert_found(solution, "range_bias_m[a]", 40, sigma_below=3)
    assert_found(solution, "az_bias_deg[a]", 0.05, sigma_below=0.005)
    assert_found(solution, "time_bias_s[a]", 0.02, sigma_below=0.002)


def test_a_pass_s_drift_is_recovered_and_later_passes_are_held_out():
    rows = observe(Kind.FREQUENCY, hours=24, step_s=20)
    own = rows.station == "c"
    first = own & (rows.time_tai_s < rows.time_tai_s[own][0] + 1200)
    rows = rows.replace(
        value=rows.value + first * 0.5 * (rows.time_tai_s - rows.time_tai_s[own][0])
    )
    estimate = [{"parameter": ["frequency_bias_hz", "frequency_drift_hz_s"], "per": "pass"}]
    model = settings(estimate=estimate, fit={"stop": iso_from_tai(EPOCH + 16 * 3600)})
    solution = fit_orbit(rows, STATIONS, model, guess())
    assert_found(solution, "frequency_drift_hz_s[c pass 1]", 0.5, sigma_below=0.01)
    assert solution.held_out.observations.time_tai_s.min() > EPOCH + 16 * 3600
    assert solution.held_out.rms_sigmas == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("estimator", ["batch", "filter"])
@pytest.mark.parametrize("count", [3, 8])
def test_a_few_ranges_and_no_prior_are_not_observable(count, estimator):
    rows = observe(Kind.RANGE, step_s=2, stations=[SITE])[:count]
    with pytest.raises(FitError, match="not observable"):
        fit_orbit(rows, STATIONS, settings(fit={"estimator": estimator}), guess())


def test_three_ranges_and_a_prior_are_enough():
    solution = fit_orbit(observe(Kind.RANGE)[:3], STATIONS, settings(), guess(prior=True))
    assert_near_truth(solution, within_m=3000)


def test_two_parameters_with_one_effect_are_not_observable(radar):
    estimate = [{"parameter": "range_bias_m"}, {"parameter": "range_bias_m", "per": "all"}]
    with pytest.raises(FitError, match=r"not observable.*range_bias_m"):
        fit_orbit(radar, STATIONS, settings(estimate=estimate), guess())


@pytest.mark.parametrize("estimator", ["batch", "filter"])
def test_a_misplaced_station_makes_the_fit_diverge(radar, estimator):
    stations = [*STATIONS, Station(id="c", lat_deg=61.0, lon_deg=-140.0)]
    with pytest.raises(FitError, match="diverged"):
        fit_orbit(radar, stations, settings(fit={"estimator": estimator}), guess())


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        ({"parameter": "range_bias"}, "is it 'range_bias_m'"),
        ({"parameter": "cr"}, "turn on radiation_pressure"),
        ({"parameter": ["j2", "j2"]}, "j2 is estimated twice"),
        ({"parameter": "j2", "sigma": 1, "time_constant_s": 9}, 'needs estimator = "filter"'),
    ],
)
def test_a_wrong_estimate_is_explained(radar, estimate, message):
    with pytest.raises(InputError, match=message):
        fit_orbit(radar, STATIONS, settings(estimate=[estimate]), guess())


def test_ranges_alone_ask_for_a_first_guess():
    with pytest.raises(InputError, match="--initial"):
        fit_orbit(observe(Kind.RANGE), STATIONS, settings())
