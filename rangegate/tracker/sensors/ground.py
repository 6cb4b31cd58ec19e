"""All that an observation needs from its station, worked out once because no orbit changes it."""

from typing import Any, NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.dynamics.bodies import earth_velocity_m_s, moon_gcrf_m, sun_gcrf_m
from rangegate.tracker.dynamics.elements import cross
from rangegate.tracker.earth.constants import LIGHT_M_S, SPIN_RAD_S
from rangegate.tracker.earth.frames import gcrf_from_itrf, pole_gcrf, rotate
from rangegate.tracker.earth.sites import enu_from_itrf, geodetic_from_itrf
from rangegate.tracker.sensors import tides, troposphere
from rangegate.tracker.sensors.observations import Applied, Kind, Link, Observations, Tag
from rangegate.tracker.sensors.radar import antenna_from_enu
from rangegate.tracker.sensors.stations import Network, Station


class Ground(NamedTuple):
    """One row for each observation. Vectors are on GCRF axes, at the time of the stamp."""

    position_m: Floats
    velocity_m_s: Floats
    acceleration_m_s2: Floats
    pole: Floats
    up: Floats
    axes: Floats
    """Rows x, y, z. An angle goes round z from x to y, or rises toward z; u and v lie along z."""
    kind: Ints
    tag: Floats
    upward: Floats
    """1 where the signal has an upward leg, otherwise 0."""
    downward: Floats
    carrier_hz: Floats
    count_time_s: Floats
    centre_of_mass_m: Floats
    zenith_delay_m: Floats
    mapping: Floats
    refractivity: Floats
    aberration: Floats
    """What the observer's motion adds to a unit direction."""
    turns: Bools
    """Whether the axes turn with the Earth."""

    def rows(self, rows: Any) -> "Ground":
        return Ground(*(column[rows] for column in self))

    def position_at(self, offset_s: Floats) -> Floats:
        sine, versine = _turn(offset_s)
        return self.position_m + sine * self.velocity_m_s + versine * self.acceleration_m_s2

    def velocity_at(self, offset_s: Floats) -> Floats:
        sine, versine = _turn(offset_s)
        return (1 - SPIN_RAD_S**2 * versine) * self.velocity_m_s + sine * self.acceleration_m_s2

    def turned(self, vectors: Floats, offset_s: Floats) -> Floats:
        """Where the Earth carries these vectors in that time."""
        sine, versine = _turn(offset_s)
        spin = SPIN_RAD_S * self.pole
        swept = cross(spin, vectors)
        return vectors + sine * swept + versine * cross(spin, swept)


def _turn(offset_s: Floats) -> tuple[Floats, Floats]:
    """sin(ωt) / ω and (1 - cos ωt) / ω², as columns."""
    angle = SPIN_RAD_S * offset_s[:, None]
    return np.sin(angle) / SPIN_RAD_S, 2 * (np.sin(angle / 2) / SPIN_RAD_S) ** 2


def ground_of(observations: Observations, network: Network) -> Ground:
    parts, order = [], []
    for id in np.unique(observations.station).tolist():
        order.append(np.flatnonzero(observations.station == id))
        rows = observations[order[-1]]
        position_itrf_m = network.position_itrf_m(id, rows.time_tai_s)
        parts.append(_ground_at(rows, network.station(id), position_itrf_m))
    joined = Ground(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    return joined.rows(np.argsort(np.concatenate(order)))


def _ground_at(rows: Observations, station: Station, position_itrf_m: Floats) -> Ground:
    lat_rad, lon_rad, height_m = geodetic_from_itrf(position_itrf_m)
    enu = enu_from_itrf(lat_rad[0], lon_rad[0])
    times, slot = np.unique(rows.time_tai_s, return_inverse=True)
    rotation, pole = gcrf_from_itrf(times)[slot], pole_gcrf(times)[slot]
    if station.tides:
        back = rotation.swapaxes(1, 2)
        sun, moon = rotate(back, sun_gcrf_m(times)[slot]), rotate(back, moon_gcrf_m(times)[slot])
        body_tide_m = tides.body_tide_m(rows.time_tai_s, position_itrf_m, sun, moon)
        pole_tide_m = tides.pole_tide_m(rows.time_tai_s, lat_rad, lon_rad) @ enu
        position_itrf_m = position_itrf_m + body_tide_m + pole_tide_m
    position_m = rotate(rotation, position_itrf_m)
    velocity_m_s = SPIN_RAD_S * cross(pole, position_m)

    on_sky = rows.kind >= Kind.RIGHT_ASCENSION
    axes = _local_axes(station)[rows.kind] @ enu @ rotation.swapaxes(1, 2)
    axes[on_sky] = np.eye(3)

    def modelled(effect: Applied) -> Bools:
        return rows.applied & effect.value == 0

    # Stars share the diurnal aberration and the refraction, so sky angles show neither.
    aberration = velocity_m_s * (modelled(Applied.DIURNAL_ABERRATION) & ~on_sky)[:, None]
    if station.annual_aberration:
        against_stars = modelled(Applied.ANNUAL_ABERRATION) & on_sky
        aberration -= earth_velocity_m_s(times)[slot] * against_stars[:, None]
    in_air = modelled(Applied.TROPOSPHERE) & station.troposphere & ~on_sky
    air = troposphere.weather_at(
        height_m, rows.pressure_hpa, rows.temperature_k, rows.humidity_percent
    )
    upward = rows.link != Link.DOWNLINK
    downward = (rows.link != Link.UPLINK) | (rows.kind >= Kind.AZIMUTH)
    at_object = np.where(rows.tag == Tag.TRANSMIT, ~upward, ~downward)
    is_rate = (rows.kind == Kind.RANGE_RATE) | (rows.kind == Kind.FREQUENCY)
    return Ground(
        position_m=position_m,
        velocity_m_s=velocity_m_s,
        acceleration_m_s2=SPIN_RAD_S * cross(pole, velocity_m_s),
        pole=pole,
        up=rotation @ enu[2],
        axes=axes,
        kind=rows.kind,
        tag=np.where(at_object, 0.0, rows.tag),
        upward=upward.astype(float),
        downward=downward.astype(float),
        carrier_hz=np.where(rows.carrier_hz > 0, rows.carrier_hz, station.carrier_hz or np.nan),
        count_time_s=np.where(is_rate, np.nan_to_num(rows.count_time_s), 0.0),
        centre_of_mass_m=np.where(modelled(Applied.CENTRE_OF_MASS), station.centre_of_mass_m, 0.0),
        zenith_delay_m=in_air
        * troposphere.zenith_delay_m(air, lat_rad, height_m, rows.wavelength_nm),
        mapping=troposphere.mapping_coefficients(air, lat_rad, height_m),
        refractivity=in_air * troposphere.refractivity(air, rows.wavelength_nm),
        aberration=aberration / LIGHT_M_S,
        turns=~on_sky,
    )


def _local_axes(station: Station) -> Floats:
    """The axes of each kind, in east, north and up."""
    antenna = antenna_from_enu(station.boresight_az_deg, station.boresight_el_deg)
    axes = np.tile(np.eye(3)[[1, 0, 2]], (len(Kind), 1, 1))
    axes[Kind.U], axes[Kind.V] = antenna[[1, 2, 0]], antenna[[2, 0, 1]]
    return axes
