import numpy as np
import pytest

from rangegate import InputError, Kind, Observations, RangegateWarning, Station
from rangegate.tracker.sensors.measurements import Measurements, usable
from rangegate.tracker.sensors.stations import MeasurementSettings, Network
from rangegate.tracker.sensors.surveys import Eccentricity, Marker
from tests.tracker.orbits.known_orbit import EPOCH, SITE, settings

NETWORK = Network([SITE], settings().measurements)
YEAR_S = 365.25 * 86400
ON_EQUATOR = np.array([6378137.0, 0, 0])


def ranges(station="a", value=1e6, times_s=0.0):
    times = EPOCH + np.asarray(times_s)
    return Observations.of(time_tai_s=times, station=station, kind=Kind.RANGE, value=value)


def test_an_unknown_station_is_named_and_left_out():
    with pytest.warns(RangegateWarning, match="'moon' is unknown, so its 1 observations"):
        assert usable(ranges(["a", "moon"]), NETWORK).station.tolist() == ["a"]


def test_direction_cosines_outside_the_unit_circle_are_counted_and_left_out():
    rows = Observations.of(
        time_tai_s=EPOCH + np.array([[0], [1]]),
        station="a",
        kind=[Kind.U, Kind.V],
        value=[[0.6, 0.800001], [0.6, 0.7]],
    )
    with pytest.warns(RangegateWarning, match="2 of 4 observations have an impossible"):
        assert usable(rows, NETWORK).value.tolist() == [0.6, 0.7]


def test_nan_negative_and_repeated_ranges_are_left_out():
    with pytest.warns(RangegateWarning) as caught:
        kept = usable(ranges(value=[1e6, np.nan, -5, 1e6, 2e6], times_s=[0, 1, 2, 0, 3]), NETWORK)
    assert kept.value.tolist() == [1e6, 2e6]
    assert len(caught) == 2


def test_a_missing_sigma_is_asked_for_by_name():
    with pytest.raises(InputError, match="station 'a' needs sigma_range_m"):
        Measurements.of(ranges(), Network([SITE], MeasurementSettings()))


def test_a_station_s_own_keys_replace_the_defaults():
    own = Station(id="a", sigma_range_m=2, range_bias_m=30, time_bias_s=0.5)
    rows = Measurements.of(ranges(), Network([SITE, own], settings().measurements)).observations
    assert (rows.sigma, rows.value, rows.time_tai_s) == (2, 1e6 - 30, EPOCH - 0.5)


def test_a_surveyed_station_drifts_jumps_and_stands_over_its_marker():
    drift = np.array([0, 0.05 / YEAR_S, 0])
    surveys = [
        Marker("s", ON_EQUATOR, drift, EPOCH),
        Marker("s", ON_EQUATOR + np.array([0, 0, 1]), drift, EPOCH, EPOCH + 1.5 * YEAR_S),
        Eccentricity("s", np.array([3.0, 0, 0]), is_up_north_east=True),
    ]
    network = Network(surveys, MeasurementSettings())
    found = network.position_itrf_m("s", EPOCH + YEAR_S * np.array([1, 2])) - ON_EQUATOR
    assert found == pytest.approx(np.array([[3, 0.05, 0], [3, 0.1, 1]]), abs=1e-6)


def test_markers_without_eccentricities_are_warned_of():
    network = Network([Marker("s", ON_EQUATOR, np.zeros(3), EPOCH)], MeasurementSettings())
    with pytest.warns(RangegateWarning, match="no eccentricities"):
        assert len(usable(ranges("s"), network)) == 1
