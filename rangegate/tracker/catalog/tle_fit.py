"""SGP4 mean elements that follow a precise orbit as closely as they can."""

from typing import NamedTuple, Self

import numpy as np
from sgp4.api import Satrec

from rangegate.tracker.arrays import Floats
from rangegate.tracker.catalog.elements import Catalog, make_satrec
from rangegate.tracker.dynamics.elements import keplerian_from_state, mean_from_true
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2
from rangegate.tracker.earth.frames import gcrf_from_teme, rotate_state
from rangegate.tracker.earth.timescales import julian_date, unix_from_tai
from rangegate.tracker.errors import RangegateError

EPOCH_TICK_S = 1e-8 * DAY_S  # the last digit of a TLE's epoch
BSTAR_SIGMA = 1e-3  # weighed against a kilometre at each point; it matters only above the air
_SCALES = np.array([1e-4] * 6 + [1e-3])


class MeanElements(NamedTuple):
    """One element set as plain numbers, which unlike a `Satrec` can be stored or sent."""

    norad: int
    name: str
    designator: str
    epoch_tai_s: float
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float

    @classmethod
    def of(cls, catalog: Catalog, row: int) -> Self:
        s = catalog.satrecs[row]
        identity = int(catalog.norad[row]), catalog.name[row], s.intldesg.strip()
        inclination, node, perigee, anomaly = np.degrees([s.inclo, s.nodeo, s.argpo, s.mo]).tolist()
        shape = s.no_kozai * 720 / np.pi, s.ecco, inclination, node, perigee, anomaly
        return cls(*identity, float(catalog.epoch_tai_s[row]), *shape, s.bstar)

    def satrec(self) -> Satrec:
        numbers = {name: getattr(self, name) for name in self._fields[4:]}
        satrec = make_satrec(self.norad, self.epoch_tai_s, **numbers)
        satrec.intldesg = self.designator
        return satrec


def catalog_of(sets: list[MeanElements]) -> Catalog:
    names, numbers = [s.name for s in sets], [s.norad for s in sets]
    return Catalog.from_satrecs([s.satrec() for s in sets], names, numbers)


def fit_elements(
    like: MeanElements, time_tai_s: Floats, state_gcrf: Floats, epoch_tai_s: float
) -> tuple[MeanElements, float]:
    """Elements at this epoch with the identity of `like`, and the RMS distance that is left.

    The unknowns are equinoctial, so that circular and equatorial orbits are no special case.
    """
    from scipy.optimize import least_squares

    teme = rotate_state(np.swapaxes(gcrf_from_teme(time_tai_s), 1, 2), state_gcrf)
    day, fraction = julian_date(unix_from_tai(time_tai_s))
    epoch_tai_s -= unix_from_tai(epoch_tai_s) % DAY_S % EPOCH_TICK_S
    like = like._replace(epoch_tai_s=epoch_tai_s)
    nearest = np.abs(time_tai_s - epoch_tai_s).argmin()
    start = _osculating(teme[nearest], epoch_tai_s - time_tai_s[nearest])

    def misfit_km(offset: Floats) -> Floats:
        elements = _from_equinoctial(like, start + (offset - 1) * _SCALES)
        failed, km, _ = elements.satrec().sgp4_array(day, fraction)
        miss_km = np.where(failed[:, None], 1e4, np.nan_to_num(km - teme[:, :3] / 1000, nan=1e4))
        return np.append(miss_km, elements.bstar / BSTAR_SIGMA / 10)

    found = least_squares(misfit_km, np.ones(7), method="lm", diff_step=1e-4, ftol=1e-6)
    rms_m = 1000 * float(np.sqrt(np.sum(found.fun[:-1] ** 2) / len(teme)))
    if not rms_m < 1e6:
        raise RangegateError("SGP4 cannot follow this orbit")
    fitted = _from_equinoctial(like, start + (found.x - 1) * _SCALES)
    return fitted._replace(bstar=round(fitted.bstar, 9)), rms_m  # its exponent has one digit


def _osculating(state_teme: Floats, ahead_s: float) -> Floats:
    axis_m, e, inclination, node, perigee, anomaly = keplerian_from_state(state_teme)
    if not 0 <= e < 1:
        raise RangegateError("SGP4 cannot follow an orbit that escapes")
    motion_rad_s, tilt = np.sqrt(MU_M3_S2 / axis_m**3), np.tan(inclination / 2)
    longitude = node + perigee + mean_from_true(anomaly, e) + motion_rad_s * ahead_s
    shape, plane = e * np.exp(1j * (node + perigee)), tilt * np.exp(1j * node)
    motion = np.log(motion_rad_s * DAY_S / (2 * np.pi))
    return np.array([motion, shape.real, shape.imag, plane.real, plane.imag, longitude, 0.0])


def _from_equinoctial(like: MeanElements, values: Floats) -> MeanElements:
    motion, k, h, q, p, longitude, bstar = values.tolist()
    node, apse = np.arctan2(p, q), np.arctan2(h, k)
    angles = np.degrees([2 * np.arctan(np.hypot(p, q)), node, apse - node, longitude - apse]) % 360
    shape = float(np.exp(motion)), min(float(np.hypot(h, k)), 0.999)
    return MeanElements._make([*like[:4], *shape, *angles.tolist(), bstar])
