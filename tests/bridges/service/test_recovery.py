"""A restart from the state folder. A desk that is dropped is a tracker that was killed."""

import contextlib
import resource

import pytest

from rangegate.bridges.store.folder import Store
from rangegate.bridges.store.recording import read_store
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import START, Desk, make_config, make_scans, on_time

CONFIG = make_config()


class Lives:
    """One state folder, and all that its trackers have published."""

    def __init__(self, folder, clock="wall"):
        self.folder, self._clock, self._stack, self.desk = (
            folder,
            clock,
            contextlib.ExitStack(),
            None,
        )

    async def restart(self, after_s=0.0):
        self.kill()
        before, store = self.desk, self._stack.enter_context(Store(self.folder, CONFIG))
        self.desk = Desk(CONFIG, self._clock, store, before.now + after_s if before else START)
        if before:
            self.desk.cycles, self.desk.events = before.cycles, before.events
        return await self.desk.start()

    def kill(self):
        self._stack.close()

    async def play_with_checkpoints(self, arrivals, every=4):
        for k, arrival in enumerate(arrivals, 1):
            await self.desk.play([arrival])
            if k % every == 0:
                await self.desk.cycler.checkpoint()

    def checkpoints(self):
        return sorted((self.folder / "checkpoints").glob("*.npz"))


@pytest.fixture
async def lives(tmp_path):
    lives = Lives(tmp_path)
    await lives.restart()
    yield lives
    lives.kill()


@pytest.mark.parametrize("clock", ["wall", "data"])
@pytest.mark.parametrize("killed_after", [1, 2, 3, 4, 5, 8, 11])
async def test_a_restart_reaches_the_states_of_an_unbroken_run(tmp_path, clock, killed_after):
    lives, scans = Lives(tmp_path, clock), make_scans(30)
    await lives.restart()
    await lives.play_with_checkpoints(on_time(scans)[:killed_after])
    desk = await lives.restart(after_s=7)
    await desk.play(on_time(scans)[killed_after - 1 :])  # the last was not acknowledged
    await desk.assert_equals_replay(scans)
    assert min(desk.steps_s) > 0
    assert (desk.tally.counters["repeated_messages"], desk.rejected) == (1, {})
    assert read_store(tmp_path, ["kr1"]).tobytes() == join_records(scans).tobytes()
    lives.kill()


@pytest.mark.parametrize("every", [4, 100], ids=["in a checkpoint", "in the journal"])
async def test_events_that_the_broker_never_took_are_sent_after_a_restart(lives, every):
    scans, lives.desk.connected = make_scans(20), False
    await lives.play_with_checkpoints(on_time(scans)[:12], every)
    desk = await lives.restart()
    await desk.play(on_time(scans)[12:])
    await desk.assert_equals_replay(scans)


def cut(path):
    path.write_bytes(path.read_bytes()[:2000])


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 0x10
    path.write_bytes(data)


@pytest.mark.parametrize("damage", [cut, flip, lambda path: path.write_bytes(b"")])
@pytest.mark.parametrize("count", [1, 3])
async def test_a_damaged_checkpoint_falls_back_to_the_one_before(lives, damage, count, caplog):
    scans = make_scans(30)
    await lives.play_with_checkpoints(on_time(scans)[:22])
    for path in lives.checkpoints()[-count:]:
        damage(path)
    desk = await lives.restart()
    await desk.play(on_time(scans)[22:])
    await desk.assert_equals_replay(scans)
    assert caplog.text.count("is damaged") == count


async def test_when_all_state_is_lost_no_id_is_used_again(lives):
    scans = make_scans(40)
    await lives.play_with_checkpoints(on_time(scans)[:22])
    old = set(lives.desk.cycles[-1].track)
    for path in [*lives.checkpoints(), min((lives.folder / "journal").iterdir())]:
        path.unlink()
    desk = await lives.restart()
    await desk.play(on_time(scans)[22:])
    assert len(desk.cycles[-1]) == 20
    assert min(desk.cycles[-1].track) > max(old)


@contextlib.contextmanager
def no_file_can_grow_past(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


async def test_a_full_disk_raises_an_alarm_and_tracking_goes_on(lives):
    scans, desk = make_scans(40), lives.desk
    await lives.play_with_checkpoints(on_time(scans)[:8])
    with no_file_can_grow_past(2000):
        await lives.play_with_checkpoints(on_time(scans)[8:20])
    assert "the store cannot be written" in desk.status["alarms"][0]
    assert desk.status["counters"]["store_errors"] > 5
    await lives.play_with_checkpoints(on_time(scans)[20:30])
    assert desk.status["alarms"] == []
    desk = await lives.restart()
    await desk.play(on_time(scans)[30:])
    await desk.assert_equals_replay(scans)
