"""Which track held which pass, judged by the detections that it took."""

import numpy as np

from rangegate.sim.scene import CLUTTER, Scene
from rangegate.sim.scoring.history import History
from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.engine.cycle import Status

FIRST_FEW, LAST_FEW, SHARE = 4, 3, 0.8
NO_TRACK = -1

PASS = np.dtype(
    [
        ("first_tai_s", "f8"),
        ("last_tai_s", "f8"),
        ("detections", "i8"),
        ("track", "i8"),  # the one that took most of them, or NO_TRACK
        ("owned", "i8"),  # how many it took
        ("longest_miss", "i8"),  # the most in a row that it did not
        ("held", "?"),
        ("switches", "i8"),  # how often they went from one confirmed track to another
        ("confirm_s", "f8"),  # from the first of them until a track of this pass was confirmed
    ]
)
TRACK = np.dtype(
    [
        ("track", "i8"),
        ("confirmed_tai_s", "f8"),
        ("last_hit_tai_s", "f8"),
        ("source", "i8"),  # the pass that gave it most detections, or CLUTTER
        ("purity", "f8"),  # the share that it gave
    ]
)


def judge_tracks(scene: Scene, history: History) -> Records:
    """A TRACK row for each track that was ever confirmed, by id."""
    confirmed = history.status != Status.TENTATIVE
    ids, index = np.unique(history.track[confirmed], return_inverse=True)
    tracks = np.zeros(len(ids), TRACK)
    tracks["track"], tracks["source"] = ids, CLUTTER
    tracks["confirmed_tai_s"] = _extreme(np.fmin, index, history.time_tai_s[confirmed], len(ids))

    theirs = np.isin(history.used_by, ids)
    used, index = history.used[theirs], np.searchsorted(ids, history.used_by[theirs])
    times = scene.detections["time_tai_s"][used]
    tracks["last_hit_tai_s"] = _extreme(np.fmax, index, times, len(ids))
    rows, sources, counts = _commonest(index, scene.labels[used])
    tracks["source"][rows] = sources
    tracks["purity"][rows] = counts / np.bincount(index)[rows]
    return tracks


def judge_passes(scene: Scene, history: History, tracks: Records) -> Records:
    """A PASS row for each pass.

    It is held if a single track took at least 80 % of its detections, starting no later than the
    fourth and ending no earlier than the third from last.
    """
    count = len(scene.objects)
    real = np.flatnonzero(scene.labels != CLUTTER)
    real = real[np.argsort(scene.labels[real], kind="stable")]
    labels, times = scene.labels[real], scene.detections["time_tai_s"][real]
    owner = np.full(len(scene.labels), NO_TRACK)
    owner[history.used] = history.used_by
    owner = owner[real]

    passes = np.zeros(count, PASS)
    passes["detections"] = sizes = np.bincount(labels, minlength=count)
    passes["first_tai_s"] = _extreme(np.fmin, labels, times, count)
    passes["last_tai_s"] = _extreme(np.fmax, labels, times, count)
    rows, main, owned = _commonest(labels[owner != NO_TRACK], owner[owner != NO_TRACK])
    passes["track"] = NO_TRACK
    passes["track"][rows], passes["owned"][rows] = main, owned

    row, starts = np.arange(len(labels)), (np.cumsum(sizes) - sizes)[labels]
    is_hit = (owner == passes["track"][labels]) & (owner != NO_TRACK)
    early = np.bincount(labels[is_hit & (row - starts < FIRST_FEW)], minlength=count)
    late = np.bincount(labels[is_hit & (row - starts >= sizes[labels] - LAST_FEW)], minlength=count)
    passes["held"] = (early > 0) & (late > 0) & (passes["owned"] / np.maximum(sizes, 1) >= SHARE)
    missed = row - np.maximum.accumulate(np.where(is_hit, row, starts - 1))
    passes["longest_miss"] = _extreme(np.fmax, labels, missed, count)

    is_sure = np.isin(owner, tracks["track"])
    labels, owner = labels[is_sure], owner[is_sure]
    is_switch = (np.diff(labels) == 0) & (np.diff(owner) != 0)
    passes["switches"] = np.bincount(labels[1:][is_switch], minlength=count)
    true = tracks[tracks["source"] != CLUTTER]
    confirmed_tai_s = _extreme(np.fmin, true["source"], true["confirmed_tai_s"], count)
    passes["confirm_s"] = confirmed_tai_s - passes["first_tai_s"]
    return passes


def _extreme(choose: np.ufunc, groups: Ints, values: Floats | Ints, count: int) -> Floats:
    """Each group's least or greatest value; NaN for an empty group."""
    found = np.full(count, np.nan)
    choose.at(found, groups, values.astype(float))
    return found


def _commonest(groups: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
    """The groups that occur, and each one's commonest value (the least, in a tie) and its count."""
    kinds, kind = np.unique(values, return_inverse=True)
    pairs, counts = np.unique(groups * len(kinds) + kind, return_counts=True)
    group, kind = np.divmod(pairs, max(len(kinds), 1))
    order = np.lexsort([-counts, group])
    best = order[np.diff(group[order], prepend=-1) != 0]
    return group[best], kinds[kind[best]], counts[best]
