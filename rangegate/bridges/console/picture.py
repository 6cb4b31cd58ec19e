"""One cycle of one tracker, in order of id, with what the console carries between cycles."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rangegate.bridges.console.messages import LAST_UNIX_S
from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.engine.cycle import Status, Tracks
from rangegate.tracker.errors import InputError

MOST_SHOWN = 10_000
POSITION_BLOCK = np.array([[0, 1, 2], [1, 6, 7], [2, 7, 11]])
"""Where the position's covariance lies in the upper triangle."""
_FARTHEST = 1e15  # in m or m/s: anything larger is not a state, and would overflow a float32
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Picture:
    tracks: Tracks
    rows: Ints
    """The row of `tracks` behind each entry of the columns below."""
    track: Ints
    status: Ints
    first_seen: Floats
    sigma_m: Floats
    """The root of the position's trace, from the latest cycle that had covariances."""

    @classmethod
    def of(cls, tracks: Tracks, before: "Picture | None") -> Self:
        if not -LAST_UNIX_S / 100 <= tracks.time <= LAST_UNIX_S:
            raise InputError("a cycle's time is not a date")
        rows = np.argsort(tracks.track)
        if not np.abs(tracks.state).max(initial=0) < _FARTHEST:
            rows = rows[(np.abs(tracks.state[rows]) < _FARTHEST).all(axis=1)]
        track = tracks.track[rows]
        first_seen, sigma_m = np.full(len(rows), tracks.time), np.full(len(rows), np.nan)
        if before is not None:
            place, known = locate(before.track, track)
            first_seen[known] = before.first_seen[place[known]]
            sigma_m[known] = before.sigma_m[place[known]]
        if tracks.covariance is not None:
            with np.errstate(all="ignore"):
                sigma_m = np.sqrt(tracks.covariance[:, POSITION_BLOCK.diagonal()].sum(1))[rows]
        return cls(tracks, rows, track, tracks.status[rows], first_seen, sigma_m)

    def __len__(self) -> int:
        return len(self.track)

    @property
    def time(self) -> float:
        return self.tracks.time

    def state_gcrf(self, entries: Ints | slice | int) -> Floats:
        return self.tracks.state[self.rows[entries]]

    def geodetic(self, entries: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """Latitude and longitude in radians, and height in metres."""
        rotation = gcrf_from_itrf(tai_from_unix(self.time))
        return geodetic_from_itrf(self.state_gcrf(entries)[:, :3] @ rotation)

    def find(self, track: int) -> int | None:
        place, known = locate(self.track, track)
        return int(place) if known else None

    def counts(self) -> list[int]:
        return np.bincount(self.status, minlength=len(Status)).tolist()

    def ranks(self) -> Floats:
        """The order in which tracks keep their place when there are too many, from 0 to 2.

        Tentative tracks go last. A hash of the id spreads the rest evenly, and does not flicker.
        """
        hashed = self.track.astype(np.uint64) * _GOLDEN
        return hashed / 2.0**64 + (self.status == Status.TENTATIVE)


def locate(ordered: Ints, wanted: ArrayLike) -> tuple[Ints, Bools]:
    """Where each wanted id is among ids in order, and whether it is there at all."""
    if not len(ordered):
        return np.zeros(np.shape(wanted), int), np.zeros(np.shape(wanted), bool)
    place = np.minimum(np.searchsorted(ordered, np.asarray(wanted)), len(ordered) - 1)
    return place, ordered[place] == wanted


def lowest(ranks: Floats, count: int) -> Ints:
    """The entries with the lowest ranks, in their first order."""
    if len(ranks) <= count:
        return np.arange(len(ranks))
    return np.sort(np.argpartition(ranks, count)[:count])
