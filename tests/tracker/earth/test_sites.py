import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import wgs84

from rangegate.tracker.earth.sites import Site, geodetic_from_itrf

PLACES = [(45, 10, 100), (-33.9, 289.3, 2400), (69.6, -19.2, -50), (0, 180, 0), (89.999, 0, 2800)]


def site(lat_deg, lon_deg, height_m):
    return Site(lat_deg=lat_deg, lon_deg=lon_deg, height_m=height_m)


@pytest.mark.parametrize("place", PLACES)
def test_a_site_is_where_skyfield_puts_it(place):
    position_m = wgs84.latlon(*place).itrs_xyz.m
    assert_allclose(site(*place).position_itrf_m, position_m, rtol=0, atol=1e-6)
    lat_rad, lon_rad, height_m = geodetic_from_itrf(position_m)
    assert (np.degrees(lat_rad), np.degrees(lon_rad) % 360, height_m) == pytest.approx(
        (place[0], place[1] % 360, place[2]), abs=1e-6
    )


@pytest.mark.parametrize("place", PLACES)
def test_east_north_and_up_are_the_ways_that_longitude_latitude_and_height_grow(place):
    steps = np.array([[0, 1e-2, 0], [1e-4, 0, 0], [0, 0, 1]])
    moves = [
        site(*(place + step)).position_itrf_m - site(*(place - step)).position_itrf_m
        for step in steps
    ]
    axes = moves / np.linalg.norm(moves, axis=1, keepdims=True)
    assert_allclose(site(*place).enu_from_itrf, axes, rtol=0, atol=1e-8)


def test_latitude_and_longitude_the_wrong_way_round_are_refused():
    with pytest.raises(ValueError, match="lat_deg"):
        site(128, 36, 0)
