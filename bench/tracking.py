"""How well tracks hold in crowds, clutter, hand-overs and manoeuvres."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import typer

from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim import hard_scenes
from rangegate.sim.population import synthetic_catalog
from rangegate.sim.radars import FENCE_RADAR, View
from rangegate.sim.scene import Scene
from rangegate.sim.scoring import score_history
from rangegate.sim.scoring.history import record
from rangegate.sim.survey import survey
from rangegate.tracker.engine.engine import Engine, compile_kernels
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings

DIRTY = View(detection_probability=0.9, clutter_per_scan=5000)
SCENES: dict[str, Callable[[int], Scene]] = {
    "train": hard_scenes.train,
    "crossing": hard_scenes.crossing,
    **{f"break-up, {s} s old": partial(hard_scenes.break_up, age_s=s) for s in (300, 120, 60, 10)},
    **{
        f"hand-over, {s} s overlap": partial(hard_scenes.hand_over, overlap_s=s)
        for s in (10, 0, -3)
    },
    **{
        f"thrust, {a} m/s²": partial(hard_scenes.thrust, acceleration_m_s2=a)
        for a in (0, 1, 30, 100)
    },
    "re-entry": hard_scenes.reentry,
}
HEADER = "scene", "passes", "lost", "tracks", "false", "manoeuvring", "NEES", "slowest, ms"


def figures(scenes: Iterable[Scene]) -> list[str]:
    counts, nees, slowest_s, settings = np.zeros(5, int), [], 0.0, TrackerSettings()
    for scene in scenes:
        cycles, before_s = [], time.process_time()
        for cycle in play(Engine(scene.radars, settings), scene.detections):
            cycles.append(cycle)
            slowest_s = max(slowest_s, time.process_time() - before_s) if cycles[1:] else slowest_s
            before_s = time.process_time()
        score = score_history(scene, record(cycles), settings.cycle_s)
        found = score.figures()
        burning = {
            e["track"] for cycle in cycles for e in cycle.events if e["event"] == "manoeuvre"
        }
        names = "passes", "lost", "confirmed_tracks", "false_tracks"
        counts += [*(found[name] for name in names), len(burning)]
        nees.extend(score.accuracy.last["nees"])
    return [*(f"{n:,}" for n in counts), f"{np.nanmedian(nees):.1f}", f"{1e3 * slowest_s:.0f}"]


def main(catalog: Path | None = None, seed: int = 9000, runs: int = 5) -> None:
    """The cluttered sky is the synthetic one, unless --catalog gives that of 2025-01-12."""
    compile_kernels()
    start_tai_s, seeds = hard_scenes.START_TAI_S, range(seed, seed + runs)
    sky = read_catalog(catalog) if catalog else synthetic_catalog(25_000, start_tai_s, seed)
    scenes = {"clutter": partial(survey, sky, [FENCE_RADAR], DIRTY, start_tai_s, 600)} | SCENES
    rows = [[name, *figures(map(make, seeds))] for name, make in scenes.items()]
    show_table(f"Totals of {runs} runs, the median final NEES and the slowest cycle", HEADER, rows)


if __name__ == "__main__":
    typer.run(main)
