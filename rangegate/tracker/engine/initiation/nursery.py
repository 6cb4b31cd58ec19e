"""The pool and the candidates, and the steps that lead from a look's free plots to new tracks."""

import numpy as np

from rangegate.tracker.arrays import Ints, Record, Records
from rangegate.tracker.engine.association import Association
from rangegate.tracker.engine.hits import count_candidate_hits
from rangegate.tracker.engine.initiation import pairing, promotion
from rangegate.tracker.engine.initiation.pool import Pool, add_free_plots, tidy
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.engine.table import Table
from rangegate.tracker.engine.threads import Threads


class Nursery:
    def __init__(
        self, settings: TrackerSettings, rules: Record, threads: Threads, next_id: int
    ) -> None:
        self.pool, self.candidates, self.next_id = Pool(), Table(), next_id
        self._settings, self._rules, self._threads = settings, rules, threads

    def take(self, look: Look, free: int, detections: Records, tracks: Table) -> int:
        """Add to `tracks` what the look's `free` plots start. Returns how many found no room."""
        pool, waiting = self.pool, self.pool.count
        if tracks.count >= self._settings.max_tracks:
            return free
        pool.reserve(free)
        pool_rows, pool.count = add_free_plots(
            look,
            detections,
            pool.plots,
            pool.detections,
            pool.owners,
            waiting,
            self._settings.max_unpaired,
        )
        # Longer candidates claim their plots first, which spares pairing those.
        if self.candidates.count:
            self._extend(look, pool_rows)
            self._promote(look, pool_rows, tracks)
        if waiting and self._pair(look, pool_rows, waiting, promotion.bar_for(free)):
            self._promote(look, pool_rows, tracks)
        return free - (pool.count - waiting)

    def tidy(self) -> None:
        pool, table = self.pool, self.candidates
        table.count, pool.count = tidy(
            table.filters,
            table.rows,
            table.count,
            pool.plots,
            pool.detections,
            pool.owners,
            pool.count,
            self._rules,
        )
        table.reserve()
        pool.reserve()

    def _extend(self, look: Look, pool_rows: Ints) -> None:
        """Each candidate takes its best plot, whether or not another does."""
        step = Association(self.candidates, look, self._rules, self._threads)
        while step.gate():
            step.update(step.options[:, 0].copy())
            count_candidate_hits(
                self.candidates.rows, look, step.chosen, step.innovations, pool_rows, self._rules
            )

    def _pair(self, look: Look, pool_rows: Ints, waiting: int, bar: float) -> bool:
        pool, table, rules = self.pool, self.candidates, self._rules
        partners, scores = (
            np.empty((waiting, pairing.PARTNERS), np.int32),
            np.empty((waiting, pairing.PARTNERS)),
        )
        self._threads.run(
            pairing.find_partners, waiting, pool.plots, pool.owners, look, rules, partners, scores
        )
        limit = min(table.count + pairing.count_pairs(partners), self._settings.max_unpaired)
        if limit <= table.count:
            return False
        table.reserve(limit - table.count)
        table.count = pairing.add_candidates(
            table.filters,
            table.rows,
            table.count,
            limit,
            partners,
            scores,
            pool.plots,
            pool_rows,
            bar,
            rules,
        )
        return True

    def _promote(self, look: Look, pool_rows: Ints, tracks: Table) -> None:
        pool, table = self.pool, self.candidates
        ready, keys, runner_up = promotion.ready_candidates(
            table.rows, table.count, pool.owners, pool.count
        )
        if len(ready):
            ranked, room = (
                ready[keys.argsort(kind="stable")],
                self._settings.max_tracks - tracks.count,
            )
            chosen = promotion.choose(
                table.rows, ranked, runner_up, pool.owners, self.next_id, room
            )
            tracks.reserve(len(chosen))
            promotion.promote(
                table.filters, table.rows, chosen, tracks.filters, tracks.rows, tracks.count
            )
            promotion.mark_taken(look, pool_rows, pool.owners)
            tracks.count += len(chosen)
            self.next_id += len(chosen)
