"""Bad input costs only itself, and the tracker says why it was refused."""

import msgpack
import numpy as np
import pytest

from rangegate.bridges.mqtt.detections import encode_detections
from tests.bridges.service.desk import START, make_scans, on_time, started

GOOD = {"time": START + 1, "range_m": 8e5, "u": 0.1, "v": 0.2}
LIMITS = {"message_mb": 0.5, "message_rows": 1000}
BAD = {
    "empty": (b"", "empty"),
    "cut JSON": (b'{"time": 17', "undecodable"),
    "cut msgpack": (msgpack.packb(GOOD)[:-3], "undecodable"),
    "not UTF-8": (b'{"time": "\xff\xfe"}', "undecodable"),
    "a number": (b"\x07", "bad_field"),
    "no range": ({"time": START, "u": 0, "v": 0}, "bad_field"),
    "no direction": ({"time": START, "range_m": 8e5}, "bad_field"),
    "uneven columns": (GOOD | {"u": [0, 0], "v": [0, 0, 0]}, "bad_field"),
    "deep JSON": (b"[" * 1050, "too_deep"),
    "deep msgpack": (b"\x91" * 5000, "too_deep"),
    "many rows": (GOOD | {"u": [0] * 1001}, "too_many_rows"),
    "large": (b" " * 500_001, "too_large"),
}


@pytest.mark.parametrize(("message", "cause"), BAD.values(), ids=BAD)
async def test_a_bad_message_costs_only_itself(message, cause, caplog):
    desk, scans = await started(limits=LIMITS), make_scans(6)
    await desk.play([*on_time(scans), (START + 1, message)])
    assert {name for name, count in desk.status["bad_messages"].items() if count} == {cause}
    assert "refused a message from 'kr1'" in caplog.text
    await desk.assert_equals_replay(scans)


@pytest.mark.parametrize("format", ["json", "msgpack"])
@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("range_m", np.nan, "not_finite"),
        ("range_m", -5, "bad_range"),
        ("u_or_az_deg", 1.0001, "bad_direction"),
        ("time_tai_s", np.nan, "bad_time"),
        ("time_tai_s", START * 1000, "bad_time"),
    ],
)
async def test_a_bad_row_costs_only_itself(field, value, cause, format):
    desk, scans = await started(), make_scans(8)
    spoilt = scans[5].copy()
    spoilt[field][0], scans[5] = value, scans[5][1:]
    await desk.play(on_time([*scans[:5], encode_detections(spoilt, format), *scans[6:]]))
    await desk.assert_equals_replay(scans)
    assert desk.rejected == {cause: 1}


async def test_an_unknown_radar_is_named(caplog):
    desk = await started()
    desk.send(GOOD, "kr9")
    assert desk.tally.bad_messages["unknown_radar"] == 1
    assert "'kr9'" in caplog.text


async def test_a_flood_of_bad_messages_does_not_flood_the_log(caplog):
    desk = await started()
    for _ in range(1000):
        desk.send(b"")
    assert (desk.tally.bad_messages["empty"], len(caplog.records)) == (1000, 5)


async def test_messages_that_come_twice_count_once():
    desk, scans = await started(), make_scans(8)
    await desk.play(on_time(scans) + on_time(scans, delay_s=1.2))
    await desk.assert_equals_replay(scans)
    assert (desk.tally.counters["repeated_messages"], desk.rejected) == (8, {})
