"""Runs a console: one subscription to the broker, and a web server over what it brings."""

import asyncio
import socket

import aiomqtt
from aiohttp import web

from rangegate.bridges.console.access import Access
from rangegate.bridges.console.board import Board
from rangegate.bridges.console.web import application
from rangegate.bridges.mqtt.broker import Broker, retry_delays

_KINDS = ("status", "names", "events", "tracks")
_MOST_WAITING = 256  # messages


async def run_console(broker: Broker, listener: socket.socket, access: Access) -> None:
    """Until cancelled."""
    board = Board(broker.url)
    runner = web.AppRunner(application(board, access), access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        await follow(broker, board)
    finally:
        await runner.cleanup()


async def follow(broker: Broker, board: Board) -> None:
    """QoS 0 and no session, so the broker owes the console nothing and never waits for it."""
    delays = retry_delays()
    while True:
        try:
            async with broker.client(max_queued_incoming_messages=_MOST_WAITING) as client:
                await client.subscribe([(f"{broker.prefix}/{kind}/+", 0) for kind in _KINDS])
                board.set_connected(True)
                delays = retry_delays()
                async for message in client.messages:
                    kind, name = message.topic.value.split("/")[-2:]
                    board.take(kind, name, message.payload, bool(message.retain))
        except aiomqtt.MqttError as error:
            board.set_connected(False, "" if board.connected else str(error))
        await asyncio.sleep(next(delays))
