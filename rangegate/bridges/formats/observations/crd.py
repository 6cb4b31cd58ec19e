"""Laser ranges in the ILRS Consolidated Laser Ranging Data format, versions 1 and 2."""

import re
from dataclasses import dataclass, field

import numpy as np

from rangegate.bridges.formats.numbers import BLANKS, finite, whole
from rangegate.bridges.formats.source import Unsupported, at_line, fields, numbered_lines, shown
from rangegate.bridges.formats.times import day_start_s, tai_from_scale
from rangegate.tracker.earth.constants import DAY_S, LIGHT_M_S
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Observations, Tag

SIGNATURE = re.compile(r"^[ \t]*h1[ \t]+crd\b", re.IGNORECASE | re.MULTILINE)

_STATION = re.compile(r"\s(\d{4})\s+\d+\s+\d+\s+\d+(?:\s+\D.*)?$")
_RECORD = re.compile(r"[HC0-9][0-9]|#.?")
_EPOCH_EVENTS = {0: Tag.RECEIVE, 1: Tag.BOUNCE, 2: Tag.TRANSMIT}
_TWO_WAY, _NOISE = 2, "1"


@dataclass
class _Pass:
    station: str
    target: str
    day_start_s: float
    start_of_day_s: float
    applied: Applied
    range_type: int
    wavelengths_nm: dict[str, float]
    ranges: list[tuple[float, float, Tag, str]] = field(default_factory=list)
    weather: list[tuple[float, ...]] = field(default_factory=list)

    def time_tai_s(self, word: str) -> float:
        """Seconds of day start again from 0 in a pass that crosses midnight."""
        seconds = finite(word)
        if not 0 <= seconds <= 2 * DAY_S:
            raise InputError(f"{shown(word)} is not a second of the day")
        days = int(seconds < self.start_of_day_s - DAY_S / 4)
        days -= self.start_of_day_s + 0.9 * DAY_S < seconds < DAY_S  # weather from just before
        return tai_from_scale(self.day_start_s + days * DAY_S, seconds)


def parse_crd(text: str) -> Observations:
    """Normal points and full-rate ranges, each with its pass's weather and wavelength."""
    passes: list[_Pass] = []
    station, target, current = "", "", None
    wavelengths_nm: dict[str, float] = {}
    for number, line in numbered_lines(text):
        record = line.lstrip()[:2].upper()
        with at_line(number):
            if record in ("H1", "H8", "H9"):
                current = None
            elif record == "H2":
                if not (match := _STATION.search(line[:200])):
                    raise InputError(f"no four-digit station number in {shown(line)}")
                station, wavelengths_nm = match[1], {}
            elif record == "H3":
                target = fields(line, 2)[1].lower()
            elif record == "H4":
                current = _start_pass(fields(line, 21), station, target, wavelengths_nm)
                passes.append(current)
            elif record == "C0":
                words = fields(line, 4)
                wavelengths_nm[words[3]] = finite(words[2])
            elif record in ("10", "11", "20"):
                if current is None:
                    raise InputError("data outside a pass; is its H4 header missing?")
                (_add_weather if record == "20" else _add_range)(current, fields(line, 5))
            elif current is not None and not _RECORD.fullmatch(record):
                raise InputError(f"not a CRD record: {shown(line)}")
    return Observations.join([_observations(each) for each in passes if each.ranges])


def _start_pass(
    words: list[str], station: str, target: str, wavelengths_nm: dict[str, float]
) -> _Pass:
    if not station:
        raise InputError("a pass with no station; is its H2 header missing?")
    year, month, day, hour, minute, second = map(whole, words[2:8])
    applied = Applied.TROPOSPHERE if words[15] == "1" else Applied.NOTHING
    applied |= Applied.CENTRE_OF_MASS if words[16] == "1" else Applied.NOTHING
    start = day_start_s(year, month, day), 3600.0 * hour + 60 * minute + second
    return _Pass(station, target, *start, applied, whole(words[20]), wavelengths_nm)


def _add_range(current: _Pass, words: list[str]) -> None:
    event = whole(words[4])
    if current.range_type != _TWO_WAY or event not in _EPOCH_EVENTS:
        raise Unsupported("one-way and transponder laser ranges are not supported")
    if words[0] != "10" or words[5:6] != [_NOISE]:
        range_m = finite(words[2]) * LIGHT_M_S / 2
        time_tai_s = current.time_tai_s(words[1])
        current.ranges.append((time_tai_s, range_m, _EPOCH_EVENTS[event], words[3]))


def _add_weather(current: _Pass, words: list[str]) -> None:
    if not BLANKS.intersection(word.lower() for word in words[2:5]):
        pressure, temperature, humidity = map(finite, words[2:5])
        if pressure > 0 and temperature > 0:  # version 1 writes -1 for what is unknown
            current.weather.append((current.time_tai_s(words[1]), pressure, temperature, humidity))


def _observations(each: _Pass) -> Observations:
    time_tai_s, range_m, tags, configurations = zip(*each.ranges, strict=True)
    weather_tai_s, *weather = np.array(sorted(each.weather) or [(0, *[np.nan] * 3)]).T
    pressure, temperature, humidity = (np.interp(time_tai_s, weather_tai_s, w) for w in weather)
    usual_nm = next(iter(each.wavelengths_nm.values()), 532.0)
    return Observations.of(
        time_tai_s=time_tai_s,
        station=each.station,
        kind=Kind.RANGE,
        value=range_m,
        tag=tags,
        applied=each.applied,
        wavelength_nm=[each.wavelengths_nm.get(name, usual_nm) for name in configurations],
        pressure_hpa=pressure,
        temperature_k=temperature,
        humidity_percent=np.where(humidity < 0, np.nan, humidity),
        target=each.target,
    )
