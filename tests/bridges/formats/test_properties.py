"""Seeded: each run tries the same inputs."""

import json
import math
from datetime import UTC, datetime

import msgpack
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bench import fuzz
from rangegate.bridges.formats.numbers import spelled_number
from rangegate.bridges.formats.recording import COLUMNS, recording_from_table
from rangegate.bridges.formats.tables import parse_table, read_table, write_table
from rangegate.bridges.formats.times import parse_time
from rangegate.bridges.mqtt.detections import decode_detections, encode_detections
from rangegate.bridges.mqtt.payloads import BadMessage
from rangegate.bridges.mqtt.tracks import decode_events, decode_tracks, encode_tracks
from rangegate.tracker.earth.timescales import tai_from_datetime
from rangegate.tracker.engine.cycle import Tracks
from rangegate.tracker.sensors.detections import DETECTION

seeded = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
FORMATS = st.sampled_from(["msgpack", "json"])
FINITE = st.floats(-1e12, 1e12)
INT64 = st.integers(-(2**63), 2**63 - 1)
ROW = st.fixed_dictionaries(
    {
        "time": st.integers(8 * 10**8, 16 * 10**9).map(lambda eighths: eighths / 8),
        **dict.fromkeys(["range_m", "u", "v", "range_rate_m_s"], FINITE),
        "id": INT64,
    }
)
KEYS = st.sampled_from([*COLUMNS, "complete_until", "version", "part", "parts", "track", "status"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | INT64 | st.floats() | st.text(max_size=5) | st.binary(max_size=16),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=6,
)


def packed(message, format):
    return (
        msgpack.packb(message) if format == "msgpack" else json.dumps(message, default=str).encode()
    )


@pytest.fixture(scope="module")
def targets():
    return fuzz.targets()


def test_mutated_samples_are_read_or_refused_by_every_parser(targets):
    for name, target in targets.items():
        for sample in target.seeds[:2]:
            target.parse(sample)
        results = set(fuzz.fuzz(name, target, 300, seed=1))
        assert results == {"read", "refused"}, name


def test_the_fuzzer_sees_a_crash_and_a_hang(monkeypatch):
    monkeypatch.setattr(fuzz, "HANG_S", 0.02)
    for parse, problem in (
        (lambda _: 1 / 0, "ZeroDivision"),
        (lambda _: [*map(abs, spin())], "Hang"),
    ):
        [finding] = fuzz.fuzz("broken", fuzz.Target(parse, [b"1"]), 1, seed=0)
        assert finding.problem.startswith(problem)


def spin():
    while True:
        yield from ()


@seeded
@given(st.lists(ROW, min_size=1, max_size=5), FORMATS)
def test_every_shape_of_message_and_the_same_bytes_as_a_file_give_the_same_rows(rows, format):
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    raw = {n: np.array(c, "<i8" if n == "id" else "<f8").tobytes() for n, c in columns.items()}
    singly = np.concatenate([decode_detections(packed(row, format)).rows for row in rows])
    assert singly["range_m"].tolist() == columns["range_m"]
    assert singly["id"].tolist() == columns["id"]
    for payload in packed(rows, format), packed(columns, format), msgpack.packb(raw):
        assert decode_detections(payload).rows.tolist() == singly.tolist()
        from_file = recording_from_table(parse_table(payload, "file", COLUMNS), ["only"])
        assert sorted(from_file.tolist()) == sorted(singly.tolist())


@seeded
@given(st.lists(st.tuples(st.integers(-16, 16), FINITE, INT64, st.booleans()), max_size=5), FORMATS)
def test_detections_cross_the_wire_unchanged_around_a_leap_second(values, format):
    rows = np.zeros(len(values), DETECTION)
    for row, (eighths, number, id, is_az_el) in zip(rows, values, strict=True):
        row["time_tai_s"], row["id"], row["is_az_el"] = 1483228836 + eighths / 8, id, is_az_el
        row["range_m"] = row["u_or_az_deg"] = row["range_rate_m_s"] = number
    assert decode_detections(encode_detections(rows, format)).rows.tolist() == rows.tolist()


@seeded
@given(ROW, st.sampled_from(["time", "range_m", "u", "range_rate_m_s", "id"]), ANYTHING, FORMATS)
def test_a_bad_value_costs_no_other_row(row, field, value, format):
    rows = decode_detections(packed([row, row | {field: value}, row], format)).rows
    assert rows[[0, 2]].tolist() == decode_detections(packed(row, format)).rows.tolist() * 2


@seeded
@given(ROW, st.dictionaries(KEYS, ANYTHING, max_size=3), st.booleans(), FORMATS)
def test_any_message_is_decoded_or_counted_as_bad(row, changes, in_list, format):
    payload = packed([row | changes] if in_list else row | changes, format)
    for decode in decode_detections, decode_tracks, decode_events:
        try:
            decode(payload)
        except BadMessage as error:
            assert error.cause == "bad_field"


@seeded
@given(st.lists(st.tuples(INT64, st.integers(0, 2), FINITE), min_size=1, max_size=5), FORMATS)
def test_tracks_cross_the_wire_unchanged(values, format):
    ids, statuses, numbers = map(np.array, zip(*values, strict=True))
    states, covariances = np.outer(numbers, range(6)), np.outer(numbers, range(21))
    [payload] = encode_tracks(Tracks(1.7e9, ids, statuses, states, covariances), format)
    read = decode_tracks(payload)[0]
    np.testing.assert_equal(
        (read.time, read.track, read.status, read.state, read.covariance),
        (1.7e9, ids, statuses, states, covariances),
    )


@seeded
@given(st.datetimes(datetime(1972, 1, 1), datetime(2199, 1, 1), timezones=st.just(UTC)))
def test_every_spelling_of_a_time_is_that_time(moment):
    for day in "%Y-%m-%dT", "%Y/%m/%d ", "%Y-%jT", "%d.%m.%Y ", "%d %b %Y ", "%a, %B %d, %Y at ":
        for clock in "%H:%M:%S.%fZ", "%I:%M:%S,%f %p", "%H%M%S.%f%z":
            time_tai_s = parse_time(moment.strftime(day + clock))
            assert time_tai_s == pytest.approx(tai_from_datetime(moment), abs=1e-6, rel=0)


@seeded
@given(FINITE, st.sampled_from([",.", ".,", " ,", "'."]))
def test_every_spelling_of_a_number_is_that_number(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert math.isclose(spelled_number(text, None), round(number, 2))


@seeded
@given(st.lists(st.tuples(st.text('ab1é ,;"=+-@#|\n').map(str.strip), FINITE), min_size=1))
def test_any_text_and_number_come_back_from_a_csv(tmp_path, rows):
    names, numbers = map(list, zip(*rows, strict=True))
    write_table(tmp_path / "a.csv", {"name": names, "x_m": numbers})
    table = read_table(tmp_path / "a.csv", ["name", "x_m"])
    assert (table.texts("name").tolist(), table.numbers("x_m").tolist()) == (names, numbers)
