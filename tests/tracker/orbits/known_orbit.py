"""A known orbit, and stations that observe it, for the tests of orbit fits."""

import numpy as np

from rangegate import FitSettings, Kind, Observations, Orbit, Station, simulate_observations
from rangegate.tracker.dynamics.elements import state_from_keplerian
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.earth.frames import state_gcrf_from_itrf
from rangegate.tracker.earth.sites import enu_from_itrf
from rangegate.tracker.earth.timescales import tai_from_iso

EPOCH = tai_from_iso("2025-03-01T00:00:00Z")
TRUTH = Orbit(EPOCH, state_from_keplerian([7.2e6, 0.01, np.radians(70), 0.4, 0.3, 0.1]))
RADAR = [Kind.RANGE, Kind.AZIMUTH, Kind.ELEVATION]
STATIONS = [
    Station(id="a", lat_deg=45.0, lon_deg=10.0, height_m=300.0),
    Station(id="b", lat_deg=-33.0, lon_deg=150.0),
    Station(id="c", lat_deg=62.0, lon_deg=-140.0),
]
SITE = STATIONS[0]
SIGMAS = {
    "sigma_range_m": 5.0,
    "sigma_range_rate_m_s": 0.05,
    "sigma_frequency_hz": 1.0,
    "sigma_az_deg": 0.01,
    "sigma_el_deg": 0.01,
    "sigma_uv": 2e-4,
    "sigma_ra_arcsec": 2.0,
    "sigma_dec_arcsec": 2.0,
    "carrier_hz": 2e9,
}


def settings(forces=(), measurements=(), **tables):
    forces = {"degree": 2, "order": 0, "sun": False, "moon": False, **dict(forces)}
    return FitSettings(forces=forces, measurements=SIGMAS | dict(measurements), **tables)


def observe(
    kinds=RADAR, truth=TRUTH, model=None, *, hours=12, step_s=60, stations=STATIONS, seed=0
):
    """With noise, unless the seed is None."""
    schedule = Observations.of(
        time_tai_s=truth.epoch_tai_s + np.arange(0, 3600 * hours, step_s)[:, None, None],
        station=[[station.id] for station in stations],
        kind=kinds,
    )
    masked = [station.model_copy(update={"min_elevation_deg": 5.0}) for station in stations]
    rng = None if seed is None else np.random.default_rng(seed)
    return simulate_observations(schedule, masked, truth, model or settings(), rng)


def guess(position_m=1000.0, prior=False, truth=TRUTH):
    """Off by this much on each axis, and by a thousandth of it a second."""
    sigmas = np.repeat([position_m, position_m / 1000], 3)
    state = truth.state_gcrf + sigmas * [1, -1, 1, -1, 1, 1]
    return Orbit(truth.epoch_tai_s, state, np.diag(sigmas**2) if prior else None)


def seen_from_site(az_deg, el_deg, range_m=1e6, time_tai_s=EPOCH):
    """An orbit that passes this point of `SITE`'s sky, heading north-east."""
    az, el = np.radians([az_deg, el_deg])
    enu = enu_from_itrf(*np.radians([SITE.lat_deg, SITE.lon_deg]))
    line = np.array([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)]) @ enu
    state_itrf = np.r_[SITE.site.position_itrf_m + range_m * line, [4500, 5600, 0] @ enu]
    return Orbit(time_tai_s, state_gcrf_from_itrf(time_tai_s, state_itrf))


def error(solution, truth=TRUTH, time_tai_s=None, model=None):
    """The state's error, and its squared length in the fit's own sigmas (6 on average)."""
    orbit = solution.orbit if time_tai_s is None else solution.orbit_at(time_tai_s)
    propagator = Propagator((model or settings()).forces, truth.epoch_tai_s)
    true_state = propagator.step(truth.epoch_tai_s, truth.state_gcrf, orbit.epoch_tai_s)[0]
    miss = orbit.state_gcrf - true_state
    return miss, miss @ np.linalg.solve(orbit.covariance_gcrf, miss)


def assert_near_truth(solution, within_m, **where):
    miss, chi_square = error(solution, **where)
    assert np.linalg.norm(miss[:3]) < within_m
    assert chi_square < 27.9  # the 99.99 % point


def assert_found(solution, name, expected, sigma_below):
    value, sigma = solution.parameters[name]
    assert sigma < sigma_below
    assert abs(value - expected) < 4 * sigma
