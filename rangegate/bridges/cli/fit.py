"""`rangegate fit`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.tracker.errors import InputError, RangegateError

UNITS_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


class Estimator(StrEnum):
    BATCH = "batch"
    FILTER = "filter"


def fit(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The fit's TOML settings.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="TDM, CRD, GEOSC, recordings or CSV."),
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
) -> None:
    """Fit an orbit to observations, and write it with its residuals and a report."""
    if not files:
        raise InputError("give one or more files of observations")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out needs a folder, and {out} is a file")
    predict_s = seconds_in(predict)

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


def seconds_in(span: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)", span.strip().lower())
    if not match or match[2] not in UNITS_S:
        raise InputError(f"--predict takes a span such as 600s, 90m, 12h or 3d, not {span!r}")
    return float(match[1]) * UNITS_S[match[2]]
