"""The tracker's configuration file."""

from collections import Counter
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from rangegate.bridges.formats.settings import load_settings
from rangegate.bridges.mqtt.settings import BrokerSettings
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.settings import Settings


class PublishSettings(Settings):
    """The `[publish]` table. docs/operations.md explains it and the three that follow."""

    format: Literal["msgpack", "json"] = "msgpack"
    covariance_every: int = Field(1, ge=1)
    innovation: bool = True


class ServiceSettings(Settings):
    """The `[service]` table."""

    late_window_s: float = Field(0.1, ge=0, le=600)
    max_wait_s: float = Field(2.0, ge=0, le=600)
    reconnect_wait_s: float = Field(5.0, ge=0, le=600)
    max_ahead_s: float = Field(10.0, gt=0, le=3600)
    max_lag_s: float = Field(5.0, gt=0)
    threads: int = Field(1, ge=1, le=256)
    first_track_id: int = Field(1, ge=1, le=2**52)


class Limits(Settings):
    """The `[limits]` table."""

    message_mb: float = Field(32.0, gt=0, le=255)
    message_rows: int = Field(1_000_000, ge=1)
    pending_rows: int = Field(5_000_000, ge=1)
    outbox_mb: float = Field(256.0, gt=0)


class StoreSettings(Settings):
    """The `[store]` table."""

    checkpoint_every_s: float = Field(15.0, gt=0)
    retention_h: float = Field(48.0, gt=0)
    retention_gb: float = Field(10.0, gt=0)
    sync: bool = False


class Config(Settings):
    radars: tuple[Radar, ...] = Field(alias="radar", min_length=1, max_length=1000)
    tracker: TrackerSettings = Field(default_factory=TrackerSettings)
    naming: NamingSettings = Field(default_factory=NamingSettings)
    publish: PublishSettings = Field(default_factory=PublishSettings)
    service: ServiceSettings = Field(default_factory=ServiceSettings)
    limits: Limits = Field(default_factory=Limits)
    store: StoreSettings = Field(default_factory=StoreSettings)
    broker: BrokerSettings = Field(default_factory=BrokerSettings)

    @model_validator(mode="after")
    def _check(self) -> Self:
        radar_id, count = Counter(self.radar_ids).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} radars have the id {radar_id!r}")
        return self

    @property
    def radar_ids(self) -> list[str]:
        return [radar.id for radar in self.radars]


def load_config(path: Path | str) -> Config:
    """Read a TOML file. Files that it names are relative to its own folder."""
    config = load_settings(Path(path), Config)
    return config.model_copy(update={"broker": config.broker.relative_to(Path(path).parent)})
