"""The `[tracker]` table."""

from typing import Literal

from pydantic import Field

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
