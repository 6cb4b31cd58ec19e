"""The engine alone: how time and memory grow with the tracks, and how many it can hold."""

import ctypes
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
import psutil
import typer

from bench.peers import FIRST_SCAN_S, check, spread
from rangegate.bridges.reports.terminal import say, show_table
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.arrays import Floats
from rangegate.tracker.engine.engine import Engine, compile_kernels
from rangegate.tracker.engine.settings import TrackerSettings

SETTLING_CYCLES, TIMED_CYCLES = 24, 16
MOST_OBJECTS, STEP_OBJECTS = 1_500_000, 250_000


class Run(NamedTuple):
    cycles_s: Floats
    held: str
    bytes_a_track: float


def measure(objects: int, threads: int, own_stamps: bool) -> Run:
    compile_kernels()
    swarm = Swarm(objects, EPOCH_TAI_S - FIRST_SCAN_S, own_stamps=own_stamps)
    limit = 2 * MOST_OBJECTS
    engine = Engine(swarm.radars, TrackerSettings(max_tracks=limit, max_unpaired=limit), threads)
    before, spent_s = resident_bytes(), []
    for time_tai_s in EPOCH_TAI_S + SCAN_S * np.arange(SETTLING_CYCLES + TIMED_CYCLES):
        scan = swarm.detections(time_tai_s)
        start_s = time.perf_counter()
        cycle = engine.step(time_tai_s, scan)
        spent_s.append(time.perf_counter() - start_s)
    grown = resident_bytes() - before
    held, _ = check("Rangegate", cycle.tracks.state, swarm.states_gcrf(time_tai_s))
    return Run(np.array(spent_s[SETTLING_CYCLES:]), held, grown / objects)


def resident_bytes() -> int:
    """Less the free memory that the simulator has left with the C library."""
    if psutil.LINUX:
        ctypes.CDLL(None).malloc_trim(0)
    return psutil.Process().memory_info().rss


def alone(objects: int, threads: int = 1, own_stamps: bool = False) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(measure, objects, threads, own_stamps).result()


def main(rounds: int = 5, capacity: bool = True) -> None:
    """--no-capacity leaves out the search for the most tracks, which takes minutes."""
    cases = [(n, 1, False) for n in (1_000, 10_000, 100_000)]
    cases += [(100_000, 1, True), (100_000, 2, False)]
    # In turn, so that a change in the machine's speed falls on every case alike.
    tried = [[alone(*case) for case in cases] for _ in range(rounds)]
    _, small, large, own, both = np.median([[run.cycles_s for run in row] for row in tried], 2).T
    runs = {
        case: same[0]._replace(cycles_s=np.concatenate([run.cycles_s for run in same]))
        for case, same in zip(cases, zip(*tried, strict=True), strict=True)
    }
    while capacity and (objects := cases[-1][0] // STEP_OBJECTS * STEP_OBJECTS) < MOST_OBJECTS:
        cases.append((max(objects + STEP_OBJECTS, 500_000), 2, False))
        runs[cases[-1]] = alone(*cases[-1])
        if runs[cases[-1]].cycles_s.max() > SCAN_S:
            break

    show_table(
        "The whole cycle, with covariances reported: median and range",
        ["objects", "threads", "stamps", "ms a cycle", "µs a track", "held", "bytes a track"],
        [
            [
                f"{objects:,}",
                str(threads),
                "each its own" if own_stamps else "shared",
                spread(1e3 * run.cycles_s, 1),
                f"{1e6 * np.median(run.cycles_s) / objects:.2f}",
                run.held,
                f"{run.bytes_a_track:,.0f}",
            ]
            for (objects, threads, own_stamps), run in runs.items()
        ],
    )
    most = max(objects for (objects, *_), run in runs.items() if run.cycles_s.max() <= SCAN_S)
    say(f"Ten times the tracks take {spread(large / small, 1)} times as long.")
    say(f"Stamps of their own take {spread(own / large, 2)} times as long.")
    say(f"Two threads take {spread(both / large, 2)} times as long.")
    say(f"The most tracks tried with every cycle inside {SCAN_S} s: {most:,}.")


if __name__ == "__main__":
    typer.run(main)
