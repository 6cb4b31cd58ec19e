"""Options that the commands which talk to a broker have in common."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rangegate.bridges.mqtt.broker import Broker

BrokerUrl = Annotated[
    str | None,
    typer.Option(
        "--broker", metavar="URL", help="The broker.", show_default="mqtt://127.0.0.1:1883"
    ),
]
BrokerConfig = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Take the broker's settings from here."),
]
Prefix = Annotated[
    str | None, typer.Option(help="The first level of every topic.", show_default="rangegate")
]
Name = Annotated[str, typer.Option(help="The tracker's name, the last level of its topics.")]
Duration = Annotated[
    float | None, typer.Option(metavar="S", min=0, help="Stop after this many seconds.")
]


def broker_from(url: str | None, config: Path | None, prefix: str | None) -> "Broker":
    from rangegate.bridges.config import load_config
    from rangegate.bridges.mqtt.broker import Broker

    return Broker.at(url, load_config(config).broker if config else None, prefix)
