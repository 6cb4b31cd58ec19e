"""Ground stations: where they stand, how well they measure, and what their data needs."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.sites import Site
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.sensors.surveys import Marker, Survey, surveyed_position_itrf_m
from rangegate.tracker.settings import Settings

# Reference frames list new stations with placeholder coordinates and a huge sigma.
MAX_SURVEY_SIGMA_M = 1.0


class MeasurementSettings(Settings):
    """The `[measurements]` table. It holds for each station that does not set a key itself."""

    sigma_range_m: float | None = Field(default=None, gt=0)
    sigma_range_rate_m_s: float | None = Field(default=None, gt=0)
    sigma_frequency_hz: float | None = Field(default=None, gt=0)
    sigma_az_deg: float | None = Field(default=None, gt=0)
    sigma_el_deg: float | None = Field(default=None, gt=0)
    sigma_uv: float | None = Field(default=None, gt=0)
    sigma_ra_arcsec: float | None = Field(default=None, gt=0)
    """Of the right ascension itself, not of its product with the cosine of the declination."""
    sigma_dec_arcsec: float | None = Field(default=None, gt=0)

    range_bias_m: float = 0.0
    range_rate_bias_m_s: float = 0.0
    frequency_bias_hz: float = 0.0
    az_bias_deg: float = 0.0
    el_bias_deg: float = 0.0
    u_bias: float = 0.0
    v_bias: float = 0.0
    ra_bias_arcsec: float = 0.0
    dec_bias_arcsec: float = 0.0
    time_bias_s: float = Field(default=0.0, ge=-3600, le=3600)
    """Like every bias, this is subtracted from what the station reports."""

    carrier_hz: float | None = Field(default=None, gt=0)
    """For frequencies whose file does not give the one sent."""
    centre_of_mass_m: float = Field(default=0.0, ge=-1000, le=1000)
    """How far the reflecting surface lies in front of the centre of mass."""
    min_elevation_deg: float = Field(-90.0, ge=-90, le=90)
    troposphere: bool = True
    """The delay of ranges and rates, and the refraction of elevation, u and v."""
    tides: bool = True
    annual_aberration: bool = False
    """True for sky angles that were measured against catalogue stars and not corrected since."""
    reverse_range_rate: bool = False
    """True for a station whose range rate is positive when approaching."""


class Station(MeasurementSettings):
    """One `[[station]]` table. Without coordinates, it holds settings for a surveyed station."""

    id: str = Field(min_length=1, max_length=64)
    lat_deg: float | None = Field(default=None, ge=-90, le=90)
    lon_deg: float | None = Field(default=None, ge=-360, le=360)
    height_m: float = Field(default=0.0, ge=-1000, le=100_000)
    boresight_az_deg: float = Field(default=180.0, ge=-360, le=360)
    boresight_el_deg: float = Field(default=90.0, ge=-90, le=90)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lat_deg is None) != (self.lon_deg is None):
            raise ValueError("give both lat_deg and lon_deg")
        return self

    @classmethod
    def of_radar(cls, radar: Radar) -> Self:
        return cls(**radar.model_dump(include=set(cls.model_fields), exclude_defaults=True))

    @property
    def site(self) -> Site | None:
        if self.lat_deg is None or self.lon_deg is None:
            return None
        return Site(lat_deg=self.lat_deg, lon_deg=self.lon_deg, height_m=self.height_m)


StationSource = Station | Radar | Survey


class Network:
    """All that is known of the stations, by id. A later table's keys replace an earlier one's."""

    def __init__(self, sources: Iterable[StationSource], defaults: MeasurementSettings) -> None:
        self._defaults = defaults.model_dump(exclude_unset=True)
        self._keys: dict[str, dict[str, Any]] = {}
        self._surveys: dict[str, list[Survey]] = {}
        for source in sources:
            if isinstance(source, Station | Radar):
                station = Station.of_radar(source) if isinstance(source, Radar) else source
                keys = station.model_dump(exclude_unset=True, exclude_none=True)
                self._keys.setdefault(station.id, {}).update(keys)
            else:
                self._surveys.setdefault(source.station, []).append(source)

    @property
    def ids(self) -> list[str]:
        """The stations that have coordinates."""
        return sorted(
            id
            for id in self._keys.keys() | self._surveys.keys()
            if "lat_deg" in self._keys.get(id, ()) or self._markers(id)
        )

    @property
    def lacks_eccentricities(self) -> bool:
        """Whether the surveys are all of markers, which an instrument may stand metres above."""
        surveys = [survey for own in self._surveys.values() for survey in own]
        return bool(surveys) and all(isinstance(survey, Marker) for survey in surveys)

    def station(self, id: str) -> Station:
        return Station(**self._defaults | self._keys.get(id, {"id": id}))

    def fault(self, id: str, time_tai_s: float) -> str | None:
        """Why this station's observations cannot be used, if they cannot."""
        if "lat_deg" in self._keys.get(id, ()):
            return None
        if not (markers := self._markers(id)):
            return "is unknown"
        started = [marker for marker in markers if marker.start_tai_s <= time_tai_s]
        sigma_m = (started[-1] if started else markers[0]).sigma_m
        if sigma_m > MAX_SURVEY_SIGMA_M:
            return f"has coordinates that are only good to {sigma_m:,.0f} m"
        return None

    def position_itrf_m(self, id: str, time_tai_s: Floats) -> Floats:
        if id in self._keys and (site := self.station(id).site):
            return np.tile(site.position_itrf_m, (len(time_tai_s), 1))
        if not self._markers(id):
            raise InputError(f"station {id!r} is unknown")
        return surveyed_position_itrf_m(self._surveys[id], time_tai_s)

    def _markers(self, id: str) -> list[Marker]:
        markers = [survey for survey in self._surveys.get(id, ()) if isinstance(survey, Marker)]
        return sorted(markers, key=lambda marker: marker.start_tai_s)
