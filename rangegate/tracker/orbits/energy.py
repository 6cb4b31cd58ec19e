"""Corrections to an orbit that change its energy just as their linear model expects.

A correction of kilometres along the tangent would otherwise raise the orbit by metres. That error
becomes one along the track which grows with time and is in no covariance, so it is by far the
largest second-order term of a long arc.
"""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import MU_M3_S2


def moved(vector: Floats, step: Floats) -> Floats:
    """Take a step, and trim the speed."""
    energy = vector[3:6] @ vector[3:6] / 2 - MU_M3_S2 / np.linalg.norm(vector[:3])
    result = vector + step
    kinetic = energy + _gradient(vector) @ step[:6] + MU_M3_S2 / np.linalg.norm(result[:3])
    if kinetic > 0:
        result[3:6] *= np.sqrt(2 * kinetic) / np.linalg.norm(result[3:6])
    return result


def moved_with_root(vector: Floats, step: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Also trim the covariance's root, so that the energy keeps its spread."""
    result, root = moved(vector, step), root.copy()
    velocity = result[3:6]
    lost = (_gradient(vector) - _gradient(result)) @ root[:6]
    root[3:6] += np.outer(velocity / (velocity @ velocity), lost)
    return result, root


def _gradient(vector: Floats) -> Floats:
    return np.concatenate([MU_M3_S2 * vector[:3] / np.linalg.norm(vector[:3]) ** 3, vector[3:6]])
