"""One message in: decode it, tell a repeat, and have it stored, all before it is acknowledged."""

import logging
import math
import time

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.detections import decode_detections
from rangegate.bridges.mqtt.payloads import BadMessage
from rangegate.bridges.mqtt.repeats import Repeats, digest_of
from rangegate.bridges.service.admission import Admission
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.tally import Tally

log = logging.getLogger(__name__)

_EAGER_REVIEWS = 64


class Intake:
    def __init__(
        self, config: Config, clock: StreamClock, tally: Tally, admission: Admission
    ) -> None:
        self._limits, self._clock, self._tally = config.limits, clock, tally
        self._admission = admission
        self._radars = {radar_id: index for index, radar_id in enumerate(config.radar_ids)}
        self.repeats = Repeats()
        self.next_id = 0
        """For detections that come without one."""

    def receive(self, topic: str, payload: bytes) -> bool:
        """Say whether it had `complete_until`. Never raises: it would be sent again for ever."""
        self._clock.tick()
        self._tally.counters["messages"] += 1
        radar_id = topic.rpartition("/")[2]
        try:
            return self._receive(radar_id, payload)
        except BadMessage as error:
            self._tally.refuse(radar_id, error.cause, str(error))
        except Exception as error:
            log.debug("a message broke the intake", exc_info=True)
            self._tally.refuse(radar_id, "internal", repr(error)[:200])
        return False

    def _receive(self, radar_id: str, payload: bytes) -> bool:
        tally, admission = self._tally, self._admission
        radar = self._radars.get(radar_id)
        if radar is None:
            raise BadMessage("unknown_radar", "no [[radar]] has that id")
        tally.radars[radar].last_message_s = time.monotonic()
        if len(payload) > self._limits.message_mb * 1e6:
            size = f"{len(payload) / 1e6:.1f} MB, and the limit is {self._limits.message_mb:g}"
            raise BadMessage("too_large", f"it has {size}")
        if (digest := digest_of(radar, payload)) in self.repeats:
            tally.counters["repeated_messages"] += 1
            return False
        batch = decode_detections(payload, radar, self.next_id, self._limits.message_rows)
        if count := len(batch.rows):
            self.next_id += count
            tally.counters["detections"] += count
            tally.radars[radar].detections += count
            if admission.offer(batch.rows, radar, digest):
                self.repeats.add(digest)
            admission.review(soon=len(admission.gaps.held) < _EAGER_REVIEWS)
        if promises := batch.complete_until_tai_s > -math.inf:
            admission.promise(radar, batch.complete_until_tai_s)
        return promises
