import json

import numpy as np
import pytest
from typer.testing import CliRunner

from rangegate.bridges.cli import app
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.tle import write_tles
from rangegate.bridges.studies import report
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.sim.studies.initiation import study
from rangegate.sim.studies.initiation.scenes import (
    SITE_RADIUS_M,
    Orbit,
    anomaly_at_ceiling_rad,
    crossings,
)
from rangegate.sim.studies.initiation.trials import Batch, try_methods
from rangegate.tracker.dynamics.elements import keplerian_from_state

CATALOG = synthetic_catalog(2000, EPOCH_TAI_S)


@pytest.fixture(scope="module")
def outcome():
    return study(CATALOG, 1, 30, 0, map)


def table(outcome, name):
    return {row["case"]: row for row in json.loads(report.as_json(outcome))["tables"][name]}


@pytest.mark.parametrize("e", [0.1, 0.5])
def test_made_up_passes_have_the_asked_orbit_and_stay_under_the_ceiling(e):
    scene = crossings(Orbit(e, anomaly_at_ceiling_rad(e)), 200, seed=0)
    first = scene.truth["state"][np.diff(scene.truth["pass"], prepend=-1) != 0]
    axis_m, eccentricity = np.array([keplerian_from_state(state)[:2] for state in first]).T
    assert eccentricity == pytest.approx(e, abs=1e-4)
    assert axis_m * (1 - eccentricity) - SITE_RADIUS_M == pytest.approx(1000e3, abs=1e3)
    height_km = (np.linalg.norm(first[:, :3], axis=1) - SITE_RADIUS_M) / 1e3
    assert height_km.min() < 1010 and 1950 < height_km.max() < 2002
    assert np.bincount(scene.labels).tolist() == [61] * 200


def test_the_tables_carry_the_papers_rates(outcome):
    for name, two_point, constrained in (
        ("catalog", 4.73, 2.08),
        ("altitude", 6.375, 0),
        ("perigee", 5.45, 0.025),
    ):
        row = table(outcome, name)["all"]
        assert row["paper: two-point"] == pytest.approx(two_point, abs=0.005)
        assert row["paper: constrained"] == pytest.approx(constrained, abs=0.005)
    assert table(outcome, "altitude")["all"]["passes"] == 120
    assert table(outcome, "catalog")["500 to 1,000 km"]["passes"] > 10


def test_the_constrained_start_loses_climbing_objects_that_the_guarded_one_holds(outcome):
    steep = table(outcome, "random-anomaly")["e = 0.5"]
    assert steep["constrained"] > 40 and steep["guarded"] < 5 and steep["two-point"] < 5
    assert table(outcome, "perigee")["e = 0.5"]["constrained"] < 20
    assert not outcome.claims[-1].holds


def test_the_plain_start_is_at_the_bound_and_the_circular_prior_beats_it():
    first = try_methods(Batch(Orbit(0.003, np.pi, 500e3), 250, 0))["errors"][:, :, 0]
    plain, constrained, guarded = np.sqrt(np.nanmean(first["velocity_m_s"] ** 2, axis=0))
    assert plain == pytest.approx(np.sqrt(np.nanmean(first["velocity_bound_m_s"] ** 2)), rel=0.1)
    assert max(constrained, guarded) < 0.7 * plain


def test_the_command_on_two_workers_gives_the_outcome_of_one_process(tmp_path):
    write_tles(path := tmp_path / "sky.tle", CATALOG[:200])
    options = "--catalog", path, "--hours", 1, "--runs", 2, "--seed", 5, "--workers", 2
    arguments = "study", "initiation", *options, "--json", "--out", tmp_path
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.stdout.strip() == report.as_json(study(read_catalog(path), 1, 2, 5, map))
    assert (tmp_path / "random-anomaly-velocity.png").stat().st_size > 20_000


def test_a_catalogue_with_no_passes_still_gives_the_other_tables():
    found = study(CATALOG[:1], 1, 1, 0, map)
    assert (
        table(found, "catalog")["all"] | {"passes": 0, "guarded": None}
        == table(found, "catalog")["all"]
    )
    assert "catalog" not in [chart.name for chart in found.charts]
    assert "altitude-velocity" in [chart.name for chart in found.charts]
