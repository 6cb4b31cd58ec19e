"""Messages as a tracker sends them, with tracks in known places, and ways to read the answers."""

import contextlib
import itertools
import json
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from dataclasses import replace

import numpy as np
import paho.mqtt.client as paho
import psutil

from rangegate.bridges.console.board import Board
from rangegate.bridges.mqtt.tracks import encode_events, encode_tracks
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.sites import Site
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.engine.cycle import Tracks

EPOCH = 1736640000.0  # 2025-01-12
RADAR = {"id": "kr1", "lat_deg": 36.0, "lon_deg": 128.0, "nis": 1.02, "last_message_age_s": 0.1}


def status(**fields):
    usual = {"state": "ready", "started": 1.0, "cycle_s": 0.5, "tracks": 1, "radars": [RADAR]}
    usual |= {"lag_s": 0.02, "cycle_time_s": 0.004, "detections_per_s": 250.0}
    return json.dumps(usual | fields).encode()


def tracks_at(az_deg, el_deg, range_m=1e6, time=EPOCH, ids=None, statuses=1):
    """Circular orbits through these points of RADAR's sky, with ids from 1."""
    site = Site(lat_deg=RADAR["lat_deg"], lon_deg=RADAR["lon_deg"])
    az, el = np.radians(az_deg), np.radians(el_deg)
    enu = np.stack([np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)], -1)
    itrf = site.position_itrf_m + np.reshape(range_m, (-1, 1)) * enu @ site.enu_from_itrf
    r = itrf @ gcrf_from_itrf(tai_from_unix(time)).T
    v = np.cross(r, np.random.default_rng(0).normal(size=r.shape))
    v *= (np.sqrt(3.986004415e14 / np.linalg.norm(r, axis=1)) / np.linalg.norm(v, axis=1))[:, None]
    count = len(r)
    return Tracks(
        time,
        np.arange(1, count + 1) if ids is None else np.array(ids),
        np.broadcast_to(statuses, count).astype(np.uint8),
        np.hstack([r, v]),
        np.tile(np.diag([30.0**2, 40.0**2, 120.0**2, 1, 1, 1])[np.triu_indices(6)], (count, 1)),
        np.tile(np.float32([0.5, -1, 2]), (count, 1)),
    )


def crowd(count, **options):
    random = np.random.default_rng(1)
    az_deg, el_deg, range_m = random.uniform([0, 5, 7e5], [360, 85, 2e6], (count, 3)).T
    return tracks_at(az_deg, el_deg, range_m, **options)


def named(track, name, norad=25544, time=EPOCH, match="named"):
    found = {"match": match, "norad": norad, "name": name, "confidence": 0.998}
    return {"time": time, "event": "named", "track": track, **found}


class FedBoard(Board):
    """A board with no broker, whose clock the test moves."""

    def __init__(self):
        self.now_s = 100.0
        super().__init__("mqtt://127.0.0.1:1883", lambda: self.now_s)
        self.set_connected(True)

    def cycle(self, tracks, name="main", format="msgpack", **fields):
        self.take("status", name, status(tracks=len(tracks), **fields))
        for part in encode_tracks(tracks, format):
            self.take("tracks", name, part)

    def events(self, events, name="main", kind="events"):
        for part in encode_events(events):
            self.take(kind, name, part)


class StandIn:
    """Sends the same tracks through a real broker, cycle after cycle, as tracker `name`."""

    def __init__(self, broker, tracks, name="main", **fields):
        self.tracks, self.name, self.fields = tracks, name, fields
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(1, 1)
        self._client.connect(broker.host, broker.port)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._client.loop_start()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, kind, payload, retain=False):
        return self._client.publish(f"rangegate/{kind}/{self.name}", payload, retain=retain)

    def _run(self):
        for number in itertools.count():
            # Its clock crawls, so the Earth does not turn away from the tracks in a slow test.
            cycle = replace(self.tracks, time=EPOCH + number / 1000)
            self.send("status", status(tracks=len(cycle), **self.fields), retain=True)
            for part in encode_tracks(cycle):
                self.send("tracks", part)
            if self._done.wait(0.5):
                return


def unpack_frame(frame):
    """The head, with the columns that tests look at."""
    size = int.from_bytes(frame[:4], "little")
    head, body = json.loads(frame[4 : 4 + size]), frame[4 + size :]
    shown = head["shown"]
    assert (4 + size) % 8 == 0 and len(body) == 59 * shown
    values = np.frombuffer(body, "<f4", 6 * shown, 32 * shown).reshape(6, shown)
    flags = np.frombuffer(body, "u1", offset=56 * shown).reshape(3, shown)
    names = ["lat", "lon", "altitude", "inclination", "sigma", "age", "status", "tracker", "listed"]
    columns = dict(zip(names, [*values, *flags], strict=True))
    return head | columns | {"id": np.frombuffer(body, "<f8", shown).astype(int)}


def fetch(url):
    """The JSON at a URL, whatever the status code."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(url, timeout=60) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        return json.load(error)


@contextlib.contextmanager
def command(*arguments):
    """Run `rangegate`, and yield the process, with the console's address as its `url`."""
    line = [sys.executable, "-m", "rangegate", *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = next(line for line in process.stdout if "Console: " in line)
            process.url = said.split()[-1]
            yield process
        finally:
            process.terminate()


def console_of(pid):
    """The console that a process has started."""
    for child in psutil.Process(pid).children():
        with contextlib.suppress(psutil.Error):
            if "rangegate.bridges.console" in child.cmdline():
                return child
    raise AssertionError("it has no console")
