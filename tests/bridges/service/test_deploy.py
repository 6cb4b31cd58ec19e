"""The files in deploy/, as shipped but for their paths and port: TLS, passwords, access rules."""

import contextlib
import itertools
import logging
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from bench.rig import Listener, Mosquitto
from rangegate import InputError, Publisher, RangegateError, load_config
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import free_port
from rangegate.bridges.mqtt.session import Session
from rangegate.bridges.mqtt.settings import BrokerSettings
from tests.bridges.service.desk import make_scans
from tests.bridges.service.threaded import serving
from tests.brokers import needs_mosquitto, wait_for

DEPLOY = Path(__file__).parents[3] / "deploy"
USERS = "kr1", "tracker", "console"

pytestmark = [
    needs_mosquitto,
    pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed"),
]


@pytest.fixture(scope="module")
def etc(tmp_path_factory):
    folder = shutil.copytree(DEPLOY, tmp_path_factory.mktemp("etc"), dirs_exist_ok=True)

    def run(command):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)

    new = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    for name in "ca", "stranger":
        run(
            f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem "
            "-addext keyUsage=keyCertSign"
        )
    for name in "broker", *USERS:
        run(
            f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem -CA ca.pem -CAkey ca.key "
            "-addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost"
        )
    (folder / "passwords").touch()
    for user in USERS:
        (folder / f"{user}.password").write_text(f"secret-of-{user}\n")
        run(f"mosquitto_passwd -b passwords {user} secret-of-{user}")
    return folder


@contextlib.contextmanager
def deployed(etc, folder, certificates=False):
    """Yields a function from a user's name to the broker, as that user reaches it."""
    port, text = free_port(), (DEPLOY / "mosquitto.conf").read_text()
    text = text.replace("/etc/mosquitto/rangegate", str(etc)).replace("8883", str(port))
    text = text.replace("/var/lib/mosquitto", str(folder))
    if certificates:
        text = text.replace("#require_", "require_").replace("#use_identity", "use_identity")

    def as_user(user, host="localhost", **changes):
        proof = {"username": user, "password_file": etc / f"{user}.password"}
        if certificates:
            proof = {"cert_file": etc / f"{user}.pem", "key_file": etc / f"{user}.key"}
        settings = BrokerSettings(**{"ca_file": etc / "ca.pem"} | proof | changes)
        return Broker.at(f"mqtts://{host}:{port}", settings)

    with Mosquitto(folder, text, port):
        yield as_user


@pytest.mark.parametrize("certificates", [False, True], ids=["passwords", "certificates"])
def test_a_radar_feeds_the_tracker_and_a_console_reads_it(etc, tmp_path, certificates, caplog):
    caplog.set_level(logging.DEBUG, "rangegate")
    with (
        deployed(etc, tmp_path, certificates) as as_user,
        serving(load_config(etc / "tracker.toml"), as_user("tracker"), clock="data"),
        Listener(as_user("console")) as heard,
        Publisher(as_user("kr1")) as radar,
    ):
        for scan in make_scans(6):
            radar.send_rows("kr1", scan)
        wait_for(lambda: len(heard.events) == 20 and heard.cycles and heard.status)
    assert "connected to mqtts://" in caplog.text
    assert "secret" not in caplog.text + str(heard.status)


class Ears(Session):
    def __init__(self, broker):
        self.heard = []
        super().__init__(broker, lambda prefix: [("#", 1)])

    def _on_message(self, topic, payload):
        self.heard.append((payload.decode(), topic.removeprefix("rangegate/")))


def test_each_user_writes_only_its_own_topics_and_a_radar_reads_none(etc, tmp_path):
    outputs = "tracks/main", "events/main", "status/main", "names/main"
    topics = "detections/kr1", "detections/kr2", "tracks/other", *outputs

    def write(user, topic):  # Mosquitto may hang up on a refusal, so each has a connection
        with Publisher(as_user(user)) as publisher:
            publisher.send(f"rangegate/{topic}", user.encode())

    with (
        deployed(etc, tmp_path) as as_user,
        Ears(as_user("console")) as console,
        Ears(as_user("kr1")) as radar,
    ):
        with ThreadPoolExecutor(len(USERS) * len(topics)) as pool:
            list(pool.map(lambda pair: write(*pair), itertools.product(USERS, topics)))
        write("tracker", "status/main")
        wait_for(lambda: console.heard.count(("tracker", "status/main")) == 2)
    assert set(console.heard) == {("kr1", "detections/kr1"), *(("tracker", t) for t in outputs)}
    assert radar.heard == []


def test_wrong_credentials_are_refused_with_their_cause(etc, tmp_path):
    with deployed(etc, tmp_path) as as_user:
        for broker, cause in (
            (replace(as_user("tracker"), password="guess"), "Not authorized"),
            (replace(as_user("tracker"), username=None, password=None), "Not authorized"),
            (as_user("tracker", ca_file=etc / "stranger.pem"), "CERTIFICATE_VERIFY_FAILED"),
            (as_user("tracker", host="127.0.0.1"), "mismatch"),
        ):
            with pytest.raises(RangegateError, match=cause):
                Publisher(broker)
            with (
                pytest.raises(InputError, match=cause),
                serving(load_config(etc / "tracker.toml"), broker),
            ):
                pass


def test_a_certificate_from_another_authority_is_refused(etc, tmp_path):
    with deployed(etc, tmp_path, True) as as_user, pytest.raises(RangegateError, match="connect"):
        Publisher(as_user("stranger"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    text = (DEPLOY / "rangegate.service").read_text()
    unit = tmp_path / "rangegate.service"
    unit.write_text(text.replace("/opt/rangegate/bin/rangegate", shutil.which("true")))
    checked = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert checked.returncode == 0
    assert unit.name not in checked.stderr
