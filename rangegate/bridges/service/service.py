"""The service from its start to its clean stop."""

import asyncio
import contextlib
import gc
import logging
from collections.abc import Sequence

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.service import status
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.cycler import Cycler
from rangegate.bridges.service.inbox import Inbox
from rangegate.bridges.service.link import Link
from rangegate.bridges.service.outbox import Outbox
from rangegate.bridges.service.plugin import Plugin
from rangegate.bridges.service.tasks import first_to_end, in_daemon_thread
from rangegate.bridges.store.folder import Store
from rangegate.tracker.engine.engine import compile_kernels
from rangegate.tracker.errors import RangegateError

log = logging.getLogger(__name__)

COMPILER_THREAD = "compiler"
_GOODBYE_S = 3.0


class Service:
    """One tracker. `embedded` is the broker to keep alive, if it is ours."""

    def __init__(
        self,
        config: Config,
        broker: Broker,
        clock: StreamClock,
        name: str = "main",
        *,
        store: Store | None = None,
        embedded: EmbeddedBroker | None = None,
        plugins: Sequence[Plugin] = (),
    ) -> None:
        self.broker, self._embedded, self._plugins = broker, embedded, plugins
        self._inbox = inbox = Inbox(config, clock, store)
        self._outbox = outbox = Outbox(config, Topics(broker.prefix, name), inbox.tally)
        self._cycler = Cycler(config, inbox, outbox, plugins)
        self._reporter = status.Reporter(config, name, inbox, self._cycler)
        self._link = Link(broker, inbox, outbox, self._cycler.wake)
        self._stopping = asyncio.Event()
        self.ready = asyncio.Event()

    def stop(self) -> None:
        self._stopping.set()
        self._cycler.stop()

    async def run(self) -> None:
        """Track until `stop`. Messages are taken in from the start, while kernels compile."""
        link = asyncio.create_task(self._link.run())
        try:
            await first_to_end(
                asyncio.shield(link), self._track(), self._report(), self._keep_broker()
            )
        finally:
            self._link.leave()
            await asyncio.wait([link], timeout=_GOODBYE_S)
            link.cancel()

    async def _track(self) -> None:
        await first_to_end(self._start(), self._stopping.wait())
        if not self._link.can_cycle.is_set():
            return
        await first_to_end(self._cycler.run(), self._announce())
        for plugin in self._plugins:
            await plugin.close()
        if self._inbox.clock.listening:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._outbox.drained.wait(), _GOODBYE_S)
        await self._cycler.close()

    async def _start(self) -> None:
        await in_daemon_thread(lambda: compile_kernels(log.info), COMPILER_THREAD)
        await self._cycler.restore()
        gc.freeze()  # Numba leaves so many objects that each full collection would cost a cycle
        self._link.can_cycle.set()

    async def _announce(self) -> None:
        """Say that we are ready, and then run the plugins."""
        await self._link.subscribed.wait()
        self._reporter.state = "ready"
        self._send_status()
        self._outbox.send_retained(self._outbox.topics.names, b"[]")  # an earlier run's must go
        self.ready.set()
        log.info("ready; tracks go to %s", self._outbox.topics.tracks)
        await asyncio.gather(*map(self._run_plugin, self._plugins))
        await asyncio.Future()

    async def _run_plugin(self, plugin: Plugin) -> None:
        try:
            await plugin.run(self._outbox)
        except Exception:
            log.exception("%s has stopped; tracking goes on", type(plugin).__name__)

    async def _report(self) -> None:
        while True:
            self._send_status()
            await asyncio.sleep(status.EVERY_S)

    def _send_status(self) -> None:
        self._outbox.send_retained(self._outbox.topics.status, self._reporter.report())

    async def _keep_broker(self) -> None:
        embedded, tally = self._embedded, self._inbox.tally
        while True:
            await asyncio.sleep(0.2)
            if embedded is None:
                continue
            if embedded.is_out_of_room:
                log.error("the disk is full: the embedded broker moves to a temporary folder")
                embedded.folder = None
            elif embedded.pid is None:
                tally.complain("broker", "the embedded broker died; starting it again")
            else:
                continue
            try:
                await asyncio.to_thread(embedded.start)
                tally.counters["broker_restarts"] += 1
            except (RangegateError, OSError) as error:
                tally.complain("broker", str(error))
                await asyncio.sleep(1)
