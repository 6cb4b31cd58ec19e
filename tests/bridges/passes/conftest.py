from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from bench.rig import write_config
from rangegate.bridges.cli import app
from rangegate.bridges.formats.recording import RecordingWriter
from rangegate.bridges.formats.tle import write_tles
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.sim.radars import FENCE, FENCE_RADAR
from rangegate.sim.survey import survey

ODD_NAME = "=Żółw'); DROP TABLE passes"


@pytest.fixture(scope="session")
def run():
    def invoke(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout

    return invoke


@pytest.fixture(scope="session")
def sky(tmp_path_factory, run):
    """150 s of the fence, replayed. The first object to pass is not in the catalogue."""
    folder, catalog = tmp_path_factory.mktemp("sky"), synthetic_catalog(25_000, EPOCH_TAI_S)
    scene = survey(catalog, [FENCE_RADAR], FENCE, EPOCH_TAI_S, 150)
    seen = scene.objects[scene.labels[np.sort(np.unique(scene.labels, return_index=True)[1])]]
    catalog.name[seen[1]] = ODD_NAME
    write_tles(folder / "all.tle", catalog[seen])
    write_tles(folder / "known.tle", catalog[seen[1:]])
    with RecordingWriter(folder / "detections.csv", [FENCE_RADAR.id]) as recording:
        recording.write(scene.detections)
    config = write_config(folder / "radar.toml", [FENCE_RADAR])
    replay = "replay", folder / "detections.csv", "--config", config
    run(*replay, "--catalog", folder / "known.tle", "--out", folder / "run")
    return SimpleNamespace(
        folder=folder,
        store=folder / "run",
        config=config,
        replay=replay,
        scene=scene,
        norads=[None, *catalog.norad[seen[1:]].tolist()],
        stranger=int(catalog.norad[seen[0]]),
        odd_name=ODD_NAME,
    )
