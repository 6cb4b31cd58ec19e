"""The console under load: how smooth the page is, and whether it can slow the tracker.

A real tracker follows a swarm, and every track has a name. The tracker, the broker, the console and
headless Chromium, which draws without a graphics card, share the machine.
"""

import contextlib
import re
import shutil
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import typer
from playwright.sync_api import Page, expect, sync_playwright

from bench.rig import Listener, Served, wait_for, write_config
from rangegate.bridges.console.picture import MOST_SHOWN
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.bridges.mqtt.topics import Topics
from rangegate.bridges.mqtt.tracks import encode_events
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.earth.timescales import tai_from_unix
from rangegate.tracker.engine.cycle import Tracks

STUCK_READERS = 8
WATCH = """async (seconds) => {
  const [gaps, end] = [[], performance.now() + 1000 * seconds];
  let pictures = 0;
  const observer = new MutationObserver(() => (pictures += document.title === "Rangegate"));
  observer.observe(document.getElementById("count-confirmed"), { childList: true });
  for (let last = await new Promise(requestAnimationFrame); last < end; ) {
    gaps.push(-last + (last = await new Promise(requestAnimationFrame)));
  }
  observer.disconnect();
  return { gaps, pictures };
}"""
PICK = """async (place) => {
  const rows = document.getElementById("rows").children;
  const end = performance.now() + 60_000;
  const next = async () => {
    if ((await new Promise(requestAnimationFrame)) > end) throw "the machine is too busy";
  };
  while (!rows[place]) await next();
  const row = rows[place];
  const [start, title] = [performance.now(), row.dataset.key.replace("main/", "Track ")];
  row.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
  do await next();
  while (document.getElementById("details-title").textContent !== title);
  return performance.now() - start;
}"""
SORT = """(column) => {
  const start = performance.now();
  document.getElementById("headings").children[column].click();
  return performance.now() - start;
}"""


class Load(contextlib.ExitStack):
    """A tracker with its console, a radar that scans on time, and a subscriber."""

    def start(self, objects: int) -> None:
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        publish = {"covariance_every": 10 if objects > MOST_SHOWN else 1}
        config = write_config(folder / "tracker.toml", [FENCE_RADAR], publish=publish)
        served = self.enter_context(Served(config, "--console", 0)).wait_until_ready()
        self.url = re.findall(r"Console: (\S+)", served.log)[0]
        self.tracker = psutil.Process(served.process.pid)
        (self.console,) = set(self.tracker.children()) - {served.embedded_broker()}
        self._sent_s: dict[float, float] = {}
        self._arrived_s: dict[float, float] = {}
        self.heard = self.enter_context(Listener(served.broker, on_tracks=self._note))
        publisher, done = self.enter_context(Publisher(served.broker)), threading.Event()
        radar = threading.Thread(target=self._scan, args=(objects, publisher, done))
        radar.start()
        self.callback(radar.join)
        self.callback(done.set)
        wait_for(lambda: len(self.heard.events) >= 0.99 * objects, 120, "the confirmations")
        named = {"time": time.time(), "event": "named", "match": "named", "confidence": 0.999}
        tracks = {event["track"] for event in self.heard.events}
        names = [
            named | {"track": n, "norad": n, "name": f"SAT {hash(str(n)) % n}"} for n in tracks
        ]
        for part in encode_events(names):
            publisher.send(Topics().events, part)

    def _note(self, tracks: Tracks) -> None:
        self._arrived_s[tracks.time] = time.time()

    def _scan(self, objects: int, publisher: Publisher, done: threading.Event) -> None:
        swarm = Swarm(objects, tai_from_unix(time.time()))
        swarm.detections(tai_from_unix(time.time()))  # so that nothing compiles on the clock
        time_s = time.time() // 1 + 1
        while True:
            rows = swarm.detections(tai_from_unix(time_s := time_s + SCAN_S))
            if done.wait(time_s - time.time()):
                return
            self._sent_s[time_s] = time.time()
            publisher.send_rows(FENCE_RADAR.id, rows, tai_from_unix(time_s))
            done.wait(time_s + SCAN_S / 2 - time.time())  # keep out of the tracker's way

    def pace(self, seconds: float) -> str:
        """From a scan's sending to its tracks' arrival: median, worst, and how many never came."""
        times = time.time() // 1 + 1 + SCAN_S * np.arange(seconds / SCAN_S)
        wait_for(lambda: self.heard.time >= times[-1], seconds + 60, "the last cycle")
        taken_ms = [
            1e3 * (self._arrived_s[t] - self._sent_s[t]) for t in times if t in self._arrived_s
        ]
        return f"{np.median(taken_ms):.0f}, {max(taken_ms):.0f} ms; {len(times) - len(taken_ms)}"


@contextlib.contextmanager
def frozen(processes: list[psutil.Process]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for process in processes:
            process.suspend()
            stack.callback(process.resume)
        yield


@contextlib.contextmanager
def stuck_readers(url: str) -> Iterator[None]:
    """They ask for pictures and snapshots, and never read the answers."""
    with contextlib.ExitStack() as stack:
        for path in ["frame", "tracks"] * (STUCK_READERS // 2):
            link = stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port)))
            link.sendall(20 * f"GET /api/{path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        yield


def smoothness(page: Page, load: Load, objects: int, seconds: float) -> dict[str, str]:
    expect(page.locator("#rows")).to_contain_text("SAT")
    picks_ms = [page.evaluate(PICK, place % 5) for place in range(10)]
    sorts_ms = [page.evaluate(SORT, column) for column in (5, 4, 3, 1, 0, 2)]
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    before_s = sum(load.console.cpu_times()[:2])
    watched = page.evaluate(WATCH, seconds)
    spent_s = sum(load.console.cpu_times()[:2]) - before_s
    metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
    expect(page.locator("#rows")).to_contain_text("SAT")
    total = int(page.inner_text("#count output").replace(",", ""))
    if total < 0.99 * objects or page.is_visible("#thinned") != (total > MOST_SHOWN):
        raise SystemExit(f"the page counts {total:,} of {objects:,}, or hides that it thins them")
    return {
        "tracks drawn": page.inner_text("#skies small").split()[0],
        "live pictures a second (the tracker makes 2)": f"{watched['pictures'] / seconds:.1f}",
        "screen frames a second": f"{len(watched['gaps']) / seconds:.0f}",
        "gap between frames, 99th percentile": f"{np.percentile(watched['gaps'], 99):.0f} ms",
        "gap between frames, worst": f"{max(watched['gaps']):.0f} ms",
        "from a pick to its details, median": f"{np.median(picks_ms):.0f} ms",
        "sorting, slowest column": f"{max(sorts_ms):.0f} ms",
        "page's share of a core": f"{metrics['TaskDuration'] / seconds:.0%}",
        "console's share of a core": f"{spent_s / seconds:.0%}",
        "console's memory": f"{load.console.memory_info().rss / 1e6:.0f} MB",
    }


def measure(objects: int, seconds: float) -> tuple[dict[str, str], dict[str, str]]:
    with sync_playwright() as playwright, Load() as load:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        load.start(objects)
        page.goto(load.url)
        smooth = smoothness(page, load, objects, seconds)
        paces = {"a browser watching": load.pace(seconds)}
        ours = psutil.Process().children(recursive=True)
        with frozen([p for p in ours if "chrom" in p.name()]):
            with stuck_readers(load.url):
                paces[f"it is frozen, and {STUCK_READERS} readers are stuck"] = load.pace(seconds)
            paces["nobody watching"] = load.pace(seconds)
            with frozen([load.console]):
                paces["the console itself is frozen"] = load.pace(seconds)
        expect(page.locator("#condition")).to_have_text("Live")
        page.evaluate(PICK, 6)  # it has come back by itself
    return smooth, paces


def main(objects: list[int] = [10_000, 100_000], seconds: float = 20) -> None:  # noqa: B006
    """--seconds is the length of each of the five measurements, and at most 60."""
    expect.set_options(timeout=60_000)
    titles = "The page at 1920 × 1080", "The tracker's latency: median, worst; cycles absent"
    results = [measure(count, min(seconds, 60)) for count in objects]
    for title, columns in zip(titles, zip(*results, strict=True), strict=True):
        rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
        show_table(title, ["", *(f"{count:,} tracks" for count in objects)], rows)


if __name__ == "__main__":
    typer.run(main)
