"""A TDM can give a phased array's directions only as azimuth and elevation: turn them back."""

from collections.abc import Iterable

import numpy as np

from rangegate.tracker.sensors.observations import Kind, Observations
from rangegate.tracker.sensors.radar import Radar


def as_cosines(rows: Observations, radars: Iterable[Radar]) -> Observations:
    """For the radars whose noise is in u and v, and the angles that have no sigma of their own."""
    kind, value = rows.kind.copy(), rows.value.copy()
    for radar in radars:
        own = (rows.station == radar.id) & np.isnan(rows.sigma) & (radar.sigma_uv is not None)
        az, el = (np.flatnonzero(own & (rows.kind == k)) for k in (Kind.AZIMUTH, Kind.ELEVATION))
        _, i, j = np.intersect1d(rows.time_tai_s[az], rows.time_tai_s[el], return_indices=True)
        az, el = az[i], el[j]
        level = np.cos(value[el])
        enu = level * np.sin(value[az]), level * np.cos(value[az]), np.sin(value[el])
        value[az], value[el] = radar.antenna_from_enu[:2] @ np.array(enu)
        kind[az], kind[el] = Kind.U, Kind.V
    return rows.replace(kind=kind, value=value)
