import csv
import json

import numpy as np
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from rangegate.bridges.cli import app
from rangegate.bridges.formats.recording import RecordingWriter
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.engine.cycle import unpack_covariance
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import join_records
from tests.tracker.engine.skies import START, one_pass, run

STATE = ["x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
COVARIANCE = [f"cov_{i}{j}" for i in range(6) for j in range(i, 6)]
CONFIG = """[[radar]]
id = "uv"
lat_deg = 45
lon_deg = 10
height_m = 300
sigma_range_m = 10
sigma_uv = 0.001
"""


def replay(folder, out, *options):
    files = [folder / "detections.csv", "--config", folder / "radar.toml", "--out", out]
    result = CliRunner().invoke(app, ["replay", *map(str, files), *options], catch_exceptions=False)
    assert result.exit_code == 0
    return result.output


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def numbers(table, names):
    return np.array([[row[name] for name in names] for row in table], float)


def save(folder, detections):
    (folder / "radar.toml").write_text(CONFIG)
    with RecordingWriter(folder / "detections.csv", ["uv"]) as writer:
        writer.write(detections)


@pytest.fixture
def detections(tmp_path):
    rows = join_records([one_pass()[0], one_pass(count=10, start=START + 4, u=-0.3, seed=1)[0]])
    rows["id"] = 100 + np.arange(len(rows))
    save(tmp_path, rows)
    return rows


def test_the_files_hold_what_the_engine_reported(tmp_path, detections):
    out, cycles = tmp_path / "out", run(detections)
    assert "Confirmed tracks: 2" in replay(tmp_path, out)

    tracks = rows(out / "tracks.csv")
    assert list(tracks[0]) == ["time", "track", "status", *STATE, *COVARIANCE]
    assert list(tracks[0].values())[:3] == ["2025-01-12T03:00:00.500Z", "1", "tentative"]
    for names, column in (STATE, "state"), (COVARIANCE, "covariance"):
        expected = np.vstack([getattr(cycle.tracks, column) for cycle in cycles])
        np.testing.assert_array_equal(numbers(tracks, names), expected)

    used = {int(row["detection"]): row for row in rows(out / "associations.csv")}
    assert [used[id]["track"] for id in detections["id"]] == ["1"] * 40 + ["2"] * 10
    assert used[101]["nis"] == ""
    assert float(used[139]["nis"]) == pytest.approx(cycles[39].health["nis"][0], abs=1e-3)

    events = list(map(json.loads, (out / "events.jsonl").read_text().splitlines()))
    assert events == [event for cycle in cycles for event in cycle.events]
    passes = [list(row.values())[:4] for row in rows(out / "passes.csv")]
    assert passes[1] == ["2", "2025-01-12T03:00:04.000Z", "2025-01-12T03:00:08.500Z", "10"]


def test_parquet_takes_the_place_of_csv(tmp_path, detections):
    replay(tmp_path, tmp_path)
    expected = numbers(rows(tmp_path / "tracks.csv"), STATE)
    replay(tmp_path, tmp_path, "--format", "parquet")
    found = pyarrow.parquet.read_table(tmp_path / "tracks.parquet").to_pylist()
    np.testing.assert_array_equal(numbers(found, STATE), expected)
    assert not (tmp_path / "tracks.csv").exists()


def test_a_recording_with_no_rows_gives_empty_tables(tmp_path, detections):
    save(tmp_path, detections[:0])
    replay(tmp_path, tmp_path)
    for name in "tracks", "associations", "passes":
        assert len((tmp_path / f"{name}.csv").read_text().splitlines()) == 1


def test_it_says_what_it_left_out_and_why_nothing_was_confirmed(tmp_path):
    detections, _ = one_pass(gap_s=12)
    detections["range_m"][3] = -1
    save(tmp_path, detections)
    said = replay(tmp_path, tmp_path)
    assert "bad_range: 1" in said and "pair_window_s (2 s)" in said


def test_out_must_be_a_folder(tmp_path, detections):
    with pytest.raises(InputError, match="needs a folder"):
        replay(tmp_path, tmp_path / "radar.toml")


def test_the_kaena_point_pass_is_one_track(real_data, tmp_path):
    replay(real_data / "radar-kaena-geos3-1995", tmp_path)
    used = rows(tmp_path / "associations.csv")
    assert {row["track"] for row in used} == {"1"} and len(used) >= 44
    (last,) = [row for row in rows(tmp_path / "tracks.csv") if "02:47:33.000" in row["time"]]
    batch_fit_km = [7099.749, 1303.938, 15.641]  # of the data set's own notes
    assert np.linalg.norm(numbers([last], STATE[:3]) / 1000 - batch_fit_km) < 0.3


def test_an_hour_of_the_fence_agrees_with_skyfields_truth(real_data, tmp_path):
    folder = real_data / "fence-2025-01"
    replay(folder, tmp_path)
    objects = {row["detection"]: row["object"] for row in rows(folder / "labels.csv")}
    owners = {
        objects[row["detection"]]: row["track"] for row in rows(tmp_path / "associations.csv")
    }
    reports = {(r["track"], tai_from_iso(r["time"])): r for r in rows(tmp_path / "tracks.csv")}
    truth = rows(folder / "truth.csv")
    last = [reports[owners[row["object"]], tai_from_iso(row["time"])] for row in truth]

    assert len(rows(tmp_path / "passes.csv")) == len(truth) == 423
    error = numbers(last, STATE) - numbers(truth, STATE)
    position_m, velocity_m_s = np.sqrt(np.mean(error**2, axis=0).reshape(2, 3).sum(axis=1))
    assert position_m < 300 and velocity_m_s < 15.5
    weighted = np.linalg.solve(unpack_covariance(numbers(last, COVARIANCE)), error[..., None])
    assert 4.5 < np.median(np.sum(error * weighted[..., 0], axis=1)) < 6.5
