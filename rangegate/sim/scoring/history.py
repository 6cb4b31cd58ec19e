"""All that a tracker said about a scene."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rangegate.sim.scene import Scene
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings

CYCLES_JOINED = 2000  # a day's cycles, kept as small arrays, would take a gigabyte


@dataclass(frozen=True)
class History:
    """The first five columns have a row for each track and cycle, the next two for each hit."""

    time_tai_s: Floats
    track: Ints
    status: Ints
    state: Floats
    covariance: Floats
    """(n, 21): the upper triangle by rows."""
    used: Ints
    """Rows of the scene's detections."""
    used_by: Ints
    nis: Floats
    """Of range and direction, so with three degrees of freedom, at each update."""


def run_scene(scene: Scene, settings: TrackerSettings, threads: int = 1) -> History:
    """The scene's detections must have their row numbers for ids, as `observe` leaves them."""
    return record(play(Engine(scene.radars, settings, threads), scene.detections))


def record(cycles: Iterable[Cycle]) -> History:
    whole = np.empty(0, np.int64)
    parts = [
        (np.empty(0), whole, whole, np.empty((0, 6)), np.empty((0, 21)), whole, whole, np.empty(0))
    ]
    remaining = iter(cycles)
    while batch := list(islice(remaining, CYCLES_JOINED)):
        parts.append(_columns(batch))
    return History(*map(np.concatenate, zip(*parts, strict=True)))


def _columns(cycles: list[Cycle]) -> tuple:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(cycle.tracks, name) for cycle in cycles])

    nis = np.square(joined("innovation"), dtype=float).sum(axis=1)
    return (
        np.repeat([cycle.time_tai_s for cycle in cycles], [len(cycle.tracks) for cycle in cycles]),
        *map(joined, ("track", "status", "state", "covariance")),
        np.concatenate([cycle.used["id"] for cycle in cycles]),
        np.concatenate([cycle.used_by for cycle in cycles]),
        nis[np.isfinite(nis)],
    )
