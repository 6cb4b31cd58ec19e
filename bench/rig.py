"""Real brokers and real tracker processes on loopback, for the benchmarks and the tests."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import free_port
from rangegate.bridges.mqtt.subscriber import Subscriber
from rangegate.tracker.engine.cycle import Tracks
from rangegate.tracker.sensors.radar import Radar

T = TypeVar("T")

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
BROKERS = ("embedded", "mosquitto") if MOSQUITTO else ("embedded",)
COMMAND = sys.executable, "-m", "rangegate"


def wait_for(condition: Callable[[], T], timeout_s: float = 60, what: str = "the condition") -> T:
    """Return the first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def write_config(path: Path, radars: Sequence[Radar], **tables: dict[str, Any]) -> Path:
    blocks = [("[[radar]]", radar.model_dump(exclude_defaults=True)) for radar in radars]
    blocks += [(f"[{name}]", table) for name, table in tables.items()]
    lines = []
    for heading, table in blocks:
        lines += [heading, *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    path.write_text("\n".join(lines) + "\n")
    return path


class Mosquitto:
    """Has the `broker`, `start` and `stop` of EmbeddedBroker, and keeps sessions across a stop."""

    def __init__(self, folder: Path, config: str | None = None, port: int | None = None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.broker = Broker(port=port or free_port())
        config = config or (
            f"listener {self.broker.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"max_queued_messages 100000\npersistence true\npersistence_location {folder}/\n"
        )
        self._file = folder / "mosquitto.conf"
        # Started as root, it would become a user who cannot read the folder.
        self._file.write_text(("user root\n" if os.getuid() == 0 else "") + config)
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self.stop()
        log = self._file.with_suffix(".log")
        with log.open("ab") as output:
            self.process = process = subprocess.Popen([MOSQUITTO, "-c", self._file], stderr=output)
        wait_for(lambda: is_listening(self.broker.port) or process.poll() is not None)
        assert process.poll() is None, log.read_text()

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class Served:
    """`rangegate serve` as a child process. Given no broker, it embeds one on a free port."""

    def __init__(
        self, config: Path, *options: object, broker: Broker | None = None, **popen: Any
    ) -> None:
        self.broker = broker or Broker(port=free_port())
        where = "--broker" if broker else "--listen", self.broker.url
        self._command = [*COMMAND, "serve", "--config", config, *where, *map(str, options)]
        self._log, self._popen, self._skipped = config.with_suffix(".log"), popen, 0
        self._log.touch()
        self.start()

    def start(self) -> None:
        self._skipped = len(self.log)
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._popen)

    @property
    def log(self) -> str:
        """Of every run so far."""
        return self._log.read_text(errors="replace")

    def has_said(self, text: str) -> bool:
        """In this run, which must not have ended without it."""
        ended, log = self.process.poll() is not None, self.log[self._skipped :]
        assert text in log or not ended, log
        return text in log

    def wait_until_ready(self) -> Self:
        wait_for(lambda: self.has_said(" ready;"), 300, "the tracker to be ready")
        return self

    def embedded_broker(self) -> psutil.Process | None:
        for child in psutil.Process(self.process.pid).children():
            try:
                if child.name() == "nats-server" and child.status() != psutil.STATUS_ZOMBIE:
                    return child
            except psutil.NoSuchProcess:
                continue
        return None

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class Listener:
    """Keeps what a tracker publishes. `on_tracks` takes each cycle in place of the list."""

    def __init__(
        self,
        broker: Broker,
        session: str | None = None,
        on_tracks: Callable[[Tracks], None] | None = None,
    ) -> None:
        self.cycles: list[Tracks] = []
        self.events: list[dict[str, Any]] = []
        self.status: dict[str, Any] = {}
        self.alarms: set[str] = set()
        self.time = 0.0
        """Of the latest cycle."""
        self._on_tracks = on_tracks or self.cycles.append
        self._subscriber = Subscriber(broker, session=session)
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self) -> None:
        for update in self._subscriber:
            self.events += update.events
            if update.tracks is not None:
                self._on_tracks(update.tracks)
                self.time = update.tracks.time
            if update.status:
                self.alarms.update(update.status.get("alarms", ()))
                self.status = update.status

    def count(self, name: str, group: str = "counters") -> int:
        return self.status.get(group, {}).get(name, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._subscriber.close()
        self._thread.join()
