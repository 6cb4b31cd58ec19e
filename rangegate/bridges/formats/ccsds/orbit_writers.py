"""Write OEM, OPM and CDM as KVN, in GCRF and UTC."""

import itertools
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.ccsds.states import (
    COVARIANCE_KEYS,
    LOWER_TRIANGLE,
    RTN_COVARIANCE_KEYS,
)
from rangegate.bridges.formats.ccsds.syntax import STATE_KEYS, kvn_lines
from rangegate.bridges.formats.frames import state_jacobian
from rangegate.bridges.formats.source import PathLike
from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit

_STATE_ROW = "%s" + " %.9f" * 3 + " %.12f" * 3
_COVARIANCE_ROWS = "\n".join(" ".join(["%.15e"] * count) for count in range(1, 7))


def write_oem(path: PathLike, ephemeris: Ephemeris) -> None:
    """Version 2.0: a segment between each two breaks, with any covariances after its states."""
    times, states = ephemeris.time_tai_s, ephemeris.state_gcrf
    if np.isnan(states).any():
        states = np.where(np.isnan(states), ephemeris.at(times), states)
    if not len(times) or not np.isfinite(states).all():
        raise InputError("an OEM needs a position and a velocity at each of its times")
    lines = header_lines("OEM")
    for start, stop in itertools.pairwise(sorted({0, *ephemeris.breaks, len(times)})):
        epochs = [epoch_text(time) for time in times[start:stop].tolist()]
        span = [("START_TIME", epochs[0]), ("STOP_TIME", epochs[-1])]
        degree = [("INTERPOLATION", "LAGRANGE"), ("INTERPOLATION_DEGREE", min(7, len(epochs) - 1))]
        metadata = _identity(ephemeris) + span + degree * (len(epochs) > 1)
        lines += ["", "META_START", *kvn_lines(metadata), "META_STOP", ""]
        states_km = (states[start:stop] / 1000).tolist()
        lines += [_STATE_ROW % (e, *state) for e, state in zip(epochs, states_km, strict=True)]
        if ephemeris.covariance_gcrf is not None:
            lines += _covariance_lines(epochs, ephemeris.covariance_gcrf[start:stop])
    save_lines(path, lines)


def write_opm(path: PathLike, orbit: Orbit) -> None:
    pairs = [*_identity(orbit), ("EPOCH", epoch_text(orbit.epoch_tai_s))]
    lines = [*header_lines("OPM"), "", *kvn_lines(pairs), *_state_lines(orbit)]
    if orbit.covariance_gcrf is not None:
        lower_km2 = orbit.covariance_gcrf[LOWER_TRIANGLE] / 1e6
        lines += ["COV_REF_FRAME = GCRF", *_number_lines(COVARIANCE_KEYS, lower_km2)]
    save_lines(path, lines)


def write_cdm(path: PathLike, first: Orbit, second: Orbit) -> None:
    """Both orbits are at the time of closest approach. A missing covariance is all zeros."""
    if abs(first.epoch_tai_s - second.epoch_tai_s) > 1e-6:
        raise InputError("the two orbits of a conjunction message must share their epoch")
    closest = epoch_text(first.epoch_tai_s)
    miss_m = np.linalg.norm(first.state_gcrf[:3] - second.state_gcrf[:3])
    about = [("MESSAGE_ID", f"{first.object_id}_{second.object_id}_{closest}"), ("TCA", closest)]
    lines = [*header_lines("CDM", "1.0"), *kvn_lines(about), f"MISS_DISTANCE = {miss_m:.3f} [m]"]
    for number, orbit in enumerate((first, second), 1):
        covariance = np.zeros((6, 6)) if orbit.covariance_gcrf is None else orbit.covariance_gcrf
        metadata = {
            "OBJECT": f"OBJECT{number}",
            "OBJECT_DESIGNATOR": orbit.object_id,
            "CATALOG_NAME": "SATCAT",
            "OBJECT_NAME": orbit.name,
            "INTERNATIONAL_DESIGNATOR": "UNKNOWN",
            "EPHEMERIS_NAME": "NONE",
            "COVARIANCE_METHOD": "CALCULATED" if covariance.any() else "DEFAULT",
            "MANEUVERABLE": "N/A",
            "REF_FRAME": "GCRF",
        }
        axes = state_jacobian("RTN", orbit.epoch_tai_s, orbit.state_gcrf)
        lines += ["", *kvn_lines(metadata.items()), *_state_lines(orbit)]
        lines += _number_lines(RTN_COVARIANCE_KEYS, (axes.T @ covariance @ axes)[LOWER_TRIANGLE])
    save_lines(path, lines)


def header_lines(kind: str, version: str = "2.0") -> list[str]:
    now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    return [f"CCSDS_{kind}_VERS = {version}", f"CREATION_DATE = {now}", "ORIGINATOR = RANGEGATE"]


def epoch_text(time_tai_s: float) -> str:
    return iso_from_tai(float(time_tai_s), 6).removesuffix("Z")


def save_lines(path: PathLike, lines: list[str]) -> None:
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")


def _identity(orbit: Orbit | Ephemeris) -> list[tuple[str, object]]:
    return [
        ("OBJECT_NAME", orbit.name),
        ("OBJECT_ID", orbit.object_id),
        ("CENTER_NAME", "EARTH"),
        ("REF_FRAME", "GCRF"),
        ("TIME_SYSTEM", "UTC"),
    ]


def _state_lines(orbit: Orbit) -> list[str]:
    return [
        f"{key} = {km:.12f} [km/s]" if key.endswith("DOT") else f"{key} = {km:.9f} [km]"
        for key, km in zip(STATE_KEYS, orbit.state_gcrf / 1000, strict=True)
    ]


def _number_lines(keys: list[str], values: Floats) -> list[str]:
    return [f"{key} = {value:.15e}" for key, value in zip(keys, values, strict=True)]


def _covariance_lines(epochs: list[str], covariances: Floats) -> list[str]:
    lower_km2 = covariances[:, *LOWER_TRIANGLE] / 1e6
    matrices = [
        f"EPOCH = {epochs[row]}\nCOV_REF_FRAME = GCRF\n" + _COVARIANCE_ROWS % tuple(lower_km2[row])
        for row in np.flatnonzero(np.isfinite(lower_km2).all(axis=1))
    ]
    return ["", "COVARIANCE_START", *matrices, "COVARIANCE_STOP"] if matrices else []
