"""Tell a table's format from its content, whatever the file is called."""

import re
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa

from rangegate.bridges.formats.source import (
    MAX_TABLE_BYTES,
    MIB,
    PathLike,
    decode,
    naming,
    read_bytes,
)
from rangegate.bridges.formats.tables.delimited import parse_delimited
from rangegate.bridges.formats.tables.records import parse_json, parse_msgpack
from rangegate.bridges.formats.tables.table import Table
from rangegate.tracker.errors import InputError

MAX_PARQUET_CELLS = 500_000_000

# An optional list, then a map whose first key is a short string.
_MSGPACK = re.compile(
    rb"\x90*(?:[\x91-\x9f]|\xdc..|\xdd....)?(?:[\x81-\x8f]|\xde\0.)[\xa1-\xbf][ -~]", re.DOTALL
)
JSON_START = re.compile(r"(?:\s+|(?:#|//).*)*+(?:\{|\[\s*[\[{\]])")


def read_table(path: PathLike, expected: Collection[str] = ()) -> Table:
    """`expected` names columns that the table may have, to tell its header from a title."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if not data and {".jsonl", ".ndjson"}.intersection(Path(path).suffixes):  # it has no header
        return Table(pa.table({}), str(path))
    return parse_table(data, str(path), expected)


def is_binary_table(data: bytes) -> bool:
    return data.startswith(b"PAR1") or bool(_MSGPACK.match(data))


def parse_table(data: bytes | str, source: str, expected: Collection[str] = ()) -> Table:
    with naming(source):
        if source.lower().endswith(".toml"):
            raise InputError("this is a file of settings, and data is needed; is it for --config?")
        if isinstance(data, bytes):
            if data.startswith(b"PAR1"):
                return Table(_parse_parquet(data), source)
            if _MSGPACK.match(data):
                return parse_msgpack(data, source)
            data = decode(data)
        if JSON_START.match(data):
            return parse_json(data, source)
        return parse_delimited(data, source, expected)


def _parse_parquet(data: bytes) -> pa.Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        if size <= MAX_TABLE_BYTES and about.num_rows * about.num_columns <= MAX_PARQUET_CELLS:
            cells = file.read(use_threads=False)
            cells.validate(full=True)
            return cells
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet data is damaged or cut short ({error})") from None
    raise InputError(
        f"unpacks to more than the limit of {MAX_TABLE_BYTES // MIB:,} MiB "
        f"or {MAX_PARQUET_CELLS:,} cells"
    )
