"""A recording with its truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rangegate.sim.motion import Motion
from rangegate.sim.radars import View, clutter, detect, is_above_horizon, sight_antenna
from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.engine.schedule import TOLERANCE_S, Schedule
from rangegate.tracker.sensors.detections import join_records
from rangegate.tracker.sensors.radar import Radar

CLUTTER = -1
TRUTH = np.dtype([("pass", "i8"), ("time_tai_s", "f8"), ("state", "f8", 6)])
PASS_GAP_S = 120.0  # an object unseen for this long begins a new pass


@dataclass(frozen=True)
class Scene:
    radars: Sequence[Radar]
    detections: Records
    """In time order."""
    labels: Ints
    """The pass that gave each detection, counted from 0, or CLUTTER."""
    truth: Records
    """TRUTH rows, by pass and then time: GCRF states at the cycles of each pass."""
    objects: Ints
    """The object that made each pass."""


class Watch(NamedTuple):
    """One radar, and the spans of time in which it may see each object."""

    radar: Radar
    view: View
    objects: Ints
    first_tai_s: Floats
    last_tai_s: Floats


def observe(
    motion: Motion,
    watches: Sequence[Watch],
    span_tai_s: tuple[float, float],
    seed: int,
    cycle_s: float = 0.5,
) -> Scene:
    """What the radars report. Scans, and so clutter, run through `span_tai_s`."""
    random = np.random.default_rng(seed)
    parts, sources = [], []
    for index, watch in enumerate(watches):
        radar, view = watch.radar, watch.view
        scans = Schedule.starting_at(span_tai_s[0], view.scan_s)
        objects, times = _beats(watch, scans, random)
        sight = sight_antenna(radar, times, motion.states_gcrf(objects, times))
        seen = view.covers(sight) if view.shape == "cone" else sight[:, 2] > 0
        seen &= is_above_horizon(radar, sight)
        seen &= random.random(len(seen)) < view.detection_probability
        scans_tai_s = scans.time_tai_s(0) + view.scan_s * np.arange(*scans.cycle_of(span_tai_s) + 1)
        parts += [
            detect(radar, index, times[seen], sight[seen], random),
            clutter(radar, index, view, scans_tai_s, random),
        ]
        sources += [objects[seen], np.full(len(parts[-1]), CLUTTER)]

    detections = join_records(parts)
    # Within a scan, rows go by range, so that their order gives nothing away.
    order = np.lexsort([detections["range_m"], detections["time_tai_s"]])
    detections = detections.take(order)
    detections["id"] = np.arange(len(detections))
    labels, objects, first, last = _passes(np.concatenate(sources)[order], detections["time_tai_s"])

    cycles = Schedule.starting_at(span_tai_s[0], cycle_s)
    passes, counted = ranges(cycles.cycle_of(first), cycles.cycle_of(last) + 1)
    truth = np.empty(len(passes), TRUTH)
    truth["pass"], truth["time_tai_s"] = passes, cycles.time_tai_s(0) + counted * cycle_s
    truth["state"] = motion.states_gcrf(objects[passes], truth["time_tai_s"])
    return Scene([watch.radar for watch in watches], detections, labels, truth, objects)


def labelled_scene(
    radars: Sequence[Radar], detections: Records, sources: Ints, truth: Records
) -> Scene:
    """A scene from each detection's object, and TRUTH rows that name objects in place of passes."""
    labels, objects, first, _ = _passes(sources, detections["time_tai_s"])
    truth = truth.take(np.lexsort([truth["time_tai_s"], truth["pass"]]))
    truth = truth[np.isin(truth["pass"], objects)]
    # NumPy orders complex numbers by their real part, and then by the other.
    begun = np.searchsorted(
        objects + 1j * (first - PASS_GAP_S / 2), truth["pass"] + 1j * truth["time_tai_s"]
    )
    truth["pass"] = np.maximum(begun - 1, np.searchsorted(objects, truth["pass"]))
    return Scene(radars, detections, labels, truth, objects)


def _beats(watch: Watch, scans: Schedule, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Each chance to see an object, as the object and the time."""
    scan_s = scans.cycle_s
    early_s = watch.view.own_stamps * random.uniform(0, scan_s, len(watch.objects))
    first = scans.cycle_of(watch.first_tai_s + early_s)
    counts = np.floor((watch.last_tai_s - watch.first_tai_s + TOLERANCE_S) / scan_s).astype(int) + 1
    spans, counted = ranges(first, first + counts)
    return watch.objects[spans], scans.time_tai_s(0) + counted * scan_s - early_s[spans]


def ranges(first: Ints, beyond: Ints) -> tuple[Ints, Ints]:
    """All the numbers of many ranges, each with the index of its range."""
    counts = beyond - first
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) + (beyond - np.cumsum(counts))[index]


def _passes(sources: Ints, time_tai_s: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Each detection's pass; and each pass's object, first time and last time."""
    real = np.flatnonzero(sources != CLUTTER)
    real = real[np.argsort(sources[real], kind="stable")]
    objects, times = sources[real], time_tai_s[real]
    begins = (np.diff(objects, prepend=-1) != 0) | (np.diff(times, prepend=-np.inf) > PASS_GAP_S)
    labels = np.full(len(sources), CLUTTER)
    labels[real] = np.cumsum(begins) - 1
    return labels, objects[begins], times[begins], times[np.roll(begins, -1)]
