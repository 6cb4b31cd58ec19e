"""The cheap rotation against the full one."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rangegate.tracker.earth import frames, spin
from rangegate.tracker.earth.sites import Site
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.vectors import vector

START_TAI_S = tai_from_iso("2016-12-31T23:00:00Z")


@numba.njit
def state_and_height(position_itrf_m, anchor, time_tai_s):
    position = spin.to_gcrf(vector(position_itrf_m), anchor, time_tai_s)
    pole = vector(anchor.pole_gcrf)
    return position + spin.ground_velocity_m_s(position, pole), spin.height_m(position, pole)


@pytest.mark.parametrize("lat_deg", [0, 45, -80])
def test_a_spun_site_misses_only_precession_and_nutation(lat_deg):
    """Together they move the pole by up to 0.11″ a day: 12 mm in the 300 s from an anchor."""
    position_m = Site(lat_deg=lat_deg, lon_deg=128, height_m=90_000).position_itrf_m
    times, anchors = START_TAI_S + np.arange(0, 86400, 97.0), spin.Spin()
    full = frames.state_gcrf_from_itrf(times, np.tile([*position_m, 0, 0, 0], (len(times), 1)))
    results = [state_and_height(position_m, anchors.anchor_near(time), time) for time in times]
    states, heights_m = map(np.array, zip(*results, strict=True))
    assert np.linalg.norm((states - full)[:, :3], axis=1).max() < 0.012
    assert_allclose(states[:, 3:], full[:, 3:], rtol=0, atol=1e-6)
    assert np.abs(heights_m - 90_000).max() < 30


def test_a_restart_finds_the_same_anchor():
    running = spin.Spin()
    for seconds in range(0, 1000, 100):
        anchor = running.anchor_near(START_TAI_S + seconds)
    assert anchor.tobytes() == spin.Spin().anchor_near(START_TAI_S + 900).tobytes()
