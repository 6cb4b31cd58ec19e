"""Observations joined to their stations: cleaned, weighted, sorted into passes and ready to use."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.sensors.ground import Ground, ground_of
from rangegate.tracker.sensors.observations import Applied, Kind, Observations
from rangegate.tracker.sensors.quantities import QUANTITIES, Quantity
from rangegate.tracker.sensors.stations import Network

# This near the zenith an azimuth swings wildly, so it gets no more weight on the sky than here.
ZENITH_CONE_RAD = np.radians(2.0)


@dataclass(frozen=True, eq=False)
class Measurements:
    """Observations in time order, less the stations' known biases, with their sigmas filled in."""

    observations: Observations
    ground: Ground
    min_elevation_rad: Floats
    period: Floats
    """A value is known only up to multiples of this; 0 if it is unambiguous."""
    reported: Observations
    """The same rows as they came."""
    sign: Floats
    bias: Floats

    @classmethod
    def of(cls, observations: Observations, network: Network) -> "Measurements":
        """Every station must be known. Values may be NaN, as in a plan."""
        if not len(observations):
            raise InputError("there are no observations")
        ids, slot = np.unique(observations.station, return_inverse=True)
        stations = [network.station(id) for id in ids.tolist()]

        def setting(key: str) -> Floats:
            return np.array([getattr(station, key) for station in stations], float)[slot]

        def setting_by_kind(key: Callable[[Quantity], str]) -> Floats:
            table = [[getattr(s, key(q)) for q in QUANTITIES.values()] for s in stations]
            units = [quantity.unit_si for quantity in QUANTITIES.values()]
            return (np.array(table, float) * units)[slot, observations.kind]

        backward = (observations.kind == Kind.RANGE_RATE) & (setting("reverse_range_rate") == 1)
        backward &= observations.applied & Applied.RATE_SIGN == 0
        sigma = setting_by_kind(lambda quantity: quantity.sigma)
        sign, bias = np.where(backward, -1.0, 1.0), setting_by_kind(lambda quantity: quantity.bias)
        rows = observations.replace(
            time_tai_s=observations.time_tai_s - setting("time_bias_s"),
            value=sign * observations.value - bias,
            sigma=np.where(observations.sigma > 0, observations.sigma, sigma),
        )
        order = np.argsort(rows.time_tai_s, kind="stable")
        rows = rows[order]
        rows = rows.replace(sigma=rows.sigma * _zenith_allowance(rows, slot[order]))
        ground = ground_of(rows, network)
        _require(rows, np.isnan(rows.sigma), lambda quantity: quantity.sigma)
        no_carrier = (rows.kind == Kind.FREQUENCY) & np.isnan(ground.carrier_hz)
        _require(rows, no_carrier, lambda _: "carrier_hz")

        goes_round = (rows.kind == Kind.AZIMUTH) | (rows.kind == Kind.RIGHT_ASCENSION)
        modulus = np.where(rows.kind == Kind.RANGE, np.nan_to_num(rows.range_modulus_m), 0.0)
        lowest = np.radians(setting("min_elevation_deg"))[order]
        period = np.where(goes_round, 2 * np.pi, modulus)
        return cls(rows, ground, lowest, period, observations[order], sign[order], bias[order])

    def __len__(self) -> int:
        return len(self.observations)

    def __getitem__(self, rows: Any) -> "Measurements":
        return Measurements(
            self.observations[rows],
            self.ground.rows(rows),
            self.min_elevation_rad[rows],
            self.period[rows],
            self.reported[rows],
            self.sign[rows],
            self.bias[rows],
        )

    def as_reported(self, value: Floats) -> Observations:
        """The rows that the stations would report of these values."""
        value = self.sign * (value + self.bias)
        wrapped = value % np.where(self.period > 0, self.period, 1.0)
        return self.reported.replace(value=np.where(self.period > 0, wrapped, value))

    def shortest(self, difference: Floats, rows: Any = slice(None)) -> Floats:
        """A difference of values, taken the short way round."""
        period = self.period[rows]
        return difference - period * np.rint(difference / np.where(period > 0, period, np.inf))

    def passes(self, gap_s: float) -> Ints:
        """Each row's pass, counted from 1 at each station. A longer silence starts a new one."""
        number = np.zeros(len(self), int)
        for id in np.unique(self.observations.station):
            rows = self.observations.station == id
            gaps = np.diff(self.observations.time_tai_s[rows], prepend=-np.inf)
            number[rows] = np.cumsum(gaps > gap_s)
        return number


def usable(observations: Observations, network: Network) -> Observations:
    """Leave out, with a warning, the rows that no orbit could explain and those said twice."""
    rows, known = observations, network.ids
    if len(known) == 1:
        rows = rows.replace(station=np.where(rows.station == "", known[0], rows.station))
    if not np.isin(rows.kind, list(Kind)).all():
        raise InputError("an observation's kind is not one of Kind")
    rows = _without(rows, _impossible(rows), "have an impossible time or value")
    columns = rows.time_tai_s, rows.station, rows.kind, rows.link, rows.value
    repeated = np.ones(len(rows), bool)
    repeated[np.unique(np.rec.fromarrays(columns), return_index=True)[1]] = False
    rows = _without(rows, repeated, "are repeats")

    faults = []
    for id in np.unique(rows.station).tolist():
        own = rows.station == id
        if fault := network.fault(id, rows.time_tai_s[own].max()):
            faults.append(f"station {id!r} {fault}" if id else "a file names no station")
            warn(f"{faults[-1]}, so its {own.sum()} observations are left out")
            rows = rows[~own]
    if not len(rows):
        causes = "; ".join(faults[:3]) + ("; and so on" if len(faults) > 3 else "")
        advice = f": {causes}. Give [[station]] tables or a SINEX file" if faults else ""
        raise InputError(f"there are no usable observations{advice}")
    if network.lacks_eccentricities:
        warn(
            "the stations' SINEX file has no eccentricities, so each instrument is taken to be at "
            "its marker. Laser stations stand up to 3 m away: give their eccentricities too"
        )
    return rows


def warn(message: str) -> None:
    warnings.warn(message, RangegateWarning, stacklevel=3)


def _impossible(rows: Observations) -> Bools:
    value, kind = rows.value, rows.kind
    limits = np.array([1e13, 3e8, 1e16, 4 * np.pi, np.pi, 1, 1, 4 * np.pi, np.pi / 2])
    bad = ~(np.abs(value) <= limits[kind]) | ~(np.abs(rows.time_tai_s) < 1e10)
    bad |= ((kind == Kind.RANGE) & (rows.range_modulus_m == 0) | (kind == Kind.FREQUENCY)) & (
        value <= 0
    )
    slot = np.unique(rows.station, return_inverse=True)[1]
    u, v = pairs(rows, slot, Kind.U, Kind.V)
    outside = np.hypot(value[u], value[v]) > 1
    bad[u[outside]] = bad[v[outside]] = True
    return bad


def _without(rows: Observations, bad: Bools, reason: str) -> Observations:
    if bad.any():
        warn(f"{bad.sum()} of {len(rows)} observations {reason} and are left out")
    return rows[~bad]


def pairs(rows: Observations, station_slot: Ints, first: Kind, second: Kind) -> tuple[Ints, Ints]:
    """The rows of two kinds that one station measured at one time."""
    key = station_slot + 1j * np.nan_to_num(rows.time_tai_s)
    a, b = np.flatnonzero(rows.kind == first), np.flatnonzero(rows.kind == second)
    _, in_a, in_b = np.intersect1d(key[a], key[b], return_indices=True)
    return a[in_a], b[in_b]


def _zenith_allowance(rows: Observations, station_slot: Ints) -> Floats:
    azimuth, elevation = pairs(rows, station_slot, Kind.AZIMUTH, Kind.ELEVATION)
    allowance = np.ones(len(rows))
    from_zenith = np.maximum(np.abs(np.cos(rows.value[elevation])), 1e-9)
    allowance[azimuth] = np.fmax(1.0, ZENITH_CONE_RAD / from_zenith)
    return allowance


def _require(rows: Observations, missing: Bools, key: Callable[[Quantity], str]) -> None:
    if missing.any():
        row = missing.argmax()
        quantity = QUANTITIES[rows.kind[row]]
        raise InputError(
            f"the {quantity.label.replace('_', ' ')} from station {str(rows.station[row])!r} needs "
            f"{key(quantity)}: set it under [measurements] or in the station's own table"
        )
