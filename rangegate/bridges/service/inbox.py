"""The input side of the service, wired together. It has no sockets, and takes any clock."""

from rangegate.bridges.config import Config
from rangegate.bridges.service.admission import Admission
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.intake import Intake
from rangegate.bridges.service.recovery import Recovered, recover
from rangegate.bridges.service.tally import Tally
from rangegate.bridges.store.folder import Store
from rangegate.bridges.store.journal import Arrival, Mark


class Inbox:
    def __init__(self, config: Config, clock: StreamClock, store: Store | None = None) -> None:
        self.clock, self.store, self.radar_ids = clock, store, config.radar_ids
        self.tally = Tally(config)
        self.admission = Admission(config, clock, self.tally, self.keep)
        self.intake = Intake(config, clock, self.tally, self.admission)
        self.recovered = Recovered(config.service.first_track_id)
        if store:
            self.recovered = recover(store, config, clock, self.admission, self.intake)

    def keep(self, entry: Arrival | Mark) -> None:
        if self.store:
            self.store.append(entry)
