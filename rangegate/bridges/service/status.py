"""The status message. docs/protocol.md lists its fields."""

import json
import math
import time
from collections import deque
from typing import Any

from rangegate.bridges.config import Config
from rangegate.bridges.service.cycler import Cycler
from rangegate.bridges.service.inbox import Inbox
from rangegate.bridges.service.tally import RadarTally
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.sensors.radar import Radar

VERSION = 1
EVERY_S = 0.5
OFFLINE = json.dumps({"state": "offline"}).encode()
_RATE_OVER_S = 5.0
_ALARM_FOR_S = 10.0
_ALARMING = "late", "ahead", "shed", "plugin"
_PLACE = {"id", "lat_deg", "lon_deg", "height_m", "boresight_az_deg", "boresight_el_deg"}


class Reporter:
    def __init__(self, config: Config, name: str, inbox: Inbox, cycler: Cycler) -> None:
        self._config, self._name, self._inbox, self._cycler = config, name, inbox, cycler
        self._started_unix_s, self._started_s = time.time(), time.monotonic()
        self._totals = deque([(self._started_s, 0)], maxlen=round(_RATE_OVER_S / EVERY_S) + 1)
        self._cycle_time_s: float | None = None
        self.state = "starting"

    def report(self) -> bytes:
        inbox, cycler, now_s = self._inbox, self._cycler, time.monotonic()
        tally, time_tai_s = inbox.tally, cycler.time_tai_s
        inbox.clock.tick()
        tally.counters["store_errors"] = inbox.store.errors if inbox.store else 0
        self._cycle_time_s = tally.slowest_cycle_s or self._cycle_time_s
        tally.slowest_cycle_s = None
        since_s, before = self._totals[0]
        self._totals.append((now_s, tally.counters["detections"]))
        lag_s = None if time_tai_s is None else self._lag_s(time_tai_s)
        words = (status.name.lower() for status in Status)
        status = {
            "version": VERSION,
            "name": self._name,
            "state": self.state,
            "clock": inbox.clock.kind,
            "started": self._started_unix_s,
            "uptime_s": _figure(now_s - self._started_s),
            "time": None if time_tai_s is None else unix_from_tai(time_tai_s),
            "cycle_s": self._config.tracker.cycle_s,
            "cycle_time_s": _figure(self._cycle_time_s),
            "load": _figure(cycler.governor.load),
            "lag_s": _figure(lag_s),
            "shedding": cycler.governor.shedding,
            "pending": inbox.admission.pending.count + inbox.admission.gaps.count,
            "tracks": sum(tally.tracks_by_status),
            "tracks_by_status": dict(zip(words, tally.tracks_by_status, strict=True)),
            "detections_per_s": _figure(
                (self._totals[-1][1] - before) / max(now_s - since_s, EVERY_S)
            ),
            "alarms": self._alarms(now_s, lag_s or 0.0),
            "counters": tally.counters,
            "rejected": tally.rejected,
            "bad_messages": tally.bad_messages,
            "radars": [
                _radar(*pair, now_s) for pair in zip(self._config.radars, tally.radars, strict=True)
            ],
        }
        return json.dumps(status).encode()

    def _lag_s(self, time_tai_s: float) -> float:
        """How long the next cycle is overdue."""
        return max(self._inbox.clock.now_tai_s - time_tai_s - self._config.tracker.cycle_s, 0.0)

    def _alarms(self, now_s: float, lag_s: float) -> list[str]:
        inbox, service = self._inbox, self._config.service
        alarms = [inbox.store.alarm] if inbox.store and inbox.store.alarm else []
        if self._cycler.governor.shedding:
            alarms.append("overloaded: no new tracks are being started")
        if not inbox.clock.follows_data and lag_s > service.max_lag_s + service.late_window_s:
            alarms.append(f"cycles are {lag_s:.0f} s behind the clock")
        if inbox.clock.ahead_of_wall_s:
            alarms.append(f"the machine's clock was set back {inbox.clock.ahead_of_wall_s:.0f} s")
        return alarms + [
            text
            for cause, (when_s, text) in inbox.tally.troubles.items()
            if cause in _ALARMING and now_s - when_s < _ALARM_FOR_S
        ]


def _radar(radar: Radar, tally: RadarTally, now_s: float) -> dict[str, Any]:
    updates, nis, freedom, *residuals = tally.sums.tolist()
    bias = None
    if updates:
        names, scale = ("range_m", "u", "v"), 1.0
        if radar.sigma_uv is None:
            names, scale = ("range_m", "az_deg", "el_deg"), math.degrees(1)
        means = (r * s / updates for r, s in zip(residuals, (1, scale, scale), strict=True))
        bias = dict(zip(names, map(_figure, means), strict=True))
    heard_s = tally.last_message_s
    return radar.model_dump(include=_PLACE) | {
        "detections": tally.detections,
        "late": tally.late,
        "ahead": tally.ahead,
        "last_message_age_s": None if heard_s is None else _figure(now_s - heard_s),
        "stamp_age_s": _figure(tally.stamp_age_s),
        "nis": _figure(nis / freedom) if freedom else None,
        "residual_bias": bias,
    }


def _figure(value: float | None) -> float | None:
    """Short, and never NaN, which JSON cannot hold."""
    if value is None or not math.isfinite(value):
        return None
    return round(value, 3) if abs(value) >= 1 else float(f"{value:.4g}")
