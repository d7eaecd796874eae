"""The live view of a simulated device."""

import http.client
import re
import threading
import time
from contextlib import contextmanager
from urllib.parse import quote

import numpy as np
import pytest

import edgeheart
from edgeheart.kernel import Event
from edgeheart_host.device import Block, Device, DeviceError
from edgeheart_host.link.simulator import SimulatedPort
from edgeheart_host.monitor.follower import Follower
from edgeheart_host.monitor.server import Server
from edgeheart_host.monitor.terminal import strip
from edgeheart_host.monitor.view import View
from support import run_cli

NAME = "<b>scope</b>"


class Cable:
    def __init__(self):
        self.plugged, self.port = True, None

    def connect(self):
        if not self.plugged:
            raise DeviceError("there is no such port")
        self.port = SimulatedPort(f"sim://?speed=3&rate_bpm=90&variability=0&name={quote(NAME)}")
        return Device(self.port)


@contextmanager
def serving(cable, folder):
    with Follower(cable.connect, folder) as follower, Server(follower, 0) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_the_page_follows_records_and_survives_a_loss(visit, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=30000)
    with serving(cable := Cable(), tmp_path) as server:
        page = visit(server.url)
        expect(page.locator("#rate")).to_have_text("90 bpm")
        assert page.inner_text("#device").startswith(NAME)
        assert {"S1", "S2"} <= set(
            page.evaluate("() => Bokeh.documents[0].get_model_by_name('marks').data.label")
        )
        expect(page.locator("#quality")).to_have_text("Good")
        expect(page.locator("#level")).to_have_text(re.compile(r"-\d+ dB"))
        page.click("#listen")
        page.wait_for_function("() => player.at > 0 && player.peak > 0.05")
        page.click("#listen")
        page.click("#record")
        expect(page.locator("#recording")).to_have_text(re.compile(r": ([4-9]|\d\d) s"))

        cable.plugged = False
        cable.port.close()
        expect(page.locator("#link")).to_have_text("Lost")
        assert {page.inner_text(name) for name in ("#rate", "#level", "#quality")} == {"Unknown"}
        expect(page.locator("#recording")).to_contain_text("Saved")
        cable.plugged = True
        expect(page.locator("#rate")).to_have_text("90 bpm")
        page.close()
    (path,) = tmp_path.glob("*.wav")
    assert edgeheart.analyze(edgeheart.load(path)).heart_rate_bpm == pytest.approx(90, abs=1)


def test_only_its_own_page_is_answered(tmp_path):
    with serving(Cable(), tmp_path) as server:

        def status(method, path, **headers):
            connection = http.client.HTTPConnection(*server.server_address, timeout=10)
            connection.request(method, path, headers=headers)
            with connection.getresponse() as response:
                return response.status

        assert server.server_address[0] == "127.0.0.1"
        assert status("GET", "/state") == 200
        assert status("GET", "/state", Host="other.example") == 403
        assert status("POST", "/record", Origin="http://other.example") == 403

        elsewhere = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
        link = elsewhere | {"Sec-Fetch-Dest": "document"}
        assert status("GET", "/", **link) == 200
        assert status("GET", "/", **link, Host="other.example") == 403
        assert status("GET", "/", **elsewhere, **{"Sec-Fetch-Dest": "iframe"}) == 403
        assert status("GET", "/", **{"Sec-Fetch-Site": "same-site"}) == 403
        for method, path in (("GET", "/state"), ("GET", "/sound"), ("POST", "/record")):
            assert status(method, path, **link) == 403
        assert not server.follower.wants_recording


def test_a_link_on_another_local_page_opens_it(browser, tmp_path):
    with serving(Cable(), tmp_path) as server, browser.new_page() as page:
        (tmp_path / "notes.html").write_text(f'<a href="{server.url}">The monitor</a>')
        page.goto((tmp_path / "notes.html").as_uri())
        page.click("a", timeout=120_000)
        page.wait_for_selector("#link:text('Connected')", timeout=120_000)


def watched(options, seconds=8):
    view = View()
    with Device(f"sim://?speed=max&{options}") as device:
        for item in device.stream(seconds):
            view.take(item)
    view.quality = view.stretch().grade()
    return view


def test_the_meters_tell_a_good_place_from_a_bad_one():
    good, faint, lifted, loud = (
        watched(options).meters(connected=True)
        for options in ("", "level=0.002&offset=9000", "level=0.01&noise=900", "level=9")
    )
    assert (good["quality"]["grade"], lifted["quality"]["grade"]) == ("good", "poor")
    assert faint["level"]["db"] == pytest.approx(good["level"]["db"] - 54, abs=1)
    assert faint["level"]["detail"].startswith("Very quiet")
    assert loud["level"]["detail"].startswith("Too loud")


def test_the_sound_is_served_in_order_with_its_gaps():
    view = watched("tone_hz=50&overrun_at=1.5&overrun_s=0.1", seconds=2)
    piece = view.sound(5000)
    wanted = np.rint(8192 * np.sin(2 * np.pi * 50 / 4000 * np.arange(5000, 8000))).tolist()
    wanted[1000:1400] = [None] * 400
    assert (piece["samples"], piece["next"]) == (wanted, 8000)
    assert view.sound(0)["samples"] == view.sound(10**9)["samples"] == []


def test_a_slow_link_shows_events_and_says_why(tmp_path):
    url = "sim://?time=simulated&line_baud=9600&variability=0"
    with Follower(lambda: Device(url), tmp_path) as follower:
        give_up_s = time.monotonic() + 120
        while (state := follower.state())["cards"][0]["value"] != "72 bpm":
            assert time.monotonic() < give_up_s
            time.sleep(0.05)
    assert state["problem"].startswith("Only events are shown")
    assert state["meters"]["level"]["detail"] == "The link carries no sound."


def test_the_view_keeps_only_its_window():
    view, sizes = View(), []
    for index in range(3000):
        view.take(Block(80 * index, 0, np.arange(80, dtype=np.int16), np.zeros(0, np.int16), 0))
        view.take(Event("s1", index / 50, index / 50, index / 50, 1))
        sizes.append(
            sum(len(view.signal()[key]) for key in ("sound", "events"))
            if index % 1000 == 999
            else 0
        )
    assert sizes[999] == sizes[2999] > 0
    assert strip(view.signal(), 60) == ["█" * 60, "1" * 60]


def test_the_text_view():
    done = run_cli("monitor", "--text", "--port", "sim://?speed=4&variability=0", "--seconds", 5)
    assert "Heart rate: 72 bpm" in done.stdout.splitlines()[-1]
