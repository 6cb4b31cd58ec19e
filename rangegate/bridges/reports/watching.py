"""Follow a tracker: a table that redraws itself on a terminal, and plain lines anywhere else."""

import math
import time
from collections import Counter, deque
from datetime import UTC, datetime
from typing import Any

import numpy as np
from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from rangegate.bridges.mqtt.subscriber import Subscriber, Update
from rangegate.tracker.engine.cycle import Status, Tracks

_MEAN_RADIUS_M = 6371e3
_RECENT_EVENTS, _TABLE_ROWS = 6, 15
_REDRAW_S, _SUMMARY_S = 0.25, 5.0
_LINES_AN_UPDATE = 10
_STYLES = {"confirmed": "green", "coasting": "yellow", "tentative": "dim", "lost": "red"}


class Picture:
    """What has been heard from one tracker so far."""

    def __init__(self) -> None:
        self.tracks: Tracks | None = None
        self.status: dict[str, Any] = {}
        self.counts: Counter[str] = Counter()
        self.cycles = 0
        self.names: dict[int, str] = {}
        self.recent: deque[dict[str, Any]] = deque(maxlen=_RECENT_EVENTS)

    def take(self, update: Update) -> None:
        if update.tracks is not None:
            self.tracks, self.cycles = update.tracks, self.cycles + 1
        self.status = update.status or self.status
        self.counts.update(event["event"] for event in update.events)
        self.recent.extend(update.events)
        self.names |= {e["track"]: _object(e) for e in update.events if e["event"] == "named"}
        if update.tracks is not None and len(self.names) > 2 * len(update.tracks) + _TABLE_ROWS:
            live = self.names.keys() & update.tracks.track.tolist()
            self.names = {track: self.names[track] for track in live}

    def headline(self) -> str:
        state = _plain(self.status.get("state", "no tracker has been heard"))
        if self.tracks is None:
            return state
        counts = np.bincount(self.tracks.status, minlength=len(Status))
        kinds = ", ".join(f"{counts[status]:,} {status.name.lower()}" for status in Status)
        # An empty cycle in JSON has no row to carry its time.
        when = self.status.get("time") if math.isnan(self.tracks.time) else self.tracks.time
        return f"{_clock(when)}  {state}  {len(self.tracks):,} tracks: {kinds}"

    def alarms(self) -> list[str]:
        alarms = self.status.get("alarms")
        return [f"alarm: {_plain(alarm)}" for alarm in alarms] if isinstance(alarms, list) else []

    def totals(self) -> str:
        if not (self.status or self.cycles or self.counts):
            return "no tracker was heard: check that one runs, and --name and --prefix"
        confirmed, lost = self.counts["confirmed"], self.counts["lost"]
        return f"{self.cycles:,} cycles, {confirmed:,} tracks confirmed, {lost:,} lost"


def watch(subscriber: Subscriber, duration_s: float = math.inf) -> None:
    """Show updates for this long, or until the subscriber is closed, and then the totals."""
    console, picture = Console(markup=False, highlight=False, emoji=False), Picture()
    show = _redraw if console.is_terminal else _print_lines
    try:
        show(subscriber, duration_s, picture, console)
    finally:
        print(picture.totals(), flush=True)


def _redraw(subscriber: Subscriber, duration_s: float, picture: Picture, console: Console) -> None:
    drawn_s = -math.inf
    with Live(_screen(picture, console.height), console=console, auto_refresh=False) as live:
        for update in subscriber.updates(duration_s):
            picture.take(update)
            if time.monotonic() > drawn_s + _REDRAW_S or update.status:
                live.update(_screen(picture, console.height), refresh=True)
                drawn_s = time.monotonic()


def _print_lines(subscriber: Subscriber, duration_s: float, picture: Picture, _: Console) -> None:
    summed_s, state = time.monotonic(), None
    for update in subscriber.updates(duration_s):
        picture.take(update)
        lines = [_event_line(event) for event in update.events[:_LINES_AN_UPDATE]]
        if len(update.events) > _LINES_AN_UPDATE:
            lines.append(f"... and {len(update.events) - _LINES_AN_UPDATE:,} more events")
        if picture.status.get("state") != state or time.monotonic() > summed_s + _SUMMARY_S:
            summed_s, state = time.monotonic(), picture.status.get("state")
            lines += [picture.headline(), *picture.alarms()]
        if lines:
            print("\n".join(lines), flush=True)


def _screen(picture: Picture, height: int) -> Group:
    lines = [Text(picture.headline(), "bold"), *(Text(a, "bold red") for a in picture.alarms())]
    if picture.tracks is None:
        return Group(*lines)
    rows = min(max(height - len(lines) - _RECENT_EVENTS - 8, 3), _TABLE_ROWS)
    events = (Text(_event_line(e), _STYLES.get(e["event"], "")) for e in picture.recent)
    return Group(*lines, _newest(picture.tracks, picture.names, rows), *events)


def _newest(tracks: Tracks, names: dict[int, str], count: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for name in "track", "status", "height km", "speed km/s", "inclination", "position σ m":
        table.add_column(name, justify="left" if name == "status" else "right")
    if names:
        table.add_column("object", no_wrap=True)
    for row in np.argsort(tracks.track)[::-1][:count]:
        position_m, velocity_m_s = tracks.state[row].reshape(2, 3)
        pole = np.cross(position_m, velocity_m_s)
        status = Status(tracks.status[row]).name.lower()
        covariance = tracks.covariance
        table.add_row(
            str(tracks.track[row]),
            Text(status, _STYLES[status]),
            f"{(np.linalg.norm(position_m) - _MEAN_RADIUS_M) / 1e3:,.0f}",
            f"{np.linalg.norm(velocity_m_s) / 1e3:.3f}",
            f"{math.degrees(math.atan2(math.hypot(*pole[:2]), pole[2])):.1f}°",
            "" if covariance is None else f"{abs(covariance[row, [0, 6, 11]].sum()) ** 0.5:,.0f}",
            *([Text(names.get(tracks.track[row], ""))] if names else []),
        )
    return table


def _event_line(event: dict[str, Any]) -> str:
    what = _plain(event["event"]) + (f" ({_plain(event['reason'])})" if "reason" in event else "")
    if event["event"] == "named":
        what = f"is {_object(event)}"
    return f"{_clock(event['time'])}  track {event['track']} {what}"


def _object(named: dict[str, Any]) -> str:
    if named.get("match") != "named":
        return _plain(named.get("match", ""))
    return _plain(f"{named.get('norad')} {named.get('name') or ''}").strip()


def _clock(time_unix_s: Any) -> str:
    try:
        return f"{datetime.fromtimestamp(time_unix_s, UTC):%H:%M:%S.%f}"[:10]
    except (TypeError, ValueError, OverflowError, OSError):
        return "--:--:--.-"


def _plain(text: object) -> str:
    """Text from the broker must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text)[:200])
