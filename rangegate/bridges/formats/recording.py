"""Recordings: tables of radar detections."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pyarrow as pa

from rangegate.bridges.formats.source import PathLike, naming, shown, warn
from rangegate.bridges.formats.tables import Table, TableWriter, iso_column, read_table
from rangegate.tracker.arrays import Ints, Records
from rangegate.tracker.earth.timescales import tai_from_unix, unix_from_tai
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import make_detections, no_detections
from rangegate.tracker.sensors.radar import Radar

MEASURED = "range_m", "u", "v", "az_deg", "el_deg", "range_rate_m_s"
COLUMNS = "time", *MEASURED, "id", "radar"


def read_recording(path: PathLike, radars: Sequence[Radar | str]) -> Records:
    """The detections of these radars (or radar ids), sorted by time."""
    return recording_from_table(read_table(path, COLUMNS), radars)


def radar_ids_in(path: PathLike) -> list[str]:
    """The radars that a recording names, in order of appearance; none if it has no such column."""
    table = read_table(path, COLUMNS)
    return (
        [name for name in dict.fromkeys(table.texts("radar")) if name] if "radar" in table else []
    )


def recording_from_table(table: Table, radars: Sequence[Radar | str]) -> Records:
    if not len(table) and ("time" in table or not table.headings):
        return no_detections()
    ids = [radar if isinstance(radar, str) else radar.id for radar in radars]
    with naming(table.source):
        rows = _detections(table, _radar_indices(table, ids))
    timeless = np.isnan(rows["time_tai_s"])
    if timeless.any():
        first = table.place(int(timeless.argmax()))
        warn(f"{table.source}: {first}: no time; left out {timeless.sum():,} such rows")
    kept = np.flatnonzero(~timeless & (rows["radar"] >= 0))
    return rows.take(kept[np.lexsort((rows["id"][kept], rows["time_tai_s"][kept]))])


def _detections(table: Table, radar: Ints | int) -> Records:
    table.refuse_unitless(*MEASURED)
    time_tai_s = table.times()
    measured = {
        name: table.numbers(name) for name in MEASURED if name in table or name == "range_m"
    }
    row = np.arange(len(table))
    ids = table.integers("id", blank=row) if "id" in table else row
    return make_detections(time_tai_s=time_tai_s, id=ids, radar=radar, **measured)


def _radar_indices(table: Table, ids: list[str]) -> Ints | int:
    """Each row's place among the configured radars, or -1."""
    names = table.texts("radar") if "radar" in table else np.array([])
    if not any(names):
        if len(ids) > 1 and "time" in table:
            raise InputError(f"{len(ids)} radars are configured, so a column `radar` must name one")
        return 0
    places = {"": 0} if len(ids) == 1 else {}
    places |= {name.casefold(): i for i, name in enumerate(ids)}
    found = {
        name: ids.index(name) if name in ids else places.get(name.casefold(), -1)
        for name in dict.fromkeys(names)
    }
    indices = np.fromiter(map(found.__getitem__, names), int, len(names))
    if unknown := [shown(name) for name, index in found.items() if index < 0]:
        problem = (
            f"{table.place(int(indices.argmin()))}: radar {', '.join(unknown[:5])} is not among "
            f"those configured ({', '.join(ids)})"
        )
        if len(unknown) == len(found):
            raise InputError(problem)
        warn(f"{table.source}: {problem}; left out {np.sum(indices < 0):,} rows")
    return indices


class RecordingWriter:
    """Writes CSV, JSON Lines, msgpack or Parquet, by the suffix, and gzips a name ending in .gz.

    `radar_ids` is read at each write, so a list may grow as radars appear.
    """

    def __init__(self, path: PathLike, radar_ids: Sequence[str]) -> None:
        self._radar_ids = radar_ids
        self._table = TableWriter(path, ("id", "time", "radar", *MEASURED))

    def write(self, rows: Records) -> None:
        if not len(rows):
            return
        time_tai_s, is_az_el = rows["time_tai_s"], rows["is_az_el"] == 1
        time = unix_from_tai(time_tai_s)
        # Unix time has no name for a leap second.
        if self._table.suffix != ".msgpack" or np.any(abs(tai_from_unix(time) - time_tai_s) > 1e-6):
            time = iso_column(time_tai_s, 6)
        self._table.write(
            {
                "id": rows["id"],
                "time": time,
                "radar": pa.array(list(self._radar_ids), pa.string()).take(rows["radar"]),
                "range_m": rows["range_m"],
                "u": np.where(is_az_el, np.nan, rows["u_or_az_deg"]),
                "v": np.where(is_az_el, np.nan, rows["v_or_el_deg"]),
                "az_deg": np.where(is_az_el, rows["u_or_az_deg"], np.nan),
                "el_deg": np.where(is_az_el, rows["v_or_el_deg"], np.nan),
                "range_rate_m_s": rows["range_rate_m_s"],
            }
        )

    def flush(self) -> None:
        self._table.flush()

    def close(self) -> None:
        self._table.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
