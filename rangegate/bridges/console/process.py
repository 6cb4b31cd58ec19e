"""The console beside a tracker: a child process of low priority, which shares nothing with it."""

import asyncio
import contextlib
import json
import logging
import os
import socket
import subprocess
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Sequence
from dataclasses import asdict
from pathlib import Path

from rangegate.bridges.console.access import Access, listen, url_of
from rangegate.bridges.mqtt.broker import Broker, environment_for
from rangegate.bridges.mqtt.settings import BrokerSettings

log = logging.getLogger(__name__)
_CHECK_S = 1.0


@contextlib.asynccontextmanager
async def console_process(
    broker: Broker,
    settings: BrokerSettings | None = None,
    *,
    port: int,
    host: str = "127.0.0.1",
    token_file: Path | None = None,
    allowed_hosts: Sequence[str] = (),
    or_any_port: bool = False,
    open_browser: bool = False,
) -> AsyncIterator[str]:
    """Yields the console's address at once. `settings` says where the broker's certificates are."""
    access = Access.for_host(host, token_file, allowed_hosts)
    with listen(host, port, or_any_port) as listener:
        child = _Child(environment_for(broker, settings), listener, access)
        keeper = asyncio.create_task(child.keep_running())
        try:
            if open_browser:
                open_page(url_of(listener))
            yield url_of(listener)
        finally:
            keeper.cancel()
            child.stop()


def open_page(url: str) -> None:
    """Only where there is a display: elsewhere a text browser would take over the terminal."""
    if sys.platform == "darwin" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    ):
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


class _Child:
    """It reads its orders from a pipe, and ends when that closes, however the tracker ends."""

    def __init__(
        self, environment: dict[str, str], listener: socket.socket, access: Access
    ) -> None:
        self._orders = {"access": asdict(access), "listener": listener.fileno()}
        self._environment = {**os.environ, **environment, "OPENBLAS_NUM_THREADS": "1"}
        self._listener = listener
        self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rangegate.bridges.console"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=self._environment,
            pass_fds=[self._listener.fileno()],
            bufsize=0,
            process_group=0,  # Ctrl-C is for the tracker
        )
        if process.stdin:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(json.dumps(self._orders).encode() + b"\n")
        return process

    async def keep_running(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_S)
            if (code := self._process.poll()) is not None:
                log.warning("the console ended with code %d; starting it again", code)
                self.stop()
                self._process = self._start()

    def stop(self) -> None:
        with self._process:
            self._process.kill()  # it has nothing to save
