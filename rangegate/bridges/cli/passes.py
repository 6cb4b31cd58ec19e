"""`rangegate passes`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from rangegate.tracker.errors import InputError


class Match(StrEnum):
    NAMED = "named"
    AMBIGUOUS = "ambiguous"
    UNCATALOGUED = "uncatalogued"


def _filter(*names: str, text: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Filters", **more)


def _output(*names: str, text: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Output", **more)


def passes(
    store: Annotated[
        Path, typer.Argument(metavar="DIR", help="A replay's folder, or a tracker's state folder.")
    ],
    objects: Annotated[
        list[str] | None,
        _filter("--object", text="A catalogue number, or a part of a name.", metavar="NAME"),
    ] = None,
    match: Annotated[Match | None, _filter(text="The verdict.", case_sensitive=False)] = None,
    radar: Annotated[list[str] | None, _filter(text="Seen by this radar.", metavar="ID")] = None,
    track: Annotated[list[int] | None, _filter(text="Of this track.", metavar="N")] = None,
    ids: Annotated[list[int] | None, _filter("--pass", text="This pass.", metavar="N")] = None,
    since: Annotated[str | None, _filter(text="Ending at or after this.", metavar="TIME")] = None,
    until: Annotated[str | None, _filter(text="Starting by this.", metavar="TIME")] = None,
    min_detections: Annotated[int, _filter(text="At least so many.", min=0, metavar="N")] = 0,
    as_json: Annotated[bool, _output("--json", text="Print a JSON list.")] = False,
    table: Annotated[
        Path | None, _output(text="Write the list as .csv, .jsonl or .parquet.", metavar="FILE")
    ] = None,
    tdm: Annotated[
        Path | None, _output(text="Write each pass's detections here.", metavar="DIR")
    ] = None,
    opm: Annotated[
        Path | None, _output(text="Write each pass's smoothed state here.", metavar="DIR")
    ] = None,
) -> None:
    """List the finished passes in a store, or export them as TDM and OPM."""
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
