"""Counters, each radar's health, and a log that a flood cannot drown."""

import logging
import math
import time
from dataclasses import dataclass, field

import numpy as np

from rangegate.bridges.config import Config
from rangegate.tracker.arrays import Floats
from rangegate.tracker.engine.cycle import Cycle, Rejection, Status

log = logging.getLogger(__name__)

COUNTERS = (
    "messages",
    "repeated_messages",
    "detections",
    "used_detections",
    "cycles",
    "missed_cycles",
    "shed_cycles",
    "unpublished_cycles",
    "events",
    "reconnects",
    "broker_restarts",
    "checkpoints",
    "store_errors",
)
_ENGINE_CAUSES = [cause.name.lower() for cause in Rejection]
REJECTIONS = (*_ENGINE_CAUSES, "bad_time", "late", "ahead")
BAD_MESSAGES = (
    "empty",
    "undecodable",
    "bad_field",
    "too_large",
    "too_many_rows",
    "too_deep",
    "unknown_radar",
    "internal",
)
_EXPLANATIONS = {
    "not_finite": "a value is missing or is not a finite number",
    "bad_range": "the range is not one that an object in orbit can have",
    "bad_direction": "the direction does not exist, as when u² + v² > 1",
    "repeat": "the same detection came twice",
    "shed": "the tracker is overloaded, or has reached max_tracks or max_unpaired",
}
_LINES_A_MINUTE = 5
_HEALTH_MEMORY_S = 30.0


@dataclass(slots=True)
class RadarTally:
    detections: int = 0
    late: int = 0
    ahead: int = 0
    last_message_s: float | None = None
    """On the monotonic clock."""
    stamp_age_s: float | None = None
    sums: Floats = field(default_factory=lambda: np.zeros(6))
    """Fading sums of updates, NIS, degrees of freedom and the three residuals."""


class Tally:
    def __init__(self, config: Config) -> None:
        self._radar_ids = config.radar_ids
        self._fading = math.exp(-config.tracker.cycle_s / _HEALTH_MEMORY_S)
        self.counters = dict.fromkeys(COUNTERS, 0)
        self.rejected = dict.fromkeys(REJECTIONS, 0)
        self.bad_messages = dict.fromkeys(BAD_MESSAGES, 0)
        self.radars = [RadarTally() for _ in config.radars]
        self.tracks_by_status = [0] * len(Status)
        self.slowest_cycle_s: float | None = None
        self.troubles: dict[str, tuple[float, str]] = {}
        """The latest complaint of each cause, and when it was made."""
        self._lines: dict[str, tuple[float, int]] = {}

    def refuse(self, radar_id: str, cause: str, why: str) -> None:
        """Count a whole message."""
        self.bad_messages[cause] += 1
        self.complain(f"message {cause}", f"refused a message from {radar_id[:64]!r}: {why}")

    def reject(self, radar: int | None, cause: str, count: int, why: str) -> None:
        """Count detections."""
        self.rejected[cause] += count
        source = ""
        if radar is not None:
            source = f" from {self._radar_ids[radar]!r}"
            self.radars[radar].late += count * (cause == "late")
            self.radars[radar].ahead += count * (cause == "ahead")
        rows = "1 detection" if count == 1 else f"{count:,} detections"
        self.complain(cause, f"left out {rows}{source} ({cause}): {why}")

    def complain(self, cause: str, text: str) -> None:
        now_s = time.monotonic()
        self.troubles[cause] = now_s, text
        since_s, lines = self._lines.get(cause, (now_s, 0))
        if now_s - since_s > 60:
            since_s, lines = now_s, 0
        self._lines[cause] = since_s, lines + 1
        if lines < _LINES_A_MINUTE:
            last = lines + 1 == _LINES_A_MINUTE
            log.warning("%s%s", text, " (for a minute, more are only counted)" if last else "")

    def add_cycle(self, cycle: Cycle, cost_s: float) -> None:
        self.counters["cycles"] += 1
        self.counters["used_detections"] += len(cycle.used)
        self.slowest_cycle_s = max(self.slowest_cycle_s or 0.0, cost_s)
        self.tracks_by_status = np.bincount(cycle.tracks.status, minlength=len(Status)).tolist()
        for cause, count in zip(_ENGINE_CAUSES, cycle.rejected.tolist(), strict=True):
            if count:
                self.reject(None, cause, count, _EXPLANATIONS.get(cause, "the engine refused it"))
        for radar, (_, updates, nis, freedom, residual) in zip(
            self.radars, cycle.health.tolist(), strict=True
        ):
            if updates:  # through a silence, the last figures stand
                radar.sums = self._fading * radar.sums + [updates, nis, freedom, *residual]
