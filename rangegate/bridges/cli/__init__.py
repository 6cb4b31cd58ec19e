"""The `rangegate` command. Each command imports what it needs when it runs, so help is quick."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.compile import compile_all
from rangegate.bridges.cli.console import console
from rangegate.bridges.cli.demo import demo
from rangegate.bridges.cli.fit import fit
from rangegate.bridges.cli.passes import passes
from rangegate.bridges.cli.plan import plan
from rangegate.bridges.cli.replay import replay
from rangegate.bridges.cli.score import score
from rangegate.bridges.cli.serve import serve
from rangegate.bridges.cli.simulate import simulate
from rangegate.bridges.cli.stream import publish, record, watch
from rangegate.bridges.cli.study import app as study
from rangegate.tracker.errors import RangegateError

app = typer.Typer(
    help="Track objects in orbit from radar detections, and fit their orbits.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # the boxed help shows flags as if they took a value
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


app.command()(demo)
app.command()(serve)
app.command()(console)
app.command()(watch)
app.command()(publish)
app.command()(record)
app.command()(replay)
app.command()(simulate)
app.command()(score)
app.command()(passes)
app.command()(fit)
app.command()(plan)
app.add_typer(study, name="study")
app.command("compile")(compile_all)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"rangegate {version('rangegate')}")
        raise typer.Exit


@app.callback()
def options(
    earth_orientation: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="RANGEGATE_EARTH_ORIENTATION",
            help="An IERS finals2000A table that is newer than the installed one.",
        ),
    ] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    if earth_orientation:
        from rangegate.bridges.formats.earth_orientation import use_earth_orientation

        use_earth_orientation(earth_orientation)


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app()
    except RangegateError as error:
        sys.exit(f"error: {error}")
    except FileExistsError as error:  # from making a folder
        sys.exit(f"error: {error.filename} is a file, and a folder is needed")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
