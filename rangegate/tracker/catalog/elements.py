"""A catalogue of SGP4 mean elements, and the states that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sgp4.api import WGS72, Satrec, SatrecArray

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.frames import gcrf_from_teme
from rangegate.tracker.earth.timescales import (
    UNIX_EPOCH_JD,
    julian_date,
    tai_from_unix,
    unix_from_tai,
)

MAX_TLE_NUMBER = 339_999
_SGP4_EPOCH_JD = 2433281.5


@dataclass(frozen=True, eq=False)
class Catalog:
    """One row for each element set. `name` and `satrecs` are arrays of objects."""

    norad: Ints
    name: np.ndarray
    epoch_tai_s: Floats
    satrecs: np.ndarray

    @classmethod
    def from_satrecs(
        cls,
        satrecs: Sequence[Satrec],
        names: Sequence[str] | None = None,
        norad: ArrayLike | None = None,
    ) -> Self:
        """`norad` is for numbers past the reach of a TLE, which a `Satrec` cannot hold."""
        days = np.array([(s.jdsatepoch - UNIX_EPOCH_JD, s.jdsatepochF) for s in satrecs])
        return cls(
            np.array([s.satnum for s in satrecs] if norad is None else norad, np.int64),
            np.array([""] * len(satrecs) if names is None else names, object),
            tai_from_unix((days.reshape(-1, 2) * DAY_S).sum(axis=1)),
            np.array(satrecs, object),
        )

    def __len__(self) -> int:
        return len(self.norad)

    def __getitem__(self, index: Any) -> Self:
        """The rows at an index, a slice, an array of indices or a mask."""
        rows: Any = [index] if isinstance(index, int | np.integer) else index
        return type(self)(
            self.norad[rows], self.name[rows], self.epoch_tai_s[rows], self.satrecs[rows]
        )

    def newest(self) -> Self:
        """The latest element set of each object, in the present order, and all those numbered 0."""
        by_age = np.argsort(-self.epoch_tai_s, kind="stable")
        kept = self.norad == 0
        kept[by_age[np.unique(self.norad[by_age], return_index=True)[1]]] = True
        return self[kept]

    def states_teme(self, time_tai_s: ArrayLike) -> Floats:
        """Metres and m/s, of shape (objects, times, 6); NaN where SGP4 fails."""
        times = np.atleast_1d(np.asarray(time_tai_s, dtype=float))
        if not len(self) or not len(times):
            return np.empty((len(self), len(times), 6))
        failed, *km = SatrecArray(list(self.satrecs)).sgp4(*julian_date(unix_from_tai(times)))
        states = np.concatenate(km, axis=-1) * 1000
        states[failed != 0] = np.nan
        return states

    def states_gcrf(self, time_tai_s: ArrayLike) -> Floats:
        """Every object at every time: (objects, times, 6); NaN where SGP4 fails."""
        times = np.atleast_1d(np.asarray(time_tai_s, dtype=float))
        return _gcrf_from_teme(times, self.states_teme(times))

    def states_gcrf_each(self, time_tai_s: ArrayLike) -> Floats:
        """Each object at its own time: (objects, 6); NaN where SGP4 fails."""
        times = np.broadcast_to(np.asarray(time_tai_s, dtype=float), len(self))
        day, fraction = julian_date(unix_from_tai(times))
        results = map(Satrec.sgp4, self.satrecs, day.tolist(), fraction.tolist())
        km = [(np.nan,) * 6 if failed else r + v for failed, r, v in results]
        return _gcrf_from_teme(times, np.reshape(km, (-1, 6)) * 1000)


def make_satrec(
    norad: int,
    epoch_tai_s: float,
    *,
    mean_motion_rev_day: float,
    eccentricity: float,
    inclination_deg: float,
    node_deg: float,
    perigee_deg: float,
    mean_anomaly_deg: float,
    bstar: float = 0.0,
    half_mean_motion_rate_rev_day2: float = 0.0,
    sixth_mean_motion_acceleration_rev_day3: float = 0.0,
) -> Satrec:
    """SGP4's record of these mean elements, which are in a TLE's own units."""
    day, fraction = map(float, julian_date(unix_from_tai(float(epoch_tai_s))))
    rad_min = 2 * np.pi / 1440
    satrec = Satrec()
    satrec.sgp4init(
        WGS72,
        "i",
        int(norad) if 0 <= norad <= MAX_TLE_NUMBER else 0,
        day - _SGP4_EPOCH_JD + fraction,
        bstar,
        half_mean_motion_rate_rev_day2 * rad_min / 1440,
        sixth_mean_motion_acceleration_rev_day3 * rad_min / 1440**2,
        eccentricity,
        np.radians(perigee_deg),
        np.radians(inclination_deg),
        np.radians(mean_anomaly_deg),
        mean_motion_rev_day * rad_min,
        np.radians(node_deg),
    )
    satrec.jdsatepoch, satrec.jdsatepochF = day, fraction
    return satrec


def _gcrf_from_teme(time_tai_s: Floats, states_teme: Floats) -> Floats:
    vectors = states_teme.reshape(*states_teme.shape[:-1], 2, 3)
    return (vectors @ np.swapaxes(gcrf_from_teme(time_tai_s), -1, -2)).reshape(states_teme.shape)
