"""The configuration file of a fit. A tracker's file will do: its radars are the stations."""

from collections import Counter
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from rangegate.bridges.config import Config
from rangegate.tracker.dynamics.settings import IsoTime
from rangegate.tracker.orbits.settings import FitSettings, Names
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.sensors.stations import Station
from rangegate.tracker.settings import Settings

TRACKER_TABLES = Config.model_fields.keys() - {"radars"}


class InitialSettings(Settings):
    """The `[initial]` table: a first guess, and how far to trust it or the one in `--initial`."""

    epoch: IsoTime | None = None
    frame: Literal["GCRF", "EME2000", "ITRF", "TEME", "TOD", "MOD"] = "GCRF"
    position_m: tuple[float, float, float] | None = None
    velocity_m_s: tuple[float, float, float] | None = None
    sigma_position_m: float | None = Field(default=None, gt=0, le=1e12)
    sigma_velocity_m_s: float | None = Field(default=None, gt=0, le=1e9)
    """On each axis. With these two, the first guess is also a prior."""
    use_covariance: bool = True
    """Whether the covariance of an OPM or CDM is the prior."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({part is None for part in (self.epoch, self.position_m, self.velocity_m_s)}) > 1:
            raise ValueError("a state needs epoch, position_m and velocity_m_s")
        if (self.sigma_position_m is None) != (self.sigma_velocity_m_s is None):
            raise ValueError("give both sigma_position_m and sigma_velocity_m_s")
        return self


class InputSettings(Settings):
    """The `[input]` table."""

    object: Names = ()
    """The object's names, for files that hold several objects."""
    station: str | None = None
    """The station that made every observation, whatever the files say."""
    whole_path_km: bool = False
    """True if a TDM's two-way ranges in km are there and back."""


class OutputSettings(Settings):
    """The `[output]` table."""

    step_s: float = Field(default=60.0, ge=0.001)


class StationTables(Settings):
    """The part of any TOML file that describes stations."""

    stations: tuple[Station, ...] = Field(default=(), alias="station")
    radars: tuple[Radar, ...] = Field(default=(), alias="radar")

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        for tables in self.stations, self.radars:
            for id, count in Counter(table.id for table in tables).most_common(1):
                if count > 1:
                    raise ValueError(f"{count} stations have the id {id!r}")
        return self


class FitConfig(FitSettings, StationTables):
    initial: InitialSettings = Field(default_factory=InitialSettings)
    input: InputSettings = Field(default_factory=InputSettings)
    output: OutputSettings = Field(default_factory=OutputSettings)

    @model_validator(mode="before")
    @classmethod
    def _skip_tracker_tables(cls, tables: Any) -> Any:
        if isinstance(tables, dict):
            return {name: table for name, table in tables.items() if name not in TRACKER_TABLES}
        return tables
