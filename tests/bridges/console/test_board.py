"""What counts as live, and what the board remembers."""

import json
from dataclasses import replace

import msgpack
import numpy as np
import pytest

from rangegate.bridges.console import history
from rangegate.bridges.console.board import MOST_TRACKERS
from rangegate.bridges.console.frame import pack_frame
from rangegate.bridges.console.snapshot import snapshot
from rangegate.bridges.mqtt.tracks import encode_tracks
from tests.bridges.console.stand_ins import (
    EPOCH,
    FedBoard,
    crowd,
    named,
    status,
    tracks_at,
    unpack_frame,
)


@pytest.fixture
def board():
    board = FedBoard()
    board.cycle(crowd(3), uptime_s=10.0)
    assert seen(board) == ("live", 3)
    return board


def seen(board):
    frame = unpack_frame(pack_frame(board))
    assert len(json.loads(b"".join(snapshot(board)))["tracks"]) == frame["total"]
    return frame["trackers"][0]["condition"], frame["shown"]


def test_a_last_will_hides_the_tracks_at_once_and_keeps_the_sites(board):
    version = board.version
    board.take("status", "main", b'{"state": "offline"}')
    assert seen(board) == ("offline", 0)
    assert board.version > version
    assert board.trackers[0].status.radars[0].id == "kr1"


def test_silence_hides_the_tracks_until_the_tracker_speaks_again(board):
    board.now_s += 3.1
    assert seen(board) == ("silent", 0)
    board.cycle(crowd(2, time=EPOCH + 3))
    assert seen(board) == ("live", 2)


def test_a_tracker_with_long_cycles_is_given_three_of_them(board):
    board.cycle(crowd(3, time=EPOCH + 10), cycle_s=10)
    board.now_s += 29
    assert seen(board) == ("live", 3)


def test_statuses_without_tracks_are_a_stall_unless_there_are_none(board):
    board.now_s += 3.1
    board.take("status", "main", status(tracks=3))
    assert seen(board) == ("stalled", 0)
    board.take("status", "main", status(tracks=0))
    assert seen(board) == ("live", 0)


def test_tracks_that_waited_in_a_queue_are_not_live(board):
    board.now_s += 10
    board.cycle(crowd(3, time=EPOCH + 0.5), uptime_s=10.5)
    assert seen(board) == ("delayed", 0)
    board.cycle(crowd(3, time=EPOCH + 10), uptime_s=20.0)
    assert seen(board) == ("live", 3)


def test_clocks_that_drift_apart_for_days_are_not_a_delay(board):
    for hour in range(1, 100):
        board.now_s += 3600 * (1 + 1e-4)
        board.cycle(crowd(3, time=EPOCH + hour), uptime_s=10.0 + 3600 * hour)
    assert seen(board) == ("live", 3)


def test_nothing_from_before_an_outage_or_retained_is_live(board):
    board.set_connected(False)
    assert seen(board)[1] == 0
    board.set_connected(True)
    board.take("status", "main", status(), retained=True)
    board.take("tracks", "main", encode_tracks(crowd(3))[0], retained=True)
    assert seen(board) == ("awaited", 0)
    board.now_s += 3.1
    assert seen(board) == ("silent", 0)


def test_a_new_run_does_not_inherit_names_or_history(board):
    board.events([named(1, "ISS")])
    board.cycle(crowd(3, time=EPOCH + 5), started=2.0)
    picked = unpack_frame(pack_frame(board, pick="main/1"))["picked"]
    assert "named" not in picked and picked["history"]["seconds"] == [0]


def test_names_left_by_a_run_that_the_console_never_saw_are_dropped():
    board = FedBoard()
    board.take("status", "main", b'{"state": "offline"}', retained=True)
    board.events([named(1, "OLD")], kind="names")
    board.cycle(crowd(1))
    assert unpack_frame(pack_frame(board))["names"] == [""]


def test_retained_names_do_not_undo_newer_ones_or_fill_the_feed(board):
    board.events([named(1, "NEW", time=EPOCH + 2)])
    board.events([named(1, "OLD"), named(2, "HST")], kind="names")
    frame = unpack_frame(pack_frame(board))
    assert frame["names"] == ["NEW", "HST", ""]
    assert [event["name"] for event in frame["events"]] == ["NEW"]


def test_names_and_history_of_dead_tracks_are_let_go(board, monkeypatch):
    monkeypatch.setattr(history, "MOST_ROWS", 4)
    board.events([named(1, "STAYS"), named(3, "GOES")])
    for minute in (1, 2, 3):
        board.now_s += 61
        board.cycle(crowd(2, time=EPOCH + 61 * minute))
    assert list(board.trackers[0].names) == [1]
    assert board.trackers[0].history.of(1)[0].tolist() == [EPOCH + 122, EPOCH + 183]


def test_the_feed_drops_repeats_and_a_flood_buries_no_loss(board):
    loss = {"time": EPOCH, "event": "lost", "track": 7, "reason": "no_detections"}
    board.events([loss, loss | {"track": 8, "reason": "unconfirmed"}])
    board.events([loss])
    board.events([{"time": EPOCH, "event": "confirmed", "track": i} for i in range(5000)])
    assert board.feed.latest("lost") == [loss | {"tracker": "main"}]
    assert [event["track"] for event in board.feed.latest()] == list(range(4999, 4899, -1))


def test_clearing_its_retained_status_retires_a_tracker(board):
    board.take("status", "main", b"")
    assert board.trackers == []


def test_the_number_of_trackers_is_bounded(board):
    for number in range(100):
        board.take("status", f"t{number}", status())
    assert len(board.trackers) == MOST_TRACKERS


@pytest.mark.parametrize(
    ("kind", "payload"),
    [
        ("status", b"ready"),
        ("status", b"[]"),
        ("status", status(cycle_s=0)),
        ("status", status(lag_s=float("nan"))),
        ("status", status(radars=[{"id": "x"}])),
        ("status", status(rejected={"late": 2**70})),
        ("tracks", b"\xc1"),
        ("tracks", msgpack.packb({"version": 1})),
        ("tracks", encode_tracks(replace(crowd(1), time=np.inf))[0]),
        ("events", b"{}"),
        ("events", json.dumps([named(1, "\ud800")]).encode()),
        ("events", json.dumps([named(2**70, "BIG")]).encode()),
        ("events", json.dumps([named(1, ["list"])]).encode()),
        ("events", json.dumps([named(1, "LATE", time=1e300)]).encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_counted_and_changes_nothing(board, kind, payload):
    board.take(kind, "main", payload)
    assert board.unreadable == 1
    assert seen(board) == ("live", 3)


@pytest.mark.filterwarnings("error")
def test_wild_numbers_never_reach_the_json(board):
    tracks = crowd(4, time=EPOCH + 1)
    tracks.state[0], tracks.state[1] = np.nan, 0.0
    tracks.covariance[2], tracks.covariance[3] = -1.0, 1e300
    board.cycle(tracks)
    board.events([{"time": EPOCH, "event": "lost", "track": 1, "state": [np.nan] * 6}])
    assert seen(board) == ("live", 3)
    for track in tracks.track:
        frame = pack_frame(board, pick=f"main/{track}")
        head = frame[4 : 4 + int.from_bytes(frame[:4], "little")]
        json.loads(head, parse_constant=pytest.fail)
    json.loads(b"".join(snapshot(board)), parse_constant=pytest.fail)


def test_a_confirmation_takes_its_altitude_from_the_cycle_that_follows(board):
    board.events([{"time": EPOCH + 1, "event": "confirmed", "track": track} for track in (9, 5)])
    board.cycle(tracks_at([0, 0], [90, 90], [4e5, 8e5], time=EPOCH + 1, ids=[6, 5]))
    present, absent = board.feed.latest()
    assert present["altitude_m"] == pytest.approx(8e5) and "altitude_m" not in absent
