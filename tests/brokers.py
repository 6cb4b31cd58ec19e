"""Real brokers on loopback, and a way to wait for things."""

import pytest

from bench import rig
from bench.rig import MOSQUITTO, is_listening, wait_for
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker, free_port

__all__ = ["is_listening", "wait_for"]

needs_mosquitto = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")
BROKERS = ["embedded", pytest.param("mosquitto", marks=needs_mosquitto)]


def make_server(kind, folder):
    if kind == "embedded":
        return EmbeddedBroker(Broker(port=free_port()), folder)
    if MOSQUITTO is None:
        pytest.skip("Mosquitto is not installed")
    return rig.Mosquitto(folder)


@pytest.fixture
def embedded(tmp_path):
    with make_server("embedded", tmp_path / "broker") as server:
        yield server


@pytest.fixture
def mosquitto(tmp_path):
    with make_server("mosquitto", tmp_path / "broker") as server:
        yield server


@pytest.fixture(params=BROKERS)
def any_broker(request):
    return request.getfixturevalue(request.param)
