"""The headings that a column may go by, and the units that they imply."""

import functools
import math

from rangegate.bridges.formats.source import plain_name

_UNITS = {  # longer suffixes first
    "_m_s": {"_m_s": 1.0, "_mps": 1.0, "_km_s": 1e3, "_kmps": 1e3, "_kms": 1e3},
    "_m": {"_m": 1.0, "_meters": 1.0, "_metres": 1.0, "_km": 1e3},
    "_deg": {"_deg": 1.0, "_degrees": 1.0, "_rad": 180 / math.pi, "_arcsec": 1 / 3600},
    "_hz": {"_hz": 1.0, "_khz": 1e3, "_mhz": 1e6, "_ghz": 1e9},
}
_SYNONYMS = {
    "time": ("time_utc", "utc", "timestamp", "datetime", "epoch", "epoch_utc", "time_unix_s"),
    "az": ("azimuth",),
    "el": ("elevation",),
    "ra": ("right_ascension",),
    "dec": ("declination",),
    "radar": ("radar_id",),
    "station": ("station_id", "site"),
}


def heading_key(heading: str) -> str:
    """What is left of a heading without its case, spaces and punctuation."""
    return plain_name(heading[:200]).replace("_", "")


def is_unit(text: str) -> bool:
    return any(f"_{plain_name(text[:20])}" in suffixes for suffixes in _UNITS.values())


def units(name: str) -> dict[str, float]:
    """The suffixes that may stand for the one that ends `name`, itself first, and their factors."""
    return next((found for suffix, found in _UNITS.items() if name.endswith(suffix)), {"": 1.0})


def _stem(name: str) -> str:
    return name.removesuffix(next(iter(units(name))))


@functools.cache
def spellings(name: str) -> dict[str, float]:
    """The keys of the headings that mean `name`, best first, and the factors to its unit."""
    stem = _stem(name)
    return {
        heading_key(word + unit): factor
        for word in (stem, *_SYNONYMS.get(stem, ()))
        for unit, factor in units(name).items()
    }


def unitless_spellings(name: str) -> set[str]:
    """Headings such as `range`, which name the quantity but leave its unit to be guessed."""
    stem = _stem(name)
    return {heading_key(word) for word in (stem, *_SYNONYMS.get(stem, ()))} - set(spellings(name))
