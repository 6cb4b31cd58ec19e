"""The service under load, with the broker, a publisher and a subscriber on the same machine.

Every object appears in the first scan. Latency runs from the moment that the publisher is handed a
scan until the subscriber has decoded the last part of that cycle's tracks.
"""

import contextlib
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import typer

from bench.rig import BROKERS, Listener, Mosquitto, Served, wait_for, write_config
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.earth.timescales import tai_from_unix, unix_from_tai
from rangegate.tracker.engine.cycle import Status, Tracks
from rangegate.tracker.sensors.detections import no_detections

SETTLING_S = 10.0
JSON_OBJECTS = 1000


def cpu_s(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def start(
    stack: contextlib.ExitStack, kind: str, *options: str, store: bool, **tables: dict
) -> tuple[Served, list[psutil.Process]]:
    """A ready tracker, and the processes of the tracker and the broker."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    mosquitto = stack.enter_context(Mosquitto(folder / kind)) if kind == "mosquitto" else None
    config = write_config(folder / "tracker.toml", [FENCE_RADAR], **tables)
    options += ("--state-dir", str(folder / "state")) * store
    served = Served(config, *options, broker=mosquitto and mosquitto.broker)
    stack.enter_context(served).wait_until_ready()
    broker = psutil.Process(mosquitto.process.pid) if mosquitto else served.embedded_broker()
    return served, [psutil.Process(served.process.pid), broker]


def scans(
    kind: str, objects: int, seconds: float, store: bool, promise: bool, **tables: dict
) -> dict[str, str]:
    sent_s, arrivals = {}, {}

    def on_tracks(tracks: Tracks) -> None:
        arrivals[tracks.time] = time.time(), np.count_nonzero(tracks.status != Status.TENTATIVE)

    with contextlib.ExitStack() as stack:
        served, processes = start(stack, kind, store=store, **tables)
        swarm = Swarm(objects, tai_from_unix(time.time()))
        swarm.detections(tai_from_unix(time.time()))  # so that nothing compiles on the clock
        heard = stack.enter_context(Listener(served.broker, on_tracks=on_tracks))
        publisher = stack.enter_context(Publisher(served.broker))
        times = time.time() // 1 + 2 + SCAN_S * np.arange((SETTLING_S + seconds) / SCAN_S)
        settled = round(SETTLING_S / SCAN_S)
        for scan, time_s in enumerate(times.tolist()):
            rows = swarm.detections(tai_from_unix(time_s))
            time.sleep(max(time_s - time.time(), 0))
            if scan == settled:
                before_s, missed = list(map(cpu_s, processes)), heard.count("missed_cycles")
            sent_s[time_s] = time.time()
            publisher.send_rows(FENCE_RADAR.id, rows, tai_from_unix(time_s) if promise else None)
            # A radar has its own computer: here the next scan is made up after the answer.
            while heard.time < time_s and time.time() < time_s + SCAN_S / 2:
                time.sleep(0.01)
        spent_s = np.subtract(list(map(cpu_s, processes)), before_s) / (len(times) - settled)
        wait_for(lambda: (heard.status["time"] or 0) >= times[-1], 300, "the last cycle")
        status, memory, log = heard.status, processes[0].memory_info().rss, served.log

    arrived_s, held = np.transpose([arrivals.get(time_s, (np.inf, 0)) for time_s in times])
    latency_s = arrived_s - list(sent_s.values())
    if held[-1] < 0.99 * objects or len(heard.events) < 0.99 * objects:
        raise SystemExit(f"only {held[-1]:,.0f} of {objects:,} objects were tracked:\n{log}")
    late = latency_s > SCAN_S
    # On time again: all are confirmed, and four cycles in a row arrive before the next is due.
    good = np.convolve(~late & (held >= 0.99 * objects), np.ones(4), "valid") == 4
    median, high, worst = 1e3 * np.percentile(latency_s[settled:], [50, 99, 100], method="higher")
    return {
        "confirmed tracks at the end": f"{held[-1]:,.0f}",
        "all confirmed and on time after": f"{good.argmax() * SCAN_S} s" if good.any() else "never",
        "cycles measured": f"{len(times) - settled}",
        "late or absent at the subscriber": f"{late[settled:].sum()}",
        "missed, by the tracker's count": f"{status['counters']['missed_cycles'] - missed}",
        "detections late or shed": f"{status['rejected']['late'] + status['rejected']['shed']:,}",
        "latency, median": f"{median:.0f} ms",
        "latency, 99th percentile": f"{high:.0f} ms",
        "latency, worst": f"{worst:.0f} ms",
        "tracker's CPU time a cycle": f"{1e3 * spent_s[0]:.0f} ms",
        "broker's CPU time a cycle": f"{1e3 * spent_s[1]:.0f} ms",
        "tracker's memory": f"{memory / 1e6:.0f} MB",
    }


def single_detections(kind: str, messages: int, store: bool) -> dict[str, str]:
    """Flat out at QoS 1, until the tracker has run the cycle of the last one."""
    swarm, payloads = Swarm(JSON_OBJECTS, 1.7e9), []
    for scan in range(messages // JSON_OBJECTS):
        time_s = unix_from_tai(1.7e9 + scan * SCAN_S)
        for row in swarm.detections(tai_from_unix(time_s))[
            ["range_m", "u_or_az_deg", "v_or_el_deg"]
        ].tolist():
            fields = zip(("time", "range_m", "u", "v"), (time_s, *row), strict=True)
            payloads.append(json.dumps(dict(fields)).encode())
    with contextlib.ExitStack() as stack:
        served, processes = start(stack, kind, "--clock", "data", store=store)
        heard = stack.enter_context(Listener(served.broker))
        publisher = stack.enter_context(Publisher(served.broker))
        started_s, before_s = time.monotonic(), cpu_s(processes[0])
        for payload in payloads:
            publisher.send(Topics().detections(FENCE_RADAR.id), payload)
        publisher.send_rows(FENCE_RADAR.id, no_detections(), tai_from_unix(time_s))  # that is all
        wait_for(lambda: heard.time >= time_s, 300, "the last cycle")
        taken_s, spent_s = time.monotonic() - started_s, cpu_s(processes[0]) - before_s
        wait_for(lambda: (heard.status["time"] or 0) >= time_s)
        if (used := heard.count("used_detections")) < 0.98 * len(payloads):
            raise SystemExit(f"only {used:,} detections were used:\n{served.log}")
        repeated = heard.count("repeated_messages")
    return {
        "messages a second, end to end": f"{len(payloads) / taken_s:,.0f}",
        "messages delivered twice": f"{repeated:,}",
        "tracker's CPU time a message": f"{1e6 * spent_s / len(payloads):.0f} µs",
    }


def show(title: str, kinds: list[str], results: list[dict[str, str]]) -> None:
    rows = [[name, *(result[name] for result in results)] for name in results[0]]
    show_table(title, ["", *kinds], rows)


def main(
    objects: int = 100_000,
    seconds: float = 300,
    broker: str = "",
    store: bool = True,
    covariance_every: int = 10,
    threads: int = 2,
    promise: bool = True,
    messages: int = 50_000,
) -> None:
    """--broker is embedded or mosquitto. --no-promise leaves `complete_until` out of the scans."""
    kinds, stored = [broker] if broker else list(BROKERS), f"store {'on' if store else 'off'}"
    tables = {"publish": {"covariance_every": covariance_every}, "service": {"threads": threads}}
    if seconds:
        show(
            f"{objects:,} objects at 2 Hz, {stored}, {threads} threads, "
            f"covariance_every = {covariance_every}",
            kinds,
            [scans(kind, objects, seconds, store, promise, **tables) for kind in kinds],
        )
    if messages:
        results = [single_detections(kind, messages, store) for kind in kinds]
        show(f"{messages:,} messages of one JSON detection each, {stored}", kinds, results)


if __name__ == "__main__":
    typer.run(main)
