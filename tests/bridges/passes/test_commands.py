import contextlib
import csv
import json
import shutil
import sqlite3

import numpy as np
import pytest

from rangegate.bridges.formats.orbits import read_orbits
from rangegate.tracker.errors import InputError, RangegateWarning


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_replay_names_its_passes_in_every_output(sky, run):
    assert len(sky.norads) >= 6
    assert [row["norad"] for row in table(sky.store / "passes.csv")] == [
        str(norad or "") for norad in sky.norads
    ]
    events = list(map(json.loads, (sky.store / "events.jsonl").read_bytes().splitlines()))
    assert [e.get("norad") for e in events if e["event"] == "named"] == sky.norads
    assert [e["time"] for e in events] == sorted(e["time"] for e in events)
    listed = json.loads(run("passes", sky.store, "--json"))
    assert [one["norad"] for one in listed] == sky.norads
    assert listed[0]["match"] == "uncatalogued"
    assert sum(one["detections"] for one in listed) == len(table(sky.store / "associations.csv"))


def test_the_real_fence_is_named_from_the_real_catalogue(real_data, run, tmp_path):
    fence, catalog = real_data / "fence-2025-01", next((real_data / "tle-2025-01").glob("*.3le"))
    options = "--config", fence / "radar.toml", "--catalog", catalog, "--format", "parquet"
    run("replay", fence / "detections.csv", *options, "--out", tmp_path)
    named = sorted(row["norad"] for row in table(tmp_path / "passes.csv"))
    assert named == sorted(row["norad"] for row in table(fence / "truth.csv"))


def test_without_a_catalogue_passes_are_kept_unnamed_and_replace_the_old_ones(sky, run, tmp_path):
    shutil.copy(sky.store / "passes.db", tmp_path)
    run(*sky.replay, "--out", tmp_path)
    assert run("passes", tmp_path).endswith(f"\n{len(sky.norads)} passes\n")
    with pytest.raises(InputError, match="has a --catalog"):
        run("fit", "--passes", tmp_path, "--out", tmp_path / "orbits")


def test_a_catalogue_of_another_year_draws_a_warning(sky, run, tmp_path):
    text = (sky.folder / "known.tle").read_text(encoding="utf-8").replace(" 25012.", " 24013.")
    (tmp_path / "old.tle").write_text(text, encoding="utf-8")
    with pytest.warns(RangegateWarning, match="365 days from the detections"):
        run(*sky.replay, "--catalog", tmp_path / "old.tle", "--out", tmp_path)


def test_filters(sky, run):
    def found(*options):
        return [one["norad"] for one in json.loads(run("passes", sky.store, "--json", *options))]

    every = json.loads(run("passes", sky.store, "--json"))
    assert found("--object", sky.norads[3], "--object", "żÓŁw');") == sky.norads[1:4:2]
    assert found("--object", f"L{sky.norads[2] - 200_000:04}") == [sky.norads[2]]
    assert found("--match", "uncatalogued") == [None]
    assert (
        found("--track", every[2]["track"]) == found("--pass", every[2]["pass"]) == [sky.norads[2]]
    )
    assert found("--radar", "kr1") == sky.norads
    assert found("--radar", "kr") == found("--object", "%") == found("--min-detections", 62) == []
    assert found("--track", 10**30) == []
    moment = every[4]["epoch"]
    during = [e["norad"] for e in every if e["first_detection"] <= moment <= e["last_detection"]]
    assert found("--since", moment, "--until", moment) == during != sky.norads


def test_a_name_stays_text(sky, run, tmp_path):
    steering = changed(sky, tmp_path, "UPDATE passes SET name = char(27) || '[2J'")
    assert " [2J" in run("passes", steering)
    run("passes", sky.store, "--table", tmp_path / "list.csv")
    assert table(tmp_path / "list.csv")[1]["name"] == "'" + sky.odd_name


def test_a_fit_of_the_exported_tdm_gives_the_exported_opm(sky, run, tmp_path):
    run("passes", sky.store, "--object", sky.norads[1], "--tdm", tmp_path, "--opm", tmp_path)
    (tdm,), (opm,) = tmp_path.glob("*.tdm"), tmp_path.glob("*.opm")
    run("fit", tdm, "--config", sky.config, "--out", tmp_path / "fit")
    (orbit,), (ephemeris,) = read_orbits(opm), read_orbits(tmp_path / "fit" / "orbit.oem")
    gap = ephemeris.at(orbit.epoch_tai_s) - orbit.state_gcrf
    assert orbit.object_id == str(sky.norads[1])
    assert gap @ np.linalg.solve(orbit.covariance_gcrf, gap) < 1


def changed(sky, folder, statement):
    shutil.copy(sky.store / "passes.db", folder)
    with contextlib.closing(sqlite3.connect(folder / "passes.db")) as store, store:
        store.execute(statement)
    return folder


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "format version 2"),
        ("PRAGMA application_id = 5", "not a store of passes"),
        ("UPDATE passes SET state_gcrf = x'00'", "damaged"),
        ("DELETE FROM detections", "damaged"),
    ],
)
def test_a_store_that_cannot_be_read_says_why(sky, run, tmp_path, statement, message):
    with pytest.raises(InputError, match=message):
        run("passes", changed(sky, tmp_path, statement), "--tdm", tmp_path)


def test_wrong_arguments_say_why(sky, run, tmp_path):
    fit = "fit", "--passes", sky.store, "--out", tmp_path
    (tmp_path / "mass.toml").write_text("[forces]\nmass_kg = 5\n")
    (state := tmp_path / "state").mkdir()
    (state / "store.json").write_text("{}")
    for message, arguments in {
        "state folder": (*sky.replay, "--out", state),
        "holds a replay": ("fit", "--passes", sky.store, "--out", sky.store),
        "there is no .*passes.db": ("passes", tmp_path),
        "not a store of passes": ("passes", sky.config),
        "not a time": ("passes", sky.store, "--since", "yesterday"),
        "later than": ("passes", sky.store, "--since", "2026-01-01", "--until", "2025-01-01"),
        "nothing to export": ("passes", sky.store, "--object", 1, "--opm", tmp_path),
        "cannot go with files": (*fit, sky.config),
        "no pass of 5": (*fit, "--object", 5),
        "up to 30 days": (*fit, "--predict", "31d"),
        "describes one object": (*fit, "--config", tmp_path / "mass.toml"),
        "expected TLEs": (*sky.replay, "--catalog", sky.config, "--out", tmp_path),
    }.items():
        with pytest.raises(InputError, match=message):
            run(*arguments)
