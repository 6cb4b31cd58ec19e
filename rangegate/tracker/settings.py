"""The base of every table in a configuration file."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )
