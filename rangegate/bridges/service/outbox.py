"""Messages on their way to the broker. They wait here through an outage."""

import asyncio
from collections import deque
from collections.abc import Sequence

import aiomqtt

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.service.tally import Tally


class Outbox:
    """An event stays until the broker acknowledges it. Old tracks give way to newer ones."""

    def __init__(self, config: Config, topics: Topics, tally: Tally) -> None:
        self.topics = topics
        self._tally, self._room = tally, config.limits.outbox_mb * 1e6
        self.events: deque[tuple[int, bytes]] = deque()
        self._tracks: deque[list[bytes]] = deque()
        self._event_bytes = self._track_bytes = 0
        self._retained: dict[str, bytes] = {}
        self._stale: dict[str, None] = {}
        self._cycle = 0
        self._filled = asyncio.Event()
        self.drained = asyncio.Event()
        self.drained.set()

    @property
    def full(self) -> bool:
        """Events are never dropped, so cycles must wait."""
        return self._event_bytes > self._room

    @property
    def backed_up(self) -> bool:
        return len(self._tracks) > 1

    @property
    def delivered_cycle(self) -> int:
        return self.events[0][0] - 1 if self.events else self._cycle

    def send_cycle(self, cycle: int, tracks: list[bytes], events: Sequence[bytes]) -> None:
        self._cycle = cycle
        self.send_encoded_events(events)
        if tracks:
            self._tracks.append(tracks)
            self._track_bytes += sum(map(len, tracks))
            while self._track_bytes > self._room and len(self._tracks) > 1:
                self._next_tracks()
                self._tally.counters["unpublished_cycles"] += 1
            self._wake()

    def send_encoded_events(self, payloads: Sequence[bytes]) -> None:
        for payload in payloads:
            self.events.append((self._cycle, payload))
            self._event_bytes += len(payload)
            self._wake()

    def send_retained(self, topic: str, payload: bytes) -> None:
        """Only the latest for each topic is sent, and it is sent again on each new connection."""
        self._retained[topic], self._stale[topic] = payload, None
        self._wake()

    async def deliver(self, client: aiomqtt.Client) -> None:
        """Send until cancelled or disconnected."""
        self._stale = dict.fromkeys(self._retained)
        while True:
            # Take turns, so that neither events nor tracks can starve the other.
            for _ in range(len(self.events)):
                await client.publish(self.topics.events, self.events[0][1], qos=1)
                self._event_bytes -= len(self.events.popleft()[1])
            if self._tracks:
                for part in self._next_tracks():
                    await client.publish(self.topics.tracks, part)
            for topic in list(self._stale):
                del self._stale[topic]
                await client.publish(topic, self._retained[topic], qos=1, retain=True)
            if not (self.events or self._tracks or self._stale):
                self.drained.set()
                self._filled.clear()
                await self._filled.wait()

    def _next_tracks(self) -> list[bytes]:
        parts = self._tracks.popleft()
        self._track_bytes -= sum(map(len, parts))
        return parts

    def _wake(self) -> None:
        self.drained.clear()
        self._filled.set()
