from dataclasses import replace

import numpy as np
import pytest

from rangegate.sim import plan_check
from rangegate.tracker.plans.consider import analyse_plan
from rangegate.tracker.plans.settings import Plan

RADAR = {"every_s": 1800, "sigma_range_m": 2, "sigma_range_rate_m_s": 0.01}
ANGLES = {"sigma_az_deg": 0.001, "sigma_el_deg": 0.001}
SPACECRAFT = {"radiation_pressure": True, "mass_kg": 500, "area_m2": 10, "degree": 4}


def analysis(station=None, **tables):
    stations = [
        {"id": "a", "lat_deg": 36, "lon_deg": 127} | RADAR | ANGLES | (station or {}),
        {"id": "b", "lat_deg": -30, "lon_deg": 150} | RADAR,
    ]
    orbit = {"epoch": "2025-01-12", "semi_major_axis_m": 42_164_000, "inclination_deg": 30}
    orbit |= {"true_anomaly_deg": 240} | tables.pop("orbit", {})
    plan = {"orbit": orbit, "schedule": {"span_s": 43200}, "forces": SPACECRAFT} | tables
    return analyse_plan(Plan.model_validate(plan | {"station": stations}))


class OneSigmaOf:
    """Draws nothing, but for one sigma in the numbered draw of a run."""

    def __init__(self, call, index):
        self.call, self.index, self.calls = call, index, 0

    def normal(self, _=0, scale=1.0, size=None):
        values = np.zeros(size or np.shape(scale))
        if self.calls == self.call:
            values[self.index] = 1
        self.calls += 1
        return values * scale


@pytest.mark.parametrize(
    ("term", "setting"),
    [
        ("el_bias_deg[a]", {"station": {"consider_el_bias_deg": 0.05}}),
        ("range_rate_bias_m_s[a]", {"station": {"consider_range_rate_bias_m_s": 1}}),
        ("time_bias_s[a]", {"station": {"consider_time_bias_s": 0.1}}),
        ("cr", {"consider": [{"parameter": "cr", "sigma": 0.5}]}),
    ],
)
def test_a_consider_term_is_the_error_of_a_noiseless_fit_that_ignores_it(term, setting):
    planned = analysis(**setting)
    error_m = np.abs(plan_check._one_run(planned, OneSigmaOf(0, 0)))
    assert error_m.max() > 10
    assert planned.terms_ric_m[term] == pytest.approx(error_m, abs=0.01 * error_m.max())


def test_a_misplaced_station_changes_the_measurements_as_a_moved_one_does():
    planned, moved = (
        analysis({key: 50, "troposphere": False}) for key in ("consider_position_m", "height_m")
    )
    orbit = planned.campaign.orbit
    before, after = (
        whole.linearise(orbit.epoch_tai_s, orbit.state_gcrf).predicted / whole.observations.sigma
        for whole in (planned.campaign.whole, moved.campaign.whole)
    )
    lat, lon = np.radians([36, 127])
    up = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    effect = planned.campaign.misplacements["position_m[a]"] @ up
    sigma = planned.campaign.whole.observations.sigma
    assert np.abs(after - before).max() > 10
    assert effect / sigma == pytest.approx(after - before, abs=0.02)


def test_fits_with_a_prior_and_an_estimated_force_agree_with_the_covariance():
    planned = analysis(
        {"consider_range_bias_m": 3, "consider_position_m": 2},
        orbit={"prior_position_m": 20, "prior_velocity_m_s": 0.002},
        estimate=[{"parameter": "cr", "sigma": 0.2}],
    )
    check = plan_check.check_plan(planned, 150)
    assert check.failed == 0
    assert check.rms_ric_m == pytest.approx(planned.sigma_ric_m, rel=0.2)
    assert (check.worst_m > check.rms_m).all()


def test_a_covariance_that_is_too_small_is_found_out():
    planned = analysis()
    halved = replace(planned, terms_ric_m={"noise": planned.sigma_ric_m / 2})
    check = plan_check.check_plan(halved, 30)
    assert check.largest_gap > check.gap_by_chance
