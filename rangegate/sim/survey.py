"""A catalogue passing through the radars' views."""

from collections.abc import Callable, Sequence

import numpy as np

from rangegate.sim.motion import CatalogMotion, Motion, interpolate
from rangegate.sim.radars import View, is_above_horizon, sight_antenna
from rangegate.sim.scene import Scene, Watch, observe
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M
from rangegate.tracker.earth.frames import gcrf_from_itrf, rotate
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix, unix_from_tai
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.radar import Radar

# SGP4 runs at the coarse step, and a cubic fills in the fine one for objects that come near.
COARSE_S, FINE_STEPS, CHUNK_STEPS = 120.0, 24, 30
FINE_S = COARSE_S / FINE_STEPS
FASTEST_M_S = 11.5e3
MARGIN_M = 100e3  # for the turning of an orbit's plane in a chunk, and the Earth's flattening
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
    found: list[list[Spans]] = [[] for _ in radars]
    expected = len(radars) * view.clutter_per_scan * duration_s / view.scan_s
    for first in range(0, len(nodes) - 1, CHUNK_STEPS):
        _refuse_too_many(expected)
        times = nodes[first : first + CHUNK_STEPS + 1]
        midway = catalog.states_gcrf(times.mean())[:, 0]
        for radar, spans in zip(radars, found, strict=True):
            site_m = rotate(gcrf_from_itrf(times), radar.position_itrf_m)
            near, reach_m = _within_reach(radar, view, site_m, midway)
            states = catalog[near].states_gcrf(times)
            rows, begins, ends = _spans(radar, view, times, states, site_m, reach_m)
            spans.append((near[rows], begins, ends))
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


def _within_reach(radar: Radar, view: View, site_m: Floats, states: Floats) -> tuple[Ints, Floats]:
    """The objects whose orbits' planes come near the site, and the farthest each may be seen."""
    position, velocity = states[:, :3], states[:, 3:]
    normal, radius_m = np.cross(position, velocity), np.linalg.norm(position, axis=1)
    momentum = np.linalg.norm(normal, axis=1)
    inverse_axis = 2 / radius_m - np.sum(velocity**2, axis=1) / MU_M3_S2
    e = np.sqrt(np.clip(1 - momentum**2 / MU_M3_S2 * inverse_axis, 0, 0.999))
    perigee_m, apogee_m = momentum**2 / MU_M3_S2 / [1 + e, 1 - e]

    boresight, half = np.radians([radar.boresight_el_deg, view.half_angle_deg])
    if view.shape == "cone":
        lowest, top_m = boresight - half, RADIUS_M + radar.height_m + view.max_range_m
    else:
        lowest, top_m = np.arcsin(np.sin(boresight) * np.cos(half)), RADIUS_M + view.max_height_m
    lowest, site_radius_m = max(lowest, 0), np.linalg.norm(site_m[0])
    highest_m = np.maximum(np.minimum(apogee_m, top_m), site_radius_m) + MARGIN_M
    reach_m = np.sqrt(highest_m**2 - (site_radius_m * np.cos(lowest)) ** 2)
    reach_m -= site_radius_m * np.sin(lowest)
    off_plane_m = np.abs(normal @ site_m.T).min(axis=1) / momentum
    near = (off_plane_m < reach_m * np.cos(lowest) + MARGIN_M) & (perigee_m < top_m + MARGIN_M)
    return np.flatnonzero(near), reach_m[near]


def _spans(
    radar: Radar, view: View, times: Floats, states: Floats, site_m: Floats, reach_m: Floats
) -> Spans:
    range_m = np.linalg.norm(states[..., :3] - site_m, axis=-1)
    rows, steps = np.nonzero(
        range_m[:, :-1] + range_m[:, 1:] < 2 * reach_m[:, None] + FASTEST_M_S * COARSE_S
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
    inside &= is_above_horizon(radar, sight) & (height_m <= view.max_height_m)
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
