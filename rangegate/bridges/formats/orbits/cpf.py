"""Predictions in the ILRS Consolidated Prediction Format, versions 1 and 2."""

import re

import numpy as np

from rangegate.bridges.formats.frames import states_in_gcrf
from rangegate.bridges.formats.numbers import finite, whole
from rangegate.bridges.formats.source import Unsupported, at_line, fields, numbered_lines
from rangegate.bridges.formats.times import tai_from_scale
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import UNIX_EPOCH_MJD
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris

SIGNATURE = re.compile(r"^[ \t]*h1[ \t]+cpf\b", re.IGNORECASE | re.MULTILINE)

_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}


def parse_cpf(text: str) -> Ephemeris:
    name, norad, frame = "", "", "ITRF"
    positions_m = {}
    for number, line in numbered_lines(text):
        record = line.lstrip()[:2].upper()
        with at_line(number):
            if record == "H1":
                name = next((word for word in line.split()[9:] if not word.isdigit()), "")
            elif record == "H2":
                words = fields(line, 20)
                norad, frame = words[3].lstrip("0"), _FRAMES.get(words[19], words[19])
            elif record == "10":
                _, direction, mjd, seconds, _, *position = fields(line, 8)[:8]
                if direction != "0":
                    raise Unsupported("predictions with separate legs (lunar) are not supported")
                day, seconds_of_day = whole(mjd) - UNIX_EPOCH_MJD, finite(seconds)
                if not (abs(day) < 80_000 and 0 <= seconds_of_day <= 2 * DAY_S):
                    raise InputError("not a modified Julian date and a second of the day")
                positions_m[tai_from_scale(day * DAY_S, seconds_of_day)] = [*map(finite, position)]
    if not positions_m:
        raise InputError("a CPF file with no positions")
    times = np.array(sorted(positions_m))
    states = np.array([positions_m[time] + [np.nan] * 3 for time in times])
    return Ephemeris(times, states_in_gcrf(frame, times, states), None, name, norad)
