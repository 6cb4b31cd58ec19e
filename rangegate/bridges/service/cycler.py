"""The loop that runs each cycle when it is due, and takes the checkpoints."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from rangegate.bridges.config import Config
from rangegate.bridges.service import recovery
from rangegate.bridges.service.governor import Governor
from rangegate.bridges.service.inbox import Inbox
from rangegate.bridges.service.outbox import Outbox
from rangegate.bridges.service.pending import Slot
from rangegate.bridges.service.plugin import Plugin
from rangegate.bridges.service.stepper import Stepped, Stepper
from rangegate.bridges.store.journal import Mark

T = TypeVar("T")

_INLINE_S, _INLINE_ROWS = 0.003, 1000  # below this, a thread costs more than the cycle
_INTAKE_TURN_S, _GLANCE_S = 0.02, 0.002
_LONGEST_BLOCK_S = 1.0


class Cycler:
    def __init__(
        self, config: Config, inbox: Inbox, outbox: Outbox, plugins: Sequence[Plugin]
    ) -> None:
        self._config, self._inbox, self._outbox, self._plugins = config, inbox, outbox, plugins
        self._clock, self._pending = inbox.clock, inbox.admission.pending
        self.governor = Governor(config)
        self.time_tai_s: float | None = None
        """Of the last cycle."""
        self._stepper: Stepper
        self._thread = ThreadPoolExecutor(1, "engine")
        self._cost_s = 0.0
        self._yielded_s = self._checkpointed_s = time.monotonic()
        self._writing: asyncio.Task[None] | None = None
        self._woken = asyncio.Event()
        self._stopping = False

    async def restore(self) -> None:
        """Bring the engine to where it was. Tracks are not sent again: time would step back."""
        recovered, self._inbox.recovered = self._inbox.recovered, recovery.Recovered(0)
        self._stepper = Stepper(self._config, recovered.first_track_id)
        if recovered.arrays:
            self._stepper.engine.restore(recovery.under("engine", recovered.arrays))
            for plugin in self._plugins:
                plugin.restore(recovery.under(type(plugin).__name__, recovered.arrays))
        self._outbox.send_encoded_events(recovered.events)
        if recovered.redo:
            self._checkpointed_s = -math.inf  # so, take one at once
        for mark, rows in recovered.redo:
            if not mark.use_rows:
                continue
            stepped = await self._in_thread(self._stepper.step, mark, rows, False)
            unsent = stepped.events if mark.cycle > recovered.delivered_cycle else []
            self._outbox.send_cycle(mark.cycle, [], unsent)
            self._tell_plugins(stepped)
        self.time_tai_s = self._stepper.engine.time_tai_s

    async def run(self) -> None:
        """Until `stop`. It then ends the cycle in hand, so that the last checkpoint is true."""
        while not self._stopping:
            if await self.run_if_due():
                await self._give_way()
            else:
                await self._rest()
            if self._is_time_for_checkpoint():
                await self._begin_checkpoint()

    async def run_if_due(self) -> bool:
        admission = self._inbox.admission
        self._clock.tick()
        admission.review()
        cycle = admission.pacer.due(self._stepper.engine.idle, admission.crowded)
        if cycle is None or self._outbox.full:
            return False
        await self._run_cycle(cycle)
        return True

    def stop(self) -> None:
        self._stopping = True
        self._woken.set()

    def wake(self) -> None:
        """A message may have made a cycle due before the next look."""
        if self._until_next_s() <= 0:
            self._woken.set()

    async def checkpoint(self) -> None:
        """Take one now, and wait until it is written."""
        if self._writing:
            await self._writing
        await self._begin_checkpoint()
        if self._writing:
            await self._writing

    async def close(self) -> None:
        await self.checkpoint()
        self._thread.shutdown()

    async def _run_cycle(self, cycle: int) -> None:
        schedule = self._pending.schedule
        lag_s = (
            0 if self._clock.follows_data else self._clock.now_tai_s - schedule.time_tai_s(cycle)
        )
        mark = Mark(
            cycle,
            schedule.tai_minus_utc_s,
            *self.governor.plan(lag_s, self._inbox.admission.crowded),
            self._outbox.delivered_cycle,
            self._stepper.highest_track,
        )
        self._inbox.keep(mark)
        slot = self._pending.take(cycle)
        self._inbox.admission.pacer.ran(slot)
        if not mark.use_rows:
            self._shed(cycle, slot)
            return
        rows = slot.rows
        if self._holds_back or (self._cost_s < _INLINE_S and len(rows) < _INLINE_ROWS):
            stepped = self._stepper.step(mark, rows)
        else:
            stepped = await self._in_thread(self._stepper.step, mark, rows)
        self._outbox.send_cycle(cycle, stepped.tracks, stepped.events)
        self._account(slot, stepped)
        self._tell_plugins(stepped)

    @property
    def _holds_back(self) -> bool:
        """Whether to block the loop, so that a backlog waits safely in the broker.

        Not in overload: the backlog would never end, and the broker would hang up on us.
        """
        keeps_up = not self.governor.shedding and self._cost_s < self._config.tracker.cycle_s
        return keeps_up and self._inbox.admission.crowded

    def _shed(self, cycle: int, slot: Slot) -> None:
        """The engine never hears of this cycle, so no track counts it as a miss."""
        self._outbox.send_cycle(cycle, [], [])
        self._inbox.tally.counters["shed_cycles"] += 1
        for radar, count in slot.counts.items():
            self._inbox.tally.reject(radar, "shed", count, "the tracker is overloaded")

    def _account(self, slot: Slot, stepped: Stepped) -> None:
        tally, clock = self._inbox.tally, self._clock
        self.time_tai_s, self._cost_s = stepped.cycle.time_tai_s, stepped.cost_s
        self.governor.took(stepped.cost_s)
        tally.add_cycle(stepped.cycle, stepped.cost_s)
        tally.counters["events"] += len(stepped.cycle.event_rows)
        clock.tick()
        taken_s = stepped.cost_s
        if slot.counts and not clock.follows_data:
            since_s = min(clock.now_tai_s - self.time_tai_s, clock.awake_s - slot.touched_s)
            taken_s = max(taken_s, since_s - self._config.service.late_window_s)
        tally.counters["missed_cycles"] += taken_s > self._config.tracker.cycle_s

    def _tell_plugins(self, stepped: Stepped) -> None:
        for plugin in self._plugins:
            try:
                plugin.on_cycle(stepped.cycle)
            except Exception as error:
                self._inbox.tally.complain("plugin", f"{type(plugin).__name__} failed: {error!r}")

    def _until_next_s(self) -> float:
        if self._pending.next_cycle is None:
            return _LONGEST_BLOCK_S
        return self._pending.schedule.time_tai_s(self._pending.next_cycle) - self._clock.now_tai_s

    async def _rest(self) -> None:
        self._woken.clear()
        wait_s = self._until_next_s()
        wait_s = min(wait_s, 0.1) if wait_s > 0 else 0.01
        timer = asyncio.get_running_loop().call_later(wait_s, self._woken.set)
        await self._woken.wait()
        timer.cancel()

    async def _give_way(self) -> None:
        """Let messages in and out between cycles that are due together."""
        started_s, counters = time.monotonic(), self._inbox.tally.counters
        if self._holds_back and started_s < self._yielded_s + _LONGEST_BLOCK_S:
            return
        await self._let_outbox_drain(started_s + self._config.tracker.cycle_s / 2)
        messages = -1
        while messages != counters["messages"] and time.monotonic() < started_s + _INTAKE_TURN_S:
            if self._holds_back:
                break
            messages = counters["messages"]
            await asyncio.sleep(0)
        await asyncio.sleep(0)
        self._yielded_s = time.monotonic()

    async def _let_outbox_drain(self, until_s: float) -> None:
        """Messages come in meanwhile, so it keeps an eye on the room for them."""
        outbox, admission = self._outbox, self._inbox.admission
        while outbox.backed_up and not admission.crowded and time.monotonic() < until_s:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_GLANCE_S):
                    await outbox.drained.wait()

    def _is_time_for_checkpoint(self) -> bool:
        """If it can, it waits until the last cycle's tracks are on their way."""
        overdue_s = time.monotonic() - self._checkpointed_s - self._config.store.checkpoint_every_s
        return overdue_s > (0 if self._outbox.drained.is_set() else _LONGEST_BLOCK_S)

    async def _begin_checkpoint(self) -> None:
        """Copy the state between two cycles. The writing goes on behind them."""
        store, inbox = self._inbox.store, self._inbox
        if store is None or self._writing or self.time_tai_s is None:
            return
        self._checkpointed_s = time.monotonic()
        arrays = recovery.prefixed("engine", await self._in_thread(self._stepper.engine.snapshot))
        for plugin in self._plugins:
            arrays |= recovery.prefixed(type(plugin).__name__, plugin.snapshot())
        events = [payload for _, payload in self._outbox.events]
        arrays |= recovery.capture(
            inbox.admission, inbox.intake, events, self._stepper.highest_track
        )
        begun = store.begin_checkpoint()

        async def write() -> None:
            done = await asyncio.to_thread(store.finish_checkpoint, begun, arrays)
            inbox.tally.counters["checkpoints"] += done
            self._writing = None

        self._writing = asyncio.create_task(write())

    async def _in_thread(self, function: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)
