"""The page when its server fails, and under the settings of other hosts."""

import io
import math
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from PIL import Image

from nfdash import Scenario
from tests.support.harness import (
    DRAWN,
    free_port,
    running,
    serve,
    wait_for,
)
from tests.support.page_checks import assert_shows
from tests.support.paths import ROOT

pytestmark = pytest.mark.slow

HUB_PREFIX = "/user/ada%40example.test/proxy/8050"
# As a browser does in a frame from another site, where third-party storage is blocked.
BLOCK_STORAGE = """for (const name of ["sessionStorage", "localStorage"]) {
    Object.defineProperty(window, name, {
        get() { throw new DOMException("Access is denied for this document.", "SecurityError"); },
    });
}"""
# dash-bootstrap-components sets this global by accident, and Dash's own scripts need it.
STOP_THE_LEAK = """{
    let runtime;
    Object.defineProperty(window, "regeneratorRuntime", {
        get: () => runtime,
        set(value) {
            if (document.currentScript?.src.includes("/polyfill@")) runtime = value;
        },
    });
}"""
WEBGL_APP = """
from dash import dcc
from nfdash.web.app import create_app

app = create_app()
dot = {"type": "scattergl", "x": [1], "y": [1], "marker": {"size": 80, "color": "#ff00ff"}}
app.layout.children.append(dcc.Graph(id="mine", figure={"data": [dot]}, style={"height": "300px"}))
server = app.server
"""


def test_the_page_recovers_from_a_restart_and_keeps_its_plots(visit):
    with serve(port := free_port(), NFDASH_CACHE="off"):
        tab = visit(f"http://127.0.0.1:{port}/")
    tab.page.focus("#focus-angle [role=slider]")
    tab.page.keyboard.press("PageUp")
    tab.until("document.querySelector('#trouble').innerText")
    tab.until("document.querySelector('#working').innerText")
    assert_shows(tab, Scenario(), "slepian:10,100")
    tab.page.keyboard.press("PageUp")
    with serve(port, NFDASH_CACHE="off"):
        tab.settle()
    assert_shows(tab, Scenario(focus_angle_deg=10), "slepian:10,100")
    assert tab.text("#trouble") == tab.text("#working") == ""
    tab.console_errors.clear()  # the browser logs each refused request


def test_a_request_that_is_never_answered_is_sent_again(visit):
    tab, lost = visit("?elements=32"), []
    hurry = "const usual = setTimeout; window.setTimeout = (run, ms) => usual(run, ms / 10)"
    tab.page.evaluate(f"() => {{ {hurry} }}")
    tab.page.route("**/_dash-update-component*", lambda route: lost.append(route), times=1)
    tab.type("focus-angle", "3")
    assert_shows(tab, Scenario(32, focus_angle_deg=3), "slepian:10,100")
    lost.pop().abort()


@pytest.fixture
def course(tmp_path):
    """Another site, which serves what is written to its folder."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield SimpleNamespace(folder=tmp_path, origin=f"http://localhost:{server.server_port}")
        server.shutdown()


@pytest.fixture
def hub(course):
    """The address of a dashboard under a JupyterHub's prefix, which the course may frame."""
    port = free_port()
    with serve(port, NFDASH_CACHE="off", NFDASH_PREFIX=HUB_PREFIX, NFDASH_EMBED=course.origin):
        yield f"http://127.0.0.1:{port}{HUB_PREFIX}/"


def test_under_a_hubs_prefix_the_page_shares_and_a_listed_site_may_frame_it_with_no_storage(
    visit, profile, site, course, hub
):
    tab = visit(f"{hub}?elements=64&mc_cid=1&msclkid=2")
    tab.click("#share")
    assert (tab.page.input_value("#share-link"), tab.text("#messages")) == (tab.link, "")
    snippet = tab.page.input_value("#embed-code")
    (course.folder / "index.html").write_text(f"{snippet}<iframe src='{site}'></iframe>")
    with profile.new_page() as outer:
        errors = []
        outer.on("pageerror", lambda error: errors.append(error.message))
        outer.add_init_script(BLOCK_STORAGE)
        outer.goto(course.origin)
        allowed, refused = outer.main_frame.child_frames
        wait_for(allowed, DRAWN)
        assert allowed.evaluate("() => { try { sessionStorage } catch { return true } }")
        allowed.press("#focus-angle [role=slider]", "PageUp")
        wait_for(allowed, "() => location.search.includes('focus-angle=5&')")
        wait_for(allowed, DRAWN)
        assert allowed.inner_text("#metrics-table") != tab.text("#metrics-table")
        assert (allowed.is_visible("#range-cut"), allowed.is_visible("#views")) == (True, False)
        assert "embed" not in allowed.get_attribute("#full-page", "href")
        assert (refused.locator("#app").count(), errors) == (0, [])


def test_the_page_needs_no_global_that_a_library_leaks(profile, site):
    with profile.new_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error.message))
        page.add_init_script(STOP_THE_LEAK)
        page.goto(site)
        wait_for(page, DRAWN)
        assert "−20.37" in page.inner_text("#metrics-table")
        assert errors == []


def test_with_the_webgl_setting_a_users_own_scattergl_draws(visit, tmp_path):
    (tmp_path / "mine.py").write_text(WEBGL_APP)
    port = free_port()
    settings = {"NFDASH_CACHE": "off", "NFDASH_WEBGL": "on", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "gunicorn", "--bind", f"127.0.0.1:{port}", "--threads", 4]
    with running([*command, "--no-control-socket", "mine:server"], port, settings, cwd=tmp_path):
        tab = visit(f"http://127.0.0.1:{port}/?elements=16")
        tab.until("document.querySelector('#mine canvas')")
        image = Image.open(io.BytesIO(tab.page.locator("#mine").screenshot())).convert("RGB")
    pixels = {colour: count for count, colour in image.getcolors(image.width * image.height)}
    assert pixels.get((255, 0, 255), 0) == pytest.approx(math.pi * 40**2, rel=0.1)
    tab.console_errors[:] = [text for text in tab.console_errors if "GL Driver Message" not in text]
