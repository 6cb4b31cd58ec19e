"""First orbits from directions alone.

Each pair of trial ranges, at the first and last sighting, gives an orbit by Lambert's problem, as
in Gooding's method. A grid of pairs is searched whole, so no first guess is needed, and the best
of its valleys are refined on all the sightings.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter1d

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.kepler import propagate_two_body
from rangegate.tracker.earth.constants import LIGHT_M_S, MU_M3_S2, RADIUS_M
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.initial import distinct_rows, lambert, least_squares, thinned

RANGES_M = np.geomspace(1.5e5, 4e8, 96)
CLIMBS = np.linspace(-1, 1, 21) ** 3
"""The last radius to try, from the lowest to the highest that a bound orbit could reach."""
MAX_SIGHTINGS = 40
MAX_VALLEYS = 4
ECCENTRICITY_SIGMA = 0.3


def orbits_from_angles(
    time_tai_s: ArrayLike,
    site_gcrf_m: ArrayLike,
    direction_gcrf: ArrayLike,
    sigma_rad: float = 1e-5,
) -> list[tuple[float, Floats]]:
    """Epochs and states that fit three or more sightings within one turn, the likeliest first.

    A short arc fits a whole family of orbits. Of those that `sigma_rad` allows, the rounder is
    taken.
    """
    arrays = [np.asarray(array, dtype=float) for array in (time_tai_s, site_gcrf_m, direction_gcrf)]
    rows = thinned(distinct_rows(*arrays), MAX_SIGHTINGS)
    if len(rows) < 3:
        raise InputError("an orbit from angles alone needs them at three or more times")
    times, sites, directions = (array[rows] for array in arrays)
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    epoch_tai_s = float(times[len(times) // 2])
    elapsed_s = times - epoch_tai_s

    def residuals(states: Floats, used: slice = slice(None)) -> Floats:
        moved = propagate_two_body(states[:, None], elapsed_s[used])
        sight = moved[..., :3] - sites[used]
        sight -= moved[..., 3:] * np.linalg.norm(sight, axis=-1, keepdims=True) / LIGHT_M_S
        miss = sight / np.linalg.norm(sight, axis=-1, keepdims=True) - directions[used]
        prior = _eccentricity_vector(states) / ECCENTRICITY_SIGMA
        return np.hstack([miss.reshape(len(states), -1) / sigma_rad, prior])

    found: list[tuple[float, Floats]] = []
    with np.errstate(all="ignore"):  # most of the grid is no orbit at all
        trials = _trial_states(elapsed_s, sites, directions)
        flat, costs = trials.reshape(-1, 6), np.full(trials.shape[:2], np.inf)
        bound = np.isfinite(flat[:, 0])
        if bound.any():
            few = slice(None, None, max(len(times) // 6, 1))
            costs.ravel()[bound] = np.sum(residuals(flat[bound], few) ** 2, axis=1)
        best = np.nan_to_num(costs, nan=np.inf, posinf=np.inf).min(axis=1)
        valleys = np.flatnonzero((best == minimum_filter1d(best, 5)) & np.isfinite(best))
        for i in valleys[np.argsort(best[valleys])][:MAX_VALLEYS]:
            state, cost = least_squares(residuals, trials[i, np.nanargmin(costs[i])])
            new = all(np.linalg.norm(state - other) > 1e4 for _, other in found)
            if new and np.isfinite(cost) and np.linalg.norm(state[:3]) > RADIUS_M:
                found.append((cost, state))
    if not found:
        raise InputError("no orbit about the Earth fits these angles; give an initial orbit")
    return [(epoch_tai_s, state) for _, state in sorted(found, key=lambda pair: pair[0])]


def _trial_states(elapsed_s: Floats, sites: Floats, directions: Floats) -> Floats:
    """States at the epoch, (first ranges the short way and then the long, climbs, 6)."""
    flight_s = elapsed_s[-1] - elapsed_s[0]
    start = (sites[0] + RANGES_M[:, None] * directions[0])[:, None]
    radius = np.linalg.norm(start, axis=-1)
    reach = np.minimum(np.sqrt(2 * MU_M3_S2 / radius**3) * flight_s, 2.0)
    along = sites[-1] @ directions[-1]
    beyond = (radius * np.exp(reach * CLIMBS)) ** 2 - sites[-1] @ sites[-1]
    last_range = np.sqrt(along**2 + np.where(beyond > 0, beyond, np.nan)) - along
    end = sites[-1] + last_range[..., None] * directions[-1]
    start = np.broadcast_to(start, end.shape)
    ways = [np.dstack([start, lambert(start, end, flight_s, long)]) for long in (False, True)]
    states = np.concatenate(ways)
    bound = np.linalg.norm(_eccentricity_vector(states), axis=-1) < 1
    states[bound], states[~bound] = propagate_two_body(states[bound], -elapsed_s[0]), np.nan
    return states


def _eccentricity_vector(states: Floats) -> Floats:
    r, v = states[..., :3], states[..., 3:]
    return np.cross(v, np.cross(r, v)) / MU_M3_S2 - r / np.linalg.norm(r, axis=-1, keepdims=True)
