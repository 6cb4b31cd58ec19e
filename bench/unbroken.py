"""What an unbroken run gives, to judge a live one by."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rangegate.bridges.config import Config
from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.cycle import Tracks
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play


class Unbroken:
    """The replay of these detections."""

    def __init__(self, config: Config, rows: Records) -> None:
        cycles = list(play(Engine(config.radars, config.tracker), rows))
        self.cycles = {cycle.tracks.time: cycle.tracks for cycle in cycles}
        self.events = [event for cycle in cycles for event in cycle.events]
        self.end = cycles[-1].tracks.time

    def wrong_cycles(self, published: Iterable[Tracks]) -> list[float]:
        """The times of those whose ids, statuses, states or covariances differ by a bit."""
        return [tracks.time for tracks in published if not self._has(tracks)]

    def event_faults(self, published: Sequence[dict[str, Any]]) -> tuple[int, int]:
        """How many are missing, and how many should not be there."""
        expected, found = set(map(_text, self.events)), set(map(_text, published))
        return len(expected - found), len(found - expected)

    def _has(self, tracks: Tracks) -> bool:
        if (expected := self.cycles.get(tracks.time)) is None or not len(expected):
            return not len(tracks)
        ours, theirs = np.argsort(tracks.track), np.argsort(expected.track)
        return all(
            np.array_equal(getattr(tracks, name)[ours], getattr(expected, name)[theirs])
            for name in ("track", "status", "state", "covariance")
        )


def _text(event: dict[str, Any]) -> str:
    return repr(sorted((name, value) for name, value in event.items() if name != "key"))
