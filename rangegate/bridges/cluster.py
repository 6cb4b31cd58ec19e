"""One ordered map, over the local cores or a Dask cluster.

A function and its items travel by pickle, with the Earth-orientation table, so workers need no
shared disk. An item carries its own seed, so results do not depend on who computes them.
"""

import functools
import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

from rangegate.sim.parallel import Map
from rangegate.tracker.earth.orientation import (
    OrientationTable,
    orientation_table,
    use_orientation_table,
)
from rangegate.tracker.errors import InputError, RangegateError

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 60.0


@contextmanager
def parallel_map(
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Map]:
    """Yield a function like `map`. `progress` hears how much of each call is done."""
    if scheduler and workers:
        raise InputError("give --workers or --scheduler, not both: a cluster has its own workers")
    with _dask_map(scheduler) if scheduler else _local_map(workers or usable_cores()) as run:

        def reporting(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            listed = list(items)
            for done, result in enumerate(run(function, listed), 1):
                if progress:
                    progress(done / len(listed))
                yield result

        yield reporting


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Processes that start inside never hear Ctrl-C, even while they import; this one does."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its first start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _local_map(workers: int) -> Iterator[Map]:
    if workers == 1:
        yield map
        return
    # Each worker has one core, so a pool of BLAS threads in it would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (orientation_table(),))

    def run(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        with interrupts_held():  # the workers start here
            return pool.map(function, items)

    try:
        yield run
    except BrokenProcessPool:
        raise RangegateError("a worker process died; if memory ran out, lower --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(table: OrientationTable) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=end_with_parent, daemon=True).start()
    use_orientation_table(table)


@contextmanager
def _dask_map(address: str) -> Iterator[Map]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError, resolve_address
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'rangegate[cluster]'") from None
    # Dask logs a lost link as pages of tracebacks; the errors below say it in a line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        resolve_address(address)  # a Client that fails at this prints a traceback of its own
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def wait_for_workers() -> None:
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
        except TimeoutError:
            raise RangegateError(f"the Dask scheduler at {address} has no workers") from None

    def run(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        # A task's result, unlike scattered data, is made again if its worker dies.
        shared = client.submit(functools.partial(_pair, function, orientation_table()), pure=False)
        # Items go inside partials, where Dask does not search them for its own keys.
        calls = [functools.partial(_call, item) for item in items]
        waiting = deque(client.submit(call, shared, pure=False) for call in calls)
        while waiting:
            future = waiting.popleft()  # so that the cluster frees each result once it is read
            while not future.done():
                if client.status != "running":  # work sent as the link fell is never cancelled
                    raise CancelledError
                try:
                    future.exception(timeout=5)
                except TimeoutError:
                    wait_for_workers()
            yield future.result()

    with client:
        wait_for_workers()
        _check_versions(client.run(_installed_version()))
        try:
            yield run
        except KilledWorker:
            raise RangegateError("one task killed several Dask workers; see their logs") from None
        except (CancelledError, CommClosedError):
            raise RangegateError(f"the Dask scheduler at {address} went away") from None


def _installed_version() -> Callable[[], str]:
    def version() -> str:  # nested, so that it travels by value to a worker without this package
        from importlib import metadata

        try:
            return metadata.version("rangegate")
        except metadata.PackageNotFoundError:
            return "none"

    return version


def _check_versions(by_worker: dict[str, str]) -> None:
    ours = _installed_version()()
    for worker, theirs in by_worker.items():
        if theirs != ours:
            raise InputError(f"the Dask worker {worker} needs rangegate {ours}, and has {theirs}")


def _pair(function: Callable[[Any], Any], table: OrientationTable) -> tuple[Any, OrientationTable]:
    return function, table


def _call(item: Any, shared: tuple[Callable[[Any], Any], OrientationTable]) -> Any:
    function, table = shared
    use_orientation_table(table)
    return function(item)
