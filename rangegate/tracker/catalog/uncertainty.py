"""How far an object may be from where its element set puts it.

The error is mostly one of timing. It is held as a lead in seconds, which follows the curve of the
orbit however long it is, and a small remainder in position and velocity.
"""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M

LOW_ORBIT_M = 7.2e6  # errors grow in proportion to any larger orbit
# Times `growth_per_day`: the error of the displacement that B* predicts, and the growth across.
DRAG_GROWTH, ACROSS_GROWTH = 0.5, 0.2
# SGP4's air thins as ((q - s) / (height - s))⁴.
SGP4_Q_M, SGP4_S_M = 120e3, 78e3


class Spread(NamedTuple):
    """Two parts (n, 6, 6) whose sum is the covariance of a catalogue's state, in GCRF."""

    along: Floats
    across: Floats


def spread_of(
    catalog: Catalog, time_tai_s: Floats, state_gcrf: Floats, settings: NamingSettings
) -> Spread:
    """For each element set, at its own time and state."""
    elements = [(s.a * RADIUS_M, s.ecco, s.bstar) for s in catalog.satrecs]
    axis_m, eccentricity, bstar = np.reshape(elements, (-1, 3)).T
    age_s = np.abs(time_tai_s - catalog.epoch_tai_s)
    size, growth = np.maximum(axis_m / LOW_ORBIT_M, 1), settings.growth_per_day * age_s / DAY_S
    dragged_m = 1.5 * _drag_m_s2(axis_m, eccentricity, bstar) * age_s**2
    along_m = np.hypot(
        settings.along_track_m * size * np.hypot(1, growth),
        DRAG_GROWTH * settings.growth_per_day * dragged_m,
    )
    across_m = settings.across_m * size * np.hypot(1, ACROSS_GROWTH * growth)

    lead = rate_of(state_gcrf) * (along_m / np.sqrt(MU_M3_S2 / axis_m))[:, None]
    turn_rad_s = np.linalg.norm(state_gcrf[:, 3:], axis=1) / np.linalg.norm(
        state_gcrf[:, :3], axis=1
    )
    variances = (across_m[:, None] * np.repeat([np.ones(len(size)), turn_rad_s], 3, axis=0).T) ** 2
    return Spread(lead[:, :, None] * lead[:, None], variances[:, None] * np.eye(6))


def rate_of(state_gcrf: Floats) -> Floats:
    """Velocity, then central gravity: what a lead of one second adds to each state."""
    position = state_gcrf[..., :3]
    gravity = -MU_M3_S2 * position / np.linalg.norm(position, axis=-1, keepdims=True) ** 3
    return np.concatenate([state_gcrf[..., 3:], gravity], axis=-1)


def lead_s(state_gcrf: Floats, reference_gcrf: Floats) -> Floats:
    """How far each state is ahead of its reference, along the reference's velocity."""
    velocity = reference_gcrf[..., 3:]
    offset = state_gcrf[..., :3] - reference_gcrf[..., :3]
    return np.vecdot(offset, velocity) / np.vecdot(velocity, velocity)


def _drag_m_s2(axis_m: Floats, eccentricity: Floats, bstar: Floats) -> Floats:
    """The mean over an orbit. An ellipse feels the air only near its perigee."""
    above_m = np.maximum(axis_m * (1 - eccentricity) - RADIUS_M, SGP4_Q_M) - SGP4_S_M
    at_perigee = (
        np.abs(bstar) / RADIUS_M * ((SGP4_Q_M - SGP4_S_M) / above_m) ** 4 * MU_M3_S2 / axis_m
    )
    return at_perigee / np.sqrt(1 + 8 * np.pi * axis_m * eccentricity / above_m)
