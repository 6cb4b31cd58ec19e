"""The worked example is Vallado's 3-15, which "Revisiting Spacetrack Report #3" also uses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

from rangegate.tracker.catalog.elements import Catalog, make_satrec
from rangegate.tracker.earth import frames
from rangegate.tracker.earth.timescales import julian_date_tt, tai_from_iso

EPOCH_TAI_S = tai_from_iso("2004-04-06T07:51:28.386009Z")
ITRF = np.array([-1033479.3830, 7901295.2754, 6380356.5958, -3225.63652, -2872.45145, 5531.924446])
GCRF = np.array([5102508.958, 6123011.401, 6378136.928, -4743.220157, 790.536497, 5533.755727])
TEME_M = np.array([5094180.1621, 6127644.6595, 6380344.5327])
MAS_RAD = np.radians(1 / 3.6e6)
TIMES_TAI_S = np.random.default_rng(0).uniform(9.5e8, 1.7e9, 50)


def test_itrf_and_gcrf_match_the_worked_example():
    # The book takes UT1 and the pole at midnight, 8 hours before: 0.5 ms, or 0.3 m out here.
    gcrf = frames.state_gcrf_from_itrf(EPOCH_TAI_S, ITRF)
    assert_allclose(gcrf[:3], GCRF[:3], rtol=0, atol=0.3)
    assert_allclose(gcrf[3:], GCRF[3:], rtol=0, atol=3e-4)
    assert_allclose(frames.state_itrf_from_gcrf(EPOCH_TAI_S, gcrf), ITRF, rtol=0, atol=1e-8)


def test_teme_matches_the_worked_example():
    assert_allclose(frames.gcrf_from_teme(EPOCH_TAI_S) @ TEME_M, GCRF[:3], rtol=0, atol=0.1)


def test_the_frame_bias_is_that_of_the_iers_conventions():
    bias_mas = frames.gcrf_from_eme2000().T / MAS_RAD
    assert bias_mas[[0, 2, 2], [1, 0, 1]] == pytest.approx([-14.6, -16.617, -6.8192], abs=1e-3)


@pytest.mark.parametrize(
    ("ours", "theirs"), [(frames.gcrf_from_itrf, itrs), (frames.gcrf_from_teme, TEME)]
)
def test_rotations_agree_with_skyfield(skyfield_time, ours, theirs):
    # Skyfield leaves out the pole's measured offsets, and interpolates UT1 by straight lines.
    expected = theirs.rotation_at(skyfield_time.tt_jd(*julian_date_tt(TIMES_TAI_S))).T
    assert np.abs(ours(TIMES_TAI_S) - expected).max() < 2 * MAS_RAD


def test_a_tle_state_is_turned_from_teme(skyfield_time):
    epoch_tai_s = tai_from_iso("2024-03-01T00:00:00Z")
    satrec = make_satrec(
        1, epoch_tai_s, mean_motion_rev_day=15.5, eccentricity=0.001, inclination_deg=51.6,
        node_deg=120, perigee_deg=30, mean_anomaly_deg=330,
    )  # fmt: skip
    catalog, times = Catalog.from_satrecs([satrec]), epoch_tai_s + np.arange(0, 5400, 600.0)
    satellite = EarthSatellite.from_satrec(satrec, skyfield_time)
    theirs = satellite.at(skyfield_time.tt_jd(*julian_date_tt(times)))
    ours = catalog.states_gcrf(times)[0]
    assert_allclose(ours[:, :3], theirs.position.m.T, rtol=0, atol=0.1)
    assert_allclose(ours[:, 3:], theirs.velocity.m_per_s.T, rtol=0, atol=1e-4)
    assert np.linalg.norm((catalog.states_teme(times)[0] - ours)[:, :3], axis=1).mean() > 20e3
    assert_allclose(catalog[[0] * len(times)].states_gcrf_each(times), ours, rtol=0, atol=1e-6)


@pytest.mark.parametrize("stamp", ["2025-01-12T03:20:00Z", "2016-12-31T23:59:60.5Z"])
def test_a_fixed_point_moves_at_the_rate_of_its_positions(stamp):
    times = tai_from_iso(stamp) + np.array([-1.0, 0.0, 1.0])
    states = frames.state_gcrf_from_itrf(times, np.tile([*ITRF[:3], 0, 0, 0], (3, 1)))
    assert_allclose(states[1, 3:], (states[2, :3] - states[0, :3]) / 2, rtol=0, atol=2e-4)


def test_a_time_gives_the_same_rotation_alone_or_among_others():
    together = frames.gcrf_from_itrf(TIMES_TAI_S.reshape(5, 10))
    assert np.array_equal(together[1, 2], frames.gcrf_from_itrf(TIMES_TAI_S[12]))
    assert np.abs(together @ together.swapaxes(-1, -2) - np.eye(3)).max() < 1e-14
