"""The latest events of every tracker."""

from collections import Counter
from itertools import compress, count
from typing import Any

import numpy as np

from rangegate.bridges.console.messages import Event
from rangegate.bridges.console.picture import Picture, locate

KINDS = ("confirmed", "lost", "manoeuvre", "named")
LENGTH = 100


class Feed:
    """Each kind has a list of its own, so that a flood of confirmations cannot bury a manoeuvre."""

    def __init__(self) -> None:
        self._kept: dict[str, dict[tuple[str, int, float, str], tuple[int, Event]]] = {
            kind: {} for kind in KINDS
        }
        self._serial = count()

    def add(self, tracker: str, events: list[dict[str, Any]]) -> None:
        # In clutter most starts come to nothing, and an operator was never told of them.
        news = [e for e in events if e["event"] in KINDS and e.get("reason") != "unconfirmed"]
        to_come = Counter(event["event"] for event in news)
        for fields in news:
            to_come[fields["event"]] -= 1
            if to_come[fields["event"]] >= LENGTH:
                continue
            event = Event.model_validate(fields)
            kept = self._kept[event.event]
            # A tracker that has recovered may say the same thing again.
            key = tracker, event.track, event.time, event.label
            kept.setdefault(key, (next(self._serial), event))
            if len(kept) > LENGTH:
                del kept[next(iter(kept))]

    def add_altitudes(self, tracker: str, picture: Picture) -> None:
        """A confirmation carries no state; the tracks of its cycle, which follow it, do."""
        kept = self._kept["confirmed"]
        keys = [key for key in kept if key[0] == tracker and key[2] == picture.time]
        entries, known = locate(picture.track, np.array([key[1] for key in keys], np.int64))
        altitudes_m = picture.geodetic(entries[known])[2].tolist()
        for key, altitude_m in zip(compress(keys, known), altitudes_m, strict=True):
            serial, event = kept[key]
            kept[key] = serial, event.model_copy(update={"altitude_m": altitude_m})

    def latest(self, kind: str = "") -> list[dict[str, Any]]:
        """Newest first; of every kind unless one is named."""
        entries = [
            (serial, tracker, event)
            for kept in ([self._kept[kind]] if kind in KINDS else self._kept.values())
            for (tracker, *_), (serial, event) in kept.items()
        ]
        return [
            {"tracker": tracker, **event.model_dump(exclude_none=True)}
            for _, tracker, event in sorted(entries, reverse=True)[:LENGTH]
        ]

    def loss_of(self, tracker: str, track: int) -> Event | None:
        losses = reversed(self._kept["lost"].items())
        return next((event for key, (_, event) in losses if key[:2] == (tracker, track)), None)
