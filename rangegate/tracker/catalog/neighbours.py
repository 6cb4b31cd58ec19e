"""The catalogue objects near a state, found without running SGP4 at that state's own time."""

import functools

import numpy as np
from scipy.spatial import cKDTree

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.dynamics.kepler import propagate_two_body

NEIGHBOURS = 16
REACH_M = 600e3
# A state is carried to the nearest snapshot of the catalogue. The worse its velocity, the nearer.
SPACINGS_S, CARRIED_ERROR_M = (1200.0, 120.0), 60e3
VELOCITY_WEIGHT_S = 100.0
_WEIGHTS = np.repeat([1.0, VELOCITY_WEIGHT_S], 3)


class Neighbours:
    def __init__(self, catalog: Catalog) -> None:
        self._snapshot = functools.lru_cache(maxsize=8)(functools.partial(_snapshot, catalog))

    def near(self, time_tai_s: Floats, state_gcrf: Floats, covariance: Floats) -> tuple[Ints, Ints]:
        """Pairs of a state's index and a row of the catalogue, in the order of the states."""
        sigma_m_s = np.sqrt(np.trace(covariance[:, 3:, 3:], axis1=1, axis2=2))
        spacing_s = np.where(sigma_m_s * SPACINGS_S[0] / 2 < CARRIED_ERROR_M, *SPACINGS_S)
        nodes = np.round(time_tai_s / spacing_s) * spacing_s
        with np.errstate(all="ignore"):
            points = propagate_two_body(state_gcrf, nodes - time_tai_s) * _WEIGHTS
        usable = np.isfinite(points).all(axis=1)
        found = np.full((len(points), NEIGHBOURS), -1)
        for node in np.unique(nodes[usable]).tolist():
            tree, rows = self._snapshot(node)
            here = usable & (nodes == node)
            found[here] = rows[
                tree.query(points[here], NEIGHBOURS, distance_upper_bound=REACH_M)[1]
            ]
        which, rank = np.nonzero(found >= 0)
        return which, found[which, rank]


def _snapshot(catalog: Catalog, time_tai_s: float) -> tuple[cKDTree, Ints]:
    """A tree of the objects that SGP4 can place, and their rows; one past the end is -1."""
    states = catalog.states_gcrf(time_tai_s)[:, 0]
    rows = np.flatnonzero(np.isfinite(states).all(axis=1))
    tree = cKDTree(states[rows] * _WEIGHTS, balanced_tree=False, compact_nodes=False)
    return tree, np.append(rows, -1)
