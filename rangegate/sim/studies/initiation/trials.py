"""One scene, tracked by each of the three methods."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rangegate.sim.radars import FENCE
from rangegate.sim.scene import Scene
from rangegate.sim.scoring import score_scene
from rangegate.sim.scoring.accuracy import ERROR, age_ladder
from rangegate.sim.studies.initiation.scenes import Orbit, crossings
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.earth.frames import state_itrf_from_gcrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.engine.settings import Initiation, TrackerSettings

METHODS: tuple[Initiation, ...] = "two-point", "constrained", "guarded"
MISSES_THAT_LOSE = 3
AGES_S = FENCE.scan_s * age_ladder(round(FENCE.dwell_s / FENCE.scan_s))

TRIAL = np.dtype(
    [
        ("height_m", "f8"),  # where it crossed the fence
        ("lost", "?", len(METHODS)),
        ("errors", ERROR, (len(METHODS), len(AGES_S))),
    ]
)


class Batch(NamedTuple):
    """Passes that a worker makes for itself."""

    orbit: Orbit
    passes: int
    seed: int


def try_methods(work: Scene | Batch) -> Records:
    """A TRIAL row for each pass. The methods get the same detections."""
    scene = crossings(*work) if isinstance(work, Batch) else work
    trials = np.zeros(len(scene.objects), TRIAL)
    trials["height_m"], trials["errors"] = _heights_m(scene), np.nan
    for i, method in enumerate(METHODS):
        score = score_scene(scene, TrackerSettings(initiation=method))
        passes, accuracy = score.passes, score.accuracy
        trials["lost"][:, i] = ~passes["held"] | (passes["longest_miss"] >= MISSES_THAT_LOSE)
        _, ours, theirs = np.intersect1d(AGES_S, accuracy.age_s, return_indices=True)
        trials["errors"][:, i, ours] = accuracy.by_age[:, theirs]
    return trials


def joined(parts: Sequence[Records]) -> Records:
    return np.concatenate([np.empty(0, TRIAL), *parts])


def _heights_m(scene: Scene) -> Floats:
    first = scene.truth[np.diff(scene.truth["pass"], prepend=-1) != 0]
    return geodetic_from_itrf(state_itrf_from_gcrf(first["time_tai_s"], first["state"])[:, :3])[2]
