"""`rangegate fit`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.parallel import Scheduler, Workers
from rangegate.tracker.errors import InputError, RangegateError

UNITS_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


class Estimator(StrEnum):
    BATCH = "batch"
    FILTER = "filter"


def fit(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="TDM, CRD, GEOSC, recordings or CSV."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The fit's TOML settings; optional with --passes."),
    ] = None,
    stations: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="SINEX or TOML. May be repeated.")
    ] = None,
    initial: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A first guess: TLE, OMM, OPM, OEM, CDM, SP3 or CPF."),
    ] = None,
    compare: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A reference orbit, in the same formats.")
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--object", metavar="NAME", help="The object, in files of several. May be repeated."
        ),
    ] = None,
    predict: Annotated[
        str, typer.Option(metavar="SPAN", help="Extend the orbit, as by 90m, 12h or 3d.")
    ] = "0s",
    estimator: Annotated[
        Estimator | None, typer.Option(help="In place of the one in the settings.")
    ] = None,
    passes: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="DIR",
            help="In place of files, fit each named object in this store. May be repeated.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit an orbit to observations. Writes it with its residuals and a report."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out needs a folder, and {out} is a file")
    predict_s = seconds_in(predict)
    if passes:
        if files or stations or initial or compare or estimator:
            raise InputError(
                "--passes cannot go with files, --stations, --initial, --compare or --estimator"
            )
        return _fit_passes(passes, config, names or [], predict_s, out, workers, scheduler)
    if not files:
        raise InputError("give one or more files of observations, or --passes")
    if config is None:
        raise InputError("a fit of files needs --config")
    if workers or scheduler:
        raise InputError("--workers and --scheduler are for --passes")

    from rangegate.bridges.fitting.outcome import run_fit
    from rangegate.bridges.fitting.outputs import gist, write_outputs
    from rangegate.bridges.fitting.request import Request

    chosen = estimator.value if estimator else None
    outcome = run_fit(
        Request(files, config, stations or (), initial, compare, names or (), predict_s, chosen)
    )
    summary = write_outputs(outcome, out)
    if outcome.failure:
        raise RangegateError(f"{outcome.failure}. See {out / 'report.html'}")
    typer.echo("\n".join([*gist(summary), f"Report: {out / 'report.html'}"]))


def _fit_passes(
    stores: list[Path],
    config: Path | None,
    names: list[str],
    predict_s: float,
    out: Path,
    workers: int | None,
    scheduler: str | None,
) -> None:
    from rangegate.bridges.cli.progress import progress_bar
    from rangegate.bridges.cluster import parallel_map, usable_cores
    from rangegate.bridges.passes import fitting

    if (out / "passes.csv").exists():
        raise InputError(f"{out} holds a replay, whose summary would be lost: choose another --out")
    fitter, jobs = fitting.prepare(stores, config, names, predict_s)
    if not (workers or scheduler):
        workers = min(usable_cores(), 1 + len(jobs) // fitting.JOBS_FOR_A_PROCESS)
    with progress_bar("Fitting") as done, parallel_map(scheduler, workers, done) as map_jobs:
        rows = fitting.write_results(map_jobs(fitter, jobs), out)
    typer.echo("\n".join([*fitting.gist(rows), f"Summary: {out / 'summary.csv'}"]))
    if all(row["status"] == "failed" for row in rows):
        raise RangegateError("no object could be fitted")


def seconds_in(span: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)", span.strip().lower())
    if not match or match[2] not in UNITS_S:
        raise InputError(f"--predict takes a span such as 600s, 90m, 12h or 3d, not {span!r}")
    return float(match[1]) * UNITS_S[match[2]]
