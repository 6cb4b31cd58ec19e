"""Places on the WGS 84 ellipsoid."""

import erfa
import numpy as np
from pydantic import Field

from rangegate.tracker.arrays import Floats
from rangegate.tracker.settings import Settings


class Site(Settings):
    lat_deg: float = Field(ge=-90, le=90)
    lon_deg: float = Field(ge=-360, le=360)
    height_m: float = Field(0.0, ge=-1000, le=100_000)

    @property
    def position_itrf_m(self) -> Floats:
        return erfa.gd2gc(erfa.WGS84, *np.radians([self.lon_deg, self.lat_deg]), self.height_m)

    @property
    def enu_from_itrf(self) -> Floats:
        return enu_from_itrf(*np.radians([self.lat_deg, self.lon_deg]))


def enu_from_itrf(lat_rad: float, lon_rad: float) -> Floats:
    """The rotation whose rows are east, north and up."""
    east = np.array([-np.sin(lon_rad), np.cos(lon_rad), 0.0])
    up = np.array([np.cos(lat_rad) * east[1], -np.cos(lat_rad) * east[0], np.sin(lat_rad)])
    return np.array([east, np.cross(up, east), up])


def geodetic_from_itrf(position_itrf_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in radians, and height in metres."""
    lon_rad, lat_rad, height_m = erfa.gc2gd(erfa.WGS84, position_itrf_m)
    return lat_rad, lon_rad, height_m
