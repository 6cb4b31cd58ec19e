"""The console's HTTP endpoints. All of them only read."""

import asyncio
import contextlib
from pathlib import Path
from urllib.parse import quote, unquote

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry, generate_latest

from rangegate.bridges.console.access import Access
from rangegate.bridges.console.board import Board
from rangegate.bridges.console.frame import pack_frame
from rangegate.bridges.console.metrics import BoardCollector
from rangegate.bridges.console.snapshot import snapshot

STATIC = Path(__file__).with_name("static")
BOARD = web.AppKey("board", Board)
ACCESS = web.AppKey("access", Access)
_HOLD_S = 0.75  # the longest wait for news: silence is news too
_STUCK_S = 30.0
_LONGEST_SEARCH = 100
_COOKIE_AGE_S = 400 * 86400  # the most that browsers allow; each visit renews it
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


def application(board: Board, access: Access) -> web.Application:
    app = web.Application(middlewares=[_guard])
    app[BOARD], app[ACCESS] = board, access
    app.on_response_prepare.append(_add_headers)
    app.router.add_get("/", _page)
    app.router.add_get("/api/frame", _frame)
    app.router.add_get("/api/tracks", _tracks, allow_head=False)
    app.router.add_get("/healthz", _health)
    app.router.add_get("/metrics", _metrics)
    app.router.add_static("/static", STATIC)
    return app


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    access, host = request.app[ACCESS], request.headers.get("Host", "")
    if not access.allows_host(host):
        raise web.HTTPForbidden(text="The console does not answer to that name: see --allow-host\n")
    if "Origin" in request.headers and not access.allows_origin(request.headers["Origin"], host):
        raise web.HTTPForbidden(text="Pages from other sites may not read the console\n")
    if not any(map(access.allows_token, _offered_tokens(request))):
        raise web.HTTPUnauthorized(
            text="Open this address with ?token=TOKEN, or send Authorization: Bearer TOKEN\n",
            headers={"WWW-Authenticate": "Bearer"},
        )
    return await handler(request)


def _offered_tokens(request: web.Request) -> list[str]:
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    return [
        bearer if scheme.lower() == "bearer" else "",
        request.query.get("token", "").replace(" ", "+"),  # a + that was pasted as it stands
        unquote(request.cookies.get(_cookie_name(request), "")),
    ]


def _cookie_name(request: web.Request) -> str:
    """Browsers share cookies between the ports of a host, and each console has its own token."""
    port = request.host.rpartition(":")[2]
    return f"rangegate-{port}" if port.isdecimal() else "rangegate"


async def _page(request: web.Request) -> web.Response:
    if "token" in request.query:  # take it out of the address bar, which is on the wall
        response = web.Response(status=303, headers={"Location": "./"})
    else:
        response = web.Response(body=(STATIC / "index.html").read_bytes(), content_type="text/html")
    if token := request.app[ACCESS].token:
        name, value = _cookie_name(request), quote(token, safe="")
        response.set_cookie(name, value, max_age=_COOKIE_AGE_S, httponly=True, samesite="Lax")
    return response


async def _frame(request: web.Request) -> web.Response:
    """A browser asks when it is ready for more, so a slow one just sees fewer frames."""
    board, query = request.app[BOARD], request.query
    if query.get("after") == str(board.version):
        await board.wait_for_news(_HOLD_S)
    search = query.get("search", "")[:_LONGEST_SEARCH]
    return web.Response(
        body=pack_frame(board, query.get("pick", ""), search, query.get("kind", ""))
    )


async def _tracks(request: web.Request) -> web.StreamResponse:
    response = web.StreamResponse(headers={"Content-Type": "application/json"})
    with contextlib.suppress(ConnectionError):
        await response.prepare(request)
        try:
            for piece in snapshot(request.app[BOARD]):
                await asyncio.wait_for(response.write(piece), _STUCK_S)
                await asyncio.sleep(0)
        except TimeoutError:  # a reader that has stopped would hold on to this cycle for ever
            if request.transport:
                request.transport.abort()
    return response


async def _health(request: web.Request) -> web.Response:
    board = request.app[BOARD]
    now_s = board.clock()
    trackers = {tracker.name: tracker.condition(now_s) for tracker in board.trackers}
    healthy = board.connected and set(trackers.values()) == {"live"}
    report = {"healthy": healthy, "broker_connected": board.connected, "trackers": trackers}
    return web.json_response(report, status=200 if healthy else 503)


async def _metrics(request: web.Request) -> web.Response:
    registry = CollectorRegistry()
    registry.register(BoardCollector(request.app[BOARD]))
    headers = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
    return web.Response(body=generate_latest(registry), headers=headers)
