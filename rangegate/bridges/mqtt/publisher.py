"""Send a radar's detections to a tracker."""

import math
import threading

from numpy.typing import ArrayLike

from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.detections import encode_detections
from rangegate.bridges.mqtt.session import Session
from rangegate.bridges.mqtt.topics import Topics, check_level
from rangegate.tracker.arrays import Records
from rangegate.tracker.earth.stamps import Time, Times, tai_from_times
from rangegate.tracker.errors import RangegateError
from rangegate.tracker.sensors.detections import make_detections

_MESSAGE_ROWS = 20_000  # about 1 MB, so that the tracker can start on one while the next travels
_UNACKNOWLEDGED = 1000


class Publisher(Session):
    """Sends detections at QoS 1. Through an outage it holds them, and sends them afterwards.

    `broker` is a URL such as "mqtt://host:1883". With 1,000 messages held, sending blocks; after
    `timeout_s` it raises RangegateError.
    """

    def __init__(self, broker: Broker | str | None = None, *, timeout_s: float = 60.0) -> None:
        self._timeout_s = timeout_s
        self._change = threading.Condition()
        self._unacknowledged = 0
        super().__init__(broker)
        self._topics = Topics(self.broker.prefix)

    def publish(
        self,
        radar: str,
        *,
        time: Times,
        range_m: ArrayLike,
        u: ArrayLike | None = None,
        v: ArrayLike | None = None,
        az_deg: ArrayLike | None = None,
        el_deg: ArrayLike | None = None,
        range_rate_m_s: ArrayLike | None = None,
        id: ArrayLike | None = None,
        complete_until: Time | None = None,
    ) -> None:
        """Send one detection, or columns of them; a scalar holds for every row.

        Times are Unix seconds, ISO 8601 text or datetimes. `complete_until` promises that this
        radar will send nothing more stamped up to then, so the tracker need not wait for it.
        """
        rows = make_detections(
            time_tai_s=tai_from_times(time),
            range_m=range_m,
            u=u,
            v=v,
            az_deg=az_deg,
            el_deg=el_deg,
            range_rate_m_s=range_rate_m_s,
            id=id,
        )
        until_tai_s = None if complete_until is None else float(tai_from_times(complete_until))
        self.send_rows(radar, rows, until_tai_s, with_ids=id is not None)

    def send_rows(
        self,
        radar: str,
        rows: Records,
        complete_until_tai_s: float | None = None,
        *,
        format: str = "msgpack",
        with_ids: bool = True,
    ) -> None:
        """Send DETECTION rows, in as many messages as it takes."""
        topic = self._topics.detections(check_level(radar, "the radar"))
        count = max(math.ceil(len(rows) / _MESSAGE_ROWS), complete_until_tai_s is not None)
        for part in range(count):
            until_tai_s = complete_until_tai_s if part == count - 1 else None
            piece = rows[part * _MESSAGE_ROWS : (part + 1) * _MESSAGE_ROWS]
            self.send(topic, encode_detections(piece, format, until_tai_s, with_ids=with_ids))

    def send(self, topic: str, payload: bytes) -> None:
        with self._change:
            self._wait_for_fewer_than(_UNACKNOWLEDGED)
            self._unacknowledged += 1
        self._client.publish(topic, payload, qos=1)

    def flush(self) -> None:
        """Wait until the broker has acknowledged everything."""
        with self._change:
            self._wait_for_fewer_than(1)

    def close(self) -> None:
        try:
            self.flush()
        finally:
            super().close()

    def __exit__(self, *error: object) -> None:
        if error[0] is None:
            self.close()
        else:  # such as Ctrl-C, which should not wait for a broker that has gone
            super().close()

    def _wait_for_fewer_than(self, count: int) -> None:
        if not self._change.wait_for(lambda: self._unacknowledged < count, self._timeout_s):
            raise RangegateError(
                f"{self.broker.url} has not acknowledged {self._unacknowledged:,} messages "
                f"in {self._timeout_s:g} s"
            )

    def _on_acknowledged(self) -> None:
        with self._change:
            self._unacknowledged -= 1
            self._change.notify_all()
