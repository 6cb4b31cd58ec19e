import numpy as np
import pytest

from rangegate.bridges.studies.files import through_geosc_and_cdm
from rangegate.sim.studies import artemis, doppler, geo_optical, geo_ranging, range_smoother


def rows(outcome, name):
    (table,) = (table for table in outcome.tables if table.name == name)
    return {row[0]: row[1:] for row in table.rows}


def test_both_columns_of_the_ranging_papers_table_come_back():
    table = rows(geo_ranging.study(runs=10), "table_3")
    published, ours, *_ = table.pop("Palau")
    assert ours == pytest.approx(published, rel=0.03)
    assert len(table) == 6
    for hourly, our_hourly, sparse, our_sparse in table.values():
        assert [our_hourly, our_sparse] == pytest.approx([hourly, sparse], rel=0.01)


def test_range_residuals_keep_to_their_sigmas_and_the_smoother_wins():
    outcome = range_smoother.study(runs=3)
    shares = rows(outcome, "residuals")
    assert shares["1 predicted σ"][-1] == pytest.approx(68.3, abs=4)  # 3σ, for 1,250 residuals
    assert shares["2 predicted σ"][-1] == pytest.approx(95.4, abs=1.8)
    errors = rows(outcome, "errors")
    assert errors["smoother"][0] < errors["filter"][0] / 2
    assert [claim.holds for claim in outcome.claims] == [True, False, True]


def test_the_optical_study_meets_its_paper_with_a_consistent_covariance():
    outcome = geo_optical.study(through_geosc_and_cdm, runs=3)
    figures = {name: ours for name, (_, ours) in rows(outcome, "rms").items()}
    assert figures["fitted, total (m)"] <= 479
    assert figures["predicted, total (m)"] <= 585
    assert figures["fitted with no first state, one run (m)"] <= 479
    assert figures["declination residuals (″)"] == pytest.approx(2.21, rel=0.15)
    assert all(claim.holds for claim in outcome.claims)


def test_the_optical_schedule_is_the_papers_and_survives_its_files():
    _, sightings, first = artemis.simulate(np.random.default_rng(0))
    read, read_first = through_geosc_and_cdm(sightings, first)
    assert len(read) == 2 * 178
    assert read.value == pytest.approx(sightings.value, abs=np.radians(0.02 / 3600))
    assert read_first.state_gcrf == pytest.approx(first.state_gcrf, abs=0.01)
    assert read_first.covariance_gcrf == pytest.approx(first.covariance_gcrf, rel=1e-3, abs=1e-6)


def test_the_doppler_study_gives_errors_and_sigmas_for_each_alpha():
    outcome = doppler.study(runs=1)
    table = rows(outcome, "at_end")
    for alpha in 1.035, 1.055, 1.095:
        assert np.all(np.array(table[f"paper, {alpha}"][1:]) > 0)
        diverged, error_km, sigma_km, error_m_s, sigma_m_s, _, j2_sigma = table[f"matched, {alpha}"]
        assert not diverged
        assert error_km < 3 * sigma_km
        assert error_m_s < 3 * sigma_m_s
        assert 29 < j2_sigma < 30  # from a prior of 30: one pass says little of J2
    assert table["paper, 1.035"] != table["paper, 1.095"]
    assert not outcome.claims[-1].holds
