"""Stored passes as a table, on the terminal or in a file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rangegate.bridges.passes.reading import StoredPass
from rangegate.bridges.replay.tables import STATE
from rangegate.tracker.earth.timescales import iso_from_tai

FIELDS = (
    *("pass", "track", "first_detection", "last_detection", "radars", "detections", "reason"),
    *("match", "norad", "name", "confidence", "candidates", "rms_sigmas", "epoch", *STATE),
    "position_sigma_m",
)
_HEADER = "pass", "track", "start (UTC)", "seconds", "detections", "radars", "confidence", "object"
_LEFT = {"start (UTC)", "radars", "object"}


def as_map(one: StoredPass) -> dict[str, Any]:
    values = [
        *(one.id, one.track, iso_from_tai(one.first_tai_s), iso_from_tai(one.last_tai_s)),
        *(one.radars, one.detections, one.ending, one.match, one.norad, one.name, one.confidence),
        [candidate._asdict() for candidate in one.candidates],
        *(round(one.rms_sigmas, 3), iso_from_tai(one.epoch_tai_s), *one.state_gcrf.tolist()),
        round(float(np.sqrt(np.trace(one.covariance_gcrf[:3, :3]))), 1),
    ]
    return dict(zip(FIELDS, values, strict=True))


def columns(passes: Sequence[StoredPass]) -> dict[str, list[Any]]:
    """For a flat table, in which a list becomes words."""
    rows = [as_map(one) for one in passes]
    for row in rows:
        row["radars"] = " ".join(row["radars"])
        row["candidates"] = " ".join(str(other["norad"]) for other in row["candidates"])
    return {field: [row[field] for row in rows] for field in FIELDS}


def lines(passes: Sequence[StoredPass]) -> Iterator[str]:
    rows = [_HEADER, *map(_cells, passes)] if passes else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(_HEADER, row, widths, strict=True)
        padded = (cell.ljust(n) if name in _LEFT else cell.rjust(n) for name, cell, n in cells)
        yield "  ".join(padded).rstrip()


def totals(passes: Sequence[StoredPass]) -> str:
    matches = Counter(one.match for one in passes if one.match)
    objects = len({one.norad for one in passes} - {None})
    parts = [f"{count:,} {match}" for match, count in matches.most_common()]
    text = counted(len(passes), "pass", "passes") + f": {', '.join(parts)}" * bool(parts)
    return f"{text}; {counted(objects, 'object', 'objects')}" if objects else text


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def plain(text: str) -> str:
    """A name from a catalogue must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text[:60])


def _cells(one: StoredPass) -> tuple[str, ...]:
    what = one.match or ""
    if one.match == "named":
        what = f"{one.norad} {plain(one.name or '')}"
    elif one.candidates:
        what += f" ({', '.join(str(other.norad) for other in one.candidates)})"
    return (
        str(one.id),
        str(one.track),
        iso_from_tai(one.first_tai_s)[:19].replace("T", " "),
        f"{one.last_tai_s - one.first_tai_s:.0f}",
        str(one.detections),
        plain(" ".join(one.radars)),
        "" if one.confidence is None else f"{one.confidence:.1%}",
        what,
    )
