"""The engine as a program uses it: UTC times, radars by name, and detections in any order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rangegate.tracker.arrays import Records
from rangegate.tracker.earth.stamps import Time, Times, tai_from_times
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.engine.cycle import Cycle, Rejection, Tracks
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.schedule import Schedule
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import join_records, make_detections
from rangegate.tracker.sensors.radar import Radar


@dataclass(frozen=True)
class Step:
    """The live tracks, and all that has happened since the step before."""

    tracks: Tracks
    events: list[dict[str, Any]]
    """As they are published."""
    associations: NDArray[np.int64]
    """(n, 2): a detection's id, and the track that used it."""
    rejected: dict[str, int]
    """How many detections were left out, by cause."""


class Tracker:
    """Give it detections with `add`. Then `step` to a time, or `run` to the end."""

    def __init__(
        self, radars: Sequence[Radar], settings: TrackerSettings | None = None, *, threads: int = 1
    ) -> None:
        self._radar_ids = [radar.id for radar in radars]
        if not radars or len(set(self._radar_ids)) < len(radars):
            raise InputError("a tracker needs one or more radars, each with an id of its own")
        self._engine = Engine(radars, settings or TrackerSettings(), threads)
        self._waiting: list[Records] = []
        self._added = 0

    def add(
        self,
        radar: str,
        *,
        time: Times,
        range_m: ArrayLike,
        u: ArrayLike | None = None,
        v: ArrayLike | None = None,
        az_deg: ArrayLike | None = None,
        el_deg: ArrayLike | None = None,
        range_rate_m_s: ArrayLike | None = None,
        id: ArrayLike | None = None,
    ) -> None:
        """One detection, or columns of them; a scalar holds for every row.

        Without `id`, detections are numbered from 0 as they are added.
        """
        if radar not in self._radar_ids:
            raise InputError(f"the radar {radar!r} is not among {', '.join(self._radar_ids)}")
        rows = make_detections(
            time_tai_s=tai_from_times(time),
            range_m=range_m,
            u=u,
            v=v,
            az_deg=az_deg,
            el_deg=el_deg,
            range_rate_m_s=range_rate_m_s,
            id=id,
            radar=self._radar_ids.index(radar),
        )
        if id is None:
            rows["id"] += self._added
        self._added += len(rows)
        self._waiting.append(rows)

    def step(self, time: Time) -> Step:
        """Run every cycle up to the one that holds this time. Later detections go on waiting."""
        time_tai_s, last_tai_s = float(tai_from_times(time)), self._engine.time_tai_s
        if not math.isfinite(time_tai_s):
            raise InputError(f"a step's time must be finite, not {time}")
        schedule = Schedule.starting_at(last_tai_s or time_tai_s, self._engine.settings.cycle_s)
        until = int(schedule.cycle_of(time_tai_s))
        if last_tai_s is not None and until <= schedule.cycle_of(last_tai_s):
            raise InputError(
                f"time must advance, and the last cycle was at {iso_from_tai(last_tai_s)}"
            )
        return _step(list(self._play(schedule.time_tai_s(until))))

    def run(self) -> Iterator[Step]:
        """Each cycle in turn, until no detection waits and the last track is lost."""
        return (_step([cycle]) for cycle in self._play(None))

    def _play(self, until_tai_s: float | None) -> Iterator[Cycle]:
        rows = join_records(self._waiting)
        rows = rows.take(np.nan_to_num(rows["time_tai_s"], nan=0, posinf=0).argsort(kind="stable"))
        self._waiting = [rows]
        for cycle in play(self._engine, rows, until_tai_s):
            # A caller may stop at any cycle, and go on later.
            done = cycle.rejected.sum() + cycle.health["detections"].sum()
            self._waiting[0] = self._waiting[0][done - cycle.rejected[Rejection.SHED] :]
            yield cycle


def _step(cycles: list[Cycle]) -> Step:
    rejected = np.sum([cycle.rejected for cycle in cycles], axis=0)
    return Step(
        cycles[-1].tracks,
        [event for cycle in cycles for event in cycle.events],
        np.vstack([np.column_stack([cycle.used["id"], cycle.used_by]) for cycle in cycles]),
        {cause.name.lower(): int(rejected[cause]) for cause in Rejection if rejected[cause]},
    )
