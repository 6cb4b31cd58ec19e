"""The generalised optimal sub-pattern assignment metric, with p = 2 and α = 2.

Rahmathullah, García-Fernández and Svensson (2017). Its square is the least sum, over all ways to
pair tracks with objects, of each pair's squared distance and c²/2 for each one left over.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from rangegate.tracker.arrays import Floats, Ints, Records

CUTOFF_M = 10e3
GOSPA = np.dtype(
    [
        ("cycle", "i8"),
        ("distance_m", "f8"),
        ("localisation_m2", "f8"),
        ("paired", "i8"),
        ("missed", "i8"),
        ("false", "i8"),
    ]
)


def gospa(
    true_cycles: Ints, true_m: Floats, track_cycles: Ints, track_m: Floats, cutoff_m: float
) -> Records:
    """A GOSPA row for each cycle that has an object or a track. Positions are (n, 3)."""
    cycles, index = np.unique(np.concatenate([true_cycles, track_cycles]), return_inverse=True)
    true_index, track_index = np.split(index, [len(true_cycles)])
    # A fourth coordinate keeps the cycles out of each other's reach, so one tree serves them all.
    objects = np.column_stack([true_m, 2 * cutoff_m * true_index])
    tracks = np.column_stack([track_m, 2 * cutoff_m * track_index])
    paired, distance_m = _pair(objects, true_index, tracks, track_index, cutoff_m)

    rows = np.zeros(len(cycles), GOSPA)
    rows["cycle"] = cycles
    rows["localisation_m2"] = np.bincount(true_index[paired], distance_m**2, len(cycles))
    rows["paired"] = np.bincount(true_index[paired], minlength=len(cycles))
    rows["missed"] = np.bincount(true_index, minlength=len(cycles)) - rows["paired"]
    rows["false"] = np.bincount(track_index, minlength=len(cycles)) - rows["paired"]
    left_over = rows["missed"] + rows["false"]
    rows["distance_m"] = np.sqrt(rows["localisation_m2"] + cutoff_m**2 / 2 * left_over)
    return rows


def _pair(
    objects: Floats, true_index: Ints, tracks: Floats, track_index: Ints, cutoff_m: float
) -> tuple[Ints, Floats]:
    """The objects that get a track, and how far away it is."""
    distance_m, near_tracks = _two_nearest(tracks, objects, cutoff_m)
    _, near_objects = _two_nearest(objects, tracks, cutoff_m)
    has_track, has_object = near_tracks < len(tracks), near_objects < len(objects)
    alone = has_track[:, 0] & ~has_track[:, 1]
    alone[alone] = ~has_object[near_tracks[alone, 0], 1]
    has_object[near_tracks[alone, 0]] = False

    found, distances_m = [np.flatnonzero(alone)], [distance_m[alone, 0]]
    crowds = (
        _by_cycle(has_track[:, 0] & ~alone, true_index),
        _by_cycle(has_object[:, 0], track_index),
    )
    for crowd, rivals in zip(*crowds, strict=True):
        apart_m = np.minimum(cdist(objects[crowd], tracks[rivals]), cutoff_m)
        rows, columns = linear_sum_assignment(apart_m**2)
        close = apart_m[rows, columns] < cutoff_m
        found.append(crowd[rows[close]])
        distances_m.append(apart_m[rows, columns][close])
    return np.concatenate(found), np.concatenate(distances_m)


def _two_nearest(points: Floats, places: Floats, within_m: float) -> tuple[Floats, Ints]:
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    return tree.query(places, 2, distance_upper_bound=within_m)


def _by_cycle(chosen: np.ndarray, index: Ints) -> list[Ints]:
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(index[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(index[rows])) + 1)
