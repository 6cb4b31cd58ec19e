"""All that the forces need which depends on time alone, tabulated by the hour for the kernels.

A table has one block for each TAI day, so a value does not depend on the span that was asked for.
"""

import functools
import math

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.compiled import subroutine
from rangegate.tracker.dynamics import bodies
from rangegate.tracker.dynamics.gravity import TIDE_DEGREE, derivatives, packed
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M, SPIN_RAD_S
from rangegate.tracker.earth.frames import gcrf_from_itrf, rotate
from rangegate.tracker.earth.orientation import OrientationTable, orientation_table

HOUR_S = 3600.0
_SAMPLES_S = HOUR_S * np.arange(-1, 26)

# Columns. After the Sun come the Moon, any planets, and any weights of the tides' acceleration.
ROTATION, INDICES, SUN = 0, 9, 12


def day_block(day: int, forces: Forces, weather: SpaceWeather | None, zero_tide: bool) -> Floats:
    tides = forces.solid_tides, forces.ocean_tides, zero_tide
    block = shared_block(day, orientation_table(), forces.planets, *tides).copy()
    constant = forces.f107, forces.f107_mean, forces.ap
    block[:, INDICES:SUN] = weather.at(day * DAY_S + _SAMPLES_S) if weather else constant
    return block


@functools.lru_cache(maxsize=512)
def shared_block(
    day: int, _: OrientationTable, planets: bool, solid: bool, ocean: bool, zero_tide: bool
) -> Floats:
    times = day * DAY_S + _SAMPLES_S
    rotation = gcrf_from_itrf(times)
    # With the day's spin taken out, the rotation is slow enough to interpolate.
    cos, sin = np.cos(SPIN_RAD_S * _SAMPLES_S)[:, None], np.sin(SPIN_RAD_S * _SAMPLES_S)[:, None]
    x, y, z = np.moveaxis(rotation, -1, 0)
    sun, moon = bodies.sun_gcrf_m(times), bodies.moon_gcrf_m(times)
    columns = [cos * x - sin * y, sin * x + cos * y, z, np.zeros_like(z), sun, moon]
    if planets:
        columns += bodies.planets_gcrf_m(times)
    if solid or ocean:
        from rangegate.tracker.dynamics import tides

        series = np.zeros((len(times), TIDE_DEGREE + 1, TIDE_DEGREE + 1), complex)
        if solid:
            to_itrf = rotation.swapaxes(1, 2)
            series += tides.solid_tides(times, rotate(to_itrf, sun), rotate(to_itrf, moon))
            series[:, 2, 0] -= tides.PERMANENT_C20 * zero_tide
        if ocean:
            series += tides.ocean_tides(times)
        columns.append(packed(derivatives(series)).reshape(len(times), -1) * MU_M3_S2 / RADIUS_M**2)
    return np.hstack(columns)


@subroutine
def interpolate(table: Floats, time_s: float, values: Floats) -> None:
    """Fill `values` by cubics, for a time counted from the table's first midnight.

    The columns from ROTATION on become the ITRF axes, in GCRF.
    """
    day = min(max(int(time_s / DAY_S), 0), len(table) - 1)
    of_day_s = time_s - day * DAY_S
    hour = min(max(int(of_day_s / HOUR_S), 0), 23)
    s = of_day_s / HOUR_S - hour
    a, b = -s * (s - 1) * (s - 2) / 6, (s + 1) * (s - 1) * (s - 2) / 2
    c, d = -(s + 1) * s * (s - 2) / 2, (s + 1) * s * (s - 1) / 6
    for k in range(len(values)):
        near = b * table[day, hour + 1, k] + c * table[day, hour + 2, k]
        values[k] = near + a * table[day, hour, k] + d * table[day, hour + 3, k]
    cos, sin = math.cos(SPIN_RAD_S * of_day_s), math.sin(SPIN_RAD_S * of_day_s)
    for k in range(ROTATION, ROTATION + 3):
        x, y = values[k], values[k + 3]
        values[k], values[k + 3] = cos * x + sin * y, cos * y - sin * x
