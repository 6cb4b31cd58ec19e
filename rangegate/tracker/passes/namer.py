"""From the cycles' news to named tracks and finished passes. Live runs and replays share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.matching import Matcher
from rangegate.tracker.catalog.names import Claim, Name, decide, share_out
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.passes.collector import CONTINUES, Collector, Trail
from rangegate.tracker.passes.news import News
from rangegate.tracker.passes.smoothing import Smoothed, smooth
from rangegate.tracker.sensors.plots import radar_records
from rangegate.tracker.sensors.radar import Radar

REVIEW_GROWTH = 2  # a track is matched again each time that its detections double
NEWSWORTHY_CONFIDENCE = 0.05


@dataclass(frozen=True, eq=False)
class Pass:
    track: int
    detections: Records
    epoch_tai_s: float
    state_gcrf: Floats
    covariance_gcrf: Floats
    rms_sigmas: float
    ending: str
    name: Name | None
    """None if there is no catalogue."""


class Progress(NamedTuple):
    names: dict[int, Name]
    """The tracks whose names are new or revised, the ones that have just ended included."""
    passes: list[Pass]
    closed: set[int]
    """The tracks that have ended or were cut, confirmed or not."""


class Namer:
    def __init__(
        self, radars: Sequence[Radar], tracker: TrackerSettings, settings: NamingSettings
    ) -> None:
        self.collector, self._radars = Collector(tracker), radar_records(radars)
        self._settings = settings
        self._matcher: Matcher | None = None
        self._names: dict[int, Name] = {}
        self._claims: dict[Trail, tuple[int, Claim]] = {}

    @property
    def catalog(self) -> Catalog | None:
        return self._matcher.catalog if self._matcher else None

    def use_catalog(self, catalog: Catalog) -> None:
        """Every live track is matched afresh with the next news."""
        self._matcher = Matcher(catalog, self._settings)
        self._claims.clear()

    def take(self, news: News) -> Progress:
        closed = self.collector.take(news)
        ended = [trail for trail in closed if trail.confirmed and len(trail)]
        due = ended + [trail for trail in self.collector.trails.values() if self._is_due(trail)]
        passes, revised = [], {}
        if due:
            detections = [trail.detections() for trail in due]
            smoothed = smooth(detections, self._radars)
            total = smoothed.covariance_gcrf.sum(axis=(1, 2)) + smoothed.state_gcrf.sum(axis=1)
            sound = np.flatnonzero(np.isfinite(total))
            names = self._name([due[i] for i in sound], Smoothed(*(c[sound] for c in smoothed)))
            for i in sound[sound < len(ended)].tolist():
                trail, (epoch, state, covariance, rms) = ended[i], (c[i] for c in smoothed)
                fit = float(epoch), state, covariance, float(rms)
                passes.append(
                    Pass(trail.track, detections[i], *fit, trail.ending, names.get(trail))
                )
            revised = self._revise({t.track: names[t] for t in names if t.ending != CONTINUES})
        self._forget(closed)
        return Progress(revised, passes, {trail.track for trail in closed})

    def _is_due(self, trail: Trail) -> bool:
        if not (self._matcher and trail.confirmed and len(trail)):
            return False
        if trail not in self._claims:
            return True
        count, claim = self._claims[trail]
        return len(trail) >= REVIEW_GROWTH * count or claim.first_tai_s != trail.first_tai_s

    def _name(self, due: list[Trail], smoothed: Smoothed) -> dict[Trail, Name]:
        """The names of the trails that are due, and of the live ones that they contend with."""
        if self._matcher is None:
            return {}
        found = self._matcher.odds(*smoothed[:3])
        for trail, odds in zip(due, found, strict=True):
            # A track that was merged is the same object as its twin, and no rival of it.
            last_tai_s = -np.inf if trail.ending == "merged" else trail.last_tai_s
            self._claims[trail] = len(trail), Claim(trail.first_tai_s, last_tai_s, odds)
        rows, fresh = {row for odds in found for row in odds}, set(due)
        claims = {
            trail: claim if trail.ending else claim._replace(last_tai_s=trail.last_tai_s)
            for trail, (_, claim) in self._claims.items()
            if trail in fresh or not rows.isdisjoint(claim.odds)
        }
        return {
            trail: decide(odds, self._matcher.catalog, self._settings.min_confidence)
            for trail, odds in zip(claims, share_out(list(claims.values())), strict=True)
            if trail in fresh or not trail.ending
        }

    def _revise(self, names: dict[int, Name]) -> dict[int, Name]:
        revised = {
            track: name for track, name in names.items() if _differs(name, self._names.get(track))
        }
        self._names |= revised
        return revised

    def _forget(self, closed: list[Trail]) -> None:
        """A finished pass keeps its claim for as long as a live track overlaps it."""
        live = self.collector.trails
        for trail in closed:
            if trail.track not in live:
                self._names.pop(trail.track, None)
            trail.packed = bytearray()
        if closed:
            oldest_tai_s = min((trail.first_tai_s for trail in live.values()), default=np.inf)
            for trail in [t for t in self._claims if t.ending and t.last_tai_s < oldest_tai_s]:
                del self._claims[trail]


def _differs(name: Name, told: Name | None) -> bool:
    def gist(name: Name) -> tuple:
        return name.match, name.norad, name.name, {other.norad for other in name.candidates}

    return (
        told is None
        or gist(name) != gist(told)
        or abs(name.confidence - told.confidence) >= NEWSWORTHY_CONFIDENCE
    )
