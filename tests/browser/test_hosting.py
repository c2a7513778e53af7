"""Failures in mid-use, and the arrangement in deploy/ with real nginx and Redis."""

import io
import math
import os
import sys
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import redis
from PIL import Image

from nfdash import Scenario
from nfdash.view.editing import MAIN

from ..harness import DRAWN, ROOT, fetch, free_port, gunicorn, program, running, serve, wait_for
from ..proxy import needs_nginx, nginx
from .test_explore import assert_shows

REPLICAS = ["127.0.0.2", "127.0.0.3"]
HUB_PREFIX = "/user/ada%40example.test/proxy/8050"
SHOWN = """() => {
    const traces = (id) => document.querySelector(`#${id} .js-plotly-plot`)._fullData;
    const numbers = (values) => Array.from(values ?? []).join();
    const curves = (id) => traces(id).map((t) => numbers(t.x) + numbers(t.y)).join();
    const [map] = traces("range-angle-map");
    return {
        map: numbers(map.x) + numbers(map.y) + map.z.map(numbers).join(),
        rangeCut: curves("range-cut"),
        angleCut: curves("angle-cut"),
        table: document.querySelector("#metrics-table").innerText,
    };
}"""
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

needs_redis = pytest.mark.skipif(
    not (program("redis-server") or os.environ.get("CI")), reason="needs redis-server"
)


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
    tab.complaints.clear()  # the browser logs each refused request


def test_a_request_that_is_never_answered_is_sent_again(visit):
    tab, lost = visit("?elements=32"), []
    hurry = "const usual = setTimeout; window.setTimeout = (run, ms) => usual(run, ms / 10)"
    tab.page.evaluate(f"() => {{ {hurry} }}")
    tab.page.route("**/_dash-update-component*", lambda route: lost.append(route), times=1)
    tab.type("focus-angle", "3")
    assert_shows(tab, Scenario(32, focus_angle_deg=3), "slepian:10,100")
    lost.pop().abort()


@pytest.fixture
def deployed(tmp_path):
    """nginx, two replicas and Redis, as deploy/compose.yaml arranges them."""
    port, redis_port = free_port(), free_port()
    settings = {
        "NFDASH_CACHE": f"redis://127.0.0.1:{redis_port}/0",
        "NFDASH_PREFIX": "/nfdash",
        "WEB_CONCURRENCY": "1",
    }
    command = [program("redis-server"), "--port", redis_port, "--bind", "127.0.0.1", "--save", ""]
    with ExitStack() as stack:
        start = stack.enter_context
        yield SimpleNamespace(
            redis=start(running(command, redis_port, cwd=tmp_path)),
            redis_port=redis_port,
            replicas=[start(gunicorn(port, host=host, **settings)) for host in REPLICAS],
            address=f"http://127.0.0.1:{start(nginx(tmp_path, REPLICAS, port))}",
        )


@needs_nginx
@needs_redis
def test_behind_nginx_no_view_is_lost_when_a_replica_or_redis_stops(deployed, visit):
    tab = visit(f"{deployed.address}/?elements=64")
    assert redis.Redis("127.0.0.1", deployed.redis_port).keys("nfdash:designs:*")
    for angles, victim in (((5, 10), deployed.replicas[0]), ((15, 20), deployed.redis)):
        victim.terminate()
        victim.wait()
        for angle in angles:
            tab.type("focus-angle", str(angle))
            assert_shows(tab, Scenario(64, focus_angle_deg=angle), "slepian:10,100")
    tab.click("#share")
    assert tab.page.input_value("#share-link").startswith(f"{deployed.address}/nfdash/?v=1")
    assert fetch(f"{deployed.address}/nfdash/api/metrics").status == 200


@needs_nginx
@needs_redis
def test_over_a_crowded_link_each_slider_repaints_while_held_and_ends_as_a_fresh_load(
    deployed, visit
):
    tab = visit(f"{deployed.address}/?elements=64")
    tab.throttle(latency_ms=40, megabits=2)
    ends = {}
    for name in MAIN:
        before, (x, y) = tab.page.evaluate(SHOWN), tab.thumb(name)
        tab.page.mouse.move(x, y)
        tab.page.mouse.down()
        tab.page.mouse.move(x - 24, y, steps=3)
        tab.settle()
        held = tab.page.evaluate(SHOWN)
        assert [part for part in held if held[part] == before[part]] == [], name
        tab.page.mouse.move(x - 16, y)
        tab.page.mouse.up()
        tab.settle()
        ends[tab.page.url] = tab.page.evaluate(SHOWN)
    assert len(ends) == len(MAIN)
    for link, shown in ends.items():
        fresh = visit(link).page.evaluate(SHOWN)
        assert [part for part in fresh if fresh[part] != shown[part]] == [], link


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
        assert "-20.37" in page.inner_text("#metrics-table")
        assert errors == []


def test_with_the_webgl_setting_a_users_own_scattergl_draws(visit, tmp_path):
    (tmp_path / "mine.py").write_text(WEBGL_APP)
    port = free_port()
    settings = {"NFDASH_CACHE": "off", "NFDASH_WEBGL": "on", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "gunicorn", "--bind", f"127.0.0.1:{port}", "--threads", 4]
    with running([*command, "--no-control-socket", "mine:server"], port, settings, cwd=tmp_path):
        tab = visit(f"http://127.0.0.1:{port}/?elements=16")
        tab.until("document.querySelector('#mine canvas')")
        picture = Image.open(io.BytesIO(tab.page.locator("#mine").screenshot())).convert("RGB")
    pixels = {colour: count for count, colour in picture.getcolors(picture.width * picture.height)}
    assert pixels.get((255, 0, 255), 0) == pytest.approx(math.pi * 40**2, rel=0.1)
    tab.complaints[:] = [text for text in tab.complaints if "GL Driver Message" not in text]
