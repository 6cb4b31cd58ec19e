"""Measured less modelled, for each observation, and their statistics."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.orbits.problem import Linearisation, Problem
from rangegate.tracker.sensors.observations import Kind, Observations


class Statistics(NamedTuple):
    used: int
    edited: int
    mean: float
    rms: float
    rms_with_edited: float


@dataclass(frozen=True, eq=False)
class Residuals:
    """Columns in time order, in SI units and radians."""

    observations: Observations
    residual: Floats
    sigma: Floats
    used: Bools
    """False where the row was edited, or lay below the lowest elevation."""
    elevation_rad: Floats
    pass_number: Ints
    """Counted from 1 at each station."""
    innovation: Floats | None = None
    """A filter's residual just before it took the row."""
    innovation_sigma: Floats | None = None

    @classmethod
    def of(cls, problem: Problem, model: Linearisation, used: Bools) -> Self:
        reported, sigma = problem.measurements.reported, problem.observations.sigma
        return cls(reported, model.residual, sigma, used, model.elevation_rad, problem.pass_number)

    @property
    def rms_sigmas(self) -> float:
        """The RMS of the rows in use, each over its sigma: near 1 if the sigmas are right."""
        return _rms((self.residual / self.sigma)[self.used])

    def statistics(self, kind: Kind, station: str | None = None) -> Statistics:
        rows = self.observations.kind == kind
        if station is not None:
            rows &= self.observations.station == station
        kept = self.residual[rows & self.used]
        mean = float(kept.mean()) if len(kept) else np.nan
        edited = int(rows.sum()) - len(kept)
        return Statistics(len(kept), edited, mean, _rms(kept), _rms(self.residual[rows]))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan
