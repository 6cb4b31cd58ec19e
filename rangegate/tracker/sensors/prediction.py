"""What a station would measure of an object, and how that changes with the object's state."""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import cross
from rangegate.tracker.earth.constants import LIGHT_M_S, MU_M3_S2, SPIN_RAD_S
from rangegate.tracker.sensors import troposphere
from rangegate.tracker.sensors.ground import Ground
from rangegate.tracker.sensors.light_path import (
    LightPath,
    before_coast,
    coast,
    dot,
    light_path,
    norm,
)
from rangegate.tracker.sensors.observations import Kind

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Prediction(NamedTuple):
    value: Floats
    jacobian: Floats
    """(n, 6): by the object's GCRF state at each row's stamp."""
    elevation_rad: Floats


def predict(ground: Ground, state_gcrf: Floats, offset_s: Floats | None = None) -> Prediction:
    """From the state at each stamp. With an offset, what would be measured that much later."""
    offset_s = np.zeros(len(state_gcrf)) if offset_s is None else offset_s
    if not ground.count_time_s.any():
        return _instant(ground, state_gcrf, offset_s)
    parts = [_instant(ground, state_gcrf, offset_s + x / 2 * ground.count_time_s) for x in _NODES]
    columns = (np.array(column) for column in zip(*parts, strict=True))
    return Prediction(*(np.tensordot(_WEIGHTS / 2, column, 1) for column in columns))


def _instant(ground: Ground, state_gcrf: Floats, offset_s: Floats) -> Prediction:
    shifted = offset_s.any()
    state = coast(state_gcrf, ground.pole, offset_s) if shifted else state_gcrf
    path = light_path(ground, state, offset_s)
    up = ground.turned(ground.up, path.down.station_offset_s)
    sine = dot(up, path.down.direction)

    value, jacobian = np.empty(len(state)), np.zeros((len(state), 6))
    is_range, is_direction = ground.kind == Kind.RANGE, ground.kind >= Kind.AZIMUTH
    for rows, model in (
        (is_range, _range),
        (~is_range & ~is_direction, _doppler),
        (is_direction, _direction),
    ):
        if rows.any():
            values, gradients = model(ground, path, up, sine)
            value[rows], jacobian[rows, : gradients.shape[1]] = values[rows], gradients[rows]

    # A change of position also changes the light time, and with it the moment of the bounce.
    line, relative = path.down.direction, path.velocity_m_s - path.down.station_velocity_m_s
    jacobian[:, :3] += (ground.tag * dot(jacobian[:, :3], relative) / LIGHT_M_S)[:, None] * line
    jacobian[:, 3:] += path.bounce_s[:, None] * jacobian[:, :3]
    if shifted:
        jacobian = before_coast(jacobian, state_gcrf[:, :3], offset_s)
    return Prediction(value, jacobian, np.arcsin(sine.clip(-1, 1)))


def _range(ground: Ground, path: LightPath, up: Floats, sine: Floats) -> tuple[Floats, Floats]:
    share = ground.upward / (ground.upward + ground.downward)
    length_m = share * path.up.length_m + (1 - share) * path.down.length_m
    line = share[:, None] * path.up.direction + (1 - share[:, None]) * path.down.direction
    slant, slope = troposphere.mapping(ground.mapping, sine)
    radii_m = norm(path.position_m) + norm(ground.position_m)
    detour_m = np.maximum(radii_m - length_m, 1.0)
    shapiro_m = 2 * MU_M3_S2 / LIGHT_M_S**2 * np.log((radii_m + length_m) / detour_m)
    value = length_m + ground.zenith_delay_m * slant + shapiro_m - ground.centre_of_mass_m
    by_sine = ground.zenith_delay_m * slope / length_m
    return value, line + by_sine[:, None] * (up - sine[:, None] * line)


def _doppler(ground: Ground, path: LightPath, up: Floats, sine: Floats) -> tuple[Floats, Floats]:
    """`late` and `early` are how fast the times of receipt and of sending run, less 1, as seen
    from the time of the bounce."""
    velocity, legs = path.velocity_m_s, ground.upward + ground.downward
    line, station_velocity = path.down.direction, path.down.station_velocity_m_s
    relative = velocity - station_velocity
    across = (relative - dot(line, relative)[:, None] * line) / path.down.length_m[:, None]
    rising = dot(up, across) + SPIN_RAD_S * dot(cross(ground.pole, up), line)
    air_m_s = ground.zenith_delay_m * troposphere.mapping(ground.mapping, sine)[1] * rising

    late = (dot(line, relative) + air_m_s) / (LIGHT_M_S + dot(line, station_velocity))
    outward, sender_velocity = path.up.direction, path.up.station_velocity_m_s
    early = dot(outward, sender_velocity - velocity) - air_m_s
    early /= LIGHT_M_S - dot(outward, sender_velocity)
    late, early = ground.downward * late, ground.upward * early
    stamp = 1 + np.where(ground.tag < 0, late, ground.tag * early)
    rate_m_s = LIGHT_M_S * (late - early) / (legs * stamp)

    # On a one-way link, the two clocks run at different rates.
    object_slowing = MU_M3_S2 / norm(path.position_m) + dot(velocity, velocity) / 2
    station_slowing = (
        MU_M3_S2 / norm(ground.position_m) + dot(station_velocity, station_velocity) / 2
    )
    clocks = (ground.upward - ground.downward) * (object_slowing - station_slowing) / LIGHT_M_S**2
    frequency_hz = ground.carrier_hz * (1 + (early - late) / (1 + late) + clocks)

    is_frequency = ground.kind == Kind.FREQUENCY
    scale = np.where(is_frequency, -legs * ground.carrier_hz / LIGHT_M_S, 1.0)
    value = np.where(is_frequency, frequency_hz, rate_m_s)
    return value, scale[:, None] * np.hstack([across, line])


def _direction(ground: Ground, path: LightPath, up: Floats, sine: Floats) -> tuple[Floats, Floats]:
    line, turned_s = path.down.direction, ground.turns * path.down.station_offset_s
    lift, lift_slope = troposphere.lift(sine)
    seen = line + ground.aberration + (ground.refractivity * lift)[:, None] * up
    length = norm(seen)[:, None]
    seen /= length
    x, y, z = np.einsum("nij,nj->in", ground.axes, ground.turned(seen, -turned_s))

    level = np.maximum(np.hypot(x, y), 1e-12)  # the azimuth of the zenith is anyone's guess
    goes_round = (ground.kind == Kind.AZIMUTH) | (ground.kind == Kind.RIGHT_ASCENSION)
    is_cosine = (ground.kind == Kind.U) | (ground.kind == Kind.V)
    value = np.where(goes_round, np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, level))
    round_z = np.array([-y, x, 0 * z]) / level**2
    toward_z = np.array([-x * z, -y * z, level**2]) / np.where(is_cosine, 1.0, level)
    gradient = np.einsum("nij,in->nj", ground.axes, np.where(goes_round, round_z, toward_z))

    gradient = ground.turned(gradient, turned_s) / length
    gradient += (ground.refractivity * lift_slope * dot(gradient, up))[:, None] * up
    gradient -= dot(gradient, line)[:, None] * line
    return np.where(is_cosine, z, value), gradient / path.down.length_m[:, None]
