"""The payloads, against bytes that are made and read without our own code."""

import contextlib
import json
import struct

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rangegate.bridges.mqtt.detections import MEASURED, decode_detections, encode_detections
from rangegate.bridges.mqtt.payloads import BadMessage
from rangegate.bridges.mqtt.tracks import (
    TrackAssembler,
    decode_events,
    decode_tracks,
    encode_events,
    encode_tracks,
)
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.engine.cycle import Tracks
from rangegate.tracker.sensors.detections import make_detections

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
formats = pytest.mark.parametrize("format", ["msgpack", "json"])

TIME, ISO = 1736640001.5, "2025-01-12T00:00:01.5Z"
MAPS = [
    {"time": TIME, "range_m": 8e5, "u": 0.1, "v": 0.2, "id": 7},
    {"time": TIME, "range_m": 9e5, "u": 0.3, "v": 0.2, "id": 8},
]
COLUMNS = {"time": TIME, "range_m": [8e5, 9e5], "u": [0.1, 0.3], "v": 0.2, "id": [7, 8]}
RAW = COLUMNS | {"range_m": struct.pack("<2d", 8e5, 9e5), "id": struct.pack("<2q", 7, 8)}
SHAPES = {
    "JSON maps": json.dumps(MAPS).encode(),
    "JSON columns": json.dumps(COLUMNS).encode(),
    "ISO text": json.dumps(COLUMNS | {"time": [ISO, TIME]}).encode(),
    "a byte-order mark": json.dumps(MAPS, indent=2).encode("utf-8-sig"),
    "unknown fields": json.dumps(COLUMNS | {"snr_db": [1, 2, 3]}).encode(),
    "msgpack maps": msgpack.packb(MAPS),
    "raw columns": msgpack.packb(RAW),
    "msgpack's time": msgpack.packb(RAW | {"time": msgpack.Timestamp.from_unix(TIME)}),
}
EXPECTED = make_detections(time_tai_s=TIME + 37, range_m=[8e5, 9e5], u=[0.1, 0.3], v=0.2, id=[7, 8])


@pytest.mark.parametrize("payload", SHAPES.values(), ids=SHAPES)
def test_every_shape_of_message_gives_the_same_rows(payload):
    assert decode_detections(payload).rows.tobytes() == EXPECTED.tobytes()


@pytest.mark.parametrize("time", [TIME, ISO, str(TIME)])
def test_one_detection_is_a_map(time):
    rows = decode_detections(json.dumps(MAPS[0] | {"time": time}).encode()).rows
    assert rows.tobytes() == EXPECTED[:1].tobytes()


def test_the_nan_of_pythons_json_costs_only_its_row():
    rows = decode_detections(json.dumps([MAPS[0], MAPS[1] | {"u": np.nan}]).encode()).rows
    assert rows[0].tobytes() == EXPECTED[0].tobytes()
    assert np.isnan(rows["u_or_az_deg"][1])


@formats
def test_rows_survive_the_wire_across_a_leap_second(format):
    rows = make_detections(
        time_tai_s=tai_from_iso("2016-12-31T23:59:59.5Z") + np.arange(4) / 2,
        range_m=8e5,
        u=[0.1, np.nan, 0.1, np.nan],
        v=0.2,
        az_deg=10,
        el_deg=20,
        range_rate_m_s=[np.nan, 1, 2, 3],
    )
    batch = decode_detections(encode_detections(rows, format, rows["time_tai_s"][2]))
    assert batch.rows.tobytes() == rows.tobytes()
    assert batch.complete_until_tai_s == rows["time_tai_s"][2]


scalars = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats()
scalars |= st.text(max_size=6) | st.binary(max_size=16) | st.just(ISO)
values = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3), max_leaves=4)
names = "time", *MEASURED, "id", "complete_until", "version", "part", "parts", "track", "state"
maps = st.dictionaries(st.sampled_from(names), values, max_size=3).map(lambda m: MAPS[0] | m)


@seeded
@given(st.binary(max_size=40) | (maps | st.lists(maps | values, max_size=3)).map(msgpack.packb))
def test_any_payload_is_read_or_refused(payload):
    for decode in decode_detections, decode_tracks, decode_events:
        with contextlib.suppress(BadMessage):
            assert decode(payload) is not None


def make_tracks(count, time=TIME):
    random = np.random.default_rng(count)
    return Tracks(
        time,
        np.arange(count) + 2**40,
        random.integers(0, 3, count, np.uint8),
        random.normal(size=(count, 6)),
        random.normal(size=(count, 21)),
    )


def test_tracks_go_in_parts_of_a_megabyte_with_raw_columns():
    tracks = make_tracks(10_000)
    payloads = encode_tracks(tracks)
    parts = list(map(msgpack.unpackb, payloads))
    assert [(p["version"], p["time"], p["part"], p["parts"]) for p in parts] == [
        (1, TIME, k, 3) for k in range(3)
    ]
    assert len(payloads[0]) == pytest.approx(1e6, rel=0.01)
    for name, dtype in ("track", "<i8"), ("status", "u1"), ("state", "<f8"), ("covariance", "<f8"):
        column = np.frombuffer(b"".join(part[name] for part in parts), dtype)
        assert np.array_equal(column, getattr(tracks, name).ravel())


@formats
@pytest.mark.parametrize("count", [1, 5000])
def test_parts_are_joined_again(format, count):
    tracks, assembler = make_tracks(count), TrackAssembler()
    *early, whole = map(assembler.add, encode_tracks(tracks, format))
    assert not any(early)
    for name in "time", "track", "status", "state", "covariance":
        assert np.array_equal(getattr(whole, name), getattr(tracks, name))


def test_a_cycle_that_lacks_a_part_is_dropped():
    first, second, third = (encode_tracks(make_tracks(5000, TIME + k)) for k in range(3))
    cycles = map(TrackAssembler().add, [first[0], second[1], *third])
    assert [cycle.time for cycle in cycles if cycle] == [TIME + 2]


def test_json_events_have_a_key_and_no_nan():
    event = {"time": TIME, "event": "lost", "track": 5, "state": [np.nan, 1.0]}
    (payload,) = encode_events([event], "json")
    assert json.loads(payload) == [event | {"state": [None, 1.0], "key": "5:lost:1736640001.500"}]
