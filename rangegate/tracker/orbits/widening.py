"""From a poor guess to a good one, by fitting an ever wider span of the data.

An orbit from one short pass may miss the next by thousands of kilometres, nearly all along the
track. So before each widening, a search along the track finds the new data, and the orbit is moved
there in the way that its covariance makes likeliest.
"""

from dataclasses import replace

import numpy as np

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.orbits.batch import fit_batch
from rangegate.tracker.orbits.energy import moved
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.sensors.prediction import predict

GROWTH = 3.0
# A prior this loose only keeps a span that cannot fix the orbit from throwing it away.
LOOSE_COVARIANCE = np.diag([1e6] * 3 + [1e3] * 3) ** 2
NEAR_M = 20_000.0
SEARCH_SIGMAS = 6.0
SEARCH_POINTS = 201
SEARCH_ROWS = 24
STAGE_ITERATIONS = 15


def widen(problem: Problem, guess: Orbit, rows: Bools) -> Orbit:
    """Start with `rows`, which the guess should roughly fit. Parameters keep their prior means."""
    plain = problem.settings.model_copy(update={"estimate": ()})
    times, orbit = problem.observations.time_tai_s, guess
    distance_s = np.abs(times - times[rows].mean())
    while not rows.all():
        stage = problem.part(rows, plain)
        loose = replace(orbit, covariance_gcrf=LOOSE_COVARIANCE)
        batch = fit_batch(stage, loose, max_iterations=STAGE_ITERATIONS)
        misfit = np.sqrt(np.mean((batch.point.model.residual / stage.observations.sigma) ** 2))
        orbit = replace(orbit, state_gcrf=batch.point.vector)

        nearest = np.flatnonzero(~rows)[distance_s[~rows].argmin()]
        same_pass = (problem.pass_number == problem.pass_number[nearest]) & (
            problem.observations.station == problem.observations.station[nearest]
        )
        reach_s = max(GROWTH * distance_s[rows].max(), distance_s[nearest] + 600.0)
        wider = distance_s <= reach_s
        new = np.flatnonzero(same_pass & wider & ~rows)
        sample = problem.part(new[:: 1 + len(new) // SEARCH_ROWS | 1], plain)
        state, was_far = _rephased(sample, orbit, max(1.0, misfit) * batch.system.root)
        orbit = replace(orbit, state_gcrf=state)
        rows = rows | (same_pass & wider) if was_far else wider
    return orbit


def _rephased(sample: Problem, orbit: Orbit, root: Floats) -> tuple[Floats, bool]:
    """The state that brings the orbit past the sample on time, and whether that was in doubt."""
    times, state = sample.observations.time_tai_s, orbit.state_gcrf
    half_turn_s = np.pi * np.sqrt(np.linalg.norm(state[:3]) ** 3 / MU_M3_S2)
    trajectory = sample.trajectory(
        orbit.epoch_tai_s, state, times[0] - half_turn_s, times[-1] + half_turn_s
    )
    velocity = trajectory.states(times[0])[3:]
    lead_s = velocity @ trajectory.partials(times[0])[:3] @ root / (velocity @ velocity)
    sigma_s = np.linalg.norm(lead_s)
    if sigma_s * np.linalg.norm(velocity) < NEAR_M:
        return state, False

    shifts_s = np.linspace(-1, 1, SEARCH_POINTS) * min(SEARCH_SIGMAS * sigma_s, half_turn_s)
    rows = np.tile(np.arange(len(times)), SEARCH_POINTS)
    states = trajectory.states(times + shifts_s[:, None]).reshape(-1, 6)
    model = predict(sample.measurements.ground.rows(rows), states)
    residual = sample.measurements.shortest(sample.observations.value[rows] - model.value, rows)
    miss_m = np.abs(residual) / np.linalg.norm(model.jacobian[:, :3], axis=1)
    shift_s = shifts_s[miss_m.reshape(SEARCH_POINTS, -1).mean(axis=1).argmin()]
    return moved(state, root @ lead_s * shift_s / sigma_s**2), True
