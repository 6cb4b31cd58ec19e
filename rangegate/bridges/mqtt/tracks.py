"""Tracks and events on the wire."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgpack
import numpy as np
import orjson

from rangegate.bridges.mqtt.payloads import BadMessage, unpack
from rangegate.tracker.engine.cycle import STATUS_WORDS, Tracks

VERSION = 1
PART_BYTES = 1_000_000
EVENTS_IN_PART = 2500
_MAX_ITEMS = 1_000_000
_JSON_ROW_BYTES = {"track": 50, "status": 0, "state": 130, "covariance": 450, "innovation": 80}
_COLUMNS: dict[str, tuple[str, tuple[int, ...]]] = {
    "track": ("<i8", ()),
    "status": ("u1", ()),
    "state": ("<f8", (6,)),
    "covariance": ("<f8", (21,)),
    "innovation": ("<f4", (3,)),
}


def encode_tracks(tracks: Tracks, format: str = "msgpack") -> list[bytes]:
    """One cycle in parts of about 1 MB. A cycle with no tracks is one empty part."""
    columns = {
        name: np.asarray(column, dtype)
        for name, (dtype, _) in _COLUMNS.items()
        if (column := getattr(tracks, name)) is not None
    }
    if format == "json":
        row_bytes = sum(_JSON_ROW_BYTES[name] for name in columns)
    else:
        row_bytes = max(sum(column[:1].nbytes for column in columns.values()), 1)
    rows = PART_BYTES // row_bytes
    starts = range(0, max(len(tracks), 1), rows)
    encode = _json_part if format == "json" else _msgpack_part
    return [
        encode(
            {"version": VERSION, "time": float(tracks.time), "part": part, "parts": len(starts)},
            {name: column[start : start + rows] for name, column in columns.items()},
        )
        for part, start in enumerate(starts)
    ]


def _msgpack_part(head: dict[str, Any], columns: dict[str, np.ndarray]) -> bytes:
    raw = {name: column.ravel().view(np.uint8).data for name, column in columns.items()}
    return msgpack.packb(head | raw)


def _json_part(head: dict[str, Any], columns: dict[str, np.ndarray]) -> bytes:
    lists = {name: column.tolist() for name, column in columns.items()}
    lists["status"] = [STATUS_WORDS[status] for status in lists["status"]]
    rows = zip(*lists.values(), strict=True)
    return _json([head | dict(zip(lists, row, strict=True)) for row in rows])


def _json(value: Any) -> bytes:
    """NaN becomes null."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def decode_tracks(payload: bytes) -> tuple[Tracks, int, int]:
    """One message in either format: its tracks, its number from 0, and the count of parts.

    An empty JSON list has no row to carry a time, so its time is NaN.
    """
    message = unpack(payload, _MAX_ITEMS)
    try:
        head, columns = _from_rows(message) if isinstance(message, list) else _from_raw(message)
        if head["version"] != VERSION:
            raise ValueError(f"its version is not {VERSION}")
        part, parts = int(head["part"]), int(head["parts"])
        if not 0 <= part < parts or len({len(column) for column in columns.values()}) != 1:
            raise ValueError("its parts or columns do not fit together")
        if (columns["status"] >= len(STATUS_WORDS)).any():
            raise ValueError("a status is unknown")
        return Tracks(float(head["time"]), **columns), part, parts
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise BadMessage("bad_field", f"not a message of tracks: {error}") from None


def _from_raw(message: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    return message, {
        name: np.frombuffer(message[name], dtype).reshape(-1, *shape)
        for name, (dtype, shape) in _COLUMNS.items()
        if name in message
    }


def _from_rows(rows: list[dict[str, Any]]) -> tuple[dict[str, Any], dict[str, Any]]:
    empty = {"version": VERSION, "time": np.nan, "part": 0, "parts": 1}
    head = rows[0] if rows else empty | dict.fromkeys(("track", "status", "state"))
    lists = {name: [row[name] for row in rows] for name in _COLUMNS if name in head}
    lists["status"] = [STATUS_WORDS.index(word) for word in lists["status"]]
    return head, {
        name: np.array(values, _COLUMNS[name][0]).reshape(len(rows), *_COLUMNS[name][1])
        for name, values in lists.items()
    }


class TrackAssembler:
    """Joins one tracker's parts into cycles. A cycle that lacks a part is dropped."""

    def __init__(self) -> None:
        self._parts: list[Tracks] = []

    def add(self, payload: bytes) -> Tracks | None:
        """Take a message, and return the cycle if that completes it."""
        tracks, part, parts = decode_tracks(payload)
        if part != len(self._parts) or (part and tracks.time != self._parts[0].time):
            self._parts = []
            if part:
                return None
        self._parts.append(tracks)
        if len(self._parts) < parts:
            return None
        whole, self._parts = self._parts, []
        if len(whole) == 1:
            return tracks
        columns = {name: [getattr(piece, name) for piece in whole] for name in _COLUMNS}
        joined: dict[str, Any] = {
            name: np.concatenate(pieces)
            for name, pieces in columns.items()
            if all(piece is not None for piece in pieces)
        }
        return Tracks(tracks.time, **joined)


def encode_events(events: Sequence[dict[str, Any]], format: str = "msgpack") -> Iterator[bytes]:
    """Each event gains a `key` that is the same whenever it is sent again."""
    for start in range(0, len(events), EVENTS_IN_PART):
        part = [
            {**event, "key": f"{event['track']}:{event['event']}:{event['time']:.3f}"}
            for event in events[start : start + EVENTS_IN_PART]
        ]
        yield _json(part) if format == "json" else msgpack.packb(part)


def decode_events(payload: bytes) -> list[dict[str, Any]]:
    events = unpack(payload, _MAX_ITEMS)
    kinds: dict[str, Any] = {"time": (int, float), "event": str, "track": int}
    if not isinstance(events, list) or not all(
        isinstance(event, dict) and all(isinstance(event.get(k), kinds[k]) for k in kinds)
        for event in events
    ):
        raise BadMessage("bad_field", "not a list of events")
    return events
