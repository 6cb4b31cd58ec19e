"""`rangegate serve`"""

import contextlib
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.options import Name, Prefix
from rangegate.tracker.errors import InputError


class Clock(StrEnum):
    WALL = "wall"
    DATA = "data"


def _address(listen: str) -> str:
    from rangegate.bridges.mqtt.broker import split_url

    address = f"127.0.0.1:{listen.lstrip(':')}" if listen.lstrip(":").isdigit() else listen
    try:
        split_url(address)
    except InputError:
        raise InputError("--listen takes PORT or HOST:PORT, with a port from 1 to 65535") from None
    return address


def serve(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The radars and settings (TOML).")],
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Such as mqtt://host:1883.", show_default="embedded"),
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Where the embedded broker listens. Any but loopback needs a password.",
            show_default="127.0.0.1:1883",
        ),
    ] = None,
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep state here, and carry on from it after a restart."),
    ] = None,
    clock: Annotated[
        Clock, typer.Option(help="'data' takes time from the detections, to track a recording.")
    ] = Clock.WALL,
    console: Annotated[
        int | None,
        typer.Option(metavar="PORT", min=0, max=65535, help="Serve the web console; 0: any port."),
    ] = None,
    name: Name = "main",
    prefix: Prefix = None,
    catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TLEs or OMMs to name the tracks from.")
    ] = None,
) -> None:
    """Run the live tracker. Detections come in over MQTT; tracks and events go out."""
    from rangegate.bridges.config import load_config
    from rangegate.bridges.logs import log_to_stderr
    from rangegate.bridges.mqtt.broker import Broker, with_environment
    from rangegate.bridges.service import launch
    from rangegate.bridges.service.plugin import plugins_for

    log_to_stderr()
    settings = load_config(config)
    embed = not (broker or with_environment(settings.broker).url)
    if listen and not embed:
        raise InputError("--listen is for the embedded broker, and another broker is given")
    with (
        launch.not_waiting_for_compiler(),
        launch.open_service(
            settings,
            Broker.at(broker or (listen and _address(listen)), settings.broker, prefix),
            embed=embed,
            name=name,
            clock=clock.value,
            state_dir=state_dir,
            plugins=plugins_for(settings, catalog, state_dir),
        ) as service,
    ):

        async def main() -> None:
            async with contextlib.AsyncExitStack() as stack:
                if console is not None:
                    from rangegate.bridges.console.process import console_process

                    page = console_process(service.broker, settings.broker, port=console)
                    print(f"Console: {await stack.enter_async_context(page)}", flush=True)
                await service.run()

        launch.run_until_stopped(service, main)
