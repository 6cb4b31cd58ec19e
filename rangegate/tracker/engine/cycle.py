"""What one cycle reports."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.earth.timescales import unix_from_tai


class Status(IntEnum):
    TENTATIVE = 0
    CONFIRMED = 1
    COASTING = 2


class EventKind(IntEnum):
    CONFIRMED = 0
    LOST = 1
    MANOEUVRE = 2


class Reason(IntEnum):
    """Why a track was lost."""

    NONE = 0
    NO_DETECTIONS = 1
    UNCONFIRMED = 2
    MERGED = 3
    REENTERED = 4
    DIVERGED = 5


class Rejection(IntEnum):
    """Why a detection was left out."""

    NOT_FINITE = 0
    BAD_RANGE = 1
    BAD_DIRECTION = 2
    UNKNOWN_RADAR = 3
    OUTSIDE_CYCLE = 4
    REPEAT = 5
    SHED = 6


EVENT = np.dtype(
    [
        ("track", "<i8"),
        ("merged_into", "<i8"),
        ("state", "<f8", 6),
        ("covariance", "<f8", 21),
        ("kind", "<i4"),
        ("reason", "<i4"),
    ]
)

# Sums over one cycle's updates of confirmed tracks. Residuals are measured minus predicted: range
# in metres, then u and v, or azimuth and elevation as angles on the sky in radians.
RADAR_HEALTH = np.dtype(
    [
        ("detections", "<i8"),
        ("updates", "<i8"),
        ("nis", "<f8"),
        ("degrees_of_freedom", "<f8"),
        ("residual", "<f8", 3),
    ]
)


@dataclass(frozen=True)
class Tracks:
    """Every live track at one time, as columns, in no particular order."""

    time: float
    """Unix seconds."""
    track: NDArray[np.int64]
    status: NDArray[np.uint8]
    state: Floats
    """(n, 6): GCRF position in m and velocity in m/s."""
    covariance: Floats | None = None
    """(n, 21): the upper triangle by rows."""
    innovation: NDArray[np.float32] | None = None
    """(n, 3): this cycle's range and two direction residuals in sigmas; NaN with no update."""

    def __len__(self) -> int:
        return len(self.track)

    def covariance_matrices(self) -> Floats:
        """(n, 6, 6)"""
        if self.covariance is None:
            raise ValueError("this cycle left out the covariance")
        return unpack_covariance(self.covariance)


@dataclass(frozen=True)
class Cycle:
    time_tai_s: float
    tracks: Tracks
    event_rows: Records
    """EVENT rows; `events` gives them as they are published."""
    used: Records
    """The detections that tracks took. A new track brings its earlier ones too."""
    used_by: NDArray[np.int64]
    """The track that took each of `used`."""
    rejected: NDArray[np.int64]
    """Counts, indexed by `Rejection`."""
    health: Records
    """One RADAR_HEALTH row for each radar."""

    @property
    def events(self) -> list[dict[str, Any]]:
        time = unix_from_tai(self.time_tai_s)
        columns = (self.event_rows[name].tolist() for name in EVENT.names or ())
        return [_event(time, *row) for row in zip(*columns, strict=True)]


STATUS_WORDS = [status.name.lower() for status in Status]
_KINDS = [kind.name.lower() for kind in EventKind]
_REASONS = [reason.name.lower() for reason in Reason]


def _event(
    time: float, track: int, into: int, state: list, covariance: list, kind: int, reason: int
) -> dict[str, Any]:
    event = {"time": time, "event": _KINDS[kind], "track": track}
    if kind == EventKind.LOST:
        event |= {"reason": _REASONS[reason], "state": state, "covariance": covariance}
    if reason == Reason.MERGED:
        event["merged_into"] = into
    return event


def unpack_covariance(triangle: Floats) -> Floats:
    """(..., 21) upper triangles as (..., 6, 6) matrices."""
    index = np.zeros((6, 6), int)
    index[np.triu_indices(6)] = range(21)
    return triangle[..., np.maximum(index, index.T)]
