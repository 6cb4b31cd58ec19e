"""Station positions, velocities and eccentricities from SINEX 2."""

import collections
from collections.abc import Iterator

import numpy as np

from rangegate.bridges.formats.numbers import finite, whole
from rangegate.bridges.formats.source import (
    PathLike,
    at_line,
    fields,
    naming,
    numbered_lines,
    read_text,
    shown,
)
from rangegate.bridges.formats.times import day_start_s, tai_from_scale
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.surveys import Eccentricity, Marker, Survey

_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")
_UNITS = {"m": 1.0, "m/y": 1 / (365.25 * DAY_S), "m/yr": 1 / (365.25 * DAY_S)}

_Solution = tuple[str, ...]  # the site's code, its point and the solution's number


def read_sinex(path: PathLike) -> list[Survey]:
    with naming(path):
        return parse_sinex(read_text(path))


def parse_sinex(text: str) -> list[Survey]:
    surveys: list[Survey] = []
    starts: dict[_Solution, float] = {}
    estimates: dict[_Solution, dict[str, tuple[float, ...]]] = collections.defaultdict(dict)
    for block, number, line in _data_lines(text):
        with at_line(number):
            if block == "SITE/ECCENTRICITY":
                surveys.append(_eccentricity(line))
            elif block == "SOLUTION/EPOCHS":
                words = fields(line, 5)
                starts[tuple(words[:3])] = _time(words[4], -np.inf)
            elif block == "SOLUTION/ESTIMATE" and fields(line, 2)[1] in _POSITION + _VELOCITY:
                _, name, *solution, epoch, unit, _, value, sigma = fields(line, 10)[:10]
                if unit not in _UNITS:
                    raise InputError(f"the unit {shown(unit)} is neither m nor m/y")
                row = finite(value) * _UNITS[unit], finite(sigma), _time(epoch, 0.0)
                estimates[tuple(solution)][name] = row
    for key, found in estimates.items():
        has_velocity = any(name in found for name in _VELOCITY)
        if missing := [n for n in _POSITION + _VELOCITY * has_velocity if n not in found]:
            raise InputError(f"station {key[0]} has no {missing[0]}")
        position_m, sigma_m, epoch_tai_s = np.array([found[name] for name in _POSITION]).T
        velocity_m_s = np.array([found[name][0] if has_velocity else 0.0 for name in _VELOCITY])
        start_tai_s = starts.get(key, -np.inf)
        surveys.append(
            Marker(key[0], position_m, velocity_m_s, epoch_tai_s[0], start_tai_s, sigma_m.max())
        )
    if not surveys:
        raise InputError("no stations: expected SINEX with SOLUTION/ESTIMATE or SITE/ECCENTRICITY")
    return surveys


def _data_lines(text: str) -> Iterator[tuple[str, int, str]]:
    block = ""
    for number, line in numbered_lines(text):
        if line[0] in "+-":
            block = line[1:].strip().upper() if line[0] == "+" else ""
        elif block and line.lstrip()[0] not in "*%#":
            yield block, number, line
    if block:
        raise InputError(f"the file is cut short, inside {shown(block)}")


def _eccentricity(line: str) -> Eccentricity:
    station, _, _, _, start, stop, rest = fields(line, 7)[:7]
    axes = rest[:3].upper()
    if axes not in ("XYZ", "UNE"):
        raise InputError(f"the axes {shown(axes)} are neither XYZ nor UNE")
    numbers = line[line.index(rest, line.index(stop)) + 3 :]
    try:
        offset_m = [finite(word) for word in fields(numbers, 3)[:3]]
    except InputError:  # large offsets fill their columns and run together
        offset_m = [finite(numbers[i : i + 9]) for i in (0, 9, 18)]
    # A span that ends at second 86399 means the whole of that day.
    span = _time(start, -np.inf), _time(stop, np.inf) + 1
    return Eccentricity(station, np.array(offset_m), axes == "UNE", *span)


def _time(text: str, unset: float) -> float:
    """`YY:DDD:SSSSS`, where years up to 50 are in this century and all zeros is no time."""
    if text.count(":") != 2:
        raise InputError(f"{shown(text)} is not a time like 15:001:00000")
    year, day, second = map(whole, text.split(":"))
    if year == day == second == 0:
        return unset
    if year < 100:
        year += 2000 if year <= 50 else 1900
    return tai_from_scale(day_start_s(year) + max(day - 1, 0) * DAY_S, second)
