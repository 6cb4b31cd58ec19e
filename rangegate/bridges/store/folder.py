"""The state folder as a whole: its version, its one writer, its retention and its alarm."""

import fcntl
import json
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from rangegate.bridges.config import Config
from rangegate.bridges.store import checkpoints, journal
from rangegate.bridges.store.checkpoints import Arrays
from rangegate.bridges.store.journal import Arrival, Journal, Mark
from rangegate.tracker.errors import InputError

log = logging.getLogger(__name__)

VERSION = 1
MANIFEST = "store.json"
_LONGEST_REDO_BYTES = 1e9


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["version"] != VERSION:
            raise InputError(
                f"{folder} has format version {manifest['version']}, "
                f"and this release reads version {VERSION}"
            )
        return {"radars": list(map(str, manifest["radars"])), "cycle_s": manifest["cycle_s"]}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged; delete it, and `serve` writes it again") from None


class Store:
    """A write that fails raises the alarm and returns: tracking matters more than its record."""

    def __init__(self, folder: Path, config: Config) -> None:
        self.folder, self._settings = folder, config.store
        self._entries, self._checkpoints = folder / "journal", folder / "checkpoints"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = os.open(folder, os.O_RDONLY)
        try:
            self._claim({"radars": config.radar_ids, "cycle_s": config.tracker.cycle_s})
        except BaseException:
            os.close(self._lock)
            raise
        self._journal = Journal(self._entries, config.store.sync)
        self._synced_segment = self._journal.segment
        self.alarm: str | None = None
        self.errors = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._journal.roll()
        os.close(self._lock)

    def _claim(self, manifest: dict[str, Any]) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another tracker is using the state folder {self.folder}") from None
        if not (self.folder / MANIFEST).exists():
            partial = self.folder / "store.tmp"
            partial.write_text(json.dumps({"version": VERSION} | manifest) + "\n")
            journal.sync_path(partial)
            partial.replace(self.folder / MANIFEST)
        for key, stored in read_manifest(self.folder).items():
            if stored != manifest[key]:
                raise InputError(
                    f"{self.folder} was written with {key} = {stored}, not {manifest[key]}; "
                    "put that back, or use a new --state-dir"
                )
        self._entries.mkdir(exist_ok=True)
        self._checkpoints.mkdir(exist_ok=True)

    def recover(self) -> tuple[Arrays | None, Iterator[Arrival | Mark]]:
        """The newest good checkpoint and the entries after it.

        The arrays are empty if the entries go back to the very start, and None if state is lost.
        """
        if found := checkpoints.read_newest_checkpoint(self._checkpoints):
            segment, arrays = found
            self._journal.segment = max(self._journal.segment, segment)
            return arrays, journal.read_journal(self._entries, segment)
        sizes = {segment: status.st_size for segment, status in self._segments()}
        if not sizes or (1 in sizes and sum(sizes.values()) < _LONGEST_REDO_BYTES):
            return {}, journal.read_journal(self._entries)
        return None, journal.read_journal(self._entries, min(sorted(sizes)[-10:]))

    def append(self, entry: Arrival | Mark) -> None:
        try:
            self._journal.append(entry)
        except OSError as error:
            self._fail(error)

    def begin_checkpoint(self) -> tuple[int, int]:
        """Call this at the moment that the checkpoint describes, and pass on what it returns."""
        return self._journal.roll(), self.errors

    def finish_checkpoint(self, begun: tuple[int, int], arrays: Arrays) -> bool:
        """Write it and apply the retention limits. This is slow, and safe in another thread."""
        segment, errors = begun
        try:
            self._prune()
            checkpoints.write_checkpoint(self._checkpoints, segment, arrays)
            for closed in journal.segments(self._entries):
                if self._synced_segment <= closed < segment:
                    journal.sync_path(journal.segment_path(self._entries, closed))
            self._synced_segment = segment
        except OSError as error:
            self._fail(error)
            return False
        if self.alarm and errors == self.errors:
            log.info("the store is being written again")
            self.alarm = None
        return True

    def _fail(self, error: OSError) -> None:
        alarm = f"the store cannot be written ({error.strerror}); tracking goes on without it"
        if self.alarm is None:
            log.error("%s: %s", self.folder, alarm)
        self.alarm = alarm
        self.errors += 1

    def _segments(self) -> list[tuple[int, os.stat_result]]:
        numbers = journal.segments(self._entries)
        return [(n, journal.segment_path(self._entries, n).stat()) for n in numbers]

    def _prune(self) -> None:
        """Delete the oldest segments, but none that a kept checkpoint needs."""
        needed = min(checkpoints.checkpoints(self._checkpoints), default=0)
        found = self._segments()
        excess = sum(status.st_size for _, status in found) - self._settings.retention_gb * 1e9
        oldest_unix_s = time.time() - self._settings.retention_h * 3600
        for segment, status in found:
            if segment >= needed or (excess <= 0 and status.st_mtime >= oldest_unix_s):
                break
            journal.segment_path(self._entries, segment).unlink()
            excess -= status.st_size
