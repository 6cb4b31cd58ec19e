"""The observations that stations would make of a known orbit."""

from collections.abc import Iterable

import numpy as np

from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.trajectory import Trajectory
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.sensors.measurements import Measurements
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.prediction import predict
from rangegate.tracker.sensors.stations import Network, StationSource


def simulate_observations(
    schedule: Observations,
    stations: Iterable[StationSource],
    truth: Orbit | Ephemeris | Trajectory,
    settings: FitSettings | None = None,
    rng: np.random.Generator | None = None,
) -> Observations:
    """Fill in the values of a schedule, in time order, with the stations' biases on them.

    Rows below the horizon or `min_elevation_deg` are dropped. Without `rng` there is no noise. An
    `Orbit` moves under `settings.forces`.
    """
    settings = settings or FitSettings()
    network = Network(stations, settings.measurements)
    measurements = Measurements.of(schedule.replace(value=np.nan), network)
    times = measurements.observations.time_tai_s
    if isinstance(truth, Orbit):
        propagator = Propagator(settings.forces, truth.epoch_tai_s)
        truth = propagator.propagate(truth.epoch_tai_s, truth.state_gcrf, times[0], times[-1])
    states = truth.at(times) if isinstance(truth, Ephemeris) else truth.states(times)
    if np.isnan(states).any():
        raise InputError("the ephemeris does not cover the schedule")

    value, _, elevation_rad = predict(measurements.ground, states)
    if rng is not None:
        value = value + rng.normal(0, measurements.observations.sigma)
    seen = elevation_rad >= np.maximum(measurements.min_elevation_rad, 0)
    return measurements.as_reported(value)[seen]
