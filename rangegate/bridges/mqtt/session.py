"""A connection for ordinary, blocking programs. A thread keeps it up."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Self

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from rangegate.bridges.mqtt.broker import KEEPALIVE_S, NO_DELAY, Broker
from rangegate.tracker.errors import RangegateError

CONNECT_TIMEOUT_S = 15.0


class Session:
    """Connects and subscribes before it returns. After a break it does both again by itself.

    With a `session` name, the broker queues QoS 1 messages for us while we are away.
    """

    def __init__(
        self,
        broker: Broker | str | None,
        topics: Callable[[str], Sequence[tuple[str, int]]] = lambda prefix: (),
        session: str | None = None,
    ) -> None:
        self.broker = broker = broker if isinstance(broker, Broker) else Broker.at(broker)
        self._subscriptions = list(topics(broker.prefix))
        self._answered, self._failure = threading.Event(), ""
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2, session or "", clean_session=session is None
        )
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.reconnect_delay_set(1, 2)
        client.max_inflight_messages_set(200)
        client.on_socket_open = lambda _, __, socket: socket.setsockopt(*NO_DELAY)  # type: ignore[attr-defined]
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_disconnect = lambda *_: self._answer("it closed the connection")
        client.on_message = lambda _, __, m: self._on_message(m.topic, bytes(m.payload))
        client.on_publish = lambda *_: self._on_acknowledged()
        self._connect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_message(self, topic: str, payload: bytes) -> None:
        """Called in the connection's thread, as is `_on_acknowledged`."""

    def _on_acknowledged(self) -> None:
        pass

    def _connect(self) -> None:
        try:
            self._client.connect(self.broker.host, self.broker.port, KEEPALIVE_S)
        except ConnectionRefusedError:
            self._answer("nothing listens there. Is the broker, or `rangegate serve`, running?")
        except OSError as error:
            self._answer(error.strerror or str(error))
        else:
            self._client.loop_start()
        if not self._answered.wait(CONNECT_TIMEOUT_S) or self._failure:
            Session.close(self)
            cause = self._failure or "it does not answer as an MQTT broker does"
            raise RangegateError(f"cannot connect to the broker at {self.broker.url}: {cause}")

    def _answer(self, failure: str = "") -> None:
        if not self._answered.is_set():
            self._failure = failure
            self._answered.set()

    def _on_connect(self, _: paho.Client, __: Any, ___: Any, reason: Any, ____: Any) -> None:
        if reason.is_failure:
            self._answer(str(reason))
        elif self._subscriptions:
            self._client.subscribe(self._subscriptions)
        else:
            self._answer()

    def _on_subscribe(self, _: paho.Client, __: Any, ___: int, reasons: Any, ____: Any) -> None:
        refused = any(reason.is_failure for reason in reasons)
        self._answer("it will not let us subscribe" if refused else "")
