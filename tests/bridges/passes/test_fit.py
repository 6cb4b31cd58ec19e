"""The tutorial's commands, and further fits of the passes that they leave."""

import contextlib
import csv
import json
import re
import shlex
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

from bench.rig import write_config
from rangegate.bridges.config import load_config
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.orbits import read_orbits
from rangegate.tracker.earth.timescales import tai_from_iso

PROJECT = Path(__file__).parents[3]
TUTORIAL = (PROJECT / "docs" / "tutorial.md").read_text(encoding="utf-8")
NORAD = int(re.search(r"--object (\d+)", TUTORIAL)[1])


@pytest.fixture(scope="module")
def tour(tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("tutorial")
    shutil.copytree(PROJECT / "examples", folder / "examples")
    with contextlib.chdir(folder), (folder / "printed").open("w", encoding="utf-8") as printed:
        for block in re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL):
            program, *arguments = shlex.split(block.replace("\\\n", " "))
            assert program == "rangegate"
            printed.write(run(*arguments))
    return folder / "tour"


def summary(folder):
    return {
        row["norad"]: row for row in json.loads((folder / "summary.json").read_bytes())["objects"]
    }


def misses_m(tour, folder, norad):
    """Of the OEM and of the TLE, from the simulation's truth."""
    with (tour / "sky" / "truth.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["norad"]) == norad]
    times = np.array([tai_from_iso(row["time"]) for row in rows])
    truth = np.array([[float(row[f"{axis}_m"]) for axis in "xyz"] for row in rows])
    (ephemeris,), tle = read_orbits(folder / f"{norad}.oem"), read_catalog(folder / f"{norad}.tle")
    found = ephemeris.at(times), tle.states_gcrf(times)[0][times > times.max() - 86400]
    return [np.linalg.norm(s[:, :3] - truth[-len(s) :], axis=1).max() for s in found]


def test_the_tutorial_prints_what_it_shows(tour):
    def shape(text):
        return re.sub(r"[\d,.]+ m\b", "so many m", " ".join(text.split()))

    printed = shape((tour.parent / "printed").read_text(encoding="utf-8"))
    shown = re.findall(r"```text\n(.*?)```", TUTORIAL, re.DOTALL)
    assert shown
    assert [block for block in map(shape, shown) if block not in printed] == []
    for name in re.findall(r"^\| `(.*?)`", TUTORIAL, re.MULTILINE):
        assert (tour / "orbits" / name).is_file()
    exported = len(list((tour / "export").iterdir()))
    assert exported == 2 * summary(tour / "orbits")[NORAD]["passes"]


def test_the_tutorial_ends_in_true_orbits(tour):
    rows = summary(tour / "orbits")
    assert sorted(read_catalog(tour / "orbits" / "fitted.tle").norad) == sorted(rows)
    for norad, row in rows.items():
        by_oem_m, by_tle_m = misses_m(tour, tour / "orbits", norad)
        assert by_oem_m < (300 if row["passes"] >= 3 else 1000)
        assert by_tle_m < 2500
    (ephemeris,) = read_orbits(tour / "orbits" / f"{NORAD}.oem")
    assert ephemeris.time_tai_s[-1] >= tai_from_iso(rows[NORAD]["last_pass"]) + 86400
    sigma_m = np.sqrt(np.trace(ephemeris.covariance_gcrf[-1, :3, :3]))
    assert sigma_m == pytest.approx(rows[NORAD]["day_ahead_sigma_m"], rel=0.3)


def test_dask_gives_the_same_orbit_and_a_store_given_twice_counts_once(tour, run, tmp_path):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    stores = "--passes", tour / "run", "--passes", tour / "run" / "passes.db"
    with LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **options
    ) as cluster:
        where = "--scheduler", cluster.scheduler_address
        run("fit", *stores, *where, "--object", NORAD, "--predict", "1d", "--out", tmp_path)
    assert summary(tmp_path) == {NORAD: summary(tour / "orbits")[NORAD]}


def test_a_pass_that_disagrees_is_flagged(tour, run, tmp_path):
    shutil.copy(tour / "run" / "passes.db", tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "passes.db")) as store, store:
        (first,) = store.execute("SELECT min(id) FROM passes WHERE norad = ?", [NORAD]).fetchone()
        store.execute("UPDATE passes SET epoch_tai_s = epoch_tai_s + 3 WHERE id = ?", [first])
    printed = run("fit", "--passes", tmp_path, "--object", NORAD, "--out", tmp_path)
    row = summary(tmp_path)[NORAD]
    assert (row["status"], row["left_out"]) == ("disagree", [first])
    assert f"{NORAD} {row['name']}: {row['note']}" in printed


def test_radars_in_the_settings_replace_the_stored_ones(tour, run, tmp_path):
    radars = load_config(PROJECT / "examples" / "network.toml").radars
    biased = [radar.model_copy(update={"range_bias_m": 900.0}) for radar in radars]
    config = write_config(tmp_path / "fit.toml", biased, forces={"degree": 8}, tracker={})
    run("fit", "--passes", tour / "run", "--object", NORAD, "--config", config, "--out", tmp_path)
    last_tai_s = tai_from_iso(summary(tmp_path)[NORAD]["last_pass"])
    before, after = (
        np.linalg.norm(read_orbits(folder / f"{NORAD}.oem")[0].at(last_tai_s)[:3])
        for folder in (tour / "orbits", tmp_path)
    )
    assert before - after == pytest.approx(900, rel=0.2)
