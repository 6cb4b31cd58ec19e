import gzip

import erfa
import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import factorial, lpmv

from rangegate.tracker.dynamics import bodies, tides
from rangegate.tracker.dynamics.atmosphere import exponential_air, height_m
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.dynamics.gravity import read_table
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.dynamics.sunlight import sunlit_fraction
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.frames import gcrf_from_itrf, rotate, state_gcrf_from_itrf
from rangegate.tracker.earth.sites import Site
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning

EPOCH = tai_from_iso("2025-01-12T00:00:00Z")
STATE = np.array([6.0e6, 3.0e6, 1.5e6, -500.0, -2500.0, 7170.0])


def position_a_day_later(weather=None, **changes):
    forces = Forces(**{"degree": 70, "mass_kg": 100, "area_m2": 1, "ap": 4} | changes)
    return Propagator(forces, EPOCH, weather=weather).step(EPOCH, STATE, EPOCH + 86400)[0][:3]


def acceleration(time_tai_s, state, **forces):
    propagator = Propagator(Forces(**forces), EPOCH)
    return propagator.propagate(time_tai_s, state, time_tai_s, time_tai_s).accelerations(time_tai_s)


def test_a_day_under_70_by_70_with_sun_and_moon_ends_where_satkit_does():
    expected = [-1256197.688, -2739180.599, 6196933.320]  # satkit 0.24.1, RKV98 at 1e-13
    assert position_a_day_later() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("change", "shift_by_satkit_m", "share"),
    [
        ({"gravity": "JGM-3"}, [-9.036, -2.707, -4.547], 1e-3),
        ({"order": 4}, [3730.695, 1898.157, 1709.031], 1e-5),
        ({"sun": False}, [37.392, 12.877, 13.754], 1e-4),
        ({"moon": False}, [88.231, 10.269, 24.377], 1e-4),
        ({"relativity": True}, [2.077, 1.006, 0.894], 0.01),  # satkit adds Lense-Thirring
        ({"solid_tides": True}, [20.020, 17.656, 12.102], 0.02),  # satkit has step 1 alone
        ({"radiation_pressure": True}, [-2.485, -1.469, 0.026], 0.01),  # its Sun is 1367 W/m²
        ({"drag": "nrlmsise00"}, [-4975.102, -2406.905, -2219.102], 1e-3),
    ],
)
def test_each_force_moves_the_orbit_as_in_satkit(change, shift_by_satkit_m, share):
    shift_m = position_a_day_later(**change) - position_a_day_later()
    assert np.linalg.norm(shift_m - shift_by_satkit_m) < share * np.linalg.norm(shift_by_satkit_m)


def test_gravity_is_the_gradient_of_the_potential_even_over_the_pole():
    n, m, c, s = read_table("EGM2008")[:88].T  # to degree 12
    norm = (-1) ** m * np.sqrt((2 - (m == 0)) * (2 * n + 1) * factorial(n - m) / factorial(n + m))

    def potential(point):
        r, lon = np.linalg.norm(point), np.arctan2(point[1], point[0])
        terms = norm * lpmv(m, n, point[2] / r) * (c * np.cos(m * lon) + s * np.sin(m * lon))
        return 3.986004415e14 / r * np.sum((6378136.3 / r) ** n * terms)

    turn = gcrf_from_itrf(EPOCH)
    for point in np.array([[4e6, -3e6, 4.5e6], [0, 0, 7e6]]):
        expected = [(potential(point + d) - potential(point - d)) / 2000 for d in 1000 * np.eye(3)]
        state, common = np.r_[turn @ point, 7e3, 0, 0], {"sun": False, "moon": False}
        pull = acceleration(EPOCH, state, degree=12, **common)
        pull -= acceleration(EPOCH, state, degree=0, **common)
        assert turn.T @ pull == pytest.approx(expected, abs=3e-9)


def test_the_planets_add_the_tides_of_venus_and_jupiter():
    state, expected = np.array([4.2e7, 0, 0, 0, 3075.0, 0]), 0
    places = bodies.planets_gcrf_m(EPOCH)
    for body, mu in zip(places, bodies.MU_PLANETS_M3_S2.values(), strict=True):
        towards = body / np.linalg.norm(body)
        stretch = 3 * towards * (towards @ state[:3]) - state[:3]
        expected = expected + mu / np.linalg.norm(body) ** 3 * stretch
    added = acceleration(EPOCH, state, planets=True) - acceleration(EPOCH, state)
    assert np.linalg.norm(added - expected) < 0.01 * np.linalg.norm(expected)


def test_the_bodies_are_where_erfa_puts_them():
    date = 2460687.5, 69.184 / 86400
    heliocentric, barycentric = erfa.epv00(*date)
    assert bodies.sun_gcrf_m(EPOCH) == pytest.approx(-heliocentric["p"] * erfa.DAU, abs=2e4)
    assert bodies.moon_gcrf_m(EPOCH) == pytest.approx(erfa.moon98(*date)["p"] * erfa.DAU, abs=2e4)
    speed = barycentric["v"] * erfa.DAU / 86400
    assert bodies.earth_velocity_m_s(EPOCH) == pytest.approx(speed, abs=0.01)
    with pytest.raises(InputError, match="1900 to 2052"):
        bodies.sun_gcrf_m(tai_from_iso("2060-01-01"))


def test_the_solid_tide_averages_to_the_permanent_tide():
    times = tai_from_iso("2000-01-01") + np.linspace(0, 18.61 * 365.25 * 86400, 997)
    turn = gcrf_from_itrf(times).swapaxes(1, 2)
    sun, moon = rotate(turn, bodies.sun_gcrf_m(times)), rotate(turn, bodies.moon_gcrf_m(times))
    mean = tides.solid_tides(times, sun, moon)[:, 2, 0].real.mean()
    assert mean == pytest.approx(4.4228e-8 * -0.31460 * 0.30190, rel=0.01)  # IERS equation 6.14


def test_the_ocean_tide_of_the_moon_brakes_the_earth_as_measured():
    # Its lag takes about 2.4 TW from the Earth's spin, for M2.
    times = EPOCH + np.arange(0, 355 * 86400, 7 * 3600.0)
    moon = rotate(gcrf_from_itrf(times).swapaxes(1, 2), bodies.moon_gcrf_m(times))
    r, sideways = np.linalg.norm(moon, axis=1), moon[:, 0] + 1j * moon[:, 1]
    by_longitude = (2j * tides.ocean_tides(times)[:, 2, 2] * np.sqrt(15 / 4) * sideways**2).real
    torque = 7.346e22 * 3.986e14 * 6378136.3**2 * np.mean(by_longitude / r**5)
    assert torque * (7.292e-5 - 2.66e-6) == pytest.approx(2.5e12, rel=0.15)


def test_the_exponential_atmosphere_is_vallados():
    assert np.exp(exponential_air(747.2119e3)[0]) == pytest.approx(2.1219854e-14, rel=1e-3, abs=0)


def test_height_is_above_the_ellipsoid():
    for lat_deg in 0, 30, 45, 80:
        point = Site(lat_deg=lat_deg, lon_deg=10, height_m=1e5).position_itrf_m
        assert height_m(tuple(point), (0.0, 0.0, 1.0)) == pytest.approx(1e5, abs=1)


def test_half_the_sun_shows_on_the_limb():
    sun, pole = (1.5e11, 0.0, 0.0), (0.0, 0.0, 1.0)
    assert sunlit_fraction((-4e6, 6378137.0, 0.0), sun, pole) == pytest.approx(0.5, abs=0.01)
    assert sunlit_fraction((-4e6, 0.0, 6356752.0), sun, pole) == pytest.approx(0.5, abs=0.01)
    assert sunlit_fraction((-4e6, 6.3e6, 0.0), sun, pole) == 0
    assert sunlit_fraction((-4e6, 6.5e6, 0.0), sun, pole) == 1


def test_empirical_terms_point_where_they_say():
    state = np.array([0, 5e6, 5e6, -7500.0, 0, 0])  # a quarter turn past the node
    terms = {"in_track": 1e-6, "radial_sin": 2e-6, "cross_track_cos": 4e-6, "z_rate": 1e-9}
    added = acceleration(EPOCH + 500, state, accelerations=terms) - acceleration(EPOCH + 500, state)
    assert added == pytest.approx([2e-6, 1e-6, 0] @ ric_from_gcrf(state) + [0, 0, 5e-7], abs=1e-11)


def test_space_weather_replaces_the_fixed_indices():
    days = EPOCH + 86400 * np.arange(-3.0, 4)
    weather = SpaceWeather(days, np.full(7, 220.0), np.full(7, 180.0), np.full(7, 40.0))
    fixed = position_a_day_later(drag="nrlmsise00", f107=220, f107_mean=180, ap=40)
    assert position_a_day_later(weather, drag="nrlmsise00") == pytest.approx(fixed, abs=0.01)
    with pytest.warns(RangegateWarning, match="space weather covers"):
        weather.at(days + 1e7)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"drag": "exponential"}, "mass_kg"),
        ({"radiation_pressure": True, "mass_kg": 1}, "area_m2"),
        ({"degree": 4, "order": 5}, "above degree"),
        ({"accelerations": {"along": 1}}, "'along'"),
        ({"manoeuvre": [{"time": "2025-01-12"}] * 2}, "id of its own"),
        ({"manoeuvre": [{"time": "noon"}]}, "not a time"),
    ],
)
def test_wrong_settings_name_their_cause(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Forces(**keys)


def test_five_days_of_lageos_follow_the_laser_orbit(real_data):
    path = real_data / "slr-lageos-2026-05" / "nsgf.orb.lageos1.260509.v80.sp3.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    km, dm_s = (
        np.array([line[4:46].split() for line in lines if line.startswith(key)], float)
        for key in ("PL", "VL")
    )
    rows = np.arange(720, 4320, 5)
    times = tai_from_iso("2026-05-03") + 120.0 * rows
    truth = state_gcrf_from_itrf(times, np.hstack([1000 * km, dm_s / 10])[rows])
    switches = ["solid_tides", "ocean_tides", "relativity", "radiation_pressure"]
    forces = Forces(
        degree=30, mass_kg=407, area_m2=0.2827, cr=1.13, **dict.fromkeys(switches, True)
    )
    orbit = Propagator(forces, times[0]).propagate(
        times[0], truth[0], times[0], times[-1], partials=["cr", "acceleration_in_track"]
    )
    design = orbit.partials(times)[:, :3].reshape(-1, 8)
    misses = (truth - orbit.states(times))[:, :3].ravel()
    squares = np.linalg.lstsq(design / np.linalg.norm(design, axis=0), misses)[1]
    assert np.sqrt(squares[0] / len(times)) < 0.08
