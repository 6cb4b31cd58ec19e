"""Real brokers on loopback, and a way to wait for things."""

import os
import shutil
import socket
import subprocess
import time

import pytest

from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker, free_port

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")


def wait_for(condition, timeout_s=60.0, what="the condition"):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """Has the `broker`, `start` and `stop` of EmbeddedBroker, and keeps sessions across a stop."""

    def __init__(self, folder, config=None, port=None):
        if MOSQUITTO is None:
            pytest.skip("Mosquitto is not installed")
        folder.mkdir(parents=True, exist_ok=True)
        self.broker = Broker(port=port or free_port())
        config = config or (
            f"listener {self.broker.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"max_queued_messages 100000\npersistence true\npersistence_location {folder}/\n"
        )
        self._file = folder / "mosquitto.conf"
        # Started as root, it would become a user who cannot read the test's folder.
        self._file.write_text(("user root\n" if os.getuid() == 0 else "") + config)
        self._process = None

    def start(self):
        self.stop()
        log = self._file.with_suffix(".log")
        with log.open("ab") as output:
            self._process = subprocess.Popen([MOSQUITTO, "-c", self._file], stderr=output)
        wait_for(lambda: is_listening(self.broker.port) or self._process.poll() is not None)
        assert self._process.poll() is None, log.read_text()

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


def make_server(kind, folder):
    if kind == "mosquitto":
        return Mosquitto(folder)
    return EmbeddedBroker(Broker(port=free_port()), folder)


@pytest.fixture
def embedded(tmp_path):
    with make_server("embedded", tmp_path / "broker") as server:
        yield server


@pytest.fixture
def mosquitto(tmp_path):
    with make_server("mosquitto", tmp_path / "broker") as server:
        yield server


@pytest.fixture(params=["embedded", "mosquitto"])
def any_broker(request):
    return request.getfixturevalue(request.param)
