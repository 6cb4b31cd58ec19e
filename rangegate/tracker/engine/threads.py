"""Run a kernel over a table's rows on several threads. No result depends on the split."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

from rangegate.tracker.engine.table import LANES

LEAST_ROWS = 4096  # for each thread: waking one costs as much as a few hundred rows


class Threads:
    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = ThreadPoolExecutor(max(count - 1, 1), "rangegate-engine")

    def run(self, kernel: Callable[..., None], rows: int, *arguments: Any) -> None:
        """Call `kernel(first, last, *arguments)` on ranges of whole blocks that cover the rows."""
        parts = min(self._count, rows // LEAST_ROWS)
        if parts < 2:
            kernel(0, rows, *arguments)
            return
        own, *others = pairwise([*(rows * k // parts // LANES * LANES for k in range(parts)), rows])
        running = [self._pool.submit(kernel, *span, *arguments) for span in others]
        kernel(*own, *arguments)
        for future in running:
            future.result()
