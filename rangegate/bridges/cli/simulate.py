"""`rangegate simulate`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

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


def _option(text: str, panel: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, **more)


def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the scene's files go.")],
    duration: Annotated[
        float, typer.Option(min=1, max=LONGEST_S, metavar="S", help="In seconds.")
    ] = 3600,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="In UTC.", show_default="the catalogue's date"),
    ] = None,
    seed: Seed = 0,
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="Of the tables.")
    ] = Format.CSV,
    catalog: Annotated[
        Path | None, _option("TLEs or OMMs.", "Sky", metavar="FILE", show_default="synthetic")
    ] = None,
    objects: Annotated[
        int | None,
        _option("In the synthetic population.", "Sky", min=1, max=139_999, show_default="25000"),
    ] = None,
    motion: Annotated[
        Motion,
        _option(
            "'numerical' flies the objects under the full forces, and fits catalog.tle to them.",
            "Sky",
            case_sensitive=False,
        ),
    ] = Motion.SGP4,
    config: Annotated[
        Path | None,
        _option("The radars.", "Radars", metavar="FILE", show_default="one at 36° N, 128° E"),
    ] = None,
    view: Annotated[
        Shape,
        _option(
            "A fence follows what crosses its fan; a cone sees all inside it.",
            "Radars",
            case_sensitive=False,
        ),
    ] = Shape.FENCE,
    half_angle_deg: Annotated[
        float | None, _option("Of the view.", "Radars", show_default="fence 20, cone 55")
    ] = None,
    max_range_m: Annotated[float, _option("Of a cone, and of clutter.", "Radars")] = 2_500_000,
    max_height_m: Annotated[float, _option("Of a fence.", "Radars")] = 2_000_000,
    dwell_s: Annotated[float, _option("How long a fence follows an object.", "Radars")] = 30,
    scan_s: Annotated[float, _option("The time between two looks at an object.", "Radars")] = 0.5,
    detection_probability: Annotated[float, _option("At each look.", "Radars")] = 1,
    clutter: Annotated[float, _option("False detections in a scan, on average.", "Radars")] = 0,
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
