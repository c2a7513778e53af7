"""A drag on the canvas: what it draws, its hand-overs with Plotly, and the requests it makes."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nfdash import Scenario, evaluate
from tests import direct

CUTS = ("range-cut", "angle-cut")
PLOTS = ("range-angle-map", *CUTS)
LARGE_VIEW = re.compile(r"/full\?.*elements=2047")
CURVE = "(t => [t.x, t.y])({}.find(t => t.meta === '{}'))"
# In each animation frame, this notes for each plot who shows its traces.
WATCH = """(names) => {
    window.painters = names.map(() => []);
    const look = () => {
        for (const [index, name] of names.entries()) {
            const plot = document.querySelector(`#${name} .js-plotly-plot`);
            const canvas = plot.querySelector('canvas');
            const painter = [
                canvas && !canvas.hidden && 'canvas',
                plot.querySelector('.scatterlayer .js-line[d]') && 'plotly',
            ].filter(Boolean).join(' and ');
            if (painters[index].at(-1) !== painter) painters[index].push(painter);
        }
        requestAnimationFrame(look);
    };
    look();
}"""
# This has the canvas draw the very figure that Plotly shows.
REDRAW_ON_CANVAS = """(name) => {
    const overlay = dash_clientside.nfdash.overlays.of(name);
    overlay.preview({ data: overlay.plot.data, layout: overlay.plot.layout }, null);
}"""


def pixels(tab, name):
    picture = Image.open(io.BytesIO(tab.page.locator(f"#{name}").screenshot()))
    return np.asarray(picture.convert("RGB"), float)


def changed_share(before, after):
    """Return the share of the pixels that changed by more than two ways of smoothing an edge do."""
    change = ndimage.uniform_filter(after - before, (3, 3, 1))
    return np.mean(np.abs(change).max(axis=2) > 24)


@pytest.mark.parametrize(("scheme", "density"), [("light", 1), ("dark", 2)])
def test_the_canvas_draws_what_plotly_draws_and_neither_hand_over_blinks(visit, scheme, density):
    link = "?elements=48&focus-range=0.03RD&zone=10,14,1m,2m&guides=on&theory=on"
    tab = visit(link, color_scheme=scheme, device_scale_factor=density)
    tab.page.evaluate(WATCH, PLOTS)
    tab.hold("beamwidth-factor", -10, -30)
    tab.page.mouse.up()
    tab.settle()
    in_the_map, *in_the_cuts = tab.page.evaluate("painters")
    assert in_the_cuts == [["plotly", "canvas", "plotly"]] * 2
    # The canvas hides the new map until the browser has decoded it.
    assert [name for name in in_the_map if " and " not in name] == ["plotly", "canvas", "plotly"]

    for name in PLOTS:
        by_plotly = pixels(tab, name)
        tab.page.evaluate(REDRAW_ON_CANVAS, name)
        assert tab.on_canvas(name, "traces.length") > 2
        assert changed_share(by_plotly, pixels(tab, name)) < 0.003, name


def test_a_preview_looks_like_the_picture_that_follows_it(visit):
    tab = visit()
    tab.hold("focus-angle", 3, 0)  # The faint starting curve then lies under the selected one.
    held = {name: pixels(tab, name) for name in PLOTS}
    boxes = [tab.page.locator(f"#{name}").bounding_box() for name in PLOTS]
    assert tab.page.input_value("#focus-angle-field") == "0°"
    tab.page.mouse.up()
    tab.settle()
    assert [tab.page.locator(f"#{name}").bounding_box() for name in PLOTS] == boxes
    for name in PLOTS:
        assert changed_share(held[name], pixels(tab, name)) < 0.02, name


def test_over_a_slow_link_the_axes_the_curve_and_the_table_follow_and_the_start_stays(visit):
    tab = visit("?elements=64&focus-range=1m&taper=hann")
    tab.throttle(80, 2)
    at_start = {name: tab.plot(name, CURVE.format("plot.data", "selected")) for name in CUTS}
    table, limits = tab.table(), tab.plot("angle-cut", "plot.layout.xaxis.range")
    tab.hold("focus-angle", 10, 40, 80)

    angle = float(tab.page.input_value("#focus-angle-field")[:-1])
    low, high = tab.plot("angle-cut", "plot.layout.xaxis.range")
    assert limits[1] < angle < high
    assert tab.table() != table
    scenario = Scenario(64, focus_range="1m", focus_angle_deg=angle)
    weights = evaluate(scenario, "hann").tapers[0].weights
    degrees, levels = np.array(tab.on_canvas("angle-cut", CURVE.format("traces", "selected")))
    exact = direct.gain(scenario.beam, weights, np.radians(degrees), 1 / scenario.wavelength_m)
    np.testing.assert_allclose(10 ** (levels / 20), np.sqrt(exact), rtol=0.006, atol=2e-3)
    assert degrees[[0, -1]] == pytest.approx([low, high], abs=0.01)
    for name in CUTS:
        assert tab.on_canvas(name, CURVE.format("traces", "start")) == at_start[name]
        assert tab.page.locator(f"#{name} .scatterlayer :is(text, path[d])").count() == 0

    tab.page.mouse.up()
    tab.settle()
    assert tab.plot("angle-cut", "plot.layout.xaxis.range") == [low, high]
    assert [tab.on_canvas(name) for name in PLOTS] == [[], [], []]


def test_play_in_a_presented_lesson_and_a_held_arrow_key_use_the_canvas(visit):
    on_canvas = "document.querySelector('canvas.overlay:not([hidden])')"
    tab = visit("?view=learn&lesson=price&present=on")
    tab.page.click(".play")
    tab.until(on_canvas)
    tab.click(".play")
    assert not tab.page.evaluate(f"Boolean({on_canvas})")

    tab.go("?elements=32")
    tab.page.focus("#focus-angle [role=slider]")
    for _ in range(3):
        tab.page.keyboard.down("ArrowRight")
    tab.until(on_canvas)
    tab.page.keyboard.up("ArrowRight")
    tab.settle()
    assert not tab.page.evaluate(f"Boolean({on_canvas})")


def test_an_update_that_is_no_longer_wanted_is_aborted(visit):
    tab, never_answered, aborted = visit("?elements=32"), [], []
    tab.page.on("requestfailed", lambda request: aborted.append(request.url))
    tab.page.route(LARGE_VIEW, lambda route: never_answered.append(route))
    with tab.page.expect_request(LARGE_VIEW) as slow:
        tab.page.fill("#elements-field", "2047")
        tab.page.press("#elements-field", "Enter")
    tab.type("elements", "24")
    never_answered[0].abort()
    # Chromium can also report a callback as aborted although its whole answer was read.
    assert [url for url in aborted if "/_picture/" in url] == [slow.value.url]
    assert "24 elements" in tab.text("#headline")
    assert tab.plot("range-angle-map", "plot.data[0].z.length") == 256


WAVES = "?elements=32&focus-range=0.38m&taper=uniform&map=xy&scale=waves"
PICTURE = "document.querySelector('#range-angle-map canvas').toDataURL()"


def waves_move(tab):
    """Return whether the map's canvas changes within a few animation frames."""
    return tab.page.evaluate(
        f"""async () => {{
            const before = {PICTURE};
            for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
            return before !== {PICTURE};
        }}"""
    )


def test_waves_move_with_no_request_follow_a_slider_and_can_be_paused(visit):
    tab = visit(WAVES, reduced_motion="reduce")
    tab.until("document.querySelector('#range-angle-map canvas')")
    assert (waves_move(tab), tab.text("#pause-waves").strip()) == (False, "Play")
    asked = len(tab.requests)
    tab.click("#pause-waves")
    assert (waves_move(tab), tab.text("#pause-waves").strip()) == (True, "Pause")
    assert len(tab.requests) == asked

    field = "JSON.stringify(traces[0].quadrature[40])"
    at_rest = tab.on_canvas("range-angle-map", field)
    tab.hold("focus-angle", 20)
    assert tab.on_canvas("range-angle-map", field) != at_rest
    assert waves_move(tab)
    tab.page.mouse.up()
    tab.click("#pause-waves")
    assert not waves_move(tab)

    tab.go("?elements=32")
    assert tab.on_canvas("range-angle-map") == []
