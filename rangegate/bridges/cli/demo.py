"""`rangegate demo`"""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.options import Duration


def demo(
    duration: Duration = None,
    catalog: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fly these TLEs or OMMs in place of a made-up sky."),
    ] = None,
    console: Annotated[
        int | None,
        typer.Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="The console's port; 0 for any.",
            show_default="8642 if it is free",
        ),
    ] = None,
    broker_port: Annotated[
        int | None,
        typer.Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="The broker's port; 0 for any.",
            show_default="1883 if it is free",
        ),
    ] = None,
    open_browser: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the console in a browser.")
    ] = True,
) -> None:
    """See it work. Runs simulated radars, a broker, the tracker and the web console."""
    from rangegate.bridges.logs import log_to_stderr
    from rangegate.bridges.service.demo import run_demo

    log_to_stderr()
    duration_s = math.inf if duration is None else duration
    run_demo(duration_s, catalog, console, broker_port, open_browser and sys.stdout.isatty())
