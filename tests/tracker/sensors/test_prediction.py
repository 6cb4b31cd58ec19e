import numpy as np
import pytest
from scipy.optimize import brentq

from rangegate import Kind, Link, Observations, Tag
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.earth.constants import LIGHT_M_S
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.sensors.observations import Applied
from rangegate.tracker.sensors.prediction import predict
from tests.tracker.orbits.known_orbit import EPOCH, SITE, seen_from_site, settings

VACUUM = {"troposphere": False, "tides": False}
ORBIT = seen_from_site(130, 25)
PROPAGATOR = Propagator(settings().forces, EPOCH)
PATH = PROPAGATOR.propagate(EPOCH, ORBIT.state_gcrf, EPOCH - 30, EPOCH + 30)


def problem_of(kind, measurements=(), time_tai_s=EPOCH, **columns):
    rows = Observations.of(time_tai_s=time_tai_s, station="a", kind=kind, **columns)
    return Problem.of(rows, [SITE], settings(measurements=measurements), PROPAGATOR)


def value_of(kind, measurements=VACUUM, time_tai_s=EPOCH, **columns):
    problem = problem_of(kind, measurements, time_tai_s, **columns)
    states = PATH.states(problem.observations.time_tai_s)
    return predict(problem.measurements.ground, states).value


@pytest.mark.parametrize("kind", Kind, ids=lambda kind: kind.name)
@pytest.mark.parametrize(("count_time_s", "offset_s"), [(0, 0), (10, 0), (0, 2)])
def test_jacobian_at_45_degrees_equals_finite_differences(kind, count_time_s, offset_s):
    problem = problem_of(
        kind,
        {"annual_aberration": True},
        link=[[link] for link in Link],
        tag=list(Tag),
        count_time_s=count_time_s,
    )
    ground, offsets_s = problem.measurements.ground, np.full(9, float(offset_s))
    states = np.tile(ORBIT.state_gcrf, (9, 1))
    steps = np.array([100, 100, 100, 0.1, 0.1, 0.1])
    changes = [
        predict(ground, states + step, offsets_s).value
        - predict(ground, states - step, offsets_s).value
        for step in np.diag(steps)
    ]
    expected = np.transpose(changes) / 2
    found = predict(ground, states, offsets_s).jacobian * steps
    # Doppler's derivatives leave out terms of order v / c.
    limit = 2e-4 if kind in (Kind.RANGE_RATE, Kind.FREQUENCY) else 2e-6
    assert np.abs(found - expected).max() < limit * np.abs(expected).max()


def station_m(offset_s):
    """Interpolated, as a float of TAI rounds to a quarter of a microsecond."""
    nodes_s = np.array([-1.0, 0, 1])
    places = gcrf_from_itrf(EPOCH + nodes_s) @ SITE.site.position_itrf_m
    return np.polyval(np.polyfit(nodes_s, places, 2), offset_s)


def leg_s(bounce_s, way):
    place = PATH.states(EPOCH, bounce_s)[:3]
    return brentq(
        lambda t: np.linalg.norm(place - station_m(bounce_s + way * t)) / LIGHT_M_S - t,
        0,
        1,
        xtol=1e-16,
    )


@pytest.mark.parametrize(
    ("link", "tag"),
    [(Link.TWO_WAY, tag) for tag in Tag]
    + [(Link.DOWNLINK, Tag.RECEIVE), (Link.UPLINK, Tag.TRANSMIT)],
)
def test_range_solves_the_light_time_equation(link, tag):
    bounce_s = brentq(lambda t: t - tag * leg_s(t, -tag), -0.5, 0.5, xtol=1e-16)
    ways = {Link.TWO_WAY: (-1, 1), Link.DOWNLINK: (1,), Link.UPLINK: (-1,)}[link]
    expected_m = LIGHT_M_S * np.mean([leg_s(bounce_s, way) for way in ways])
    shapiro_m = 0.00134  # 2 GM / c² × ln((r1 + r2 + d) / (r1 + r2 - d))
    found_m = value_of(Kind.RANGE, link=link, tag=tag)
    assert found_m == pytest.approx(expected_m + shapiro_m, abs=1e-4)


@pytest.mark.parametrize("tag", Tag)
@pytest.mark.parametrize("link", Link)
def test_range_rate_is_the_rate_of_the_range(link, tag):
    air = {"tides": False}
    before, after = value_of(Kind.RANGE, air, EPOCH + np.array([-5, 5]), link=link, tag=tag)
    counted = value_of(Kind.RANGE_RATE, air, link=link, tag=tag, count_time_s=10)
    assert counted == pytest.approx((after - before) / 10, abs=1e-4)


def test_received_frequency_follows_the_range_rate():
    rate_m_s, frequency_hz = value_of([Kind.RANGE_RATE, Kind.FREQUENCY])
    assert frequency_hz == pytest.approx(2e9 * (1 - 2 * rate_m_s / LIGHT_M_S), abs=1e-3)
    # A clock in low orbit runs slow by 2 parts in 10^10.
    rate_m_s, frequency_hz = value_of([Kind.RANGE_RATE, Kind.FREQUENCY], link=Link.DOWNLINK)
    assert frequency_hz / 2e9 - (1 - rate_m_s / LIGHT_M_S) == pytest.approx(-2.4e-10, abs=4e-11)


def test_directions_agree_with_skyfield():
    api = pytest.importorskip("skyfield.api")
    from skyfield.positionlib import Apparent

    scale = api.load.timescale()
    time = scale.utc(1970, 1, 1 + unix_from_tai(EPOCH) // 86400)
    site = api.wgs84.latlon(SITE.lat_deg, SITE.lon_deg, SITE.height_m)
    line_m = PATH.states(EPOCH, -1e6 / LIGHT_M_S)[:3] - site.at(time).position.m
    seen = Apparent(line_m / 149597870700, t=time, center=site)
    (el, az, _), (ra, dec, _) = seen.altaz(), seen.radec()
    east, north = np.cos(el.radians) * np.array([np.sin(az.radians), np.cos(az.radians)])
    expected = [az.radians, el.radians, east, north, ra.radians, dec.radians]
    # Skyfield leaves out polar motion here, which moves the site by 10 m.
    assert value_of(list(Kind)[3:]) == pytest.approx(expected, abs=1.5e-5)


def test_annual_aberration_is_at_most_20_arcseconds():
    kinds = [Kind.RIGHT_ASCENSION, Kind.DECLINATION]
    plain, shifted = value_of(kinds), value_of(kinds, VACUUM | {"annual_aberration": True})
    size_rad = np.hypot(*(shifted - plain) * [np.cos(plain[1]), 1])
    assert 5 < np.degrees(size_rad) * 3600 < 20.9


def test_effects_that_the_maker_took_out_are_not_modelled_again():
    full = {"tides": False, "centre_of_mass_m": 0.25}
    done = Applied.TROPOSPHERE | Applied.CENTRE_OF_MASS
    bare_m = value_of(Kind.RANGE)
    assert value_of(Kind.RANGE, full, applied=done) == bare_m
    assert value_of(Kind.RANGE, full, applied=Applied.TROPOSPHERE) - bare_m == pytest.approx(-0.25)
    assert value_of(Kind.RANGE, full) - bare_m == pytest.approx(2.3 / 0.4226 - 0.25, abs=0.1)


@pytest.mark.parametrize("kind", [Kind.AZIMUTH, Kind.RIGHT_ASCENSION])
def test_a_residual_goes_the_short_way_round(kind):
    difference = problem_of(kind).measurements.shortest(np.radians([0.01 - 359.99]))
    assert np.degrees(difference) == pytest.approx(0.02)


def test_an_object_exactly_overhead_gives_no_nan():
    problem = problem_of(list(Kind), VACUUM, tag=Tag.BOUNCE)
    states = np.tile(seen_from_site(0, 90).state_gcrf, (len(Kind), 1))
    assert all(np.isfinite(part).all() for part in predict(problem.measurements.ground, states))
