"""Checkpoints: named arrays in a NumPy archive, numbered by the journal segment that follows."""

import logging
import os
from pathlib import Path

import numpy as np

from rangegate.bridges.store.journal import segments, sync_path

log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]
KEPT = 3


def checkpoint_path(folder: Path, segment: int) -> Path:
    return folder / f"{segment:010}.npz"


def checkpoints(folder: Path) -> list[int]:
    return segments(folder, ".npz")


def write_checkpoint(folder: Path, segment: int, arrays: Arrays) -> None:
    """It appears whole or not at all, and then the oldest goes."""
    partial = folder / "partial.tmp"
    try:
        with partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(checkpoint_path(folder, segment))
    finally:
        partial.unlink(missing_ok=True)
    sync_path(folder)
    for old in checkpoints(folder)[:-KEPT]:
        checkpoint_path(folder, old).unlink()


def read_newest_checkpoint(folder: Path) -> tuple[int, Arrays] | None:
    """The newest one that is whole. Damaged ones are set aside, so that none counts as kept."""
    for segment in reversed(checkpoints(folder)):
        path = checkpoint_path(folder, segment)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive.zip.testzip() is None and archive.files:
                    return segment, dict(archive)
            cause = "its checksum is wrong"
        except (PermissionError, MemoryError):
            raise
        except Exception as error:  # damage can fail in any layer of zip and NumPy
            cause = str(error)[:80]
        log.warning("the checkpoint %s is damaged (%s); trying the one before", path, cause)
        path.replace(folder / "damaged.bad")
    return None
