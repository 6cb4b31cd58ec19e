"""Two headerless listings in km and degrees: Orekit's `.aer`, and Vallado's `.inp`."""

import math
import re

from rangegate.bridges.formats.numbers import finite
from rangegate.bridges.formats.source import Unsupported, at_line, fields, numbered_lines, shown
from rangegate.bridges.formats.times import parse_time, tai_from_fields
from rangegate.tracker.sensors.observations import Kind, Observations

SIGNATURE = re.compile(
    r"^[ \t]*(?:\d{4}-\S+[ \t]+(?:RANGE|RANGE_RATE|AZ_EL|RA_DEC)[ \t]"
    r"|[0-3](?:[ \t]+\d+){2}[ \t]+\d{4}(?:[ \t]+\d\d?){4}[ \t]+\d)",
    re.MULTILINE | re.IGNORECASE,
)

_AZ_EL, _RA_DEC = (Kind.AZIMUTH, Kind.ELEVATION), (Kind.RIGHT_ASCENSION, Kind.DECLINATION)
_TYPES: dict[str, tuple[Kind, ...]] = {
    "RANGE": (Kind.RANGE,),
    "RANGE_RATE": (Kind.RANGE_RATE,),
    "AZ_EL": _AZ_EL,
    "RA_DEC": _RA_DEC,
    "0": (Kind.RANGE,),
    "1": _AZ_EL,
    "2": (Kind.RANGE, *_AZ_EL),
    "3": _RA_DEC,
}


def parse_listing(text: str) -> Observations:
    """Rows are `time type station values`, or `type object station y m d h m s values`."""
    rows = []
    for number, line in numbered_lines(text):
        if line.lstrip().startswith("#"):
            continue
        with at_line(number):
            words = fields(line, 4)
            if len(words[0]) == 1:
                name, target, first = words[0], words[1], 9
                time_tai_s = tai_from_fields(fields(line, 10)[3:9])
            else:
                name, target, first = words[1].upper(), "", 3
                time_tai_s = parse_time(words[0])
            if name not in _TYPES:
                raise Unsupported(f"observations of type {shown(name)} are not supported")
            values = fields(line, first + len(_TYPES[name]))[first:]
            for kind, value in zip(_TYPES[name], values, strict=False):
                unit = 1000 if kind in (Kind.RANGE, Kind.RANGE_RATE) else math.pi / 180
                rows.append((time_tai_s, words[2], kind, finite(value) * unit, target))
    names = "time_tai_s", "station", "kind", "value", "target"
    return Observations.of(**{name: [row[i] for row in rows] for i, name in enumerate(names)})
