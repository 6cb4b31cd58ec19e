"""Recent sigmas and innovations, so that a track has a past from the moment it is picked."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangegate.bridges.console.picture import (
    MOST_SHOWN,
    POSITION_BLOCK,
    Picture,
    locate,
    lowest,
)
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.dynamics.elements import ric_from_gcrf

MOST_CYCLES = 600
MOST_ROWS = 1_200_000  # of 32 bytes
_MOST_PINNED = 100


class _Page(NamedTuple):
    time: float
    track: Ints
    values: NDArray[np.float32]
    """(n, 6): radial, in-track and cross-track sigma in metres, then the three innovations."""


class History:
    """Holds the tracks that the page shows, and those that someone has picked."""

    def __init__(self) -> None:
        self._pages: deque[_Page] = deque()
        self._rows = 0
        self._pinned: deque[int] = deque(maxlen=_MOST_PINNED)

    def pin(self, track: int) -> None:
        if track not in self._pinned:
            self._pinned.append(track)

    def add(self, picture: Picture) -> None:
        entries = lowest(picture.ranks(), MOST_SHOWN)
        if len(entries) < len(picture):
            place, known = locate(picture.track, np.array(self._pinned, np.int64))
            entries = np.union1d(entries, place[known])
        self._pages.append(_Page(picture.time, picture.track[entries], _values(picture, entries)))
        self._rows += len(entries)
        while len(self._pages) > MOST_CYCLES or self._rows > MOST_ROWS:
            self._rows -= len(self._pages.popleft().track)

    def of(self, track: int) -> tuple[Floats, Floats]:
        """The times at which a track was seen, and its (n, 6) values."""
        times, values = [], []
        for page in self._pages:
            place = page.track.searchsorted(track)
            if place < len(page.track) and page.track[place] == track:
                times.append(page.time)
                values.append(page.values[place])
        return np.array(times), np.array(values, float).reshape(-1, 6)


def _values(picture: Picture, entries: Ints) -> NDArray[np.float32]:
    tracks, rows = picture.tracks, picture.rows[entries]
    values = np.full((len(rows), 6), np.nan, np.float32)
    if tracks.covariance is not None:
        with np.errstate(all="ignore"):
            axes = ric_from_gcrf(tracks.state[rows])
            covariance = tracks.covariance[rows[:, None, None], POSITION_BLOCK]
            values[:, :3] = np.sqrt(np.einsum("nij,nij->ni", axes @ covariance, axes))
    if tracks.innovation is not None:
        values[:, 3:] = tracks.innovation[rows]
    return values
