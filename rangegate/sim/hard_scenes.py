"""The scenes in which trackers lose or swap their tracks."""

from collections.abc import Sequence

import numpy as np

from rangegate.sim.motion import Flight, Push
from rangegate.sim.placing import state_in_view
from rangegate.sim.radars import FENCE_RADAR, View
from rangegate.sim.scene import Scene, Watch, observe
from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import RADIUS_M
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.sensors.radar import Radar

START_TAI_S = tai_from_iso("2025-01-12T00:00:00Z")
VIEW = View(half_angle_deg=70, detection_probability=0.95)
STEP_S = 0.5


def train(seed: int, count: int = 60) -> Scene:
    """Satellites on one orbit 450 km up, 1 to 5 km apart and about 30 m off the line, for 2 min."""
    random = np.random.default_rng(seed)
    leader = _overhead(random, 1, START_TAI_S + 50, height_m=450e3)
    behind_s = np.cumsum(random.uniform(1e3, 5e3, count)) / np.linalg.norm(leader[0, 3:])
    states = _flown(leader.repeat(count, 0), -50 - behind_s)
    return _watched(states + random.normal(0, [30] * 3 + [0.03] * 3, (count, 6)), 120, seed)


def break_up(seed: int, age_s: float = 60.0, count: int = 500) -> Scene:
    """Pieces of an object 800 km up, thrown at a median 80 m/s, seen for 1 min from this age."""
    random = np.random.default_rng(seed)
    states = _flown(_overhead(random, 1, START_TAI_S + 30, 800e3), -30 - age_s).repeat(count, 0)
    speeds_m_s = 80 * 10 ** random.normal(0, 0.4, (count, 1))
    states[:, 3:] += speeds_m_s * _directions(random, count)
    return _watched(_flown(states, age_s), 60, seed)


def crossing(seed: int, count: int = 100) -> Scene:
    """Pairs that pass within about 10 m of each other after 20 s, at angles of 2° to 178°."""
    random = np.random.default_rng(seed)
    first = _overhead(random, count, START_TAI_S + 20, random.uniform(500e3, 1500e3, count))
    up = first[:, :3] / np.linalg.norm(first[:, :3], axis=1, keepdims=True)
    angle = np.radians(np.geomspace(2, 178, count))[:, None]
    turned = np.cos(angle) * first[:, 3:] + np.sin(angle) * np.cross(up, first[:, 3:])
    second = np.hstack([first[:, :3] + 10 * _directions(random, count), turned])
    return _watched(_flown(np.vstack([first, second]), -20), 40, seed)


def hand_over(seed: int, overlap_s: float, count: int = 200) -> Scene:
    """One radar sees each object for 30 s, and then one 500 km away, of another kind, for 30 s."""
    random = np.random.default_rng(seed)
    states = _overhead(random, count, START_TAI_S + 15, random.uniform(600e3, 1500e3, count))
    other = Radar(
        id="kr2",
        lat_deg=33.4,
        lon_deg=132.5,
        sigma_range_m=30,
        sigma_az_deg=0.1,
        sigma_el_deg=0.1,
        sigma_range_rate_m_s=3,
    )
    spans = [(FENCE_RADAR, 0.0, 30.0), (other, 30 - overlap_s, 60 - overlap_s)]
    return _watched(_flown(states, -15), 60 - overlap_s, seed, spans=spans)


def thrust(seed: int, acceleration_m_s2: float, count: int = 200) -> Scene:
    """Objects that coast for 30 s, burn in any direction for 30 s, and coast for 30 s more."""
    random = np.random.default_rng(seed)
    states = _overhead(random, count, START_TAI_S + 45, random.uniform(500e3, 1500e3, count))
    burn_m_s2 = acceleration_m_s2 * _directions(random, count)

    def push(since_s: Floats, _: Floats) -> Floats:
        return burn_m_s2 * ((since_s >= 30) & (since_s < 60))[:, None]

    return _watched(_flown(states, -45), 90, seed, push)


def reentry(seed: int, count: int = 50) -> Scene:
    """Objects of 50 to 500 kg/m² that fall from 130 km at 10°, and brake at up to 25 g."""
    random = np.random.default_rng(seed)
    states = _overhead(random, count, START_TAI_S + 55, height_m=70e3, spread=0.9)
    states[:, 3:] -= np.sin(np.radians(8)) * 7.8e3 * states[:, :3] / (RADIUS_M + 70e3)
    mass_per_area = np.geomspace(50, 500, count)[:, None]
    ground_m = np.linalg.norm(FENCE_RADAR.position_itrf_m)

    def push(_: Floats, now: Floats) -> Floats:
        height_m = np.linalg.norm(now[:, :3], axis=1, keepdims=True) - ground_m
        speed_m_s = np.linalg.norm(now[:, 3:], axis=1, keepdims=True)
        return -0.5 * 1.225 * np.exp(-height_m / 7200) * speed_m_s * now[:, 3:] / mass_per_area

    return _watched(_flown(states, -55), 100, seed, push, view=View(half_angle_deg=85))


def _overhead(
    random: np.random.Generator,
    count: int,
    time_tai_s: float,
    height_m: float | Floats,
    spread: float = 0.35,
) -> Floats:
    off, turn = spread * np.sqrt(random.random(count)), random.uniform(0, 2 * np.pi, count)
    return state_in_view(
        FENCE_RADAR,
        time_tai_s,
        u=off * np.cos(turn),
        v=off * np.sin(turn),
        height_m=height_m,
        heading_rad=random.uniform(0, 2 * np.pi, count),
    )


def _directions(random: np.random.Generator, count: int) -> Floats:
    vectors = random.standard_normal((count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _flown(states_gcrf: Floats, span_s: float | Floats) -> Floats:
    objects = np.arange(len(states_gcrf))
    flight = Flight(states_gcrf, START_TAI_S, span_s, steps=20)
    return flight.states_gcrf(objects, np.zeros(len(objects)) + START_TAI_S + span_s)


def _watched(
    states_gcrf: Floats,
    duration_s: float,
    seed: int,
    push: Push | None = None,
    spans: Sequence[tuple[Radar, float, float]] = (),
    view: View = VIEW,
) -> Scene:
    flight = Flight(states_gcrf, START_TAI_S, duration_s, round(duration_s / STEP_S), push)
    objects, start = np.arange(len(states_gcrf)), np.full(len(states_gcrf), START_TAI_S)
    watches = [
        Watch(radar, view, objects, start + first_s, start + last_s)
        for radar, first_s, last_s in spans or [(FENCE_RADAR, 0.0, duration_s)]
    ]
    return observe(flight, watches, (START_TAI_S, START_TAI_S + duration_s), seed)
