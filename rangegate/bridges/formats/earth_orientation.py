"""A user's own Earth-orientation table, for when the installed one has run out."""

import os
import re
from pathlib import Path

import astropy_iers_data
import numpy as np

from rangegate.bridges.formats.source import MIB, PathLike, naming, numbered_lines, read_text, shown
from rangegate.tracker.earth.orientation import (
    ARCSECOND_RAD,
    OrientationTable,
    use_orientation_table,
)
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import InputError

VARIABLE = "RANGEGATE_EARTH_ORIENTATION"

_DAY = re.compile(r"[ \d]{6} \d{5}\.00", re.ASCII)
_VALUES = re.compile(r" [IP] (?:[- \d]{2}\.\d{6}.{10}){2} [IP][- \d]{2}\.\d{7}", re.ASCII)
# IAU 2000A misses the pole by under 1 mas; IAU 1980, which `finals.all` corrects, by about 100.
_MAX_USUAL_OFFSET_RAD = 0.01 * ARCSECOND_RAD


def use_earth_orientation(path: PathLike | None = None) -> None:
    """Use this IERS `finals2000A` file from now on, in this process and in those that it starts.

    With no path, use the file that the environment names, if it names one.
    """
    if path := path or os.environ.get(VARIABLE):
        with naming(path):
            use_orientation_table(parse_finals(read_text(path, 32 * MIB)))
        os.environ[VARIABLE] = str(Path(path).absolute())


def parse_finals(text: str, with_earlier_days: bool = True) -> OrientationTable:
    """A short file, such as `finals2000A.daily`, carries on from the installed table."""
    days = _days(text)
    table = _table(days)
    offsets_rad = np.abs(table.at(table.time_tai_s).offset_x_rad)
    if offsets_rad.any() and np.median(offsets_rad[offsets_rad > 0]) > _MAX_USUAL_OFFSET_RAD:
        raise InputError("this table is for the IAU 1980 nutation; use finals2000A.all")
    if not with_earlier_days:
        return table
    first = min(days)
    installed = _days(read_text(astropy_iers_data.IERS_A_FILE))
    if first - 1 not in installed:
        return table
    return _table({day: line for day, line in installed.items() if day < first} | days)


def _days(text: str) -> dict[int, str]:
    """The lines that have values, by modified Julian date. The last few have only their dates."""
    days = {}
    for number, line in numbered_lines(text):
        if _DAY.match(line) and len(line) > 15:
            if not _VALUES.match(line, 15):
                raise InputError(f"line {number}: not in the IERS's fixed columns: {shown(line)}")
            days[int(line[7:12])] = line
    if not days:
        raise InputError("expected an IERS table in fixed columns, such as finals2000A.all")
    return days


def _table(days: dict[int, str]) -> OrientationTable:
    table = OrientationTable("\n".join(days[day] for day in sorted(days)))
    steps_s = np.diff(table.at(table.time_tai_s).ut1_minus_tai_s)
    for day in np.flatnonzero(np.abs(steps_s) > 0.5)[:1]:
        raise InputError(
            f"UT1 jumps after {iso_from_tai(table.time_tai_s[day])[:10]}; if that is a new leap "
            "second, upgrade astropy-iers-data"
        )
    return table
