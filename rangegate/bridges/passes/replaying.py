"""Naming and the store of passes, in a replay."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rangegate.bridges.config import Config
from rangegate.bridges.formats.source import warn
from rangegate.bridges.passes.catalog_file import staleness
from rangegate.bridges.passes.events import named_event
from rangegate.bridges.passes.schema import FILE_NAME
from rangegate.bridges.passes.writing import PassWriter
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.names import Name
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.passes.namer import Namer
from rangegate.tracker.passes.news import Gatherer


class ReplayPasses:
    """Each track is named once, from all its detections, at the time of its loss."""

    def __init__(self, config: Config, catalog: Catalog | None, folder: Path) -> None:
        self._namer, self._doubted = Namer(config.radars, config.tracker, config.naming), False
        if catalog is not None:
            self._namer.use_catalog(catalog)
        for suffix in "", "-wal", "-shm":
            (folder / f"{FILE_NAME}{suffix}").unlink(missing_ok=True)
        self._writer = PassWriter(folder / FILE_NAME, config.radars)
        self.names: dict[int, Name] = {}

    def close(self) -> None:
        self._writer.close()

    def add(self, cycles: Iterable[Cycle], events: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Take the next cycles, and return their events with a name before each loss."""
        gatherer, catalog = Gatherer(), self._namer.catalog
        for cycle in cycles:
            gatherer.add(cycle)
        passes = self._namer.take(gatherer.take()).passes
        self._writer.add(passes, catalog)
        if catalog is None:
            return events
        if passes and not self._doubted and (doubt := staleness(catalog, passes[0].epoch_tai_s)):
            warn(doubt)
            self._doubted = True
        self.names |= {one.track: one.name for one in passes if one.name}
        told = []
        for event in events:
            if event["event"] == "lost" and (name := self.names.get(event["track"])):
                told.append(named_event(event["time"], event["track"], name))
            told.append(event)
        return told

    def columns(self, tracks: Iterable[int]) -> dict[str, list[Any]]:
        """For passes.csv; none if there is no catalogue."""
        names = [self.names.get(track) for track in tracks]
        fields = ("norad", "name", "match", "confidence") if self._namer.catalog else ()
        return {field: [name and getattr(name, field) for name in names] for field in fields}
