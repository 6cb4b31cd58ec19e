"""`rangegate simulate`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.parallel import Seed
from rangegate.bridges.cli.replay import Format
from rangegate.tracker.errors import InputError

LONGEST_S = 30 * 86400


class Shape(StrEnum):
    FENCE = "fence"
    CONE = "cone"


class Motion(StrEnum):
    SGP4 = "sgp4"
    NUMERICAL = "numerical"


def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the scene's files go.")],
    duration: Annotated[
        float, typer.Option(min=1, max=LONGEST_S, metavar="S", help="How long the scene lasts.")
    ] = 3600,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="When it starts, in UTC.", show_default="the catalogue's date"
        ),
    ] = None,
    seed: Seed = 0,
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="The tables' format.")
    ] = Format.CSV,
    catalog: Annotated[
        Path | None,
        typer.Option(
            help="The objects, as TLEs or OMMs.", metavar="FILE", show_default="synthetic"
        ),
    ] = None,
    objects: Annotated[
        int | None,
        typer.Option(
            help="The size of the synthetic population.",
            metavar="N",
            min=1,
            max=139_999,
            show_default="25000",
        ),
    ] = None,
    motion: Annotated[
        Motion,
        typer.Option(
            help="'numerical' flies objects under the full forces, and fits catalog.tle to them.",
            case_sensitive=False,
        ),
    ] = Motion.SGP4,
    config: Annotated[
        Path | None,
        typer.Option(
            help="The radars, in TOML.", metavar="FILE", show_default="one at 36° N, 128° E"
        ),
    ] = None,
    view: Annotated[
        Shape,
        typer.Option(
            help="A fence follows what crosses its fan; a cone sees all inside it.",
            case_sensitive=False,
        ),
    ] = Shape.FENCE,
    half_angle_deg: Annotated[
        float | None,
        typer.Option(
            help="Half the width of the fan or the cone.", show_default="fence 20, cone 55"
        ),
    ] = None,
    max_range_m: Annotated[
        float, typer.Option(help="How far a cone, and clutter, reach.")
    ] = 2_500_000,
    max_height_m: Annotated[float, typer.Option(help="A fence's ceiling.")] = 2_000_000,
    dwell_s: Annotated[float, typer.Option(help="How long a fence follows an object.")] = 30,
    scan_s: Annotated[float, typer.Option(help="The time between two looks at an object.")] = 0.5,
    detection_probability: Annotated[
        float, typer.Option(help="The chance of a detection at each look.")
    ] = 1,
    clutter: Annotated[float, typer.Option(help="False detections in a scan, on average.")] = 0,
) -> None:
    """Write a simulated recording, with its truth."""
    from rangegate.bridges.cli.progress import progress_bar
    from rangegate.bridges.formats.settings import validate_settings
    from rangegate.bridges.scenes.simulation import Request, run_simulation
    from rangegate.sim.radars import FENCE, View

    if catalog and objects:
        raise InputError("--objects sizes the synthetic population, so it cannot go with --catalog")
    chosen = {
        "half_angle_deg": half_angle_deg,
        "max_range_m": max_range_m,
        "max_height_m": max_height_m,
        "dwell_s": dwell_s,
        "scan_s": scan_s,
        "detection_probability": detection_probability,
        "clutter_per_scan": clutter,
    }
    usual = (FENCE if view is Shape.FENCE else View()).model_dump()
    try:
        seen = validate_settings(usual | {k: v for k, v in chosen.items() if v is not None}, View)
    except InputError as error:
        problems = str(error).replace("_per_scan", "").replace("_", "-").split("\n  ")
        raise InputError("\n  ".join(f"--{problem}" for problem in problems)) from None
    request = Request(
        catalog, objects, config, seen, start, duration, seed, motion is Motion.NUMERICAL
    )
    with progress_bar("simulate") as done:
        message = run_simulation(request, out, f".{file_format}", done)
    typer.echo(message)
