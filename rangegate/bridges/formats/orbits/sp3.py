"""Precise orbits in SP3, versions a to d."""

import collections
import re

import numpy as np

from rangegate.bridges.formats.frames import states_in_gcrf
from rangegate.bridges.formats.numbers import finite
from rangegate.bridges.formats.source import at_line, fields, numbered_lines, shown
from rangegate.bridges.formats.times import tai_from_fields
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris

SIGNATURE = re.compile(r"^#[a-d ][PV ]\d{4} ", re.MULTILINE)

_INERTIAL = {"GCRF": "GCRF", "ICRF": "GCRF", "J2000": "EME2000", "EME00": "EME2000"}


def parse_sp3(text: str) -> list[Ephemeris]:
    """One ephemeris for each satellite, broken where a position is missing or it manoeuvred."""
    frame, scale = "ITRF", ""
    times: list[float] = []
    states: dict[str, dict[int, list[float]]] = collections.defaultdict(dict)
    manoeuvres = set()
    for number, line in numbered_lines(text):
        with at_line(number):
            if SIGNATURE.match(line):
                frame, scale = _INERTIAL.get(line[46:51].strip(), "ITRF"), ""
            elif line.startswith("%c") and not scale:
                scale = fields(line, 4)[3].upper().replace("CCC", "GPS")
            elif line.startswith("*"):
                time_tai_s = tai_from_fields(fields(line[1:], 6), scale or "GPS")
                if times and time_tai_s < times[-1]:
                    raise InputError("this epoch is earlier than the one before")
                times += [time_tai_s] if times[-1:] != [time_tai_s] else []
            elif line[0] in "PV" and times:
                name, epoch, vector = _satellite(line[1:4]), len(times) - 1, _vector(line)
                if line[0] == "P" and any(vector):
                    states[name][epoch] = [1000 * km for km in vector] + [np.nan] * 3
                    if line[78:79] == "M":
                        manoeuvres.add((name, epoch))
                elif any(vector) and epoch in states.get(name, ()):
                    states[name][epoch][3:] = [dm_s / 10 for dm_s in vector]
    if not states:
        raise InputError("an SP3 file with no positions")
    ephemerides, all_times = [], np.array(times)
    for name, rows in states.items():
        epochs = list(rows)
        state_gcrf = states_in_gcrf(frame, all_times[epochs], np.array(list(rows.values())))
        breaks = tuple(
            row
            for row, epoch in enumerate(epochs)
            if row and (epoch - 1 not in rows or (name, epoch) in manoeuvres)
        )
        ephemerides.append(Ephemeris(all_times[epochs], state_gcrf, None, name, name, breaks))
    return ephemerides


def _satellite(code: str) -> str:
    """Version a leaves out the G of GPS."""
    return (code[:1].strip() or "G") + code[1:].replace(" ", "0")


def _vector(line: str) -> list[float]:
    if len(line) < 46:
        raise InputError(f"the line is cut short: {shown(line)}")
    return [finite(line[i : i + 14]) for i in (4, 18, 32)]
