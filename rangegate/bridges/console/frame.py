"""One picture of everything, packed for the page. static/js/frame.js unpacks it.

A frame is the length of a JSON head, the head, and then raw little-endian columns.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from rangegate.bridges.console.board import Board
from rangegate.bridges.console.details import details, split_key
from rangegate.bridges.console.picture import MOST_SHOWN, Picture, lowest
from rangegate.bridges.console.search import matches
from rangegate.bridges.console.watched import TREND, Watched
from rangegate.tracker.arrays import Ints
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix

# Widest first, since a browser wants each column aligned. `state` is inertial, on the axes that
# the Earth has at the cycle's time, so the page needs no time scales or frames.
_ROW = np.dtype(
    [
        ("id", "<f8"),
        ("state", "<f4", 6),
        ("lat_deg", "<f4"),
        ("lon_deg", "<f4"),
        ("altitude_m", "<f4"),
        ("inclination_deg", "<f4"),
        ("sigma_m", "<f4"),
        ("age_s", "<f4"),
        ("status", "u1"),
        ("tracker", "u1"),
        ("listed", "u1"),
    ]
)


def pack_frame(board: Board, pick: str = "", search: str = "", kind: str = "") -> bytes:
    """With the details of the track `pick`, the search's matches listed, and events of `kind`."""
    now_s = board.clock()
    trackers, live = board.trackers, board.pictures(now_s)
    key = split_key(pick)
    picked = key and details(board, *key, now_s)
    listed = [matches(search, tracker, picture) for tracker, picture in live]
    chosen = _choose(live, listed, key)
    blocks, shown = [np.empty(0, _ROW)], 0
    names: list[str] = []
    for (tracker, picture), found, entries in zip(live, listed, chosen, strict=True):
        rows = _rows(picture, entries)
        rows["tracker"], rows["listed"] = trackers.index(tracker), found[entries]
        ids = picture.track[entries].tolist()
        if key and picked and key[0] == tracker.name and key[1] in ids:
            picked["row"] = shown + ids.index(key[1])
        names += [named.label if named else "" for named in map(tracker.names.get, ids)]
        blocks.append(rows)
        shown += len(rows)
    head = {
        "version": board.version,
        "broker": {
            "connected": board.connected,
            "address": board.address,
            "problem": board.problem,
        },
        "trackers": [_describe(tracker, now_s) for tracker in trackers],
        "total": sum(len(picture) for _, picture in live),
        "shown": shown,
        "names": names,
        "events": board.feed.latest(kind),
        "picked": picked,
    }
    text = orjson.dumps(head)
    text += b" " * (-(4 + len(text)) % 8)
    table = np.concatenate(blocks)
    columns = (table[name].tobytes() for name in _ROW.names or ())
    return b"".join([len(text).to_bytes(4, "little"), text, *columns])


def _choose(
    live: list[tuple[Watched, Picture]], listed: list[Any], key: tuple[str, int] | None
) -> list[Ints]:
    """Each picture's entries to show: the picked track, the search's, then the rest by rank."""
    ranks = [picture.ranks() - 2 * found for (_, picture), found in zip(live, listed, strict=True)]
    for (tracker, picture), rank in zip(live, ranks, strict=True):
        if key and key[0] == tracker.name:
            rank[picture.track == key[1]] = -np.inf
    kept = lowest(np.concatenate([np.empty(0), *ranks]), MOST_SHOWN)
    starts = np.cumsum([0, *map(len, ranks)])
    return [kept[(kept >= a) & (kept < b)] - a for a, b in pairwise(starts)]


def _rows(picture: Picture, entries: Ints) -> Any:
    rows = np.zeros(len(entries), _ROW)
    state_gcrf = picture.state_gcrf(entries)
    state = (state_gcrf.reshape(-1, 3) @ gcrf_from_itrf(tai_from_unix(picture.time))).reshape(-1, 6)
    lat_rad, lon_rad, rows["altitude_m"] = geodetic_from_itrf(state[:, :3])
    normal = np.cross(state_gcrf[:, :3], state_gcrf[:, 3:]).T
    rows["id"], rows["state"] = picture.track[entries], state
    rows["lat_deg"], rows["lon_deg"] = np.degrees(lat_rad), np.degrees(lon_rad)
    rows["inclination_deg"] = np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), normal[2]))
    rows["sigma_m"] = np.minimum(picture.sigma_m[entries], np.finfo(np.float32).max)
    rows["age_s"] = picture.time - picture.first_seen[entries]
    rows["status"] = picture.status[entries]
    return rows


def _describe(tracker: Watched, now_s: float) -> dict[str, Any]:
    picture = tracker.picture(now_s)
    return {
        "name": tracker.name,
        "condition": tracker.condition(now_s),
        "silent_s": tracker.silent_s(now_s),
        "behind": tracker.behind,
        "time": tracker.status.time if picture is None else picture.time,
        "counts": [0, 0, 0] if picture is None else picture.counts(),
        "status": tracker.status.model_dump(),
        "trend": {name: [getattr(past, name) or 0 for past in tracker.trend] for name in TREND},
    }
