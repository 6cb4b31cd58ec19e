"""What the page shows of the picked track."""

import math
from typing import Any

import numpy as np

from rangegate.bridges.console.board import Board
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import keplerian_from_state
from rangegate.tracker.earth.constants import MU_M3_S2, WGS84_RADIUS_M
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.engine.cycle import Status


def split_key(key: str) -> tuple[str, int] | None:
    """A track's key is `<tracker>/<id>`."""
    name, _, digits = key.partition("/")
    return (name, int(digits)) if digits.isdecimal() and len(digits) < 19 else None


def details(board: Board, name: str, track: int, now_s: float) -> dict[str, Any]:
    """The track as it is now, or else as it was lost. A track that is neither has no orbit."""
    found: dict[str, Any] = {"key": f"{name}/{track}", "status": "absent", "orbit": None}
    times, values = np.empty(0), np.empty((0, 6))
    if tracker := next((t for t in board.trackers if t.name == name), None):
        tracker.history.pin(track)
        times, values = tracker.history.of(track)
        if named := tracker.names.get(track):
            found["named"] = named.model_dump(exclude_none=True)
        picture = tracker.picture(now_s)
        if picture is not None and (entry := picture.find(track)) is not None:
            found["status"] = Status(picture.status[entry]).name.lower()
            found["orbit"] = describe_orbit(picture.time, picture.state_gcrf(entry))
        elif loss := board.feed.loss_of(name, track):
            found |= {"status": "lost", "reason": loss.reason}
            if _is_state(loss.state):
                found["orbit"] = describe_orbit(loss.time, np.array(loss.state, float))
    found["history"] = {
        "seconds": _plain(times - times[-1:]),
        "sigma_m": _plain(np.where(values[:, :3] >= 1e-3, values[:, :3], np.nan).T),
        "innovation": _plain(values[:, 3:].T),
    }
    return found


def describe_orbit(time_unix_s: float, state_gcrf: Floats) -> dict[str, float | None]:
    """Where it is over WGS 84, and its osculating elements in GCRF."""
    with np.errstate(all="ignore"):
        axis_m, eccentricity, *angles_rad = keplerian_from_state(state_gcrf)
        position_itrf_m = state_gcrf[:3] @ gcrf_from_itrf(tai_from_unix(time_unix_s))
        lat_rad, lon_rad, altitude_m = geodetic_from_itrf(position_itrf_m)
        closed = axis_m if axis_m > 0 else math.nan
        angles = ("inclination_deg", "raan_deg", "argument_of_perigee_deg", "true_anomaly_deg")
        orbit = {
            "altitude_m": altitude_m,
            "lat_deg": np.degrees(lat_rad),
            "lon_deg": np.degrees(lon_rad),
            "speed_m_s": np.linalg.norm(state_gcrf[3:]),
            "semi_major_axis_m": axis_m,
            "eccentricity": eccentricity,
            "perigee_height_m": axis_m * (1 - eccentricity) - WGS84_RADIUS_M,
            "apogee_height_m": closed * (1 + eccentricity) - WGS84_RADIUS_M,
            "period_s": 2 * np.pi * np.sqrt(closed**3 / MU_M3_S2),
            **dict(zip(angles, np.degrees(angles_rad) % 360, strict=True)),
        }
    return {name: float(value) if np.isfinite(value) else None for name, value in orbit.items()}


def _is_state(value: Any) -> bool:
    numbers = isinstance(value, list) and all(isinstance(x, int | float) for x in value)
    return numbers and len(value) == 6 and all(abs(x) < 1e15 for x in value)


def _plain(values: Floats) -> list[Any]:
    """JSON has no NaN."""
    return np.ma.masked_invalid(values.round(3)).tolist()
