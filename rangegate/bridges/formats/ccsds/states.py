"""Single states with their covariance: the orbit parameter and conjunction data messages."""

import numpy as np
from numpy.typing import ArrayLike

from rangegate.bridges.formats.ccsds.syntax import STATE_KEYS, Keywords, Message
from rangegate.bridges.formats.frames import is_earth_fixed, state_jacobian, states_in_gcrf
from rangegate.bridges.formats.source import Unsupported, at_line, shown, warn
from rangegate.tracker.arrays import Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Orbit

LOWER_TRIANGLE = np.tril_indices(6)
_RTN = "R", "T", "N", "RDOT", "TDOT", "NDOT"
COVARIANCE_KEYS = [f"C{STATE_KEYS[i]}_{STATE_KEYS[j]}" for i, j in np.transpose(LOWER_TRIANGLE)]
RTN_COVARIANCE_KEYS = [f"C{_RTN[i]}_{_RTN[j]}" for i, j in np.transpose(LOWER_TRIANGLE)]


def orbit_from_opm(message: Message, source: str) -> Orbit:
    found = Keywords(message)
    require_earth(found)
    scale = found.word("TIME_SYSTEM")
    epoch_tai_s = found.time_tai_s("EPOCH", scale)
    state_gcrf, covariance = _state_gcrf(found, epoch_tai_s, scale), None
    if "CX_X" in found:
        frame = found.word("COV_REF_FRAME", found.word("REF_FRAME"))
        lower = [found.in_metres(key, power=2) for key in COVARIANCE_KEYS]
        covariance = covariance_in_gcrf(frame, epoch_tai_s, state_gcrf, lower)
    if "MAN_EPOCH_IGNITION" in found:
        warn(f"{source}: only the state is read; list its manoeuvres in the configuration")
    names = found.text("OBJECT_NAME"), found.text("OBJECT_ID")
    return Orbit(epoch_tai_s, state_gcrf, covariance, *names)


def orbits_from_cdm(message: Message) -> list[Orbit]:
    """Both objects at their closest approach."""
    header, *objects = message.split("OBJECT")
    epoch_tai_s = Keywords(header).time_tai_s("TCA", "UTC")
    if len(objects) != 2:
        raise InputError(f"a conjunction message has two objects, not {len(objects)}")
    orbits = []
    for found in map(Keywords, objects):
        require_earth(found, "ORBIT_CENTER")
        state_gcrf, covariance = _state_gcrf(found, epoch_tai_s, "UTC"), None
        if "CR_R" in found:
            lower = [found.in_metres(key, "m", 2) for key in RTN_COVARIANCE_KEYS]
            covariance = covariance_in_gcrf("RTN", epoch_tai_s, state_gcrf, lower)
        elif "CX_X" in found:  # version 2
            lower = [found.in_metres(k.replace("_DOT", "DOT"), "m", 2) for k in COVARIANCE_KEYS]
            frame = found.word("ALT_COV_REF_FRAME", found.word("REF_FRAME"))
            covariance = covariance_in_gcrf(frame, epoch_tai_s, state_gcrf, lower)
        names = found.text("OBJECT_NAME"), found.text("OBJECT_DESIGNATOR")
        orbits.append(Orbit(epoch_tai_s, state_gcrf, covariance, *names))
    return orbits


def require_earth(found: Keywords, key: str = "CENTER_NAME") -> None:
    if (centre := found.word(key, "EARTH")) != "EARTH":
        raise Unsupported(
            f"line {found[key].line}: orbits about {shown(centre)} are not supported, "
            "only about the Earth"
        )


def states_from_frame(found: Keywords, time_tai_s: Floats, states: Floats, scale: str) -> Floats:
    """Into GCRF from the part's REF_FRAME, which REF_FRAME_EPOCH may freeze."""
    frame = found.word("REF_FRAME")
    if "REF_FRAME_EPOCH" in found and not is_earth_fixed(frame):
        time_tai_s = np.full(len(states), found.time_tai_s("REF_FRAME_EPOCH", scale))
    with at_line(found["REF_FRAME"].line):
        return states_in_gcrf(frame, time_tai_s, states)


def covariance_in_gcrf(
    frame: str, time_tai_s: float, state_gcrf: Floats, lower: ArrayLike
) -> Floats | None:
    """None for all zeros, which makers write when they have no covariance."""
    covariance = np.empty((6, 6))
    covariance[LOWER_TRIANGLE] = covariance.T[LOWER_TRIANGLE] = lower
    if not covariance.any():
        return None
    jacobian = state_jacobian(frame, time_tai_s, state_gcrf)
    return jacobian @ covariance @ jacobian.T


def _state_gcrf(found: Keywords, epoch_tai_s: float, scale: str) -> Floats:
    state = np.array([[found.in_metres(key) for key in STATE_KEYS]])
    return states_from_frame(found, np.array([epoch_tai_s]), state, scale)[0]
