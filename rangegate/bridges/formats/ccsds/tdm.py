"""The tracking data message (CCSDS 503.0-B-2), into observations."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from rangegate.bridges.formats.ccsds import tdm_measurements
from rangegate.bridges.formats.ccsds.syntax import Message
from rangegate.bridges.formats.ccsds.tdm_segment import Route, Segment
from rangegate.bridges.formats.source import Unsupported, warn
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Link, Observations, Tag

WEATHER = {
    "PRESSURE": "pressure_hpa",
    "TEMPERATURE": "temperature_k",
    "RHUMIDITY": "humidity_percent",
}
# The standard has no keywords for these two, so our own files say them in comments.
APPLIED_COMMENT = "Already corrected for:"
WAVELENGTH_COMMENT = "Laser wavelength in nm:"

_UNSUPPORTED = {
    "DOPPLER_COUNT": "Doppler counts",
    "RECEIVE_PHASE_CT": "carrier phase",
    "DOR": "differenced range (DOR)",
    "VLBI_DELAY": "VLBI delays",
    "CLOCK_BIAS": "clock offsets",
}
_MAX_WEATHER_AGE_S = 6 * 3600.0
_MAX_SLOPE_STEP_S = 30.0


def observations_from_tdms(
    messages: list[Message], source: str, stations: Collection[str], whole_path_km: bool
) -> Observations:
    """Data that needs a missing feature is left out with a warning, unless that is all of it."""
    tdms = [message for message in messages if message.kind == "TDM"]
    if not tdms:
        raise InputError(f"expected tracking data (a TDM), not a CCSDS {messages[0].kind}")
    segments = [Segment(part) for tdm in tdms for part in tdm.split("META_START")[1:]]
    transmitted = tdm_measurements.transmitted_frequencies(segments)
    parts = []
    lacking: dict[str, int] = {}  # each with the line where it was first met
    notes: dict[str, int] = {}
    for segment in segments:
        found = []
        for result in _measurements(segment, stations, transmitted, whole_path_km):
            if isinstance(result, Observations):
                found.append(result)
            else:
                lacking.setdefault(result, segment.line)
        if found:
            rows, note = _reconciled(Observations.join(found).by_time(), segment)
            notes.setdefault(note, segment.line)
            parts.append(rows)
    features = "; ".join(f"{feature} (line {line})" for feature, line in lacking.items())
    if not parts:
        raise Unsupported(
            f"not supported: {features}" if lacking else "no range, Doppler, frequency or angles"
        )
    if lacking:
        warn(f"{source}: left out what is not supported: {features}")
    for note in filter(None, notes):
        warn(f"{source}: line {notes[note]}: {note}")
    return _with_weather(Observations.join(parts), segments)


def _measurements(
    segment: Segment,
    stations: Collection[str],
    transmitted: tdm_measurements.Transmitted,
    whole_path_km: bool,
) -> Iterator[Observations | str]:
    """The segment's observations, and the names of the features that the rest would need."""
    for key in segment.series:
        keyword = re.sub(r"_[1-5]$", "", key)
        try:
            if keyword in _UNSUPPORTED:
                raise Unsupported(_UNSUPPORTED[keyword])
            if not tdm_measurements.is_measurement(key):
                continue
            route = segment.route(stations)
            if keyword == "ANGLE" and route.link == Link.UPLINK:
                route = route._replace(link=Link.DOWNLINK)
            for columns in tdm_measurements.read(segment, key, route, transmitted, whole_path_km):
                yield _observations(segment, route, columns)
        except Unsupported as error:
            yield str(error)


def _observations(segment: Segment, route: Route, columns: dict[str, Any]) -> Observations:
    about, tag = segment.about, segment.tag(route.link)
    # Stamps are made in the electronics; the signal is at the antenna a little earlier or later.
    if tag == Tag.RECEIVE:
        columns["time_tai_s"] = columns["time_tai_s"] - _delay_s(segment, "RECEIVE", route.station)
    elif tag == Tag.TRANSMIT:
        columns["time_tai_s"] = columns["time_tai_s"] + _delay_s(segment, "TRANSMIT", route.station)
    said = " ".join(comment for comment in segment.comments if comment.startswith(APPLIED_COMMENT))
    applied = sum(int(flag) for flag in Applied if str(flag.name) in said)
    if segment.choice("CORRECTIONS_APPLIED", "NO", "YES") == "YES":
        applied |= Applied.ANNUAL_ABERRATION * ("CORRECTION_ABERRATION_YEARLY" in about)
        applied |= Applied.DIURNAL_ABERRATION * ("CORRECTION_ABERRATION_DIURNAL" in about)
    laser = re.search(
        WAVELENGTH_COMMENT + r" ([0-9]{3,5}(?:\.[0-9]+)?)", " ".join(segment.comments)
    )
    return Observations.of(
        station=segment.name(route.station),
        target=segment.name(route.target),
        link=route.link,
        tag=tag,
        applied=applied,
        wavelength_nm=float(laser[1]) if laser else np.nan,
        **columns,
    )


def _delay_s(segment: Segment, way: str, participant: str) -> float:
    delay_s = segment.about.number(f"{way}_DELAY_{participant}", 0.0)
    if abs(delay_s) > 1000:
        raise InputError(f"line {segment.line}: {way}_DELAY_{participant} is not in seconds")
    return delay_s


def _reconciled(rows: Observations, segment: Segment) -> tuple[Observations, str]:
    """Check Doppler against the slope of the range, where both are dense enough to tell.

    Some makers count an approach as positive, and some give the whole of a two-way path.
    """
    is_range, is_rate = rows.kind == Kind.RANGE, rows.kind == Kind.RANGE_RATE
    times, ranges, rates = rows.time_tai_s[is_range], rows.value[is_range], rows[is_rate]
    steps_s = np.diff(times)
    near = (steps_s > 0) & (steps_s <= _MAX_SLOPE_STEP_S)
    if near.sum() < 5 or len(rates) < 5:
        return rows, ""
    rate = np.interp((times[1:] - steps_s / 2)[near], rates.time_tai_s, rates.value)
    fast = np.abs(rate) > 100
    ratios = (np.diff(ranges)[near] / steps_s[near])[fast] / rate[fast]
    if len(ratios) < 5:
        return rows, ""
    low, high = np.quantile(ratios, [0.25, 0.75])
    values, notes = rows.value.copy(), []
    if -2.4 < low <= high < -0.4:
        values[is_rate] *= -1
        rows = rows.replace(applied=rows.applied | Applied.RATE_SIGN)
        low, high = -high, -low
        notes.append("Doppler is positive while the range falls, so its sign was reversed")
    if rows.link[0] == Link.TWO_WAY:
        if 1.8 < low <= high < 2.2 and segment.about.word("RANGE_UNITS", "KM") == "KM":
            values[is_range] /= 2
            notes.append("ranges change twice as fast as Doppler says, so they were halved")
        elif 0.45 < low <= high < 0.55:
            values[is_rate] /= 2
            notes.append("Doppler is twice the rate of the range, so it was halved")
    return rows.replace(value=values), "; ".join(notes)


def _with_weather(rows: Observations, segments: list[Segment]) -> Observations:
    """Weather may come with the measurements, or in a segment of its own for the station."""
    columns = {name: getattr(rows, name).copy() for name in WEATHER.values()}
    ages_s = {name: np.full(len(rows), _MAX_WEATHER_AGE_S) for name in columns}
    order = np.argsort(rows.time_tai_s)
    ordered_tai_s = rows.time_tai_s[order]
    for segment in segments:
        for key in WEATHER.keys() & segment.series.keys():
            name, (times, values) = WEATHER[key], segment.series[key]
            span = times[0] - _MAX_WEATHER_AGE_S, times[-1] + _MAX_WEATHER_AGE_S
            near = order[slice(*np.searchsorted(ordered_tai_s, span))]
            near = near[np.isin(rows.station[near], [segment.name("1"), segment.name("2")])]
            age_s = np.abs(rows.time_tai_s[near] - rows.time_tai_s[near].clip(times[0], times[-1]))
            fresher = age_s <= ages_s[name][near]
            near = near[fresher]
            columns[name][near] = np.interp(rows.time_tai_s[near], times, values)
            ages_s[name][near] = age_s[fresher]
    return rows.replace(**columns)
