"""The `[naming]` table."""

from pydantic import Field

from rangegate.tracker.settings import Settings


class NamingSettings(Settings):
    """docs/naming.md says what each one means."""

    along_track_m: float = Field(1000.0, gt=0, le=1e5)
    across_m: float = Field(200.0, gt=0, le=1e5)
    growth_per_day: float = Field(0.5, ge=0, le=100)
    min_confidence: float = Field(0.9, gt=0.5, lt=1)
    keep_days: float = Field(30.0, gt=0)
    keep_gb: float = Field(10.0, gt=0)
