"""CSV as spreadsheets and scripts write it: any delimiter, titles, comments and empty rows."""

import contextlib
import csv
import functools
import io
import itertools
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rangegate.bridges.formats.source import plain_name, warn
from rangegate.bridges.formats.tables.names import (
    heading_key,
    is_unit,
    spellings,
    unitless_spellings,
)
from rangegate.bridges.formats.tables.table import Table
from rangegate.tracker.arrays import Ints
from rangegate.tracker.errors import InputError

MAX_TITLE_LINES = 200
MAX_COLUMNS = 1000
_MAX_HEADER_CHARACTERS = 65536
_COMMENT = r"^#($|[^N]|N[^/])"  # a spreadsheet's #N/A is a cell
_COMMENTED_ROW = re.compile(r"^#(?!N/)\w.{0,200}[,;\t|][-+]?\d", re.MULTILINE)  # station "#1"?
_DELIMITERS = ",;\t| "


def parse_delimited(text: str, source: str, expected: Collection[str]) -> Table:
    above, delimiter, headings = _find_header(text, expected)
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"line {above + 1}: more than the limit of {MAX_COLUMNS:,} columns")
    body = "".join(text.split("\n", above + 1)[above + 1 :])
    if delimiter == " ":
        body = re.sub(r"(?<![ \t])[ \t]++$", "", body, flags=re.MULTILINE).replace("\t", " ")
    elif _ends_in_half_a_row(body, delimiter):
        warn(f"{source}: left out the last line, which is cut short")
        body = body[: body.rindex("\n")]
    row = _COMMENTED_ROW.search(body) if "#" in body else None
    if row and body.count('"', 0, row.start()) % 2 == 0:
        line = above + 2 + body.count("\n", 0, row.start())
        warn(f"{source}: line {line}: rows that start with # are comments, and were left out")
    columns, lines = _split_quickly(body, delimiter, len(headings)) or _split_carefully(
        body, delimiter, len(headings), above + 1
    )
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    empty = [pc.equal(column, "") for column in columns]
    header_again = [pc.equal(c, heading) for c, heading in zip(columns, headings, strict=True)]
    skipped = [
        functools.reduce(pc.and_, empty),
        functools.reduce(pc.and_, header_again),
        pc.match_substring_regex(columns[0], _COMMENT),
    ]
    columns = [pc.if_else(blank, None, c) for blank, c in zip(empty, columns, strict=True)]
    cells = pa.table(columns, names=headings)
    kept = ~functools.reduce(pc.or_, skipped).to_numpy(zero_copy_only=False)
    if not kept.all():
        cells, lines = cells.filter(kept), lines[kept]
    first = [column[0].as_py() or "" for column in cells.columns] if len(cells) else []
    has_units = any(is_unit(cell) or cell == "-" for cell in first)
    if has_units and not re.search("[0-9]", "".join(first)):
        headings = [_with_unit(*pair) for pair in zip(headings, first, strict=True)]
        cells, lines = cells.rename_columns(headings).slice(1), lines[1:]
    if len(cells) > 1 and _is_total(cells.column(0)):
        cells, lines = cells.slice(0, len(cells) - 1), lines[:-1]
    return Table(cells, source, lines + above + 1, "," if delimiter == ";" else None)


def _ends_in_half_a_row(body: str, delimiter: str) -> bool:
    """As a writer leaves a file when it is killed: no line end, and fewer cells than before."""
    *_, previous, last = ("\n" + body[-_MAX_HEADER_CHARACTERS:]).rsplit("\n", 2)
    is_plain = last.strip() and not last.startswith("#") and '"' not in previous + last
    return bool(is_plain) and last.count(delimiter) < previous.count(delimiter)


def _is_total(labels: pa.ChunkedArray) -> bool:
    """Whether the last row is the sum that a spreadsheet puts under a table."""
    last = labels[-1].as_py() or ""
    is_label = plain_name(last[:20]) in ("total", "totals", "grand_total", "sum")
    return is_label and pc.sum(pc.equal(labels, last)).as_py() == 1


def _with_unit(heading: str, unit: str) -> str:
    has_it = plain_name(heading).endswith("_" + plain_name(unit))
    return f"{heading} ({unit})" if is_unit(unit) and not has_it else heading


def _find_header(text: str, expected: Collection[str]) -> tuple[int, str, list[str]]:
    """The line that names most of the expected columns; failing that, the first of the widest."""
    keys = {key for name in expected for key in (*spellings(name), *unitless_spellings(name))}
    best, found = (0, 0), (0, ",", [""])
    lines = text[:_MAX_HEADER_CHARACTERS].split("\n")[:MAX_TITLE_LINES]
    for (number, line), delimiter in itertools.product(enumerate(lines), _DELIMITERS):
        if delimiter != "," and delimiter not in line:
            continue
        if delimiter == " ":
            if any(other in line for other in ",;|"):
                continue
            line = " ".join(line.split())
        row = next(csv.reader([line.lstrip("# ")], delimiter=delimiter, skipinitialspace=True))
        words = [cell for cell in row if re.match(r"[^\w]*[^\W\d]", cell)]
        named = len(keys.intersection(map(heading_key, words))) if keys else 0
        plain = delimiter != " " and not line.startswith("#")
        score = named, (named if named else len(words) * plain)
        if score > best:
            best, found = score, (number, delimiter, [cell.strip() for cell in row])
        elif best[0] >= 2 and number > found[0] and len(words) < len(row) / 2:
            break  # this is data
    if best == (0, 0):
        wanted = f" such as {','.join(itertools.islice(expected, 4))}" if expected else ""
        raise InputError(f"no header line{wanted}" if text.strip() else "the file is empty")
    return found


def _split_quickly(body: str, delimiter: str, width: int) -> tuple[list[pa.Array], Ints] | None:
    """Where every line is one full row."""
    names = [str(i) for i in range(width)]
    if delimiter == " " or f'{delimiter} "' in body:
        return None
    with contextlib.suppress(pa.ArrowInvalid):
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        if cells.num_rows == body.count("\n") + (not body.endswith("\n")):
            return cells.columns, np.arange(1, cells.num_rows + 1)
    return None


def _split_carefully(
    body: str, delimiter: str, width: int, above: int
) -> tuple[list[pa.Array], Ints]:
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if any(row) and not re.match(_COMMENT, row[0]):
                if any(cell.strip() for cell in row[width:]):
                    hint = "; are there decimal commas?" if delimiter == "," else ""
                    raise InputError(
                        f"line {above + line}: {len(row)} cells under {width} headings{hint}"
                    )
                if reader.line_num > line and body.count('"') % 2:
                    raise InputError(f"line {above + line}: a quote is never closed")
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {above + line}: {error}; is a quote left open?") from None
    columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]
    return [pa.array(column, pa.string()) for column in columns], np.array(lines, int)
