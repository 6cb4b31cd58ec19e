"""`rangegate passes`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.tracker.errors import InputError


class Match(StrEnum):
    NAMED = "named"
    AMBIGUOUS = "ambiguous"
    UNCATALOGUED = "uncatalogued"


def passes(
    store: Annotated[
        Path, typer.Argument(metavar="DIR", help="A replay's folder, or a tracker's state folder.")
    ],
    objects: Annotated[
        list[str] | None,
        typer.Option(
            "--object", help="Only this catalogue number, or names that hold this.", metavar="NAME"
        ),
    ] = None,
    match: Annotated[
        Match | None, typer.Option(help="Only passes with this verdict.", case_sensitive=False)
    ] = None,
    radar: Annotated[
        list[str] | None, typer.Option(help="Only passes that this radar saw.", metavar="ID")
    ] = None,
    track: Annotated[
        list[int] | None, typer.Option(help="Only this track's passes.", metavar="N")
    ] = None,
    ids: Annotated[
        list[int] | None, typer.Option("--pass", help="Only this pass.", metavar="N")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(help="Only passes that end at or after this, in UTC.", metavar="TIME"),
    ] = None,
    until: Annotated[
        str | None, typer.Option(help="Only passes that start by this, in UTC.", metavar="TIME")
    ] = None,
    min_detections: Annotated[
        int, typer.Option(help="Only passes with at least so many.", min=0, metavar="N")
    ] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
    table: Annotated[
        Path | None,
        typer.Option(help="Write the list as .csv, .jsonl or .parquet.", metavar="FILE"),
    ] = None,
    tdm: Annotated[
        Path | None, typer.Option(help="Write each pass's detections here.", metavar="DIR")
    ] = None,
    opm: Annotated[
        Path | None, typer.Option(help="Write each pass's smoothed state here.", metavar="DIR")
    ] = None,
) -> None:
    """List the finished passes, or export them as TDM and OPM."""
    import json
    import math

    from rangegate.bridges.formats.times import parse_time
    from rangegate.bridges.passes import listing
    from rangegate.bridges.passes.reading import Choice, read_passes

    span = parse_time(since) if since else -math.inf, parse_time(until) if until else math.inf
    if span[0] > span[1]:
        raise InputError("--since is later than --until")
    for folder in filter(None, (tdm, opm)):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"--tdm and --opm each need a folder, and {folder} is a file")
    verdict = match.value if match else None
    choice = Choice(
        objects or (), radar or (), verdict, track or (), ids or (), *span, min_detections
    )
    with read_passes(store) as reader:
        found = reader.passes(choice)
        if tdm or opm:
            from rangegate.bridges.passes import export

            if not found:
                raise InputError(f"{store} has no such pass, so there is nothing to export")
            if tdm:
                export.export_tdms(reader, found, tdm)
            if opm:
                export.export_opms(found, opm)
    if table:
        from rangegate.bridges.formats.tables import write_table

        write_table(table, listing.columns(found))

    if as_json:
        typer.echo(json.dumps([listing.as_map(one) for one in found], indent=2))
    elif written := [str(path) for path in dict.fromkeys([table, tdm, opm]) if path]:
        typer.echo(f"{listing.totals(found)}. Written to {' and '.join(written)}")
    else:
        typer.echo("\n".join([*listing.lines(found), listing.totals(found)]))
