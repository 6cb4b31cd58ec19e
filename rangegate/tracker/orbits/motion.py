"""How a fit's vector moves through time, and the noise that it gathers on the way."""

import math
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.orbits.problem import Problem

# Noise is added as if the object flew straight, and a force is held steady over a step.
STEP_ORBIT_RAD = 0.15
STEP_TIME_CONSTANTS = 0.1
MIN_STEP_S = 1.0


class Step(NamedTuple):
    vector: Floats
    transition: Floats
    noise_root: Floats
    """(n, any): the covariance that the step adds is this times its transpose."""


class Motion:
    def __init__(self, problem: Problem) -> None:
        self.problem, parameters = problem, problem.parameters
        self._density_m2_s3 = np.array(problem.settings.filter.process_noise_m2_s3)
        self._wandering = np.flatnonzero(np.isfinite(parameters.time_constant_s))
        forces = parameters.time_constant_s[: len(parameters.force_names)]
        self._longest_s = STEP_TIME_CONSTANTS * forces.min(initial=np.inf)
        self.is_noisy = bool(self._density_m2_s3.any() or len(self._wandering))

    def longest_step_s(self, vector: Floats) -> float:
        if not self._density_m2_s3.any():
            return max(self._longest_s, MIN_STEP_S)
        turn_s = STEP_ORBIT_RAD * math.sqrt(math.hypot(*vector[:3]) ** 3 / MU_M3_S2)
        return max(min(self._longest_s, turn_s), MIN_STEP_S)

    def step(self, time_tai_s: float, vector: Floats, to_tai_s: float, updates: int) -> Step:
        """`updates` sets how far the process noise has faded. A step back adds no noise."""
        parameters, duration_s = self.problem.parameters, max(to_tai_s - time_tai_s, 0.0)
        moved, transition = vector.copy(), np.eye(len(vector))
        if to_tai_s != time_tai_s:
            values, names = parameters.force_values(vector), parameters.force_names
            moved[:6], transition[:6, : parameters.first_bias] = self.problem.propagator.step(
                time_tai_s, vector[:6], to_tai_s, values, names
            )
        if not self.is_noisy:
            return Step(moved, transition, np.zeros((len(vector), 0)))

        which, slots = self._wandering, 6 + self._wandering
        noise_root = np.zeros((len(vector), 6 + len(which)))
        kept = np.exp(-duration_s / parameters.time_constant_s[which])
        moved[slots] = parameters.mean[which] + kept * (vector[slots] - parameters.mean[which])
        transition[slots, slots] = kept
        noise_root[slots, 6 + np.arange(len(which))] = parameters.sigma[which] * np.sqrt(
            1 - kept**2
        )
        if self._density_m2_s3.any():
            fade = self.problem.settings.filter.fading ** (-2.0 * (updates + 1))
            axes = ric_from_gcrf(moved[:6]).T * np.sqrt(fade * self._density_m2_s3 * duration_s)
            noise_root[:3, :3] = axes * duration_s / math.sqrt(3)
            noise_root[3:6, :3], noise_root[3:6, 3:6] = axes * math.sqrt(3) / 2, axes / 2
        return Step(moved, transition, noise_root)
