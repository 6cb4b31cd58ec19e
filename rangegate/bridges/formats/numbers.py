"""Numbers as people and Fortran programs spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from rangegate.bridges.formats.source import shown
from rangegate.tracker.errors import InputError

BLANKS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})

_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}}")
    for mark, group in (".,", ",.")
}
_DECIMAL = re.compile(r"[-+]?[\d.,' ]{0,40}([.,])\d{1,40}(?:[eE][-+]?\d+)?")


def finite(text: str) -> float:
    """A number in a format that has its own specification; Fortran's `1.5D3` is one too."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.upper().replace("D", "E"))
        except ValueError:
            value = math.nan
    if not abs(value) < 1e100:  # so that a change of units or a square cannot overflow
        raise InputError(f"{shown(text.strip())} is not a number")
    return value


def whole(text: str) -> int:
    value = finite(text)
    if not value.is_integer() or abs(value) > 2**53:
        raise InputError(f"{shown(text.strip())} is not a whole number")
    return int(value)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read in only one way; `1,234` is not such a cell."""
    for cell in cells:
        if match := _DECIMAL.fullmatch(cell):
            other = "," if match[1] == "." else "."
            if cell.count(match[1]) == 1 and not _GROUPED[other].fullmatch(cell):
                return match[1]
    return None


def spelled_number(cell: str, mark: str | None) -> float:
    """A table's cell, which may group its thousands. A blank is NaN."""
    if cell.lower() in BLANKS:
        return math.nan
    text = unicodedata.normalize("NFKC", cell).removeprefix("'")
    mark = decimal_mark([text]) or mark
    if mark is None and text.count(",") == 1 and _GROUPED["."].fullmatch(text):
        raise InputError(
            f"in {shown(cell)} the comma may mark decimals or thousands; use a decimal point"
        )
    integer, point, fraction = text.partition(mark or ".")
    if _GROUPED[mark or "."].fullmatch(integer):
        integer = re.sub(r"[.,'’ ]", "", integer)
    try:
        return float(f"{integer}.{fraction}" if point else integer)
    except ValueError:
        raise InputError(f"{shown(cell)} is not a number") from None
