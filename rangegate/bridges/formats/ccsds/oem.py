"""The orbit ephemeris message."""

import numpy as np

from rangegate.bridges.formats.ccsds.states import (
    COVARIANCE_KEYS,
    covariance_in_gcrf,
    require_earth,
    states_from_frame,
)
from rangegate.bridges.formats.ccsds.syntax import DATA, Keywords, Message
from rangegate.bridges.formats.numbers import finite
from rangegate.bridges.formats.source import at_line, fields
from rangegate.bridges.formats.times import parse_time
from rangegate.tracker.arrays import Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris

_SAME_TIME_S = 1e-5


def ephemerides_from_oem(message: Message) -> list[Ephemeris]:
    """One for each object, with a break between its segments."""
    objects: dict[tuple[str, str], list[tuple[Floats, Floats, Floats]]] = {}
    for segment in message.split("META_START")[1:]:
        found = Keywords(segment)
        names = found.text("OBJECT_NAME"), found.text("OBJECT_ID")
        objects.setdefault(names, []).append(_segment(segment, found))
    if not objects:
        raise InputError("an OEM with no META_START")
    ephemerides = []
    for names, segments in objects.items():
        segments.sort(key=lambda segment: segment[0][0])
        times, states, covariances = map(np.concatenate, zip(*segments, strict=True))
        breaks = tuple(
            np.cumsum([len(segment[0]) for segment in segments[:-1]], dtype=int).tolist()
        )
        known = None if np.isnan(covariances).all() else covariances
        ephemerides.append(Ephemeris(times, states, known, *names, breaks))
    return ephemerides


def _segment(segment: Message, found: Keywords) -> tuple[Floats, Floats, Floats]:
    require_earth(found)
    scale = found.word("TIME_SYSTEM")
    head, *blocks = segment.split("COVARIANCE_START")
    rows: dict[float, list[float]] = {}
    for entry in head.entries:
        if entry.key == DATA:
            with at_line(entry.line):
                epoch, *values = fields(entry.value, 7)
                state = [1000 * finite(value) for value in values[:6]]
                if rows.setdefault(parse_time(epoch, scale), state) != state:
                    raise InputError("a second state for the same time, in one segment")
    if not rows:
        raise InputError(f"line {segment.line}: a segment with no states")
    times = np.array(sorted(rows))
    states = states_from_frame(found, times, np.array([rows[time] for time in times]), scale)
    covariances = np.full((len(times), 6, 6), np.nan)
    for matrix in (matrix for block in blocks for matrix in block.split("EPOCH")[1:]):
        about = Keywords(matrix)
        time_tai_s, lower = about.time_tai_s("EPOCH", scale), _lower_triangle_m2(matrix, about)
        row = np.searchsorted(times, time_tai_s - _SAME_TIME_S)
        if row < len(times) and times[row] < time_tai_s + _SAME_TIME_S:
            frame = about.word("COV_REF_FRAME", found.word("REF_FRAME"))
            with at_line(matrix.line):
                covariances[row] = covariance_in_gcrf(frame, time_tai_s, states[row], lower)
    return times, states, covariances


def _lower_triangle_m2(matrix: Message, about: Keywords) -> list[float]:
    if "CX_X" in about:
        return [about.in_metres(key, power=2) for key in COVARIANCE_KEYS]
    words = [word for entry in matrix.entries if entry.key == DATA for word in entry.value.split()]
    with at_line(matrix.line):
        if len(words) != len(COVARIANCE_KEYS):
            raise InputError(f"this covariance has {len(words)} numbers, not 21")
        return [1e6 * finite(word) for word in words]
