"""Which tracks a search finds. It runs here, so that it reaches those that the page leaves out."""

import numpy as np

from rangegate.bridges.console.picture import Picture, locate
from rangegate.bridges.console.watched import Watched
from rangegate.tracker.arrays import Bools, Ints
from rangegate.tracker.engine.cycle import Status


def matches(search: str, tracker: Watched, picture: Picture) -> Bools:
    """Every word must begin the track's id, key or status, or be in its name or number."""
    found = np.ones(len(picture), bool)
    for word in set(search.casefold().split()):
        found &= _by_key(word, tracker.name, picture) | _by_name(word, tracker, picture)
    return found


def _by_key(word: str, name: str, picture: Picture) -> Bools:
    prefix = f"{name.casefold()}/"
    digits = word.removeprefix(prefix)
    if digits.isdecimal() and len(digits) < 19:
        return _begins_with(picture.track, int(digits))
    if word in (prefix, prefix[:-1]):
        return np.ones(len(picture), bool)
    return np.isin(picture.status, [s for s in Status if s.name.lower().startswith(word)])


def _begins_with(track: Ints, digits: int) -> Bools:
    found = track == digits
    while digits and track.max(initial=0) > digits:
        track = track // 10
        found |= track == digits
    return found


def _by_name(word: str, tracker: Watched, picture: Picture) -> Bools:
    hits = [track for track, named in tracker.names.items() if word in named.words]
    return locate(np.sort(np.array(hits, np.int64)), picture.track)[1]
