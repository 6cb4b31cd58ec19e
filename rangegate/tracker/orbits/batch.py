"""Batch least squares: Gauss-Newton with a prior, step control and outlier editing."""

import contextlib
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.dynamics.propagator import PropagationError
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.energy import moved
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.least_squares import LeastSquares
from rangegate.tracker.orbits.problem import Linearisation, Problem

CONVERGED_SIGMAS = 0.02
# The integrator's own noise can stop the descent short; within this many sigmas that is harmless.
STALLED_SIGMAS = 0.5
# A full step often overshoots a curved valley, and the next one lands in it.
UPHILL_STEPS = 2
EDITING_ROUNDS = 20


class Point(NamedTuple):
    vector: Floats
    model: Linearisation


class Batch(NamedTuple):
    point: Point
    used: Bools
    system: LeastSquares
    iterations: int
    converged: bool


class _Objective:
    """The sum of squares over the prior and the rows in use, all in units of sigma."""

    def __init__(self, problem: Problem, initial: Orbit) -> None:
        self.problem, self.sigma = problem, problem.observations.sigma
        self.mean = problem.vector(initial.state_gcrf)
        weights = np.diag(np.concatenate([np.zeros(6), 1 / problem.parameters.sigma]))
        if initial.covariance_gcrf is not None:
            weights[:6, :6] = np.linalg.inv(covariance_root(initial.covariance_gcrf))
        self.prior = weights[weights.any(axis=1)]
        self.used = np.ones(len(self.sigma), bool)
        self.editing = False

    def misfit(self, point: Point) -> Floats:
        measured = (point.model.residual / self.sigma)[self.used]
        return np.concatenate([measured, self.prior @ (self.mean - point.vector)])

    def cost(self, point: Point) -> float:
        return float(np.sum(self.misfit(point) ** 2))

    def system(self, point: Point) -> LeastSquares:
        design = point.model.design[self.used] / self.sigma[self.used, None]
        return LeastSquares(np.vstack([design, self.prior]), self.misfit(point))

    def edited_system(self, point: Point) -> LeastSquares:
        """Choose the rows afresh, on the linear model, which costs no propagation."""
        system, limit = self.system(point), self.problem.settings.fit.edit_sigma
        # While most of the misfit is the orbit's own, a large residual is no sign of an outlier.
        self.editing |= system.gain < 0.5 * self.cost(point)
        if not self.editing:
            return system
        high = point.model.elevation_rad >= self.problem.measurements.min_elevation_rad
        for _ in range(EDITING_ROUNDS):
            after = np.abs(point.model.residual - point.model.design @ system.step()[0])
            after /= self.sigma
            used = high & (after <= limit * self._spread(after, high)) if limit else high
            if (used == self.used).all():
                break
            self.used = used
            system = self.system(point)
        return system

    def _spread(self, size: Floats, rows: Bools) -> Floats:
        """Each kind's scatter in sigmas, from the median so that outliers do not widen it."""
        spread, kinds = np.ones(len(size)), self.problem.observations.kind
        for kind in np.unique(kinds[rows]):
            spread[kinds == kind] = max(1.0, 1.4826 * np.median(size[rows & (kinds == kind)]))
        return spread


def fit_batch(
    problem: Problem, initial: Orbit, start: Floats | None = None, max_iterations: int | None = None
) -> Batch:
    """Solve at the initial orbit's epoch. Its covariance, if it has one, is the prior."""
    objective = _Objective(problem, initial)
    limit = problem.settings.fit.max_iterations if max_iterations is None else max_iterations

    def evaluate(vector: Floats) -> Point:
        model = problem.linearise(initial.epoch_tai_s, vector)
        if not (np.isfinite(model.residual).all() and np.isfinite(model.design).all()):
            raise PropagationError("the orbit gives measurements that are not finite")
        return Point(vector, model)

    best = evaluate(objective.mean if start is None else start)
    radius, iterations = np.inf, 0
    while True:
        system, cost = objective.edited_system(best), objective.cost(best)
        sigmas = np.sqrt(system.gain / max(1.0, cost / max(1, objective.used.sum())))
        if sigmas < CONVERGED_SIGMAS or iterations >= limit:
            return Batch(best, objective.used, system, iterations, bool(sigmas < STALLED_SIGMAS))

        step, length = system.step(radius)
        trial, improved = best, False
        with contextlib.suppress(PropagationError):
            for attempt in range(1 + UPHILL_STEPS):
                iterations += 1
                step = objective.system(trial).step(length / 2)[0] if attempt else step
                trial = evaluate(moved(trial.vector, step))
                improved = objective.cost(trial) < cost
                if improved or sigmas < STALLED_SIGMAS:
                    break
        if improved:
            best, radius = trial, 3 * radius
        elif sigmas < STALLED_SIGMAS:
            return Batch(best, objective.used, system, iterations, True)
        else:
            radius = length / 4


def covariance_root(covariance: Floats) -> Floats:
    try:
        if np.shape(covariance) == (6, 6) and np.isfinite(covariance).all():
            return np.asarray(np.linalg.cholesky(covariance), float)
    except np.linalg.LinAlgError:
        pass
    raise InputError("the initial orbit's covariance is not a positive definite 6 × 6 matrix")
