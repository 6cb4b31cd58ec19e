"""An append-only log in numbered segments. Each entry has a checksum, so a torn one is seen."""

import contextlib
import logging
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from rangegate.bridges.mqtt.repeats import DIGEST_BYTES
from rangegate.tracker.arrays import Records
from rangegate.tracker.sensors.detections import DETECTION

log = logging.getLogger(__name__)

_FRAME = struct.Struct("<IIB")  # length, CRC-32 of the kind and body, kind
_MARK = struct.Struct("<qd??qq")


class _Kind(IntEnum):
    ADMITTED = 1
    HELD = 2
    MARK = 3


@dataclass(slots=True)
class Arrival:
    """The detections that were kept from one message."""

    rows: Records
    digest: bytes = bytes(DIGEST_BYTES)
    held: bool = False
    """Stamped too far ahead to believe yet. They are written again if they are admitted."""


@dataclass(frozen=True, slots=True)
class Mark:
    """A cycle is about to run, on the rows admitted for it so far."""

    cycle: int
    tai_minus_utc_s: float
    start_tracks: bool = True
    use_rows: bool = True
    delivered_cycle: int = 0
    """The broker has acknowledged every event up to this cycle."""
    highest_track: int = 0


class Journal:
    """A write that returns is with the operating system, so it outlives the process."""

    def __init__(self, folder: Path, sync: bool = False) -> None:
        self._folder, self._sync = folder, sync
        self._file: int | None = None
        self.segment = max(segments(folder), default=0) + 1

    def append(self, entry: Arrival | Mark) -> None:
        if isinstance(entry, Mark):
            kind, body = _Kind.MARK, b""
            head = _MARK.pack(*(getattr(entry, name) for name in Mark.__match_args__))
        else:
            kind = _Kind.HELD if entry.held else _Kind.ADMITTED
            head, body = entry.digest, entry.rows.tobytes()
        checksum = zlib.crc32(body, zlib.crc32(head, kind))
        self._write(_FRAME.pack(len(head) + len(body), checksum, kind) + head, body)

    def _write(self, head: bytes, body: bytes) -> None:
        if self._file is None:
            path = segment_path(self._folder, self.segment)
            self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
            if self._sync:
                sync_path(self._folder)
        written = 0
        try:
            written = os.writev(self._file, (head, body))
            while written < len(head) + len(body):  # the next write names the cause
                written += os.write(self._file, (head + body)[written:])
            if self._sync:
                os.fsync(self._file)
        except OSError:
            self._take_back(self._file, written)
            raise

    def _take_back(self, file: int, count: int) -> None:
        """Nothing can be read past a torn entry, so none may follow one."""
        try:
            os.ftruncate(file, os.fstat(file).st_size - count)
        except OSError:
            self.roll()

    def roll(self) -> int:
        """End this segment, and return the number of the next."""
        if self._file is not None:
            with contextlib.suppress(OSError):
                os.close(self._file)
        self._file = None
        self.segment += 1
        return self.segment


def segment_path(folder: Path, segment: int) -> Path:
    return folder / f"{segment:010}.log"


def segments(folder: Path, suffix: str = ".log") -> list[int]:
    stems = (path.stem for path in folder.glob(f"*{suffix}"))
    return sorted(int(stem) for stem in stems if stem.isascii() and stem.isdigit())


def sync_path(path: Path) -> None:
    file = os.open(path, os.O_RDONLY)
    try:
        os.fsync(file)
    finally:
        os.close(file)


def read_journal(folder: Path, first_segment: int = 0) -> Iterator[Arrival | Mark]:
    for segment in segments(folder):
        if segment >= first_segment:
            with contextlib.suppress(FileNotFoundError):  # a running tracker has just pruned it
                yield from _read_segment(segment_path(folder, segment))


def _read_segment(path: Path) -> Iterator[Arrival | Mark]:
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        while len(frame := file.read(_FRAME.size)) == _FRAME.size:
            length, checksum, kind = _FRAME.unpack(frame)
            if file.tell() + length > size:
                return  # the writer died here, before it acknowledged this entry
            body = file.read(length)
            entry = _entry(kind, body) if zlib.crc32(body, kind) == checksum else None
            if entry is not None:
                yield entry
                continue
            log.warning("%s is damaged before byte %d; an entry is lost", path, file.tell())
            if kind not in tuple(_Kind):
                return


def _entry(kind: int, body: bytes) -> Arrival | Mark | None:
    if kind == _Kind.MARK and len(body) == _MARK.size:
        return Mark(*_MARK.unpack(body))
    if kind in (_Kind.ADMITTED, _Kind.HELD) and len(body) % DETECTION.itemsize == DIGEST_BYTES:
        rows = np.frombuffer(body, DETECTION, offset=DIGEST_BYTES)
        return Arrival(rows, body[:DIGEST_BYTES], kind == _Kind.HELD)
    return None
