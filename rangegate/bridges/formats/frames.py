"""The reference frames that files name, turned into GCRF."""

import erfa
import numpy as np

from rangegate.bridges.formats.source import Unsupported, shown
from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth import frames
from rangegate.tracker.earth.timescales import julian_date_tt
from rangegate.tracker.errors import InputError

_ORBITAL_FRAMES = "RTN", "RSW", "RIC", "QSW", "TNW"


def is_earth_fixed(frame: str) -> bool:
    return frame.startswith(("ITRF", "ECEF", "ECF", "IGS", "IGB", "WGS"))


def gcrf_from(frame: str, time_tai_s: Floats) -> Floats:
    """Rotations (n, 3, 3). Frames of date follow IAU 2006/2000A."""
    if frame in ("GCRF", "GCRS", "ICRF", "ICRF2", "ICRF3"):
        return np.broadcast_to(np.eye(3), (len(time_tai_s), 3, 3))
    if frame in ("EME2000", "J2000"):
        return np.broadcast_to(frames.gcrf_from_eme2000(), (len(time_tai_s), 3, 3))
    if frame == "TEME":
        return frames.gcrf_from_teme(time_tai_s)
    if frame in ("TOD", "MOD"):
        of_date = erfa.pnm06a if frame == "TOD" else erfa.pmat06
        return of_date(*julian_date_tt(time_tai_s)).swapaxes(1, 2)
    if is_earth_fixed(frame):
        return frames.gcrf_from_itrf(time_tai_s)
    raise Unsupported(
        f"the frame {shown(frame)} is not supported; use GCRF, EME2000, ITRF, TEME, TOD or MOD"
    )


def states_in_gcrf(frame: str, time_tai_s: Floats, states: Floats) -> Floats:
    if is_earth_fixed(frame):
        return frames.state_gcrf_from_itrf(time_tai_s, states)
    return frames.rotate_state(gcrf_from(frame, time_tai_s), states)


def state_jacobian(frame: str, time_tai_s: float, state_gcrf: Floats) -> Floats:
    """The (6, 6) matrix that takes a small change of state in this frame into GCRF.

    Frames tied to the orbit are taken as frozen at this time, as conjunction messages have it.
    """
    frame = frame.removesuffix("_INERTIAL")
    if frame not in _ORBITAL_FRAMES:
        return states_in_gcrf(frame, np.full(6, time_tai_s), np.eye(6)).T
    position, velocity = state_gcrf[:3], state_gcrf[3:]
    first, normal = velocity if frame == "TNW" else position, np.cross(position, velocity)
    if not 1e-30 < np.abs(normal).max() < 1e30 or np.abs(state_gcrf).max() > 1e30:
        raise InputError(f"this state has no orbital plane to define the frame {frame}")
    axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    return np.kron(np.eye(2), axes / np.linalg.norm(axes, axis=0))


def radec_in_gcrf(
    frame: str, time_tai_s: Floats, ra_rad: Floats, dec_rad: Floats
) -> tuple[Floats, Floats]:
    if frame in ("GCRF", "ICRF"):
        return ra_rad, dec_rad
    ra, dec = erfa.c2s(frames.rotate(gcrf_from(frame, time_tai_s), erfa.s2c(ra_rad, dec_rad)))
    return ra % (2 * np.pi), dec
