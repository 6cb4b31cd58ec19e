"""A table from any format, whose columns become numbers, times or text when asked for."""

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rangegate.bridges.formats.numbers import BLANKS, decimal_mark, spelled_number
from rangegate.bridges.formats.source import FileError, shown, warn
from rangegate.bridges.formats.tables.names import heading_key, spellings, unitless_spellings, units
from rangegate.bridges.formats.times import LAST_YEAR, day_start_s, is_day_first, parse_time
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.errors import InputError

# Where a spreadsheet may start a cell (some split at semicolons), and what makes it a formula.
CELL_START, FORMULA_START = r'((?:^|[;\t\r\n])[ "]*)', r"([=+\-@])"
_GUARDED = rf"{CELL_START}'([=+\-@#])"
_TICKS_PER_S = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_ROWS_SAMPLED = 200


class Table:
    """Columns are asked for by Rangegate's own names: `range_m` also finds `Range (km)`."""

    def __init__(
        self,
        cells: pa.Table,
        source: str,
        lines: Ints | None = None,
        usual_decimal_mark: str | None = None,
    ) -> None:
        self.source, self.headings = source, cells.column_names
        self._cells, self._lines, self._usual_mark = cells, lines, usual_decimal_mark
        self._keys = [heading_key(heading) for heading in self.headings]

    def __len__(self) -> int:
        return self._cells.num_rows

    def __contains__(self, name: str) -> bool:
        return any(key in self._keys for key in spellings(name))

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """The same cells, with new headings for those whose keys are given."""
        headings = [names.get(key, old) for key, old in zip(self._keys, self.headings, strict=True)]
        cells = self._cells.rename_columns(headings)
        return Table(cells, self.source, self._lines, self._usual_mark)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self._lines is None else f"line {self._lines[row]}"

    def error(self, row: int, message: object) -> FileError:
        return FileError(f"{self.source}: {self.place(row)}: {message}")

    def refuse_unitless(self, *names: str) -> None:
        """A column headed `range` must be neither guessed at nor passed over."""
        for name in names:
            for heading, key in zip(self.headings, self._keys, strict=True):
                if name not in self and key in unitless_spellings(name):
                    raise FileError(
                        f"{self.source}: column {shown(heading)} needs a unit, as in {name}"
                    )

    def texts(self, name: str) -> np.ndarray:
        """An array of Python strings, empty where the cell is."""
        column = self._as_text(self._find(name)[0], name).combine_chunks().dictionary_encode()
        words = pc.replace_substring_regex(column.dictionary, _GUARDED, r"\1\2")
        return words.to_numpy(zero_copy_only=False)[column.indices.to_numpy()]

    def numbers(self, name: str) -> Floats:
        """In the unit that ends `name`; NaN where the cell is empty."""
        column, factor = self._find(name)
        values = None if self._decimal_mark == "," else _cast(column, pa.float64())
        if values is None:
            unit = next((u for u, f in units(name).items() if f == factor), "")
            typed = rf"(\d) ?({unit[1:].replace('_', '/')}{'|°' * (unit == '_deg')})$"
            texts = pc.replace_substring_regex(self._as_text(column, name), typed, r"\1")
            cells = texts.to_pylist()
            mark = decimal_mark(cells[:_ROWS_SAMPLED]) or self._decimal_mark
            values = self._each(cells, name, lambda cell: spelled_number(cell, mark))
        with np.errstate(over="ignore", invalid="ignore"):
            return values * factor

    def integers(self, name: str, blank: Ints | int | None = None) -> Ints:
        """Empty cells take `blank`, or are an error without it."""
        column = self._find(name)[0]
        exact = None if column.null_count else _cast(column, pa.int64(), safe=True)
        if exact is not None:
            return exact
        values = self.numbers(name)
        if blank is not None:
            values = np.where(np.isnan(values), blank, values)
        for row in np.flatnonzero(~(np.abs(values) <= 2**53) | (values != np.round(values)))[:1]:
            cell = self.texts(name)[row]
            raise self.error(row, f"{name}: {shown(cell)} is not a whole number")
        return values.astype(np.int64)

    def times(self, name: str = "time") -> Floats:
        """TAI seconds from UTC text, timestamps or Unix time; NaN where the cell is empty."""
        column = self._find(name)[0]
        if pa.types.is_timestamp(column.type):
            return _tai_from_timestamps(column)
        first = self._as_text(column.drop_null()[:1], name).to_pylist()
        try:
            spelled_number(first[0] if first else "", ".")
        except InputError:
            return self._times_from_text(self._as_text(column, name), name)
        try:
            time_unix = self.numbers(name)
        except InputError:  # Unix times, with text for a leap second
            return self._times_from_text(self._as_text(column, name), name)
        known = time_unix[np.abs(time_unix) < 1e30]
        usual = np.median(known) if len(known) else np.nan
        if 15_000 < usual < 80_000 or 2.4e6 < usual < 2.5e6:
            warn(
                f"{self.source}: {name} was read as Unix seconds, which puts it in 1970; if it "
                "holds Julian or spreadsheet dates, write them like 2025-01-12T00:00:01.5Z"
            )
        # Milliseconds and finer, as pandas writes them, would be thousands of years ahead.
        ticks = next((t for t in (10**9, 10**6, 10**3) if 1e8 * t < usual < 4e9 * t), 1)
        time_unix_s = time_unix / ticks
        for row in np.flatnonzero(np.abs(time_unix_s) > day_start_s(LAST_YEAR))[:1]:
            raise self.error(row, f"{name}: {time_unix[row]:g} is not a Unix time in seconds")
        return tai_from_unix(time_unix_s)

    def _times_from_text(self, column: pa.ChunkedArray, name: str) -> Floats:
        if name == "time" and "date" in self and len(column[0].as_py().split(":")[0]) <= 2:
            dates = self._as_text(self._find("date")[0], "date")
            column = pc.binary_join_element_wise(dates, column, " ")
        for zone in "UTC", None:
            with contextlib.suppress(pa.ArrowInvalid):
                return _tai_from_timestamps(column.cast(pa.timestamp("ns", zone)))
        cells = column.to_pylist()
        day_first = is_day_first(cells)

        def time_tai_s(cell: str) -> float:
            if cell.lower() in BLANKS:
                return np.nan
            if cell.replace(".", "", 1).isdecimal() and float(cell) < day_start_s(LAST_YEAR):
                return tai_from_unix(float(cell))
            return parse_time(cell, day_first=day_first)

        return self._each(cells, name, time_tai_s)

    def _find(self, name: str) -> tuple[pa.ChunkedArray, float]:
        for key, factor in spellings(name).items():
            columns = [self._cells[i] for i, found in enumerate(self._keys) if found == key]
            if any(not column.equals(columns[0]) for column in columns[1:]):
                raise FileError(f"{self.source}: two columns are both headed {name}")
            if columns:
                return columns[0], factor
        self.refuse_unitless(name)
        found = ", ".join(shown(heading) for heading in self.headings[:30]) or "none"
        raise FileError(f"{self.source}: no column {name}; its columns are {found}")

    def _as_text(self, column: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
        try:
            return pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")
        except pa.ArrowException:
            raise FileError(f"{self.source}: column {name} holds {shown(column.type)}") from None

    def _each(self, cells: Sequence[str], name: str, convert: Callable[[str], float]) -> Floats:
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = convert(cell)
            except InputError as error:
                raise self.error(row, f"{name}: {error}") from None
        return values

    @functools.cached_property
    def _decimal_mark(self) -> str | None:
        texts = [column for column in self._cells.columns if pa.types.is_string(column.type)]
        cells = (cell or "" for column in texts for cell in column[:_ROWS_SAMPLED].to_pylist())
        return decimal_mark(cells) or self._usual_mark


def _cast(column: pa.ChunkedArray, kind: pa.DataType, safe: bool = False) -> Any:
    """The quick way, or None if some cell needs a closer look."""
    try:
        return None if pa.types.is_boolean(column.type) else column.cast(kind, safe).to_numpy()
    except pa.ArrowException:
        return None


def _tai_from_timestamps(column: pa.ChunkedArray) -> Floats:
    per_s = _TICKS_PER_S[column.type.unit]
    whole_s, ticks = np.divmod(column.cast(pa.int64()).fill_null(0).to_numpy(), per_s)
    time_tai_s = tai_from_unix(whole_s.astype(float)) + ticks / per_s
    return np.where(column.is_null().to_numpy(), np.nan, time_tai_s)
