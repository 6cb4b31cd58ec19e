"""The `[forces]` table: which forces act, and the spacecraft that they act on."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.settings import Settings

MAX_DEGREE = 120
RIC_AXES = ("radial", "in_track", "cross_track")
GCRF_AXES = ("x", "y", "z")
ACCELERATIONS = tuple(
    axis + shape for shape in ("", "_cos", "_sin", "_rate") for axis in RIC_AXES + GCRF_AXES
)
"""Empirical terms: constant, by the cosine or sine of the argument of latitude, or per second."""


def _iso_text(value: object) -> object:
    if isinstance(value, str):
        tai_from_iso(value)
    return value.isoformat() if isinstance(value, date) else value


IsoTime = Annotated[str, BeforeValidator(_iso_text)]
"""UTC, as text or as a TOML date and time."""


class Manoeuvre(Settings):
    """An impulse. In the frame "ric" its axes are those of the orbit just before it."""

    id: str = Field("manoeuvre", min_length=1, max_length=64)
    time: IsoTime
    delta_v_m_s: tuple[float, float, float] = (0.0, 0.0, 0.0)
    frame: Literal["ric", "gcrf"] = "ric"

    @property
    def time_tai_s(self) -> float:
        return tai_from_iso(self.time)

    @property
    def parameter_names(self) -> list[str]:
        return [f"{self.id}_{axis}" for axis in (RIC_AXES if self.frame == "ric" else GCRF_AXES)]


class Forces(Settings):
    """The force model. Degree 0, with `sun` and `moon` off, is Kepler's problem."""

    gravity: str = "EGM2008"
    """"EGM2008", "JGM-3", or the path of an ICGEM file."""
    degree: int = Field(20, ge=0, le=MAX_DEGREE)
    order: int | None = Field(None, ge=0, le=MAX_DEGREE)
    sun: bool = True
    moon: bool = True
    planets: bool = False
    solid_tides: bool = False
    ocean_tides: bool = False
    relativity: bool = False
    drag: Literal["none", "exponential", "nrlmsise00"] = "none"
    radiation_pressure: bool = False

    mass_kg: float | None = Field(None, gt=0)
    area_m2: float | None = Field(None, gt=0)
    drag_area_m2: float | None = Field(None, gt=0)
    cd: float = Field(2.2, ge=0)
    cr: float = Field(1.3, ge=0)

    f107: float = Field(150.0, ge=50, le=500)
    f107_mean: float = Field(150.0, ge=50, le=500)
    ap: float = Field(15.0, ge=0, le=400)
    space_weather: str | None = None
    """The path of a CelesTrak file, to use in place of the three indices above."""

    accelerations: dict[str, float] = Field(default_factory=dict)
    manoeuvre: tuple[Manoeuvre, ...] = Field((), max_length=1000)
    tolerance_m: float = Field(1e-4, ge=1e-8, le=10)
    """The largest error of position within one step."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.order is not None and self.order > self.degree:
            raise ValueError(f"order {self.order} is above degree {self.degree}")
        if self.drag != "none" and not (self.mass_kg and (self.drag_area_m2 or self.area_m2)):
            raise ValueError("drag needs mass_kg and area_m2")
        if self.radiation_pressure and not (self.mass_kg and self.area_m2):
            raise ValueError("radiation_pressure needs mass_kg and area_m2")
        for name in self.accelerations.keys() - ACCELERATIONS:
            raise ValueError(
                f"no acceleration is called {name!r}: use one of {', '.join(ACCELERATIONS[:6])}, "
                "alone or followed by _cos, _sin or _rate"
            )
        ids = ["acceleration", *(manoeuvre.id for manoeuvre in self.manoeuvre)]
        if len(set(ids)) < len(ids):
            raise ValueError('each manoeuvre needs an id of its own, and not "acceleration"')
        return self
