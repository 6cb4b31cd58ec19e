"""A week of right ascension and declination of ARTEMIS, from one telescope on Tenerife."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.parallel import Map
from rangegate.sim.studies import artemis
from rangegate.sim.studies.outcome import Claim, Outcome, Table, Value
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import RIC_NAMES, ric_from_gcrf
from rangegate.tracker.dynamics.trajectory import Trajectory
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.solution import Solution
from rangegate.tracker.sensors.observations import Kind, Observations
from rangegate.tracker.sensors.quantities import ARCSECOND_RAD

ThroughFiles = Callable[[Observations, Orbit], tuple[Observations, Orbit]]
FITTED_DAYS, PREDICTED_DAYS = np.linspace(0, 6.05, 146), np.linspace(4, 7, 73)
PUBLISHED_M = {"fitted": (144.6, 456.9, 1.6, 479.3), "predicted": (236.7, 535.3, 2.3, 585.3)}
ASSUMED = [
    "The truth is the paper's Table 3 state under its Table 2 forces, but for Cr, which is off "
    "from 1.1 by 10 % (1σ) and is estimated. Real data has faults that this lacks.",
    "The telescope is at 28.301° N, 16.512° W, 2,393 m. The noise is the paper's residuals.",
    "Table 1's passes are dated by their order, and each one's sightings are evenly spaced.",
    "The first state comes from a CDM, off by 0.5, 2 and 0.5 km (1σ). The paper takes ESA's own "
    "solution, with sigmas of 50, 100 and 20 m.",
    "Our errors are from the truth. The paper's are from ESA's fit to the same data, which "
    "shares its noise: hence their tiny cross-track figure.",
]


class Run(NamedTuple):
    errors_m: dict[str, Floats]
    """Radial, in-track and cross-track, over each of the paper's two spans."""
    nees: list[float]
    """Of position and velocity, in the middle of the fit and at the end of the prediction."""
    residuals_arcsec: list[float]
    charts: list[Chart]
    unaided_m: float | None
    """The RMS error of a fit with no first state."""


def one_run(through_files: ThroughFiles, seed: int, number: int) -> Run:
    truth, sightings, first = artemis.simulate(np.random.default_rng([seed, number]))
    sightings, first = through_files(sightings, first)
    early = sightings[sightings.time_tai_s < artemis.at_day(PREDICTED_DAYS[0])]
    fit, forecast = (
        fit_orbit(rows, [artemis.TELESCOPE], artemis.SETTINGS, first) for rows in (sightings, early)
    )
    errors_m = {
        "fitted": _errors_ric_m(fit, truth, FITTED_DAYS),
        "predicted": _errors_ric_m(forecast, truth, PREDICTED_DAYS),
    }
    nees = [_nees(fit, truth, 3.0), _nees(forecast, truth, 7.0)]
    kinds = Kind.RIGHT_ASCENSION, Kind.DECLINATION
    residuals = [fit.residuals.statistics(kind).rms / ARCSECOND_RAD for kind in kinds]
    if number:
        return Run(errors_m, nees, residuals, [], None)
    unaided = fit_orbit(sightings, [artemis.TELESCOPE], artemis.SETTINGS)
    unaided_m = _rms_m(_errors_ric_m(unaided, truth, FITTED_DAYS))[3]
    return Run(errors_m, nees, residuals, _charts(fit, errors_m), unaided_m)


def study(through_files: ThroughFiles, runs: int = 100, seed: int = 0, run: Map = map) -> Outcome:
    """`through_files` passes the sightings through GEOSC, and the first state through a CDM."""
    results: list[Run] = list(run(functools.partial(one_run, through_files, seed), range(runs)))
    rows: list[list[Value]] = []
    claims = []
    for span, published in PUBLISHED_M.items():
        rms_m = np.array([_rms_m(result.errors_m[span]) for result in results])
        ours = np.median(rms_m, axis=0)
        rows += [
            [f"{span}, {a} (m)", published[i], ours[i]] for i, a in enumerate([*RIC_NAMES, "total"])
        ]
        share = f"{np.sum(rms_m[:, 3] <= published[3])} of {runs} runs are at or under it."
        text = f"The {span} orbit is good to {published[3]:.0f} m RMS."
        claims.append(
            Claim(text, ours[3] <= published[3], f"Our median is {ours[3]:.0f} m; {share}")
        )
    ra, dec = np.median([result.residuals_arcsec for result in results], axis=0)
    rows += [
        ["right ascension residuals (″)", 0.8646, ra],
        ["declination residuals (″)", 2.2112, dec],
    ]
    rows += [["fitted with no first state, one run (m)", None, results[0].unaided_m]]

    nees = np.mean([result.nees for result in results], axis=0)
    low, high = chdtri(6 * runs, [0.995, 0.005]) / runs
    evidence = (
        f"The mean NEES of the state is {nees[0]:.2f} fitted and {nees[1]:.2f} predicted; a right "
        f"covariance gives {low:.2f} to {high:.2f}, 99 times in 100."
    )
    claims.append(
        Claim("The covariance is realistic.", all((low < nees) & (nees < high)), evidence)
    )
    title = f"RMS, as the median of {runs} runs through GEOSC and CDM files"
    return Outcome(
        "Optical tracking of a geostationary satellite",
        "Cho, Kim and Lee, 2014, Analysis of Precise Orbit Determination of the KARISMA Using "
        "Optical Tracking Data of a Geostationary Satellite",
        ASSUMED,
        [Table("rms", title, ["figure", "published", "ours"], rows)],
        claims,
        results[0].charts,
    )


def _errors_ric_m(fit: Solution, truth: Trajectory, days: Floats) -> Floats:
    states = truth.states(artemis.at_day(days))
    error_m = (fit.ephemeris(artemis.at_day(days)).state_gcrf - states)[:, None, :3]
    return np.vecdot(ric_from_gcrf(states), error_m)


def _rms_m(errors_ric_m: Floats) -> Floats:
    squares = np.mean(errors_ric_m**2, axis=0)
    return np.sqrt([*squares, squares.sum()])


def _nees(fit: Solution, truth: Trajectory, day: float) -> float:
    orbit = fit.orbit_at(artemis.at_day(day))
    assert orbit.covariance_gcrf is not None
    error = orbit.state_gcrf - truth.states(orbit.epoch_tai_s)
    return float(error @ np.linalg.solve(orbit.covariance_gcrf, error))


def _charts(fit: Solution, errors_m: dict[str, Floats]) -> list[Chart]:
    x_label, rows = "days from 2011-02-03", fit.residuals.observations
    days, scores = artemis.day_of(rows.time_tai_s), fit.residuals.residual / fit.residuals.sigma
    residuals = [
        Series(kind.name.lower().replace("_", " "), days[own], scores[own], "points")
        for kind in (Kind.RIGHT_ASCENSION, Kind.DECLINATION)
        for own in [rows.kind == kind]
    ]
    charts = [Chart("residuals", "Residuals, first run", x_label, [Panel("sigmas", residuals)])]

    assert fit.filtered and fit.smoothed
    panels, days = [], np.union1d(days, np.linspace(days[0], days[-1], 600))
    for name, history in ("filter", fit.filtered), ("smoother", fit.smoothed):
        vectors, covariances = fit.arc._replace(nodes=history).at(artemis.at_day(days))
        axes = ric_from_gcrf(vectors[:, :6])
        sigma_m = np.sqrt(np.vecdot(axes @ covariances[:, :3, :3], axes))
        lines = [Series(axis, days, 3 * sigma_m[:, i]) for i, axis in enumerate(RIC_NAMES)]
        panels.append(Panel(f"{name} (m)", lines, name == "filter", name == "smoother"))
    charts.append(Chart("sigmas", "Position uncertainty, 3σ", x_label, panels))

    panels = []
    for (span, error_m), days in zip(errors_m.items(), (FITTED_DAYS, PREDICTED_DAYS), strict=True):
        lines = [Series(axis, days, error_m[:, i]) for i, axis in enumerate(RIC_NAMES)]
        distance = Series("distance", days, np.linalg.norm(error_m, axis=1), "dashed")
        panels.append(Panel(f"{span} (m)", [*lines, distance]))
    return [*charts, Chart("errors", "Position error, first run", x_label, panels)]
