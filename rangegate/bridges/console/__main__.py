"""The child that process.py starts."""

import asyncio
import json
import os
import socket
import sys
import threading

from rangegate.bridges.console.access import Access
from rangegate.bridges.console.server import run_console
from rangegate.bridges.formats.earth_orientation import use_earth_orientation
from rangegate.bridges.mqtt.broker import Broker

NICENESS = 10


def end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def main() -> None:
    os.nice(NICENESS)
    use_earth_orientation()
    orders = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=end_with_parent, daemon=True).start()
    listener = socket.socket(fileno=orders["listener"])
    asyncio.run(run_console(Broker.at(), listener, Access(**orders["access"])))


if __name__ == "__main__":
    main()
