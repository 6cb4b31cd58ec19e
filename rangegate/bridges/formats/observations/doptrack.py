"""Passes from TU Delft's DopTrack: a CSV of frequencies, and a YAML file that holds its epoch."""

import re
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.numbers import BLANKS, finite
from rangegate.bridges.formats.source import MAX_SETTINGS_BYTES, naming, read_text
from rangegate.bridges.formats.tables import Table
from rangegate.bridges.formats.times import parse_time
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Kind, Link, Observations


def is_doptrack(table: Table) -> bool:
    return all(name in table for name in ("time", "frequency", "rangerate"))


def observations_from_pass(table: Table) -> Observations:
    """The range rates are left out, as they were computed from the frequencies."""
    path = Path(table.source)
    name = path.name.removesuffix(".gz").rpartition(".")[0] + ".yml"
    places = path.parent / name, path.absolute().parent.parent / "metadata" / name
    companion = next((place for place in places if place.is_file()), None)
    if companion is None:
        raise InputError(f"a DopTrack pass needs {name}, beside it or in ../metadata")
    with naming(companion):
        text = read_text(companion, MAX_SETTINGS_BYTES)
        epoch, carrier = _value(text, "tracking", "epoch"), _value(text, "tracking", "fca")
        if not epoch:
            raise InputError("no tracking epoch")
        epoch_tai_s = parse_time(epoch)
        carrier_hz = np.nan if carrier.lower() in BLANKS else finite(carrier)
    rows = Observations.of(
        time_tai_s=epoch_tai_s + table.numbers("time"),
        station=_value(text, "station", "name"),
        kind=Kind.FREQUENCY,
        value=table.numbers("frequency"),
        link=Link.DOWNLINK,
        carrier_hz=carrier_hz,
        target=_value(text, "satellite", "name"),
    )
    return rows[np.isfinite(rows.time_tai_s) & np.isfinite(rows.value)]


def _value(yaml: str, section: str, key: str) -> str:
    pattern = rf"^{section}:.*\n(?:(?:[ \t#].*)?\n)*?[ \t]+{key}:(.*)"
    match = re.search(pattern, yaml, re.MULTILINE)
    return match[1].strip(" \t'\"") if match else ""
