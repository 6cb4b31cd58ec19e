"""The service with no sockets, on a clock that the test moves."""

import asyncio
import json

import numpy as np

from bench.unbroken import Unbroken
from rangegate.bridges.config import Config
from rangegate.bridges.mqtt.detections import encode_detections
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.mqtt.tracks import TrackAssembler, decode_events
from rangegate.bridges.service.clock import StreamClock
from rangegate.bridges.service.cycler import Cycler
from rangegate.bridges.service.inbox import Inbox
from rangegate.bridges.service.outbox import Outbox
from rangegate.bridges.service.status import Reporter
from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import Swarm
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.sensors.detections import join_records

START = 1_750_000_000.0  # Unix seconds
RADARS = FENCE_RADAR, FENCE_RADAR.model_copy(update={"id": "kr2"})


def make_config(radars=1, **tables):
    return Config.model_validate({"radar": RADARS[:radars], **tables})


def make_scans(count, objects=20, start=START, radar=0, seed=0):
    """Scan k is stamped `start` + k / 2."""
    swarm = Swarm(objects, tai_from_unix(start), seed)
    scans = [swarm.detections(tai_from_unix(start + k / 2)) for k in range(count)]
    for k, scan in enumerate(scans):
        scan["radar"], scan["id"] = radar, scan["id"] + k * objects
    return scans


class Desk:
    def __init__(self, config, clock="wall", store=None, now=START):
        self.config, self.now, self.wall_error_s = config, now, 0.0
        self.clock = StreamClock(clock, lambda: self.now + self.wall_error_s, lambda: self.now)
        self.inbox = Inbox(config, self.clock, store)
        self.outbox = Outbox(config, Topics(), self.inbox.tally)
        self.cycler = Cycler(config, self.inbox, self.outbox, ())
        self.tally, self.cycles, self.events = self.inbox.tally, [], []
        self.connected = True
        self._assembler = TrackAssembler()

    async def start(self):
        await self.cycler.restore()
        self.clock.listening = True
        return self

    def send(self, message, radar="kr1", until=None):
        if isinstance(message, np.ndarray):
            message = encode_detections(message, "msgpack", until and tai_from_unix(until))
        elif not isinstance(message, bytes):
            message = json.dumps(message).encode()
        self.inbox.intake.receive(Topics().detections(radar), message)

    async def work(self):
        while await self.cycler.run_if_due():
            pass
        if self.connected and not self.outbox.drained.is_set():
            delivering = asyncio.create_task(self.outbox.deliver(self))
            await self.outbox.drained.wait()
            delivering.cancel()

    async def run_until(self, time):
        while self.now < time:
            self.now = min(self.now + 0.05, time)
            await self.work()

    async def play(self, arrivals):
        """Each is the time of arrival, then the arguments of `send`."""
        for time, *message in sorted(arrivals, key=lambda arrival: arrival[0]):
            await self.run_until(time)
            self.send(*message)

    async def publish(self, topic, payload, **_):
        """The outbox takes the desk for its client."""
        if topic == Topics().events:
            self.events += decode_events(payload)
        elif (tracks := self._assembler.add(payload)) is not None:
            self.cycles.append(tracks)

    @property
    def status(self):
        return json.loads(Reporter(self.config, "main", self.inbox, self.cycler).report())

    @property
    def rejected(self):
        return {cause: count for cause, count in self.tally.rejected.items() if count}

    @property
    def steps_s(self):
        return set(np.diff([tracks.time for tracks in self.cycles]).tolist())

    async def assert_equals_replay(self, scans):
        await self.run_until(self.now + 12)
        unbroken = Unbroken(self.config, join_records(scans))
        assert unbroken.events
        assert unbroken.event_faults(self.events) == (0, 0)
        assert unbroken.wrong_cycles(self.cycles) == []
        assert unbroken.end <= self.cycles[-1].time


def on_time(scans, radar="kr1", delay_s=0.02, start=START):
    return [(start + k / 2 + delay_s, scan, radar) for k, scan in enumerate(scans)]


async def started(clock="wall", radars=1, **tables):
    return await Desk(make_config(radars, **tables), clock).start()
