"""A service in a thread of the test's own process, which starts much sooner than a command."""

import asyncio
import contextlib
from concurrent.futures import ThreadPoolExecutor

from rangegate.bridges.service.launch import open_service
from rangegate.bridges.service.tasks import ignore_broken_connections
from tests.brokers import wait_for


@contextlib.contextmanager
def serving(config, broker, wait=True, embed=False, **options):
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(ignore_broken_connections)
    with (
        contextlib.closing(loop),
        open_service(config, broker, embed=embed, **options) as service,
        ThreadPoolExecutor(1) as pool,
    ):
        running = pool.submit(loop.run_until_complete, service.run())
        try:
            wait_for(lambda: not wait or service.ready.is_set() or running.done(), 300)
            if running.done():
                running.result()
            yield service
        finally:
            loop.call_soon_threadsafe(service.stop)
            running.result(60)
