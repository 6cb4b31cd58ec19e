"""How the passes of one object are linked into an orbit."""

from pydantic import Field

from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.settings import Settings

# With a unit mass, area and coefficients, the two scale factors are Cd A / m and Cr A / m.
UNIT_BODY = {"mass_kg": 1.0, "area_m2": 1.0, "drag_area_m2": 1.0, "cd": 1.0, "cr": 1.0}
FORCES = Forces.model_validate(
    UNIT_BODY
    | {"degree": 60, "solid_tides": True, "tolerance_m": 1e-3}
    | {"drag": "nrlmsise00", "radiation_pressure": True}
)


class LinkSettings(Settings):
    """The `[linking]` table. docs/naming.md says what each one means."""

    span_days: float = Field(10.0, gt=0, le=30)
    drag_variation: float = Field(0.08, ge=0, le=10)
    drag_time_constant_s: float = Field(86400.0, gt=0)
    process_noise_m2_s3: float = Field(1e-12, ge=0, le=1)
    pass_sigma_m: float = Field(1.0, gt=0, le=1e5)
    false_alarm_probability: float = Field(1e-4, gt=0, lt=0.5)
