"""The SQLite file of passes: its tables, its version, and how it is opened."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from rangegate.tracker.errors import InputError, RangegateError

FILE_NAME = "passes.db"
VERSION = 1
APPLICATION_ID = int.from_bytes(b"RGPS")

# Times are TAI seconds. Blobs are little-endian: float64 for states, DETECTION rows for detections.
_TABLES = f"""
BEGIN;
CREATE TABLE setups (id INTEGER PRIMARY KEY, radars TEXT NOT NULL UNIQUE);
CREATE TABLE passes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    track INTEGER NOT NULL,
    first_tai_s REAL NOT NULL,
    last_tai_s REAL NOT NULL,
    radars TEXT NOT NULL,
    detections INTEGER NOT NULL,
    ending TEXT NOT NULL,
    match TEXT,
    norad INTEGER,
    name TEXT,
    confidence REAL,
    candidates TEXT NOT NULL,
    rms_sigmas REAL NOT NULL,
    epoch_tai_s REAL NOT NULL,
    state_gcrf BLOB NOT NULL,
    covariance_gcrf BLOB NOT NULL,
    UNIQUE (last_tai_s, track)
);
CREATE INDEX passes_by_object ON passes (norad);
CREATE TABLE detections (
    pass INTEGER PRIMARY KEY REFERENCES passes ON DELETE CASCADE,
    setup INTEGER NOT NULL REFERENCES setups,
    rows BLOB NOT NULL
);
CREATE TABLE elements (norad INTEGER PRIMARY KEY, elements TEXT NOT NULL);
CREATE TABLE unfinished (track INTEGER NOT NULL, confirmed INTEGER NOT NULL, rows BLOB NOT NULL);
CREATE INDEX unfinished_by_track ON unfinished (track);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


def open_to_write(path: Path, live: bool) -> sqlite3.Connection:
    """A live store has a write-ahead log, so that readers never hold it up."""
    with explained(path):
        connection = sqlite3.connect(path, timeout=10)
        try:
            if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                connection.executescript(_TABLES)
            _check(connection, path)
            connection.execute(f"PRAGMA journal_mode = {'WAL' if live else 'MEMORY'}")
            connection.execute(f"PRAGMA synchronous = {'NORMAL' if live else 'OFF'}")
            connection.execute("PRAGMA foreign_keys = ON")
        except BaseException:
            connection.close()
            raise
    return connection


@contextlib.contextmanager
def opened_to_read(place: Path) -> Iterator[sqlite3.Connection]:
    """`place` is the file, or the folder of a replay or of a tracker's state."""
    path = place / FILE_NAME if place.is_dir() else place
    if not path.is_file():
        raise InputError(
            f"there is no {path}: give the folder of `replay --out` or of `serve --state-dir`"
        )
    address = f"{path.resolve().as_uri()}?mode=ro"
    with explained(path), contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
        _check(connection, path)
        connection.execute("BEGIN")  # one view of the store, though a tracker writes to it
        yield connection


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise RangegateError(f"{path}: {error}") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is not a store of passes, or is damaged: {error}") from None


def _check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not a store of passes")
    if (version := connection.execute("PRAGMA user_version").fetchone()[0]) != VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads version {VERSION}"
        )
