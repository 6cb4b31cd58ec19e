import csv
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

from rangegate.bridges.cli import app
from rangegate.bridges.formats.orbits import write_opm
from rangegate.bridges.plans.reading import read_plan
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.solution import FitError

EXAMPLE = Path(__file__).parents[3] / "examples" / "plan.toml"
ORBIT = "[orbit]\nepoch = 2025-01-12T00:00:00Z\ngeo_lon_deg = 128.2\n[schedule]\nspan_s = 86400\n"


def station(id, lat_deg, lon_deg):
    keys = "every_s = 3600\nsigma_range_m = 10\nconsider_range_bias_m = 20\n"
    return f"[[station]]\nid = '{id}'\nlat_deg = {lat_deg}\nlon_deg = {lon_deg}\n{keys}"


SOC, CHUUK = station("soc", 36.379, 127.354), station("chuuk", 7.452, 151.9)


def rangegate(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plan.toml"

    return write


def test_the_reference_plan_gives_the_published_sigma(real_data):
    found = json.loads(rangegate("plan", real_data / "geo-plan.toml", "--json"))
    assert found["position_sigma_m"] == pytest.approx(471.48, rel=0.01)


def test_the_example_is_ranked_checked_and_drawn(tmp_path):
    shown = rangegate("plan", EXAMPLE, "--monte-carlo", 3, "--workers", 1, "--out", tmp_path)
    found = json.loads((tmp_path / "plan.json").read_text())
    assert [row["candidate"] for row in found["ranking"]][2:] == ["jeju", None]
    assert f"{found['position_sigma_m']:.1f} m" in shown
    assert "3 nonlinear fits" in shown
    assert np.linalg.norm([*found["contributions_m"].values()]) == pytest.approx(
        found["position_sigma_m"]
    )
    with (tmp_path / "sigmas.csv").open() as file:
        first = next(csv.DictReader(file))
    assert float(first["monte_carlo_rms_m"]) == pytest.approx(
        found["monte_carlo"]["position_rms_m"]
    )
    assert imread(tmp_path / "plan.png").std() > 0.01


def test_a_stations_name_stays_text(write, tmp_path):
    name = r"[/red] $\bad{$ =1"
    shown = rangegate("plan", write(ORBIT + SOC + station(name, 7, 152)), "--out", tmp_path)
    assert f"25 from {name}" in shown


def test_a_blind_station_is_named(write):
    blind = station("madrid", 40.4, -3.7)
    with pytest.warns(RangegateWarning, match="'madrid' never sees"):
        rangegate("plan", write(ORBIT + SOC + CHUUK + blind))
    with pytest.raises(FitError, match=r"not observable.*'madrid' never sees it"):
        rangegate("plan", write(ORBIT + SOC.replace("3600", "43200") + blind))


def test_a_sigma_too_large_for_a_linear_analysis_is_flagged(write):
    with pytest.warns(RangegateWarning, match="only a rough guide"):
        rangegate("plan", write(ORBIT + SOC))


def test_an_orbit_in_a_file_is_brought_to_the_plans_epoch(write, tmp_path):
    plan = read_plan(write(ORBIT + SOC + CHUUK))[0]
    orbit = plan.orbit.orbit()
    earlier = orbit.epoch_tai_s - 7200
    state = Propagator(plan.forces, earlier).step(orbit.epoch_tai_s, orbit.state_gcrf, earlier)[0]
    write_opm(tmp_path / "sat.opm", Orbit(earlier, state))
    text = ORBIT.replace("geo_lon_deg = 128.2", "file = 'sat.opm'") + SOC + CHUUK
    assert read_plan(write(text))[0].orbit.position_m == pytest.approx(
        orbit.state_gcrf[:3], abs=0.1
    )


def test_a_bare_date_and_a_numbered_station_are_read(write):
    plan = read_plan(write(ORBIT.replace("T00:00:00Z", "") + SOC.replace("'soc'", "7090")))[0]
    assert (plan.orbit.epoch, plan.station[0].id) == ("2025-01-12", "7090")


def test_a_misspelt_key_names_the_file_and_the_fix(write):
    with pytest.raises(InputError, match=r"plan.toml.*did you mean 'every_s'"):
        read_plan(write(ORBIT + SOC.replace("every_s", "every")))


def test_a_study_says_what_it_assumed_and_draws_its_plots(tmp_path):
    shown = rangegate("study", "range-smoother", "--runs", 1, "--workers", 1, "--out", tmp_path)
    found = json.loads((tmp_path / "study.json").read_text(encoding="utf-8"))
    assert "The measurements are simulated" in shown
    assert "Does not hold: Residuals settle under 10 m" in shown
    assert f"{found['tables']['errors'][0]['RMS error']:.1f}" in shown
    assert len([*tmp_path.glob("*.png")]) == 3
