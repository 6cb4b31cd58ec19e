"""Surveyed station coordinates, which drift with the plates and change after earthquakes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.sites import enu_from_itrf, geodetic_from_itrf


@dataclass(frozen=True, eq=False)
class Marker:
    """One solution for a station's ground marker."""

    station: str
    position_itrf_m: Floats
    velocity_itrf_m_s: Floats
    epoch_tai_s: float
    start_tai_s: float = -np.inf
    """The solution holds from here until the station's next one starts."""
    sigma_m: float = 0.0
    """The largest of the three coordinates' sigmas."""


@dataclass(frozen=True, eq=False)
class Eccentricity:
    """The offset from a marker to the instrument that stood over it for a while."""

    station: str
    offset_m: Floats
    is_up_north_east: bool = False
    """Otherwise the offset is on ITRF axes."""
    start_tai_s: float = -np.inf
    stop_tai_s: float = np.inf


Survey = Marker | Eccentricity


def surveyed_position_itrf_m(surveys: Sequence[Survey], time_tai_s: Floats) -> Floats:
    """Where one station's instrument stood at each time. There must be a marker."""
    position = np.empty((len(time_tai_s), 3))
    in_order = sorted(surveys, key=lambda survey: survey.start_tai_s)
    markers = [survey for survey in in_order if isinstance(survey, Marker)]
    for marker in markers:
        rows = (time_tai_s >= marker.start_tai_s) | (marker is markers[0])
        elapsed_s = time_tai_s[rows, None] - marker.epoch_tai_s
        position[rows] = marker.position_itrf_m + elapsed_s * marker.velocity_itrf_m_s

    lat_rad, lon_rad, _ = geodetic_from_itrf(markers[0].position_itrf_m)
    enu = enu_from_itrf(float(lat_rad), float(lon_rad))
    offset = np.zeros_like(position)
    for survey in in_order:
        if isinstance(survey, Eccentricity):
            rows = (survey.start_tai_s <= time_tai_s) & (time_tai_s <= survey.stop_tai_s)
            offset[rows] = (
                survey.offset_m @ enu[::-1] if survey.is_up_north_east else survey.offset_m
            )
    return position + offset
