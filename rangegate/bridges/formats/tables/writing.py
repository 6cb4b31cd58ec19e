"""Write tables, a batch of rows at a time, in the format that the file's suffix names."""

import gzip
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import msgpack
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import ArrayLike

from rangegate.bridges.formats.source import PathLike
from rangegate.bridges.formats.tables.table import FORMULA_STARTS
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_unix, unix_from_tai
from rangegate.tracker.errors import InputError

SUFFIXES = ".csv", ".jsonl", ".ndjson", ".msgpack", ".mpk", ".parquet"
_PARQUET_GROUP_ROWS = 65536


def iso_column(time_tai_s: ArrayLike, decimals: int = 3) -> pa.Array:
    """Times as UTC text with 3 or 6 decimals, for a `TableWriter`. NaN gives an empty cell."""
    times, index = np.unique(np.asarray(time_tai_s, dtype=float), return_inverse=True)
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
    return pa.array(texts, pa.string(), mask=unknown).take(index.ravel())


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
        self._held: list[pa.Table] = []
        self._held_rows = 0

    def write(self, columns: Mapping[str, Any]) -> None:
        batch = pa.table({name: _array(columns[name]) for name in self._names or columns})
        self._names = batch.column_names
        if self.suffix == ".parquet":
            self._held.append(batch)
            self._held_rows += len(batch)
            if self._held_rows >= _PARQUET_GROUP_ROWS:
                self._write_row_group()
        elif self.suffix == ".csv":
            if not self._started:
                self._file.write(_csv(pa.table({name: [name] for name in self._names})))
            self._file.write(_csv(batch))
        elif self.suffix in (".msgpack", ".mpk"):
            self._file.write(msgpack.packb({n: _wire_column(n, batch[n]) for n in self._names}))
        else:
            rows = ({k: v for k, v in row.items() if v is not None} for row in batch.to_pylist())
            self._file.write("".join(json.dumps(row) + "\n" for row in rows).encode())
        self._started = True

    def flush(self) -> None:
        """Hand what was written to the system. A Parquet file is whole only once it is closed."""
        self._file.flush()

    def close(self) -> None:
        with self._plain_file, self._file:
            if not self._started and self._names:
                self.write({name: [] for name in self._names})
            if self._held:
                self._write_row_group()
            if self._parquet is not None:
                self._parquet.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_row_group(self) -> None:
        from pyarrow.parquet import ParquetWriter

        rows = pa.concat_tables(self._held, promote_options="permissive")
        self._held, self._held_rows = [], 0
        if self._parquet is None:
            texts = [field.name for field in rows.schema if not pa.types.is_floating(field.type)]
            self._parquet = ParquetWriter(self._file, rows.schema, use_dictionary=texts)
        self._parquet.write_table(rows.cast(self._parquet.schema))


def _array(column: Any) -> pa.Array:
    array = column if isinstance(column, pa.Array) else pa.array(column, from_pandas=True)
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _csv(batch: pa.Table) -> pa.Buffer:
    needs_quotes = batch.num_columns == 1
    for i, column in enumerate(batch.columns):
        if pa.types.is_string(column.type):
            words = column.unique()
            needs_quotes |= bool(pc.any(pc.match_substring_regex(words, '[",;\t\r\n]')).as_py())
            if pc.any(pc.match_substring_regex(words, f"^ *{FORMULA_STARTS}")).as_py():
                # A spreadsheet would run such text as a formula; an apostrophe keeps it text.
                safe = pc.replace_substring_regex(column, f"^( *{FORMULA_STARTS})", r"'\1")
                batch = batch.set_column(i, batch.column_names[i], safe)
    options = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if needs_quotes else "none"
    )
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(batch, sink, options)
    return sink.getvalue()


def _wire_column(name: str, column: pa.ChunkedArray) -> bytes | list[Any]:
    if column.type == (pa.int64() if name == "id" else pa.float64()):
        return column.to_numpy().astype("<i8" if name == "id" else "<f8").tobytes()
    return column.to_pylist()
