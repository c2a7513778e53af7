"""The page at the far end of a slow link: drags, edits that overlap, retries, the first load."""

import random
import sys

import pytest

from nfdash import Scenario
from tests.support.harness import free_port, running
from tests.support.page_checks import assert_shows
from tests.support.paths import ROOT

pytestmark = pytest.mark.slow

# Delays each answer to an action by the next of these delays, in milliseconds.
DELAYING = """(delays) => {
    const plain = window.fetch;
    window.fetch = async (url, options) => {
        const response = await plain(url, options);
        await new Promise((resolve) => setTimeout(resolve, delays.shift() ?? 0));
        return response;
    };
}"""


def enter(tab, name, text):
    tab.page.fill(f"#{name}-field", text)
    tab.page.press(f"#{name}-field", "Enter")


def previews(tab):
    return [url for url in tab.requests if "/preview?" in url]


def test_a_drag_over_a_crowded_link_ends_on_the_picture_of_a_fresh_load(visit):
    tab = visit()
    tab.throttle(40, 2)
    (x, y), before = tab.slider_handle("focus-angle"), tab.snapshot
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    for offset in range(4, 24, 4):
        tab.page.mouse.move(x + offset, y)
        tab.settle()
    angle = tab.page.get_attribute("#focus-angle [role=slider]", "aria-valuenow")
    assert tab.page.input_value("#focus-angle-field") == f"{angle}°"
    assert all(now != old for now, old in zip(tab.snapshot, before, strict=True))
    assert tab.plot("range-angle-map", "plot.data[0].z.length") == 128

    asked, far = len(tab.requests), tab.snapshot
    for offset in (16, 8):
        tab.page.mouse.move(x + offset, y)
        tab.settle()
    assert (len(tab.requests), tab.snapshot != far) == (asked, True)

    tab.page.mouse.move(x - 30, y, steps=12)
    tab.page.mouse.up()
    link = tab.link
    angle = float(tab.page.get_attribute("#focus-angle [role=slider]", "aria-valuenow"))
    assert angle < -10
    assert_shows(tab, Scenario(focus_angle_deg=angle), "slepian:10,100")
    assert visit(link).snapshot == tab.snapshot


def test_previews_overlap_and_a_late_one_never_replaces_a_newer(visit):
    tab, late = visit("?elements=40"), []
    tab.page.route("**/preview?*", lambda route: late.append(route), times=1)
    x, y = tab.slider_handle("focus-angle")
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 10, y)
    tab.page.mouse.move(x + 30, y)
    tab.until("parseFloat(document.querySelector('#focus-angle-field').value) > 15")
    newest = tab.snapshot
    late[0].continue_()
    tab.settle()
    positions = {url.removesuffix("&props=1") for url in previews(tab)}
    assert (len(positions), tab.snapshot) == (2, newest)


def test_after_a_release_no_preview_puts_an_older_value_in_the_field(visit):
    tab, held = visit("?elements=44"), []
    tab.page.route("**/full?*", lambda route: held.append(route))
    x, y = tab.slider_handle("focus-angle")
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    for offset in range(2, 40, 2):
        tab.page.mouse.move(x + offset, y)
    tab.page.mouse.up()
    tab.until("!location.search.includes('focus-angle=0&')")
    tab.page.wait_for_timeout(500)
    assert f"focus-angle={tab.page.input_value('#focus-angle-field')[:-1]}&" in tab.page.url
    held[0].continue_()


def test_with_the_first_answer_held_back_the_last_edit_wins_and_pin_has_the_typed_factor(visit):
    tab = visit()
    tab.page.evaluate(DELAYING, [1000])
    enter(tab, "elements", "64")
    enter(tab, "elements", "256")
    tab.page.fill("#beamwidth-factor-field", "4")
    tab.page.click("#pin")
    assert "&taper=slepian:4,100&pin=slepian:4,100/elements=256/" in tab.link
    assert tab.page.input_value("#elements-field") == "256"
    assert_shows(tab, Scenario(256, focus_range=Scenario().focus_range_m), "slepian:4,100")


def test_an_answer_leaves_alone_what_is_being_typed(visit):
    tab = visit("?elements=32")
    tab.page.evaluate(DELAYING, [400])
    enter(tab, "frequency", "28")
    tab.page.fill("#frequency-field", "6")
    tab.settle()
    tab.press("0", "Enter")
    assert "frequency=60GHz" in tab.link


def nudge(tab, name):
    tab.page.press(f"#{name} [role=slider]", "PageUp")


def click_map(tab):
    tab.page.mouse.click(*tab.pixel("range-angle-map", 10, -0.3))


# The zoom is fixed, so that a click on the map means one place whatever has been drawn so far.
START = "?elements=24&focus-range=0.4m&map-zoom=-40,40,0.2,1&taper=hann&taper=slepian:3,5"
EDITS = [
    lambda tab, pick: enter(tab, "elements", str(pick.randint(16, 40))),
    lambda tab, pick: enter(tab, "focus-angle", pick.choice(["-12", "7", "wrong"])),
    lambda tab, pick: enter(tab, "beamwidth-factor", str(pick.randint(1, 6))),
    lambda tab, pick: tab.page.click(f"#slepian-{pick.randint(1, 3)}"),
    lambda tab, pick: tab.page.click("#pin"),
    lambda tab, pick: tab.page.click("#theme"),
    lambda tab, pick: click_map(tab),
]


def play(tab, seed, after_each):
    """Seeded edits, with Back and Forward where there is somewhere to go."""
    pick, behind, ahead = random.Random(seed), 0, 0
    for _ in range(10):
        way = pick.choice([0, 0, 0, -1, 1])
        if (way < 0 and behind) or (way > 0 and ahead):
            tab.page.evaluate(
                "way => new Promise(done => { onpopstate = () => done(); history.go(way); })", way
            )
            behind, ahead = behind + way, ahead - way
        else:
            entries = tab.page.evaluate("history.state.entry")
            pick.choice(EDITS)(tab, pick)
            tab.page.wait_for_timeout(40)
            if tab.page.evaluate("history.state.entry") != entries:
                behind, ahead = behind + 1, 0
        after_each()
    return (
        tab.link,
        tab.snapshot,
        tab.page.eval_on_selector_all(".typed", "a => a.map(e => e.value)"),
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_edits_under_random_delays_end_as_the_same_edits_made_slowly(visit, seed):
    slow = visit(START)
    expected = play(slow, seed, slow.settle)
    hasty = visit(START)
    hasty.page.evaluate(DELAYING, random.Random(seed).choices([0, 100, 300, 700], k=10))
    assert play(hasty, seed, lambda: None) == expected


SLOW_APP = """
import time
from dash import Input, Output, html
from flask import Response
from nfdash.web.app import create_app

app = create_app()
app.layout.children.append(html.Button("", id="mine"))
server, calls = app.server, []


@app.callback(Output("mine", "children"), Input("mine", "n_clicks"), prevent_initial_call=True)
def slow(_):
    calls.append(1)
    time.sleep(1)
    return f"called {len(calls)}"


@server.post("/trickle")
def trickle():
    calls.append(1)
    chunks = (time.sleep(0.2) or f"{len(calls)} " * 2000 for _ in range(12))
    return Response(chunks, mimetype="application/octet-stream")
"""
# Every timer of a second or more runs out twenty times as soon.
HURRY = """() => {
    const plain = setTimeout;
    window.setTimeout = (run, ms) => plain(run, ms >= 1000 ? ms / 20 : ms);
}"""


def test_a_users_callback_is_not_repeated_and_a_transfer_that_moves_is_not_aborted(visit, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_APP)
    port, settings = free_port(), {"NFDASH_CACHE": "off", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "waitress", f"--listen=127.0.0.1:{port}", "slow:server"]
    with running(command, port, settings, cwd=tmp_path):
        tab = visit(f"http://127.0.0.1:{port}/?elements=8")
        tab.page.evaluate(HURRY)
        tab.page.dispatch_event("#mine", "click")
        tab.until("document.querySelector('#mine').innerText")
        assert tab.text("#mine") == "called 1"
        ours = "fetch('/trickle', {method: 'POST', body: 'nfdash:repeatable'}).then(r => r.text())"
        assert tab.page.evaluate(ours) == "2 " * 24_000


def test_the_sliders_and_the_table_work_before_plotly_has_come(site, visit):
    tab, held = visit(f"{site}health", settled=False, color_scheme="light"), []
    tab.page.route("**/plotly.min.js", lambda route: held.append(route))
    tab.page.goto(site, wait_until="domcontentloaded")
    tab.page.wait_for_selector("#metrics-table tbody td")
    nudge(tab, "focus-angle")
    tab.until("location.search.includes('focus-angle=5&')")
    placeholder = "getComputedStyle(document.querySelector('.plot-frame'), '::before').content"
    assert "Loading" in tab.page.evaluate(placeholder)
    held[0].continue_()
    tab.settle()
    assert_shows(tab, Scenario(focus_angle_deg=5), "slepian:10,100")
    sizes = "['navigation', 'resource'].flatMap(kind => performance.getEntriesByType(kind))"
    assert sum(tab.page.evaluate(f"{sizes}.map(entry => entry.transferSize)")) < 2.2e6
