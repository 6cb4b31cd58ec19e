"""The names and units that each kind of measurement has in settings and reports."""

import math
from typing import NamedTuple

from rangegate.tracker.sensors.observations import Kind

DEGREE_RAD = math.pi / 180
ARCSECOND_RAD = DEGREE_RAD / 3600


class Quantity(NamedTuple):
    label: str
    unit: str
    unit_si: float
    sigma: str
    bias: str
    drift: str


def _quantity(label: str, stem: str, unit: str, unit_si: float = 1.0, sigma: str = "") -> Quantity:
    suffix = "_" + unit.lower().replace("/", "_") if unit else ""
    per_second = "2" if unit.endswith("/s") else "_s"
    names = f"sigma_{sigma or stem}{suffix}", f"{stem}_bias{suffix}", f"{stem}_drift{suffix}"
    return Quantity(label, unit, unit_si, names[0], names[1], names[2] + per_second)


QUANTITIES = {
    Kind.RANGE: _quantity("range", "range", "m"),
    Kind.RANGE_RATE: _quantity("range_rate", "range_rate", "m/s"),
    Kind.FREQUENCY: _quantity("frequency", "frequency", "Hz"),
    Kind.AZIMUTH: _quantity("azimuth", "az", "deg", DEGREE_RAD),
    Kind.ELEVATION: _quantity("elevation", "el", "deg", DEGREE_RAD),
    Kind.U: _quantity("u", "u", "", sigma="uv"),
    Kind.V: _quantity("v", "v", "", sigma="uv"),
    Kind.RIGHT_ASCENSION: _quantity("right_ascension", "ra", "arcsec", ARCSECOND_RAD),
    Kind.DECLINATION: _quantity("declination", "dec", "arcsec", ARCSECOND_RAD),
}
