"""Small scenes, and the engine's output over them."""

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.placing import state_in_view
from rangegate.sim.radars import detect, sight_antenna
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.sensors.radar import Radar

START = tai_from_iso("2025-01-12T03:00:00Z")
SITE = {"lat_deg": 45, "lon_deg": 10, "height_m": 300, "sigma_range_m": 10}
UV = Radar(id="uv", sigma_uv=0.001, **SITE)
AZ_EL = Radar(id="az-el", sigma_az_deg=0.05, sigma_el_deg=0.03, **SITE)
TILTED = Radar(id="tilted", sigma_uv=0.001, boresight_az_deg=70, boresight_el_deg=50, **SITE)
DOPPLER = Radar(id="doppler", sigma_uv=0.001, sigma_range_rate_m_s=1, **SITE)


def states_at(times, midway=None, **placing):
    """One object, which is where `placing` says at the middle time."""
    midway = np.median(times) if midway is None else midway
    placing = {"u": 0.2, "v": 0.1, "height_m": 900e3, "heading_rad": 1.0} | placing
    states = state_in_view(UV, midway, **placing).repeat(len(times), 0)
    flight = Flight(states, midway, times - midway + 1e-3, steps=20)
    return flight.states_gcrf(np.arange(len(times)), times)


def one_pass(radar=UV, count=40, gap_s=0.5, start=START, seed=0, **placing):
    """Its detections, and its true state at each."""
    times = start + gap_s * np.arange(count)
    states = states_at(times, **placing)
    sight = sight_antenna(radar, times, states)
    return detect(radar, 0, times, sight, np.random.default_rng(seed)), states


def run(detections, radars=(UV,), **settings):
    return list(play(Engine(radars, TrackerSettings(**settings)), detections))


def events_of(cycles):
    return [event for cycle in cycles for event in cycle.events]


def story(cycles):
    return [(e["track"], e.get("reason", e["event"])) for e in events_of(cycles)]


def used_ids(cycles):
    return sorted(np.concatenate([cycle.used["id"] for cycle in cycles]))


def nees(cycles, time_tai_s, state):
    (tracks,) = [cycle.tracks for cycle in cycles if cycle.time_tai_s == time_tai_s]
    error = tracks.state[0] - state
    return error @ np.linalg.solve(tracks.covariance_matrices()[0], error)


def assert_same(cycles, others):
    assert len(cycles) == len(others)
    for one, other in zip(cycles, others, strict=True):
        for name in "track", "status", "state", "covariance":
            np.testing.assert_array_equal(getattr(one.tracks, name), getattr(other.tracks, name))
        assert one.events == other.events
