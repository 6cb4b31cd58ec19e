"""`rangegate replay`"""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from rangegate.tracker.errors import InputError

NIS_TOLERANCE, LEAST_UPDATES = 1.5, 30


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


def replay(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="CSV, JSON Lines, msgpack, Parquet, or a tracker's state folder."
        ),
    ],
    config: Annotated[Path, typer.Option(metavar="FILE", help="The radars and settings, in TOML.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    format: Annotated[
        Format, typer.Option(help="The format of the tracks and associations.")
    ] = Format.CSV,
    catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TLEs or OMMs to name the tracks from.")
    ] = None,
) -> None:
    """Track a recording at full speed. Writes its tracks, associations, events and passes."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out needs a folder, and {out} is a file")

    from rangegate.bridges.cli.progress import progress_bar
    from rangegate.bridges.config import load_config
    from rangegate.bridges.formats.catalog import read_catalog
    from rangegate.bridges.replay import run
    from rangegate.tracker.engine.engine import compile_kernels

    settings = load_config(config)
    known = read_catalog(catalog) if catalog else None
    detections = run.read_detections(file, settings)
    compile_kernels(lambda message: typer.echo(message, err=True))
    with progress_bar("Replaying") as done:
        totals = run.replay(detections, settings, out, format.value, done, known)
    typer.echo(
        f"Confirmed tracks: {totals['confirmed']:,}. "
        f"Detections used: {totals['used']:,} of {totals['detections']:,}. Results: {out}"
    )
    if matches := totals.get("matches"):
        typer.echo(f"Of these, {', '.join(f'{n:,} {match}' for match, n in matches.items())}.")
    for doubt in _doubts(totals, settings.tracker.pair_window_s):
        typer.echo(f"warning: {doubt}", err=True)


def _doubts(totals: dict[str, Any], pair_window_s: float) -> Iterator[str]:
    for cause, count in totals["rejected"].items():
        yield f"detections left out as {cause}: {count:,}"
    if totals["detections"] > 2 and not totals["confirmed"]:
        yield (
            "no track was confirmed. Check the units, the site and the sigmas, and that the "
            f"radar revisits within pair_window_s ({pair_window_s:g} s)"
        )
    for name, radar in totals["radars"].items():
        if radar["updates"] >= LEAST_UPDATES:
            ratio = radar["mean_nis"] / radar["expected_nis"]
            if not 1 / NIS_TOLERANCE < ratio < NIS_TOLERANCE:
                yield (
                    f"radar {name} has a mean NIS of {radar['mean_nis']:.1f}, not "
                    f"{radar['expected_nis']:.0f}: check its sigmas and biases"
                )
