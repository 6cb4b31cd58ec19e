"""A first orbit from positions, good enough for a fit to start from. The motion is Kepler's."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.dynamics.kepler import propagate_two_body, stumpff
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.errors import InputError

MAX_ARC_RAD = 2.0
MAX_POINTS = 60
_NUDGES = np.diag([1.0, 1.0, 1.0, 1e-3, 1e-3, 1e-3])


def orbit_from_positions(time_tai_s: ArrayLike, position_gcrf_m: ArrayLike) -> tuple[float, Floats]:
    """An epoch and a state, from two or more positions in any order. A few may be wild.

    Of a long series, the fullest stretch of under a third of a turn is used.
    """
    times, positions = np.asarray(time_tai_s, dtype=float), np.asarray(position_gcrf_m, dtype=float)
    rows = distinct_rows(times, positions)
    if len(rows) < 2:
        raise InputError("an orbit from positions needs them at two or more times")
    # No bound orbit turns faster than a parabola at its perigee.
    rate_rad_s = np.sqrt(2 * MU_M3_S2 / np.linalg.norm(positions[rows], axis=1) ** 3)
    ends = np.searchsorted(times[rows], times[rows] + MAX_ARC_RAD * np.sqrt(2) / rate_rad_s)
    first = int(np.argmax(ends - np.arange(len(rows))))
    rows = thinned(rows[first : ends[first]], MAX_POINTS)
    if len(rows) < 2:
        raise InputError("an orbit from positions needs two within a third of a turn of each other")
    epoch_tai_s = float(times[rows[len(rows) // 2]])
    elapsed_s, positions = times[rows] - epoch_tai_s, positions[rows]

    def misses_m(states: Floats) -> Floats:
        return propagate_two_body(states[:, None], elapsed_s)[..., :3] - positions

    # Several pairs, half the arc apart, so that one pair is free of wild points.
    early = np.arange(len(rows) // 2)
    late = early + (len(rows) + 1) // 2
    velocity = lambert(positions[early], positions[late], elapsed_s[late] - elapsed_s[early])
    guesses = propagate_two_body(np.hstack([positions[early], velocity]), -elapsed_s[early])
    distances_m = np.nan_to_num(np.linalg.norm(misses_m(guesses), axis=-1), nan=np.inf)
    best = np.argmin(np.median(distances_m, axis=1))
    good = distances_m[best] <= 10 * np.median(distances_m[best]) + 1000
    state, cost = least_squares(lambda s: misses_m(s)[:, good].reshape(len(s), -1), guesses[best])
    if not np.isfinite(cost):
        raise InputError("no orbit passes through these positions")
    return epoch_tai_s, state


def lambert(start_m: Floats, end_m: Floats, flight_s: ArrayLike, long_way: bool = False) -> Floats:
    """The velocity at the start of a transfer of less than a turn, for arrays of transfers.

    The universal-variable form: the time of flight rises with z, so z is found by bisection.
    """
    r1, r2 = np.linalg.norm(start_m, axis=-1), np.linalg.norm(end_m, axis=-1)
    a = np.sqrt(np.maximum(r1 * r2 + np.vecdot(start_m, end_m), 0)) * (-1 if long_way else 1)
    z, width = np.zeros_like(a), 4 * np.pi**2
    for _ in range(56):
        c, s = stumpff(z)
        y = np.maximum(r1 + r2 + a * (z * s - 1) / np.sqrt(c), 0)
        too_slow = (y / c) ** 1.5 * s + a * np.sqrt(y) > np.sqrt(MU_M3_S2) * np.asarray(flight_s)
        width /= 2
        z = z + np.where(too_slow, -width, width)
    f, g = 1 - y / r1, a * np.sqrt(y / MU_M3_S2)
    return (end_m - f[..., None] * start_m) / np.where(g == 0, np.nan, g)[..., None]


def least_squares(residuals: Callable[[Floats], Floats], state: Floats) -> tuple[Floats, float]:
    """Gauss-Newton on a state. `residuals` takes many states, so step lengths are tried at once."""
    lengths = 0.5 ** np.arange(12)[:, None]
    cost = np.inf
    for _ in range(60):
        values = residuals(np.vstack([state, state + _NUDGES, state - _NUDGES]))
        if not np.isfinite(values).all():
            break
        cost = float(values[0] @ values[0])
        step = np.linalg.lstsq((values[7:] - values[1:7]).T / 2, values[0])[0] @ _NUDGES
        costs = np.nan_to_num(np.sum(residuals(state + lengths * step) ** 2, axis=1), nan=np.inf)
        if costs.min() > cost * (1 - 1e-5):
            break
        state, cost = state + lengths[costs.argmin()] * step, float(costs.min())
    return state, cost


def distinct_rows(time_tai_s: Floats, *vectors: Floats) -> Ints:
    """One finite row for each time, in order of time."""
    rows = np.flatnonzero(np.isfinite(np.column_stack([time_tai_s, *vectors])).all(axis=1))
    return rows[np.unique(time_tai_s[rows], return_index=True)[1]]


def thinned(rows: Ints, most: int) -> Ints:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)]
