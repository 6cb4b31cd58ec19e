"""A tracking plan: an orbit, the stations that will measure it, and what is left uncertain."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from rangegate.tracker.dynamics.elements import ric_from_gcrf, state_from_keplerian
from rangegate.tracker.dynamics.settings import Forces, IsoTime
from rangegate.tracker.earth.constants import DAY_S, WGS84_RADIUS_M
from rangegate.tracker.earth.frames import state_gcrf_from_itrf
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.settings import Estimate, Names, PerAxis
from rangegate.tracker.sensors.observations import Kind
from rangegate.tracker.sensors.quantities import QUANTITIES
from rangegate.tracker.sensors.stations import Station
from rangegate.tracker.settings import Settings

GEO_RADIUS_M = 42_164_696.0
"""Where a circular orbit keeps pace with the Earth, J2 included."""
MAX_SPAN_S = 180 * DAY_S
_ELEMENTS = {"eccentricity", "inclination_deg", "raan_deg", "arg_perigee_deg", "true_anomaly_deg"}


class PlannedOrbit(Settings):
    """The `[orbit]` table: a longitude, a state in GCRF, osculating elements, or a file."""

    epoch: IsoTime
    geo_lon_deg: float | None = Field(None, ge=-360, le=360)
    position_m: tuple[float, float, float] | None = None
    velocity_m_s: tuple[float, float, float] | None = None
    semi_major_axis_m: float | None = Field(None, gt=WGS84_RADIUS_M, le=1e9)
    eccentricity: float = Field(0.0, ge=0, lt=1)
    inclination_deg: float = Field(0.0, ge=0, le=180)
    raan_deg: float = 0.0
    arg_perigee_deg: float = 0.0
    true_anomaly_deg: float = 0.0
    file: str | None = None
    object: str | int | None = None
    """A name or number, where the file holds several."""
    prior_position_m: PerAxis | None = None
    prior_velocity_m_s: PerAxis | None = None
    """Sigmas of what is known beforehand: one, or radial, in-track and cross-track."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        ways = self.geo_lon_deg, self.position_m, self.semi_major_axis_m, self.file
        if sum(way is not None for way in ways) != 1:
            raise ValueError("give one of geo_lon_deg, position_m, semi_major_axis_m or file")
        if (self.position_m is None) != (self.velocity_m_s is None):
            raise ValueError("position_m and velocity_m_s go together")
        if self.position_m and not WGS84_RADIUS_M * 0.99 < math.hypot(*self.position_m) <= 2e9:
            raise ValueError("position_m is not in orbit about the Earth; is it in metres?")
        if self.semi_major_axis_m is None and (stray := _ELEMENTS & self.model_fields_set):
            raise ValueError(f"{min(stray)} goes with semi_major_axis_m")
        priors = self.prior_position_m, self.prior_velocity_m_s
        if any(priors) and not all(prior and min(prior) > 0 for prior in priors):
            raise ValueError("give both prior_position_m and prior_velocity_m_s, all above 0")
        return self

    def orbit(self) -> Orbit:
        epoch_tai_s = tai_from_iso(self.epoch)
        if self.geo_lon_deg is not None:
            lon_rad = math.radians(self.geo_lon_deg)
            fixed = GEO_RADIUS_M * np.array([math.cos(lon_rad), math.sin(lon_rad), 0, 0, 0, 0])
            state = state_gcrf_from_itrf(epoch_tai_s, fixed)
        elif self.semi_major_axis_m is not None:
            degrees = self.inclination_deg, self.raan_deg, self.arg_perigee_deg
            angles = np.radians([*degrees, self.true_anomaly_deg])
            state = state_from_keplerian([self.semi_major_axis_m, self.eccentricity, *angles])
        elif self.position_m and self.velocity_m_s:
            state = np.array([*self.position_m, *self.velocity_m_s])
        else:
            raise InputError(f"the orbit in {self.file} was not loaded")
        if not (self.prior_position_m and self.prior_velocity_m_s):
            return Orbit(epoch_tai_s, state)
        axes = np.kron(np.eye(2), ric_from_gcrf(state))
        root = axes.T * [*self.prior_position_m, *self.prior_velocity_m_s]
        return Orbit(epoch_tai_s, state, root @ root.T)


class Schedule(Settings):
    """Tracking runs from the epoch for `span_s`. The prediction is as long, unless given."""

    span_s: float = Field(gt=0, le=MAX_SPAN_S)
    predict_s: float | None = Field(None, ge=0, le=MAX_SPAN_S)

    @property
    def end_s(self) -> float:
        return self.span_s + (self.span_s if self.predict_s is None else self.predict_s)


class PlannedStation(Station):
    """It measures each quantity that it has a sigma for, whenever it is due and can see."""

    id: str = Field(min_length=1, max_length=64, coerce_numbers_to_str=True)
    lat_deg: float = Field(ge=-90, le=90)
    lon_deg: float = Field(ge=-360, le=360)
    every_s: float = Field(gt=0)
    windows_s: tuple[tuple[float, float], ...] | None = Field(None, max_length=10_000)
    """When it is booked, as pairs of seconds from the epoch; by default, throughout."""
    min_elevation_deg: float = Field(5.0, ge=-90, le=90)
    max_range_m: float | None = Field(None, gt=0)
    max_sun_elevation_deg: float = Field(-12.0, ge=-90, le=90)
    """Right ascension and declination need a sky this dark, and the object in sunlight."""

    consider_range_bias_m: float = Field(0.0, ge=0)
    consider_range_rate_bias_m_s: float = Field(0.0, ge=0)
    consider_frequency_bias_hz: float = Field(0.0, ge=0)
    consider_az_bias_deg: float = Field(0.0, ge=0)
    consider_el_bias_deg: float = Field(0.0, ge=0)
    consider_u_bias: float = Field(0.0, ge=0)
    consider_v_bias: float = Field(0.0, ge=0)
    consider_ra_bias_arcsec: float = Field(0.0, ge=0)
    consider_dec_bias_arcsec: float = Field(0.0, ge=0)
    consider_time_bias_s: float = Field(0.0, ge=0, le=1)
    consider_position_m: float = Field(0.0, ge=0, le=10_000)
    """The sigma of each coordinate of the station."""

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        if not self.kinds:
            raise ValueError("give a sigma for what it measures, such as sigma_range_m")
        if self.sigma_frequency_hz and not self.carrier_hz:
            raise ValueError("sigma_frequency_hz needs carrier_hz")
        for kind, quantity in QUANTITIES.items():
            if getattr(self, f"consider_{quantity.bias}") and kind not in self.kinds:
                raise ValueError(f"consider_{quantity.bias} needs {quantity.sigma}")
        if any(not 0 <= start <= stop for start, stop in self.windows_s or ()):
            raise ValueError("each of windows_s is [start, stop], with 0 <= start <= stop")
        return self

    @property
    def kinds(self) -> list[Kind]:
        return [kind for kind, quantity in QUANTITIES.items() if getattr(self, quantity.sigma)]

    @property
    def station(self) -> Station:
        return Station(**self.model_dump(include=set(Station.model_fields)))


class Consider(Settings):
    """One `[[consider]]` table: parameters that are uncertain, but that the fit leaves alone."""

    parameter: Names = Field(min_length=1)
    sigma: PositiveFloat
    per: Literal["station", "pass", "all"] = "station"
    stations: Names | None = None


class Requirement(Settings):
    """The position's sigma, times `sigmas`, must stay within `position_m`."""

    position_m: PositiveFloat
    sigmas: PositiveFloat = 3.0
    over: Literal["all", "epoch", "fit", "prediction"] = "all"


class Plan(Settings):
    orbit: PlannedOrbit
    schedule: Schedule
    station: tuple[PlannedStation, ...] = Field((), max_length=200)
    candidate: tuple[PlannedStation, ...] = Field((), max_length=200)
    """Each is tried in turn beside the stations."""
    forces: Forces = Field(default_factory=Forces)
    estimate: tuple[Estimate, ...] = ()
    consider: tuple[Consider, ...] = ()
    requirement: Requirement | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        ids = [station.id for station in self.station + self.candidate]
        if not ids:
            raise ValueError("a plan needs a [[station]] or a [[candidate]]")
        if repeated := {id for id in ids if ids.count(id) > 1}:
            raise ValueError(f"two stations are called {min(repeated)!r}")
        tables: list[Estimate | Consider] = [*self.estimate, *self.consider]
        named = {id for table in tables for id in table.stations or ()}
        if unknown := named - set(ids):
            raise ValueError(f"no station is called {min(unknown)!r}")
        if any(estimate.time_constant_s for estimate in self.estimate):
            raise ValueError("a plan is for a batch fit, which has no time_constant_s")
        return self

    def with_candidate(self, id: str | None) -> Self:
        """The plan with this candidate as a station, and without the others."""
        chosen = tuple(station for station in self.candidate if station.id == id)
        return self.model_copy(update={"station": self.station + chosen, "candidate": ()})
