"""Observations from a table with a column for each kind of measurement."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from rangegate.bridges.formats.frames import radec_in_gcrf
from rangegate.bridges.formats.recording import recording_from_table
from rangegate.bridges.formats.source import plain_name, shown
from rangegate.bridges.formats.tables import Table
from rangegate.tracker.arrays import Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Link, Observations, Tag
from rangegate.tracker.sensors.radar import Radar

MEASURED = {
    "range_m": Kind.RANGE,
    "range_rate_m_s": Kind.RANGE_RATE,
    "frequency_hz": Kind.FREQUENCY,
    "az_deg": Kind.AZIMUTH,
    "el_deg": Kind.ELEVATION,
    "u": Kind.U,
    "v": Kind.V,
    "ra_deg": Kind.RIGHT_ASCENSION,
    "dec_deg": Kind.DECLINATION,
}
HEADINGS = "time", "station", *MEASURED, "radar"
_CONDITIONS = "carrier_hz", "wavelength_nm", "pressure_hpa", "temperature_k", "humidity_percent"
_ORBDETPY_HEADINGS = ["Time", "Station", "RightAscension", "Declination"]


def observations_from_table(table: Table, radars: Sequence[Radar]) -> Observations:
    if _is_recording(table, radars):
        rows = Observations.from_detections(recording_from_table(table, radars), radars)
        return rows[np.isfinite(rows.value)]
    frame = "GCRF"
    if set(_ORBDETPY_HEADINGS) <= set(table.headings) and table.place(0) == "row 1":
        # The JSON of orbdetpy and ASTRIANet, which is in radians though it does not say so.
        table = table.renamed({"rightascension": "ra_rad", "declination": "dec_rad"})
        frame = "EME2000"
    table.refuse_unitless(*MEASURED)
    time_tai_s = table.times()
    values = {name: _in_si(table, name) for name in MEASURED if name in table}
    if not values:
        raise InputError(f"no measurements; expected a column among {', '.join(MEASURED)}")
    if frame != "GCRF":
        angles = radec_in_gcrf(frame, time_tai_s, values["ra_deg"], values["dec_deg"])
        values["ra_deg"], values["dec_deg"] = angles
    measured = ~np.isnan(list(values.values())).all(axis=0)
    for row in np.flatnonzero(measured & np.isnan(time_tai_s))[:1]:
        raise table.error(row, "no time")
    nothing = np.full(len(table), np.nan)
    sigmas = [_in_si(table, f"sigma_{n}") if f"sigma_{n}" in table else nothing for n in values]
    rows = Observations.of(
        time_tai_s=time_tai_s[:, None],
        kind=[MEASURED[name] for name in values],
        value=np.stack(list(values.values()), axis=1),
        sigma=np.where(np.greater(sigmas, 0), sigmas, np.nan).T,
        **{name: np.reshape(column, (-1, 1)) for name, column in _shared(table).items()},
    )
    return rows[~np.isnan(rows.value)]


def _is_recording(table: Table, radars: Sequence[Radar]) -> bool:
    if "station" in table or "range_m" not in table or not ("u" in table or "az_deg" in table):
        return False
    if "radar" not in table:
        return bool(radars)
    names = {name.casefold() for name in set(table.texts("radar"))}
    return any(radar.id.casefold() in names for radar in radars)


def _shared(table: Table) -> dict[str, Any]:
    """The columns that hold for every measurement in their row."""
    from_radar = "radar" in table and "station" not in table
    station = "radar" if from_radar else "station"
    link = Link.DOWNLINK if "frequency_hz" in table and "range_m" not in table else Link.TWO_WAY
    return {
        "station": table.texts(station) if station in table else "",
        "target": table.texts("target") if "target" in table else "",
        "link": _choices(table, "link", link),
        "tag": _choices(table, "time_tag", Tag.BOUNCE if from_radar else Tag.RECEIVE),
        "applied": Applied.TROPOSPHERE if from_radar else Applied.NOTHING,
        **{name: table.numbers(name) for name in _CONDITIONS if name in table},
    }


def _in_si(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    for row in np.flatnonzero(np.isinf(values))[:1]:
        raise table.error(row, f"{name} is infinite")
    return np.radians(values) if name.endswith("_deg") else values


def _choices(table: Table, name: str, default: IntEnum) -> list[IntEnum] | IntEnum:
    if name not in table:
        return default
    known = {choice.name.lower(): choice for choice in type(default)}
    words = table.texts(name).tolist()
    found = {word: known.get(plain_name(word)) if word else default for word in set(words)}
    chosen = []
    for row, word in enumerate(words):
        if (choice := found[word]) is None:
            raise table.error(row, f"{name}: {shown(word)} is not one of {', '.join(known)}")
        chosen.append(choice)
    return chosen
