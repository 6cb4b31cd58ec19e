"""Measurements of an object, as columns with one row for each number that was measured."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum, IntFlag
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.radar import Radar


class Kind(IntEnum):
    """What a row measures. Values are in SI units and radians."""

    RANGE = 0
    """The light time times c; for a two-way link, half of that."""
    RANGE_RATE = 1
    """The rate of the range, positive when receding."""
    FREQUENCY = 2
    """The frequency received, where `carrier_hz` would arrive if nothing moved."""
    AZIMUTH = 3
    """From north through east."""
    ELEVATION = 4
    """Above the plane normal to the ellipsoid."""
    U = 5
    """The direction cosine on the antenna's u axis."""
    V = 6
    """The direction cosine on the antenna's v axis."""
    RIGHT_ASCENSION = 7
    """Seen from the station, on GCRF axes."""
    DECLINATION = 8
    """Seen from the station, on GCRF axes."""


class Link(IntEnum):
    """The way that the signal travels. Directions always belong to the downward leg."""

    TWO_WAY = 0
    DOWNLINK = 1
    UPLINK = 2


class Tag(IntEnum):
    """The station's event that the time names, or the object's, whatever the link.

    The value is the number of light times from that event to the signal's touching the object.
    """

    TRANSMIT = 1
    BOUNCE = 0
    RECEIVE = -1


class Applied(IntFlag):
    """Effects that the data's maker or its reader has taken out, so that they are not modelled."""

    NOTHING = 0
    TROPOSPHERE = 1
    """Delay and refraction."""
    CENTRE_OF_MASS = 2
    ANNUAL_ABERRATION = 4
    DIURNAL_ABERRATION = 8
    RATE_SIGN = 16
    """A range rate that was positive on approach has been reversed."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Equally long columns. Build them with `Observations.of`; index them like an array."""

    time_tai_s: Floats
    station: NDArray[np.str_]
    kind: Ints
    value: Floats
    sigma: Floats
    """NaN where the station's or the fit's setting holds."""
    link: Ints
    tag: Ints
    applied: Ints
    carrier_hz: Floats
    """The frequency sent, times any turnaround ratio. NaN if unknown."""
    count_time_s: Floats
    """A rate or frequency is the mean over this long, centred on its time; 0 if instantaneous."""
    range_modulus_m: Floats
    """A range is known only up to multiples of this; 0 if it is unambiguous."""
    wavelength_nm: Floats
    """NaN for radio."""
    pressure_hpa: Floats
    """The weather at the station, NaN where it was not recorded."""
    temperature_k: Floats
    humidity_percent: Floats
    target: NDArray[np.str_]
    """The object's name in the file, or empty."""

    @classmethod
    def of(
        cls,
        *,
        time_tai_s: ArrayLike,
        station: ArrayLike,
        kind: ArrayLike,
        value: ArrayLike = np.nan,
        **optional: ArrayLike,
    ) -> Self:
        """A scalar holds for every row. Rows are two-way and tagged on receipt by default."""
        if unknown := optional.keys() - _DEFAULTS.keys():
            raise InputError(f"observations have no column {sorted(unknown)[0]!r}")
        given = {"time_tai_s": time_tai_s, "station": station, "kind": kind, "value": value}
        given |= _DEFAULTS | optional
        try:
            arrays = [np.array(c, _TYPES.get(name, float), ndmin=1) for name, c in given.items()]
            columns = [np.array(column).ravel() for column in np.broadcast_arrays(*arrays)]
        except (TypeError, ValueError) as error:
            raise InputError(f"these columns do not make observations: {error}") from None
        return cls(**dict(zip(given, columns, strict=True)))

    @classmethod
    def join(cls, parts: Sequence["Observations"]) -> Self:
        if not parts:
            return cls.of(time_tai_s=[], station=[], kind=[])
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @classmethod
    def from_detections(cls, detections: Records, radars: Sequence[Radar]) -> Self:
        """Range, two directions and any range rate for each detection, as the radar gave them."""
        radar, is_az_el = detections["radar"], detections["is_az_el"] == 1
        unit = np.where(is_az_el, np.pi / 180, 1.0)
        columns: list[tuple[ArrayLike, Floats]] = [
            (Kind.RANGE, detections["range_m"]),
            (np.where(is_az_el, Kind.AZIMUTH, Kind.U), unit * detections["u_or_az_deg"]),
            (np.where(is_az_el, Kind.ELEVATION, Kind.V), unit * detections["v_or_el_deg"]),
            (Kind.RANGE_RATE, detections["range_rate_m_s"]),
        ]
        rows = cls.of(
            time_tai_s=detections["time_tai_s"][:, None],
            station=np.array([r.id for r in radars])[radar, None],
            kind=np.stack([np.broadcast_to(kind, radar.shape) for kind, _ in columns], 1),
            value=np.stack([value for _, value in columns], 1),
            tag=np.array([r.light_times_to_bounce for r in radars])[radar, None],
            applied=Applied.TROPOSPHERE,  # as the tracker, which leaves that to the front end
        )
        return rows[~np.isnan(rows.value)]

    def __len__(self) -> int:
        return len(self.time_tai_s)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(np.atleast_1d(getattr(self, f.name)[rows]) for f in fields(self)))

    def replace(self, **columns: Any) -> Self:
        """A copy with these columns changed; a scalar holds for every row."""
        full: dict[str, Any] = {
            name: np.array(np.broadcast_to(column, len(self)), _TYPES.get(name, float))
            for name, column in columns.items()
        }
        return replace(self, **full)

    def by_time(self) -> Self:
        return self[np.argsort(self.time_tai_s, kind="stable")]


_DEFAULTS: dict[str, Any] = {
    "sigma": np.nan,
    "link": Link.TWO_WAY,
    "tag": Tag.RECEIVE,
    "applied": Applied.NOTHING,
    "carrier_hz": np.nan,
    "count_time_s": 0.0,
    "range_modulus_m": 0.0,
    "wavelength_nm": np.nan,
    "pressure_hpa": np.nan,
    "temperature_k": np.nan,
    "humidity_percent": np.nan,
    "target": "",
}
_TYPES: dict[str, Any] = {"station": str, "target": str}
_TYPES |= dict.fromkeys(["kind", "link", "tag", "applied"], np.int8)
