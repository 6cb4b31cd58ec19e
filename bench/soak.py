"""A day of a radar fence through the service, sped up, to see that its memory levels off."""

import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import typer

from bench.rig import Listener, Served, wait_for, write_config
from rangegate.bridges.mqtt.playback import send_batch
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.reports.terminal import say, show_table
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.sim.radars import FENCE, FENCE_RADAR
from rangegate.sim.survey import survey
from rangegate.tracker.earth.timescales import unix_from_tai

HOUR_S, MESSAGE_S, LEAD_S = 3600, 5, 300


def main(hours: int = 24, objects: int = 25_000) -> None:
    catalog = synthetic_catalog(objects, EPOCH_TAI_S)
    scene = survey(catalog, [FENCE_RADAR], FENCE, EPOCH_TAI_S, hours * HOUR_S, 0)
    rows, table, memory = scene.detections, [], []
    ends_tai_s = EPOCH_TAI_S + MESSAGE_S * np.arange(1, hours * HOUR_S // MESSAGE_S + 1)
    batches = np.split(rows, rows["time_tai_s"].searchsorted(ends_tai_s, "right"))[:-1]
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        store = {"checkpoint_every_s": 0.5, "retention_gb": 0.005}
        config = write_config(folder / "tracker.toml", [FENCE_RADAR], store=store)
        served = Served(config, "--clock", "data", "--state-dir", folder / "state")
        stack.enter_context(served).wait_until_ready()
        heard = stack.enter_context(Listener(served.broker, on_tracks=lambda tracks: None))
        publisher = stack.enter_context(Publisher(served.broker))
        tracker, started_s = psutil.Process(served.process.pid), time.monotonic()
        for end_tai_s, batch in zip(ends_tai_s.tolist(), batches, strict=True):
            send_batch(publisher, batch, [FENCE_RADAR.id], end_tai_s)
            hour, into_s = divmod(end_tai_s - EPOCH_TAI_S, HOUR_S)
            if into_s % LEAD_S == 0:
                behind = unix_from_tai(end_tai_s) - LEAD_S
                wait_for(lambda behind=behind: heard.time >= behind, 300, "the tracker")
            if into_s == 0:
                memory.append(tracker.memory_info().rss / 1e6)
                broker_mb = served.embedded_broker().memory_info().rss / 1e6
                store_mb = _size_mb(folder / "state" / "journal")
                figures = memory[-1], broker_mb, store_mb, tracker.num_fds()
                if hour in (1, 2, hours) or hour % 6 == 0:
                    table.append([f"{hour:.0f}", *(f"{x:.1f}".removesuffix(".0") for x in figures)])
        sent = sum(map(len, batches))
        wait_for(lambda: (heard.status["time"] or 0) >= unix_from_tai(ends_tai_s[-1]), 300)
        taken_s, counters = time.monotonic() - started_s, heard.status["counters"]

    header = ["hour", "tracker MB", "broker MB", "journal MB", "open files"]
    show_table(f"{hours} h of data in {taken_s:.0f} s, store on", header, table)
    confirmed = sum(event["event"] == "confirmed" for event in heard.events)
    say(
        f"{counters['cycles']:,} cycles, {counters['checkpoints']:,} checkpoints; "
        f"{counters['used_detections']:,} of {sent:,} detections used; "
        f"{confirmed:,} tracks confirmed for {len(scene.objects):,} passes."
    )
    say(f"Memory ends at {memory[-1] / memory[0]:.1%} of the first hour's.")
    if counters["detections"] != sent or counters["used_detections"] < 0.95 * sent:
        raise SystemExit("the tracker did not take the whole recording")
    if memory[-1] > 1.1 * memory[0]:
        raise SystemExit("memory grew by more than a tenth")


def _size_mb(folder: Path) -> float:
    total = 0
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):  # retention has just taken it
            total += path.stat().st_size
    return total / 1e6


if __name__ == "__main__":
    typer.run(main)
