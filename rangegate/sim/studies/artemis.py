"""The set-up of the optical study: ARTEMIS, its telescope, and the nights that it was seen."""

from typing import TypeVar

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.trajectory import Trajectory
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.frames import gcrf_from_eme2000, rotate_state
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.orbits.synthesis import simulate_observations
from rangegate.tracker.sensors.observations import Kind, Observations
from rangegate.tracker.sensors.stations import Station

START_TAI_S = tai_from_iso("2011-02-03T00:00:00Z")
STATE_EME2000 = np.array(
    [-37805115.463, 17523693.874, 6526292.529, -1297.699472, -2786.308438, -32.458524]
)
"""A day after the start."""
FIRST_SIGMAS_RIC = np.array([500, 2000, 500, 0.15, 0.04, 0.04])
CR, CR_SIGMA = 1.1, 0.11
TELESCOPE = Station(id="1", lat_deg=28.301, lon_deg=-16.512, height_m=2393)
SETTINGS = FitSettings.model_validate(
    {
        "forces": {"gravity": "JGM-3", "degree": 30, "planets": True}
        | {"radiation_pressure": True, "cr": CR, "area_m2": 35.1435, "mass_kg": 3105},
        "measurements": {"sigma_ra_arcsec": 0.8646, "sigma_dec_arcsec": 2.2112},
        "estimate": [{"parameter": "cr", "sigma": CR_SIGMA}],
        "fit": {"estimator": "filter", "edit_sigma": 3},
    }
)
# The day of February, the first and last sighting, and how many there were.
PASSES = [
    (3, "00:19:18", "00:29:04", 8),
    (3, "02:50:01", "02:59:47", 10),
    (3, "05:23:03", "05:32:49", 10),
    (4, "00:21:06", "00:29:50", 8),
    (4, "02:52:00", "03:02:17", 12),
    (4, "05:21:26", "05:30:41", 8),
    (5, "00:10:34", "00:12:46", 7),
    (5, "00:34:36", "00:37:10", 8),
    (5, "21:51:50", "22:01:36", 10),
    (6, "00:25:10", "00:27:45", 6),
    (6, "02:35:48", "02:45:03", 8),
    (6, "05:20:13", "05:29:59", 10),
    (7, "00:12:27", "00:13:33", 4),
    (7, "00:45:55", "00:48:07", 7),
    (7, "02:01:34", "02:03:46", 7),
    (7, "02:49:39", "02:52:13", 8),
    (7, "21:38:51", "21:39:35", 3),
    (8, "00:08:43", "00:10:33", 6),
    (8, "05:16:05", "05:39:38", 14),
    (8, "20:49:56", "20:52:08", 7),
    (8, "23:24:33", "23:45:51", 9),
    (9, "01:13:58", "01:16:32", 8),
]
Time = TypeVar("Time", float, Floats)


def at_day(day: Time) -> Time:
    return START_TAI_S + DAY_S * day


def day_of(time_tai_s: Floats) -> Floats:
    return (time_tai_s - START_TAI_S) / DAY_S


def _in_february(day: int, clock: str) -> float:
    return tai_from_iso(f"2011-02-{day:02}T{clock}")


def simulate(rng: np.random.Generator) -> tuple[Trajectory, Observations, Orbit]:
    """The true orbit, its sightings, and the state that a conjunction message would give."""
    state = rotate_state(gcrf_from_eme2000(), STATE_EME2000)
    truth = Propagator(SETTINGS.forces, START_TAI_S).propagate(
        at_day(1.0), state, at_day(0.0), at_day(7.0), {"cr": rng.normal(CR, CR_SIGMA)}
    )
    times = [
        np.linspace(_in_february(day, first), _in_february(day, last), count)
        for day, first, last, count in PASSES
    ]
    kinds = [Kind.RIGHT_ASCENSION, Kind.DECLINATION]
    schedule = Observations.of(
        time_tai_s=np.concatenate(times)[:, None], station=TELESCOPE.id, kind=kinds, target="26863"
    )
    sightings = simulate_observations(schedule, [TELESCOPE], truth, SETTINGS, rng)
    state = truth.states(START_TAI_S)
    root = np.kron(np.eye(2), ric_from_gcrf(state)).T * FIRST_SIGMAS_RIC
    first = Orbit(START_TAI_S, state + root @ rng.normal(size=6), root @ root.T, "ARTEMIS", "26863")
    return truth, sightings, first
