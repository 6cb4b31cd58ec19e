"""Publisher, Subscriber and the embedded broker."""

import json
import socket
from dataclasses import replace

import pytest

from rangegate import InputError, Publisher, RangegateError, Subscriber
from rangegate.bridges.mqtt.broker import PASSWORD_VARIABLE, Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker, free_port
from rangegate.bridges.mqtt.settings import BrokerSettings
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.mqtt.tracks import encode_events


def send_event(publisher, track):
    (payload,) = encode_events([{"time": 1.0, "event": "confirmed", "track": track}])
    publisher.send(Topics().events, payload)


def test_events_cross_an_outage_once_each(any_broker):
    broker = any_broker.broker
    with Subscriber(broker, session="reader") as subscriber, Publisher(broker) as publisher:
        send_event(publisher, 1)
        assert subscriber.get(60).events[0]["track"] == 1
        any_broker.stop()
        for track in 1, 2, 2, 3:
            send_event(publisher, track)
        any_broker.start()
        assert {subscriber.get(60).events[0]["track"] for _ in range(2)} == {2, 3}


def test_a_subscriber_passes_over_what_it_cannot_read(embedded):
    with Subscriber(embedded.broker) as subscriber, Publisher(embedded.broker) as publisher:
        for topic in Topics().tracks, Topics().events, Topics().status:
            publisher.send(topic, b"\xc1 not a message")
        publisher.send(Topics().status, json.dumps({"state": "ready"}).encode())
        assert subscriber.get(60).status == {"state": "ready"}


def test_a_publisher_says_when_the_broker_never_answers(embedded):
    publisher = Publisher(embedded.broker, timeout_s=0.1)
    embedded.stop()
    publisher.publish("kr1", time=1.7e9, range_m=8e5, u=0, v=0)
    with pytest.raises(RangegateError, match="has not acknowledged 1 messages"):
        publisher.close()


def test_a_broker_that_is_not_there_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"mqtt://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(RangegateError, match=f"cannot connect to the broker at {url}"):
            Publisher(url)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("broker.example", "mqtt://broker.example:1883"),
        ("tcp://ann@broker.example:99/", "mqtt://broker.example:99"),
        ("mqtts://[::1]", "mqtts://[::1]:8883"),
    ],
)
def test_urls_are_read(url, expected):
    assert Broker.at(url).url == expected


@pytest.mark.parametrize("url", ["http://a", "mqtt://a:b", "mqtt://", "mqtt://ann:hunter2@a"])
def test_a_bad_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError) as refusal:
        Broker.at(url)
    assert "hunter2" not in str(refusal.value)


def test_a_password_comes_from_a_file_or_the_environment(tmp_path, monkeypatch):
    (file := tmp_path / "password").write_bytes(b"\xef\xbb\xbfhunter2\r\n")
    settings = BrokerSettings(username="ann", password_file=file)
    assert Broker.at(None, settings).password == "hunter2"
    assert "hunter2" not in repr(Broker.at(None, settings))
    monkeypatch.setenv(PASSWORD_VARIABLE, "other")
    assert Broker.at(None, settings).password == "other"


def test_the_embedded_broker_will_not_listen_widely_without_a_password():
    with pytest.raises(InputError, match="without a password"):
        EmbeddedBroker(Broker("0.0.0.0"))  # it is never started


PASSWORD = 'p"a\\s $HOME é'


def test_the_embedded_broker_demands_its_password():
    with EmbeddedBroker(Broker(port=free_port(), username="ann", password=PASSWORD)) as server:
        with Publisher(server.broker) as publisher:
            assert publisher.is_connected
        for wrong in {"password": "other"}, {"username": None, "password": None}:
            with pytest.raises(RangegateError, match="Not authorized"):
                Publisher(replace(server.broker, **wrong))
