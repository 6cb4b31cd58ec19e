"""Tell the format of a file of observations from its content."""

from collections.abc import Collection, Sequence

import numpy as np

from rangegate.bridges.formats.ccsds.syntax import is_ccsds, parse_messages
from rangegate.bridges.formats.ccsds.tdm import observations_from_tdms
from rangegate.bridges.formats.observations import columns, crd, doptrack, geosc, listings
from rangegate.bridges.formats.source import PathLike, decode, naming, read_bytes
from rangegate.bridges.formats.tables.reading import is_binary_table, parse_table
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.radar import Radar

_HEAD_CHARACTERS = 20_000


def read_observations(
    path: PathLike,
    *,
    stations: Collection[str] = (),
    radars: Sequence[Radar] = (),
    whole_path_km: bool = False,
) -> Observations:
    """Read TDM, CRD, GEOSC, a recording or another table, in the file's order.

    `stations` tells a TDM's station from its target. `whole_path_km` says that a TDM's two-way
    ranges in km are there and back. A row's station is empty if the file names none.
    """
    with naming(path):
        return parse_observations(read_bytes(path), str(path), stations, radars, whole_path_km)


def parse_observations(
    data: bytes,
    source: str,
    stations: Collection[str] = (),
    radars: Sequence[Radar] = (),
    whole_path_km: bool = False,
) -> Observations:
    text = "" if is_binary_table(data) else decode(data)
    head = text[:_HEAD_CHARACTERS]
    if is_ccsds(head):
        found = observations_from_tdms(parse_messages(text), source, stations, whole_path_km)
    elif crd.SIGNATURE.search(head):
        found = crd.parse_crd(text)
    elif geosc.SIGNATURE.search(head):
        found = geosc.parse_geosc(text, source)
    elif listings.SIGNATURE.search(head):
        found = listings.parse_listing(text)
    else:
        table = parse_table(text or data, source, columns.HEADINGS)
        if doptrack.is_doptrack(table):
            found = doptrack.observations_from_pass(table)
        else:
            found = columns.observations_from_table(table, radars)
    if not len(found):
        raise InputError("no observations")
    known = {station.casefold(): station for station in stations}
    names, index = np.unique(found.station, return_inverse=True)
    names = np.array([n if n in stations else known.get(n.casefold(), n) for n in names.tolist()])
    return found.replace(station=names[index])
