"""A state folder, read as a recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rangegate.bridges.store.folder import MANIFEST, read_manifest
from rangegate.bridges.store.journal import Arrival, read_journal
from rangegate.tracker.arrays import Records
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import DETECTION


def is_store(path: Path | str) -> bool:
    return (Path(path) / MANIFEST).is_file()


def read_store(path: Path | str, radar_ids: Sequence[str]) -> Records:
    """The detections that the tracker admitted, sorted by time. It may still be running."""
    stored_ids = read_manifest(Path(path))["radars"]
    if unknown := [radar_id for radar_id in stored_ids if radar_id not in radar_ids]:
        raise InputError(f"{path} has the radar {unknown[0]!r}, which is not configured")
    data = bytearray()
    for entry in read_journal(Path(path) / "journal"):
        if isinstance(entry, Arrival) and not entry.held:
            data += entry.rows.tobytes()
    rows = np.frombuffer(data, DETECTION)
    rows["radar"] = np.take([radar_ids.index(name) for name in stored_ids], rows["radar"])
    return rows.take(np.lexsort((rows["id"], rows["time_tai_s"])))
