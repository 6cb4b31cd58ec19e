"""Truth that the catalogue knows only roughly, as a real one does."""

import functools

import numpy as np

from rangegate.sim.parallel import Map
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of, fit_elements
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.settings import Forces, Manoeuvre
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S, RADIUS_M
from rangegate.tracker.errors import RangegateError
from rangegate.tracker.orbits.ephemeris import Ephemeris

STEP_S, MARGIN_S = 120.0, 1200.0
# The medians of area over mass; each object's is a factor of about two away.
INTACT_M2_KG, DEBRIS_M2_KG = 0.01, 0.05


def displaced(catalog: Catalog, along_m: float, across_m: float, seed: int) -> Catalog:
    """Each orbit moved by these sigmas: along the track, and both radially and across it."""
    sets = [MeanElements.of(catalog, row) for row in range(len(catalog))]
    axis_m = np.array([satrec.a for satrec in catalog.satrecs]) * RADIUS_M
    e, inclination, node, perigee, anomaly = np.array([s[5:10] for s in sets]).T
    lead, tilt, turn, *bulge = np.random.default_rng(seed).standard_normal((5, len(sets))) / axis_m
    # A radial error swings the object twice as far along the track, which counts towards the total.
    lead_deg = np.degrees(lead * np.sqrt(max(along_m**2 - 4 * across_m**2, 0)))
    turn_deg = np.degrees(across_m * turn) / np.maximum(np.sin(np.radians(inclination)), 0.05)
    shape = e + across_m * (bulge[0] + 1j * bulge[1])
    swing_deg = np.angle(shape, deg=True)
    columns = [
        np.abs(shape),
        np.abs(inclination + np.degrees(across_m * tilt)),
        node + turn_deg,
        perigee + swing_deg - turn_deg * np.cos(np.radians(inclination)),
        anomaly - swing_deg + lead_deg,
    ]
    moved = zip(sets, np.transpose(columns).tolist(), strict=True)
    return catalog_of([MeanElements._make([*s[:5], *new, s.bstar]) for s, new in moved])


class NumericalMotion:
    """Objects flown under the full forces. `catalog` is fitted to them, less any that come down."""

    def __init__(
        self,
        catalog: Catalog,
        start_tai_s: float,
        duration_s: float,
        seed: int = 0,
        *,
        beyond_s: float = 0.0,
        burns: dict[int, Manoeuvre] | None = None,
        map: Map = map,
    ) -> None:
        """The truth runs on for `beyond_s`, which the catalogue knows nothing of."""
        fly = functools.partial(_fly, start_tai_s, duration_s, beyond_s, seed, burns or {})
        sets = [MeanElements.of(catalog, row) for row in range(len(catalog))]
        flown = [result for result in map(fly, enumerate(sets)) if result]
        self.catalog = catalog_of([elements for elements, _ in flown])
        self.ephemerides = [ephemeris for _, ephemeris in flown]

    def states_gcrf(self, objects: Ints, time_tai_s: Floats) -> Floats:
        states, order = np.empty((len(objects), 6)), np.argsort(objects, kind="stable")
        present, starts = np.unique(objects[order], return_index=True)
        for index, rows in zip(present, np.split(order, starts[1:]), strict=False):
            states[rows] = self.ephemerides[index].at(time_tai_s[rows])
        return states


def _fly(
    start_tai_s: float,
    duration_s: float,
    beyond_s: float,
    seed: int,
    burns: dict[int, Manoeuvre],
    item: tuple[int, MeanElements],
) -> tuple[MeanElements, Ephemeris] | None:
    row, elements = item
    random = np.random.default_rng([seed, row])
    is_debris = any(word in elements.name for word in ("DEB", "FRAGMENT"))
    forces = Forces(
        degree=70,
        solid_tides=True,
        ocean_tides=True,
        drag="nrlmsise00",
        radiation_pressure=True,
        mass_kg=1.0,
        area_m2=(DEBRIS_M2_KG if is_debris else INTACT_M2_KG) * random.lognormal(0, 0.8),
        manoeuvre=(burns[row],) if row in burns else (),
    )
    times = start_tai_s + np.arange(-MARGIN_S, duration_s + beyond_s + 2 * MARGIN_S, STEP_S)
    propagator = Propagator(forces, start_tai_s, weather=_weather(times[0], times[-1], random))
    start = catalog_of([elements]).states_gcrf(start_tai_s)[0, 0]
    known = np.flatnonzero(times <= start_tai_s + duration_s + MARGIN_S)
    known = known[:: 1 + len(known) // 300]
    try:
        states = propagator.propagate(start_tai_s, start, times[0], times[-1]).states(times)
        fitted, _ = fit_elements(
            elements, times[known], states[known], start_tai_s + duration_s / 2
        )
    except RangegateError:
        return None
    return fitted, Ephemeris(times, states)


def _weather(first_tai_s: float, last_tai_s: float, random: np.random.Generator) -> SpaceWeather:
    """Each object gets its own, so that a population samples many kinds of week."""
    days = np.arange(first_tai_s - 2 * DAY_S, last_tai_s + DAY_S, DAY_S)
    # The flux follows the Sun's rotation, and the geomagnetic index changes from day to day.
    phase = 2 * np.pi * (days / (27 * DAY_S) + random.random())
    f107 = 150 + 25 * np.sin(phase) + random.normal(0, 4, len(days))
    return SpaceWeather(
        days, f107, np.full(len(days), 150.0), random.lognormal(2.3, 0.6, len(days))
    )
