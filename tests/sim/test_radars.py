import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from rangegate.sim.motion import CatalogMotion
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.sim.radars import (
    FENCE_RADAR,
    View,
    clutter,
    detect,
    exact_measurements,
    sight_antenna,
)
from rangegate.tracker.sensors.radar import Radar

DISH = {
    "id": "dish",
    "lat_deg": -45,
    "lon_deg": 20,
    "boresight_az_deg": 70,
    "boresight_el_deg": 30,
    "sigma_range_m": 20,
    "sigma_az_deg": 0.05,
    "sigma_el_deg": 0.1,
    "sigma_range_rate_m_s": 2,
}


def test_range_angles_and_rate_are_skyfields():
    catalog, radar, scale = synthetic_catalog(6, EPOCH_TAI_S), Radar(**DISH), load.timescale()
    times = EPOCH_TAI_S + 7.3 * np.arange(6)
    states = CatalogMotion(catalog).states_gcrf(np.arange(6), times)
    measured, site = (
        exact_measurements(radar, sight_antenna(radar, times, states)),
        wgs84.latlon(-45, 20),
    )
    for row, satrec in enumerate(catalog.satrecs):
        seen = (EarthSatellite.from_satrec(satrec, scale) - site).at(
            scale.utc(2025, 1, 12, 0, 0, 7.3 * row)
        )
        el, az, distance, _, _, rate = seen.frame_latlon_and_rates(site)
        off = measured[:, row] - [distance.m, az.degrees, el.degrees, rate.m_per_s]
        off[1] = (off[1] + 180) % 360 - 180
        assert np.all(np.abs(off) < [15, 0.001, 0.001, 2])  # Skyfield leaves out polar motion


def test_detections_carry_the_radars_noise_biases_and_time_tag():
    radar = Radar(**DISH, range_bias_m=100, az_bias_deg=0.5, el_bias_deg=-0.2, time_tag="receive")
    on_boresight = np.tile([0, 0, 1.5e6, 0, 0, -300], (20_000, 1))
    rows = detect(radar, 3, np.zeros(20_000), on_boresight, np.random.default_rng(0))
    for name, mean, sigma in (
        ("range_m", 1_500_100, 20),
        ("u_or_az_deg", 70.5, 0.05),
        ("v_or_el_deg", 29.8, 0.1),
        ("range_rate_m_s", -300, 2),
    ):
        assert rows[name].mean() == pytest.approx(mean, abs=0.03 * sigma)
        assert rows[name].std() == pytest.approx(sigma, rel=0.03)
    assert rows["time_tai_s"] == pytest.approx(1.5e6 / 299_792_458, rel=1e-3)
    assert set(rows["radar"]) == {3}


def test_clutter_fills_the_cone_evenly_at_the_asked_rate():
    view = View(half_angle_deg=60, clutter_per_scan=200)
    rows = clutter(FENCE_RADAR, 0, view, np.arange(100.0), np.random.default_rng(0))
    w = np.sqrt(1 - rows["u_or_az_deg"] ** 2 - rows["v_or_el_deg"] ** 2)
    assert len(rows) == pytest.approx(20_000, rel=0.03)
    assert np.quantile(w, [0, 0.5, 1]) == pytest.approx([0.5, 0.75, 1], abs=0.01)
    assert np.quantile(rows["range_m"], [0, 0.5, 1]) == pytest.approx([1e5, 1.3e6, 2.5e6], rel=0.02)
