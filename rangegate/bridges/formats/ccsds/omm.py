"""The orbit mean-elements message, also as the JSON and CSV of CelesTrak and Space-Track."""

import re

import numpy as np
import pyarrow as pa

from rangegate.bridges.formats.ccsds.syntax import Keywords, Message
from rangegate.bridges.formats.source import shown, warn
from rangegate.bridges.formats.tables import Table
from rangegate.bridges.formats.tle import alpha5_number, parse_tles
from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog, make_satrec
from rangegate.tracker.errors import InputError

_REQUIRED = {
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
}
_OPTIONAL = {
    "BSTAR": "bstar",
    "MEAN_MOTION_DOT": "half_mean_motion_rate_rev_day2",
    "MEAN_MOTION_DDOT": "sixth_mean_motion_acceleration_rev_day3",
}
_ALLOWED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3", "SGP", "SGP4", "SDP4"),  # 4 is SGP4-XP
}
HEADINGS = "EPOCH", "NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID", *_REQUIRED, *_OPTIONAL, *_ALLOWED


def catalog_from_omms(messages: list[Message], source: str) -> Catalog:
    sets = [Keywords(message) for message in messages if message.kind == "OMM"]
    if not sets:
        raise InputError(f"expected mean elements (an OMM), not a CCSDS {messages[0].kind}")
    cells = pa.table({key: [found.text(key) or None for found in sets] for key in HEADINGS})
    return catalog_from_table(Table(cells, source, np.array([found.line for found in sets])))


def catalog_from_table(table: Table) -> Catalog:
    """An element set that cannot be used is left out with a warning, unless none can."""
    if "MEAN_MOTION" not in table and "TLE_LINE1" in table:
        keys = [key for key in ("OBJECT_NAME", "TLE_LINE1", "TLE_LINE2") if key in table]
        lines = np.stack([table.texts(key) for key in keys], axis=1).ravel()
        return parse_tles("\n".join(lines), table.source)
    if not len(table):
        raise InputError("no element sets")
    epoch_tai_s, norad = table.times("EPOCH"), _numbers(table)
    elements = {key: table.numbers(key) for key in _REQUIRED}
    problems = _problems(table, {"EPOCH": epoch_tai_s, **elements})
    if problems:
        first = min(problems)
        if len(problems) == len(table):
            raise table.error(first, problems[first])
        warn(f"{table.error(first, problems[first])}; left out {len(problems):,} element sets")
    elements |= {key: np.nan_to_num(table.numbers(key)) for key in _OPTIONAL if key in table}
    names, designators = (
        table.texts(key) if key in table else [""] * len(table)
        for key in ("OBJECT_NAME", "OBJECT_ID")
    )
    rows, satrecs = [row for row in range(len(table)) if row not in problems], []
    arguments = {(_REQUIRED | _OPTIONAL)[key]: column.tolist() for key, column in elements.items()}
    for row in rows:
        satrec = make_satrec(
            norad[row], epoch_tai_s[row], **{k: v[row] for k, v in arguments.items()}
        )
        if launch := re.fullmatch(r"\d\d(\d\d)-(\d{3}[A-Z]{1,3})", designators[row], re.ASCII):
            satrec.intldesg = launch[1] + launch[2]
        satrecs.append(satrec)
    return Catalog.from_satrecs(satrecs, [names[row] for row in rows], norad[rows])


def _numbers(table: Table) -> Ints:
    """0 where an object has no catalogue number."""
    if "NORAD_CAT_ID" not in table:
        return np.zeros(len(table), int)
    texts = table.texts("NORAD_CAT_ID")
    if any(text[:1].isalpha() for text in texts):
        numbers = [alpha5_number(text or "0") for text in texts]
        if None not in numbers:
            return np.array(numbers)
    return table.integers("NORAD_CAT_ID", blank=0)


def _problems(table: Table, elements: dict[str, Floats]) -> dict[int, str]:
    problems: dict[int, str] = {}
    for key, allowed in _ALLOWED.items():
        for row, word in enumerate(table.texts(key) if key in table else ()):
            if word and word.upper().removesuffix(".0") not in allowed:
                problems.setdefault(row, f"{key} {shown(word)} is not supported, only {allowed[0]}")
    limits = {"MEAN_MOTION": (1e-6, 100.0), "ECCENTRICITY": (0.0, 1.0), "EPOCH": (-3e9, 8e9)}
    for key, values in elements.items():
        low, high = limits.get(key, (-720.0, 720.0))
        for row in np.flatnonzero(~((low <= values) & (values < high))).tolist():
            fault = "is missing" if np.isnan(values[row]) else f"cannot be {values[row]:g}"
            problems.setdefault(row, f"{key} {fault}")
    return problems
