"""When a cycle may run: late enough to have its detections, and no later."""

import math
from dataclasses import dataclass

from rangegate.bridges.config import ServiceSettings
from rangegate.bridges.mqtt.embedded import REDELIVERY_S
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.pending import Pending, Slot
from rangegate.tracker.engine.schedule import TOLERANCE_S

_SKIP_S = 60.0  # a shorter silence is cycled through, so that published time runs evenly
_NO_ROWS = Slot()


@dataclass(slots=True)
class Feed:
    """How far one radar has got."""

    newest_tai_s: float = -math.inf
    advanced_s: float = -math.inf
    """When `newest_tai_s` last grew, in the clock's `awake_s`."""
    in_backlog: bool = False
    complete_until_tai_s: float = -math.inf
    streak: int = 0
    """How many cycles in a row it has had detections in."""
    fewest_rows: float = 0.0
    """Going by the last cycle, a whole scan has at least so many."""


class Pacer:
    def __init__(self, settings: ServiceSettings, clock: StreamClock, pending: Pending) -> None:
        self._settings, self._clock, self._pending = settings, clock, pending
        self.horizon_s = max(settings.max_wait_s, settings.late_window_s)
        self.feeds = [Feed() for _ in pending.counts]
        self.has_run = False
        self._resumed_s = -math.inf

    def heard(self, radar: int, stamp_tai_s: float) -> None:
        feed, clock = self.feeds[radar], self._clock
        if stamp_tai_s > feed.newest_tai_s:
            feed.newest_tai_s, feed.advanced_s = stamp_tai_s, clock.awake_s
            feed.in_backlog = clock.now_tai_s - stamp_tai_s > self.horizon_s
            clock.runs_on_until_s = clock.awake_s + self._settings.max_ahead_s

    def promised(self, radar: int, until_tai_s: float) -> None:
        feed = self.feeds[radar]
        feed.complete_until_tai_s = max(feed.complete_until_tai_s, until_tai_s)
        self.heard(radar, until_tai_s)

    def expect_all(self) -> None:
        """The data clock has leapt on one radar's word. Give the others time to speak."""
        for feed in self.feeds:
            feed.advanced_s = self._clock.awake_s

    def resume(self) -> None:
        """The broker is back. What it and the radars held is on its way, and not all in order."""
        self._resumed_s = self._clock.awake_s

    def due(self, idle: bool, hurry: bool = False) -> int | None:
        """The cycle to run now, if any. `hurry` gives up on stragglers, to make room."""
        pending, clock = self._pending, self._clock
        cycle = pending.next_cycle
        if cycle is None or not clock.listening:
            return None
        if idle and cycle not in pending.slots:
            last = pending.cycle_of(clock.now_tai_s - self.horizon_s)
            target = min(pending.slots, default=last)
            if clock.follows_data and not self.has_run and pending.slots:
                cycle = target
            elif (min(target, last) - cycle) * pending.schedule.cycle_s > _SKIP_S:
                cycle = min(target, last) if self._is_due(min(target, last), hurry) else cycle
            # With nothing to report, it costs nothing to wait longer for the start of a pass.
            grace_s = min(pending.schedule.cycle_s, self.horizon_s)
            if not pending.slots and clock.now_tai_s < pending.schedule.time_tai_s(cycle) + grace_s:
                return None
        return cycle if self._is_due(cycle, hurry) else None

    def ran(self, slot: Slot) -> None:
        self.has_run = True
        for radar, feed in enumerate(self.feeds):
            count = slot.counts.get(radar, 0)
            feed.streak = feed.streak + 1 if count else 0
            feed.fewest_rows = count - 4 * math.sqrt(count)

    def _is_due(self, cycle: int, hurry: bool) -> bool:
        clock, time_tai_s = self._clock, self._pending.schedule.time_tai_s(cycle)
        age_s = clock.now_tai_s - time_tai_s + TOLERANCE_S
        if age_s < 0:
            return False
        if hurry and age_s > self.horizon_s:
            return True
        resumed_for_s = clock.awake_s - self._resumed_s
        if resumed_for_s < min(1.5 * REDELIVERY_S, self._settings.reconnect_wait_s):
            return False
        open_feeds = [
            (radar, feed)
            for radar, feed in enumerate(self.feeds)
            if feed.complete_until_tai_s < time_tai_s - TOLERANCE_S
        ]
        if open_feeds and age_s < self._settings.late_window_s:
            return False
        if resumed_for_s < self._settings.reconnect_wait_s and any(
            -math.inf < feed.newest_tai_s <= time_tai_s for _, feed in open_feeds
        ):
            return False
        # One slow radar must not hold back those that are on time.
        newest_tai_s = min(max(feed.newest_tai_s for feed in self.feeds), clock.now_tai_s)
        if not clock.follows_data and newest_tai_s >= time_tai_s + self.horizon_s:
            return True
        slot = self._pending.slots.get(cycle, _NO_ROWS)
        return not any(self._awaits(*pair, slot, time_tai_s) for pair in open_feeds)

    def _awaits(self, radar: int, feed: Feed, slot: Slot, time_tai_s: float) -> bool:
        """Whether this radar probably has more to send for the cycle."""
        clock, window_s = self._clock, self._settings.late_window_s
        quiet_s = clock.awake_s - feed.advanced_s
        if clock.follows_data and radar in slot.counts:  # a slow playback is still a playback
            quiet_s = min(quiet_s, clock.awake_s - slot.touched_s)
        if quiet_s > self.horizon_s or feed.newest_tai_s >= time_tai_s + self.horizon_s:
            return False
        if radar not in slot.counts:
            if feed.streak >= 2 or clock.follows_data:
                return True
        else:
            is_short = slot.counts[radar] < feed.fewest_rows
            has_moved_on = feed.newest_tai_s >= time_tai_s + window_s
            if clock.awake_s - slot.touched_s < window_s or (is_short and not has_moved_on):
                return True
        if clock.follows_data and feed.complete_until_tai_s > -math.inf:
            return True
        # By the radar's own clock, the window is still open. In a backlog only stamps move that.
        return feed.newest_tai_s + (0 if feed.in_backlog else quiet_s) < time_tai_s + window_s
