"""Small tools for asyncio."""

import asyncio
import errno
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any

import aiomqtt


async def first_to_end(*work: Awaitable[Any]) -> None:
    """Run all until one ends, then cancel the others. Its exception, if any, is raised as it is."""
    tasks = [asyncio.ensure_future(item) for item in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # Before Python 3.12, wait_for can swallow a cancellation, and aiomqtt uses it.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.1)
        errors = {task: task.exception() for task in tasks if not task.cancelled()}
    for task in done:
        if error := errors.get(task):
            raise error


async def in_daemon_thread(function: Callable[[], object], name: str) -> None:
    """As `asyncio.to_thread`, for work that nobody should have to wait for after Ctrl-C."""
    future: Future[None] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            function()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(None)

    threading.Thread(target=work, name=name, daemon=True).start()
    await asyncio.wrap_future(future)


def ignore_broken_connections(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A loop's exception handler. aiomqtt leaves these behind when a connection breaks."""
    error = context.get("exception")
    closed = isinstance(error, OSError) and error.errno == errno.EBADF
    if not (closed or isinstance(error, aiomqtt.MqttError)):
        loop.default_exception_handler(context)
