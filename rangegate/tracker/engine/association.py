"""The rounds in which a table meets a look: one, unless the radar revisits within a cycle."""

import numpy as np

from rangegate.tracker.arrays import Ints, Record
from rangegate.tracker.engine import filters, gating
from rangegate.tracker.engine.hits import look_again
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.table import Table
from rangegate.tracker.engine.threads import Threads


class Association:
    """Call `gate`, choose among `options`, call `update`; and again while `gate` finds any."""

    def __init__(self, table: Table, look: Look, rules: Record, threads: Threads) -> None:
        self._table, self._look, self._rules, self._threads = table, look, rules, threads
        self.rounds = 0
        self.seen = np.zeros(table.count, np.int64)
        self.options = np.empty((table.count, gating.OPTIONS), np.int32)
        self.gains = np.empty((table.count, gating.OPTIONS))
        self.innovations = filters.room_for_innovations(table.count)
        self.chosen: Ints

    def gate(self) -> bool:
        table, look = self._table, self._look
        if self.rounds and not look_again(look, self.chosen, self.options, self.seen):
            return False
        self.rounds += 1
        self._threads.run(
            gating.gate,
            table.count,
            table.filters,
            table.rows,
            look,
            self._rules,
            self.seen,
            self.options,
            self.gains,
        )
        return True

    def update(self, chosen: Ints) -> None:
        table, self.chosen = self._table, chosen
        self._threads.run(
            filters.update,
            table.count,
            table.filters,
            chosen,
            self._look.plots,
            self._rules,
            self.innovations,
        )
