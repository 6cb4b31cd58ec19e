"""The whole cycle (gate, assign, update, track life) on one thread, beside kalbee and Stone Soup.

All track the same scans. They take turns, so each round's ratios share the machine's mood.
bench/rivals.py says how each is set up.
"""

import gc
import time
from functools import partial
from importlib.metadata import version

import numpy as np
from scipy.spatial import KDTree

from bench.rivals import Kalbee, Rangegate, Rival, StoneSoup
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.engine.engine import compile_kernels

FIRST_SCAN_S = 160.0  # the swarm is at its densest from here on
# A peer starts with a velocity error of some 6 km/s, so it meets these only by filtering.
WITHIN_M, WITHIN_M_S, LEAST_HELD = 10e3, 2e3, 0.99

# How to make each, how many cycles it gets to settle, and how many a round times.
RIVALS = {
    "Rangegate": (Rangegate, 20, 20),
    "kalbee {kalbee}, Hungarian": (Kalbee, 4, 3),
    "Stone Soup {stonesoup}, 2-D assignment": (partial(StoneSoup, "GNNWith2DAssignment"), 4, 1),
    "Stone Soup {stonesoup}, greedy": (partial(StoneSoup, "NearestNeighbour"), 4, 1),
}


def run(rival: Rival, scans: list[Records]) -> float:
    """The median processor time of a cycle, in seconds."""
    spent_s = []
    for cycle in [rival.prepare(scan) for scan in scans]:
        start_s = time.process_time()
        cycle()
        spent_s.append(time.process_time() - start_s)
    return float(np.median(spent_s))


def check(name: str, states: Floats, truth: Floats) -> list[str]:
    """How many objects it holds, and its RMS error. Too few, or spare tracks, end the run."""
    distance_m, nearest = KDTree(states[:, :3]).query(truth[:, :3])
    error_m_s = np.linalg.norm(states[nearest, 3:] - truth[:, 3:], axis=1)
    held = (distance_m < WITHIN_M) & (error_m_s < WITHIN_M_S)
    if held.mean() < LEAST_HELD or len(truth) < LEAST_HELD * len(states):
        raise SystemExit(
            f"{name} holds {held.sum()} of {len(truth)} objects in {len(states)} tracks"
        )
    return [f"{held.sum():,}", f"{np.sqrt(np.mean(distance_m[held] ** 2)):,.0f}"]


def spread(values: Floats, decimals: int) -> str:
    low, median, high = (f"{x:,.{decimals}f}" for x in np.quantile(values, [0, 0.5, 1]))
    return f"{median} ({low} to {high})"


def main(objects: int = 1000, rounds: int = 7) -> None:
    compile_kernels()
    swarm = Swarm(objects, EPOCH_TAI_S - FIRST_SCAN_S)
    most = max(settling + rounds * cycles for _, settling, cycles in RIVALS.values())
    times = EPOCH_TAI_S + SCAN_S * np.arange(2 + most)
    scans = [swarm.detections(time_tai_s) for time_tai_s in times]

    rivals, done = {}, {}
    for name, (make, settling, _) in RIVALS.items():
        rivals[name], done[name] = make(*scans[:2]), 2 + settling
        run(rivals[name], scans[2 : done[name]])
    spent_us: dict[str, list[float]] = {name: [] for name in RIVALS}
    for _ in range(rounds):
        for name, (_, _, cycles) in RIVALS.items():
            gc.freeze()  # or the collector would charge each for walking the others' objects
            spent_s = run(rivals[name], scans[done[name] : done[name] + cycles])
            spent_us[name].append(1e6 * spent_s / objects)
            done[name] += cycles
    gc.unfreeze()

    rows, versions = [], {package: version(package) for package in ("kalbee", "stonesoup")}
    for name, rival in rivals.items():
        label, us = name.format(**versions), np.array(spent_us[name])
        is_ours = name == "Rangegate"
        ratio = "" if is_ours else spread(us / spent_us["Rangegate"], 0)
        held = check(label, rival.states(), swarm.states_gcrf(times[done[name] - 1]))
        rows.append([label, spread(us, 3 if is_ours else 0), ratio, *held])
    show_table(
        f"The whole cycle, {objects:,} tracks, one thread: median and range of {rounds} rounds",
        ["tracker", "µs a track", "times Rangegate's", "held", "error, m"],
        rows,
    )


if __name__ == "__main__":
    main()
