"""The page in a real browser, fed through a real broker with tracks in known places."""

import erfa
import numpy as np
import pytest
from playwright.sync_api import expect

from rangegate.bridges.mqtt.tracks import encode_events
from rangegate.tracker.dynamics.kepler import propagate_two_body
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.earth.timescales import tai_from_unix
from tests.bridges.console.stand_ins import EPOCH, RADAR, StandIn, command, crowd, named, tracks_at
from tests.brokers import make_server

REM = "parseFloat(getComputedStyle(document.documentElement).fontSize)"
MARKUP = '<img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A broker and a console, which are slow to start, so the tests share them."""
    with (
        make_server("embedded", tmp_path_factory.mktemp("broker")) as server,
        command("console", "--broker", server.broker.url, "--port", 0) as console,
    ):
        yield server, console.url


def column(page, number):
    return page.locator(f"#rows .row > :nth-child({number})")


def click_sky(page, az_deg, el_deg, rim_deg=0):
    box = page.locator("#skies canvas").first.bounding_box()
    rem = page.evaluate(REM)
    out = (min(box["width"], box["height"]) / 2 - 1.4 * rem) * (90 - el_deg) / (90 - rim_deg)
    az = np.radians(az_deg)
    x, y = box["width"] / 2 + out * np.sin(az), box["height"] / 2 - out * np.cos(az)
    page.mouse.click(box["x"] + x, box["y"] + y)


def click_orbits(page, altitude_km, state):
    plot, rem = page.get_by_label("Altitude against inclination"), page.evaluate(REM)
    box, normal = plot.bounding_box(), np.cross(state[:3], state[3:])
    across = np.arccos(normal[2] / np.linalg.norm(normal)) / np.pi
    x = 3.6 * rem + across * (box["width"] - 5.6 * rem)
    y = 1.4 * rem + (1 - altitude_km / 2000) * (box["height"] - 3 * rem)
    plot.click(position={"x": x, "y": y})


def test_picking_sorting_and_searching(site, page):
    server, url = site
    tracks = tracks_at([60, 200, 0], [30, 50, 90], [2e6, 9e5, 5e5], statuses=[0, 1, 2])
    with StandIn(server.broker, tracks, started=1.0) as tracker:
        page.goto(url)
        expect(column(page, 2)).to_have_text(["tentative", "confirmed", "coasting"])
        for track, place in enumerate([(60, 30), (200, 50)], 1):
            click_sky(page, *place)
            expect(page.locator("#details-title")).to_have_text(f"Track {track}")

        click_orbits(page, altitude_km=500, state=tracks.state[2])
        expect(page.locator("#details-title")).to_have_text("Track 3")
        page.keyboard.press("Escape")
        expect(page.locator("#details")).to_be_hidden()

        page.click("#map-sites")  # the third track is right over the site
        expect(page.locator("#map-sites")).to_have_attribute("aria-pressed", "true")
        page.click("#ground")
        expect(page.locator("#facts")).to_contain_text("Altitude500.0 km")
        page.reload()
        expect(page.locator("#details-title")).to_have_text("Track 3")
        page.keyboard.press("Escape")
        expect(page.locator("#details")).to_be_hidden()

        page.get_by_role("button", name="Alt. km").click()
        expect(column(page, 1)).to_have_text(["3", "2", "1"])
        page.get_by_role("button", name="Status or name").click()
        tracker.send("events", next(encode_events([named(1, "Sat 10"), named(2, "SAT 9")])))
        expect(column(page, 2)).to_have_text(["coasting", "SAT 9", "Sat 10"])
        page.fill("#search", "co")
        expect(column(page, 1)).to_have_text(["3", "2"])

    # The page's own geometry, against two-body motion: J2 moves it by under 1 km in five minutes.
    state = [7e6, 0, 0, 0, 5000, 5600]
    script = "async (state) => (await import('./static/js/orbit.js')).path(state, 300, 10).at(-1)"
    x, y, z = propagate_two_body(np.array(state, float), np.array([300.0]))[0, :3]
    turned = complex(x, y) * np.exp(-7.292115e-5j * 300)
    assert page.evaluate(script, state) == pytest.approx([turned.real, turned.imag, z], abs=1000)
    # And its Sun, against ERFA's.
    sun_gcrf = -erfa.epv00(2440587.5, EPOCH / 86400)[0]["p"]
    sun = np.degrees(erfa.c2s(sun_gcrf @ gcrf_from_itrf(tai_from_unix(EPOCH))))
    script = "async (time) => (await import('./static/js/orbit.js')).beneathSun(time)"
    assert np.mod(page.evaluate(script, EPOCH), 360) == pytest.approx(sun % 360, abs=0.1)


def test_names_stay_text(site, page):
    server, url = site
    fields = {"radars": [RADAR | {"id": MARKUP}], "alarms": [MARKUP], "rejected": {MARKUP: 1}}
    with StandIn(server.broker, crowd(1), started=2.0, **fields) as tracker:
        page.goto(f"{url}#track=main/1")
        expect(page.locator("#warnings")).to_contain_text(MARKUP)
        tracker.send("events", next(encode_events([named(1, MARKUP)])))
        for part in ("#skies", "#radars", "#rejected", "#rows", "#details-name", "#feed"):
            expect(page.locator(part)).to_contain_text(MARKUP)
        assert page.locator("img[onerror]").count() == 0


def test_a_crowd_fills_the_dial_and_is_thinned_only_past_ten_thousand(site, page):
    server, url = site
    high = tracks_at(np.arange(0, 360, 10), np.full(36, 44))
    with StandIn(server.broker, high, started=3.0) as tracker:
        page.goto(url)
        expect(page.locator("#count output")).to_have_text("36")
        click_sky(page, 90, 44, rim_deg=40)
        expect(page.locator("#details-title")).to_have_text("Track 10")

        tracker.tracks = crowd(10_000)
        expect(page.locator("#count output")).to_have_text("10,000")
        expect(page.locator("#thinned")).to_be_hidden()
        assert 0 < page.locator("#rows .row").count() < 50
        tracker.tracks = crowd(12_000)
        expect(page.locator("#thinned")).to_contain_text("Showing 10,000 of 12,000")


def test_the_page_says_when_the_broker_goes_and_recovers_by_itself(site, page):
    server, url = site
    with StandIn(server.broker, crowd(3), started=4.0):
        page.goto(url)
        expect(page.locator("#rows .row")).to_have_count(3)
        server.stop()
        expect(page.locator("#warnings")).to_contain_text("The broker is offline")
        assert page.locator("#rows .row").count() == 0
        server.start()
        expect(page.locator("#rows .row")).to_have_count(3)
        expect(page.locator("#warnings")).to_be_hidden()

        page.context.set_offline(True)
        expect(page.locator("#warnings")).to_contain_text("The console is offline")
        assert page.locator("#rows .row").count() == 0
        page.context.set_offline(False)
        expect(page.locator("#condition")).to_have_text("Live")
