"""GEOSC: one observation on each 80-column card. Slices here count from 0, the format from 1."""

import collections
import math
import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from rangegate.bridges.formats.frames import radec_in_gcrf
from rangegate.bridges.formats.source import (
    PathLike,
    Unsupported,
    at_line,
    numbered_lines,
    shown,
    warn,
)
from rangegate.bridges.formats.times import day_of_year_start_s, full_year, tai_from_scale
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Observations, Tag

SIGNATURE = re.compile(r"^[ \w]{7}[1-7]\d[0-3]\d[ \d]{20}\d[ \d+-]{22}", re.MULTILINE | re.ASCII)

_ARCSECOND_RAD = math.pi / 648000
_TAGS = {"0": Tag.RECEIVE, "1": Tag.BOUNCE, "2": Tag.TRANSMIT}
_FRAMES = {"04": "EME2000", "00": "EME2000", "03": "MOD", "13": "TOD", "23": "TEME"}
_ABERRATIONS = {54: Applied.ANNUAL_ABERRATION, 56: Applied.DIURNAL_ABERRATION}
_COLUMNS = "time_tai_s", "station", "target", "tag", "applied", "kind", "value", "sigma"


def parse_geosc(text: str, source: str) -> Observations:
    rows: list[tuple[Any, ...]] = []
    skipped: dict[str, list[int]] = collections.defaultdict(list)
    for number, line in numbered_lines(text):
        if not line.startswith("#"):
            with at_line(number):
                try:
                    rows += _read_card(line)
                except Unsupported as error:
                    skipped[str(error)].append(number)
    for reason, lines in skipped.items():
        if not rows:
            raise Unsupported(f"line {lines[0]}: {reason}")
        warn(f"{source}: line {lines[0]}: {reason}; left out {len(lines):,} cards")
    return Observations.of(**{name: [row[i] for row in rows] for i, name in enumerate(_COLUMNS)})


def write_geosc(path: PathLike, observations: Observations) -> None:
    """Write pairs of right ascension and declination, to 0.015″ and 0.01″, on ICRF axes."""
    ordered = observations[np.lexsort((observations.station, observations.time_tai_s))]
    ra, dec = (ordered[ordered.kind == kind] for kind in (Kind.RIGHT_ASCENSION, Kind.DECLINATION))
    if 2 * len(ra) != len(ordered) or not np.array_equal(ra.time_tai_s, dec.time_tai_s):
        raise InputError("only pairs of right ascension and declination are written as GEOSC")
    cards = [_angles_card(ra[i], dec[i]) for i in range(len(ra))]
    Path(path).write_text("".join(cards), encoding="ascii")


def _read_card(line: str) -> list[tuple[Any, ...]]:
    if len(line) < 54:
        raise InputError(f"a GEOSC card is cut short: {shown(line)}")
    card = line.ljust(80)
    kind = _digits(card, 7, 9)
    day_start_s = day_of_year_start_s(full_year(_digits(card, 16, 18)), _digits(card, 18, 21))
    time_tai_s = tai_from_scale(day_start_s, _digits(card, 21, 32) / 1e6)
    if card[10] != "3" or card[9] not in _TAGS:
        raise Unsupported(f"the time code {card[9:11]} is not supported; use UTC (03, 13 or 23)")
    applied = Applied.TROPOSPHERE if card[33] in "02" else Applied.NOTHING
    if kind == 10 or (kind == 12 and _digits(card, 11, 16)):
        applied = Applied(sum(flag for i, flag in _ABERRATIONS.items() if card[i] == "0"))
        measured = _right_ascension_and_declination(card, time_tai_s)
    elif kind in (20, 21):
        measured = [(Kind.RANGE, _digits(card, 35, 45) * 1e3 + _digits(card, 45, 54) / 1e6, np.nan)]
    elif kind in (70, 71):
        first, second = _angles_rad(card)
        measured = [(Kind.AZIMUTH, first, np.nan), (Kind.ELEVATION, second, np.nan)]
    else:
        what = "angles from a spacecraft" if kind == 12 else f"GEOSC measurements of type {kind}"
        raise Unsupported(f"{what} are not supported")
    station, target = str(_digits(card, 11, 16)), card[:7].strip()
    return [(time_tai_s, station, target, _TAGS[card[9]], applied, *each) for each in measured]


def _right_ascension_and_declination(
    card: str, time_tai_s: float
) -> list[tuple[Kind, float, float]]:
    code = card[33:35].replace(" ", "0")
    frame = "ICRF" if code[0] == "3" else _FRAMES.get(code)
    if frame is None:
        raise Unsupported(f"the equator and equinox {code} (B1950 or January 0) is not supported")
    hours_rad, dec_rad = _angles_rad(card)
    ra, dec = radec_in_gcrf(frame, *np.array([[time_tai_s], [15 * hours_rad], [dec_rad]]))
    sigmas = [_digits(card, i, i + 4) / 100 * _ARCSECOND_RAD or np.nan for i in (57, 61)]
    return [(Kind.RIGHT_ASCENSION, ra[0], sigmas[0]), (Kind.DECLINATION, dec[0], sigmas[1])]


def _angles_rad(card: str) -> tuple[float, float]:
    first = _digits(card, 35, 38) * 3600 + _digits(card, 38, 40) * 60 + _digits(card, 40, 45) / 1e3
    second = _digits(card, 46, 48) * 3600 + _digits(card, 48, 50) * 60 + _digits(card, 50, 54) / 100
    return first * _ARCSECOND_RAD, (-second if card[45] == "-" else second) * _ARCSECOND_RAD


def _digits(card: str, start: int, stop: int) -> int:
    """Blanks are zeros, as Fortran reads them."""
    text = card[start:stop].replace(" ", "0")
    if not text.isdecimal():
        raise InputError(f"columns {start + 1} to {stop} hold {shown(card[start:stop])}")
    return int(text)


def _angles_card(ra: Observations, dec: Observations) -> str:
    station, target = str(ra.station[0]), re.sub(r"[^A-Za-z0-9]", "", str(ra.target[0]))[:7]
    if not re.fullmatch(r"[0-9]{1,5}", station):
        raise InputError(f"GEOSC names a station by up to five digits, not {shown(station)}")
    stamp = iso_from_tai(float(ra.time_tai_s[0]), 6)
    second = int(stamp[11:13]) * 3600 + int(stamp[14:16]) * 60 + int(stamp[17:19])
    time = f"{date.fromisoformat(stamp[:10]):%y%j}{second:05}{stamp[20:26]}"
    tag = next(code for code, tag in _TAGS.items() if tag == ra.tag[0])
    ra_text = _sexagesimal(round(ra.value[0] / _ARCSECOND_RAD / 15 * 1000) % 86_400_000, 1000)
    dec_text = _sexagesimal(round(abs(dec.value[0]) / _ARCSECOND_RAD * 100), 100)
    annual, diurnal = (int(not ra.applied[0] & flag) for flag in _ABERRATIONS.values())
    sigmas = np.nan_to_num([ra.sigma[0], dec.sigma[0]]) / _ARCSECOND_RAD * 100
    return (
        f"{target:0>7}10{tag}3{station:0>5}{time} 34 {ra_text}{'-' if dec.value[0] < 0 else '+'}"
        f"{dec_text}{annual} {diurnal}{''.join(f'{min(round(s), 9999):04}' for s in sigmas)}\n"
    )


def _sexagesimal(ticks: int, per_second: int) -> str:
    minutes, rest = divmod(ticks, 60 * per_second)
    return f"{minutes // 60:02}{minutes % 60:02}{rest:0{len(str(per_second)) + 1}}"
