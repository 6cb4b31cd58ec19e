"""Write tables, a batch of rows at a time, in the format that the file's suffix names."""

import copy
import gzip
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import msgpack
import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from rangegate.bridges.formats.source import PathLike
from rangegate.bridges.formats.tables.table import CELL_START, FORMULA_START
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_unix, unix_from_tai
from rangegate.tracker.errors import InputError

SUFFIXES = ".csv", ".jsonl", ".ndjson", ".msgpack", ".mpk", ".parquet"
_CSV_CHUNK_ROWS = 4096
_ROWS_GATHERED = {".csv": _CSV_CHUNK_ROWS, ".parquet": 65536}


def iso_column(time_tai_s: ArrayLike, decimals: int = 3) -> pa.Array:
    """Times as UTC text with 3 or 6 decimals, for a `TableWriter`. NaN gives an empty cell."""
    given = np.asarray(time_tai_s, dtype=float).ravel()
    if len(given) and abs(given[0]) < 1e10 and (given == given[0]).all():  # one cycle
        return pa.repeat(
            pa.scalar(iso_from_tai(float(given[0]), decimals), pa.string()), len(given)
        )
    times, index = np.unique(given, return_inverse=True)
    unknown = ~(np.abs(times) < 2e11)
    whole_tai_s, ticks = np.divmod(
        np.round(np.where(unknown, 0, times) * 10**decimals), 10**decimals
    )
    whole_unix_s = unix_from_tai(np.asarray(whole_tai_s))
    stamps = whole_unix_s.astype(np.int64) * 10**decimals + ticks.astype(np.int64)
    unit = {3: "ms", 6: "us"}[decimals]
    texts = np.datetime_as_string(stamps.view(f"datetime64[{unit}]"), timezone="UTC").tolist()
    for leap in np.flatnonzero(tai_from_unix(whole_unix_s) != whole_tai_s):
        texts[leap] = iso_from_tai(float(times[leap]), decimals)
    return pa.array(texts, pa.string(), mask=unknown).take(index)


def write_table(path: PathLike, columns: Mapping[str, Any]) -> None:
    with TableWriter(path) as writer:
        writer.write(columns)


class TableWriter:
    """Every batch has the same columns: NumPy arrays (masked ones too), Arrow arrays or lists.

    NaN, None and masked values become empty cells. Given `names`, even a table that gets no rows
    has its header. A name that ends in `.gz` is gzipped.
    """

    def __init__(self, path: PathLike, names: Sequence[str] = ()) -> None:
        name = Path(path).name.lower()
        self.suffix = Path(name.removesuffix(".gz")).suffix
        if self.suffix not in SUFFIXES:
            raise InputError(f"{path}: the name must end in .csv, .jsonl, .msgpack or .parquet")
        self._file: Any = Path(path).open("wb")  # noqa: SIM115
        self._plain_file = self._file
        if name.endswith(".gz"):
            self._file = gzip.GzipFile("", "wb", 1, self._plain_file, mtime=0)
        self._names, self._started = list(names), False
        self._parquet: Any = None
        self._held: list[list[Any]] = []
        self._held_rows = 0

    def write(self, columns: Mapping[str, Any]) -> None:
        """Small batches are gathered first, as each one that is written costs a millisecond."""
        self._names = self._names or list(columns)
        batch = [columns[name] for name in self._names]
        if len(lengths := set(map(len, batch))) != 1:
            raise ValueError(f"columns must be equally long, not {sorted(lengths)}")
        self._held.append([c if isinstance(c, pa.Array) else copy.copy(c) for c in batch])
        self._held_rows += len(batch[0])
        if self._held_rows >= _ROWS_GATHERED.get(self.suffix, 0):
            self._write_held()

    def flush(self) -> None:
        """Hand what was written to the system. A Parquet file is whole only once it is closed."""
        if self.suffix != ".parquet":
            self._write_held()
        self._file.flush()

    def close(self) -> None:
        with self._plain_file, self._file:
            if not self._started and not self._held and self._names:
                self._held.append([[] for _ in self._names])
            self._write_held()
            if self._parquet is not None:
                self._parquet.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_held(self) -> None:
        if not self._held:
            return
        held = [batch for batch in self._held if len(batch[0])] or self._held[:1]
        self._held, self._held_rows = [], 0
        rows = pa.record_batch([_joined(parts) for parts in zip(*held, strict=True)], self._names)
        if self.suffix == ".parquet":
            self._write_row_group(rows)
        elif self.suffix == ".csv":
            if not self._started:
                self._file.write(_csv(pa.record_batch({name: [name] for name in self._names})))
            for start in range(0, len(rows), _CSV_CHUNK_ROWS):
                self._file.write(_csv(rows.slice(start, _CSV_CHUNK_ROWS)))
        elif self.suffix in (".msgpack", ".mpk"):
            self._file.write(msgpack.packb({n: _wire_column(n, rows[n]) for n in self._names}))
        else:
            maps = ({k: v for k, v in row.items() if v is not None} for row in rows.to_pylist())
            self._file.write(b"".join(orjson.dumps(row) + b"\n" for row in maps))
        self._started = True

    def _write_row_group(self, rows: pa.RecordBatch) -> None:
        from pyarrow.parquet import ParquetWriter

        if self._parquet is None:
            repeating = [field.name for field in rows.schema if field.type != pa.float64()]
            self._parquet = ParquetWriter(self._file, rows.schema, use_dictionary=repeating)
        self._parquet.write_batch(rows.cast(self._parquet.schema))


def _joined(parts: Sequence[Any]) -> pa.Array:
    if len(parts) > 1 and all(type(part) is np.ndarray for part in parts):
        parts = [np.concatenate(parts)]
    arrays = [p if isinstance(p, pa.Array) else pa.array(p, from_pandas=True) for p in parts]
    if len(arrays) > 1:  # a list of nothing but None has no type of its own
        tables = [pa.table({"": array}) for array in arrays]
        arrays = [pa.concat_tables(tables, promote_options="permissive")[0].combine_chunks()]
    return arrays[0].dictionary_decode() if pa.types.is_dictionary(arrays[0].type) else arrays[0]


def _csv(batch: pa.RecordBatch) -> pa.Buffer:
    cells: list[pa.Array] = []
    for kind, group in itertools.groupby(batch.columns, lambda c: c.type):
        columns = list(group)
        cells += [_numbers_text(columns)] if kind == pa.float64() else map(_cell_text, columns)
    if pa.types.is_string(batch.column(0).type):  # or the row would read as a comment
        cells[0] = pc.replace_substring_regex(cells[0], '^("? *)#', r"\1'#")
    cells[-1] = pc.binary_join_element_wise(cells[-1], "\n", "")
    lines = pc.binary_join_element_wise(*cells, ",")
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()]


def _numbers_text(columns: list[pa.Array]) -> pa.Array:
    """Neighbouring columns at once. orjson prints the shortest exact text, faster than Arrow."""
    numbers = np.stack([column.to_numpy(zero_copy_only=False) for column in columns], axis=1)
    text = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)
    if not np.isfinite(numbers).all():
        text = text.replace(b"null", b"")
    rows = text.split(b"]")[:-2]  # each starts with ",[", and the first with "[["
    return pc.binary_slice(pa.array(rows, pa.binary()), 2, 2**30).view(pa.string())


def _cell_text(column: pa.Array) -> pa.Array:
    text = column.cast(pa.string()).fill_null("")
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return text
    words = text.dictionary_encode()
    # A spreadsheet would run such text as a formula; an apostrophe keeps it text.
    safe = pc.replace_substring_regex(words.dictionary, CELL_START + FORMULA_START, r"\1'\2")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(safe, '"', '""'), '"', "")
    needs_quotes = pc.match_substring_regex(safe, '[",;\t\r\n]')
    return pc.if_else(needs_quotes, quoted, safe).take(words.indices)


def _wire_column(name: str, column: pa.Array) -> bytes | list[Any]:
    if column.type == (pa.int64() if name == "id" else pa.float64()):
        return (
            column.to_numpy(zero_copy_only=False).astype("<i8" if name == "id" else "<f8").tobytes()
        )
    return column.to_pylist()
