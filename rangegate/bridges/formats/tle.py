"""Two-line element sets, with or without name lines, and with Alpha-5 numbers."""

import re
from pathlib import Path

from sgp4.alpha5 import from_alpha5
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from rangegate.bridges.formats.source import PathLike, numbered_lines, shown, warn
from rangegate.tracker.catalog.elements import MAX_TLE_NUMBER, Catalog
from rangegate.tracker.errors import InputError

_NUMBER = r"([A-HJ-NP-Z]\d{4}| {0,4}\d{1,5})"
_EXPONENTIAL = r"[-+ ][ \d]{5}[-+ \d]\d"
_ANGLE = r"[ \d]{2}\d\.\d{4}"
_LAYOUTS = {
    "1": re.compile(
        rf"1 {_NUMBER}[A-Z ] [ -~]{{8}} [ \d]\d[ 0-3][ \d]\d\.\d{{8}} [-+ 0]\.\d{{8}} "
        rf"{_EXPONENTIAL} {_EXPONENTIAL}(?: [ \d] [ \d]{{0,5}}| \d)?",
        re.ASCII,
    ),
    "2": re.compile(
        rf"2 {_NUMBER} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{0,6}}",
        re.ASCII,
    ),
}
ELEMENT_LINE = re.compile(r"^[ \t]*[12][ \t]+\w{1,6}[ \t].{0,25}\d\.\d{4}.{20}", re.MULTILINE)
_CHECKSUM_VALUES = bytes(c - 48 if 48 <= c <= 57 else c == ord("-") for c in range(256))


def parse_tles(text: str, source: str = "TLE") -> Catalog:
    """A damaged set is left out with a warning, unless there is no sound one."""
    satrecs, names, problems = [], [], []
    name, first = "", None
    for number, line in numbered_lines(text):
        line = line.lstrip()
        kind = line[0] if ELEMENT_LINE.match(line) else ""
        if first and kind != "2":
            problems.append(f"line {first[0]}: a first line with no second")
            name, first = "", None
        if kind == "1":
            first = number, line
        elif kind == "2":
            try:
                satrecs.append(_satrec(first, (number, line)))
                names.append(name)
            except InputError as error:
                problems.append(str(error))
            name, first = "", None
        elif not line.startswith("#"):
            name = line.removeprefix("0 ").strip()
    if first:
        problems.append(f"line {first[0]}: a first line with no second")
    if not satrecs:
        raise InputError(problems[0] if problems else "no element sets")
    if problems:
        warn(f"{source}: {problems[0]}; left out {len(problems):,} damaged element sets")
    return Catalog.from_satrecs(satrecs, names)


def write_tles(path: PathLike, catalog: Catalog) -> None:
    """Three lines for each object; the name line starts with `0 `, as Space-Track's does."""
    if len(catalog) and catalog.norad.max() > MAX_TLE_NUMBER:
        raise InputError(f"a TLE cannot hold the number {catalog.norad.max()}")
    lines = []
    for name, satrec in zip(catalog.name, catalog.satrecs, strict=True):
        lines += [f"0 {' '.join(name.split()) or 'UNKNOWN'}", *export_tle(satrec)]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def alpha5_number(text: str) -> int | None:
    """`A0000` is 100,000 and `Z9999` is 339,999; I and O are not used."""
    return from_alpha5(text) if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}|[0-9]{1,9}", text) else None


def _satrec(first: tuple[int, str] | None, second: tuple[int, str]) -> Satrec:
    if first is None:
        raise InputError(f"line {second[0]}: a second line with no first")
    # The sgp4 package reads any text as some orbit, so the layout is checked here.
    for number, line in first, second:
        if not _LAYOUTS[line[0]].fullmatch(line[:69]) or line[7] not in " UCS":
            raise InputError(f"line {number}: not in a TLE's fixed columns: {shown(line)}")
        total = sum(line[:68].encode().translate(_CHECKSUM_VALUES)) % 10
        if line[68:69].strip() not in ("", str(total)):
            raise InputError(f"line {number}: the checksum is {line[68]} but should be {total}")
    if first[1][2:7].lstrip(" 0") != second[1][2:7].lstrip(" 0"):
        raise InputError(f"line {second[0]}: its object number differs from the line before")
    if first[1][62:63] == "4":
        raise InputError(f"line {first[0]}: these elements need SGP4-XP, which is not supported")
    satrec = Satrec.twoline2rv(first[1][:69].ljust(69), second[1][:69].ljust(69), WGS72)
    if not 1 <= satrec.epochdays < 367:
        raise InputError(f"line {first[0]}: a year has no day {satrec.epochdays:.0f}")
    if not satrec.no_kozai > 0:
        raise InputError(f"line {second[0]}: the mean motion is zero")
    return satrec
