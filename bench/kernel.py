"""Predict and update alone, beside simdkalman and beside one pass over the track table.

The engine tracks a swarm, and one cycle's calls of the two kernels are then timed again and again.
simdkalman gets the same tracks and detections as a linear problem, and must reach the same result.
"""

import copy
import re
import time
from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from simdkalman import primitives

from bench.peers import FIRST_SCAN_S, spread
from bench.rivals import POSITION, TRANSITION, positions_gcrf
from rangegate.bridges.reports.terminal import say, show_table
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.engine import filters
from rangegate.tracker.engine.cycle import Cycle, Tracks
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.engine.table import NUMBERS, aligned_zeros

SETTLING_CYCLES = 30
AGREEMENT = (
    0.05  # of an update's size: ours has a second-order range term, which a linear one lacks
)
_ARITHMETIC = re.compile(r"= f(?:add|sub|mul|div)[a-z ]*? (?:<(\d+) x double>|double)")


def track(objects: int) -> tuple[Tracks, Cycle, dict[str, list[Any]]]:
    """The tracks before a cycle, that cycle, and each kernel's arguments in it."""
    swarm = Swarm(objects, EPOCH_TAI_S - FIRST_SCAN_S)
    engine, calls = Engine(swarm.radars, TrackerSettings(), threads=1), {}
    *early, last = EPOCH_TAI_S + SCAN_S * np.arange(SETTLING_CYCLES)
    for time_tai_s in early:
        before = engine.step(time_tai_s, swarm.detections(time_tai_s)).tracks

    def noting(name: str) -> Any:
        kernel = getattr(filters, name)

        def call(*arguments: Any) -> None:
            if arguments[1] == len(before):  # and not the candidates' table
                calls.setdefault(name, [*map(copy.copy, arguments)])
            kernel(*arguments)
            calls.setdefault(f"after {name}", [arguments[2].copy()])

        return patch.object(filters, name, call)

    with noting("predict"), noting("update"):
        return before, engine.step(last, swarm.detections(last)), calls


def simdkalman_step(before: Tracks, cycle: Cycle) -> Callable[[], tuple[Floats, Floats]]:
    """Off the clock, gravity is put into the prior and the measurements are linearised."""
    position = before.state[:, :3]
    gravity = -MU_M3_S2 * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3
    mean = before.state + np.hstack([-gravity * SCAN_S**2 / 2, gravity * SCAN_S])
    prior = mean[..., None], np.ascontiguousarray(before.covariance_matrices())

    order = np.argsort(cycle.used_by)
    found = np.searchsorted(cycle.used_by[order], before.track).clip(max=len(order) - 1)
    scan = cycle.used[order[found]]
    measured_m, moves_m = positions_gcrf(scan)
    sigma_m, range_m = FENCE_RADAR.sigma_range_m, scan["range_m"][:, None]
    site_m = measured_m - moves_m[:, 0] / sigma_m * range_m
    sight = (mean @ TRANSITION.T)[:, :3] - site_m
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    slopes = np.linalg.inv(moves_m).mT.copy()  # in sigmas, so the noise is the identity
    slopes[:, 0] = sight / sigma_m
    values = slopes @ (site_m + sight * range_m)[..., None]
    values[:, 1:] = slopes[:, 1:] @ measured_m[..., None]
    model, no_noise, noise = slopes @ POSITION, np.zeros((6, 6)), np.eye(3)
    return lambda: primitives.update(
        *primitives.predict(*prior, TRANSITION, no_noise), model, noise, values
    )


def timed(work: Callable[[], object], repeats: int, reset: Callable[[], object] = int) -> float:
    spent_s = []
    for _ in range(repeats):
        reset()
        start_s = time.process_time()
        work()
        spent_s.append(time.process_time() - start_s)
    return float(np.median(spent_s))


def arithmetic_by_width(kernel: Any) -> Counter[int]:
    """Instructions in its optimised LLVM IR. Cached code has no IR, so it is compiled anew."""
    options = {key: value for key, value in kernel.targetoptions.items() if key != "nopython"}
    fresh, signature = numba.njit(kernel.py_func, **options), kernel.signatures[0]
    fresh.compile(signature)
    body = fresh.inspect_llvm(signature).partition("\ndefine ")[2].partition("\n}")[0]
    return Counter(int(width or 1) for width in _ARITHMETIC.findall(body))


def main(objects: int = 10_000, rounds: int = 9) -> None:
    before, cycle, calls = track(objects)
    predict, update, theirs = calls["predict"], calls["update"], simdkalman_step(before, cycle)
    saved = predict[2]
    table = predict[2] = update[2] = aligned_zeros(len(saved))
    live = table[: len(before) * NUMBERS]

    def ours() -> None:
        filters.predict(*predict)
        filters.update(*update)

    spent_s = [
        (
            timed(lambda: np.multiply(live, 1.0, out=live), 50),
            timed(lambda: filters.predict(*predict), 50, lambda: np.copyto(table, saved)),
            timed(ours, 50, lambda: np.copyto(table, saved)),
            timed(theirs, 3),
        )
        for _ in range(rounds)
    ]
    pass_ns, predict_ns, our_ns, their_ns = 1e9 * np.transpose(spent_s) / len(before)

    _, then, now = np.intersect1d(before.track, cycle.tracks.track, return_indices=True)
    result = cycle.tracks.state[now, :3]
    apart_m = np.median(np.linalg.norm(theirs()[0][then, :3, 0] - result, axis=1))
    moved_m = np.median(np.linalg.norm((before.state @ TRANSITION.T)[then, :3] - result, axis=1))
    if not np.array_equal(table, calls["after update"][0], equal_nan=True):
        raise SystemExit("the timed calls did not repeat the engine's own")
    if len(now) < 0.99 * objects or not apart_m < AGREEMENT * moved_m:
        raise SystemExit(f"simdkalman ends {apart_m:.1f} m from our {len(now):,} tracks")

    show_table(
        f"Predict and update, {len(before):,} tracks: median and range of {rounds} rounds",
        ["work", "ns a track", "ratio"],
        [
            ["Rangegate: J2, range and angles", spread(our_ns, 1), ""],
            ["  of which predict", spread(predict_ns, 1), ""],
            [
                f"simdkalman {version('simdkalman')}: linear",
                spread(their_ns, 0),
                f"{spread(their_ns / our_ns, 1)} times ours",
            ],
            [
                f"one read-write pass over the table's {live.nbytes / 1e6:.1f} MB",
                spread(pass_ns, 1),
                f"ours is {spread(our_ns / pass_ns, 1)} times",
            ],
        ],
    )
    say(f"The median update is {moved_m:.0f} m, and the two agree to {apart_m:.1f} m.")
    rows = []
    for name in "predict", "update":
        counts = arithmetic_by_width(getattr(filters, name))
        scalar = counts.pop(1, 0)
        rows.append([name, f"{counts.total():,}", str(max(counts, default=1)), f"{scalar:,}"])
    header = ["kernel", "on vectors", "doubles in a vector", "on scalars"]
    show_table("Floating-point instructions in the optimised LLVM IR", header, rows)


if __name__ == "__main__":
    main()
