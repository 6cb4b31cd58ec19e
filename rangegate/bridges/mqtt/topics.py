"""The names of the topics."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rangegate.tracker.errors import InputError

_UNFIT = re.compile(r"[\s+#]")


def check_level(text: str, what: str) -> str:
    """Return text that can stand between two slashes of a topic, on any broker."""
    if not 0 < len(text) <= 64 or _UNFIT.search(text) or "/" in text or not text.isprintable():
        raise InputError(
            f"{what} {text[:70]!r} is part of an MQTT topic, "
            "so it needs 1 to 64 characters and no space, /, + or #"
        )
    return text


@dataclass(frozen=True)
class Topics:
    """The topics of one tracker. The name `+` subscribes to every tracker's."""

    prefix: str = "rangegate"
    name: str = "main"

    def __post_init__(self) -> None:
        for level in self.prefix.split("/"):
            check_level(level, "the prefix")
        if self.name != "+":
            check_level(self.name, "the name")

    def detections(self, radar_id: str = "+") -> str:
        return f"{self.prefix}/detections/{radar_id}"

    def inputs(self, radar_ids: Sequence[str]) -> list[str]:
        """A named tracker takes only its own radars. `main` hears all, to report a mistyped id."""
        if self.name == "main":
            return [self.detections()]
        return [self.detections(check_level(radar_id, "the radar")) for radar_id in radar_ids]

    @property
    def tracks(self) -> str:
        return f"{self.prefix}/tracks/{self.name}"

    @property
    def events(self) -> str:
        return f"{self.prefix}/events/{self.name}"

    @property
    def status(self) -> str:
        return f"{self.prefix}/status/{self.name}"

    @property
    def names(self) -> str:
        return f"{self.prefix}/names/{self.name}"
