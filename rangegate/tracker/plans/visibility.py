"""Which of a station's scheduled measurements it can really make."""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.bodies import sun_gcrf_m
from rangegate.tracker.dynamics.trajectory import Trajectory
from rangegate.tracker.earth.constants import WGS84_RADIUS_M
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.sites import Site
from rangegate.tracker.errors import InputError
from rangegate.tracker.plans.settings import PlannedStation
from rangegate.tracker.sensors.observations import Kind, Link, Observations

MAX_TIMES = 200_000


def visible_schedule(
    station: PlannedStation, orbit: Trajectory, epoch_tai_s: float, span_s: float
) -> Observations:
    """Rows without values. A frequency is a beacon's, and all else is two-way."""
    times = epoch_tai_s + _due_s(station, span_s)
    site = Site(lat_deg=station.lat_deg, lon_deg=station.lon_deg, height_m=station.height_m)
    turn, position_m = gcrf_from_itrf(times), orbit.states(times)[:, :3]
    up, sight_m = turn @ site.enu_from_itrf[2], position_m - turn @ site.position_itrf_m
    range_m = np.linalg.norm(sight_m, axis=1)
    seen = np.vecdot(up, sight_m) >= range_m * np.sin(np.radians(station.min_elevation_deg))
    seen &= range_m <= (station.max_range_m or np.inf)
    if Kind.U in station.kinds:  # an array sees nothing behind its face
        az, el = np.radians([station.boresight_az_deg, station.boresight_el_deg])
        boresight_enu = np.array([np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)])
        seen &= np.vecdot(turn @ (boresight_enu @ site.enu_from_itrf), sight_m) > 0
    times, up, position_m = times[seen], up[seen], position_m[seen]

    kinds = np.array(station.kinds)
    possible = np.ones((len(times), len(kinds)), bool)
    if (optical := kinds >= Kind.RIGHT_ASCENSION).any() and len(times):
        sun = sun_gcrf_m(times)
        sun /= np.linalg.norm(sun, axis=1, keepdims=True)
        dark = np.vecdot(up, sun) <= np.sin(np.radians(station.max_sun_elevation_deg))
        off_axis_m = np.linalg.norm(np.cross(position_m, sun), axis=1)
        sunlit = (np.vecdot(position_m, sun) > 0) | (off_axis_m > WGS84_RADIUS_M)
        possible[:, optical] = (dark & sunlit)[:, None]
    link = np.where(kinds == Kind.FREQUENCY, Link.DOWNLINK, Link.TWO_WAY)
    rows = Observations.of(time_tai_s=times[:, None], station=station.id, kind=kinds, link=link)
    return rows[possible.ravel()]


def _due_s(station: PlannedStation, span_s: float) -> Floats:
    """Both ends of a window count."""
    booked = [(0.0, span_s)] if station.windows_s is None else station.windows_s
    windows = [(start, min(stop, span_s)) for start, stop in booked if start <= span_s]
    counts = [np.floor((stop - start) / station.every_s + 1e-9) + 1 for start, stop in windows]
    if sum(counts) > MAX_TIMES:
        raise InputError(
            f"station {station.id!r} is due more than {MAX_TIMES:,} times: raise every_s"
        )
    parts = [w[0] + station.every_s * np.arange(n) for w, n in zip(windows, counts, strict=True)]
    return np.unique(np.concatenate([[], *parts]))
