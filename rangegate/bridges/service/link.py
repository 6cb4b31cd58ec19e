"""The tracker's connection to the broker, made again whenever it breaks."""

import asyncio
import contextlib
import hashlib
import logging
import re
from collections.abc import Callable
from typing import Any

import aiomqtt

from rangegate.bridges.mqtt.broker import Broker, is_refusal, retry_delays
from rangegate.bridges.mqtt.embedded import REDELIVERY_S
from rangegate.bridges.service.inbox import Inbox
from rangegate.bridges.service.outbox import Outbox
from rangegate.bridges.service.status import OFFLINE
from rangegate.bridges.service.tasks import first_to_end
from rangegate.tracker.errors import InputError

log = logging.getLogger(__name__)
_STEADY_S = 5.0


class Link:
    """The broker keeps our session, and so queues detections while we are away.

    Without a store, a session is of use only to the process that made it, so it is wiped at the
    start and at the end.
    """

    def __init__(
        self, broker: Broker, inbox: Inbox, outbox: Outbox, wake_cycler: Callable[[], None]
    ) -> None:
        self._broker, self._inbox, self._outbox = broker, inbox, outbox
        self._topics = topics = outbox.topics
        label = re.sub(r"[^A-Za-z0-9]", "", topics.name)[:8]
        self._id = f"rangegate{label}{hashlib.sha256(topics.status.encode()).hexdigest()[:6]}"
        self._has_connected, self._brief_connections = False, 0
        self.can_cycle = can_cycle = asyncio.Event()
        """Until it is set, we hang up when there is no room, and leave the rest in the broker."""
        self._no_room = no_room = asyncio.Event()

        class Handover(asyncio.Queue[aiomqtt.Message]):
            """aiomqtt fills its queue before paho acknowledges, so a message is stored by then."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                promised = inbox.intake.receive(item.topic.value, item.payload)
                crowded = inbox.admission.crowded
                if crowded and not can_cycle.is_set():
                    no_room.set()
                if promised or crowded:
                    wake_cycler()

        self._options: dict[str, Any] = {
            "identifier": self._id,
            "clean_session": False,
            "queue_type": Handover,
            "will": aiomqtt.Will(topics.status, OFFLINE, qos=1, retain=True),
        }
        self.subscribed, self._leaving = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        """Until `leave`."""
        delays, said, loop = retry_delays(), None, asyncio.get_running_loop()
        while not self._leaving.is_set():
            tried_s = loop.time()
            try:
                await self._connect()
            except aiomqtt.MqttError as error:
                if is_refusal(str(error)) and not self._has_connected:
                    raise InputError(f"{self._broker.url} will not let us in: {error}") from None
                if self._inbox.clock.listening:
                    said = None
                    self._report_loss(loop.time() - tried_s)
                    delays = retry_delays() if loop.time() - tried_s > _STEADY_S else delays
                elif str(error) != said:
                    said = str(error)
                    log.warning("cannot reach %s (%s); trying again", self._broker.url, said)
            self._inbox.clock.tick()
            self._inbox.clock.listening = False
            if self._no_room.is_set():
                log.info("more detections wait in the broker until the kernels are ready")
                # What we left unacknowledged must be due again, so that it comes first.
                await first_to_end(asyncio.sleep(2 * REDELIVERY_S), self._leaving.wait())
                await first_to_end(self.can_cycle.wait(), self._leaving.wait())
                self._no_room.clear()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._leaving.wait(), next(delays))

    def leave(self) -> None:
        self._leaving.set()

    def _report_loss(self, lasted_s: float) -> None:
        self._brief_connections = 0 if lasted_s > _STEADY_S else self._brief_connections + 1
        hint = " (has another tracker the same --name?)" if self._brief_connections > 2 else ""
        self._inbox.tally.complain("link", f"lost the broker; cycles wait until it is back{hint}")

    async def _connect(self) -> None:
        inbox = self._inbox
        if not (inbox.store or self._has_connected):
            await self._wipe_session()
        async with self._broker.client(**self._options) as client:
            # A session's backlog can come before the answer to our subscription.
            if self._has_connected:
                inbox.tally.counters["reconnects"] += 1
                inbox.admission.pacer.resume()
            inbox.clock.tick()
            self._has_connected = inbox.clock.listening = True
            await first_to_end(
                self._subscribe_and_deliver(client),
                anext(client.messages),
                self._leaving.wait(),
                self._no_room.wait(),
            )
            if not self._leaving.is_set():
                return
            await client.publish(self._topics.status, OFFLINE, qos=1, retain=True)
        if not inbox.store:
            await self._wipe_session()

    async def _subscribe_and_deliver(self, client: aiomqtt.Client) -> None:
        inputs = self._topics.inputs(self._inbox.radar_ids)
        answers = await client.subscribe([(topic, 1) for topic in inputs])
        for topic, granted in zip(inputs, answers, strict=True):
            if granted not in (0, 1):
                raise InputError(f"{self._broker.url} will not let us subscribe to {topic}")
        log.info("connected to %s; taking detections from %s", self._broker.url, ", ".join(inputs))
        self.subscribed.set()
        try:
            await self._outbox.deliver(client)
        finally:
            self.subscribed.clear()

    async def _wipe_session(self) -> None:
        async with self._broker.client(identifier=self._id, clean_session=True):
            pass
