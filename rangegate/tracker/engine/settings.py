"""The `[tracker]` table."""

import warnings
from typing import Literal, Self

from pydantic import Field, model_validator

from rangegate.tracker.errors import RangegateWarning
from rangegate.tracker.settings import Settings

Initiation = Literal["guarded", "constrained", "two-point"]


class TrackerSettings(Settings):
    """docs/configuration.md says what each one means."""

    cycle_s: float = Field(0.5, ge=0.01, le=10)
    gate_probability: float = Field(0.999, ge=0.5, lt=1)
    max_eccentricity: float = Field(0.1, gt=0, lt=1)
    initiation: Initiation = "guarded"
    pair_window_s: float = Field(2.0, gt=0, le=120)
    coast_s: float = Field(5.0, gt=0, le=86400)
    process_noise_m2_s3: float = Field(1e-4, ge=0)
    false_track_probability: float = Field(1e-10, gt=0, lt=1)
    max_tracks: int = Field(1_000_000, ge=1)
    max_unpaired: int = Field(1_000_000, ge=2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.coast_s < self.pair_window_s and "coast_s" not in self.model_fields_set:
            message = (
                f"pair_window_s is {self.pair_window_s:g} but coast_s is left at {self.coast_s:g}, "
                "so a slow radar's tracks will be lost between its looks; raise coast_s too"
            )
            warnings.warn(message, RangegateWarning, stacklevel=2)
        return self
