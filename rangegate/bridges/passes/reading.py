"""Read passes from a store, while a tracker writes to it or afterwards."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rangegate.bridges.formats.tle import alpha5_number
from rangegate.bridges.passes.schema import opened_to_read
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.catalog.names import Candidate
from rangegate.tracker.catalog.tle_fit import MeanElements
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import DETECTION
from rangegate.tracker.sensors.radar import Radar


class StoredPass(NamedTuple):
    id: int
    track: int
    first_tai_s: float
    last_tai_s: float
    radars: list[str]
    detections: int
    ending: str
    match: str | None
    norad: int | None
    name: str | None
    confidence: float | None
    candidates: list[Candidate]
    rms_sigmas: float
    epoch_tai_s: float
    state_gcrf: Floats
    covariance_gcrf: Floats


@dataclass(frozen=True)
class Choice:
    """Which passes are wanted: those that meet every part that is given."""

    objects: Sequence[str] = ()
    """Catalogue numbers, or parts of names in any case."""
    radars: Sequence[str] = ()
    match: str | None = None
    tracks: Sequence[int] = ()
    ids: Sequence[int] = ()
    since_tai_s: float = -np.inf
    until_tai_s: float = np.inf
    min_detections: int = 0


class PassReader:
    def __init__(self, connection: sqlite3.Connection, place: Path) -> None:
        self._db, self.place = connection, place
        self._setups: dict[int, list[Radar]] = {}
        connection.create_function("casefold", 1, lambda text: (text or "").casefold())

    def passes(self, choice: Choice) -> list[StoredPass]:
        """In order of their start."""
        where, values = _conditions(choice)
        query = f"SELECT * FROM passes WHERE {where} ORDER BY first_tai_s, track"
        with self._checked():
            return [_decoded(StoredPass._make(row)) for row in self._db.execute(query, values)]

    def detections(self, one: StoredPass) -> tuple[Records, list[Radar]]:
        """With the radars that they count, as those were set up at the time."""
        with self._checked():
            query = "SELECT setup, rows FROM detections WHERE pass = ?"
            setup, packed = self._db.execute(query, [one.id]).fetchone()
            if setup not in self._setups:
                (text,) = self._db.execute(
                    "SELECT radars FROM setups WHERE id = ?", [setup]
                ).fetchone()
                self._setups[setup] = [Radar(**fields) for fields in json.loads(text)]
            rows, radars = np.frombuffer(packed, DETECTION).copy(), self._setups[setup]
            if not 0 <= rows["radar"].min() <= rows["radar"].max() < len(radars):
                raise ValueError("a detection has no radar")
            return rows, radars

    def elements(self) -> dict[int, MeanElements]:
        """For each object, the element set that last named it."""
        with self._checked():
            rows = self._db.execute("SELECT norad, elements FROM elements")
            return {norad: MeanElements(**json.loads(text)) for norad, text in rows}

    @contextlib.contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise InputError(f"{self.place}: the store of passes is damaged: {error}") from None


@contextlib.contextmanager
def read_passes(place: Path) -> Iterator[PassReader]:
    with opened_to_read(place) as connection:
        yield PassReader(connection, place)


def _decoded(row: Any) -> StoredPass:
    return row._replace(
        radars=json.loads(row.radars),
        candidates=[Candidate(*fields) for fields in json.loads(row.candidates)],
        state_gcrf=np.frombuffer(row.state_gcrf, "<f8").reshape(6),
        covariance_gcrf=np.frombuffer(row.covariance_gcrf, "<f8").reshape(6, 6),
    )


def _conditions(choice: Choice) -> tuple[str, dict[str, Any]]:
    given = {text.strip(): alpha5_number(text.strip().upper()) for text in choice.objects}
    values = {
        "numbers": json.dumps([number for number in given.values() if number is not None]),
        "words": json.dumps([text.casefold() for text, number in given.items() if number is None]),
        "radars": json.dumps(list(choice.radars)),
        "tracks": json.dumps(list(choice.tracks)),
        "ids": json.dumps(list(choice.ids)),
        "match": choice.match,
        "since": choice.since_tai_s,
        "until": choice.until_tai_s,
        "least": min(choice.min_detections, 2**62),
    }
    optional = {
        "(norad IN (SELECT value FROM json_each(:numbers)) OR EXISTS "
        "(SELECT 1 FROM json_each(:words) WHERE instr(casefold(name), value)))": choice.objects,
        "EXISTS (SELECT 1 FROM json_each(passes.radars) "
        "WHERE value IN (SELECT value FROM json_each(:radars)))": choice.radars,
        "track IN (SELECT value FROM json_each(:tracks))": choice.tracks,
        "passes.id IN (SELECT value FROM json_each(:ids))": choice.ids,
        "match = :match": choice.match,
    }
    always = "last_tai_s >= :since AND first_tai_s <= :until AND detections >= :least"
    return " AND ".join([always, *(text for text, wanted in optional.items() if wanted)]), values
