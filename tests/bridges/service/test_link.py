"""The service and a real broker that comes and goes."""

import json
import shutil
import threading
from types import SimpleNamespace

import pytest

from bench.rig import Listener
from bench.unbroken import Unbroken
from rangegate import Publisher
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import free_port
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.service import service
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import START, make_config, make_scans
from tests.bridges.service.threaded import serving
from tests.brokers import wait_for

PATIENT = {"max_wait_s": 20.0, "reconnect_wait_s": 20.0}  # for a test machine that is busy
CONFIG = make_config(service=PATIENT)


@pytest.fixture
def compiled(monkeypatch):
    """While this event is clear, a service that starts is held up in its compile."""
    event, compile_kernels = threading.Event(), service.compile_kernels
    monkeypatch.setattr(service, "compile_kernels", lambda say: (event.wait(60), compile_kernels()))
    event.set()
    return event


def send(publisher, scans):
    for scan in scans:
        publisher.send_rows("kr1", scan, scan["time_tai_s"][0])


def assert_equals_replay(publisher, heard, scans):
    publisher.send_rows("kr1", scans[0][:0], scans[-1]["time_tai_s"][0] + 10)
    unbroken = Unbroken(CONFIG, join_records(scans))
    wait_for(lambda: heard.time >= unbroken.end and len(heard.events) >= len(unbroken.events))
    assert unbroken.wrong_cycles(heard.cycles) == []
    assert unbroken.event_faults(heard.events) == (0, 0)


def test_the_broker_may_be_absent_at_the_start_and_restart_later(any_broker, caplog):
    scans, broker = make_scans(20), any_broker.broker
    any_broker.stop()
    with serving(CONFIG, broker, wait=False, clock="data") as tracker:
        wait_for(lambda: "cannot reach" in caplog.text)
        any_broker.start()
        wait_for(tracker.ready.is_set, 300)
        with Listener(broker, "judge") as heard, Publisher(broker) as publisher:
            send(publisher, scans[:10])
            wait_for(lambda: heard.events)
            any_broker.stop()
            send(publisher, scans[10:])
            any_broker.start()
            wait_for(lambda: heard.count("reconnects"))
            assert_equals_replay(publisher, heard, scans)


def test_the_embedded_broker_leaves_a_full_disk(tmp_path, monkeypatch, caplog):
    broker, scans = Broker(port=free_port()), make_scans(10)
    with serving(CONFIG, broker, embed=True, clock="data", state_dir=tmp_path):
        monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
        wait_for(lambda: caplog.text.count("connected to") == 2)
        assert "the disk is full" in caplog.text
        with Listener(broker) as heard, Publisher(broker) as publisher:
            send(publisher, scans)
            assert_equals_replay(publisher, heard, scans)


def test_a_backlog_larger_than_the_limit_waits_in_the_broker(
    any_broker, tmp_path, compiled, caplog
):
    config = make_config(service=PATIENT, limits={"pending_rows": 5000})
    broker, scans, options = (
        any_broker.broker,
        make_scans(400),
        {"clock": "data", "state_dir": tmp_path},
    )
    with Listener(broker) as heard, Publisher(broker) as publisher:
        with serving(config, broker, **options):
            send(publisher, scans[:5])
            wait_for(lambda: heard.events)
        send(publisher, scans[5:])
        publisher.flush()
        compiled.clear()
        with serving(config, broker, wait=False, **options):
            wait_for(lambda: "wait in the broker" in caplog.text)
            compiled.set()
            assert_equals_replay(publisher, heard, scans)


def test_detections_that_wait_through_the_compile_are_used(embedded, compiled):
    scans = make_scans(10)
    compiled.clear()
    with (
        Listener(embedded.broker) as heard,
        Publisher(embedded.broker) as publisher,
        serving(CONFIG, embedded.broker, wait=False, clock="data"),
    ):
        wait_for(lambda: heard.status)
        send(publisher, scans)
        wait_for(lambda: heard.count("detections") == 200)
        assert (heard.status["state"], heard.cycles) == ("starting", [])
        compiled.set()
        wait_for(lambda: heard.status["state"] == "ready", 300)
        assert_equals_replay(publisher, heard, scans)


def test_a_burst_of_messages_is_not_acknowledged_and_then_dropped(any_broker):
    count, broker = 3000, any_broker.broker
    with (
        serving(CONFIG, broker, clock="data"),
        Listener(broker) as heard,
        Publisher(broker) as publisher,
    ):
        publisher.send(Topics().detections("kr1"), b"\xff")
        for k in range(count):
            detection = {"time": START, "range_m": 5e5 + 100 * k, "u": 0, "v": 0}
            publisher.send(Topics().detections("kr1"), json.dumps(detection).encode())
        wait_for(lambda: heard.count("detections") == count)
        assert sum(heard.status["bad_messages"].values()) == 1
