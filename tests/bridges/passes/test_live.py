import json
import shutil
import signal

import numpy as np
import psutil
import pytest

from bench.rig import Listener, Served, wait_for
from rangegate.bridges.config import load_config
from rangegate.bridges.formats.recording import read_recording
from rangegate.bridges.mqtt.playback import play
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.passes import plugin
from rangegate.bridges.passes.catalog_file import CatalogFile
from rangegate.bridges.passes.keeper import Keeper
from rangegate.bridges.passes.reading import Choice, read_passes
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.engine import playback
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.errors import InputError
from rangegate.tracker.passes.news import Gatherer


@pytest.fixture(scope="module")
def cycles(sky):
    config = load_config(sky.config)
    return list(
        playback.play(
            Engine(config.radars, config.tracker),
            read_recording(sky.folder / "detections.csv", config.radars),
        )
    )


def stored(folder):
    with read_passes(folder) as reader:
        return [
            (p.norad, p.detections, p.state_gcrf.round(3).tolist()) for p in reader.passes(Choice())
        ]


def feed(keeper, cycles, step=7):
    for start in range(0, len(cycles), step):
        gatherer = Gatherer()
        for cycle in cycles[start : start + step]:
            gatherer.add(cycle)
        keeper.take(gatherer.take())


def test_restarts_that_redo_cycles_leave_the_same_passes_as_a_replay(sky, cycles, tmp_path):
    for start in range(0, len(cycles), 50):
        keeper = Keeper(load_config(sky.config), sky.folder / "known.tle", tmp_path / "passes.db")
        feed(keeper, cycles[max(start - 30, 0) : start + 50])
        keeper.close()
    assert stored(tmp_path) == stored(sky.store)


@pytest.mark.parametrize("limit", [{"keep_days": 1e-3}, {"keep_gb": 7e-5}])
def test_old_passes_are_forgotten(sky, cycles, tmp_path, limit):
    config = load_config(sky.config)
    brief = config.model_copy(update={"naming": config.naming.model_copy(update=limit)})
    keeper = Keeper(brief, sky.folder / "known.tle", tmp_path / "passes.db")
    feed(keeper, cycles, step=len(cycles))
    keeper.close()
    kept = stored(tmp_path)
    assert 0 < len(kept) < len(sky.norads)
    assert kept == stored(sky.store)[-len(kept) :]


def test_a_damaged_store_is_left_alone_and_naming_goes_on(sky, cycles, tmp_path, caplog):
    (tmp_path / "passes.db").write_text("notes " * 100)
    keeper, gatherer = (
        Keeper(load_config(sky.config), sky.folder / "all.tle", tmp_path / "passes.db"),
        Gatherer(),
    )
    for cycle in cycles:
        gatherer.add(cycle)
    assert keeper.take(gatherer.take()).events
    assert "passes are not kept" in caplog.text
    assert (tmp_path / "passes.db").read_text() == "notes " * 100


def test_a_catalogue_is_read_when_it_has_changed_and_settled(sky, tmp_path, caplog):
    path = tmp_path / "catalog.tle"
    shutil.copy(sky.folder / "known.tle", path)
    file = CatalogFile(path)
    assert (len(file.fresh()), file.fresh()) == (len(sky.norads) - 1, None)
    for spoil in lambda: path.write_text("<html>503</html>"), path.unlink:
        spoil()
        assert (file.fresh(), file.fresh(), file.fresh()) == (None, None, None)
    assert caplog.text.count("the catalogue in use stays") == 2
    shutil.copy(sky.folder / "all.tle", path)
    assert (file.fresh(), len(file.fresh())) == (None, len(sky.norads))


def test_a_bad_catalogue_stops_the_start(sky):
    with pytest.raises(InputError, match="expected TLEs"):
        plugin.PassPlugin(load_config(sky.config), sky.config, None)


def test_work_that_waits_is_checkpointed_and_bounded(sky, cycles, monkeypatch, caplog):
    monkeypatch.setattr(plugin, "ROWS_IN_NEWS", 50)
    monkeypatch.setattr(plugin, "MOST_WAITING_ROWS", 200)
    before, after = (plugin.PassPlugin(load_config(sky.config), None, None) for _ in range(2))
    for cycle in cycles:
        before.on_cycle(cycle)
    after.restore(before.snapshot())
    used = np.concatenate([rows for key, rows in after.snapshot().items() if key.endswith(".used")])
    assert 100 < len(used) <= 200
    assert np.array_equal(used["id"][:100], np.concatenate([c.used["id"] for c in cycles])[:100])
    assert caplog.text.count("cannot keep up") == 1


def test_a_live_tracker_names_reloads_and_outlives_its_naming_process_and_a_restart(
    sky, run, tmp_path
):
    config, catalog, state = tmp_path / "radar.toml", tmp_path / "catalog.tle", tmp_path / "state"
    # Tracks coast for an hour, and so stay live for as long as the test needs.
    config.write_text(sky.config.read_text() + "[tracker]\ncoast_s = 3600\n")
    shutil.copy(sky.folder / "known.tle", catalog)
    rows = sky.scene.detections
    options = "--clock", "data", "--catalog", catalog, "--state-dir", state

    def names(listener):
        return {e["track"]: e.get("norad") for e in listener.events if e["event"] == "named"}

    def wait_for_names(listener, norads):
        wait_for(lambda: [n for _, n in sorted(names(listener).items())] == norads, 200, "names")

    def naming_process():
        children = psutil.Process(served.process.pid).children()
        return next((c for c in children if "rangegate.bridges.passes" in c.cmdline()), None)

    with Served(config, *options) as served:
        served.wait_until_ready()
        with Listener(served.broker) as listener, Publisher(served.broker) as publisher:
            child = wait_for(naming_process)
            child.suspend()
            play(publisher, rows, ["kr1"], speed=0)
            wait_for(lambda: listener.time >= unix_from_tai(rows["time_tai_s"][-1]))
            assert not names(listener)  # every cycle ran while naming stood still
            child.kill()
            wait_for_names(listener, sky.norads)
            shutil.copy(sky.folder / "all.tle", catalog)
            wait_for_names(listener, [sky.stranger, *sky.norads[1:]])
            with Listener(served.broker) as latecomer:
                wait_for_names(latecomer, [sky.stranger, *sky.norads[1:]])
        child = naming_process()
        assert served.stop(signal.SIGINT) == 0
        assert not child.is_running()
        assert stored(state) == []

        config.write_text(sky.config.read_text())  # now the tracks are long overdue
        served.start()
        wait_for(lambda: len(stored(state)) == len(sky.norads), 100, "the passes")
    assert "Traceback" not in served.log
    listed = json.loads(run("passes", state, "--json"))
    assert [one["norad"] for one in listed] == [sky.stranger, *sky.norads[1:]]
