"""What each keyword of a tracking data message measures, as columns of `Observations`."""

import re
from typing import Any

import numpy as np

from rangegate.bridges.formats.ccsds.tdm_segment import Route, Segment, Series
from rangegate.bridges.formats.frames import radec_in_gcrf
from rangegate.bridges.formats.source import Unsupported
from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import LIGHT_M_S
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Kind, Link

Columns = dict[str, Any]
Transmitted = dict[str, list[tuple[float, float]]]
"""For each participant's name, the times from which each frequency was sent; NaN for a ramp."""

_MEASUREMENT = re.compile(
    r"RANGE|DOPPLER_INSTANTANEOUS|DOPPLER_INTEGRATED|ANGLE_[12]|RECEIVE_FREQ(_[1-5])?"
)
_COUNT_MIDDLES = {"MIDDLE": 0.0, "START": 0.5, "END": -0.5}


def is_measurement(key: str) -> bool:
    return bool(_MEASUREMENT.fullmatch(key))


def read(
    segment: Segment, key: str, route: Route, transmitted: Transmitted, whole_path_km: bool
) -> list[Columns]:
    if key == "RANGE":
        return [_ranges(segment, route, whole_path_km)]
    if key.startswith("ANGLE"):
        return _angles(segment, key)
    times, values = segment.series[key]
    columns: Columns = {"time_tai_s": times}
    if key != "DOPPLER_INSTANTANEOUS":
        count_s = segment.about.number("INTEGRATION_INTERVAL", 0.0)
        if not 0 <= count_s <= 1e5:
            raise InputError(f"line {segment.line}: INTEGRATION_INTERVAL cannot be {count_s:g} s")
        middle = _COUNT_MIDDLES[segment.choice("INTEGRATION_REF", *_COUNT_MIDDLES)]
        columns = {"time_tai_s": times + middle * count_s, "count_time_s": count_s}
    if key.startswith("DOPPLER"):
        rate_m_s = 1000 * (values + segment.correction("DOPPLER"))
        return [columns | {"kind": Kind.RANGE_RATE, "value": rate_m_s}]
    received_hz = values + segment.about.number("FREQ_OFFSET", 0.0) + segment.correction("RECEIVE")
    carrier_hz = _carrier_hz(segment, route, transmitted, columns["time_tai_s"])
    if np.any(np.abs(received_hz - carrier_hz) > 0.01 * np.abs(carrier_hz)):
        raise Unsupported("a change of band with no TURNAROUND_NUMERATOR and _DENOMINATOR")
    return [columns | {"kind": Kind.FREQUENCY, "value": received_hz, "carrier_hz": carrier_hz}]


def transmitted_frequencies(segments: list[Segment]) -> Transmitted:
    """The frequency sent is often in a segment of its own."""
    sent: Transmitted = {}
    for segment in segments:
        for number in "12345":
            steps = sent.setdefault(segment.name(number), [])
            if series := segment.series.get(f"TRANSMIT_FREQ_{number}"):
                steps += zip(series[0], series[1] + segment.correction("TRANSMIT"), strict=True)
            if rates := segment.series.get(f"TRANSMIT_FREQ_RATE_{number}"):
                steps += [(time, np.nan) for time in rates.time_tai_s[rates.value != 0]]
    return {name: sorted(steps, key=lambda step: step[0]) for name, steps in sent.items() if steps}


def _ranges(segment: Segment, route: Route, whole_path_km: bool) -> Columns:
    """The standard leaves two-way ranges open. Seconds are a round trip; km are half of one."""
    unit = segment.choice("RANGE_UNITS", "KM", "S", "RU")
    if unit == "RU":
        raise Unsupported("ranges in range units (RANGE_UNITS = RU)")
    unit_m = LIGHT_M_S if unit == "S" else 1000.0
    if route.link == Link.TWO_WAY and (unit == "S" or whole_path_km):
        unit_m /= 2
    times, values = segment.series["RANGE"]
    return {
        "time_tai_s": times,
        "kind": Kind.RANGE,
        "value": (values + segment.correction("RANGE")) * unit_m,
        "range_modulus_m": abs(segment.about.number("RANGE_MODULUS", 0.0)) * unit_m,
    }


def _carrier_hz(segment: Segment, route: Route, transmitted: Transmitted, times: Floats) -> Floats:
    steps = transmitted.get(segment.name(route.transmitter))
    if not steps:
        return np.full(len(times), np.nan)
    starts, sent_hz = np.array(steps).T
    carrier_hz = sent_hz[np.maximum(np.searchsorted(starts, times + 1e-6) - 1, 0)]
    if np.isnan(carrier_hz).any():
        raise Unsupported("a ramped transmitter (TRANSMIT_FREQ_RATE)")
    if route.link != Link.TWO_WAY:
        return carrier_hz
    up, down = (segment.about.number(f"TURNAROUND_{k}", 1.0) for k in ("DENOMINATOR", "NUMERATOR"))
    return carrier_hz * down / max(up, 1.0)


def _angles(segment: Segment, key: str) -> list[Columns]:
    angle_type = segment.about.word("ANGLE_TYPE")
    if angle_type == "AZEL":
        kind = Kind.AZIMUTH if key == "ANGLE_1" else Kind.ELEVATION
        times, values = _radians(segment, key)
        return [{"time_tai_s": times, "kind": kind, "value": values}]
    if angle_type not in ("RADEC", "XEYN", "XSYE"):
        raise Unsupported(f"angles of type {angle_type}")
    if not {"ANGLE_1", "ANGLE_2"} <= segment.series.keys() or not np.array_equal(
        segment.series["ANGLE_1"].time_tai_s, segment.series["ANGLE_2"].time_tai_s
    ):
        raise Unsupported(f"{angle_type} angles that do not come in pairs")
    if key == "ANGLE_2":
        return []
    (times, first), (_, second) = _radians(segment, "ANGLE_1"), _radians(segment, "ANGLE_2")
    if angle_type == "RADEC":
        if any(segment.correction(f"ABERRATION_{which}") for which in ("YEARLY", "DIURNAL")):
            raise Unsupported("a CORRECTION_ABERRATION that is still to be applied")
        kinds = Kind.RIGHT_ASCENSION, Kind.DECLINATION
        frame = segment.about.word("REFERENCE_FRAME", "EME2000")
        angles = radec_in_gcrf(frame, times, first, second)
    else:
        kinds, angles = (Kind.AZIMUTH, Kind.ELEVATION), _az_el_from_x_y(angle_type, first, second)
    return [
        {"time_tai_s": times, "kind": k, "value": a} for k, a in zip(kinds, angles, strict=True)
    ]


def _radians(segment: Segment, key: str) -> Series:
    times, degrees = segment.series[key]
    return Series(times, np.radians(degrees + segment.correction(key)))


def _az_el_from_x_y(mount: str, x_rad: Floats, y_rad: Floats) -> tuple[Floats, Floats]:
    """X tilts from the zenith towards the east or south; Y then tilts north or east."""
    along_x, along_y = np.cos(y_rad) * np.sin(x_rad), np.sin(y_rad)
    east, north = (along_x, along_y) if mount == "XEYN" else (along_y, -along_x)
    return np.arctan2(east, north) % (2 * np.pi), np.arcsin(np.cos(y_rad) * np.cos(x_rad))
