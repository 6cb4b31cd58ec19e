import json
import shutil

import numpy as np
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

from rangegate.bridges.cli import app
from rangegate.bridges.config import load_config
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.tables import read_table
from rangegate.bridges.reports import charts
from rangegate.bridges.scenes.reading import read_scene
from rangegate.sim.motion import CatalogMotion
from rangegate.sim.scoring import score_scene
from rangegate.tracker.errors import InputError, RangegateWarning

SMALL = "--objects", 2000, "--duration", 300
TWO_RADARS = """
[[radar]]
id = 'Daejeon "A" 대전'
lat_deg = 36
lon_deg = 128
sigma_range_m = 10
sigma_uv = 0.001
[[radar]]
id = "dish"
lat_deg = 34
lon_deg = 127
sigma_range_m = 15
sigma_az_deg = 0.05
sigma_el_deg = 0.05
sigma_range_rate_m_s = 2
time_tag = "receive"
[tracker]
cycle_s = 1.0
"""


def rangegate(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def replay(scene, out, *options, config=None):
    recording = next(scene.glob("detections.*"))
    rangegate(
        "replay", recording, "--config", config or scene / "radar.toml", "--out", out, *options
    )
    return out


@pytest.fixture
def score(monkeypatch):
    """The figures, without the second that the plots take."""
    monkeypatch.setattr(charts, "save_chart", lambda chart, folder: None)
    return lambda *arguments: json.loads(rangegate("score", *arguments, "--json"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene")
    rangegate("simulate", "--out", folder, *SMALL, "--objects", 5000, "--clutter", 1)
    replay(folder, folder / "replay")
    return folder


@pytest.fixture
def scene(original, tmp_path):
    return shutil.copytree(original, tmp_path / "scene")


def edit(path, change):
    path.write_text("\n".join(change(path.read_text().splitlines())) + "\n")


def test_files_give_the_score_that_memory_does(scene, score):
    config = load_config(scene / "radar.toml")
    expected = score_scene(read_scene(scene, config.radars)).figures()
    assert expected["passes"] >= 3 and expected["lost"] == 0
    assert score(scene, scene / "replay") == pytest.approx({"version": 1, **expected}, rel=1e-3)


def test_it_prints_tables_and_saves_plots_and_a_row_for_each_pass(scene):
    printed, folder = rangegate("score", scene, scene / "replay"), scene / "replay" / "score"
    figures = json.loads((folder / "score.json").read_text())
    assert f"bound {figures['position_bound_m']:.1f} m" in printed
    assert len(read_table(folder / "scored_passes.csv")) == figures["passes"]
    for name in "errors", "nis", "confirmation", "timeline":
        pixels = imread(folder / f"{name}.png")
        assert np.sum(pixels[..., 2] - pixels[..., 0] > 0.3) > 50  # the first series is blue


def test_the_truth_is_that_of_the_catalogue_written_beside_it(original):
    catalog, truth = read_catalog(original / "catalog.tle"), read_table(original / "truth.csv")
    rows = np.searchsorted(catalog.norad, truth.integers("norad"))
    states = CatalogMotion(catalog).states_gcrf(rows, truth.times())
    assert truth.numbers("x_m") == pytest.approx(states[:, 0], abs=0.01)


def test_a_seed_fixes_the_scene(tmp_path):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        rangegate("simulate", "--out", tmp_path / name, *SMALL, "--seed", seed, "--clutter", 1)
    a, b, c = ((tmp_path / name / "detections.csv").read_bytes() for name in "abc")
    assert a == b != c


def test_two_radars_a_cone_and_parquet(original, tmp_path, score):
    (config := tmp_path / "two.toml").write_text(TWO_RADARS, encoding="utf-8")
    options = "--view", "cone", "--half-angle-deg", 60, "--scan-s", 1, "--duration", 120
    sources = "--config", config, "--catalog", original / "catalog.tle"
    rangegate("simulate", "--out", tmp_path / "s", "--format", "parquet", *options, *sources)
    assert load_config(tmp_path / "s" / "radar.toml") == load_config(config)
    figures = score(tmp_path / "s", replay(tmp_path / "s", tmp_path / "r", "--format", "parquet"))
    assert figures["passes"] > 15 and figures["loss_rate"] < 0.15
    assert 0.5 < figures["position_rmse_m"] / figures["position_bound_m"] < 1.6


def test_the_reference_fence_is_scored_as_it_is(real_data, tmp_path, score):
    fence = real_data / "fence-2025-01"
    figures = score(fence, replay(fence, tmp_path))
    assert (figures["passes"], figures["lost"], figures["false_tracks"]) == (423, 0, 0)
    # Its makers give the bound for six hours, of which this is the first.
    assert figures["position_bound_m"] == pytest.approx(277, rel=0.04)
    assert figures["velocity_bound_m_s"] == pytest.approx(14.2, rel=0.04)
    assert 5.5 < figures["mean_nees"] < 6.5


def test_an_empty_sky_is_scored_as_nothing_measured(tmp_path):
    rangegate("simulate", "--out", tmp_path, "--objects", 1, "--duration", 1)
    assert "not measured" in rangegate("score", tmp_path, replay(tmp_path, tmp_path / "r"))
    figures = json.loads((tmp_path / "r" / "score" / "score.json").read_text())
    assert (figures["passes"], figures["loss_rate"]) == (0, None)


def test_a_tracker_that_reports_nothing_loses_every_pass(scene, score):
    for name in "tracks.csv", "associations.csv":
        edit(scene / "replay" / name, lambda lines: lines[:1])
    figures = score(scene, scene / "replay")
    assert (figures["loss_rate"], figures["position_rmse_m"]) == (1, None)
    assert figures["gospa_missed"] >= 1


def test_another_trackers_files_need_no_covariance_nis_or_order(scene, score):
    before = score(scene, scene / "replay")
    for name, columns in ("tracks.csv", 9), ("associations.csv", 2):
        edit(
            scene / "replay" / name,
            lambda lines, n=columns: [",".join(x.split(",")[:n]) for x in lines[:1] + lines[:0:-1]],
        )
    edit(scene / "labels.csv", lambda lines: [line for line in lines if not line.endswith(",-1")])
    assert score(scene, scene / "replay") == pytest.approx(
        before | {"mean_nees": None, "mean_nis": None}
    )


def test_a_replay_at_another_cycle_needs_its_own_config(scene, tmp_path, score):
    config = tmp_path / "slow.toml"
    config.write_text((scene / "radar.toml").read_text() + "[tracker]\ncycle_s = 0.4\n")
    replay(scene, tmp_path / "r", config=config)
    with pytest.raises(InputError, match=r"not on a cycle of 0\.5 s.*--config"):
        score(scene, tmp_path / "r")
    figures = score(scene, tmp_path / "r", "--config", config)
    assert figures["lost"] == 0 and figures["mean_nees"] < 12


def test_missing_truth_is_said_and_the_rest_is_scored(scene, score):
    edit(scene / "truth.csv", lambda lines: [line for line in lines if not line.startswith("0,")])
    with pytest.warns(RangegateWarning, match="no state for 1 of"):
        assert score(scene, scene / "replay")["lost"] == 0


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("labels.csv", lambda x: [*x, "999999,0"], r"labels.csv: line \d+: .* no detection 999999"),
        ("labels.csv", lambda x: [*x, "0,77"], r"line \d+: detection 0 has another label"),
        ("detections.csv", lambda x: [*x, x[1]], "the id 0 occurs twice"),
        ("truth.csv", lambda x: [x[0], "0,1,0,2025-01-12T00:00:00Z,7000,0,0,0,7.5,0"], "in km"),
        ("truth.csv", lambda x: [x[0], "0,1,0,,7e6,0,0,0,7500,0"], "line 2: no time"),
        ("replay/tracks.csv", lambda x: [x[0], x[1].replace("tentative", "new")], "'new' is not"),
        ("replay/associations.csv", lambda x: ["detection", "1"], "no column track"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(scene, score, name, change, message):
    edit(scene / name, change)
    with pytest.raises(InputError, match=message):
        score(scene, scene / "replay")


def test_folders_given_the_wrong_way_round_are_refused(original, score):
    with pytest.raises(InputError, match=r"replay has no labels\.csv"):
        score(original / "replay", original)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            ["--detection-probability", 90],
            "--detection-probability: should be less than or equal to 1",
        ),
        (["--clutter", -1], "--clutter: should be greater"),
        (["--start", "yesterday"], "not a time"),
        (["--start", "2100-01-01"], "1957 to 2056"),
        (["--catalog", "a.tle"], "cannot go with --catalog"),
        (["--clutter", 1e6], "limit of 10,000,000"),
    ],
)
def test_a_bad_option_is_refused_and_leaves_no_files(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        rangegate("simulate", "--out", tmp_path / "s", *SMALL, *options)
    assert not (tmp_path / "s").exists()


def test_a_real_recording_is_never_written_over(tmp_path):
    (tmp_path / "detections.csv").write_text("precious")
    with pytest.raises(InputError, match="not from a simulation"):
        rangegate("simulate", "--out", tmp_path, *SMALL)
    assert (tmp_path / "detections.csv").read_text() == "precious"


def test_the_replay_of_another_scene_draws_a_warning(scene, score):
    for name in "detections.csv", "truth.csv":
        (scene / name).write_text((scene / name).read_text().replace("T00:", "T01:"))
    with pytest.warns(RangegateWarning, match="another scene"):
        score(scene, scene / "replay")
