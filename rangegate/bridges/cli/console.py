"""`rangegate console`"""

import contextlib
from pathlib import Path
from typing import Annotated

import typer


def console(
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="The broker, such as mqtt://host:1883.")
    ] = None,
    prefix: Annotated[str | None, typer.Option(help="The first level of every topic.")] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the broker's settings from here.")
    ] = None,
    port: Annotated[int, typer.Option(help="The port to listen on; 0 for any.")] = 8642,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs a token.")
    ] = "127.0.0.1",
    token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Holds the token; or set RANGEGATE_CONSOLE_TOKEN."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name that browsers use for this machine."),
    ] = None,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the page.")] = False,
) -> None:
    """Serve the web console for every tracker on a broker."""
    import asyncio

    from rangegate.bridges.config import load_config
    from rangegate.bridges.console.access import Access, listen, url_of
    from rangegate.bridges.console.process import open_page
    from rangegate.bridges.console.server import run_console
    from rangegate.bridges.mqtt.broker import Broker
    from rangegate.bridges.mqtt.topics import Topics

    source = Broker.at(broker, load_config(config).broker if config else None, prefix)
    Topics(source.prefix)  # refuses a prefix that no broker would take
    access = Access.for_host(host, token_file, allow_host or ())
    with listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        print(f"Console: {url_of(listener)}", flush=True)
        if open_browser:
            open_page(url_of(listener))
        asyncio.run(run_console(source, listener, access))
