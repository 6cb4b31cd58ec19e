"""Read a scene's folder, and the folder that a replay of it wrote."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.recording import read_recording
from rangegate.bridges.formats.source import shown, warn
from rangegate.bridges.formats.tables import Table, read_table
from rangegate.bridges.formats.tables.writing import SUFFIXES
from rangegate.bridges.replay.tables import COVARIANCE, STATE
from rangegate.sim.scene import CLUTTER, PASS_GAP_S, TRUTH, Scene, labelled_scene
from rangegate.sim.scoring import History
from rangegate.tracker.arrays import Bools, Floats, Ints, Records
from rangegate.tracker.earth.constants import RADIUS_M
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.schedule import Schedule
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.radar import Radar

ROUNDING_S = 6e-4  # times in files may be rounded to the millisecond


def find_table(folder: Path, name: str) -> Path:
    """The newest file of this name in any table format."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    names = {f"{name}{suffix}{packed}" for suffix in SUFFIXES for packed in ("", ".gz")}
    if found := [path for path in folder.iterdir() if path.name.lower() in names]:
        return max(found, key=lambda path: path.stat().st_mtime_ns)
    raise InputError(f"{folder} has no {name}.csv or {name}.parquet")


def read_scene(folder: Path, radars: Sequence[Radar]) -> Scene:
    """A detection with no label, or a negative one, is clutter."""
    path = find_table(folder, "detections")
    detections = read_recording(path, radars)
    ids = np.sort(detections["id"])
    for repeated in ids[1:][np.diff(ids) == 0][:1]:
        raise InputError(
            f"{path}: the id {repeated} occurs twice, so labels cannot tell them apart"
        )

    labels = read_table(find_table(folder, "labels"), ("detection", "object"))
    sources = np.full(len(detections), CLUTTER)
    rows, objects = (
        _rows_named(labels, detections),
        labels.integers("object", CLUTTER).clip(CLUTTER),
    )
    sources[rows] = objects
    for row in np.flatnonzero(sources[rows] != objects)[:1]:
        raise labels.error(row, f"detection {detections['id'][rows[row]]} has another label too")

    table = read_table(find_table(folder, "truth"), ("object", "time", *STATE))
    truth = np.empty(len(table), TRUTH)
    truth["pass"], truth["time_tai_s"] = table.integers("object"), _times(table)
    truth["state"] = _columns(table, STATE)
    radius_m = np.abs(truth["state"][:, :3]).max(axis=1)
    _refuse(table, radius_m < RADIUS_M / 2, "this position is deep inside the Earth; is it in km?")
    scene = labelled_scene(radars, detections, sources, truth[np.isfinite(truth["state"].sum(1))])
    if untold := len(scene.objects) - len(np.unique(scene.truth["pass"])):
        warn(f"{table.source}: no state for {untold:,} of the passes, so no error for them")
    return scene


def read_history(folder: Path, scene: Scene, cycle_s: float) -> History:
    tracks = read_table(find_table(folder, "tracks"), ("time", "track", "status", *STATE))
    hits = read_table(find_table(folder, "associations"), ("detection", "track"))
    time_tai_s = _times(tracks)
    _check_cycles(tracks, time_tai_s, cycle_s)
    has_covariance = any(name in tracks for name in COVARIANCE)
    nis = hits.numbers("nis") if "nis" in hits else np.empty(0)
    used = _rows_named(hits, scene.detections)
    used_tai_s = scene.detections["time_tai_s"][used]
    if _mostly_apart(hits.integers("track"), used_tai_s, tracks.integers("track"), time_tai_s):
        warn(f"{folder} seems to be of another scene: its tracks' detections are at other times")
    return History(
        time_tai_s,
        tracks.integers("track"),
        _statuses(tracks),
        _columns(tracks, STATE),
        _columns(tracks, COVARIANCE) if has_covariance else np.full((len(tracks), 21), np.nan),
        used,
        hits.integers("track"),
        nis[np.isfinite(nis)],
    )


def _mostly_apart(takers: Ints, taken_tai_s: Floats, tracks: Ints, time_tai_s: Floats) -> bool:
    """Whether most detections lie far outside the lives of the tracks that are said to own them."""
    ids, index = np.unique(np.concatenate([tracks, takers]), return_inverse=True)
    reported, taker = np.split(index, [len(tracks)])
    first, last = np.full(len(ids), np.inf), np.full(len(ids), -np.inf)
    np.minimum.at(first, reported, time_tai_s)
    np.maximum.at(last, reported, time_tai_s)
    apart_s = np.maximum(first[taker] - taken_tai_s, taken_tai_s - last[taker])
    apart_s = apart_s[np.isfinite(apart_s)]  # a track need not have been reported
    return bool(np.count_nonzero(apart_s > PASS_GAP_S) > len(apart_s) / 2)


def _rows_named(table: Table, detections: Records) -> Ints:
    named, ids = table.integers("detection"), detections["id"]
    for row in np.flatnonzero(~np.isin(named, ids))[:1]:
        raise table.error(row, f"the scene's recording has no detection {named[row]}")
    order = np.argsort(ids, kind="stable")
    return order[np.searchsorted(ids[order], named)]


def _check_cycles(table: Table, time_tai_s: Floats, cycle_s: float) -> None:
    if len(times := np.unique(time_tai_s)) < 2:
        return
    schedule, gap_s = Schedule.starting_at(times[0], cycle_s), np.diff(times).min()
    off_s = (time_tai_s - schedule.time_tai_s(0) + cycle_s / 2) % cycle_s - cycle_s / 2
    advice = "give the replay's configuration with --config"
    _refuse(table, np.abs(off_s) > ROUNDING_S, f"not on a cycle of {cycle_s:g} s; {advice}")
    if gap_s > 1.5 * cycle_s:
        raise InputError(f"{table.source}: cycles are {gap_s:g} s apart, not {cycle_s:g}; {advice}")


def _statuses(table: Table) -> Ints:
    codes = {word: int(s) for s in Status for word in (s.name.lower(), str(int(s)))}
    texts = table.texts("status")
    found = {text: codes.get(text.lower(), -1) for text in set(texts)}
    statuses = np.fromiter(map(found.__getitem__, texts), int, len(texts))
    for row in np.flatnonzero(statuses < 0)[:1]:
        raise table.error(
            row, f"status: {shown(texts[row])} is not tentative, confirmed or coasting"
        )
    return statuses


def _times(table: Table) -> Floats:
    time_tai_s = table.times() if len(table) else np.empty(0)
    _refuse(table, np.isnan(time_tai_s), "no time")
    return time_tai_s


def _columns(table: Table, names: Sequence[str]) -> Floats:
    values = np.column_stack([table.numbers(name) for name in names])
    _refuse(table, np.any(np.abs(values) > 1e30, axis=1), "a number here is absurdly large")
    return values


def _refuse(table: Table, is_wrong: Bools, problem: str) -> None:
    if is_wrong.any():
        raise table.error(int(is_wrong.argmax()), problem)
