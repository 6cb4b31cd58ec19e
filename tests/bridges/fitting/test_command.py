"""`rangegate fit`, on the passes that `examples/fit_orbit.py` makes."""

import contextlib
import csv
import json
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import rangegate as rg
from rangegate.bridges.cli import main
from rangegate.bridges.formats.orbits import read_orbits

EXAMPLES = Path(__file__).parents[3] / "examples"
CONFIG = (EXAMPLES / "simulated.toml").read_text()
BATCH = CONFIG.replace('"filter"', '"batch"')


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    with contextlib.chdir(folder):
        return folder, runpy.run_path(str(EXAMPLES / "fit_orbit.py"))


@pytest.fixture
def fit(example, tmp_path, monkeypatch):
    """Run the command among the example's files, and return its exit code or message."""
    shutil.copytree(example[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(arguments, config=BATCH):
        Path("fit.toml").write_text(config)
        words = ["rangegate", "fit", "--config", "fit.toml", "--out", "out", *arguments.split()]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code

    return run


def summary():
    return json.loads(Path("out/summary.json").read_text())


def test_the_python_example_finds_the_orbit_and_the_bias(example):
    assert example[1]["miss_m"] < 10
    assert example[1]["solution"].parameters["range_bias_m[south]"].value == pytest.approx(
        25, abs=3
    )


def test_the_example_writes_an_orbit_residuals_and_a_report(fit, example):
    assert fit("passes.tdm --compare truth.oem --predict 2h", CONFIG) == 0
    found, (orbit,) = summary(), read_orbits("out/orbit.oem")
    assert found["comparison"]["fitted"]["rms_m"] < 10
    assert found["comparison"]["predicted"]["rms_m"] < 20
    assert orbit.time_tai_s[-1] == rg.tai_from_iso(found["last_observation"]) + 7200
    assert orbit.state_gcrf[0, :3] == pytest.approx(found["position_m"], abs=1e-3)
    assert orbit.covariance_gcrf[0] == pytest.approx(np.array(found["covariance"]), rel=1e-5)

    rows = list(csv.DictReader(Path("out/residuals.csv").read_text().splitlines()))
    assert len(rows) == len(example[1]["observations"])
    ranges_m = [float(row["residual"]) for row in rows if row["type"] == "range"]
    assert np.std(ranges_m) == pytest.approx(5, abs=1)
    report = Path("out/report.html").read_text()
    assert report.count("<img ") == 6
    assert "http" not in report.replace("http-equiv", "").split("base64")[0]


def test_three_ranges_are_not_observable_and_an_older_orbit_is_set_aside(fit):
    rows = rg.read_observations("passes.tdm", stations=["north", "south"])
    rg.write_tdm("three.tdm", rows[rows.kind == rg.Kind.RANGE][:3])
    Path("out").mkdir()
    Path("out/orbit.oem").write_text("older")
    assert "error: the orbit is not observable" in fit("three.tdm --initial truth.oem")
    assert summary()["status"] == "failed"
    assert not Path("out/orbit.oem").exists()
    assert Path("out/previous_orbit.oem").read_text() == "older"


def test_a_fit_that_diverges_says_so_and_shows_names_as_text(fit):
    name = "<script>$x_$"
    Path("passes.tdm").write_text(Path("passes.tdm").read_text().replace("south", name))
    config = BATCH.replace("south", name).replace("sigma_range_m = 5.0", "sigma_range_m = 0.05")
    assert "error: the fit diverged" in fit("passes.tdm --initial truth.oem", config)
    report = Path("out/report.html").read_text()
    assert "The fit diverged" in report
    assert "&lt;script&gt;" in report
    assert "<script>" not in report
    assert Path("out/residuals.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "addition", "message"),
    [
        ("", "", "give one or more files"),
        ("absent.tdm", "", "absent.tdm"),
        ("passes.tdm --predict soon", "", "--predict takes a span"),
        ("passes.tdm --predict 9999d", "", "predict less"),
        ("passes.tdm --stations truth.oem", "", "truth.oem"),
        ("passes.tdm --initial fit.toml", "", "fit.toml"),
        ("passes.tdm", "[output]\nstep = 3", "step_s"),
        ("passes.tdm", "[initial]\nsigma_position_m = 3", "give both"),
        ("passes.tdm", '[[station]]\nid = "north"', "2 stations have the id 'north'"),
    ],
)
def test_bad_input_is_named(fit, arguments, addition, message):
    assert message in fit(arguments, f"{BATCH}\n{addition}")
    assert not Path("out").exists()


def test_an_unknown_station_is_left_out_and_stations_may_come_from_a_file(fit):
    tables, _, south = BATCH.rpartition("[[station]]")
    Path("fit.toml").write_text(tables)
    Path("south.toml").write_text("[[station]]" + south)
    with pytest.warns(rg.RangegateWarning, match="'south' is unknown"):
        solution = rg.fit_files("passes.tdm", "fit.toml", initial="truth.oem")
    assert set(solution.residuals.observations.station) == {"north"}
    solution = rg.fit_files("passes.tdm", "fit.toml", stations="south.toml", initial="truth.oem")
    assert set(solution.residuals.observations.station) == {"north", "south"}


def test_an_orbit_that_was_written_is_read_back(example, tmp_path):
    orbit = example[1]["solution"].orbit
    rg.write_opm(tmp_path / "orbit.opm", orbit)
    found = rg.read_orbit(tmp_path / "orbit.opm", orbit.epoch_tai_s)
    assert found.state_gcrf == pytest.approx(orbit.state_gcrf, abs=1e-3)
    assert found.covariance_gcrf == pytest.approx(orbit.covariance_gcrf, rel=1e-5)
