"""The configuration file of `fit --passes`. A tracker's file will do, and so will none."""

from typing import Any

from pydantic import Field, model_validator

from rangegate.bridges.fitting.config import TRACKER_TABLES
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.passes.settings import FORCES, UNIT_BODY, LinkSettings
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.settings import Settings

_OF_ONE_OBJECT = {*UNIT_BODY, "manoeuvre", "accelerations"}


class OutputSettings(Settings):
    """The `[output]` table."""

    step_s: float = Field(60.0, ge=10, le=300)


class PassFitConfig(Settings):
    radars: tuple[Radar, ...] = Field((), alias="radar")
    """These replace the stored radars of the same ids, as after a calibration."""
    forces: Forces = FORCES
    linking: LinkSettings = Field(default_factory=LinkSettings)
    output: OutputSettings = Field(default_factory=OutputSettings)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        tables = {name: table for name, table in tables.items() if name not in TRACKER_TABLES}
        if isinstance(forces := tables.get("forces"), dict):
            if own := forces.keys() & _OF_ONE_OBJECT:
                raise ValueError(
                    f"{min(own)} under [forces] describes one object, and --passes fits many: "
                    "leave it out, and each one's area over mass is estimated"
                )
            tables["forces"] = FORCES.model_dump(exclude_unset=True) | forces
        return tables
