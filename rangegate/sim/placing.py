"""Put objects where a radar will see them."""

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.earth.frames import gcrf_from_itrf, pole_gcrf, rotate
from rangegate.tracker.sensors.radar import Radar


def state_in_view(
    radar: Radar,
    time_tai_s: ArrayLike,
    *,
    u: ArrayLike,
    v: ArrayLike,
    height_m: ArrayLike,
    heading_rad: ArrayLike,
    eccentricity: ArrayLike = 0.0,
    true_anomaly_rad: ArrayLike = 0.0,
) -> Floats:
    """GCRF states (n, 6) in these directions, at these heights over the site, headed from north."""
    u, v, height_m, heading, e, anomaly = np.broadcast_arrays(
        *np.atleast_1d(u, v, height_m, heading_rad, eccentricity, true_anomaly_rad)
    )
    site = radar.position_itrf_m
    direction = np.stack([u, v, np.sqrt(1 - u * u - v * v)], -1) @ radar.antenna_from_itrf
    radius_m, rise_m = np.linalg.norm(site) + height_m, direction @ site
    range_m = np.sqrt(rise_m**2 + radius_m**2 - site @ site) - rise_m
    position = rotate(gcrf_from_itrf(time_tai_s), site + range_m[:, None] * direction)

    up = position / radius_m[:, None]
    east = np.cross(pole_gcrf(time_tai_s), up)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    ahead = np.sin(heading)[:, None] * east + np.cos(heading)[:, None] * np.cross(up, east)
    speed_m_s = np.sqrt(MU_M3_S2 / (radius_m * (1 + e * np.cos(anomaly))))
    climb_m_s, level_m_s = speed_m_s * e * np.sin(anomaly), speed_m_s * (1 + e * np.cos(anomaly))
    return np.hstack([position, climb_m_s[:, None] * up + level_m_s[:, None] * ahead])
