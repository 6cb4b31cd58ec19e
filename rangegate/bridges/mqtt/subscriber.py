"""Receive a tracker's tracks, events and status."""

import json
import logging
import math
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.session import Session
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.mqtt.tracks import TrackAssembler, decode_events
from rangegate.tracker.engine.cycle import Tracks

log = logging.getLogger(__name__)

_BACKLOG_BYTES = 256e6
_REMEMBERED_KEYS = 500_000


@dataclass(frozen=True)
class Update:
    """One thing from a tracker: a whole cycle's tracks, some events, or its status."""

    tracks: Tracks | None = None
    events: list[dict[str, Any]] = field(default_factory=list)
    status: dict[str, Any] | None = None


class Subscriber(Session):
    """Iterate over it for each `Update`. Parts are joined, and repeated events are left out.

    `broker` is a URL such as "mqtt://host:1883", and `name` is the tracker's. Give `session` a
    name of your own, and the broker keeps events for you while you are away. A reader that falls
    far behind loses its oldest cycles, and no event.
    """

    def __init__(
        self, broker: Broker | str | None = None, name: str = "main", *, session: str | None = None
    ) -> None:
        self._assembler = TrackAssembler()
        self._keys: OrderedDict[str, None] = OrderedDict()
        self._arrived = threading.Condition()
        self._updates: deque[tuple[Update, int]] = deque()
        self._bytes = 0
        self._closed = False

        def subscriptions(prefix: str) -> list[tuple[str, int]]:
            topics = Topics(prefix, name)
            return [(topics.tracks, 0), (topics.events, 1), (topics.status, 0), (topics.names, 0)]

        super().__init__(broker, subscriptions, session)

    def __iter__(self) -> Iterator[Update]:
        return self.updates()

    def updates(self, duration_s: float = math.inf) -> Iterator[Update]:
        """Yield updates for this long, or until `close`."""
        deadline_s = time.monotonic() + duration_s
        while not self._closed and (left_s := deadline_s - time.monotonic()) > 0:
            if update := self.get(min(left_s, 60)):
                yield update

    def get(self, timeout_s: float | None = None) -> Update | None:
        """The next update, or None if there is none in time."""
        with self._arrived:
            self._arrived.wait_for(lambda: self._updates or self._closed, timeout_s)
            if not self._updates:
                return None
            update, size = self._updates.popleft()
            self._bytes -= size
            return update

    def close(self) -> None:
        super().close()
        with self._arrived:
            self._closed = True
            self._arrived.notify_all()

    def _on_message(self, topic: str, payload: bytes) -> None:
        try:
            update = self._decode(topic.rsplit("/", 2)[1], payload)
        except (ValueError, RecursionError) as error:
            log.warning("ignored a message on %s: %s", topic, error)
            return
        if update is None:
            return
        size = 0 if update.events else 10_000 + 240 * len(update.tracks or ())
        with self._arrived:
            self._updates.append((update, size))
            self._bytes += size
            if self._bytes > _BACKLOG_BYTES:
                self._drop_oldest()
            self._arrived.notify()

    def _drop_oldest(self) -> None:
        kept = []
        while self._bytes > _BACKLOG_BYTES / 2 and len(self._updates) > 1:
            update, size = self._updates.popleft()
            self._bytes -= size
            if update.events:
                kept.append((update, size))
        self._updates.extendleft(reversed(kept))

    def _decode(self, kind: str, payload: bytes) -> Update | None:
        if kind == "tracks":
            tracks = self._assembler.add(payload)
            return None if tracks is None else Update(tracks)
        if kind in ("events", "names"):
            events = [event for event in decode_events(payload) if self._is_new(event.get("key"))]
            return Update(events=events) if events else None
        status = json.loads(payload or b"null")
        return Update(status=status) if isinstance(status, dict) and "state" in status else None

    def _is_new(self, key: object) -> bool:
        if not isinstance(key, str):
            return True
        if key in self._keys:
            return False
        self._keys[key] = None
        if len(self._keys) > _REMEMBERED_KEYS:
            self._keys.popitem(last=False)
        return True
