"""A whole replay, from the recording to the folder of results."""

import contextlib
import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import orjson

from rangegate.bridges.config import Config
from rangegate.bridges.formats.recording import read_recording
from rangegate.bridges.formats.tables import TableWriter, write_table
from rangegate.bridges.passes.replaying import ReplayPasses
from rangegate.bridges.replay import tables
from rangegate.bridges.replay.batch import batches
from rangegate.bridges.replay.passes import PassTable
from rangegate.bridges.replay.summary import Summary
from rangegate.bridges.store.recording import is_store, read_store
from rangegate.tracker.arrays import Records
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.errors import InputError

FORMATS = "csv", "parquet"


def read_detections(path: Path, config: Config) -> Records:
    """From a recording, or from the state folder of a live run."""
    return (read_store if is_store(path) else read_recording)(path, config.radar_ids)


def replay(
    detections: Records,
    config: Config,
    out: Path,
    format: str = "csv",
    progress: Callable[[float], None] = lambda fraction: None,
    catalog: Catalog | None = None,
) -> dict[str, Any]:
    """Write the results into `out`, and return what summary.json holds."""
    if is_store(out):
        raise InputError(f"{out} is a tracker's state folder, whose passes would be lost")
    out.mkdir(parents=True, exist_ok=True)
    for name in "tracks", "associations":  # an earlier run's would be taken for this one's
        for other in set(FORMATS) - {format}:
            (out / f"{name}.{other}").unlink(missing_ok=True)
    service, times_tai_s = config.service, detections["time_tai_s"].copy()
    engine = Engine(config.radars, config.tracker, service.threads, service.first_track_id)
    passes, summary = PassTable(), Summary(config.radar_ids, len(detections))
    with (
        TableWriter(out / f"tracks.{format}", tables.TRACKS) as tracks,
        TableWriter(out / f"associations.{format}", tables.ASSOCIATIONS) as associations,
        (out / "events.jsonl").open("wb") as event_log,
        contextlib.closing(ReplayPasses(config, catalog, out)) as store,
    ):
        for batch in batches(play(engine, detections)):
            events = [e for cycle in batch.cycles if len(cycle.event_rows) for e in cycle.events]
            events = store.add(batch.cycles, events)
            tracks.write(tables.track_columns(batch))
            associations.write(tables.association_columns(batch, config.radar_ids))
            event_log.writelines(orjson.dumps(event) + b"\n" for event in events)
            passes.add(batch, events)
            summary.add(batch, events)
            progress(times_tai_s.searchsorted(batch.cycles[-1].time_tai_s) / len(detections))
    columns = passes.columns()
    write_table(out / "passes.csv", columns | store.columns(columns["track"].tolist()))
    totals = summary.as_map()
    if catalog is not None:
        totals["matches"] = dict(Counter(name.match for name in store.names.values()))
    (out / "summary.json").write_text(json.dumps(totals, indent=2) + "\n")
    return totals
