"""Run a fit from files, and gather all that its outputs show."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np

from rangegate.bridges.fitting.comparison import Comparison, compare
from rangegate.bridges.fitting.request import Request, read_job
from rangegate.tracker.dynamics.propagator import Impact
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.orbits.ephemeris import Ephemeris
from rangegate.tracker.orbits.solution import FitError, Solution
from rangegate.tracker.sensors.measurements import warn

MAX_STATES = 200_000
MIN_STEPS = 10  # so that even a short pass can be interpolated
BEFORE_BURN_S = 1e-3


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
    job = read_job(request)
    step_s = job.config.output.step_s
    _check_states(request.predict_s, step_s)
    outcome.estimator, outcome.name = job.config.fit.estimator, job.name
    try:
        outcome.solution = solution = job.solve()
    except FitError as error:
        outcome.solution, outcome.failure = error.solution, str(error)
        return
    outcome.ephemeris = _ephemeris(solution, request.predict_s, step_s)
    if job.reference is not None:
        outcome.comparison = compare(solution, outcome.ephemeris, job.reference)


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
