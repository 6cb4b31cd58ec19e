"""Bytes from the wire into plain values, within stated limits."""

import json
from typing import Any

import msgpack
import orjson

from rangegate.tracker.errors import InputError

MAX_FIELDS = 64
_JSON_STARTS = frozenset(b"{[ \t\r\n\xef")  # \xef begins a byte-order mark


class BadMessage(InputError):
    """A whole message is refused. `cause` is the name of its counter."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


def unpack(payload: bytes, max_rows: int) -> Any:
    """Read JSON or msgpack. No map or list in msgpack begins with a byte that JSON can."""
    if not payload:
        raise BadMessage("empty", "the message is empty")
    try:
        if payload[0] in _JSON_STARTS:
            return _unpack_json(payload, max_rows)
        return _unpack_msgpack(payload, max_rows)
    except (RecursionError, msgpack.StackError):
        raise BadMessage("too_deep", "lists or maps are nested too deeply") from None
    except UnicodeDecodeError:
        raise BadMessage("undecodable", "its text is not UTF-8") from None
    except BadMessage:
        raise
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        if "exceeds max_array_len" in str(error):
            raise too_many_rows(max_rows) from None
        detail = str(error)[:100] or type(error).__name__
        raise BadMessage("undecodable", f"it is not whole JSON or msgpack ({detail})") from None


def too_many_rows(max_rows: int) -> BadMessage:
    return BadMessage("too_many_rows", f"it holds more than {max_rows:,} rows")


def _unpack_json(payload: bytes, max_rows: int) -> Any:
    # Counting is far quicker than parsing, and an empty map takes 30 times its text in memory.
    if (
        len(payload) > max_rows
        and payload.count(b"{") + payload.count(b"[") > max_rows + MAX_FIELDS
    ):
        raise too_many_rows(max_rows)
    try:
        return orjson.loads(payload)
    except orjson.JSONDecodeError:  # Python's own parser takes NaN, which its writer sends
        return json.loads(payload.decode("utf-8").removeprefix("\ufeff"))


def _unpack_msgpack(payload: bytes, max_rows: int) -> Any:
    room = max_rows + MAX_FIELDS

    def count(container: Any) -> Any:
        nonlocal room
        room -= 1
        if room < 0:
            raise too_many_rows(max_rows)
        return container

    return msgpack.unpackb(
        payload,
        object_hook=count,
        list_hook=count,
        max_array_len=min(max_rows, len(payload)),
        max_map_len=MAX_FIELDS,
        timestamp=1,  # msgpack's own time type, as Unix seconds
    )
