"""From what the user asked for to a folder with a scene in it."""

import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rangegate.bridges.config import Config, load_config
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.source import warn
from rangegate.bridges.formats.times import parse_time
from rangegate.bridges.formats.tle import write_tles
from rangegate.bridges.scenes.layout import CATALOG, CONFIG
from rangegate.bridges.scenes.writing import check_folder, write_about, write_config, write_scene
from rangegate.sim.population import EPOCH_TAI_S, OBJECTS, synthetic_catalog
from rangegate.sim.radars import FENCE_RADAR, View
from rangegate.sim.scene import CLUTTER
from rangegate.sim.survey import newest_midnight_tai_s, survey
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_iso
from rangegate.tracker.errors import InputError

STALE_DAYS = 30
MOST_FLOWN_OBJECT_DAYS = 10_000


class Request(NamedTuple):
    catalog: Path | None
    objects: int | None
    config: Path | None
    view: View
    start: str | None
    duration_s: float
    seed: int
    numerical: bool = False


def run_simulation(
    request: Request, folder: Path, suffix: str, progress: Callable[[float], None]
) -> str:
    """Returns what to tell the user."""
    check_folder(folder)
    config = load_config(request.config) if request.config else Config(radars=(FENCE_RADAR,))
    start_tai_s = parse_time(request.start) if request.start else EPOCH_TAI_S
    if request.catalog:
        catalog = read_catalog(request.catalog)
        start_tai_s = start_tai_s if request.start else newest_midnight_tai_s(catalog)
        age_days = abs(start_tai_s - np.median(catalog.epoch_tai_s)) / DAY_S
        if age_days > STALE_DAYS:
            warn(f"{request.catalog}: its elements are {age_days:,.0f} days from the start")
    else:
        catalog = _made_up(request.objects or OBJECTS, start_tai_s, request.seed)
    motion = None
    if request.numerical:
        from rangegate.sim.imperfect import NumericalMotion

        _check_flight(len(catalog), request)
        if request.catalog and request.catalog.resolve() == (folder / CATALOG).resolve():
            raise InputError(f"--motion numerical would write over {request.catalog}")
        motion = NumericalMotion(catalog, start_tai_s, request.duration_s, request.seed)
        catalog = motion.catalog
    scene = survey(
        catalog,
        config.radars,
        request.view,
        start_tai_s,
        request.duration_s,
        request.seed,
        cycle_s=config.tracker.cycle_s,
        motion=motion,
        progress=progress,
    )

    about = {
        "catalog": request.catalog.name if request.catalog else "synthetic",
        "start": iso_from_tai(start_tai_s),
        "duration_s": request.duration_s,
        "seed": request.seed,
        "motion": "numerical" if request.numerical else "sgp4",
        "view": request.view.model_dump(),
    }
    write_about(folder, about)
    if request.numerical or not request.catalog:
        write_tles(folder / CATALOG, catalog)
    write_scene(folder, scene, catalog, suffix)
    if not (request.config and request.config.resolve() == (folder / CONFIG).resolve()):
        write_config(folder, config)

    replay = [
        folder / f"detections{suffix}",
        "--config",
        folder / CONFIG,
        "--out",
        folder / "replay",
    ]
    return (
        f"{len(scene.objects):,} passes and {len(scene.detections):,} detections, "
        f"{np.sum(scene.labels == CLUTTER):,} of them false, from {about['start']}. Next:\n"
        f"  rangegate replay {shlex.join(map(str, replay))}\n"
        f"  rangegate score {shlex.join([str(folder), str(folder / 'replay')])}"
    )


def _check_flight(objects: int, request: Request) -> None:
    if objects * max(request.duration_s / DAY_S, 1) > MOST_FLOWN_OBJECT_DAYS:
        raise InputError(
            f"--motion numerical flies up to {MOST_FLOWN_OBJECT_DAYS:,} objects times days, and "
            f"this sky has {objects:,} objects: give fewer --objects, or a smaller --catalog"
        )


def _made_up(count: int, epoch_tai_s: float, seed: int) -> Catalog:
    """It goes through a TLE file, so that the truth has that file's rounding."""
    if not tai_from_iso("1957-01-01") <= epoch_tai_s < tai_from_iso("2057-01-01"):
        raise InputError("--start must be from 1957 to 2056, the years that a TLE can name")
    with tempfile.TemporaryDirectory() as folder:
        write_tles(Path(folder, CATALOG), synthetic_catalog(count, epoch_tai_s, seed))
        return read_catalog(Path(folder, CATALOG))
