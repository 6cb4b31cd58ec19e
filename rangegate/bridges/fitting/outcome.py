"""Run a fit from files, and gather all that its outputs show."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from rangegate.bridges.fitting import inputs
from rangegate.bridges.fitting.comparison import Comparison, compare
from rangegate.bridges.fitting.config import FitConfig
from rangegate.bridges.formats.force_files import load_force_files
from rangegate.bridges.formats.settings import load_settings
from rangegate.tracker.dynamics.propagator import Impact
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.orbits.ephemeris import Ephemeris
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.solution import FitError, Solution
from rangegate.tracker.sensors.measurements import warn
from rangegate.tracker.sensors.observations import Observations

MAX_STATES = 200_000
MIN_STEPS = 10  # so that even a short pass can be interpolated
BEFORE_BURN_S = 1e-3


@dataclass(frozen=True)
class Request:
    """The arguments of `rangegate fit`."""

    files: Sequence[Path]
    config: Path
    stations: Sequence[Path] = ()
    initial: Path | None = None
    compare: Path | None = None
    object: Sequence[str] = ()
    predict_s: float = 0.0
    estimator: str | None = None


@dataclass
class Outcome:
    """A fit that failed has a `failure`, no ephemeris, and perhaps the solution that it reached."""

    estimator: str = ""
    name: str = ""
    solution: Solution | None = None
    failure: str | None = None
    ephemeris: Ephemeris | None = None
    comparison: Comparison | None = None
    warnings: list[str] = field(default_factory=list)


def run_fit(request: Request) -> Outcome:
    """Warnings are raised as usual, and also kept for the report."""
    outcome = Outcome()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RangegateWarning)
            _fit(request, outcome)
    finally:
        for message, warning in {str(w.message): w for w in caught}.items():
            outcome.warnings.append(message)
            warnings.warn(message, warning.category, stacklevel=2)
    return outcome


def _fit(request: Request, outcome: Outcome) -> None:
    config = load_settings(request.config, FitConfig)
    if request.estimator:
        fit = config.fit.model_copy(update={"estimator": request.estimator})
        config = config.model_copy(update={"fit": fit})
    stations = [*config.radars, *config.stations]
    stations += [source for path in request.stations for source in inputs.read_stations(path)]
    names = list(request.object or config.input.object)
    observations = inputs.read_object_observations(request.files, config, stations, names)
    names += sorted(set(observations.target.tolist()) - {""})
    first_tai_s = _first_time(observations, config)
    guess, reference = (
        inputs.read_reference(path, names, first_tai_s) if path else None
        for path in (request.initial, request.compare)
    )
    initial = inputs.initial_orbit(config.initial, guess, first_tai_s)
    gravity, weather = load_force_files(config.forces, request.config.parent, first_tai_s)
    _check_states(request.predict_s, config.output.step_s)

    outcome.estimator = config.fit.estimator
    outcome.name = next(filter(None, [*names, initial and initial.name]), "")
    try:
        solution = fit_orbit(
            observations, stations, config, initial, gravity=gravity, weather=weather
        )
    except FitError as error:
        outcome.solution, outcome.failure = error.solution, str(error)
        return
    outcome.solution = solution = replace(solution, name=outcome.name)
    outcome.ephemeris = _ephemeris(solution, request.predict_s, config.output.step_s)
    if reference is not None:
        outcome.comparison = compare(solution, outcome.ephemeris, reference)


def _first_time(observations: Observations, config: FitConfig) -> float:
    start_tai_s = tai_from_iso(config.fit.start) if config.fit.start else -np.inf
    times = observations.time_tai_s[observations.time_tai_s >= start_tai_s]
    if not len(times):
        raise InputError("no observation lies between start and stop")
    return float(times.min())


def _ephemeris(solution: Solution, predict_s: float, step_s: float) -> Ephemeris:
    """Whole seconds over the fitted data and the prediction, and both sides of each manoeuvre."""
    problem = solution.arc.problem
    observed = problem.observations.time_tai_s
    first, last = math.floor(observed[0]), math.ceil(observed[-1] + predict_s)
    _check_states(last - first, step_s)
    if last - first < MIN_STEPS * step_s:
        step_s = min(step_s, max((last - first) // MIN_STEPS, 1))
    burns = np.array([burn.time_tai_s for burn in problem.settings.forces.manoeuvre])
    burns = burns[(first < burns) & (burns < last)]
    ends = np.concatenate([[first, last], burns - BEFORE_BURN_S, burns])
    grid = np.arange(first, last, step_s, dtype=float)
    # Two states a moment apart would make the interpolation ring.
    grid = grid[np.abs(grid[:, None] - ends).min(axis=1) > step_s / 4]
    times = np.unique(np.concatenate([grid, ends]))
    try:
        return solution.ephemeris(times)
    except Impact as impact:
        warn(f"{impact}, so the prediction ends there")
        return solution.ephemeris(times[times < max(impact.time_tai_s - 600, observed[-1])])


def _check_states(span_s: float, step_s: float) -> None:
    if span_s / step_s > MAX_STATES:
        raise InputError(
            f"the orbit would have {span_s / step_s:,.0f} states, and the limit is "
            f"{MAX_STATES:,}: predict less, or raise step_s under [output]"
        )
