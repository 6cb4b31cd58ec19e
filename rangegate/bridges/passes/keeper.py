"""The work behind a live tracker: name its tracks, and keep its passes."""

import logging
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.tracks import EVENTS_IN_PART, encode_events
from rangegate.bridges.passes.catalog_file import CatalogFile, staleness
from rangegate.bridges.passes.events import named_event
from rangegate.bridges.passes.writing import PassWriter
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.errors import RangegateError
from rangegate.tracker.passes.namer import Namer, Progress
from rangegate.tracker.passes.news import News

log = logging.getLogger(__name__)
LOOK_EVERY_S, PRUNE_EVERY_S = 1.0, 60.0


class Reply(NamedTuple):
    events: list[bytes]
    roll: bytes | None
    """The names of the live tracks, when that has changed."""


class Keeper:
    def __init__(
        self, config: Config, catalog: Path | Callable[[], Catalog] | None, store: Path | None
    ) -> None:
        self._config = config
        self._namer = Namer(config.radars, config.tracker, config.naming)
        self._file = CatalogFile(catalog) if isinstance(catalog, Path) else None
        self._writer: PassWriter | None = None
        self._roll: dict[int, dict[str, Any]] = {}
        self._roll_changed, self._doubted, self._failing = catalog is not None, False, False
        self._looked_s = self._pruned_s = -math.inf
        if callable(catalog):
            self._namer.use_catalog(catalog())
        if store:
            try:
                self._writer = PassWriter(store, config.radars, live=True)
                self._namer.collector.trails = self._writer.unfinished()
            except RangegateError as error:
                log.error("%s; passes are not kept", error)

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def take(self, news: News) -> Reply:
        is_look = time.monotonic() >= self._looked_s + LOOK_EVERY_S
        if is_look:
            self._look_at_catalog(news.time_tai_s)
        progress = self._namer.take(news)
        self._keep(news, progress)

        time_unix_s = unix_from_tai(news.time_tai_s)
        events = [named_event(time_unix_s, *named) for named in progress.names.items()]
        self._roll |= {event["track"]: event for event in events}
        gone = (progress.closed & self._roll.keys()) - self._namer.collector.trails.keys()
        for track in gone:
            del self._roll[track]
        self._roll_changed |= bool(events or gone)
        encoded = list(encode_events(events, self._config.publish.format))
        return Reply(encoded, self._encoded_roll() if is_look and self._roll_changed else None)

    def _look_at_catalog(self, time_tai_s: float) -> None:
        if self._file and (catalog := self._file.fresh()):
            self._namer.use_catalog(catalog)
            self._doubted = False
        self._looked_s = time.monotonic()
        catalog = self._namer.catalog
        ages = self._config.naming.growth_per_day > 0
        if catalog and ages and not self._doubted and (doubt := staleness(catalog, time_tai_s)):
            log.warning(doubt)
            self._doubted = True

    def _keep(self, news: News, progress: Progress) -> None:
        if self._writer is None:
            return
        try:
            self._writer.add_live(news, progress, self._namer.collector.trails, self._namer.catalog)
            if progress.passes and time.monotonic() > self._pruned_s + PRUNE_EVERY_S:
                limits = self._config.naming
                self._writer.forget(
                    news.time_tai_s - limits.keep_days * DAY_S, limits.keep_gb * 1e9
                )
                self._pruned_s = time.monotonic()
        except RangegateError as error:
            if not self._failing:
                log.error("%s; passes are lost until it can be written again", error)
            self._failing = True
        else:
            self._failing &= not progress.passes

    def _encoded_roll(self) -> bytes:
        self._roll_changed, format = False, self._config.publish.format
        newest = list(self._roll.values())[-EVENTS_IN_PART:]
        return next(encode_events(newest, format), b"[]" if format == "json" else b"\x90")
