"""Classical orbital elements, and the radial, in-track and cross-track axes.

Elements are rows of: semi-major axis (m; negative for a hyperbola), eccentricity, inclination,
right ascension of the ascending node, argument of perigee and true anomaly (radians).
"""

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import MU_M3_S2

RIC_NAMES = "radial", "in-track", "cross-track"
_UNDEFINED = 1e-11


def keplerian_from_state(state_gcrf: ArrayLike) -> Floats:
    """An equatorial orbit has its node on the x axis; a circular one, its perigee at the node."""
    state = np.asarray(state_gcrf, dtype=float)
    r, v = state[..., :3], state[..., 3:]
    radial, _, normal = np.moveaxis(ric_from_gcrf(state), -2, 0)
    a = 1 / (2 / np.linalg.norm(r, axis=-1) - np.vecdot(v, v) / MU_M3_S2)
    towards_perigee = np.cross(v, np.cross(r, v)) / MU_M3_S2 - radial
    e = np.linalg.norm(towards_perigee, axis=-1)
    sin_i = np.hypot(normal[..., 0], normal[..., 1])
    raan = np.where(sin_i > _UNDEFINED, np.arctan2(normal[..., 0], -normal[..., 1]), 0.0)
    node = np.stack([np.cos(raan), np.sin(raan), np.zeros_like(raan)], -1)

    def from_node(direction: Floats) -> Floats:
        return np.arctan2(np.vecdot(np.cross(node, direction), normal), np.vecdot(node, direction))

    perigee = np.where(e > _UNDEFINED, from_node(towards_perigee), 0.0)
    angles = np.mod([raan, perigee, from_node(radial) - perigee], 2 * np.pi)
    return np.stack([a, e, np.arctan2(sin_i, normal[..., 2]), *angles], -1)


def state_from_keplerian(elements: ArrayLike) -> Floats:
    a, e, i, raan, perigee, anomaly = np.moveaxis(np.asarray(elements, dtype=float), -1, 0)
    node = np.array([np.cos(raan), np.sin(raan), np.zeros_like(raan)])
    ahead = np.array([-np.sin(raan) * np.cos(i), np.cos(raan) * np.cos(i), np.sin(i)])
    u, p = perigee + anomaly, a * (1 - e**2)
    r = p / (1 + e * np.cos(anomaly)) * (np.cos(u) * node + np.sin(u) * ahead)
    v = (np.cos(u) + e * np.cos(perigee)) * ahead - (np.sin(u) + e * np.sin(perigee)) * node
    return np.stack([*r, *(np.sqrt(MU_M3_S2 / p) * v)], -1)


def mean_from_true(true_anomaly_rad: ArrayLike, eccentricity: ArrayLike) -> Floats:
    """For an ellipse; in [0, 2π)."""
    nu, e = np.asarray(true_anomaly_rad), np.asarray(eccentricity)
    eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(nu), e + np.cos(nu))
    return np.mod(eccentric - e * np.sin(eccentric), 2 * np.pi)


def ric_from_gcrf(state_gcrf: ArrayLike) -> Floats:
    """Rotations (..., 3, 3) whose rows are the radial, in-track and cross-track directions."""
    state = np.asarray(state_gcrf, dtype=float)
    radial = state[..., :3] / np.linalg.norm(state[..., :3], axis=-1, keepdims=True)
    normal = cross(radial, state[..., 3:])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return np.stack([radial, cross(normal, radial), normal], -2)


def cross(a: Floats, b: Floats) -> Floats:
    """As `np.cross`, which takes far longer over the few rows of one filter step."""
    ahead, behind = (1, 2, 0), (2, 0, 1)
    return a.take(ahead, -1) * b.take(behind, -1) - a.take(behind, -1) * b.take(ahead, -1)
