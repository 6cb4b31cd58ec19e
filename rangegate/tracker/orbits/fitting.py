"""Orbit determination from start to end: first guess, batch fit or filter, and the verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.propagator import PropagationError, Propagator
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits import verdict
from rangegate.tracker.orbits.arc import Arc
from rangegate.tracker.orbits.batch import Batch, covariance_root, fit_batch
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.first_guess import Guess, first_guesses
from rangegate.tracker.orbits.held_out import held_out_residuals
from rangegate.tracker.orbits.kalman import History, run_filter, triangular_root
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.orbits.residuals import Residuals
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.orbits.solution import FitError, Solution
from rangegate.tracker.orbits.widening import widen
from rangegate.tracker.sensors.measurements import Measurements, usable
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.stations import Network, StationSource

MAX_OBSERVATIONS = 1_000_000
# A filter with no prior starts from the batch fit, with sigmas so wide that no data counts twice.
START_WIDENING = 30.0


def fit_orbit(
    observations: Observations,
    stations: Iterable[StationSource],
    settings: FitSettings | None = None,
    initial: Orbit | None = None,
    *,
    gravity: GravityField | None = None,
    weather: SpaceWeather | None = None,
) -> Solution:
    """Fit one object's orbit. Raises `FitError` if the fit diverges or is not observable.

    `initial` is the first guess, and with a covariance also the prior. Without it, the observations
    must hold angles. `gravity` and `weather` stand for any files that `settings.forces` names.
    """
    settings = settings or FitSettings()
    if len(observations) > MAX_OBSERVATIONS:
        raise InputError(f"a fit takes up to {MAX_OBSERVATIONS:,} observations")
    network = Network(stations, settings.measurements)
    measurements = Measurements.of(usable(observations, network), network)
    times, limits = measurements.observations.time_tai_s, settings.fit
    inside = times >= (tai_from_iso(limits.start) if limits.start else -np.inf)
    inside &= times <= (tai_from_iso(limits.stop) if limits.stop else np.inf)
    if not inside.any():
        raise InputError("no observation lies between start and stop")

    epoch_tai_s = initial.epoch_tai_s if initial else times[inside][0]
    propagator = Propagator(settings.forces, epoch_tai_s, gravity, weather)
    whole = Problem(measurements, settings, propagator)
    solution = solve(whole if inside.all() else whole.part(inside), initial)
    verdict.warn_of_lost_passes(solution)
    if inside.all():
        return solution
    return replace(solution, held_out=held_out_residuals(solution.arc, whole.part(~inside)))


def solve(problem: Problem, initial: Orbit | None = None) -> Solution:
    """`fit_orbit` for a problem that is already set up."""
    prior = initial if initial and initial.covariance_gcrf is not None else None
    parameters, is_filter = problem.parameters, problem.settings.fit.estimator == "filter"
    if initial and not (np.shape(initial.state_gcrf) == (6,) and np.any(initial.state_gcrf[:3])):
        raise InputError("an initial state is six numbers: a position, then a velocity")
    if not is_filter and np.isfinite(parameters.time_constant_s).any():
        raise InputError('a parameter with a time_constant_s needs estimator = "filter"')
    verdict.check_count(problem, has_prior=prior is not None)
    try:
        if not is_filter:
            solution, batch = _batch(problem, initial)
            verdict.check_fit(solution, batch.converged)
        else:
            solution = _filter(problem, initial)
            verdict.check_fit(solution)
    except PropagationError as error:
        raise FitError(f"the fit diverged: {error}") from None
    if initial:
        return replace(solution, name=initial.name, object_id=initial.object_id)
    return solution


def _batch(problem: Problem, initial: Orbit | None) -> tuple[Solution, Batch]:
    """The first attempt that can be believed; failing that, the one that came nearest."""
    prior = initial if initial and initial.covariance_gcrf is not None else None
    epoch_tai_s = prior.epoch_tai_s if prior else float(problem.observations.time_tai_s[0])
    attempts: list[tuple[Solution, Batch]] = []
    errors: list[Exception] = []
    for orbit, rows in _guesses(problem, initial):
        try:
            orbit = widen(problem, orbit, rows)
            state = problem.propagator.step(orbit.epoch_tai_s, orbit.state_gcrf, epoch_tai_s)[0]
            batch = fit_batch(problem, prior or Orbit(epoch_tai_s, state), problem.vector(state))
        except PropagationError as error:
            errors.append(error)
            continue
        nodes = History(np.array([epoch_tai_s]), batch.point.vector[None], batch.system.root[None])
        residuals = Residuals.of(problem, batch.point.model, batch.used)
        solution = Solution(epoch_tai_s, residuals, batch.iterations, Arc(problem, nodes))
        attempts.append((solution, batch))
        if verdict.fault(solution, batch.converged) is None:
            verdict.check_observable(problem, batch)
            return attempts[-1]
    if not attempts:
        raise errors[0]
    solution, batch = min(attempts, key=lambda attempt: attempt[0].residuals.rms_sigmas)
    if solution.residuals.rms_sigmas <= problem.settings.fit.max_rms_sigmas:
        verdict.check_observable(problem, batch)
    elif initial:
        # Where a fit strayed to says nothing of its geometry, so that is judged at the guess.
        verdict.check_observable(problem, fit_batch(problem, initial, max_iterations=0))
    return solution, batch


def _guesses(problem: Problem, initial: Orbit | None) -> Iterator[Guess]:
    if initial is None:
        yield from first_guesses(problem)
        return
    times = problem.observations.time_tai_s
    yield Guess(initial, np.ones(len(times), bool))
    distance_s = np.abs(times - initial.epoch_tai_s)
    nearest = distance_s <= distance_s.min() + problem.settings.fit.pass_gap_s
    if not nearest.all():
        yield Guess(initial, nearest)


def _filter(problem: Problem, initial: Orbit | None) -> Solution:
    epoch_tai_s, vector, root, iterations = _filter_start(problem, initial)
    run = run_filter(problem, epoch_tai_s, vector, root)
    arc = Arc(problem, run.smoothed, run.updates)
    vectors = arc.at(problem.observations.time_tai_s)[0]
    model = problem.observe(vectors[:, :6], vectors[:, problem.parameters.first_bias :])
    residuals = replace(
        Residuals.of(problem, model, run.used),
        innovation=run.innovation,
        innovation_sigma=run.innovation_sigma,
    )
    return Solution(epoch_tai_s, residuals, iterations, arc, run.filtered)


def _filter_start(problem: Problem, initial: Orbit | None) -> tuple[float, Floats, Floats, int]:
    """Each unknown starts from its prior, or if it has none, from a batch fit."""
    sigma = problem.parameters.sigma
    free = np.concatenate([np.ones(6, bool), np.isinf(sigma)])
    vector, root = problem.vector(np.zeros(6)), np.diag(np.concatenate([np.zeros(6), sigma]))
    if initial and initial.covariance_gcrf is not None:
        vector[:6], root[:6, :6] = initial.state_gcrf, covariance_root(initial.covariance_gcrf)
        free[:6] = False
        if not free.any():
            return initial.epoch_tai_s, vector, root, 0

    solution, batch = _batch(problem, initial)
    verdict.check_observable(problem, batch)
    widening = START_WIDENING * np.fmax(1.0, solution.residuals.rms_sigmas)
    vector[free] = batch.point.vector[free]
    root[np.ix_(free, free)] = widening * triangular_root(batch.system.root[free])
    return solution.epoch_tai_s, vector, root, batch.iterations
