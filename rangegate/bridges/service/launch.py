"""Put a service together with its store and broker, and run it as a process."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator, Sequence
from pathlib import Path

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker
from rangegate.bridges.mqtt.topics import Topics, check_level
from rangegate.bridges.service.clock import ClockKind, StreamClock
from rangegate.bridges.service.plugin import Plugin
from rangegate.bridges.service.service import COMPILER_THREAD, Service
from rangegate.bridges.service.tasks import ignore_broken_connections
from rangegate.bridges.store.folder import Store
from rangegate.tracker.errors import RangegateError

log = logging.getLogger(__name__)

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


@contextlib.contextmanager
def open_service(
    config: Config,
    broker: Broker,
    *,
    embed: bool,
    name: str = "main",
    clock: ClockKind = "wall",
    state_dir: Path | None = None,
    plugins: Sequence[Plugin] = (),
) -> Iterator[Service]:
    """With `embed`, `broker` says where the embedded one is to listen."""
    Topics(broker.prefix, check_level(name, "the name"))
    for radar_id in config.radar_ids:
        check_level(radar_id, "the radar")
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(Store(state_dir, config)) if state_dir else None
        embedded = None
        if embed:
            folder = state_dir / "broker" if state_dir else None
            embedded = stack.enter_context(EmbeddedBroker(broker, folder, config.limits.message_mb))
            log.info("the embedded broker listens on %s", broker.url)
            broker = embedded.broker
        yield Service(
            config,
            broker,
            StreamClock(clock),
            name,
            store=store,
            embedded=embedded,
            plugins=plugins,
        )


def run_until_stopped(service: Service, main: Callable[[], Awaitable[None]]) -> None:
    """Run `main`, which awaits `service.run()`. One signal stops it cleanly, a second at once."""

    async def supervised() -> None:
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(ignore_broken_connections)

        def stop() -> None:
            log.info("stopping")
            service.stop()
            for number in _STOP_SIGNALS:
                loop.remove_signal_handler(number)
                signal.signal(number, signal.SIG_DFL)

        for number in _STOP_SIGNALS:
            loop.add_signal_handler(number, stop)
        await main()

    asyncio.run(supervised())


@contextlib.contextmanager
def not_waiting_for_compiler() -> Iterator[None]:
    """If kernels are still compiling at the end, leave at once: an ordinary exit can crash LLVM."""

    def leave(code: int, last_words: str = "") -> None:
        if any(thread.name == COMPILER_THREAD for thread in threading.enumerate()):
            sys.stdout.flush()
            print(last_words, end="", file=sys.stderr, flush=True)
            os._exit(code)

    try:
        yield
    except RangegateError as error:
        leave(1, f"error: {error}\n")
        raise
    leave(0)
