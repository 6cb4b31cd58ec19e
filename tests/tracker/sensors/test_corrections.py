"""The air and the tides, against the test cases of the IERS routines and against ERFA."""

import erfa
import numpy as np
import pytest

from rangegate import tai_from_iso
from rangegate.tracker.sensors import tides, troposphere
from rangegate.tracker.sensors.troposphere import Weather

MCDONALD_RAD = np.radians([30.67166667])


def test_laser_zenith_delay_is_that_of_fcul_zd_hpa():
    air = Weather(798.4188, 300.0, 14.322)
    delay_m = troposphere.zenith_delay_m(air, MCDONALD_RAD, 2010.344, 532.0)
    assert delay_m == pytest.approx(1.935225925, abs=1e-5)


def test_mapping_function_is_that_of_fcul_a():
    air = Weather(800.0, np.array([300.15]), 0.0)
    terms = troposphere.mapping_coefficients(air, MCDONALD_RAD, np.array([2075.0]))
    assert troposphere.mapping(terms, np.sin(np.radians(15)))[0] == pytest.approx(3.800243667)


@pytest.mark.parametrize(("wavelength_nm", "micrometres"), [(532.0, 0.532), (np.nan, 1e5)])
def test_refraction_is_that_of_erfa(wavelength_nm, micrometres):
    seen = np.radians([10.0, 20, 45, 80])
    a, b = erfa.refco(1000, 15, 0.5, micrometres)
    expected = a / np.tan(seen) + b / np.tan(seen) ** 3
    air = troposphere.weather_at(0.0, np.array(1000.0), np.array(288.15), np.array(50.0))
    true = seen - expected
    lift = troposphere.refractivity(air, wavelength_nm) * troposphere.lift(np.sin(true))[0]
    assert np.arctan2(np.sin(true) + lift, np.cos(true)) - true == pytest.approx(expected, rel=0.03)


def test_absurd_weather_gives_way_to_the_standard_atmosphere():
    air = troposphere.weather_at(1000.0, np.array(0.0), np.array(np.nan), np.array(-1.0))
    assert air[:2] == pytest.approx((898.75, 281.65), abs=0.02)


def test_body_tide_is_that_of_dehanttideinel():
    shift_m = tides.body_tide_m(
        np.array([tai_from_iso("2009-04-13T00:00:00Z")]),
        np.array([[4075578.385, 931852.890, 4801570.154]]),
        np.array([[137859926952.015, 54228127881.4350, 23509422341.6960]]),
        np.array([[-179996231.920342, -312468450.131567, -169288918.592160]]),
    )
    assert shift_m[0] == pytest.approx([0.0770042, 0.0630406, 0.0551657], abs=0.002)
