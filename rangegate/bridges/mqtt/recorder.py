"""Save the detections that a broker carries."""

import logging
import math
import queue
import time
from pathlib import Path

from rangegate.bridges.formats.recording import RecordingWriter
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.detections import decode_detections
from rangegate.bridges.mqtt.payloads import BadMessage
from rangegate.bridges.mqtt.repeats import Repeats, digest_of
from rangegate.bridges.mqtt.session import Session
from rangegate.bridges.mqtt.topics import Topics
from rangegate.tracker.arrays import Records
from rangegate.tracker.sensors.detections import join_records

log = logging.getLogger(__name__)

_FLUSH_S = 0.25
_WARNINGS = 20


class Recorder(Session):
    """It listens from the moment that it is made."""

    def __init__(self, broker: Broker) -> None:
        self._arrived: queue.SimpleQueue[Records] = queue.SimpleQueue()
        self._radar_ids: list[str] = []
        self._repeats = Repeats()
        self._rows = self._refused = 0
        self._stopping = False
        super().__init__(broker, lambda prefix: [(Topics(prefix).detections(), 1)])

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def save(self, path: Path, duration_s: float = math.inf) -> int:
        """Write for this long or until `stop`, and return the number of detections."""
        deadline_s, count = time.monotonic() + duration_s, 0
        with RecordingWriter(path, self._radar_ids) as writer:
            log.info("recording from %s to %s", self.broker.url, path)
            ending = False
            while not ending:
                time.sleep(min(max(deadline_s - time.monotonic(), 0), _FLUSH_S))
                if ending := self._stopping or time.monotonic() >= deadline_s:
                    self.close()
                rows = join_records([self._arrived.get() for _ in range(self._arrived.qsize())])
                writer.write(rows)
                writer.flush()
                count += len(rows)
        if self._refused:
            log.warning("%d messages could not be read", self._refused)
        return count

    def _on_message(self, topic: str, payload: bytes) -> None:
        radar_id = topic.rpartition("/")[2]
        if radar_id not in self._radar_ids:
            self._radar_ids.append(radar_id)
        radar = self._radar_ids.index(radar_id)
        if (digest := digest_of(radar, payload)) in self._repeats:
            return
        try:
            rows = decode_detections(payload, radar, self._rows).rows
        except BadMessage as error:
            self._refused += 1
            if self._refused <= _WARNINGS:
                log.warning("left out a message from %r: %s", radar_id[:64], error)
            return
        self._repeats.add(digest)
        self._rows += len(rows)
        self._arrived.put(rows)
