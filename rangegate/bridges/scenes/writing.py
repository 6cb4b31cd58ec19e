"""Write a scene to a folder."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.formats.recording import RecordingWriter
from rangegate.bridges.formats.tables import iso_column, write_table
from rangegate.bridges.replay.tables import STATE
from rangegate.bridges.scenes.layout import ABOUT, CATALOG, CONFIG, VERSION
from rangegate.sim.scene import Scene
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.errors import InputError
from rangegate.tracker.settings import Settings


def check_folder(folder: Path) -> None:
    """Files that no simulation wrote are never replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out needs a folder, and {folder} is a file")
    if not (folder / ABOUT).exists():
        for pattern in "detections.*", "labels.*", "truth.*", CONFIG, CATALOG:
            for path in folder.glob(pattern):
                raise InputError(f"{path} is not from a simulation; choose another --out")


def write_about(folder: Path, about: dict[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"version": VERSION, "measurements": "simulated", **about}, indent=1)
    (folder / ABOUT).write_text(text + "\n", encoding="utf-8")


def write_scene(folder: Path, scene: Scene, catalog: Catalog, suffix: str) -> None:
    """The scene's objects are rows of the catalogue. In the files, an `object` is one pass."""
    radar_ids = [radar.id for radar in scene.radars]
    with RecordingWriter(folder / f"detections{suffix}", radar_ids) as recording:
        recording.write(scene.detections)
    labels = {"detection": scene.detections["id"], "object": scene.labels}
    write_table(folder / f"labels{suffix}", labels)
    passes, objects = scene.truth["pass"], scene.objects[scene.truth["pass"]]
    write_table(
        folder / f"truth{suffix}",
        {
            "object": passes,
            "norad": catalog.norad[objects],
            "eccentricity": np.array([satrec.ecco for satrec in catalog.satrecs])[objects],
            "time": iso_column(scene.truth["time_tai_s"], 6),
            **dict(zip(STATE, scene.truth["state"].T, strict=True)),
        },
    )


def write_config(folder: Path, config: Config) -> None:
    """The tables that `replay` and `score` read."""
    tables = [_toml("[[radar]]", radar) for radar in config.radars]
    if config.tracker.model_fields_set:
        tables.append(_toml("[tracker]", config.tracker))
    (folder / CONFIG).write_text("\n".join(tables), encoding="utf-8")


def _toml(heading: str, table: Settings) -> str:
    values = table.model_dump(exclude_unset=True, exclude_none=True)
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    return "\n".join([heading, *lines, ""])
