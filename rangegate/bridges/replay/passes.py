"""One row for each confirmed track."""

from typing import Any

import numpy as np

from rangegate.bridges.formats.tables import iso_column
from rangegate.bridges.replay.batch import Batch
from rangegate.bridges.replay.tables import STATE
from rangegate.tracker.earth.timescales import tai_from_unix


class PassTable:
    def __init__(self) -> None:
        self._tracks: list[np.ndarray] = [np.empty(0, np.int64)]
        self._times_tai_s = [np.empty(0)]
        self._confirmed: set[int] = set()
        self._losses: list[dict[str, Any]] = []

    def add(self, batch: Batch, events: list[dict[str, Any]]) -> None:
        self._tracks.append(batch.used_by)
        self._times_tai_s.append(batch.used["time_tai_s"].copy())
        for event in events:
            if event["event"] == "confirmed":
                self._confirmed.add(event["track"])
            elif event["event"] == "lost" and event["track"] in self._confirmed:
                self._losses.append(event)

    def columns(self) -> dict[str, Any]:
        losses = sorted(self._losses, key=lambda loss: loss["track"])
        ids = np.array([loss["track"] for loss in losses], np.int64)
        tracks, times_tai_s = np.concatenate(self._tracks), np.concatenate(self._times_tai_s)
        order = np.lexsort([times_tai_s, tracks])
        first, beyond = tracks[order].searchsorted([ids, ids + 1])
        states = np.reshape([loss["state"] for loss in losses], (-1, 6))
        return {
            "track": ids,
            "first_detection": iso_column(times_tai_s[order[first]]),
            "last_detection": iso_column(times_tai_s[order[beyond - 1]]),
            "detections": beyond - first,
            "reason": [loss["reason"] for loss in losses],
            "time": iso_column(tai_from_unix(np.array([loss["time"] for loss in losses]))),
            **dict(zip(STATE, states.T, strict=True)),
        }
