"""Naming and the store of passes, beside a live tracker.

SGP4 and the parsers hold Python's lock, so the work is done in a child process of low priority.
The tracker only hands over arrays that it has already made.
"""

import asyncio
import contextlib
import logging
import os
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.passes.schema import FILE_NAME
from rangegate.bridges.service.outbox import Outbox
from rangegate.bridges.service.plugin import Plugin
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.orientation import orientation_table
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.passes.news import Gatherer, News

log = logging.getLogger(__name__)

ROWS_IN_NEWS, MOST_WAITING_ROWS = 20_000, 2_000_000
LEAST_REST_S, MOST_REST_S, REST_PER_WORK = 0.25, 2.0, 10
RETRY_S, GOODBYE_S = 1.0, 5.0
MOST_TRIES = 3  # news that kills the child so often is dropped


class PassPlugin(Plugin):
    def __init__(
        self, config: Config, catalog: Path | Callable[[], Catalog] | None, state_dir: Path | None
    ) -> None:
        if isinstance(catalog, Path):
            read_catalog(catalog)  # so that a bad file stops the start
        self._orders = config, catalog, state_dir and state_dir / FILE_NAME
        self._keeps = state_dir is not None
        self._gatherer, self._gathered_tai_s = Gatherer(), -np.inf
        self._waiting: deque[News] = deque()
        self._rows = self._sent = self._tries = 0
        self._shedding, self._closing = False, asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def on_cycle(self, cycle: Cycle) -> None:
        self._gatherer.add(cycle)
        if self._gatherer.rows >= ROWS_IN_NEWS:
            self._gather()

    async def run(self, outbox: Outbox) -> None:
        self._task = asyncio.create_task(self._keep_running(outbox))
        await asyncio.shield(self._task)

    async def close(self) -> None:
        """Whatever the child has no time for goes into the last checkpoint."""
        self._closing.set()
        owes_passes = self._keeps and self._rows + self._gatherer.rows > 0
        if self._task:
            with contextlib.suppress(TimeoutError, OSError):
                await asyncio.wait_for(self._task, GOODBYE_S if owes_passes else LEAST_REST_S)

    def snapshot(self) -> dict[str, np.ndarray]:
        self._gather()
        return {
            f"{i}.{name}": np.asarray(column)
            for i, news in enumerate(self._waiting)
            for name, column in news._asdict().items()
        }

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        for i in range(len(snapshot) // len(News._fields)):
            time_tai_s, *columns = (snapshot[f"{i}.{name}"] for name in News._fields)
            self._queue(News(float(time_tai_s), *columns))

    def _gather(self) -> None:
        if self._gatherer.time_tai_s != self._gathered_tai_s:
            self._gathered_tai_s = self._gatherer.time_tai_s
            self._queue(self._gatherer.take())

    def _queue(self, news: News) -> None:
        rows = len(news.used) + len(news.changes)
        if self._rows + rows <= MOST_WAITING_ROWS or not self._waiting:
            self._waiting.append(news)
            self._rows += rows
        elif not self._shedding:
            log.error("naming cannot keep up: some passes will be cut short or left out")
            self._shedding = True

    def _drop_sent(self) -> None:
        for _ in range(self._sent):
            news = self._waiting.popleft()
            self._rows -= len(news.used) + len(news.changes)
        self._sent = self._tries = 0
        self._shedding &= self._rows > MOST_WAITING_ROWS / 10

    async def _keep_running(self, outbox: Outbox) -> None:
        while True:
            child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "rangegate.bridges.passes"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                process_group=0,  # Ctrl-C is for the tracker
            )
            try:
                await self._feed(child, outbox)
                return
            except (asyncio.IncompleteReadError, ConnectionError):
                log.warning("the naming process ended; starting it again")
                if self._tries >= MOST_TRIES:
                    self._drop_sent()
            finally:
                if child.returncode is None:
                    with contextlib.suppress(ProcessLookupError):
                        child.kill()  # all that it has answered for is in the store
                await child.wait()
            await asyncio.sleep(RETRY_S)

    async def _feed(self, child: asyncio.subprocess.Process, outbox: Outbox) -> None:
        assert child.stdin and child.stdout
        child.stdin.write(pickle.dumps((orientation_table(), *self._orders)))
        rest_s = LEAST_REST_S
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(rest_s):
                    await self._closing.wait()
            self._gather()
            if self._waiting:
                started_s = time.monotonic()
                events, roll = await self._ask(child.stdin, child.stdout)
                outbox.send_encoded_events(events)
                if roll is not None:
                    outbox.send_retained(outbox.topics.names, roll)
                # The child's work is by the track, so under load it takes many cycles at once.
                rest_s = min(
                    max(REST_PER_WORK * (time.monotonic() - started_s), LEAST_REST_S), MOST_REST_S
                )
            elif self._closing.is_set():
                child.stdin.close()
                await child.wait()
                return

    async def _ask(
        self, orders: asyncio.StreamWriter, replies: asyncio.StreamReader
    ) -> tuple[list[bytes], bytes | None]:
        """All that waits, a piece at a time so that the loop stays free, and then None."""
        self._tries, self._sent = self._tries + 1, len(self._waiting)
        for news in [*self._waiting, None]:
            orders.write(pickle.dumps(news, protocol=5))
            await orders.drain()
        size = int.from_bytes(await replies.readexactly(8))
        reply = pickle.loads(await replies.readexactly(size))
        self._drop_sent()
        return reply
