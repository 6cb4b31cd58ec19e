"""`rangegate publish`, `record` and `watch`"""

import contextlib
import math
import signal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.options import (
    BrokerConfig,
    BrokerUrl,
    Duration,
    Name,
    Prefix,
    broker_from,
)
from rangegate.bridges.cli.progress import progress_bar
from rangegate.tracker.errors import InputError


class Format(StrEnum):
    MSGPACK = "msgpack"
    JSON = "json"


def publish(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A recording, or a tracker's state folder.")
    ],
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The tracker's file: its radars, cycle and broker."),
    ] = None,
    radar: Annotated[
        str | None, typer.Option(metavar="ID", help="The radar, for a file that names none.")
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", min=0, help="Times real time; 0 for as fast as is safe.")
    ] = 1.0,
    format: Annotated[Format, typer.Option(help="The payloads' encoding.")] = Format.MSGPACK,
    broker: BrokerUrl = None,
    prefix: Prefix = None,
) -> None:
    """Play a recording to a broker. The tracker must run with --clock data."""
    from rangegate.bridges.config import load_config
    from rangegate.bridges.formats.recording import radar_ids_in, read_recording
    from rangegate.bridges.mqtt.broker import Broker
    from rangegate.bridges.mqtt.playback import play
    from rangegate.bridges.mqtt.publisher import Publisher
    from rangegate.bridges.store.folder import read_manifest
    from rangegate.bridges.store.recording import is_store, read_store
    from rangegate.tracker.engine.settings import TrackerSettings

    if math.isnan(speed):
        raise InputError("--speed must be a number")
    settings = load_config(config) if config else None
    radar_ids = [radar] if radar else settings.radar_ids if settings else []
    if is_store(file):
        radar_ids = radar_ids or read_manifest(file)["radars"]
        rows = read_store(file, radar_ids)
    elif radar_ids := radar_ids or radar_ids_in(file):
        rows = read_recording(file, radar_ids)
    else:
        raise InputError(f"{file} names no radar: add --radar ID or --config FILE")
    cycle_s = (settings.tracker if settings else TrackerSettings()).cycle_s
    target = Broker.at(broker, settings.broker if settings else None, prefix)
    with Publisher(target) as publisher, progress_bar("publishing") as progress:
        play(
            publisher,
            rows,
            radar_ids,
            speed=speed,
            cycle_s=cycle_s,
            format=format.value,
            progress=progress,
        )
    print(f"sent {len(rows):,} detections to {target.url}")


def record(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Ends in .csv, .jsonl, .msgpack or .parquet; add .gz to gzip."
        ),
    ],
    duration: Duration = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    broker: BrokerUrl = None,
    prefix: Prefix = None,
    config: BrokerConfig = None,
) -> None:
    """Save a broker's detections as a recording. It ends at Ctrl-C."""
    from rangegate.bridges.logs import log_to_stderr
    from rangegate.bridges.mqtt.recorder import Recorder

    log_to_stderr()
    if file.exists() and not force:
        raise InputError(f"{file} exists already; add --force to replace it")
    with Recorder(broker_from(broker, config, prefix)) as recorder:
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, lambda *_: recorder.stop())
        count = recorder.save(file, math.inf if duration is None else duration)
    print(f"saved {count:,} detections in {file}")


def watch(
    name: Name = "main",
    duration: Duration = None,
    broker: BrokerUrl = None,
    prefix: Prefix = None,
    config: BrokerConfig = None,
) -> None:
    """Show a tracker's live tracks, events and alarms in the terminal."""
    from rangegate.bridges.mqtt.subscriber import Subscriber
    from rangegate.bridges.reports import watching

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    source = broker_from(broker, config, prefix)
    with contextlib.suppress(KeyboardInterrupt), Subscriber(source, name) as subscriber:
        watching.watch(subscriber, math.inf if duration is None else duration)
