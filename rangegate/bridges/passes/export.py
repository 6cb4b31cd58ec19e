"""Stored passes as CCSDS messages: a TDM of the detections, and an OPM of the smoothed state."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.ccsds.orbit_writers import write_opm
from rangegate.bridges.formats.ccsds.tdm_writer import write_tdm
from rangegate.bridges.passes.reading import PassReader, StoredPass
from rangegate.tracker.arrays import Records
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.radar import Radar


def export_tdms(reader: PassReader, passes: Sequence[StoredPass], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for one in passes:
        detections, radars = reader.detections(one)
        observations = Observations.from_detections(_in_az_el(detections, radars), radars)
        write_tdm(folder / f"{_stem(one)}.tdm", observations.replace(target=_identity(one)))


def export_opms(passes: Sequence[StoredPass], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for one in passes:
        identity = one.name or _identity(one), _identity(one)
        orbit = Orbit(one.epoch_tai_s, one.state_gcrf, one.covariance_gcrf, *identity)
        write_opm(folder / f"{_stem(one)}.opm", orbit)


def _identity(one: StoredPass) -> str:
    return str(one.norad) if one.norad else f"track-{one.track}"


def _stem(one: StoredPass) -> str:
    return f"{_identity(one)}_pass-{one.id}"


def _in_az_el(detections: Records, radars: Sequence[Radar]) -> Records:
    """A TDM has no word for direction cosines."""
    rows, cosines = detections.copy(), detections["is_az_el"] == 0
    u, v = rows["u_or_az_deg"][cosines], rows["v_or_el_deg"][cosines]
    axes = np.array([radar.antenna_from_enu for radar in radars])[rows["radar"][cosines]]
    w = np.sqrt(np.maximum(1 - u * u - v * v, 0))
    east, north, up = np.einsum("nij,in->jn", axes, [u, v, w])
    rows["u_or_az_deg"][cosines] = np.degrees(np.arctan2(east, north)) % 360
    rows["v_or_el_deg"][cosines] = np.degrees(np.arctan2(up, np.hypot(east, north)))
    rows["is_az_el"] = 1
    return rows
