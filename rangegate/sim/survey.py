"""A catalogue passing through the radars' views."""

from collections.abc import Callable, Sequence

import numpy as np

from rangegate.sim.motion import CatalogMotion, Motion, interpolate
from rangegate.sim.radars import View, sight_antenna
from rangegate.sim.scene import Scene, Watch, observe
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S, RADIUS_M
from rangegate.tracker.earth.frames import state_gcrf_from_itrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix, unix_from_tai
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.radar import Radar

# SGP4 runs at the coarse step, and a cubic fills in the fine one for objects that come near.
COARSE_S, FINE_STEPS, CHUNK_STEPS = 120.0, 24, 30
FINE_S = COARSE_S / FINE_STEPS
FASTEST_M_S = 11.5e3
MOST_DETECTIONS = 10_000_000  # a scene is made in memory, at about 500 bytes for each

Spans = tuple[Ints, Floats, Floats]


def survey(
    catalog: Catalog,
    radars: Sequence[Radar],
    view: View,
    start_tai_s: float,
    duration_s: float,
    seed: int = 0,
    *,
    cycle_s: float = 0.5,
    motion: Motion | None = None,
    progress: Callable[[float], None] | None = None,
) -> Scene:
    """Its objects are rows of the catalogue. `motion` may move the truth off their elements."""
    watches = find_watches(catalog, radars, view, start_tai_s, duration_s, progress)
    span = start_tai_s, start_tai_s + duration_s
    return observe(motion or CatalogMotion(catalog), watches, span, seed, cycle_s)


def find_watches(
    catalog: Catalog,
    radars: Sequence[Radar],
    view: View,
    start_tai_s: float,
    duration_s: float,
    progress: Callable[[float], None] | None = None,
) -> list[Watch]:
    end_tai_s = start_tai_s + duration_s
    nodes = start_tai_s + COARSE_S * np.arange(np.ceil(duration_s / COARSE_S) + 1)
    reachable = np.flatnonzero(_perigee_height_m(catalog) < _reach_m(view) + 200e3)
    found: list[list[Spans]] = [[] for _ in radars]
    expected = len(radars) * view.clutter_per_scan * duration_s / view.scan_s
    for first in range(0, len(nodes) - 1, CHUNK_STEPS):
        _refuse_too_many(expected)
        times = nodes[first : first + CHUNK_STEPS + 1]
        states = catalog[reachable].states_gcrf(times)
        for radar, spans in zip(radars, found, strict=True):
            rows, begins, ends = _spans(radar, view, times, states)
            spans.append((reachable[rows], begins, ends))
            seen_s = FINE_S if view.shape == "cone" else view.dwell_s
            expected += np.sum(begins < end_tai_s) * seen_s / view.scan_s
        if progress:
            progress((first + len(times)) / len(nodes))

    _refuse_too_many(expected)
    watches = []
    for radar, spans in zip(radars, found, strict=True):
        objects, begins, ends = _joined(*map(np.concatenate, zip(*spans, strict=True)))
        if view.shape == "cone":
            begins, ends = np.maximum(begins, start_tai_s), np.minimum(ends, end_tai_s)
        kept = begins < end_tai_s
        watches.append(Watch(radar, view, objects[kept], begins[kept], ends[kept]))
    return watches


def _refuse_too_many(detections: float) -> None:
    if detections > MOST_DETECTIONS:
        raise InputError(
            f"the scene would hold more than the limit of {MOST_DETECTIONS:,} detections; "
            "shorten it, narrow the view or lower the clutter"
        )


def _perigee_height_m(catalog: Catalog) -> Floats:
    return np.array([satrec.altp for satrec in catalog.satrecs]) * RADIUS_M


def _reach_m(view: View) -> float:
    return (
        view.max_range_m
        if view.shape == "cone"
        else 1.2 * view.max_height_m / np.cos(np.radians(min(view.half_angle_deg, 70)))
    )


def _spans(radar: Radar, view: View, times: Floats, states: Floats) -> Spans:
    site = state_gcrf_from_itrf(times, np.tile([*radar.position_itrf_m, 0, 0, 0], (len(times), 1)))
    range_m = np.linalg.norm(states[..., :3] - site[:, :3], axis=-1)
    rows, steps = np.nonzero(
        range_m[:, :-1] + range_m[:, 1:] < 2 * _reach_m(view) + FASTEST_M_S * COARSE_S
    )
    ends = [
        sight_antenna(radar, times[step], states[rows, step])[:, None]
        for step in (steps, steps + 1)
    ]
    fine = interpolate(ends[0], ends[1], COARSE_S, np.linspace(0, 1, FINE_STEPS + 1)[:, None])

    if view.shape == "cone":
        pair, tick = np.nonzero(view.covers(fine))
        time = times[steps[pair]] + tick * FINE_S
        return rows[pair], time - FINE_S, time + FINE_S
    v = fine[..., 1]
    pair, tick = np.nonzero((v[:, :-1] < 0) != (v[:, 1:] < 0))
    fraction = v[pair, tick] / (v[pair, tick] - v[pair, tick + 1])
    sight = interpolate(fine[pair, tick], fine[pair, tick + 1], FINE_S, fraction[:, None])[:, :3]
    height_m = geodetic_from_itrf(radar.position_itrf_m + sight @ radar.antenna_from_itrf)[2]
    inside = np.arctan2(np.abs(sight[:, 0]), sight[:, 2]) <= np.radians(view.half_angle_deg)
    inside &= (height_m > 0) & (height_m <= view.max_height_m)
    time = (times[steps[pair]] + (tick + fraction) * FINE_S)[inside]
    return rows[pair[inside]], time, time + view.dwell_s


def _joined(objects: Ints, begins: Floats, ends: Floats) -> Spans:
    """Overlapping spans of one object become one."""
    order = np.lexsort([begins, objects])
    objects, begins, ends = objects[order], begins[order], ends[order]
    is_new = (np.diff(objects, prepend=-1) != 0) | (begins > np.roll(ends, 1) + FINE_S / 2)
    return objects[is_new], begins[is_new], ends[np.roll(is_new, -1)]


def newest_midnight_tai_s(catalog: Catalog) -> float:
    """A start near the catalogue's own date, where its elements are at their best."""
    unix_s = unix_from_tai(float(np.quantile(catalog.epoch_tai_s, 0.9)))
    return tai_from_unix(round(unix_s / DAY_S) * DAY_S)
