"""JSON, JSON Lines and msgpack: rows as maps, or maps of columns, as they go over the wire."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgpack
import numpy as np
import pyarrow as pa

from rangegate.bridges.formats.source import shown, warn
from rangegate.bridges.formats.tables.delimited import MAX_COLUMNS
from rangegate.bridges.formats.tables.table import Table
from rangegate.tracker.errors import InputError

_SPACE = re.compile(r"(?:[\s,]+|(?:#|//).*)*+")


def parse_json(text: str, source: str) -> Table:
    documents = list(_json_documents(text, source))
    table = _joined(document for _, document in documents)
    one_a_line = 1 < len(documents) == table.num_rows
    return Table(table, source, np.array([line for line, _ in documents]) if one_a_line else None)


def parse_msgpack(data: bytes, source: str) -> Table:
    return Table(_joined(_msgpack_documents(data, source)), source)


def _json_documents(text: str, source: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value in the text, and the line that it starts on."""
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            if end and "\n" not in text[start:] and not text.endswith("}"):
                warn(f"{source}: left out the last line, which is cut short")
                return
            spare_comma = re.search(r",\s*[]}]$", text[max(error.pos - 200, 0) : error.pos + 1])
            cause = "a comma with nothing after it" if spare_comma else error.msg
            raise InputError(
                f"line {error.lineno}: not valid JSON at column {error.colno}: {cause}"
            ) from None
        except (RecursionError, ValueError):
            raise InputError(f"line {line}: JSON nested too deeply, or a huge number") from None
        yield line, document


def _msgpack_documents(data: bytes, source: str) -> Iterator[Any]:
    unpacker = msgpack.Unpacker(max_buffer_size=len(data), timestamp=1)
    unpacker.feed(data)
    end = 0
    try:
        for document in unpacker:
            end = unpacker.tell()
            yield document
    except (ValueError, OverflowError, msgpack.UnpackException):
        raise InputError(f"damaged msgpack after byte {end}") from None
    if not end:
        raise InputError("the msgpack is cut short")
    if end < len(data):
        warn(f"{source}: left out what follows byte {end}, which is cut short")


def _joined(documents: Iterable[Any]) -> pa.Table:
    parts: list[pa.Table] = []
    for are_columns, group in itertools.groupby(_maps(documents), _holds_columns):
        items = list(group)
        parts += map(_from_columns, items) if are_columns else [_from_rows(items)]
    _check_width({name for part in parts for name in part.column_names})
    try:
        return pa.concat_tables(parts or [pa.table({})], promote_options="permissive")
    except pa.ArrowException:  # a column that is text here and numbers there
        texts = [p.cast(pa.schema((n, pa.string()) for n in p.column_names)) for p in parts]
        return pa.concat_tables(texts, promote_options="permissive")


def _maps(documents: Iterable[Any]) -> Iterator[dict[Any, Any]]:
    for document in documents:
        if isinstance(document, dict):  # as in {"detections": [{...}, {...}]}
            lists = (v for v in document.values() if isinstance(v, list) and v)
            document = next((v for v in lists if isinstance(v[0], dict)), [document])
        for item in document if isinstance(document, list) else [document]:
            if not isinstance(item, dict):
                raise InputError(f"expected rows with named fields, not {shown(item)}")
            yield item


def _holds_columns(item: dict[Any, Any]) -> bool:
    """A row may carry a list of its own, but then its time is a single value."""
    return isinstance(item.get("time", next(iter(item.values()), None)), list | bytes)


def _from_rows(rows: list[dict[Any, Any]]) -> pa.Table:
    names = dict.fromkeys(itertools.chain.from_iterable(rows))
    _check_width(names)
    return pa.table({_text(name): _array([row.get(name) for row in rows]) for name in names})


def _from_columns(item: dict[Any, Any]) -> pa.Table:
    _check_width(item)
    columns = {}
    for name, value in item.items():
        if isinstance(value, bytes):
            if len(value) % 8:
                raise InputError(f"the raw column {shown(name)} is not made of 8-byte numbers")
            columns[name] = pa.array(np.frombuffer(value, "<i8" if name == "id" else "<f8"))
        elif isinstance(value, list):
            columns[name] = _array(value)
    length, *others = sorted({len(column) for column in columns.values()}) or [1]
    if others:
        raise InputError(f"columns differ in length: {length} and {others[-1]}")
    scalars = {n: pa.repeat(_array([v])[0], length) for n, v in item.items() if n not in columns}
    return pa.table({_text(name): column for name, column in (columns | scalars).items()})


def _array(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds <= {int, float} or kinds == {str}:
            return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        return f"a {type(value).__name__}"
    return str(value).encode(errors="replace").decode()


def _check_width(names: Any) -> None:
    if len(names) > MAX_COLUMNS:
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns")
