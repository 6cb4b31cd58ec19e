"""The files that a force model can name: ICGEM gravity fields and CelesTrak's space weather."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.source import naming, numbered_lines, read_text, shown
from rangegate.bridges.formats.tables import parse_table
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.gravity import BUILT_IN_FIELDS, GravityField
from rangegate.tracker.dynamics.settings import MAX_DEGREE, Forces
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M
from rangegate.tracker.earth.timescales import tai_from_datetime, unix_from_tai
from rangegate.tracker.errors import InputError

YEAR_S = 365.25 * DAY_S
MEAN_AP = 15.0
"""CelesTrak's monthly forecasts give no Ap."""


def load_force_files(
    forces: Forces, folder: Path, epoch_tai_s: float | None = None
) -> tuple[GravityField | None, SpaceWeather | None]:
    """Read what `forces` names, from `folder`. A field that varies is taken at the epoch."""
    gravity = weather = None
    if forces.gravity not in BUILT_IN_FIELDS:
        path = folder / forces.gravity
        if not path.exists():
            raise InputError(f"gravity is EGM2008, JGM-3 or an ICGEM file, and there is no {path}")
        with naming(path):
            gravity = parse_icgem(read_text(path), epoch_tai_s)
    if forces.space_weather:
        path = folder / forces.space_weather
        with naming(path):
            weather = parse_space_weather(read_text(path), str(path))
    return gravity, weather


def parse_icgem(text: str, epoch_tai_s: float | None = None) -> GravityField:
    """Versions 1.0 and 2.0. With no epoch, only the constant part of version 1.0 is taken."""
    lines = numbered_lines(text.lower())
    header: dict[str, str] = {}
    for _, line in lines:
        key, value, *_ = (*line.split(), "", "")
        if key.startswith("end_of_head"):
            break
        header["mu" if key.endswith("gravity_constant") else key] = value
    else:
        raise InputError("not an ICGEM gravity field: it has no end_of_head line")
    mu_m3_s2, radius_m = (_header_number(header, key) for key in ("mu", "radius"))
    if abs(mu_m3_s2 / MU_M3_S2 - 1) > 1e-3 or abs(radius_m / RADIUS_M - 1) > 1e-2:
        raise InputError("its gravity constant and radius are not the Earth's, in SI units")
    degree = int(min(max(_header_number(header, "max_degree"), 2), MAX_DEGREE))
    series, seen = np.zeros((degree + 1, degree + 1), complex), set()
    varying = _Variations(header.get("format") == "icgem2.0", epoch_tai_s)
    for number, line in lines:
        try:
            key, n_text, m_text, *fields = line.split()
            n, m = int(n_text), int(m_text)
            if not 0 <= m <= n:
                raise ValueError
            if n <= degree:
                factor = 1.0 if key == "gfc" else varying.factor(key, (n, m), fields)
                series[n, m] += factor * (_number(fields[0]) - 1j * _number(fields[1]) * (m > 0))
                if factor and key.startswith("gfc"):
                    seen.add((n, m))
        except (ValueError, LookupError, ArithmeticError):
            raise InputError(f"line {number}: not a coefficient: {shown(line)}") from None
    if absent := [n for n in range(2, degree + 1) if (n, 0) not in seen]:
        raise InputError(f"no coefficient of degree {absent[0]}: cut short, or not for this date")
    if header.get("norm") == "unnormalized":
        for n, m in seen:
            ratio = math.lgamma(n + m + 1) - math.lgamma(n - m + 1)
            series[n, m] *= math.exp(ratio / 2) / math.sqrt((2 if m else 1) * (2 * n + 1))
    if header.get("tide_system") == "mean_tide":
        series[2, 0] += 1.3914e-8  # the Sun's and Moon's own mean pull: not the Earth's field
    zero_tide = header.get("tide_system") in ("zero_tide", "mean_tide")
    name = header.get("modelname", "the gravity field").upper()
    return GravityField(name, series, mu_m3_s2, radius_m, zero_tide)


class _Variations:
    """What the trend and the periodic terms of a field are multiplied by, at one epoch."""

    def __init__(self, has_intervals: bool, epoch_tai_s: float | None) -> None:
        if has_intervals and epoch_tai_s is None:
            raise InputError("this field changes with time, so it needs an epoch")
        self._has_intervals, self._epoch_tai_s = has_intervals, epoch_tai_s
        self._starts_tai_s: dict[tuple[int, int], float] = {}

    def factor(self, key: str, term: tuple[int, int], fields: list[str]) -> float:
        periodic = key in ("acos", "asin")
        dates = fields[:-1] if periodic else fields
        if key == "gfct" or self._has_intervals:
            self._starts_tai_s[term] = _icgem_time(dates[-2 if self._has_intervals else -1])
        if self._epoch_tai_s is None:
            return float(key == "gfct")
        years = (self._epoch_tai_s - self._starts_tai_s[term]) / YEAR_S
        if self._has_intervals and (years < 0 or self._epoch_tai_s >= _icgem_time(dates[-1])):
            return 0.0
        if periodic:
            angle = 2 * math.pi * years / _number(fields[-1])
            return math.cos(angle) if key == "acos" else math.sin(angle)
        return {"gfct": 1.0, "trnd": years, "dot": years}[key]


def _icgem_time(text: str) -> float:
    day, _, clock = text.partition(".")
    midnight = datetime(int(day[:4]), int(day[4:6]), int(day[6:]), tzinfo=UTC)
    hours, minutes = divmod(int(clock.ljust(4, "0")), 100)
    return tai_from_datetime(midnight) + 3600 * hours + 60 * minutes


def _header_number(header: dict[str, str], key: str) -> float:
    try:
        return _number(header[key])
    except (KeyError, ValueError):
        name = "earth_gravity_constant" if key == "mu" else key
        raise InputError(f"the header needs a number for {name}") from None


def _number(text: str) -> float:
    value = float(text.replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError
    return value


def parse_space_weather(text: str, source: str = "space weather") -> SpaceWeather:
    """CelesTrak's SW-All or SW-Last5Years, as CSV or in the older fixed columns."""
    if re.search(r"^[ \t]*BEGIN OBSERVED", text, re.MULTILINE):
        days = _fixed_column_days(text)
    else:
        days = _csv_days(text, source)
    if not len(days):
        raise InputError("no day of space weather is given")
    _, first = np.unique(days[:, 0], return_index=True)
    time_tai_s, f107, f107_mean, ap = days[first].T
    if not (np.all(f107 > 0) and np.all(f107_mean > 0) and np.all((ap >= 0) & (ap <= 400))):
        raise InputError("F10.7 must be above 0, and Ap from 0 to 400")
    # A flare during the day's one reading says nothing of the heating, and derails the model.
    return SpaceWeather(
        time_tai_s + DAY_S / 2, np.where(f107 > 400, f107_mean, f107), f107_mean, ap
    )


def _csv_days(text: str, source: str) -> Floats:
    table = parse_table(text, source, ["date", "ap_avg", "f10_7_obs", "f10_7_obs_center81"])
    ap = np.nan_to_num(table.numbers("ap_avg"), nan=MEAN_AP)
    flux = table.numbers("f10_7_obs"), table.numbers("f10_7_obs_center81")
    days = np.column_stack([table.times("date"), *flux, ap])
    for row in np.flatnonzero(~np.isfinite(days).all(axis=1))[:1]:
        raise table.error(row, "a day needs its date, F10.7_OBS and F10.7_OBS_CENTER81")
    for row in np.flatnonzero(unix_from_tai(days[:, 0]) % DAY_S)[:1]:
        raise table.error(row, f"{shown(table.texts('date')[row])} is not a date like 2025-01-12")
    return days


def _fixed_column_days(text: str) -> Floats:
    days = []
    for number, line in numbered_lines(text):
        fields = line.split()
        if fields[0].isdigit():
            try:
                if len(fields) not in (12, 13, 32, 33):  # forecasts leave columns blank
                    raise ValueError
                midnight = datetime(int(fields[0]), int(fields[1]), int(fields[2]), tzinfo=UTC)
                ap = _number(fields[22]) if len(fields) > 22 else MEAN_AP
                days.append((tai_from_datetime(midnight), *map(_number, fields[-3:-1]), ap))
            except (ValueError, OverflowError):
                raise InputError(f"line {number}: not a day's indices: {shown(line)}") from None
    return np.array(days)
