"""The board as Prometheus metrics. A tracker that is not live has no gauges but `up`."""

import re
from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.registry import Collector

from rangegate.bridges.console.board import Board
from rangegate.bridges.console.messages import RadarStatus
from rangegate.bridges.console.watched import Watched
from rangegate.tracker.engine.cycle import Status

# A name, what it means, its value and its labels. Counters' names end in _total.
Sample = tuple[str, str, float | None, dict[str, str]]
_WORD = re.compile("[a-z][a-z0-9_]*")


class BoardCollector(Collector):
    def __init__(self, board: Board) -> None:
        self._board = board

    def collect(self) -> Iterator[Metric]:
        families: dict[str, Metric] = {}
        for name, meaning, value, labels in _samples(self._board):
            if value is not None:
                family = f"rangegate_{name.removesuffix('_total')}"
                kind = "counter" if name.endswith("_total") else "gauge"
                metric = families.setdefault(name, Metric(family, meaning, kind))
                metric.add_sample(f"rangegate_{name}", labels, value)
        yield from families.values()


def _samples(board: Board) -> Iterator[Sample]:
    now_s = board.clock()
    yield "broker_connected", "1 while the console reaches the broker", board.connected, {}
    yield "console_unreadable_total", "Messages the console could not read", board.unreadable, {}
    for tracker in board.trackers:
        for name, meaning, value, labels in _of_tracker(tracker, now_s):
            yield name, meaning, value, {"tracker": tracker.name, **labels}


def _of_tracker(tracker: Watched, now_s: float) -> Iterator[Sample]:
    status, live = tracker.status, tracker.condition(now_s) == "live"
    yield "up", "1 while the tracker is live", live, {}
    for counter, total in status.counters.items():
        if _WORD.fullmatch(counter):
            yield f"{counter}_total", f"The status's counter {counter}", total, {}
    for cause, total in status.rejected.items():
        yield "rejected_total", "Detections that were left out", total, {"cause": cause}
    for cause, total in status.bad_messages.items():
        yield "bad_messages_total", "Whole messages that were refused", total, {"cause": cause}
    for radar in status.radars:
        labels = {"radar": radar.id}
        yield "radar_detections_total", "Detections received", radar.detections, labels
        yield "radar_late_total", "Detections that came after their cycle", radar.late, labels
        yield "radar_ahead_total", "Detections stamped in the future", radar.ahead, labels
    if not live:
        return
    picture = tracker.picture(now_s)
    for kind in Status:
        count = 0 if picture is None else picture.counts()[kind]
        yield "tracks", "Live tracks", count, {"status": kind.name.lower()}
    yield "detections_per_second", "Recent rate of detections", status.detections_per_s, {}
    yield "cycle_seconds", "The slowest recent cycle", status.cycle_time_s, {}
    yield "cycle_budget_seconds", "The time between cycles", status.cycle_s, {}
    yield "lag_seconds", "How far the tracker is behind its clock", status.lag_s, {}
    yield "alarms", "Alarms that stand", len(status.alarms), {}
    yield "load", "The share of its time that cycles take", status.load, {}
    yield "shedding", "1 while overload stops new tracks", status.shedding, {}
    yield "pending_detections", "Detections that wait for their cycle", status.pending, {}
    for radar in status.radars:
        for name, meaning, value in _radar_gauges(radar):
            yield f"radar_{name}", meaning, value, {"radar": radar.id}


def _radar_gauges(radar: RadarStatus) -> Iterator[tuple[str, str, float | None]]:
    yield "silence_seconds", "Time since its last message", radar.last_message_age_s
    yield "stamp_age_seconds", "How old its detections are on arrival", radar.stamp_age_s
    yield "nis", "Mean NIS for each degree of freedom", radar.nis
    for quantity, bias in (radar.residual_bias or {}).items():
        if _WORD.fullmatch(quantity):
            yield f"residual_{quantity}", "Recent mean of measured minus predicted", bias
