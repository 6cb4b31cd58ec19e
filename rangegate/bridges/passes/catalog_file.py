"""A catalogue file that may be replaced while the tracker runs."""

import logging
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.catalog import read_catalog
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.errors import RangegateError

log = logging.getLogger(__name__)
STALE_DAYS = 14


class CatalogFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._read: object = None
        self._seen = self._stamp()

    def fresh(self) -> Catalog | None:
        """The catalogue, if it has changed and then stood still from one call to the next."""
        stamp, before = self._stamp(), self._seen
        self._seen = stamp
        if stamp != before or stamp == self._read:
            return None
        self._read = stamp
        try:
            catalog = read_catalog(self._path)
        except (RangegateError, OSError) as error:
            log.warning("%s; the catalogue in use stays", error)
            return None
        log.info("the catalogue %s has %s objects", self._path, f"{len(catalog):,}")
        return catalog

    def _stamp(self) -> tuple[int, ...]:
        try:
            status = self._path.stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def staleness(catalog: Catalog, time_tai_s: float) -> str | None:
    """A warning, if the catalogue is too far from this time to name much."""
    days = abs(time_tai_s - float(np.median(catalog.epoch_tai_s))) / DAY_S
    if days <= STALE_DAYS:
        return None
    return (
        f"the catalogue's elements are {days:,.0f} days from the detections; names are unreliable"
    )
