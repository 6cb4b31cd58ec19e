"""All that the console knows of one tracker, and whether that can be trusted."""

import math
from collections import deque
from typing import Any, Literal

import numpy as np

from rangegate.bridges.console.history import History
from rangegate.bridges.console.messages import Event, TrackerStatus
from rangegate.bridges.console.picture import Picture, locate
from rangegate.bridges.mqtt.tracks import TrackAssembler

Condition = Literal["live", "awaited", "starting", "offline", "silent", "stalled", "delayed"]

PATIENCE_S = 3.0
TREND = ("detections_per_s", "cycle_time_s", "lag_s")
_TREND_LENGTH = 120
_CLOCK_DRIFT = 1e-3  # far more than two machines' clocks ever differ in pace
_NAME_KEPT_S = 60.0  # after its track has gone, for whoever picks the loss


class Watched:
    """Every `now_s` is the console's monotonic clock, so no two machines need agree on the time."""

    def __init__(self, name: str, now_s: float) -> None:
        self.name = name
        self.status = TrackerStatus(state="unknown")
        self.trend: deque[TrackerStatus] = deque(maxlen=_TREND_LENGTH)
        self._assembler = TrackAssembler()
        self._status_s = self._ready_s = now_s
        self._heard_s = self._picture_s = -math.inf
        self._first_s = self._names_swept_s = now_s
        self._forget_run()

    def _forget_run(self) -> None:
        self._picture: Picture | None = None
        self.history = History()
        self.names: dict[int, Event] = {}
        self._gone: set[int] = set()
        self._least_transit_s = math.inf
        self._delay_s = 0.0

    def take_status(self, status: TrackerStatus, now_s: float, retained: bool) -> None:
        if status.state == "offline" and not status.radars:
            # A last will: keep the tracker's sites on the map.
            status = self.status.model_copy(update={"state": "offline"})
        if self.status.state != "unknown" and self.status.started != status.started:
            self._forget_run()  # a new run may use the same ids again
        if status.state == "ready" and self.status.state != "ready":
            self._ready_s = now_s
        self.status = status
        if retained:
            return  # it may be of any age
        if status.state == "ready":
            self.trend.append(status)
            self._time_transit(status, now_s)
        self._status_s = self._heard_s = now_s

    def _time_transit(self, status: TrackerStatus, now_s: float) -> None:
        """How much longer this status took to come than the quickest: the queue in front of us."""
        if status.uptime_s is not None:
            transit_s = now_s - status.uptime_s
            drift_s = _CLOCK_DRIFT * (now_s - self._status_s)
            self._least_transit_s = min(self._least_transit_s + drift_s, transit_s)
            self._delay_s = transit_s - self._least_transit_s

    def take_tracks(self, payload: bytes, now_s: float) -> bool:
        """Returns whether that completed a cycle."""
        tracks = self._assembler.add(payload)
        if tracks is None:
            return False
        if not len(tracks) and math.isnan(tracks.time):
            self._picture = None
        else:
            if self._picture is not None and tracks.time <= self._picture.time:
                self._picture, self.history = None, History()  # it has gone back to a checkpoint
            self._picture = Picture.of(tracks, self._picture)
            self.history.add(self._picture)
        self._heard_s = self._picture_s = now_s
        if now_s - self._names_swept_s > _NAME_KEPT_S:
            self._sweep_names(now_s)
        return True

    def take_names(self, events: list[dict[str, Any]]) -> None:
        for fields in events:
            if fields["event"] == "named":
                known = self.names.get(fields["track"])
                if known is None or known.time < fields["time"]:
                    self.names[fields["track"]] = Event.model_validate(fields)

    def _sweep_names(self, now_s: float) -> None:
        """Drop the names whose tracks were gone at this sweep and the last."""
        named = np.fromiter(self.names, np.int64, len(self.names))
        live = named[:0] if self._picture is None else self._picture.track
        gone = set(named[~locate(live, named)[1]].tolist())
        for track in gone & self._gone:
            del self.names[track]
        self._gone, self._names_swept_s = gone, now_s

    def cut_off(self, now_s: float) -> None:
        """The broker has gone or come back: nothing heard before counts as live."""
        self._heard_s = self._picture_s = -math.inf
        self._first_s = self._ready_s = now_s

    def silent_s(self, now_s: float) -> float:
        return now_s - max(self._heard_s, self._first_s)

    def condition(self, now_s: float) -> Condition:
        if self.status.state == "offline":
            return "offline"
        if self.status.state not in ("ready", "unknown"):
            return "starting"
        if now_s - self._heard_s > self._patience_s:
            return "silent" if self.silent_s(now_s) > self._patience_s else "awaited"
        if self._delay_s > self._patience_s:
            return "delayed"
        if self.status.tracks and now_s - max(self._picture_s, self._ready_s) > self._patience_s:
            return "stalled"
        return "live"

    def picture(self, now_s: float) -> Picture | None:
        """The latest cycle, but only while it is live."""
        fresh = now_s - self._picture_s <= self._patience_s
        return self._picture if fresh and self.condition(now_s) == "live" else None

    @property
    def behind(self) -> bool:
        return (self.status.lag_s or 0.0) > self._patience_s

    @property
    def _patience_s(self) -> float:
        return max(PATIENCE_S, 3 * self.status.cycle_s)
