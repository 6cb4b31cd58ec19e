"""The engine's memory as named arrays. Columns are matched by name, so more can be added."""

import math
from collections.abc import Mapping

import numpy as np

from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.initiation.nursery import Nursery
from rangegate.tracker.engine.table import HISTORY, NUMBERS, ROW, Table
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import DETECTION
from rangegate.tracker.sensors.plots import PLOT

VERSION = 1


def take(time_tai_s: float | None, tracks: Table, nursery: Nursery) -> dict[str, np.ndarray]:
    pool, candidates = nursery.pool, nursery.candidates
    return {
        "version": np.array(VERSION),
        "time_tai_s": np.array(math.nan if time_tai_s is None else time_tai_s),
        "next_id": np.array(nursery.next_id),
        "track_filters": tracks.numbers(),
        "track_rows": _copy(tracks.rows[: tracks.count]),
        "candidate_filters": candidates.numbers(),
        "candidate_rows": _copy(candidates.rows[: candidates.count]),
        "pool_plots": _copy(pool.plots[: pool.count]),
        "pool_detections": _copy(pool.detections[: pool.count]),
    }


def restore(snapshot: Mapping[str, np.ndarray], tracks: Table, nursery: Nursery) -> float | None:
    """Returns the snapshot's time. A bad snapshot changes nothing."""
    try:
        if int(snapshot["version"]) != VERSION:
            raise InputError(
                f"the snapshot has version {snapshot['version']}, and this release reads {VERSION}"
            )
        time_tai_s, next_id = float(snapshot["time_tai_s"]), int(snapshot["next_id"])
        live, hidden = _table(snapshot, "track"), _table(snapshot, "candidate")
        plots, detections = (
            _as(snapshot["pool_plots"], PLOT),
            _as(snapshot["pool_detections"], DETECTION),
        )
        _check_links(hidden[1], len(plots))
        if len(plots) != len(detections) or np.any(live[1]["plots"][:, 0] >= 0):
            raise ValueError("its pool does not fit its tracks")
    except InputError:
        raise
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"the snapshot is damaged: {error}") from None
    tracks.fill(*live)
    nursery.candidates.fill(*hidden)
    pool, nursery.next_id = nursery.pool, next_id
    pool.plots, pool.detections, pool.owners = plots, detections, np.zeros(len(plots), np.int64)
    pool.count = len(plots)
    return None if math.isnan(time_tai_s) else time_tai_s


def _copy(records: Records) -> Records:
    """As bytes, which is many times faster than field by field."""
    return records.view(np.uint8).copy().view(records.dtype)


def _as(stored: Records, dtype: np.dtype) -> Records:
    records = np.zeros(len(stored), dtype)
    if not stored.dtype.names:
        raise ValueError("a table has no columns")
    for name in set(dtype.names or ()) & set(stored.dtype.names):  # a newer column starts at zero
        records[name] = stored[name]
    return records


def _table(snapshot: Mapping[str, np.ndarray], name: str) -> tuple[np.ndarray, Records]:
    rows = _as(snapshot[f"{name}_rows"], ROW)
    return np.asarray(snapshot[f"{name}_filters"], float).reshape(len(rows), NUMBERS), rows


def _check_links(candidates: Records, pool_count: int) -> None:
    """Kernels do not check their indices."""
    hits = candidates["hits"]
    links = candidates["plots"][np.arange(HISTORY) < hits[:, None]]
    if np.any((hits < 2) | (hits >= HISTORY) | ~(candidates["bar"] > 0)) or np.any(
        (links < 0) | (links >= pool_count)
    ):
        raise ValueError("a candidate refers to a plot that is not there")
