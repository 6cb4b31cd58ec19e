"""A fit's ingredients, and the linear model of the measurements about any one orbit."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.trajectory import Trajectory
from rangegate.tracker.orbits.parameters import Parameters
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.sensors.measurements import Measurements
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.prediction import predict
from rangegate.tracker.sensors.stations import Network, StationSource

CLOCK_STEP_S = 0.05


class Linearisation(NamedTuple):
    predicted: Floats
    residual: Floats
    design: Floats
    """(observations, 6 + parameters): the derivatives of `predicted`."""
    elevation_rad: Floats


class Problem:
    """The unknown is one vector: GCRF position and velocity, then `parameters`."""

    def __init__(
        self,
        measurements: Measurements,
        settings: FitSettings,
        propagator: Propagator,
        pass_number: Ints | None = None,
    ) -> None:
        """`pass_number` is for a part of a larger set, whose numbering it keeps."""
        self.measurements, self.settings, self.propagator = measurements, settings, propagator
        is_part = pass_number is not None
        self.pass_number = (
            measurements.passes(settings.fit.pass_gap_s) if pass_number is None else pass_number
        )
        self.parameters = Parameters(
            settings, propagator, self.observations, self.pass_number, quiet=is_part
        )

    @classmethod
    def of(
        cls,
        observations: Observations,
        stations: Iterable[StationSource],
        settings: FitSettings,
        propagator: Propagator,
    ) -> "Problem":
        """Every row is kept, in time order. Values may be NaN, as in a plan."""
        network = Network(stations, settings.measurements)
        return cls(Measurements.of(observations, network), settings, propagator)

    @property
    def observations(self) -> Observations:
        return self.measurements.observations

    def part(self, rows: Any, settings: FitSettings | None = None) -> "Problem":
        settings = settings or self.settings
        return Problem(self.measurements[rows], settings, self.propagator, self.pass_number[rows])

    def with_values(self, value: Floats) -> "Problem":
        """The same rows with other measured values, at no cost: for Monte Carlo runs."""
        other = copy.copy(self)
        observations = self.observations.replace(value=value)
        other.measurements = replace(self.measurements, observations=observations)
        return other

    def vector(self, state_gcrf: ArrayLike) -> Floats:
        """A state, followed by the means of the parameters' priors."""
        return np.concatenate([np.asarray(state_gcrf, dtype=float), self.parameters.mean])

    def trajectory(
        self, epoch_tai_s: float, vector: Floats, first_tai_s: float, last_tai_s: float
    ) -> Trajectory:
        values, names = self.parameters.force_values(vector), self.parameters.force_names
        return self.propagator.propagate(
            epoch_tai_s, vector[:6], first_tai_s, last_tai_s, values, names
        )

    def linearise(self, epoch_tai_s: float, vector: Floats) -> Linearisation:
        """About the orbit that the vector gives at the epoch, with derivatives by that vector."""
        times = self.observations.time_tai_s
        trajectory = self.trajectory(epoch_tai_s, vector, times[0], times[-1])
        first_bias = self.parameters.first_bias
        local = self.observe(trajectory.states(times), vector[first_bias:])
        by_state = local.design[:, None, :6]
        local.design[:, :first_bias] = (by_state @ trajectory.partials(times))[:, 0]
        return local

    def observe(self, state_gcrf: Floats, biases: Floats, rows: Any = slice(None)) -> Linearisation:
        """From each row's own state, with derivatives by that state and by the biases.

        `biases` is one vector, or one for each row.
        """
        ground = self.measurements.ground.rows(rows)
        effect, is_clock = self.parameters.effect[rows], self.parameters.is_clock
        added = effect * biases
        offset_s = -added[:, is_clock].sum(axis=1)
        value, by_state, elevation_rad = predict(ground, state_gcrf, offset_s)

        design = np.zeros((len(value), 6 + len(self.parameters.all)))
        design[:, :6], design[:, self.parameters.first_bias :] = by_state, effect
        if is_clock.any():
            early, late = (
                self.measurements.shortest(predict(ground, state_gcrf, shift).value - value, rows)
                for shift in (offset_s - CLOCK_STEP_S, offset_s + CLOCK_STEP_S)
            )
            clocks = self.parameters.first_bias + np.flatnonzero(is_clock)
            design[:, clocks] *= (early - late)[:, None] / (2 * CLOCK_STEP_S)
        value = value + added[:, ~is_clock].sum(axis=1)
        residual = self.measurements.shortest(self.observations.value[rows] - value, rows)
        return Linearisation(value, residual, design, elevation_rad)
