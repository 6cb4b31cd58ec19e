"""`rangegate score`"""

from pathlib import Path
from typing import Annotated

import typer


def score(
    scene: Annotated[
        Path, typer.Argument(metavar="SCENE", help="A folder of detections, labels and truth.")
    ],
    replay: Annotated[
        Path, typer.Argument(metavar="REPLAY", help="The folder that `replay` wrote.")
    ],
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The replay's radars.", show_default="SCENE/radar.toml"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the plots and tables go.", show_default="REPLAY/score"
        ),
    ] = None,
    cutoff_m: Annotated[
        float,
        typer.Option(
            metavar="M", min=1, max=1e7, help="GOSPA pairs no track with an object this far off."
        ),
    ] = 10_000,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Judge a replay against the truth."""
    from rangegate.bridges.config import load_config
    from rangegate.bridges.scenes import layout, reading, report
    from rangegate.sim.scoring import score_history

    for folder, name in (scene, "labels"), (replay, "tracks"):  # before any long read
        reading.find_table(folder, name)
    settings = load_config(config or scene / layout.CONFIG)
    cycle_s = settings.tracker.cycle_s
    truth = reading.read_scene(scene, settings.radars)
    result = score_history(truth, reading.read_history(replay, truth, cycle_s), cycle_s, cutoff_m)
    folder = out or replay / "score"
    report.save(result, truth, folder)  # first, in case a pipe closes
    if as_json:
        print(report.as_json(result))
    else:
        report.show(result)
    typer.echo(f"\nPlots, and a row for each pass: {folder}", err=as_json)
