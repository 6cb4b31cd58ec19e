"""The Cramér-Rao bound of each pass, by finite differences of the simulation's own models.

It is the least covariance of an unbiased estimate, made with no prior, of an object that moves
under gravity alone. It knows which detections are the object's.
"""

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.radars import exact_measurements, sight_antenna, sigmas
from rangegate.sim.scene import Scene
from rangegate.sim.scoring.truth import Truth
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.sensors.radar import Radar

NUDGES = np.vstack([np.zeros(6), np.diag([1.0, 1.0, 1.0, 0.01, 0.01, 0.01])])  # m and m/s
VAGUE_PRIOR = 1e-14 * np.eye(6)  # keeps the information of a single detection invertible
STEP_S, MOST_STEPS, DETECTIONS_AT_ONCE = 15.0, 200, 4000


def cramer_rao(scene: Scene, truth: Truth, ages: Ints) -> Floats:
    """Position and velocity variances (passes, ages, 2), that many cycles after each pass began.

    An age past the end of a pass stands for its end. NaN until there are two detections.
    """
    variances = np.full((len(truth.length), len(ages), 2), np.nan)
    known = np.isfinite(truth.states[truth.first_row + truth.length - 1, 0])
    rows = np.flatnonzero(np.isin(scene.labels, np.flatnonzero(known)))
    rows = rows[np.argsort(scene.labels[rows], kind="stable")]
    labels = scene.labels[rows]
    cuts = np.unique(np.searchsorted(labels, labels[::DETECTIONS_AT_ONCE]))
    for batch in np.split(rows, cuts)[1:]:
        passes, index = np.unique(scene.labels[batch], return_inverse=True)
        variances[passes] = _bound(scene, truth, ages, passes, batch, index)
    return variances


def _bound(scene: Scene, truth: Truth, ages: Ints, passes: Ints, rows: Ints, index: Ints) -> Floats:
    first, length = truth.first_row[passes], truth.length[passes]
    last, span_s = first + length - 1, length * truth.schedule.cycle_s
    flight = Flight(
        (truth.states[last] + NUDGES[:, None]).reshape(-1, 6),
        np.tile(truth.time_tai_s(last), 7),
        np.tile(-span_s, 7),
        min(int(span_s.max() / STEP_S) + 1, MOST_STEPS),
    )

    def nudged(index: Ints, time_tai_s: Floats) -> Floats:
        """(7, n, 6)"""
        objects = index + len(passes) * np.arange(7)[:, None]
        return flight.states_gcrf(objects.ravel(), np.tile(time_tai_s, 7)).reshape(7, -1, 6)

    times, radars = scene.detections["time_tai_s"][rows], scene.detections["radar"][rows]
    slopes = np.empty((len(rows), 4, 6))
    for radar in np.unique(radars):
        its = radars == radar
        slopes[its] = _slopes(scene.radars[radar], times[its], nudged(index[its], times[its]))
    slopes[np.isnan(scene.detections["range_rate_m_s"][rows]), 3] = 0

    age = truth.schedule.cycle_of(times) - truth.cycles[first][index]
    cells, starts, sizes = np.unique(
        index * len(ages) + np.searchsorted(ages, age), return_index=True, return_counts=True
    )
    information, counts = (
        np.zeros((len(passes), len(ages), 6, 6)),
        np.zeros((len(passes), len(ages))),
    )
    information.reshape(-1, 6, 6)[cells] = np.add.reduceat(slopes.mT @ slopes, starts)
    counts.flat[cells] = sizes

    at = truth.time_tai_s(np.minimum(first[:, None] + ages, last[:, None]))
    states = nudged(np.repeat(np.arange(len(passes)), len(ages)), at.ravel())
    moved = np.moveaxis(states[1:] - states[0], 0, 1).reshape(information.shape)
    diagonal = np.sum(moved * np.linalg.solve(information.cumsum(1) + VAGUE_PRIOR, moved), axis=2)
    variances = diagonal.reshape(*at.shape, 2, 3).sum(axis=-1)
    return np.where(counts.cumsum(1)[..., None] >= 2, variances, np.nan)


def _slopes(radar: Radar, time_tai_s: Floats, states: Floats) -> Floats:
    """By how many sigmas each nudge moves each measurement: (n, 4, 6)."""
    sight = sight_antenna(radar, np.tile(time_tai_s, 7), states.reshape(-1, 6))
    measured = exact_measurements(radar, sight).reshape(4, 7, -1)
    change = measured[:, 1:] - measured[:, :1]
    change[1] -= 360 * np.round(change[1] / 360)  # an azimuth may wrap
    return np.moveaxis(change * np.nan_to_num(1 / sigmas(radar))[:, None, None], 2, 0)
