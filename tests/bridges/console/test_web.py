"""The endpoints, and who may reach them."""

import asyncio
import contextlib
import socket

import aiohttp
import pytest
from aiohttp.test_utils import TestClient, TestServer
from prometheus_client.parser import text_string_to_metric_families

from rangegate.bridges.console.access import TOKEN_VARIABLE, Access, listen
from rangegate.bridges.console.web import application
from rangegate.tracker.errors import InputError
from tests.bridges.console.stand_ins import EPOCH, RADAR, FedBoard, crowd, named, unpack_frame

TOKEN = "0123456789+abcdef/="
PATHS = ["/", "/api/frame", "/api/tracks", "/healthz", "/metrics", "/static/js/main.js"]


@pytest.fixture
def board():
    board = FedBoard()
    radar = RADAR | {
        "id": 'odd "one"\\',
        "detections": 70,
        "residual_bias": {"range_m": 2.5, "u": None},
    }
    counts = {"counters": {"cycles": 9, "not a name": 1}, "rejected": {"bad_range": 4}}
    board.cycle(crowd(3, statuses=[0, 1, 1]), radars=[radar], **counts)
    return board


@contextlib.asynccontextmanager
async def serving(board, **access):
    server = TestServer(application(board, Access(**access)))
    async with TestClient(server, cookie_jar=aiohttp.CookieJar(unsafe=True)) as client:
        yield client


async def codes(client, **headers):
    return {(await client.get(path, headers=headers)).status for path in PATHS}


async def metrics(client):
    families = text_string_to_metric_families(await (await client.get("/metrics")).text())
    return {
        (sample.name, *(sample.labels[key] for key in sorted(sample.labels))): sample.value
        for family in families
        for sample in family.samples
    }


async def test_metrics_and_health_follow_the_tracker(board):
    async with serving(board) as client:
        live = await metrics(client)
        assert all(name.startswith("rangegate_") for name, *_ in live)
        assert live["rangegate_up", "main"] == 1
        assert live["rangegate_tracks", "confirmed", "main"] == 2
        assert live["rangegate_cycles_total", "main"] == 9
        assert live["rangegate_rejected_total", "bad_range", "main"] == 4
        assert live["rangegate_radar_nis", 'odd "one"\\', "main"] == 1.02
        assert live["rangegate_radar_residual_range_m", 'odd "one"\\', "main"] == 2.5
        assert (await client.get("/api/frame?pick=%ED%A0%80/1&search=%FF")).status == 200
        assert (await client.get("/healthz")).status == 200

        board.now_s += 5
        silent = await metrics(client)
        assert silent["rangegate_up", "main"] == 0
        assert ("rangegate_tracks", "confirmed", "main") not in silent
        health = await client.get("/healthz")
        assert (health.status, (await health.json())["trackers"]) == (503, {"main": "silent"})


async def test_a_console_with_no_tracker_is_not_healthy():
    async with serving(FedBoard()) as client:
        assert (await client.get("/healthz")).status == 503


async def test_the_snapshot_holds_every_track_and_cannot_be_written(board):
    tracks = crowd(12_000)
    board.cycle(tracks, "big")
    board.events([named(2, "ISS")], "big")
    async with serving(board) as client:
        rows = (await (await client.get("/api/tracks")).json())["tracks"]
        assert (await client.post("/api/tracks")).status == 405
    assert len({row["id"] for row in rows}) == 12_003
    assert rows[1]["state"] == tracks.state[1].tolist()
    assert {"id": "big/2", "time": EPOCH, "name": "ISS", "norad": 25544}.items() <= rows[1].items()


async def test_a_reader_that_is_stuck_holds_up_no_other(board):
    board.cycle(crowd(50_000), "big")
    async with serving(board) as client:
        reader, writer = await asyncio.open_connection("127.0.0.1", client.port)
        writer.write(b"GET /api/tracks HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert b"200" in await reader.readline()
        for cycle in range(1, 20):
            board.cycle(crowd(cycle, time=EPOCH + cycle))
            frame = unpack_frame(await (await client.get("/api/frame")).read())
            assert frame["total"] == 50_000 + cycle
        writer.close()


async def test_other_hosts_and_origins_are_refused(board):
    async with serving(board, hosts=["wall.example"]) as client:
        for host in ("localhost:8642", "127.0.0.1", "[::1]:80", "Wall.Example:443"):
            assert await codes(client, Host=host, Origin=f"http://{host}") == {200}
        for host in ("other.example", "localhost.other.example", "192.0.2.1", "a@localhost"):
            assert await codes(client, Host=host) == {403}
        for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
            assert await codes(client, Origin=origin) == {403}


async def test_a_token_guards_every_path_and_leaves_the_address_bar(board):
    async with serving(board, token=TOKEN) as client:
        assert await codes(client) == {401}
        assert await codes(client, Authorization="Bearer wröng") == {401}
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        assert await codes(client, Host="other.example", **bearer) == {403}
        assert await codes(client, Host="192.0.2.1:8642", **bearer) == {200}
        client.session.cookie_jar.clear()
        page = await client.get(f"/?token={TOKEN}")
        assert (page.status, page.url.query_string) == (200, "")
        assert await codes(client) == {200}


def test_a_wide_address_needs_a_good_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    assert Access.for_host("localhost").token is None
    for host in ("0.0.0.0", "::", ""):
        with pytest.raises(InputError, match="without a token"):
            Access.for_host(host)
    monkeypatch.setenv(TOKEN_VARIABLE, "secret")
    with pytest.raises(InputError, match="16 to 512"):
        Access.for_host("0.0.0.0")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "token").write_text(f"{TOKEN} \r\n", encoding)
    access = Access.for_host("0.0.0.0", tmp_path / "token")
    assert access.token == TOKEN and TOKEN not in repr(access)


def test_a_busy_port_is_an_error_unless_any_will_do():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match="already in use"):
            listen("127.0.0.1", port)
        with listen("127.0.0.1", port, or_any_port=True) as other:
            assert other.getsockname()[1] != port
