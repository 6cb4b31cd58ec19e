"""How long `rangegate --help` takes, and how long the service takes to be ready."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import typer

from bench.rig import COMMAND, Listener, Served, wait_for, write_config
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim.radars import FENCE_RADAR


def time_help() -> tuple[float, float]:
    started_s, before = time.monotonic(), os.times()
    shown = subprocess.run([*COMMAND, "--help"], capture_output=True, check=True).stdout
    if b"serve" not in shown:
        raise SystemExit("the help does not list the commands")
    return time.monotonic() - started_s, sum(os.times()[2:4]) - sum(before[2:4])


def time_service(folder: Path, cold: bool) -> tuple[float, float]:
    """From the command to `ready`, with the embedded broker and a compile cache of its own."""
    config = write_config(folder / "tracker.toml", [FENCE_RADAR])
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    started_s = time.monotonic()
    with Served(config, env=environment) as served:
        served.wait_until_ready()
        taken_s = time.monotonic() - started_s
        spent_s = sum(psutil.Process(served.process.pid).cpu_times()[:2])
        with Listener(served.broker) as heard:
            wait_for(lambda: heard.status.get("state") == "ready" and heard.cycles)
        if served.has_said("compiling") != cold:
            raise SystemExit(f"the cache was not {'cold' if cold else 'warm'}:\n{served.log}")
    return taken_s, spent_s


def main(rounds: int = 5) -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = {
            "rangegate --help": [time_help() for _ in range(rounds)],
            "serve, cold cache": [time_service(Path(folder), cold=True)],
            "serve, warm cache": [time_service(Path(folder), cold=False) for _ in range(rounds)],
        }
    rows = []
    for name, runs in results.items():
        wall_s, cpu_s = np.transpose(runs)
        figures = np.median(wall_s), wall_s.max(), np.median(cpu_s)
        rows.append([name, str(len(runs)), *(f"{figure:.2f}" for figure in figures)])
    show_table("Start-up", ["", "runs", "median s", "worst s", "CPU s"], rows)


if __name__ == "__main__":
    typer.run(main)
