"""Put passes into the store. A live store also holds the passes that are still going on."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rangegate.bridges.passes.schema import explained, open_to_write
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.tle_fit import MeanElements
from rangegate.tracker.engine.cycle import EventKind
from rangegate.tracker.passes.collector import Trail, pieces
from rangegate.tracker.passes.namer import Pass, Progress
from rangegate.tracker.passes.news import News
from rangegate.tracker.sensors.detections import DETECTION
from rangegate.tracker.sensors.radar import Radar


class PassWriter:
    def __init__(self, path: Path, radars: Sequence[Radar], live: bool = False) -> None:
        self._path, self._radar_ids = path, [radar.id for radar in radars]
        self._db = open_to_write(path, live)
        setup = json.dumps([radar.model_dump(exclude_none=True) for radar in radars])
        with explained(path), self._db:
            self._db.execute("INSERT OR IGNORE INTO setups (radars) VALUES (?)", [setup])
            found = self._db.execute("SELECT id FROM setups WHERE radars = ?", [setup])
            (self._setup,) = found.fetchone()

    def close(self) -> None:
        self._db.close()

    def add(self, passes: Sequence[Pass], catalog: Catalog | None) -> None:
        with explained(self._path), self._db:
            self._insert(passes, catalog)

    def add_live(
        self, news: News, progress: Progress, trails: dict[int, Trail], catalog: Catalog | None
    ) -> None:
        """In one transaction, so that a detection is always in a pass or waiting for one."""
        running = trails.keys() - progress.closed
        confirmed = news.changes["track"][news.changes["kind"] == EventKind.CONFIRMED].tolist()
        rows = [(track, False, bytes(packed)) for track, packed, *_ in pieces(news)]
        rows = [row for row in [*rows, *((t, True, b"") for t in confirmed)] if row[0] in running]
        cut = (trails[track] for track in progress.closed if track in trails)
        rows += [(trail.track, trail.confirmed, bytes(trail.packed)) for trail in cut]
        with explained(self._path), self._db as db:
            self._insert(progress.passes, catalog)
            db.executemany("DELETE FROM unfinished WHERE track = ?", zip(progress.closed))
            db.executemany("INSERT INTO unfinished VALUES (?, ?, ?)", rows)

    def unfinished(self) -> dict[int, Trail]:
        trails: dict[int, Trail] = {}
        with explained(self._path):
            for track, confirmed, packed in self._db.execute("SELECT * FROM unfinished"):
                trail = trails.setdefault(track, Trail(track))
                trail.confirmed |= bool(confirmed)
                rows = np.frombuffer(packed, DETECTION)
                if len(rows) and rows["radar"].max() < len(self._radar_ids):
                    times = rows["time_tai_s"]
                    trail.extend(packed, float(times.min()), float(times.max()))
        return trails

    def forget(self, before_tai_s: float, most_bytes: float) -> None:
        """Delete old passes, and then the oldest until the rest fit. Their room is used again."""
        oldest = (
            "SELECT id FROM passes ORDER BY last_tai_s LIMIT 1 + (SELECT count(*) / 50 FROM passes)"
        )
        with explained(self._path), self._db as db:
            db.execute("DELETE FROM passes WHERE last_tai_s < ?", [before_tai_s])
            while self._bytes_used() > most_bytes:
                if not db.execute(f"DELETE FROM passes WHERE id IN ({oldest})").rowcount:
                    break

    def _bytes_used(self) -> int:
        pages, free, size = (
            self._db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return (pages - free) * size

    def _insert(self, passes: Sequence[Pass], catalog: Catalog | None) -> None:
        for one in passes:
            row = self._row(one)
            # A pass that is there already has come again after a restart, perhaps only in part.
            added = self._db.execute(
                f"INSERT OR IGNORE INTO passes VALUES (NULL{', ?' * len(row)})", row
            )
            if not added.rowcount:
                continue
            values = added.lastrowid, self._setup, one.detections.tobytes()
            self._db.execute("INSERT INTO detections VALUES (?, ?, ?)", values)
            if catalog is not None and one.name and one.name.row is not None:
                elements = json.dumps(MeanElements.of(catalog, one.name.row)._asdict())
                self._db.execute("REPLACE INTO elements VALUES (?, ?)", [one.name.norad, elements])

    def _row(self, one: Pass) -> list[object]:
        name = one.name
        seen_by = sorted(set(one.detections["radar"].tolist()))
        return [
            one.track,
            *one.detections["time_tai_s"][[0, -1]].tolist(),
            json.dumps([self._radar_ids[index] for index in seen_by]),
            len(one.detections),
            one.ending,
            *((name.match, name.norad, name.name, name.confidence) if name else [None] * 4),
            json.dumps(name.candidates if name else ()),
            float(one.rms_sigmas),
            float(one.epoch_tai_s),
            one.state_gcrf.astype("<f8").tobytes(),
            one.covariance_gcrf.astype("<f8").tobytes(),
        ]
