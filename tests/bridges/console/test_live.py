"""The page in a real browser, over real trackers."""

import re
import signal

import paho.mqtt.publish
import pytest
from playwright.sync_api import expect

from bench.rig import Served, write_config
from rangegate.bridges.mqtt.publisher import Publisher
from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import SCAN_S, Swarm
from rangegate.tracker.earth.timescales import tai_from_unix
from tests.bridges.console.stand_ins import EPOCH, command, fetch
from tests.brokers import wait_for

COMPILING_MS = 300_000


def has_ink(page, selector, colour):
    """Whether a canvas holds one of the palette's colours."""
    return page.locator(selector).first.evaluate(
        """(canvas, name) => {
          const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();
          const rgba = Uint8Array.from(`${hex}ff`.match(/\\w\\w/g), (pair) => parseInt(pair, 16));
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return new Uint32Array(data.buffer).includes(new Uint32Array(rgba.buffer)[0]);
        }""",
        colour,
    )


def test_the_demo_from_its_first_tracks_to_its_end(page):
    rows, warnings, asked = page.locator("#rows .row"), page.locator("#warnings"), []
    page.on("request", lambda request: asked.append(request.url))
    with command("demo", "--console", 0, "--broker-port", 0, "--no-open") as demo:
        page.goto(demo.url, timeout=COMPILING_MS)
        expect(page.locator("#rows .mark.confirmed").first).to_be_visible(timeout=COMPILING_MS)
        expect(page.locator("#skies figcaption")).to_contain_text(["kr1", "au1"])
        expect(page.locator("#radars")).to_have_text(re.compile(r"kr1now\d\.\d\dau1now\d\.\d\d"))
        assert has_ink(page, "#skies canvas", "confirmed") and has_ink(page, "#ground", "site")

        page.locator("#rows .row:has(.confirmed)").first.click()
        expect(page.locator("#facts")).to_contain_text(re.compile(r"Inclination\d+\.\d\d°"))
        key = page.locator("#rows .picked").get_attribute("data-key")
        expect(page.locator("#details-title")).to_have_text(key.replace("main/", "Track "))
        altitude_km = float(page.locator("#facts dd").first.inner_text()[:-3].replace(",", ""))
        (track,) = (row for row in fetch(f"{demo.url}api/tracks")["tracks"] if row["id"] == key)
        assert altitude_km == pytest.approx(track["altitude_m"] / 1000, rel=0.1)
        wait_for(lambda: has_ink(page, "#uncertainty canvas", "series-c"))
        wait_for(lambda: has_ink(page, "#innovations canvas", "series-c"))
        expect(page.locator("#feed")).to_contain_text(re.compile(r"fit one orbit, [\d,]+ km up"))

        page.fill("#search", "no such name")
        expect(page.locator("#no-rows")).to_have_text("No track matches")
        page.fill("#search", "")
        page.select_option("#feed-kind", "named")
        expect(page.locator("#feed")).to_contain_text(re.compile(r"NORAD \d+, confidence"))

        page.select_option("#feed-kind", "lost")
        loss = page.locator('#feed [data-event="lost"]', has_text="No detections").first
        loss.dispatch_event("pointerdown")  # a click would chase it down the moving list
        expect(page.locator("#details-status")).to_contain_text("lost: no detections")
        expect(page.locator("#facts")).to_contain_text("Altitude")
        assert (
            "rangegate_console_unreadable_total 0" in page.request.get(f"{demo.url}metrics").text()
        )

        demo.send_signal(signal.SIGSTOP)  # a hang, of which the broker says nothing
        try:
            expect(warnings).to_contain_text("Tracker main has gone silent")
            assert rows.count() == 0 and not has_ink(page, "#skies canvas", "confirmed")
        finally:
            demo.send_signal(signal.SIGCONT)
        expect(rows.first).to_be_visible()

        demo.terminate()
        expect(warnings).to_contain_text("is offline")
        expect(page.locator("#condition")).to_have_text("Not live")
        assert rows.count() == 0
    assert all(url.startswith(demo.url) for url in asked)


def test_two_trackers_share_a_broker_and_a_console(embedded, tmp_path, page):
    """Their radars stand side by side: one sees three objects, the other two of the same."""

    def serve(name, radar_id, *options):
        radar = FENCE_RADAR.model_copy(update={"id": radar_id})
        config = write_config(tmp_path / f"{name}.toml", [radar], tracker={"coast_s": 600})
        return Served(config, "--name", name, "--clock", "data", *options, broker=embedded.broker)

    with serve("east", "r1", "--console", 0) as east, serve("west", "r2") as west:
        swarm = Swarm(3, start_tai_s := tai_from_unix(EPOCH))
        east.wait_until_ready()
        west.wait_until_ready()
        with Publisher(embedded.broker) as publisher:
            for scan in range(1, 11):
                rows = swarm.detections(time_tai_s := start_tai_s + scan * SCAN_S)
                publisher.send_rows("r1", rows, time_tai_s)
                publisher.send_rows("r2", rows[:2], time_tai_s)
        url = re.search(r"Console: (\S+)", east.log)[1]
        page.goto(url)
        ids, keys = page.locator("#rows .row > :first-child"), ["east/1", "east/2", "east/3"]
        expect(ids).to_have_text([*keys, "west/1", "west/2"])
        expect(page.locator("#skies figcaption")).to_contain_text(
            ["east/r13 in the sky", "west/r22 in the sky"]
        )
        ids.last.click()
        expect(page.locator("#details-title")).to_have_text("Track west/2")

        def has_metrics(*lines):
            return set(lines) <= set(page.request.get(f"{url}metrics").text().splitlines())

        used = 'rangegate_used_detections_total{{tracker="{}"}} {:.1f}'.format
        wait_for(lambda: has_metrics(used("east", 30), used("west", 20)))
        received = 'rangegate_messages_total{{tracker="{}"}} 10.0'.format
        assert has_metrics(received("east"), received("west"))  # and none of the other's

        west.stop(signal.SIGKILL)
        expect(page.locator("#warnings")).to_contain_text("Tracker west is offline")
        expect(page.locator("#condition")).to_have_text("Partly live")
        expect(ids).to_have_text(keys)
        assert fetch(f"{url}healthz")["trackers"] == {"east": "live", "west": "offline"}

        retire = {"retain": True, "port": embedded.broker.port}
        paho.mqtt.publish.single("rangegate/status/west", hostname="127.0.0.1", **retire)
        expect(ids).to_have_text(["1", "2", "3"])
        assert fetch(f"{url}healthz")["healthy"]
