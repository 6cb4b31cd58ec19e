"""The totals of a replay."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rangegate.bridges.replay.batch import Batch
from rangegate.tracker.engine.cycle import RADAR_HEALTH, Rejection
from rangegate.tracker.sensors.detections import join_records

VERSION = 1


class Summary:
    def __init__(self, radar_ids: Sequence[str], detections: int) -> None:
        self._radar_ids, self._detections, self._used = radar_ids, detections, 0
        self._events: Counter[str] = Counter()
        self._losses: Counter[str] = Counter()
        self._rejected = np.zeros(len(Rejection), int)
        self._health = np.zeros(len(radar_ids), RADAR_HEALTH)

    def add(self, batch: Batch, events: list[dict[str, Any]]) -> None:
        self._used += len(batch.used)
        self._events.update(event["event"] for event in events)
        self._losses.update(event["reason"] for event in events if event["event"] == "lost")
        self._rejected += np.sum([cycle.rejected for cycle in batch.cycles], axis=0)
        health = join_records([cycle.health for cycle in batch.cycles], RADAR_HEALTH)
        for name in RADAR_HEALTH.names or ():
            self._health[name] += health.reshape(len(batch.cycles), -1)[name].sum(axis=0)

    def as_map(self) -> dict[str, Any]:
        rejected = {cause.name.lower(): int(self._rejected[cause]) for cause in Rejection}
        return {
            "version": VERSION,
            "detections": self._detections,
            "used": self._used,
            "rejected": {cause: count for cause, count in rejected.items() if count},
            "confirmed": self._events["confirmed"],
            "manoeuvres": self._events["manoeuvre"],
            "lost": dict(self._losses),
            "radars": dict(zip(self._radar_ids, map(_of_radar, self._health), strict=True)),
        }


def _of_radar(health: np.void) -> dict[str, Any]:
    updates = int(health["updates"])
    figures: dict[str, Any] = {"detections": int(health["detections"]), "updates": updates}
    if updates:
        figures["mean_nis"] = float(health["nis"] / updates)
        figures["expected_nis"] = float(health["degrees_of_freedom"] / updates)
    return figures
