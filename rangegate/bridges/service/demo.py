"""The demo: simulated radars, the embedded broker, the tracker, the console and a terminal view."""

import asyncio
import contextlib
import functools
import math
import sys
import threading
import time
from pathlib import Path

from rangegate.bridges.config import Config
from rangegate.bridges.console.process import console_process
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.mqtt.broker import DEFAULT_PORT, Broker
from rangegate.bridges.mqtt.embedded import free_port, port_is_free
from rangegate.bridges.mqtt.playback import send_batch
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.mqtt.subscriber import Subscriber
from rangegate.bridges.reports.watching import watch
from rangegate.bridges.service import launch
from rangegate.bridges.service.plugin import plugins_for
from rangegate.bridges.service.service import Service
from rangegate.bridges.service.tasks import first_to_end
from rangegate.sim.demo import DemoScene, demo_scene, known_objects
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.engine.schedule import Schedule

CONSOLE_PORT = 8642


def run_demo(
    duration_s: float = math.inf,
    catalog: Path | None = None,
    console_port: int | None = None,
    broker_port: int | None = None,
    open_browser: bool = False,
) -> None:
    """The duration counts from when the tracker is ready. A port that is not given may move."""
    start_tai_s = tai_from_unix(time.time())
    scene = demo_scene(start_tai_s, read_catalog(catalog) if catalog else None)
    # These objects follow their element sets exactly, however old those are.
    config = Config.model_validate({"radar": scene.radars, "naming": {"growth_per_day": 0}})
    known = catalog or functools.partial(known_objects, start_tai_s)
    if broker_port is None and port_is_free("127.0.0.1", DEFAULT_PORT):
        broker_port = DEFAULT_PORT
    broker, plugins = Broker(port=broker_port or free_port()), plugins_for(config, known)
    with (
        launch.not_waiting_for_compiler(),
        launch.open_service(config, broker, embed=True, plugins=plugins) as service,
    ):

        async def main() -> None:
            async with console_process(
                broker,
                port=CONSOLE_PORT if console_port is None else console_port,
                or_any_port=console_port is None,
                open_browser=open_browser,
            ) as url:
                print(f"Broker: {broker.url}\nConsole: {url}", flush=True)
                await _show(service, scene, config, duration_s)

        launch.run_until_stopped(service, main)


async def _show(service: Service, scene: DemoScene, config: Config, duration_s: float) -> None:
    running = asyncio.create_task(service.run())
    await first_to_end(asyncio.shield(running), service.ready.wait())
    if running.done():
        return
    if sys.stdout.isatty():
        print("Two simulated radars are watching the sky. Press Ctrl-C to stop.\n", flush=True)
    done = threading.Event()
    subscriber = await asyncio.to_thread(Subscriber, service.broker)
    work = [
        asyncio.create_task(asyncio.to_thread(_scan, scene, config, service.broker, done)),
        asyncio.create_task(asyncio.to_thread(watch, subscriber, duration_s)),
    ]
    await asyncio.wait([running, *work], return_when=asyncio.FIRST_COMPLETED)
    done.set()
    await asyncio.to_thread(subscriber.close)
    await asyncio.wait(work)
    service.stop()
    await asyncio.gather(running, *work)


def _scan(scene: DemoScene, config: Config, broker: Broker, done: threading.Event) -> None:
    """Play the radars' part: work out each scan ahead of its time, and send it on time."""
    now_tai_s = tai_from_unix(time.time())
    schedule = Schedule.starting_at(now_tai_s, config.tracker.cycle_s)
    cycle = int(schedule.cycle_of(now_tai_s))
    with contextlib.closing(Publisher(broker)) as publisher:
        while True:
            until_tai_s = schedule.time_tai_s(cycle + 1)
            rows = scene.detections(schedule.time_tai_s(cycle), until_tai_s)
            if done.wait(until_tai_s - tai_from_unix(time.time())):
                return
            send_batch(publisher, rows, config.radar_ids, until_tai_s)
            # After a sleep of the machine, go on from the present.
            cycle = max(cycle + 1, int(schedule.cycle_of(tai_from_unix(time.time()))) - 4)
