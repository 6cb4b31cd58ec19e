"""The path of a signal between a station and an object, from the object's state at the stamp."""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import J2, LIGHT_M_S, MU_M3_S2, RADIUS_M
from rangegate.tracker.sensors.ground import Ground

COAST_STEP_S = 30.0


class Leg(NamedTuple):
    length_m: Floats
    direction: Floats
    """From the station to the object."""
    station_velocity_m_s: Floats
    station_offset_s: Floats


class LightPath(NamedTuple):
    """The object as the signal touches it, and the legs before and after."""

    bounce_s: Floats
    position_m: Floats
    velocity_m_s: Floats
    up: Leg
    down: Leg


def dot(a: Floats, b: Floats) -> Floats:
    return np.vecdot(a, b)


def norm(a: Floats) -> Floats:
    return np.sqrt(np.vecdot(a, a))


def light_path(ground: Ground, state_gcrf: Floats, offset_s: Floats) -> LightPath:
    """`state_gcrf` holds `offset_s` after each row's stamp, and so does the event that it names."""
    position, velocity = state_gcrf[:, :3], state_gcrf[:, 3:]
    acceleration = _gravity(position, ground.pole)
    station = ground.position_at(offset_s)
    bounce_s, touched = np.zeros(len(position)), position
    # Each round gains a factor v / c, so three leave well under a micrometre.
    for _ in range(3 if ground.tag.any() else 0):
        bounce_s = ground.tag * norm(touched - station) / LIGHT_M_S
        t = bounce_s[:, None]
        touched = position + t * (velocity + 0.5 * t * acceleration)
    velocity = velocity + bounce_s[:, None] * acceleration

    light_time_s = norm(touched - ground.position_at(offset_s + bounce_s)) / LIGHT_M_S
    # The station moves too slowly to need a second round: it would change a leg by 2e-12 of itself.
    up = _leg(ground, touched, offset_s + bounce_s - light_time_s)
    down = _leg(ground, touched, offset_s + bounce_s + light_time_s)
    return LightPath(bounce_s, touched, velocity, up, down)


def _leg(ground: Ground, touched_m: Floats, station_offset_s: Floats) -> Leg:
    line = touched_m - ground.position_at(station_offset_s)
    length_m = norm(line)
    velocity = ground.velocity_at(station_offset_s)
    return Leg(length_m, line / length_m[:, None], velocity, station_offset_s)


def coast(state_gcrf: Floats, pole: Floats, duration_s: Floats) -> Floats:
    """Runge-Kutta under J2: enough for a count interval or a clock error, of up to minutes."""

    def rate(state: Floats) -> Floats:
        return np.hstack([state[:, 3:], _gravity(state[:, :3], pole)])

    steps = int(np.clip(np.ceil(np.abs(duration_s).max() / COAST_STEP_S), 1, 200))
    h, state = duration_s[:, None] / steps, state_gcrf
    for _ in range(steps):
        k1 = rate(state)
        k2 = rate(state + h / 2 * k1)
        k3 = rate(state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + h * k3))
    return state


def before_coast(jacobian: Floats, position_m: Floats, duration_s: Floats) -> Floats:
    """Turn derivatives by the state after a coast into ones by the state before it."""
    radius = norm(position_m)[:, None]
    out, t = position_m / radius, duration_s[:, None]

    def tidal(g: Floats) -> Floats:
        return MU_M3_S2 / radius**3 * (3 * dot(g, out)[:, None] * out - g)

    by_position, by_velocity = jacobian[:, :3], jacobian[:, 3:]
    return np.hstack(
        [
            by_position + t * tidal(by_velocity + t / 2 * by_position),
            by_velocity + t * by_position + t**2 / 2 * tidal(by_velocity + t / 3 * by_position),
        ]
    )


def _gravity(position_m: Floats, pole: Floats) -> Floats:
    square, z = dot(position_m, position_m)[:, None], dot(position_m, pole)[:, None]
    oblate = 1.5 * J2 * RADIUS_M**2 / square
    pull = (1 + oblate * (1 - 5 * z**2 / square)) * position_m + 2 * oblate * z * pole
    return -MU_M3_S2 * square**-1.5 * pull
