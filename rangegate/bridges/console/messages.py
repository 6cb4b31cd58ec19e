"""What the console reads in statuses and events. It ignores the fields that it does not know."""

from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

LAST_UNIX_S = 253402300799.0  # the end of the year 9999
UnixTime = Annotated[float, Field(ge=-LAST_UNIX_S / 100, le=LAST_UNIX_S)]
Whole = Annotated[int, Field(ge=-(2**63), lt=2**63)]
Text = Annotated[str, Field(max_length=1000)]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class RadarStatus(Message):
    id: Text
    lat_deg: float = Field(ge=-90, le=90)
    lon_deg: float
    height_m: float = 0.0
    boresight_az_deg: float = 180.0
    boresight_el_deg: float = 90.0
    detections: Whole = 0
    late: Whole = 0
    ahead: Whole = 0
    last_message_age_s: float | None = None
    stamp_age_s: float | None = None
    nis: float | None = None
    residual_bias: dict[Text, float | None] | None = None


class TrackerStatus(Message):
    """A last will holds only the state."""

    state: Text
    started: float | None = None
    uptime_s: float | None = None
    time: UnixTime | None = None
    cycle_s: float = Field(default=0.5, gt=0)
    tracks: Whole = 0
    lag_s: float | None = None
    cycle_time_s: float | None = None
    load: float | None = None
    shedding: bool = False
    pending: Whole | None = None
    detections_per_s: float | None = None
    alarms: list[Text] = []
    counters: dict[Text, float] = {}
    rejected: dict[Text, Whole] = {}
    bad_messages: dict[Text, Whole] = {}
    radars: list[RadarStatus] = []


class Candidate(Message):
    norad: Whole
    name: Text | None = None


class Event(Message):
    time: UnixTime
    event: Text
    track: Whole
    reason: Text | None = None
    merged_into: Whole | None = None
    match: Text | None = None
    norad: Whole | None = None
    name: Text | None = None
    confidence: float | None = None
    candidates: list[Candidate] | None = None
    altitude_m: float | None = None
    """The feed adds it to a confirmation."""
    state: Any = Field(default=None, exclude=True)
    """A loss's last state. That of a diverged track need not be finite."""

    @cached_property
    def label(self) -> str:
        """What a `named` event says that the track is."""
        if self.match != "named":
            return self.match or ""
        return self.name or f"NORAD {self.norad}"

    @cached_property
    def words(self) -> str:
        """What a search looks through, for a `named` event."""
        text = f"{self.name or ''} {self.norad}" if self.match == "named" else self.match
        return (text or "").casefold()
