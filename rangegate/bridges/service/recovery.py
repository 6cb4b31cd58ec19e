"""What a checkpoint holds besides the engine, and how a restart carries on from it."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.repeats import DIGEST_BYTES
from rangegate.bridges.service.admission import Admission
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.intake import Intake
from rangegate.bridges.store.checkpoints import Arrays
from rangegate.bridges.store.folder import Store
from rangegate.bridges.store.journal import Arrival, Mark
from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.schedule import Schedule
from rangegate.tracker.sensors.detections import join_records

log = logging.getLogger(__name__)


@dataclass
class Recovered:
    """What is left to do once the kernels are compiled."""

    first_track_id: int
    arrays: Arrays = field(default_factory=dict)
    events: list[bytes] = field(default_factory=list)
    """Those that the broker had not acknowledged at the checkpoint."""
    redo: list[tuple[Mark, Records]] = field(default_factory=list)
    """The cycles since the checkpoint, just as they ran."""
    delivered_cycle: int = 0


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    start = f"{prefix}."
    return {name[len(start) :]: a for name, a in arrays.items() if name.startswith(start)}


def capture(admission: Admission, intake: Intake, events: Sequence[bytes], highest: int) -> Arrays:
    pending = admission.pending
    return {
        "next_cycle": np.array(pending.next_cycle),
        "tai_minus_utc_s": np.array(pending.schedule.tai_minus_utc_s),
        "pending": pending.copy_rows(),
        "held": join_records([held.rows for held in admission.gaps.held]),
        "newest_tai_s": np.array([feed.newest_tai_s for feed in admission.pacer.feeds]),
        "digests": np.frombuffer(b"".join(intake.repeats), np.uint8).reshape(-1, DIGEST_BYTES),
        "next_id": np.array(intake.next_id),
        "highest_track": np.array(highest),
        "events": np.frombuffer(b"".join(events), np.uint8),
        "event_ends": np.cumsum([len(payload) for payload in events], dtype=np.int64),
    }


def recover(
    store: Store, config: Config, clock: StreamClock, admission: Admission, intake: Intake
) -> Recovered:
    """Put back the detections that were waiting, and list the cycles to run again."""
    arrays, entries = store.recover()
    recovered = Recovered(config.service.first_track_id, arrays or {})
    if arrays:
        _load(arrays, recovered, admission, intake)
    held = [arrays["held"]] if arrays else []
    begun = _read(entries, recovered, admission, intake, held, begun=bool(arrays))
    if arrays is None:
        highest = max((mark.highest_track for mark, _ in recovered.redo), default=0)
        recovered.first_track_id += highest + config.tracker.max_tracks
        recovered.redo.clear()
        log.error(
            "no checkpoint is whole: tracks start afresh from id %d", recovered.first_track_id
        )
    pending = admission.pending
    if arrays or recovered.redo:
        admission.pacer.has_run = True
        clock.follow(pending.schedule.time_tai_s((pending.next_cycle or 0) - 1))
    for rows in held:
        rows = rows[rows["time_tai_s"] > clock.now_tai_s]  # the others were admitted later
        for radar in np.unique(rows["radar"]):
            admission.gaps.hold(rows[rows["radar"] == radar], clock.awake_s)
    if begun:
        admission.pacer.resume()
        log.info(
            "recovered: %d cycles to redo, %d detections waiting",
            len(recovered.redo),
            pending.count,
        )
    return recovered


def _load(arrays: Arrays, recovered: Recovered, admission: Admission, intake: Intake) -> None:
    pending = admission.pending
    pending.schedule = Schedule(pending.schedule.cycle_s, float(arrays["tai_minus_utc_s"]))
    pending.next_cycle = int(arrays["next_cycle"])
    admission.restore(arrays["pending"])
    for radar, newest_tai_s in enumerate(arrays["newest_tai_s"].tolist()):
        admission.pacer.heard(radar, newest_tai_s)
    for digest in arrays["digests"]:
        intake.repeats.add(digest.tobytes())
    intake.next_id = int(arrays["next_id"])
    recovered.first_track_id = max(recovered.first_track_id, int(arrays["highest_track"]) + 1)
    pieces = np.split(arrays["events"], arrays["event_ends"])[:-1]
    recovered.events = [piece.tobytes() for piece in pieces]


def _read(
    entries: Iterable[Arrival | Mark],
    recovered: Recovered,
    admission: Admission,
    intake: Intake,
    held: list[Records],
    begun: bool,
) -> bool:
    """Go through the journal, and say whether there is now an epoch from before the restart."""
    pending = admission.pending
    for entry in entries:
        if isinstance(entry, Mark):
            pending.schedule = Schedule(pending.schedule.cycle_s, entry.tai_minus_utc_s)
            recovered.redo.append((entry, pending.take(entry.cycle).rows))
            recovered.delivered_cycle, begun = entry.delivered_cycle, True
            continue
        intake.repeats.add(entry.digest)
        intake.next_id += len(entry.rows)
        if entry.held:
            held.append(entry.rows)
            continue
        if not begun:
            admission.begin(float(entry.rows["time_tai_s"].min()))
            begun = True
        admission.restore(entry.rows)
    # A cycle's mark is missing where the disk was full.
    for cycle in [cycle for cycle in pending.slots if cycle < (pending.next_cycle or 0)]:
        pending.remove(cycle)
    return begun
