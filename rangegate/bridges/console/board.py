"""The console's whole state. Messages go in; the pages and endpoints only read it."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from rangegate.bridges.console.feed import Feed
from rangegate.bridges.console.messages import TrackerStatus
from rangegate.bridges.console.picture import Picture
from rangegate.bridges.console.watched import Watched
from rangegate.bridges.mqtt.tracks import decode_events
from rangegate.tracker.errors import InputError

MOST_TRACKERS = 64
_LONGEST_STATUS = 1_000_000


class Board:
    def __init__(self, address: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.address = address
        self.clock = clock
        self.connected = False
        self.problem = ""
        self.feed = Feed()
        self.unreadable = 0
        self.version = 0
        """Rises whenever there is something new to draw."""
        self._trackers: dict[str, Watched] = {}
        self._news = asyncio.Event()

    @property
    def trackers(self) -> list[Watched]:
        return [self._trackers[name] for name in sorted(self._trackers)]

    def pictures(self, now_s: float) -> list[tuple[Watched, Picture]]:
        """The live ones."""
        pictures = ((tracker, tracker.picture(now_s)) for tracker in self.trackers)
        return [(tracker, picture) for tracker, picture in pictures if picture is not None]

    def set_connected(self, connected: bool, problem: str = "") -> None:
        self.connected, self.problem = connected, problem
        for tracker in self._trackers.values():
            tracker.cut_off(self.clock())
        self._announce()

    def take(self, kind: str, name: str, payload: bytes, retained: bool = False) -> None:
        """A message on the topic `<prefix>/<kind>/<name>`. A bad one is only counted."""
        if not payload:  # how a retained message is cleared, here that of a retired tracker
            if kind == "status" and name in self._trackers:
                del self._trackers[name]
                self._announce()
            return
        try:
            self._take(kind, name, payload, retained)
        except ValueError:
            self.unreadable += 1

    def _take(self, kind: str, name: str, payload: bytes, retained: bool) -> None:
        now_s = self.clock()
        tracker = self._trackers.get(name)
        if tracker is None and len(self._trackers) >= MOST_TRACKERS:
            raise InputError("too many trackers")
        tracker = tracker or Watched(name, now_s)
        before, news = tracker.condition(now_s), False
        if kind == "status":
            if len(payload) > _LONGEST_STATUS:
                raise InputError("too long for a status")
            tracker.take_status(TrackerStatus.model_validate_json(payload), now_s, retained)
        elif kind == "tracks":
            news = not retained and tracker.take_tracks(payload, now_s)
            if news and (picture := tracker.picture(now_s)):
                self.feed.add_altitudes(name, picture)
        else:
            events = decode_events(payload)
            tracker.take_names(events)
            if kind == "events":
                self.feed.add(name, events)
        self._trackers[name] = tracker
        if news or tracker.condition(now_s) != before:
            self._announce()

    async def wait_for_news(self, timeout_s: float) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._news.wait(), timeout_s)

    def _announce(self) -> None:
        self.version += 1
        self._news.set()
        self._news = asyncio.Event()
