"""Every live track as JSON, for scripts."""

import json
import math
from collections.abc import Iterator
from typing import Any

from rangegate.bridges.console.board import Board
from rangegate.bridges.console.picture import Picture
from rangegate.bridges.console.watched import Watched
from rangegate.tracker.engine.cycle import STATUS_WORDS

VERSION = 1
_ROWS_IN_PIECE = 1000
_NAME_FIELDS = ("match", "norad", "name", "confidence")


def snapshot(board: Board) -> Iterator[bytes]:
    """One document of one moment, in pieces, so that the console can work between them."""
    now_s = board.clock()
    live = board.pictures(now_s)
    conditions = {tracker.name: tracker.condition(now_s) for tracker in board.trackers}
    yield f'{{"version": {VERSION}, "trackers": {json.dumps(conditions)}, "tracks": ['.encode()
    comma = ""
    for tracker, picture in live:
        for start in range(0, len(picture), _ROWS_IN_PIECE):
            rows = _rows(tracker, picture, slice(start, start + _ROWS_IN_PIECE))
            yield (comma + json.dumps(list(rows))[1:-1]).encode()
            comma = ", "
    yield b"]}\n"


def _rows(tracker: Watched, picture: Picture, entries: slice) -> Iterator[dict[str, Any]]:
    states, places = picture.state_gcrf(entries), picture.geodetic(entries)
    columns = (picture.track[entries], picture.status[entries], picture.sigma_m[entries], states)
    for track, status, sigma_m, state, lat_rad, lon_rad, altitude_m in zip(
        *(column.tolist() for column in (*columns, *places)), strict=True
    ):
        named = tracker.names.get(track)
        yield {
            "id": f"{tracker.name}/{track}",
            "tracker": tracker.name,
            "track": track,
            "time": picture.time,
            "status": STATUS_WORDS[status],
            "state": state,
            "position_sigma_m": sigma_m if math.isfinite(sigma_m) else None,
            "lat_deg": math.degrees(lat_rad),
            "lon_deg": math.degrees(lon_rad),
            "altitude_m": altitude_m,
            **({field: getattr(named, field) for field in _NAME_FIELDS} if named else {}),
        }
