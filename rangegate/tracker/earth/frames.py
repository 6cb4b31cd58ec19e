"""Rotations between GCRF, ITRF, TEME and EME2000 (IAU 2006/2000A, IERS Conventions 2010).

Each function takes one time or many, and its matrices have shape (..., 3, 3).
"""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import SPIN_RAD_S
from rangegate.tracker.earth.orientation import orientation_table
from rangegate.tracker.earth.timescales import julian_date, julian_date_tt

# Precession and nutation are slow to compute and move the pole by under 2 mas in this time.
NODE_SPACING_S = 1200.0


def gcrf_from_itrf(time_tai_s: ArrayLike) -> Floats:
    times = np.asarray(time_tai_s, dtype=float)
    earth = orientation_table().at(times)
    locator = erfa.sp00(*julian_date_tt(times))
    polar_motion = erfa.pom00(earth.pole_x_rad, earth.pole_y_rad, locator)
    angle_rad = erfa.era00(*_julian_date_ut1(times, earth.ut1_minus_tai_s))
    return _transposed(erfa.c2tcio(_cirs_from_gcrf(times), angle_rad, polar_motion))


def gcrf_from_teme(time_tai_s: ArrayLike) -> Floats:
    """TEME, the frame of SGP4, shares the true pole, and differs by an angle about it."""
    times = np.asarray(time_tai_s, dtype=float)
    ut1 = _julian_date_ut1(times, orientation_table().at(times).ut1_minus_tai_s)
    return _transposed(erfa.rz(erfa.era00(*ut1) - erfa.gmst82(*ut1), _cirs_from_gcrf(times)))


def gcrf_from_eme2000() -> Floats:
    return _transposed(erfa.bp06(erfa.DJ00, 0.0)[0])


def pole_gcrf(time_tai_s: ArrayLike) -> Floats:
    """The unit vector that the Earth spins about."""
    return _cirs_from_gcrf(np.asarray(time_tai_s, dtype=float))[..., 2, :]


def rotate(rotation: Floats, vectors: ArrayLike) -> Floats:
    return np.einsum("...ij,...j->...i", rotation, np.asarray(vectors))


def rotate_state(rotation: Floats, state: Floats) -> Floats:
    """Turn states (..., 6) between two inertial frames."""
    return np.concatenate([rotate(rotation, state[..., :3]), rotate(rotation, state[..., 3:])], -1)


def state_gcrf_from_itrf(time_tai_s: ArrayLike, state_itrf: Floats) -> Floats:
    state = rotate_state(gcrf_from_itrf(time_tai_s), state_itrf)
    state[..., 3:] += np.cross(SPIN_RAD_S * pole_gcrf(time_tai_s), state[..., :3])
    return state


def state_itrf_from_gcrf(time_tai_s: ArrayLike, state_gcrf: Floats) -> Floats:
    relative = np.array(state_gcrf, dtype=float)
    relative[..., 3:] -= np.cross(SPIN_RAD_S * pole_gcrf(time_tai_s), relative[..., :3])
    return rotate_state(_transposed(gcrf_from_itrf(time_tai_s)), relative)


def _cirs_from_gcrf(time_tai_s: Floats) -> Floats:
    """Interpolated between fixed nodes, so that a time's result does not depend on its company."""
    node, weight = np.divmod(time_tai_s.ravel() / NODE_SPACING_S, 1.0)
    nodes, index = np.unique(np.concatenate([node, node + 1]), return_inverse=True)
    pole = np.array(erfa.xys06a(*julian_date_tt(nodes * NODE_SPACING_S)))
    before, after = np.split(pole[:, index], 2, axis=1)
    x, y, locator = (before + weight * (after - before)).reshape(3, *time_tai_s.shape)
    earth = orientation_table().at(time_tai_s)
    return erfa.c2ixys(x + earth.offset_x_rad, y + earth.offset_y_rad, locator)


def _julian_date_ut1(time_tai_s: Floats, ut1_minus_tai_s: Floats) -> tuple[Floats, Floats]:
    day, fraction = julian_date(time_tai_s)
    return day, fraction + ut1_minus_tai_s / erfa.DAYSEC


def _transposed(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)
