"""Dates as people spell them, and the time scales of orbit formats."""

import calendar
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date

from rangegate.bridges.formats.numbers import finite, whole
from rangegate.bridges.formats.source import Unsupported, shown
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import TAI_MINUS_GPS_S, TT_MINUS_TAI_S, tai_from_unix
from rangegate.tracker.errors import InputError

FIRST_YEAR, LAST_YEAR = 1900, 2200
TAI_MINUS_SCALE_S = {
    "TAI": 0.0,
    "TT": -TT_MINUS_TAI_S,
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), TAI_MINUS_GPS_S),
    "BDT": 33.0,
}

_UNIX_EPOCH_DAY = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?:(?:t|_|,? +(?:at )?)(?P<hour>\d\d?):?(?P<minute>\d\d)"
    r"(?::?(?P<second>\d\d(?:[.,]\d+)?))? *(?P<half>[ap]m)?)?"
    r" *(?:z|utc|gmt|ut)? *(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_SPELLINGS = [
    re.compile(day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/. ]+(?P<month>\d\d?|[a-z]{3,9})[-/. ]+(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})[-/](?P<day_of_year>\d{3})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)[-/](?P<next>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        _WEEKDAY + r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)",
        _WEEKDAY + r"(?P<month>[a-z]{3,9})\.? +(?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_DAY_OR_MONTH = re.compile(r"(\d\d?)[-/](\d\d?)[-/]")


def full_year(year: int) -> int:
    """Two digits mean 1957 to 2056, as in a TLE."""
    return year if not 0 <= year < 100 else year + (1900 if year >= 57 else 2000)


def day_start_s(year: int, month: int = 1, day: int = 1) -> float:
    """Seconds from 1970 to this date, at 86,400 a day."""
    try:
        if FIRST_YEAR <= year <= LAST_YEAR:
            return (date(year, month, day).toordinal() - _UNIX_EPOCH_DAY) * DAY_S
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{year}-{month:02}-{day:02} is not a date in {FIRST_YEAR} to {LAST_YEAR}")


def day_of_year_start_s(year: int, day_of_year: int) -> float:
    if not 1 <= day_of_year <= 365 + calendar.isleap(year):
        raise InputError(f"{year} has no day {day_of_year}")
    return day_start_s(year) + (day_of_year - 1) * DAY_S


def tai_from_scale(start_s: float, seconds: float, scale: str = "UTC") -> float:
    """A time given as the start of a day or minute and the seconds since, leap seconds included."""
    if scale == "UTC":
        return tai_from_unix(start_s) + seconds
    if scale == "GLO":
        return tai_from_unix(start_s - 3 * 3600) + seconds
    if scale == "TDB":  # the yearly term; the others add up to 50 µs
        anomaly_rad = 6.239996 + 1.99096871e-7 * (start_s - 946728000.0)
        return start_s + seconds - TT_MINUS_TAI_S - 0.001657 * math.sin(anomaly_rad)
    if scale not in TAI_MINUS_SCALE_S:
        raise Unsupported(
            f"the time system {shown(scale)} is not supported; use UTC, TAI, TT or GPS"
        )
    return start_s + TAI_MINUS_SCALE_S[scale] + seconds


def tai_from_fields(words: Sequence[str], scale: str = "UTC") -> float:
    """Year, month, day, hour, minute and second."""
    year, month, day, hour, minute = map(whole, words[:5])
    second = finite(words[5])
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
        raise InputError(f"{':'.join(words[3:6])} is not a time of day")
    start_s = day_start_s(full_year(year), month, day) + 3600 * hour + 60 * minute
    return tai_from_scale(start_s, second, scale)


def is_day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2025 start with the day, if one among them settles it."""
    for text in texts:
        if (match := _DAY_OR_MONTH.match(text)) and max(int(match[1]), int(match[2])) > 12:
            return int(match[1]) > 12
    return None


def parse_time(text: str, scale: str = "UTC", day_first: bool | None = None) -> float:
    """TAI seconds from a date and time in any of the usual spellings."""
    lowered = text.strip().lower()[:80]
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(lowered):
            break
    else:
        raise InputError(f"{shown(text)} is not a time like 2025-01-12T00:00:01.5Z")
    parts = match.groupdict("")
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    second = float(parts["second"].replace(",", ".") or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    if minute > 59 or second >= 61 or (hour > 23 and (hour, minute, second) != (24, 0, 0)):
        raise InputError(f"{shown(text)} is not a time of day")
    zone_s = 3600 * int(parts["zone_hour"] or 0) + 60 * int(parts["zone_minute"] or 0)
    start_s = _date_start_s(parts, text, day_first) + 3600 * hour + 60 * minute
    return tai_from_scale(start_s + (zone_s if parts["sign"] == "-" else -zone_s), second, scale)


def _date_start_s(parts: dict[str, str], text: str, day_first: bool | None) -> float:
    year = full_year(int(parts["year"])) if len(parts["year"]) == 2 else int(parts["year"])
    if "day_of_year" in parts:
        return day_of_year_start_s(year, int(parts["day_of_year"]))
    if "first" in parts:
        first, following = int(parts["first"]), int(parts["next"])
        day_first = is_day_first([text.strip()]) if day_first is None else day_first
        if day_first is None and first != following:
            raise InputError(
                f"in {shown(text)} the day or the month may come first; write dates like 2025-01-12"
            )
        return day_start_s(year, *((following, first) if day_first else (first, following)))
    month = parts["month"]
    if not month.isdigit() and month[:3] not in _MONTHS:
        raise InputError(f"{shown(text)} has no month that is known in English")
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    return day_start_s(year, number, int(parts["day"]))
