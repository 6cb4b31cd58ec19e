"""The tracker as a state machine. The same detections, in any order, give the same tracks."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rangegate.tracker.arrays import Ints, Record, Records
from rangegate.tracker.compiled import is_cached
from rangegate.tracker.earth.spin import Spin
from rangegate.tracker.earth.timescales import iso_from_tai, unix_from_tai
from rangegate.tracker.engine import filters, life, report, snapshots
from rangegate.tracker.engine.assignment import assign
from rangegate.tracker.engine.association import Association
from rangegate.tracker.engine.clutter import weigh_clutter
from rangegate.tracker.engine.cycle import RADAR_HEALTH, Cycle, Rejection, Tracks
from rangegate.tracker.engine.hits import count_track_hits
from rangegate.tracker.engine.initiation.nursery import Nursery
from rangegate.tracker.engine.look import GRID, Look, arrange
from rangegate.tracker.engine.manoeuvres import notice_near_misses
from rangegate.tracker.engine.merging import merge_twins
from rangegate.tracker.engine.rules import make_rules
from rangegate.tracker.engine.screening import screen
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.engine.table import Table
from rangegate.tracker.engine.threads import Threads
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import make_detections
from rangegate.tracker.sensors.plots import radar_records
from rangegate.tracker.sensors.radar import Radar

REPEAT, SHED, REJECTIONS = int(Rejection.REPEAT), int(Rejection.SHED), len(Rejection)


class Engine:
    def __init__(
        self,
        radars: Sequence[Radar],
        settings: TrackerSettings,
        threads: int = 1,
        first_track_id: int = 1,
    ) -> None:
        if first_track_id < 1:
            raise InputError("track ids start at 1 or above")
        self.settings = settings
        self.time_tai_s: float | None = None
        self._radars, self._rules = radar_records(radars), make_rules(settings)
        self._spin, self._grid, self._threads = Spin(), np.zeros(1, GRID)[0], Threads(threads)
        self._tracks = Table()
        self._nursery = Nursery(settings, self._rules, self._threads, first_track_id)

    def __len__(self) -> int:
        return self._tracks.count

    @property
    def idle(self) -> bool:
        """Whether it holds nothing, so that cycles without detections may be skipped."""
        return self._tracks.count == 0 and self._nursery.pool.count == 0

    def step(
        self,
        time_tai_s: float,
        detections: Records,
        *,
        start_tracks: bool = True,
        covariance: bool = True,
    ) -> Cycle:
        """Run the cycle at this time. Without `start_tracks`, what no track takes is shed."""
        tracks, nursery, pool = self._tracks, self._nursery, self._nursery.pool
        if not detections.flags.carray:  # any other layout would be compiled anew
            detections = detections.copy()
        rejected, health = np.zeros(REJECTIONS, np.int64), np.zeros(len(self._radars), RADAR_HEALTH)
        used_by = np.zeros(len(detections), np.int64)

        anchor = self._predict(time_tai_s)
        directions, rows, starts = screen(detections, self._radars, self._rules, rejected)
        for index, first, last in _groups(starts):
            radar = self._radars[index]
            look = Look(
                self._grid,
                *arrange(detections, directions, rows[first:last], radar, anchor, self._grid),
            )
            health[index]["detections"] = len(look.plots)
            rejected[REPEAT] += last - first - len(look.plots)
            if free := self._update(look, radar, used_by, health[index]):
                rejected[SHED] += (
                    nursery.take(look, free, detections, tracks) if start_tracks else free
                )
        events, tracks.count = life.advance(tracks.filters, tracks.rows, tracks.count, self._rules)

        used = report.gather_used(pool.detections, pool.owners, pool.count, detections, used_by)
        cycle = Cycle(
            time_tai_s, self._report(time_tai_s, covariance), events, *used, rejected, health
        )
        tracks.reserve()
        if pool.count:
            nursery.tidy()
        return cycle

    def _predict(self, time_tai_s: float) -> Record:
        """Bring tracks and candidates to this time, and return the Earth's rotation near it."""
        if not math.isfinite(time_tai_s):
            raise InputError(f"a cycle's time must be finite, not {time_tai_s}")
        span_s = 0.0 if self.time_tai_s is None else time_tai_s - self.time_tai_s
        if self.time_tai_s is not None and span_s <= 0:
            raise InputError(
                f"time must advance, and the last cycle was at {iso_from_tai(self.time_tai_s)}"
            )
        anchor, rules = self._spin.anchor_near(time_tai_s), self._rules
        self.time_tai_s = rules["time_tai_s"] = time_tai_s
        rules["pole_gcrf"] = anchor["pole_gcrf"]
        for table in self._tracks, self._nursery.candidates:
            if table.count:
                self._threads.run(filters.predict, table.count, table.filters, float(span_s), rules)
        return anchor

    def _update(self, look: Look, radar: Record, used_by: Ints, health: Record) -> int:
        """Gate, assign and update. Returns how many of the look's plots are left free."""
        table, rules, plots = self._tracks, self._rules, len(look.plots)
        step = Association(table, look, rules, self._threads)
        while step.gate():
            chosen = assign(step.options, step.gains, plots)
            if step.rounds == 1:
                first_choice = chosen
                weigh_clutter(look, chosen, table.rows)
                merge_twins(table.filters, table.rows, look, chosen, step.options)
            step.update(chosen)
            count_track_hits(
                table.filters,
                table.rows,
                look,
                chosen,
                step.options,
                step.innovations,
                radar,
                rules,
                used_by,
                health,
            )
        if np.count_nonzero(look.taken) == plots:
            return 0
        notice_near_misses(table.filters, table.rows, look, first_choice, rules)
        return plots - int(np.count_nonzero(look.taken))

    def _report(self, time_tai_s: float, covariance: bool) -> Tracks:
        table, count = self._tracks, self._tracks.count
        ids, statuses = np.empty(count, np.int64), np.empty(count, np.uint8)
        states, covariances = np.empty((count, 6)), np.empty((count if covariance else 0, 21))
        innovations = np.empty((count, 3), np.float32)
        columns = ids, statuses, states.ravel(), covariances.ravel(), innovations.ravel()
        pooled = self._nursery.pool.plots
        self._threads.run(
            report.write_tracks, count, table.filters, table.rows, pooled, self._rules, *columns
        )
        return Tracks(
            unix_from_tai(time_tai_s),
            ids,
            statuses,
            states,
            covariances if covariance else None,
            innovations,
        )

    def snapshot(self) -> dict[str, np.ndarray]:
        """A copy of all that the engine remembers, as plain arrays."""
        return snapshots.take(self.time_tai_s, self._tracks, self._nursery)

    def restore(self, snapshot: Mapping[str, np.ndarray]) -> None:
        self.time_tai_s = snapshots.restore(snapshot, self._tracks, self._nursery)


def _groups(starts: Ints) -> list[tuple[int, int, int]]:
    bounds = starts.tolist()
    return [
        (i, first, bounds[i + 1]) for i, first in enumerate(bounds[:-1]) if bounds[i + 1] > first
    ]


def compile_kernels(say: Callable[[str], None] | None = None) -> None:
    """Compile the engine, or load it from the cache, by tracking a made-up pass."""
    if say and not is_cached(report.write_tracks):
        say("compiling the tracker's kernels; this takes about half a minute, once")
    radar = Radar(id="warm-up", lat_deg=0, lon_deg=0, sigma_range_m=100, sigma_uv=0.01)
    engine = Engine([radar], TrackerSettings())
    # Two objects side by side make rivals, so that candidates live long enough to be extended.
    for cycle in range(10):
        time_tai_s = 1.7e9 + cycle / 2
        engine.step(
            time_tai_s,
            make_detections(
                time_tai_s=time_tai_s,
                range_m=[7e5, 7e5 + 1, 1e5 * (9 + cycle)],
                u=0.0,
                v=cycle / 200,
            ),
        )
