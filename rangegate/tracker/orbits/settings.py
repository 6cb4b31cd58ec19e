"""What an orbit fit estimates, and how."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from rangegate.tracker.dynamics.settings import Forces, IsoTime
from rangegate.tracker.sensors.stations import MeasurementSettings
from rangegate.tracker.settings import Settings


def _one_or_more(value: object) -> object:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int) else item for item in values]  # 7090 names a station


def _on_each_axis(value: object) -> object:
    return (value,) * 3 if isinstance(value, int | float) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_one_or_more)]
PerAxis = Annotated[
    tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat], BeforeValidator(_on_each_axis)
]


class Estimate(Settings):
    """One `[[estimate]]` table: parameters to solve for, beside position and velocity."""

    parameter: Names = Field(min_length=1)
    sigma: float | None = Field(default=None, gt=0)
    """Of the prior, in the parameter's unit. Without it, only the data speaks."""
    value: float | None = None
    """The prior's mean: by default 0 for a bias, and what `[forces]` says for a force."""
    time_constant_s: float | None = Field(default=None, gt=0)
    """Makes it a first-order Gauss-Markov process about `value`, with a spread of `sigma`."""
    per: Literal["station", "pass", "all"] = "station"
    stations: Names | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.time_constant_s and not self.sigma:
            raise ValueError("time_constant_s needs a sigma")
        return self


class EstimatorSettings(Settings):
    """The `[fit]` table."""

    estimator: Literal["batch", "filter"] = "batch"
    """The filter is always followed by the smoother."""
    start: IsoTime | None = None
    stop: IsoTime | None = None
    """Observations outside these times are not fitted, but show how well the orbit predicts."""
    edit_sigma: float = Field(default=4.0, ge=0)
    """A residual past this many sigmas is left out; 0 keeps them all."""
    pass_gap_s: float = Field(default=1200.0, gt=0)
    max_iterations: int = Field(default=40, ge=1, le=1000)
    max_rms_sigmas: float = Field(default=10.0, gt=0)
    max_edited_fraction: float = Field(default=0.4, ge=0, le=1)
    """Past either of these two, the fit has diverged."""


class FilterSettings(Settings):
    """The `[filter]` table."""

    process_noise_m2_s3: PerAxis = (0.0, 0.0, 0.0)
    """White acceleration: one density, or radial, in-track and cross-track."""
    fading: float = Field(default=1.0, ge=1)
    """α: after k times with an update, the process noise is multiplied by α^(-2(k + 1))."""
    underweight: float = Field(default=0.2, ge=0)
    underweight_above_m: float = Field(default=1000.0, ge=0)
    """While the position sigma is above this, a residual's variance is (1 + u) H P Hᵀ + R."""


class FitSettings(Settings):
    """The tables that describe a fit, whatever its data comes from."""

    forces: Forces = Field(default_factory=Forces)
    measurements: MeasurementSettings = Field(default_factory=MeasurementSettings)
    estimate: tuple[Estimate, ...] = ()
    fit: EstimatorSettings = Field(default_factory=EstimatorSettings)
    filter: FilterSettings = Field(default_factory=FilterSettings)
