"""The console as a tracker's child."""

import asyncio
import os

import psutil

from rangegate.bridges.console.process import console_process
from rangegate.bridges.mqtt.broker import Broker
from rangegate.bridges.mqtt.embedded import EmbeddedBroker, free_port
from tests.bridges.console.stand_ins import console_of, fetch
from tests.brokers import wait_for


async def test_it_logs_in_gives_way_and_comes_back_after_a_crash():
    def connected():
        return wait_for(lambda: fetch(f"{url}healthz")["broker_connected"])

    guarded = Broker(port=free_port(), username="wall", password="open sesame")
    with EmbeddedBroker(guarded):
        async with console_process(guarded, port=0) as url:
            await asyncio.to_thread(connected)
            first = console_of(os.getpid())
            assert first.nice() >= min(psutil.Process().nice() + 10, 19)
            assert "sesame" not in " ".join(first.cmdline())
            first.kill()
            await asyncio.to_thread(wait_for, lambda: not first.is_running())
            await asyncio.to_thread(connected)
            second = console_of(os.getpid())
    assert not second.is_running()
