"""The commands and the examples, run as a user runs them."""

import csv
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from bench.rig import COMMAND, Listener, Served, write_config
from rangegate import InputError, RangegateError
from rangegate.bridges.cli import app
from rangegate.bridges.formats.recording import RecordingWriter, read_recording
from rangegate.bridges.mqtt.embedded import port_is_free
from rangegate.sim.demo import DemoScene
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.tracker.earth.timescales import tai_from_iso, unix_from_tai
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import RADARS
from tests.brokers import wait_for

EXAMPLES = Path(__file__).parents[3] / "examples"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def spawn(*arguments):
    return subprocess.Popen(
        list(map(str, arguments)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def replayed(source, config, out):
    invoke("replay", source, "--config", config, "--out", out)
    with (out / "tracks.csv").open() as file:
        return {
            (unix_from_tai(tai_from_iso(row[0])), int(row[1])): tuple(map(float, row[3:30]))
            for row in list(csv.reader(file))[1:]
        }


def test_a_recording_through_a_broker_equals_its_replay(any_broker, tmp_path):
    """Two radars, clutter, and a gap of an hour. What `record` and the store keep is the same."""
    scene = DemoScene(synthetic_catalog(2000, EPOCH_TAI_S), EPOCH_TAI_S, 0)
    rows = join_records(
        [scene.detections(EPOCH_TAI_S + s, EPOCH_TAI_S + s + 15) for s in (0, 3600)]
    )
    file, saved, ids = tmp_path / "sent.csv", tmp_path / "saved.jsonl.gz", ["kr1", "au1"]
    with RecordingWriter(file, ids) as writer:
        writer.write(rows)
    config, broker = write_config(tmp_path / "tracker.toml", scene.radars), any_broker.broker
    expected = replayed(file, config, tmp_path / "replay")

    with (
        Served(
            config, "--clock", "data", "--state-dir", tmp_path / "state", broker=broker
        ) as served,
        spawn(*COMMAND, "record", saved, "--broker", broker.url, "--duration", 300) as record,
        Listener(broker) as heard,
    ):
        assert "recording from" in record.stdout.readline()
        served.wait_until_ready()
        invoke("publish", file, "--broker", broker.url, "--speed", 0)
        wait_for(lambda: heard.time > max(expected)[0])
        record.send_signal(signal.SIGINT)
        assert f"saved {len(rows):,} detections" in record.stdout.read()
        assert served.stop(signal.SIGINT) == 0
        wait_for(lambda: heard.status == {"state": "offline"})

    assert len(expected) > 1000
    assert expected == {
        (tracks.time, track): tuple(numbers)
        for tracks in heard.cycles
        for track, numbers in zip(tracks.track, np.c_[tracks.state, tracks.covariance], strict=True)
    }
    assert read_recording(saved, ids).tobytes() == rows.tobytes()
    assert replayed(tmp_path / "state", config, tmp_path / "again") == expected


def test_the_demo_shows_tracks_being_confirmed_and_lost():
    with spawn(*COMMAND, "demo", "--duration", 120, "--console", 0, "--broker-port", 0) as demo:
        shown = ""
        for line in demo.stdout:
            shown += line
            if re.search(r"track \d+ lost \(no_detections", line):
                break
        demo.terminate()
        shown += demo.stdout.read()
    assert demo.returncode == 0, shown
    assert "Console: http://127.0.0.1:" in shown
    assert re.search(r"track \d+ confirmed", shown)
    assert re.search(r"cycles, \d{3} tracks confirmed, [1-9]\d* lost", shown)
    assert "Traceback" not in shown


def test_the_examples_work_and_a_kill_leaves_no_broker_behind(tmp_path):
    config = tmp_path / "radar.toml"
    config.write_text((EXAMPLES / "radar.toml").read_text() + "[tracker]\ncoast_s = 2.0\n")
    with Served(config) as served:
        broker = served.wait_until_ready().broker
        examples = [
            spawn(sys.executable, EXAMPLES / "subscribe.py", broker.url),
            spawn(sys.executable, EXAMPLES / "publish.py", broker.url),
            spawn(sys.executable, EXAMPLES / "plain_mqtt.py", broker.port),
        ]
        assert re.search(
            r"ready\n.*cycles,", invoke("watch", "--broker", broker.url, "--duration", 2), re.S
        )
        subscribed, _, plain = [example.communicate(timeout=60)[0] for example in examples]
        assert [example.returncode for example in examples] == [0, 0, 0]
        assert re.search(r"track \d confirmed.* 2 tracks.*track \d lost", subscribed, re.S)
        assert re.search(r"is confirmed, at 7\d\d\d m/s", plain)
        served.stop(signal.SIGKILL)
        wait_for(lambda: port_is_free(broker.host, broker.port))


def test_the_last_will_says_offline(mosquitto, tmp_path):
    config = write_config(tmp_path / "tracker.toml", RADARS)
    with Served(config, broker=mosquitto.broker) as served, Listener(served.broker) as heard:
        wait_for(lambda: heard.status)
        served.stop(signal.SIGKILL)
        wait_for(lambda: heard.status == {"state": "offline"})


def test_a_stop_during_a_cold_compile_is_clean(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with Served(write_config(tmp_path / "tracker.toml", RADARS)) as served:
        wait_for(lambda: served.has_said("compiling"))
        assert served.stop(signal.SIGINT) == 0
    assert "Traceback" not in served.log


def test_mistakes_are_named(tmp_path, embedded, monkeypatch):
    config, url = write_config(tmp_path / "tracker.toml", RADARS), embedded.broker.url
    monkeypatch.setattr("rangegate.bridges.mqtt.embedded._PORT_WAIT_S", 0)
    with pytest.raises(RangegateError, match=f"add --broker {url}"):
        invoke("serve", "--config", config, "--listen", embedded.broker.port)
    with pytest.raises(InputError, match="part of an MQTT topic"):
        invoke("serve", "--config", config, "--broker", url, "--name", "a/b")
    with pytest.raises(InputError, match="exists already"):
        invoke("record", config, "--broker", url)
    (file := tmp_path / "a.csv").write_text("time,range_m,u,v\n1.7e9,8e5,0,0\n")
    with pytest.raises(InputError, match="add --radar"):
        invoke("publish", file, "--broker", url)
