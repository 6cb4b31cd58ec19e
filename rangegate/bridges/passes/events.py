"""The `named` event."""

from typing import Any

from rangegate.tracker.catalog.names import Name


def named_event(time_unix_s: float, track: int, name: Name) -> dict[str, Any]:
    event = {"time": time_unix_s, "event": "named", "track": track}
    event |= {"match": name.match, "confidence": name.confidence}
    if name.match == "named":
        event |= {"norad": name.norad, "name": name.name}
    if name.candidates:
        event["candidates"] = [candidate._asdict() for candidate in name.candidates]
    return event
