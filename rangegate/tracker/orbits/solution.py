"""What an orbit fit found, or why it failed."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.errors import RangegateError
from rangegate.tracker.orbits.arc import Arc
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit
from rangegate.tracker.orbits.kalman import History
from rangegate.tracker.orbits.residuals import Residuals


class Estimated(NamedTuple):
    value: float
    sigma: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Covariances are formal: they are as right as the sigmas and the models that were given."""

    epoch_tai_s: float
    """That of the prior if there was one, and otherwise of the first observation."""
    residuals: Residuals
    iterations: int
    """Propagations after the first, in the last batch fit."""
    arc: Arc = field(repr=False)
    filtered: History | None = None
    """A filter's estimates, each from the data up to its time."""
    held_out: Residuals | None = None
    """Of the observations outside `start` and `stop`. Only per-pass biases are fitted there."""
    name: str = ""
    object_id: str = ""

    @property
    def smoothed(self) -> History | None:
        """A smoother's estimates at the filter's times, each from all the data."""
        return self.arc.nodes if self.filtered else None

    @property
    def orbit(self) -> Orbit:
        return self.orbit_at(self.epoch_tai_s)

    @property
    def parameters(self) -> dict[str, Estimated]:
        """By name, in the unit that the name gives. One that wanders is given at the end."""
        names, nodes = self.arc.problem.parameters.names, self.arc.nodes
        sigmas = np.linalg.norm(nodes.root[-1, 6:], axis=1).tolist()
        return dict(zip(names, map(Estimated, nodes.vector[-1, 6:].tolist(), sigmas), strict=True))

    def orbit_at(self, time_tai_s: float) -> Orbit:
        vectors, covariances = self.arc.at(np.array([time_tai_s], float))
        return Orbit(time_tai_s, vectors[0, :6], covariances[0], self.name, self.object_id)

    def ephemeris(self, time_tai_s: ArrayLike) -> Ephemeris:
        """States and covariances at these rising times, within the data or beyond it."""
        times = np.array(time_tai_s, dtype=float, ndmin=1)
        vectors, covariances = self.arc.at(times)
        burns = [burn.time_tai_s for burn in self.arc.problem.settings.forces.manoeuvre]
        breaks = sorted(set(np.searchsorted(times, burns).tolist()) - {0, len(times)})
        states = vectors[:, :6]
        return Ephemeris(times, states, covariances, self.name, self.object_id, tuple(breaks))


class FitError(RangegateError):
    """The fit diverged, or the orbit is not observable. `solution` is how far it got, if at all."""

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution
