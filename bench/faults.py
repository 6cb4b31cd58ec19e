"""Kill the tracker and restart its broker at random moments, while two radars go on sending.

All that was published is then compared, bit for bit, with an unbroken run on the same detections.
"""

import contextlib
import itertools
import random
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import typer

from bench.rig import BROKERS, Listener, Mosquitto, Served, wait_for, write_config
from bench.unbroken import Unbroken
from rangegate.bridges.config import load_config
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.reports.terminal import show_table
from rangegate.bridges.store.recording import read_store
from rangegate.sim.demo import DemoScene
from rangegate.sim.population import synthetic_catalog
from rangegate.tracker.arrays import Records
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.sensors.detections import join_records

OBJECTS, SCAN_S = 8000, 0.5
EARLY_KILLS = 0.3  # this share falls in the start-up and recovery that follow the kill before
UP_FOR_S = 3.0
SETTINGS = {
    "tracker": {"coast_s": 2.0},
    "store": {"checkpoint_every_s": 2.0},
    # The radars share this machine, and when it is busy they can be seconds late.
    "service": {"late_window_s": 1.0, "max_wait_s": 10.0, "reconnect_wait_s": 10.0},
}


@dataclass
class Outcome:
    detections: int
    events: int
    cycles: int
    lost_detections: int
    doubled_detections: int
    wrong_cycles: int
    missing_events: int
    false_events: int
    steps_back: int
    tracebacks: int

    @property
    def faults(self) -> dict[str, int]:
        return {name: count for name, count in list(vars(self).items())[3:] if count}


@contextlib.contextmanager
def radars_sending(scene: DemoScene, publisher: Publisher) -> Iterator[list[Records]]:
    """Each scan goes in several messages, so that a kill can fall between them."""
    sent, done = [], threading.Event()

    def send() -> None:
        scene.detections(*tai_from_unix(time.time()) + np.array([0, SCAN_S]))  # to warm up
        for until_tai_s in itertools.count(tai_from_unix(time.time()) // 1 + 2, SCAN_S):
            rows = scene.detections(until_tai_s - SCAN_S, until_tai_s)
            if done.wait(until_tai_s - tai_from_unix(time.time())):
                for radar in scene.radars:  # so that the tracker does not wait for more
                    publisher.send_rows(radar.id, rows[:0], until_tai_s + 5)
                return
            for index, radar in enumerate(scene.radars):
                for part in np.array_split(rows[rows["radar"] == index], 3):
                    publisher.send_rows(radar.id, part)
            sent.append(rows)

    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send)
        try:
            yield sent
        finally:
            done.set()
            sending.result()


def do_harm(
    served: Served, mosquitto: Mosquitto | None, kills: int, restarts: int, seed: int
) -> None:
    chance, start_s = random.Random(seed), 2.0
    faults = ["kill"] * kills + ["restart"] * restarts
    chance.shuffle(faults)
    started_s = None
    for fault in faults:
        if started_s and fault == "kill" and chance.random() < EARLY_KILLS:
            time.sleep(chance.uniform(0.3, 1) * start_s)
        else:
            served.wait_until_ready()
            start_s = time.monotonic() - started_s if started_s else start_s
            time.sleep(chance.uniform(0, UP_FOR_S))
        started_s = None
        if fault == "kill":
            served.stop(signal.SIGKILL)
            served.start()
            started_s = time.monotonic()
        elif mosquitto:
            mosquitto.stop()  # with SIGKILL, Mosquitto itself loses what it has acknowledged
            time.sleep(chance.uniform(0, 1))
            mosquitto.start()
        else:
            wait_for(served.embedded_broker).kill()


def campaign(folder: Path, kind: str, kills: int, restarts: int, seed: int = 0) -> Outcome:
    now_tai_s = tai_from_unix(time.time())
    scene = DemoScene(synthetic_catalog(OBJECTS, now_tai_s, seed), now_tai_s, seed)
    file, state = write_config(folder / "tracker.toml", scene.radars, **SETTINGS), folder / "state"
    config = load_config(file)
    with contextlib.ExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(folder / kind)) if kind == "mosquitto" else None
        served = Served(file, "--state-dir", state, broker=mosquitto and mosquitto.broker)
        stack.enter_context(served).wait_until_ready()
        heard = stack.enter_context(Listener(served.broker, session="judge"))
        with (
            Publisher(served.broker, timeout_s=300) as publisher,
            radars_sending(scene, publisher) as sent,
        ):
            wait_for(lambda: heard.events, what="the first tracks")
            do_harm(served, mosquitto, kills, restarts, seed)
            served.wait_until_ready()
        rows = join_records(sent)
        unbroken = Unbroken(config, rows)
        wait_for(lambda: heard.time >= unbroken.end, 120, "the last cycle")
        with contextlib.suppress(AssertionError):
            wait_for(lambda: len(heard.events) >= len(unbroken.events), 15)
    stored = read_store(state, config.radar_ids)["id"]
    return Outcome(
        len(rows),
        len(unbroken.events),
        len(heard.cycles),
        len(np.setdiff1d(rows["id"], stored)),
        len(stored) - len(np.unique(stored)),
        len(unbroken.wrong_cycles(heard.cycles)),
        *unbroken.event_faults(heard.events),
        int(np.sum(np.diff([tracks.time for tracks in heard.cycles]) <= 0)),
        served.log.count("Traceback"),
    )


def main(kills: int = 100, restarts: int = 20, seed: int = 0, keep: Path | None = None) -> None:
    """Both brokers run side by side. --keep names a folder for the logs and the state."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        runs = []
        for kind in BROKERS:
            (folder := Path(keep or scratch, kind).absolute()).mkdir(parents=True)
            runs.append(pool.submit(campaign, folder, kind, kills, restarts, seed))
        outcomes = [run.result() for run in runs]
    show_table(
        f"{kills} kills of the tracker and {restarts} restarts of each broker",
        ["", *BROKERS],
        [
            [name.replace("_", " "), *(f"{vars(outcome)[name]:,}" for outcome in outcomes)]
            for name in vars(outcomes[0])
        ],
    )
    if any(outcome.faults for outcome in outcomes):
        raise SystemExit("the run differs from an unbroken one")


if __name__ == "__main__":
    typer.run(main)
