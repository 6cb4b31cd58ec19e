"""How well an orbit explains observations that it was not fitted to."""

from collections.abc import Mapping

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.orbits.arc import Arc
from rangegate.tracker.orbits.least_squares import LeastSquares
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.orbits.residuals import Residuals


def held_out_residuals(arc: Arc, problem: Problem) -> Residuals:
    """Stations keep their fitted biases. A pass's own cannot be foreseen, so those are fitted."""
    vectors = arc.at(problem.observations.time_tai_s)[0]
    fitted = dict(zip(arc.problem.parameters.names, vectors[:, 6:].T, strict=True))
    return residuals_against(problem, vectors[:, :6], fitted)


def residuals_against(
    problem: Problem, state_gcrf: Floats, known: Mapping[str, Floats] | None = None
) -> Residuals:
    """From a state for each row. Per-pass biases are fitted; the others are known, or nominal."""
    first_bias, sigma = problem.parameters.first_bias, problem.observations.sigma
    unknowns = problem.parameters.all[first_bias - 6 :]
    biases = np.empty((len(sigma), len(unknowns)))
    for column, bias in zip(biases.T, unknowns, strict=True):
        column[:] = bias.mean if bias.per_pass else (known or {}).get(bias.name, bias.mean)
    model = problem.observe(state_gcrf, biases)
    high = model.elevation_rad >= problem.measurements.min_elevation_rad

    if own := [i for i, bias in enumerate(unknowns) if bias.per_pass]:
        design = model.design[:, first_bias:][high][:, own] / sigma[high, None]
        prior = np.diag([1 / unknowns[i].sigma for i in own])
        misfit = np.concatenate([(model.residual / sigma)[high], np.zeros(len(own))])
        biases[:, own] += LeastSquares(np.vstack([design, prior]), misfit).step()[0]
        model = problem.observe(state_gcrf, biases)
    return Residuals.of(problem, model, high)
