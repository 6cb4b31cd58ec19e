"""Which detections may wait for a cycle: those with a believable stamp, while there is room."""

import math
from collections.abc import Callable

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.repeats import DIGEST_BYTES
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.gaps import Gaps
from rangegate.bridges.service.pacer import Pacer
from rangegate.bridges.service.pending import Pending
from rangegate.bridges.service.tally import Tally
from rangegate.bridges.store.journal import Arrival
from rangegate.tracker.arrays import Records
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_iso

_OLD_S = 30.0  # older than this, a stamp is not a straggler's
_BEFORE_EPOCH_S = 60.0
_REVIEW_EVERY_S = 0.05


class Admission:
    def __init__(
        self, config: Config, clock: StreamClock, tally: Tally, keep: Callable[[Arrival], None]
    ) -> None:
        self._config, self._clock, self._tally, self._keep = config, clock, tally, keep
        self.pending = Pending(config.tracker.cycle_s, len(config.radars))
        self.pacer = Pacer(config.service, clock, self.pending)
        self._ahead_s = config.service.max_ahead_s
        if clock.follows_data:  # here a stamp moves the clock, so less is taken on trust
            self._ahead_s = self.pacer.horizon_s + 2 * config.tracker.cycle_s
        self.gaps = Gaps(config, clock, self._ahead_s)
        self._reviewed_s = -math.inf
        self._dates_tai_s = tai_from_iso("1957-01-01"), tai_from_iso("2200-01-01")
        if not clock.follows_data:
            self.pending.begin(clock.now_tai_s - self.pacer.horizon_s)

    @property
    def crowded(self) -> bool:
        return self.pending.count + self.gaps.count > self._config.limits.pending_rows // 2

    def begin(self, epoch_tai_s: float) -> None:
        """Set the epoch, with room before it for a radar that has yet to be heard."""
        self.pending.begin(epoch_tai_s - _BEFORE_EPOCH_S)

    def offer(self, rows: Records, radar: int, digest: bytes) -> bool:
        """Take one message's rows, and say whether any were kept."""
        rows, first_tai_s, last_tai_s = self._dated(rows, radar)
        if not len(rows):
            return False
        if self._clock.now_tai_s > -math.inf:
            self._tally.radars[radar].stamp_age_s = self._clock.now_tai_s - last_tai_s
        if not self._has_room(radar, len(rows)):
            limit = self._config.limits.pending_rows
            self._tally.reject(radar, "shed", len(rows), f"pending_rows = {limit:,} is reached")
            return False
        return self._sort(Arrival(rows, digest), first_tai_s, last_tai_s, self._clock.awake_s)

    def promise(self, radar: int, until_tai_s: float) -> None:
        if until_tai_s <= self._clock.now_tai_s + self._ahead_s:
            self._clock.follow(until_tai_s)
            self.review(soon=True)
            self.pacer.promised(radar, until_tai_s)

    def review(self, soon: bool = False) -> None:
        """Look again at the rows that are held for being far ahead."""
        clock = self._clock
        if not self.gaps.held or not (soon or clock.awake_s > self._reviewed_s + _REVIEW_EVERY_S):
            return
        self._reviewed_s = clock.awake_s
        for held in self.gaps.take_disproved():
            self._refuse_ahead(held.rows, held.radar)
        while (time_tai_s := self.gaps.next_time_tai_s()) is not None:
            if self.pending.next_cycle is None:
                self.begin(time_tai_s)
            clock.follow(time_tai_s)
            self.pacer.expect_all()
            for held in self.gaps.take():
                last_tai_s = float(held.rows["time_tai_s"].max())
                self._sort(Arrival(held.rows), held.first_tai_s, last_tai_s, held.arrived_s)

    def restore(self, rows: Records) -> None:
        """Put back rows that were admitted before a restart."""
        for radar in np.unique(rows["radar"]).tolist():
            own = rows[rows["radar"] == radar]
            stamps = own["time_tai_s"]
            self._admit(own, float(stamps.min()), float(stamps.max()), -math.inf)

    def _dated(self, rows: Records, radar: int) -> tuple[Records, float, float]:
        """The rows whose stamps are dates at all, and their span."""
        stamps, (earliest, latest) = rows["time_tai_s"], self._dates_tai_s
        first, last = (stamps[0],) * 2 if len(rows) == 1 else (stamps.min(), stamps.max())
        if earliest < first and last < latest:
            return rows, float(first), float(last)
        good = rows[(earliest < stamps) & (stamps < latest)]
        why = "a time must be ISO 8601 text or Unix seconds, from 1957 to 2199"
        self._tally.reject(radar, "bad_time", len(rows) - len(good), why)
        return self._dated(good, radar) if len(good) else (good, math.nan, math.nan)

    def _has_room(self, radar: int, count: int) -> bool:
        """A radar that floods can fill only three quarters, so the others still get through."""
        pending, limit = self.pending, self._config.limits.pending_rows
        if pending.counts[radar] + count > limit / len(pending.counts):
            limit = limit * 3 // 4
        return pending.count + self.gaps.count + count <= limit

    def _sort(self, arrival: Arrival, first: float, last: float, arrived_s: float) -> bool:
        """Part the rows into late, believable and far ahead. `first` and `last` are their span."""
        rows, pending = arrival.rows, self.pending
        radar = int(rows["radar"][0])
        reach_tai_s = self._reach_tai_s(rows, first, last)
        is_late = pending.next_cycle is not None and pending.cycle_of(first) < pending.next_cycle
        holds = False
        if is_late or last > reach_tai_s:
            stamps = rows["time_tai_s"]
            late = is_late & (pending.schedule.cycle_of(stamps) < (pending.next_cycle or 0))
            ahead = stamps > reach_tai_s
            if is_late:
                self._refuse_late(radar, stamps[late])
            holds = bool(ahead.any()) and self._hold(rows[ahead], radar, arrival.digest, arrived_s)
            arrival.rows = rows = rows[~(late | ahead)]
            if not len(rows):
                return holds
            first, last = float(rows["time_tai_s"].min()), float(rows["time_tai_s"].max())
        self._keep(arrival)
        self._admit(rows, first, last, arrived_s)
        return True

    def _admit(self, rows: Records, first: float, last: float, arrived_s: float) -> None:
        radar = int(rows["radar"][0])
        self.pending.add(rows, first, last, self._clock.awake_s)
        self._clock.follow(last)
        self.pacer.heard(radar, last)
        self.gaps.believed(radar, last, arrived_s)

    def _reach_tai_s(self, rows: Records, first: float, last: float) -> float:
        """The latest believable stamp. With the data clock, each stamp vouches for the next."""
        now_tai_s, ahead_s = self._clock.now_tai_s, self._ahead_s
        if not self._clock.follows_data or not first <= now_tai_s + ahead_s < last:
            return now_tai_s + ahead_s
        stamps = np.sort(np.r_[now_tai_s, np.maximum(rows["time_tai_s"], now_tai_s)])
        return float(stamps[np.argmax(np.diff(stamps, append=np.inf) > ahead_s)] + ahead_s)

    def _hold(self, rows: Records, radar: int, digest: bytes, arrived_s: float) -> bool:
        if not self._clock.follows_data or radar in self.gaps.suspects:
            self._refuse_ahead(rows, radar)
            return False
        if digest != bytes(DIGEST_BYTES):  # or else it is in the store already
            self._keep(Arrival(rows, digest, held=True))
        self.gaps.hold(rows, arrived_s)
        return True

    def _refuse_ahead(self, rows: Records, radar: int) -> None:
        stamp_tai_s = float(rows["time_tai_s"].min())
        lead_s = stamp_tai_s - self._clock.now_tai_s
        why = f"{iso_from_tai(stamp_tai_s)} is {lead_s:,.0f} s ahead; check the radar's clock"
        self._tally.reject(radar, "ahead", len(rows), why)

    def _refuse_late(self, radar: int, stamps: np.ndarray) -> None:
        stamp_tai_s, pending = float(stamps.max()), self.pending
        age_s = self._clock.now_tai_s - stamp_tai_s
        if (
            stamp_tai_s
            > pending.schedule.time_tai_s(pending.next_cycle or 0) - self.pacer.horizon_s
        ):
            self.pacer.heard(radar, stamp_tai_s)  # so that the next cycle waits for it
        if age_s < _OLD_S:
            advice = "its cycle has run; a longer [service] late_window_s would wait for it"
        elif self._clock.follows_data:
            advice = "check the radar's clock, or start a new tracker to play a recording again"
        else:
            advice = "check the radar's clock, or use --clock data to track a recording"
        why = f"{iso_from_tai(stamp_tai_s)} is {age_s:,.1f} s old: {advice}"
        self._tally.reject(radar, "late", len(stamps), why)
