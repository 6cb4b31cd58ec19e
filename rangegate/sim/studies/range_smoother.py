"""A filter and a smoother on the ranges of six stations to a LAGEOS-like orbit."""

import functools
from typing import NamedTuple

import numpy as np

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.parallel import Map
from rangegate.sim.studies.outcome import Claim, Outcome, Table, Value
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.orbits.synthesis import simulate_observations
from rangegate.tracker.sensors.observations import Kind, Observations
from rangegate.tracker.sensors.stations import Station

EPOCH_TAI_S = tai_from_iso("1990-06-01T00:00:00Z")
STEP_S, SPAN_S = 60.0, 27_000.0
TIMES_TAI_S = EPOCH_TAI_S + np.arange(0, SPAN_S + 1, STEP_S)
STATE = np.array([-2714903, -3729043, -11319993, -2762.663, 4915.733, -960.813])
_SIGMAS, _CORRELATION = np.array([210, 1020, 90, 1.08, 0.18, 0.099]), np.eye(6)
_CORRELATION[[0, 4, 1, 2], [4, 0, 2, 1]] = -0.94, -0.94, -0.59, -0.59
COVARIANCE = _CORRELATION * np.outer(_SIGMAS, _SIGMAS)
NOISE_M, BIAS_M, BIAS_TIME_S, DENSITY_M2_S3 = 10.0, 20.0, 600.0, 1.603e-6
STATIONS = [
    Station(id=id, lat_deg=lat_deg, lon_deg=lon_deg)
    for id, lat_deg, lon_deg in [
        ("Yarragadee", -29.05, 115.35),
        ("Greenbelt", 39.02, -76.83),
        ("Monument Peak", 32.89, -116.42),
        ("Graz", 47.07, 15.49),
        ("Arequipa", -16.47, -71.49),
        ("Simosato", 33.58, 135.94),
    ]
]
SETTINGS = FitSettings.model_validate(
    {
        "forces": {"degree": 10, "sun": False, "moon": False}
        | {"drag": "exponential", "cd": 2.0, "area_m2": 0.283, "mass_kg": 407},
        "measurements": {"sigma_range_m": NOISE_M, "min_elevation_deg": 10},
        "estimate": [
            {"parameter": "drag_scale", "sigma": 0.3, "time_constant_s": 3600},
            {"parameter": "range_bias_m", "sigma": BIAS_M, "time_constant_s": BIAS_TIME_S},
        ],
        "fit": {"estimator": "filter", "edit_sigma": 0},
        "filter": {"process_noise_m2_s3": DENSITY_M2_S3, "underweight": 0.2},
    }
)
ASSUMED = [
    "Six laser stations (" + ", ".join(s.id for s in STATIONS) + ") range each minute above 10°, "
    "for two turns from 1990-06-01.",
    "Each station has a bias of its own, where the paper shares three among those in view.",
    "The true orbit is shaken by the paper's process noise, and the first guess is off by a draw "
    "from the paper's covariance. No residual is edited.",
    "The drag scale has a sigma of 0.3 and a time constant of an hour; at this height it is idle.",
    "A Gauss-Markov step adds σ²(1 - a²); the paper prints σ²(1 - a)².",
]


class Run(NamedTuple):
    measured_s: Floats
    innovation_m: Floats
    innovation_sigma_m: Floats
    residual_m: Floats
    estimated_s: Floats
    errors_m: Floats
    """(filter and smoother, times, 3)"""
    sigmas_m: Floats


def true_orbit(rng: np.random.Generator) -> Ephemeris:
    propagator, states = Propagator(SETTINGS.forces, EPOCH_TAI_S), [STATE]
    shake = DENSITY_M2_S3 * np.array([[STEP_S**3 / 3, STEP_S**2 / 2], [STEP_S**2 / 2, STEP_S]])
    for time_tai_s in TIMES_TAI_S[:-1]:
        state = propagator.step(time_tai_s, states[-1], time_tai_s + STEP_S)[0]
        states.append(state + (np.linalg.cholesky(shake) @ rng.normal(size=(2, 3))).ravel())
    return Ephemeris(TIMES_TAI_S, np.array(states))


def one_run(seed: int, number: int) -> Run:
    rng = np.random.default_rng([seed, number])
    truth, ids = true_orbit(rng), [station.id for station in STATIONS]
    schedule = Observations.of(time_tai_s=TIMES_TAI_S[:, None], station=ids, kind=Kind.RANGE)
    ranges = simulate_observations(schedule, STATIONS, truth, SETTINGS, rng)
    bias_m, kept = (
        rng.normal(0, BIAS_M, (len(TIMES_TAI_S), len(ids))),
        np.exp(-STEP_S / BIAS_TIME_S),
    )
    for k in range(1, len(bias_m)):
        bias_m[k] = kept * bias_m[k - 1] + np.sqrt(1 - kept**2) * bias_m[k]
    rows = np.searchsorted(TIMES_TAI_S, ranges.time_tai_s), [*map(ids.index, ranges.station)]
    ranges = ranges.replace(value=ranges.value + bias_m[rows])

    guess = STATE + np.linalg.cholesky(COVARIANCE) @ rng.normal(size=6)
    fit = fit_orbit(ranges, STATIONS, SETTINGS, Orbit(EPOCH_TAI_S, guess, COVARIANCE))
    residuals = fit.residuals
    assert fit.filtered and fit.smoothed
    assert residuals.innovation is not None and residuals.innovation_sigma is not None
    times, both = fit.filtered.time_tai_s, (fit.filtered, fit.smoothed)
    return Run(
        residuals.observations.time_tai_s - EPOCH_TAI_S,
        residuals.innovation,
        residuals.innovation_sigma,
        residuals.residual,
        times - EPOCH_TAI_S,
        np.array([(history.vector[:, :3] - truth.at(times)[:, :3]) for history in both]),
        np.array([history.sigma[:, :3] for history in both]),
    )


def study(runs: int = 50, seed: int = 0, run: Map = map) -> Outcome:
    results: list[Run] = list(run(functools.partial(one_run, seed), range(runs)))
    innovation_m = np.concatenate([result.innovation_m for result in results])
    scores = np.abs(innovation_m) / np.concatenate([r.innovation_sigma_m for r in results])
    residual_m = np.concatenate([result.residual_m for result in results])
    inside = [100 * np.mean(scores <= sigmas) for sigmas in (1, 2, 3)]
    expected = [68.27, 95.45, 99.73]
    within: list[list[Value]] = [
        [f"{n + 1} predicted σ", 100, expected[n], inside[n]] for n in range(3)
    ]
    error_m = np.sqrt([np.mean(np.sum(r.errors_m**2, axis=2), axis=1) for r in results])
    sigma_m = np.sqrt([np.mean(np.sum(r.sigmas_m**2, axis=2), axis=1) for r in results])
    rms_m, formal_m = (np.sqrt(np.mean(values**2, axis=0)) for values in (error_m, sigma_m))
    wins = int(np.sum(error_m[:, 1] < error_m[:, 0]))
    under = [100 * np.mean(np.abs(values) <= NOISE_M) for values in (innovation_m, residual_m)]
    return Outcome(
        "A filter and a smoother on ranges",
        "Park, Choi and Cho, Satellite Orbit Determination by E.K.F. and Smoothing Filter",
        ASSUMED,
        [
            Table(
                "residuals",
                f"Share of {len(scores):,} residuals, in {runs} runs (%)",
                ["within", "published", "a right filter", "ours"],
                [
                    *within,
                    ["10 m, before the update", "100, once settled", None, under[0]],
                    ["10 m, after smoothing", None, None, under[1]],
                ],
            ),
            Table(
                "errors",
                "Position (m; the paper has no truth to compare with)",
                ["estimator", "RMS error", "RMS sigma"],
                [["filter", rms_m[0], formal_m[0]], ["smoother", rms_m[1], formal_m[1]]],
            ),
        ],
        [
            Claim(
                "Residuals stay within their predicted sigma, as often as they should.",
                abs(inside[0] - expected[0]) <= 300 * np.sqrt(0.6827 * 0.3173 / len(scores)),
                f"{inside[0]:.1f} % are, where 68.3 % should be. All of them, as the paper has it, "
                "would mean sigmas that are too large.",
            ),
            Claim(
                "Residuals settle under 10 m.",
                under[0] >= 95,
                f"{under[0]:.0f} % are under it. The noise alone exceeds 10 m a third of the time.",
            ),
            Claim(
                "The smoother beats the filter.",
                rms_m[1] < rms_m[0],
                f"It does in {wins} of {runs} runs.",
            ),
        ],
        _charts(results[0]),
    )


def _charts(first: Run) -> list[Chart]:
    hours = first.measured_s / 3600
    sizes = [Series("|residual|", hours, np.abs(first.innovation_m), "points")]
    sizes += [Series("predicted 1σ", hours, first.innovation_sigma_m, "points")]
    hours, apart_m = first.estimated_s / 3600, first.errors_m[0] - first.errors_m[1]
    panels = [Panel(f"{a} (m)", [Series("", hours, apart_m[:, i])]) for i, a in enumerate("xyz")]
    distances_m = zip(["filter", "smoother"], np.linalg.norm(first.errors_m, axis=2), strict=True)
    errors = [Series(name, hours, distance_m) for name, distance_m in distances_m]
    return [
        Chart(
            "residuals", "Residuals of the first run", "hours", [Panel("range (m)", sizes, True)]
        ),
        Chart("filter_less_smoother", "Filter less smoother, first run", "hours", panels),
        Chart(
            "errors", "Position error of the first run", "hours", [Panel("error (m)", errors, True)]
        ),
    ]
