"""An orbit as one state, or as a table of states."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.errors import InputError

INTERPOLATION_POINTS = 10


@dataclass(frozen=True, eq=False)
class Orbit:
    """Position and velocity at one time, in metres and metres a second."""

    epoch_tai_s: float
    state_gcrf: Floats
    covariance_gcrf: Floats | None = None
    name: str = ""
    object_id: str = ""


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """States (n, 6) in time order, with NaN velocities where only positions are known."""

    time_tai_s: Floats
    state_gcrf: Floats
    covariance_gcrf: Floats | None = None
    """(n, 6, 6), NaN at the times that have none."""
    name: str = ""
    object_id: str = ""
    breaks: tuple[int, ...] = ()
    """The rows that start a new segment, as after a manoeuvre. Interpolation never crosses one."""

    def __len__(self) -> int:
        return len(self.time_tai_s)

    def at(self, time_tai_s: ArrayLike) -> Floats:
        """States by Lagrange interpolation; NaN at times that no segment covers."""
        times = np.asarray(time_tai_s, dtype=float)
        flat, states = times.ravel(), np.full((times.size, 6), np.nan)
        for start, stop in zip((0, *self.breaks), (*self.breaks, len(self)), strict=True):
            nodes = self.time_tai_s[start:stop]
            if np.any(np.diff(nodes) <= 0):
                raise InputError("the times of an ephemeris must rise within each segment")
            if len(nodes):
                rows = (nodes[0] <= flat) & (flat <= nodes[-1])
                states[rows] = _interpolate(nodes, self.state_gcrf[start:stop], flat[rows])
        return states.reshape(*times.shape, 6)


def _interpolate(nodes: Floats, states: Floats, times: Floats) -> Floats:
    points = min(INTERPOLATION_POINTS, len(nodes))
    first = np.clip(np.searchsorted(nodes, times) - points // 2, 0, len(nodes) - points)
    window = first[:, None] + np.arange(points)
    offset_s = nodes[window] - times[:, None]
    own = np.eye(points, dtype=bool)
    gaps = np.where(own, 1.0, offset_s[:, :, None] - offset_s[:, None, :])

    def polynomial(values: Floats, at_s: float = 0.0) -> Floats:
        weights = np.where(own, 1.0, (at_s - offset_s[:, None, :]) / gaps).prod(axis=2)
        return np.einsum("np,npk->nk", weights, values)

    result = polynomial(states[window])
    missing = np.isnan(result[:, 3])
    if points > 1 and missing.any():
        positions = states[window, :3]
        rate = (polynomial(positions, 0.05) - polynomial(positions, -0.05)) / 0.1
        result[missing, 3:] = rate[missing]
    return result
