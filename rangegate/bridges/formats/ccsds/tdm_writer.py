"""Write observations as a tracking data message, version 2.0, in KVN."""

import collections

import numpy as np

from rangegate.bridges.formats.ccsds.orbit_writers import epoch_text, header_lines, save_lines
from rangegate.bridges.formats.ccsds.syntax import kvn_lines
from rangegate.bridges.formats.ccsds.tdm import APPLIED_COMMENT, WAVELENGTH_COMMENT, WEATHER
from rangegate.bridges.formats.source import PathLike, warn
from rangegate.tracker.earth.constants import LIGHT_M_S
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Link, Observations, Tag

_DEGREE = 180 / np.pi
_RECORDS = {  # keyword, factor from SI, and decimals
    Kind.RANGE: ("RANGE", 1e-3, 9),
    Kind.RANGE_RATE: ("DOPPLER_INSTANTANEOUS", 1e-3, 12),
    Kind.FREQUENCY: ("RECEIVE_FREQ", 1.0, 5),
    Kind.AZIMUTH: ("ANGLE_1", _DEGREE, 10),
    Kind.ELEVATION: ("ANGLE_2", _DEGREE, 10),
    Kind.RIGHT_ASCENSION: ("ANGLE_1", _DEGREE, 10),
    Kind.DECLINATION: ("ANGLE_2", _DEGREE, 10),
}
_RA_DEC = Kind.RIGHT_ASCENSION, Kind.DECLINATION
_PATHS = {Link.TWO_WAY: "1,2,1", Link.DOWNLINK: "2,1", Link.UPLINK: "1,2"}
_SHARED = "station", "target", "link", "tag", "applied", "count_time_s", "range_modulus_m"


def write_tdm(path: PathLike, observations: Observations) -> None:
    """A segment for each station and set-up. Two-way ranges are half the path, in km."""
    rows = _with_standard_tags(observations)
    writable = np.isin(rows.kind, list(_RECORDS)) & np.isfinite(rows.value)
    if not writable.any():
        raise InputError("a TDM needs ranges, range rates, frequencies or angles")
    if left_out := np.isin(rows.kind, (Kind.U, Kind.V)).sum():
        warn(f"{path}: a TDM cannot hold u and v; left out {left_out:,} of them")
    rows = rows[writable].by_time()
    columns = [getattr(rows, name) for name in _SHARED]
    columns += [np.nan_to_num(rows.wavelength_nm), np.isin(rows.kind, _RA_DEC)]
    segments = collections.defaultdict(list)
    for row, key in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        segments[key].append(row)
    lines = header_lines("TDM")
    for members in segments.values():
        lines += ["", "META_START", *_metadata(rows[members]), "META_STOP"]
        lines += ["DATA_START", *_records(rows[members]), "DATA_STOP"]
    save_lines(path, lines)


def _with_standard_tags(rows: Observations) -> Observations:
    """Move stamps that a TDM has no word for, such as a two-way signal's bounce, to its receipt."""
    times, tags, links = rows.time_tai_s.copy(), rows.tag.copy(), rows.link.copy()
    odd = tags == np.choose(links, [Tag.BOUNCE, Tag.TRANSMIT, Tag.RECEIVE])
    for station in np.unique(rows.station[odd]):
        here = odd & (rows.station == station)
        ranges = rows[here & (rows.kind == Kind.RANGE)].by_time()
        if len(ranges):
            light_s = np.interp(times[here], ranges.time_tai_s, ranges.value) / LIGHT_M_S
            standard = np.where(links[here] == Link.UPLINK, Tag.TRANSMIT, Tag.RECEIVE)
            times[here] += (tags[here] - standard) * light_s
            tags[here] = standard
        elif np.all((rows.kind[here] >= Kind.AZIMUTH) & (tags[here] == Tag.BOUNCE)):
            links[here] = Link.DOWNLINK
        else:
            raise InputError(f"a TDM cannot hold the time tags of {station} without its ranges")
    return rows.replace(time_tai_s=times, tag=tags, link=links)


def _metadata(rows: Observations) -> list[str]:
    link, kinds, comments = Link(rows.link[0]), set(rows.kind.tolist()), []
    if applied := [str(flag.name) for flag in Applied(int(rows.applied[0]))]:
        comments.append(f"{APPLIED_COMMENT} {', '.join(applied)}")
    if rows.wavelength_nm[0] > 0:
        comments.append(f"{WAVELENGTH_COMMENT} {rows.wavelength_nm[0]:.3f}")
    if link == Link.TWO_WAY and Kind.RANGE in kinds:
        comments.append("RANGE is half of the two-way path")
    at_receiver = rows.tag[0] == (Tag.BOUNCE if link == Link.UPLINK else Tag.RECEIVE)
    about: dict[str, object] = {
        "TIME_SYSTEM": "UTC",
        "START_TIME": epoch_text(rows.time_tai_s[0]),
        "STOP_TIME": epoch_text(rows.time_tai_s[-1]),
        "PARTICIPANT_1": rows.station[0],
        "PARTICIPANT_2": rows.target[0],
        "MODE": "SEQUENTIAL",
        "PATH": _PATHS[link],
        "TIMETAG_REF": "RECEIVE" if at_receiver else "TRANSMIT",
    }
    if rows.count_time_s[0]:
        about |= {"INTEGRATION_INTERVAL": rows.count_time_s[0], "INTEGRATION_REF": "MIDDLE"}
    if Kind.RANGE in kinds:
        about |= {"RANGE_MODULUS": rows.range_modulus_m[0] / 1000, "RANGE_UNITS": "km"}
    if kinds.intersection(_RA_DEC):
        about |= {"ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "GCRF"}
    elif kinds & {Kind.AZIMUTH, Kind.ELEVATION}:
        about["ANGLE_TYPE"] = "AZEL"
    return [*(f"COMMENT {comment}" for comment in comments), *kvn_lines(about.items())]


def _records(rows: Observations) -> list[str]:
    downlink, uplink = rows.link[0] == Link.DOWNLINK, rows.link[0] == Link.UPLINK
    lines, carrier_hz, weather_epoch = [], np.nan, ""
    for row, (time_tai_s, kind) in enumerate(zip(rows.time_tai_s, rows.kind, strict=True)):
        epoch, (key, factor, decimals) = epoch_text(time_tai_s), _RECORDS[kind]
        if kind == Kind.FREQUENCY:
            key += "_2" if uplink else "_1"
            if rows.carrier_hz[row] > 0 and rows.carrier_hz[row] != carrier_hz:
                carrier_hz = rows.carrier_hz[row]
                lines.append(f"TRANSMIT_FREQ_{2 if downlink else 1} = {epoch} {carrier_hz:.5f}")
        elif kind == Kind.RANGE_RATE and rows.count_time_s[row]:
            key = "DOPPLER_INTEGRATED"
        lines.append(f"{key} = {epoch} {rows.value[row] * factor:.{decimals}f}")
        if epoch != weather_epoch:
            weather = ((key, getattr(rows, name)[row]) for key, name in WEATHER.items())
            lines += [f"{key} = {epoch} {value:.3f}" for key, value in weather if value >= 0]
            weather_epoch = epoch
    return lines
