"""The work of one cycle: step the engine and encode what it reports. It can run in any thread."""

import time
from dataclasses import dataclass, replace

from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.tracks import encode_events, encode_tracks
from rangegate.bridges.store.journal import Mark
from rangegate.tracker.arrays import Records
from rangegate.tracker.engine.cycle import Cycle
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.schedule import Schedule


@dataclass(frozen=True, slots=True)
class Stepped:
    cycle: Cycle
    tracks: list[bytes]
    events: list[bytes]
    cost_s: float


class Stepper:
    def __init__(self, config: Config, first_track_id: int) -> None:
        self._config = config
        self.engine = Engine(config.radars, config.tracker, config.service.threads, first_track_id)
        self.highest_track = first_track_id - 1

    def step(self, mark: Mark, rows: Records, with_tracks: bool = True) -> Stepped:
        started_s = time.perf_counter()
        publish = self._config.publish
        cycle = self.engine.step(
            Schedule(self._config.tracker.cycle_s, mark.tai_minus_utc_s).time_tai_s(mark.cycle),
            rows,
            start_tracks=mark.start_tracks,
            covariance=mark.cycle % publish.covariance_every == 0,
        )
        self.highest_track = int(cycle.tracks.track.max(initial=self.highest_track))
        tracks = cycle.tracks if publish.innovation else replace(cycle.tracks, innovation=None)
        return Stepped(
            cycle,
            encode_tracks(tracks, publish.format) if with_tracks else [],
            list(encode_events(cycle.events, publish.format)) if len(cycle.event_rows) else [],
            time.perf_counter() - started_s,
        )
