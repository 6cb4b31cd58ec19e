"""`rangegate study`"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rangegate.bridges.cli.parallel import Scheduler, Seed, Workers

if TYPE_CHECKING:
    from rangegate.sim.parallel import Map
    from rangegate.sim.studies.outcome import Outcome

app = typer.Typer(
    help="Run a published study again, on simulated measurements.", no_args_is_help=True
)

Runs = Annotated[
    int, typer.Option(metavar="N", min=1, max=100_000, help="How many Monte Carlo runs.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the plots and study.json go.", show_default="out/NAME"),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def _orbit_study(name: str, summary: str, default_runs: int) -> None:
    @app.command(name, help=summary)
    def command(
        runs: Runs = default_runs,
        seed: Seed = 0,
        out: Out = None,
        as_json: Json = False,
        scheduler: Scheduler = None,
        workers: Workers = None,
    ) -> None:
        from functools import partial

        from rangegate.bridges.studies.files import through_geosc_and_cdm
        from rangegate.sim.studies import doppler, geo_optical, geo_ranging, range_smoother
        from rangegate.tracker.dynamics.propagator import compile_kernels

        studies: dict[str, Callable[[int, int, Map], Outcome]] = {
            "geo-ranging": geo_ranging.study,
            "range-smoother": range_smoother.study,
            "doppler": doppler.study,
            "geo-optical": partial(geo_optical.study, through_geosc_and_cdm),
        }
        compile_kernels()  # once, rather than in every worker
        _finish(name, partial(studies[name], runs, seed), out, as_json, scheduler, workers)


_orbit_study("geo-ranging", "Which second station should range a GEO satellite?", 1000)
_orbit_study("range-smoother", "A filter and a smoother on LAGEOS-like ranges.", 50)
_orbit_study("doppler", "An orbit and J2 from one pass of Doppler.", 20)
_orbit_study("geo-optical", "A week of telescope angles of a GEO satellite.", 100)


@app.command()
def initiation(
    catalog: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The objects, as TLEs or OMMs.", show_default="synthetic"
        ),
    ] = None,
    hours: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=240, help="How many hours of the catalogue's passes."),
    ] = 24,
    runs: Runs = 1000,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Three ways to start a track from two detections."""
    from functools import partial

    from rangegate.bridges.formats.catalog import read_catalog
    from rangegate.sim.studies.initiation import study
    from rangegate.tracker.engine.engine import compile_kernels

    work = partial(study, read_catalog(catalog) if catalog else None, hours, runs, seed)
    compile_kernels(partial(typer.echo, err=True))
    _finish("initiation", work, out, as_json, scheduler, workers)


def _finish(
    name: str,
    study: Callable[["Map"], "Outcome"],
    out: Path | None,
    as_json: bool,
    scheduler: str | None,
    workers: int | None,
) -> None:
    """Run a study on the workers, then print and save what it found."""
    from rangegate.bridges.cli.progress import progress_bar
    from rangegate.bridges.cluster import parallel_map
    from rangegate.bridges.studies import report

    folder = out or Path("out", name)
    folder.mkdir(parents=True, exist_ok=True)
    with progress_bar(name) as done, parallel_map(scheduler, workers, done) as run:
        outcome = study(run)
    plots = report.save(outcome, folder)  # first, in case a pipe closes
    if as_json:
        print(report.as_json(outcome))
    else:
        report.show(outcome)
    typer.echo(f"\nPlots: {', '.join(map(str, plots))}", err=as_json)
