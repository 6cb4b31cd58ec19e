"""Each live track's detections, held until its pass is over."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.cycle import EventKind, Reason
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.passes.news import News
from rangegate.tracker.sensors.detections import DETECTION

LONGEST_PASS_S = 1200.0  # a longer track is cut, so that J2 alone is enough to smooth each piece
CONTINUES = "continues"


@dataclass(eq=False, slots=True)
class Trail:
    """A track since its start, or since it was last cut."""

    track: int
    confirmed: bool = False
    first_tai_s: float = np.inf
    last_tai_s: float = -np.inf
    packed: bytearray = field(default_factory=bytearray)
    ending: str = ""
    """Why it is over: the reason for the loss, or CONTINUES."""

    def __len__(self) -> int:
        return len(self.packed) // DETECTION.itemsize

    def extend(self, packed: bytes | memoryview, first_tai_s: float, last_tai_s: float) -> None:
        self.packed += packed
        self.first_tai_s = min(self.first_tai_s, first_tai_s)
        self.last_tai_s = max(self.last_tai_s, last_tai_s)

    def detections(self) -> Records:
        """In time order, and once each: after a restart, some cycles come twice."""
        rows = np.frombuffer(bytes(self.packed), DETECTION)
        times = rows["time_tai_s"]
        if (times[1:] > times[:-1]).all():
            return rows
        keys = np.column_stack([times, rows["radar"], rows["range_m"]])
        return rows[np.unique(keys, axis=0, return_index=True)[1]]


class Collector:
    def __init__(self, settings: TrackerSettings) -> None:
        self.trails: dict[int, Trail] = {}
        # No live track is silent for this long; its loss must have been missed in a crash.
        self._longest_gap_s = settings.coast_s + settings.pair_window_s + 4 * settings.cycle_s

    def take(self, news: News) -> list[Trail]:
        """Add the news, and return the trails that it ends, confirmed or not."""
        ended = []
        for track, packed, first_tai_s, last_tai_s in pieces(news):
            trail = self._trail(track)
            if len(trail) and first_tai_s - trail.last_tai_s > self._longest_gap_s:
                ended.append(self._end(trail, Reason.NO_DETECTIONS))
                trail = self._trail(track)
            trail.extend(packed, first_tai_s, last_tai_s)
        for track, kind, reason in news.changes.tolist():
            if kind == EventKind.CONFIRMED:
                self._trail(track).confirmed = True
            elif kind == EventKind.LOST:
                ended.append(self._end(self._trail(track), Reason(reason)))
        for trail in list(self.trails.values()):
            if len(trail) and news.time_tai_s - trail.last_tai_s > self._longest_gap_s:
                ended.append(self._end(trail, Reason.NO_DETECTIONS))
        fronts = [front for trail in [*ended, *self.trails.values()] for front in _cut(trail)]
        return fronts + ended

    def _trail(self, track: int) -> Trail:
        if track not in self.trails:
            self.trails[track] = Trail(track)
        return self.trails[track]

    def _end(self, trail: Trail, reason: Reason) -> Trail:
        trail.ending = reason.name.lower()
        return self.trails.pop(trail.track)


def pieces(news: News) -> Iterator[tuple[int, memoryview, float, float]]:
    """Each track's new detections as bytes, with their first and last times."""
    if not len(news.used):
        return
    order = np.lexsort([news.used["time_tai_s"], news.used_by])
    rows, tracks = news.used.take(order), news.used_by[order]
    starts = np.flatnonzero(np.diff(tracks, prepend=-1))
    ends, times = np.append(starts[1:], len(rows)), rows["time_tai_s"]
    packed, size = memoryview(rows.tobytes()), DETECTION.itemsize
    columns = tracks[starts], starts * size, ends * size, times[starts], times[ends - 1]
    for track, start, end, first, last in zip(*(c.tolist() for c in columns), strict=True):
        yield track, packed[start:end], first, last


def _cut(trail: Trail) -> list[Trail]:
    """Take whole pieces off the front of a long trail, and return them."""
    cut = []
    while trail.last_tai_s - trail.first_tai_s > LONGEST_PASS_S:
        rows = trail.detections()
        times = rows["time_tai_s"]
        # Half a piece at a time, so that what is left is never a stub.
        count = int(np.searchsorted(times, trail.first_tai_s + LONGEST_PASS_S / 2, "right"))
        front = bytearray(rows[:count].tobytes())
        span = trail.first_tai_s, float(times[count - 1])
        cut.append(Trail(trail.track, trail.confirmed, *span, front, CONTINUES))
        trail.packed, trail.first_tai_s = bytearray(rows[count:].tobytes()), float(times[count])
    return cut
