"""`fit --passes`: gather each named object's passes, and write the folder of results."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rangegate.bridges.formats.force_files import load_force_files
from rangegate.bridges.formats.settings import load_settings
from rangegate.bridges.formats.source import warn
from rangegate.bridges.formats.tables import write_table
from rangegate.bridges.passes.fit_config import PassFitConfig
from rangegate.bridges.passes.fit_job import Fitter, Job, Result
from rangegate.bridges.passes.listing import counted, plain
from rangegate.bridges.passes.reading import Choice, PassReader, StoredPass, read_passes
from rangegate.tracker.catalog.tle_fit import MeanElements
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.errors import InputError
from rangegate.tracker.passes.linear_fit import Fixes
from rangegate.tracker.passes.smoothing import smooth
from rangegate.tracker.sensors.plots import radar_records
from rangegate.tracker.sensors.radar import Radar

VERSION = 1
MOST_PASSES, MOST_DAYS_AHEAD = 150, 30
JOBS_FOR_A_PROCESS = 8  # fewer are fitted before another process would have started
FLAGS_SHOWN = 10
FIELDS = (
    *("norad", "name", "status", "passes", "left_out", "agreement", "first_pass", "last_pass"),
    *("position_sigma_m", "day_ahead_sigma_m", "drag_m2_kg", "drag_sigma_m2_kg"),
    *("radiation_m2_kg", "tle_rms_m", "note"),
)

Row = dict[str, Any]


def prepare(
    stores: Sequence[Path], config: Path | None, objects: Sequence[str], predict_s: float
) -> tuple[Fitter, list[Job]]:
    if predict_s > MOST_DAYS_AHEAD * DAY_S:
        raise InputError(f"with --passes, --predict reaches up to {MOST_DAYS_AHEAD} days")
    settings = load_settings(config, PassFitConfig) if config else PassFitConfig()
    jobs = _jobs(stores, Choice(objects, match="named"), settings)
    if not jobs:
        wanted = f"pass of {' or '.join(objects)}" if objects else "named pass"
        raise InputError(
            f"there is no {wanted} in {' or '.join(map(str, stores))}: "
            "passes are named when `replay` or `serve` has a --catalog"
        )
    folder = config.parent if config else Path()
    files = load_force_files(settings.forces, folder, float(jobs[0].fixes.time_tai_s[-1]))
    return Fitter(settings, predict_s, *files), jobs


def _jobs(stores: Sequence[Path], choice: Choice, settings: PassFitConfig) -> list[Job]:
    passes: dict[int, dict[object, StoredPass]] = defaultdict(dict)
    elements: list[MeanElements] = []
    for store in stores:
        with read_passes(store) as reader:
            elements += reader.elements().values()
            for one in reader.passes(choice):
                if one.norad:  # a pass that two stores share must count once
                    key = round(one.last_tai_s, 2), *one.radars
                    passes[one.norad][key] = _recalibrated(one, reader, settings.radars)
    newest = {one.norad: one for one in sorted(elements, key=lambda one: one.epoch_tai_s)}
    jobs = []
    for norad in sorted(passes.keys() & newest.keys()):
        own = sorted(passes[norad].values(), key=lambda one: one.epoch_tai_s)[-MOST_PASSES:]
        oldest_tai_s = own[-1].epoch_tai_s - settings.linking.span_days * DAY_S
        own = [one for one in own if one.epoch_tai_s >= oldest_tai_s]
        states = ((one.epoch_tai_s, one.state_gcrf, one.covariance_gcrf) for one in own)
        fixes = Fixes(*map(np.array, zip(*states, strict=True)))
        jobs.append(Job(newest[norad], [one.id for one in own], fixes))
    return jobs


def _recalibrated(one: StoredPass, reader: PassReader, radars: Sequence[Radar]) -> StoredPass:
    """Smoothed again, if any of its radars is now set up otherwise."""
    given = {radar.id: radar for radar in radars}
    if given.keys().isdisjoint(one.radars):
        return one
    detections, stored = reader.detections(one)
    now = [given.get(radar.id, radar) for radar in stored]
    if now == stored:
        return one
    _, (state,), (covariance,), _ = smooth([detections], radar_records(now))
    return one._replace(state_gcrf=state, covariance_gcrf=covariance)


def write_results(results: Iterable[Result], out: Path) -> list[Row]:
    out.mkdir(parents=True, exist_ok=True)
    rows, tles, warned = [], [], set[str]()
    for row, files, warnings in results:
        for suffix in ".oem", ".tle":  # an earlier run's must not stand in for a fit that failed
            (out / f"{row['norad']}{suffix}").unlink(missing_ok=True)
        for name, text in files.items():
            (out / name).write_bytes(text)
        tles.append(files.get(f"{row['norad']}.tle", b""))
        rows.append({field: row.get(field) for field in FIELDS})
        for message in set(warnings) - warned:
            warn(message)
        warned.update(warnings)
    (out / "fitted.tle").write_bytes(b"".join(tles))
    summary = {
        "version": VERSION,
        "counts": Counter(row["status"] for row in rows),
        "objects": rows,
    }
    (out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    columns = {field: [row[field] for row in rows] for field in FIELDS}
    columns["left_out"] = [" ".join(map(str, ids or ())) for ids in columns["left_out"]]
    write_table(out / "summary.csv", columns)
    return rows


def gist(rows: Sequence[Row]) -> Iterator[str]:
    counts = Counter(row["status"] for row in rows).most_common()
    parts = ", ".join(f"{count:,} {status}" for status, count in counts)
    yield f"{counted(len(rows), 'object', 'objects')}: {parts}"
    if sigmas_m := [row["day_ahead_sigma_m"] for row in rows if row["status"] == "ok"]:
        yield f"  median sigma a day after the last pass: {np.median(sigmas_m):,.0f} m"
    flagged = [row for row in rows if row["status"] in ("disagree", "failed")]
    for row in flagged[:FLAGS_SHOWN]:
        yield f"  {row['norad']} {plain(row['name'])}: {row['note']}"
    if len(flagged) > FLAGS_SHOWN:
        yield f"  and {len(flagged) - FLAGS_SHOWN:,} more"
