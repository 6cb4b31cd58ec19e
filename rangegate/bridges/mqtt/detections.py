"""Detections on the wire: one map, a list of maps, or a map of columns."""

import json
import math
import struct
from dataclasses import dataclass
from typing import Any

import msgpack
import numpy as np

from rangegate.bridges.mqtt.payloads import BadMessage, too_many_rows, unpack
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.earth.timescales import (
    iso_from_tai,
    tai_from_iso,
    tai_from_unix,
    unix_from_tai,
)
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import DETECTION, make_detections, no_detections

MEASURED = "range_m", "u", "v", "az_deg", "el_deg", "range_rate_m_s"
_FIELDS = "time", *MEASURED, "id"
_ROW = struct.Struct("<5dqii")  # one DETECTION
_NUMBERS = {float, int, type(None)}


@dataclass(slots=True)
class Batch:
    """What one message holds. A value that is not a number is NaN, so it costs only its row."""

    rows: Records
    complete_until_tai_s: float = -math.inf
    """The radar's promise that it will send nothing more with a stamp up to this time."""


def decode_detections(
    payload: bytes, radar: int = 0, first_id: int = 0, max_rows: int = 1_000_000
) -> Batch:
    """Rows that have no `id` are numbered from `first_id`."""
    message = unpack(payload, max_rows)
    try:
        if isinstance(message, list):
            return Batch(_from_maps(message, radar, first_id, max_rows))
        if not isinstance(message, dict):
            raise InputError("it is neither a map nor a list of maps")
        if "complete_until" not in message:
            return Batch(_from_map(message, radar, first_id, max_rows))
        until_tai_s = _time(message["complete_until"])
        if not math.isfinite(until_tai_s):
            raise InputError("complete_until is not a time")
        if message.keys().isdisjoint(_FIELDS):
            return Batch(no_detections(), until_tai_s)
        return Batch(_from_map(message, radar, first_id, max_rows), until_tai_s)
    except BadMessage:
        raise
    except InputError as error:
        raise BadMessage("bad_field", str(error)) from None


def _from_map(message: dict[str, Any], radar: int, first_id: int, max_rows: int) -> Records:
    for name in "time", "range_m":
        if name not in message:
            raise InputError(f"it has no field `{name}`")
    if {list, bytes}.isdisjoint(map(type, message.values())):
        return _from_scalars(message, radar, first_id)
    columns = {name: message[name] for name in _FIELDS if message.get(name) is not None}
    count = max((_length(name, column) for name, column in columns.items()), default=1)
    if count > max_rows:
        raise too_many_rows(max_rows)
    measured: dict[str, Any] = {"range_m": np.nan}
    measured |= {name: _numbers(columns[name]) for name in MEASURED if name in columns}
    ids = _ids(columns["id"], first_id) if "id" in columns else None
    rows = make_detections(time_tai_s=_times(columns.get("time")), id=ids, radar=radar, **measured)
    if ids is None:
        rows["id"] += first_id
    return rows


def _from_scalars(message: dict[str, Any], radar: int, first_id: int) -> Records:
    """One row with no array arithmetic, which would cost more than all the rest of a message."""
    get = message.get
    has_uv, has_az_el = (
        "u" in message and "v" in message,
        "az_deg" in message and "el_deg" in message,
    )
    if not (has_uv or has_az_el):
        raise InputError("a detection needs u and v, or az_deg and el_deg")
    is_az_el = has_az_el and (not has_uv or math.isnan(_number(get("u"))))
    time = get("time")
    row = _ROW.pack(
        tai_from_iso(time) if isinstance(time, str) and ":" in time else _time(time),
        _number(get("range_m")),
        _number(get("az_deg" if is_az_el else "u")),
        _number(get("el_deg" if is_az_el else "v")),
        _number(get("range_rate_m_s")),
        _id(get("id"), first_id),
        radar,
        is_az_el,
    )
    return np.frombuffer(row, DETECTION)


def _from_maps(maps: list[Any], radar: int, first_id: int, max_rows: int) -> Records:
    if len(maps) > max_rows:
        raise too_many_rows(max_rows)
    if not maps:
        return no_detections()
    if not any(isinstance(item, dict) for item in maps):
        raise InputError("its list holds no maps")
    maps = [item if isinstance(item, dict) else {} for item in maps]
    present = set().union(*maps)
    columns = {name: [item.get(name) for item in maps] for name in _FIELDS if name in present}
    return _from_map(columns, radar, first_id, max_rows)


def _length(name: str, column: Any) -> int:
    if isinstance(column, bytes):
        if len(column) % 8:
            raise InputError(f"the raw column `{name}` is not a whole number of 8-byte values")
        return len(column) // 8
    return len(column) if isinstance(column, list) else 1


def _number(value: Any) -> float:
    try:
        return float(value) if type(value) in (float, int, str) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _numbers(column: Any) -> Floats | float:
    if isinstance(column, bytes):
        return np.frombuffer(column, "<f8")
    if not isinstance(column, list):
        return _number(column)
    try:
        if _NUMBERS.issuperset(map(type, column)):
            return np.array(column, float)
    except OverflowError:
        pass
    return np.fromiter(map(_number, column), float, len(column))


def _time(value: Any) -> float:
    time_unix_s = _number(value)
    if math.isnan(time_unix_s) and isinstance(value, str):
        try:
            return tai_from_iso(value)
        except InputError:
            return math.nan
    return tai_from_unix(time_unix_s)


def _times(column: Any) -> Floats | float:
    if isinstance(column, list) and str in map(type, column):
        known = {text: _time(text) for text in {t for t in column if isinstance(t, str)}}
        return np.array([known[t] if isinstance(t, str) else _time(t) for t in column])
    if not isinstance(column, list | bytes):
        return _time(column)
    with np.errstate(invalid="ignore"):  # raw bytes may hold a signalling NaN
        return tai_from_unix(np.asarray(_numbers(column)))


def _id(value: Any, default: int) -> int:
    """An id only labels its row, so one that is no integer is replaced and the row is kept."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and -(2**63) <= value < 2**63 else default


def _ids(column: Any, first_id: int) -> np.ndarray | int:
    if isinstance(column, bytes):
        return np.frombuffer(column, "<i8")
    if not isinstance(column, list):
        return _id(column, first_id)
    return np.array([_id(value, row) for row, value in enumerate(column, first_id)], np.int64)


def encode_detections(
    rows: Records,
    format: str = "msgpack",
    complete_until_tai_s: float | None = None,
    *,
    with_ids: bool = True,
) -> bytes:
    """One radar's rows as a map of columns."""
    columns = _columns(rows, with_ids) if len(rows) or complete_until_tai_s is None else {}
    message: dict[str, Any] = {}
    for name, column in columns.items():
        if format == "json" or column.dtype == object:
            message[name] = [None if value != value else value for value in column.tolist()]
        else:
            message[name] = column.tobytes()
    if complete_until_tai_s is not None:
        message["complete_until"] = _wire_times(np.array([complete_until_tai_s])).tolist()[0]
    return json.dumps(message).encode() if format == "json" else msgpack.packb(message)


def _columns(rows: Records, with_ids: bool) -> dict[str, np.ndarray]:
    columns = {"time": _wire_times(rows["time_tai_s"]), "range_m": rows["range_m"]}
    is_az_el = rows["is_az_el"] == 1
    for names, used in (("u", "v"), ~is_az_el), (("az_deg", "el_deg"), is_az_el):
        if used.any() or not len(rows):
            for name, field in zip(names, ("u_or_az_deg", "v_or_el_deg"), strict=True):
                columns[name] = rows[field] if used.all() else np.where(used, rows[field], np.nan)
    if not np.isnan(rows["range_rate_m_s"]).all():
        columns["range_rate_m_s"] = rows["range_rate_m_s"]
    return columns | ({"id": rows["id"]} if with_ids else {})


def _wire_times(time_tai_s: Floats) -> np.ndarray:
    """Unix seconds, but text within a leap second, for which they have no name."""
    if len(time_tai_s):
        ends = np.array([time_tai_s.min() - 1, time_tai_s.max() + 1])
        first_s, last_s = ends - unix_from_tai(ends)
        if abs(last_s - first_s) < 1e-5:
            return time_tai_s - round(first_s)
    times = unix_from_tai(time_tai_s)
    leaping = np.flatnonzero(abs(tai_from_unix(times) - time_tai_s) > 1e-6)
    if len(leaping):
        times = times.astype(object)
        times[leaping] = [iso_from_tai(time, 6) for time in time_tai_s[leaping].tolist()]
    return times
