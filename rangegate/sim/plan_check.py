"""A plan's covariance, checked by Monte Carlo: full nonlinear fits of simulated measurements."""

import contextlib
import functools
from typing import NamedTuple

import numpy as np

from rangegate.sim.parallel import Map
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.propagator import PropagationError
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.batch import covariance_root
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.fitting import solve
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.plans.consider import PlanAnalysis

MAX_RUNS = 1_000_000
RUNS_PER_TASK = 10
FIRST_GUESS_SIGMAS = 3.0


class PlanCheck(NamedTuple):
    """Errors of position at the analysis's times, over the fits that did not fail."""

    runs: int
    failed: int
    rms_ric_m: Floats
    worst_m: Floats
    largest_gap: float
    """Between the position's RMS and its sigma, as a share of the sigma."""

    @property
    def rms_m(self) -> Floats:
        return np.linalg.norm(self.rms_ric_m, axis=1)

    @property
    def gap_by_chance(self) -> float:
        """Three standard errors of an RMS of this many runs, where one axis dominates."""
        return 3 / (2 * (self.runs - self.failed)) ** 0.5


def check_plan(analysis: PlanAnalysis, runs: int, seed: int = 0, run: Map = map) -> PlanCheck:
    """Each run draws the noise, the consider terms and the error of any prior.

    `run` is `map`, or one that spreads the work. The result is the same with either.
    """
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"Monte Carlo takes 1 to {MAX_RUNS:,} runs")
    tasks = [range(runs)[i : i + RUNS_PER_TASK] for i in range(0, runs, RUNS_PER_TASK)]
    fitted, squares, worst_m = functools.reduce(
        _merged, run(functools.partial(_some_runs, analysis, seed), tasks)
    )
    if not fitted:
        raise FitError(f"all {runs} fits diverged: the plan is too weak for its covariance to hold")
    rms_ric_m = np.sqrt(squares / fitted)
    gap = np.abs(np.linalg.norm(rms_ric_m, axis=1) / analysis.sigma_m - 1).max()
    return PlanCheck(runs, runs - fitted, rms_ric_m, worst_m, float(gap))


class _Tally(NamedTuple):
    fitted: int
    squares_m2: Floats
    worst_m: Floats


def _merged(a: _Tally, b: _Tally) -> _Tally:
    return _Tally(a.fitted + b.fitted, a.squares_m2 + b.squares_m2, np.fmax(a.worst_m, b.worst_m))


def _some_runs(analysis: PlanAnalysis, seed: int, numbers: range) -> _Tally:
    tally = _Tally(0, np.zeros_like(analysis.sigma_ric_m), np.zeros_like(analysis.elapsed_s))
    for number in numbers:
        with contextlib.suppress(FitError, PropagationError):
            error_m = _one_run(analysis, np.random.default_rng([seed, number]))
            tally = _merged(tally, _Tally(1, error_m**2, np.linalg.norm(error_m, axis=1)))
    return tally


def _one_run(analysis: PlanAnalysis, rng: np.random.Generator) -> Floats:
    campaign = analysis.campaign
    whole, planned, times = campaign.whole, campaign.orbit, campaign.time_tai_s
    truth, spread = whole.vector(planned.state_gcrf), whole.parameters.sigma
    truth[6:] += rng.normal(0, np.where(np.isfinite(spread), spread, 0))
    values = whole.linearise(planned.epoch_tai_s, truth).predicted
    values += rng.normal(0, whole.observations.sigma)
    for effect in campaign.misplacements.values():
        values += effect @ rng.normal(size=3)

    prior = planned.covariance_gcrf
    root = FIRST_GUESS_SIGMAS * analysis.noise_root[:6] if prior is None else covariance_root(prior)
    guess = Orbit(planned.epoch_tai_s, truth[:6] + root @ rng.normal(size=root.shape[1]), prior)
    solution = solve(campaign.fitted.with_values(values), guess)

    true_states = whole.trajectory(planned.epoch_tai_s, truth, times[0], times[-1]).states(times)
    error_m = (solution.ephemeris(times).state_gcrf - true_states)[:, None, :3]
    return np.vecdot(campaign.ric_from_gcrf, error_m)
