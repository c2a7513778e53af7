"""Every view on every size of screen."""

import pytest

pytestmark = pytest.mark.slow

FIVE = "&".join(f"taper={t}" for t in ("uniform", "hamming", "hann", "taylor:30,4", "slepian:5,50"))
BUSY = f"?elements=64&{FIVE}&phase-bits=4&phase-error=3"
VIEWS = {
    "explore": BUSY,
    "present": f"{BUSY}&present=on",
    "embed": f"{BUSY}&embed=on",
    "rectangle": "?elements=16&rows=16&focus-range=0.05RD&bandwidth=1GHz&user-range=1",
    "tradeoff": "?elements=16&focus-range=0.05RD&view=tradeoff",
    "tradeoff-present": "?elements=16&focus-range=0.05RD&view=tradeoff&present=on",
    "paper": "?view=paper",
    "learn": "?view=learn&lesson=concentration",
    "learn-present": "?view=learn&lesson=windows&present=on",
}
SIZES = [(1920, 1080), (1366, 768), (1280, 720), (820, 1180), (720, 450), (390, 844)]
MIN_PLOT_PX = 110  # between its axes
PLOTS = """() => [...document.querySelectorAll('.js-plotly-plot')].filter(p => p.offsetHeight).map(
    plot => ({ id: plot.parentElement.id, height: plot._fullLayout._size.h,
        fitted: Math.abs(plot._fullLayout.height - plot.offsetHeight) < 2
            && Math.abs(plot._fullLayout.width - plot.offsetWidth) < 2,
        top: plot.getBoundingClientRect().top }))"""
CLIPPED = """() => [...document.querySelectorAll('html, main, .card')].filter(box =>
    box.scrollWidth > box.clientWidth + 1
    || (box.matches('.card') && box.scrollHeight > box.clientHeight + 1))
    .map(box => box.className)"""


@pytest.mark.parametrize("views", [list(VIEWS)[:4], list(VIEWS)[4:]], ids=["explore", "others"])
def test_plots_keep_a_least_height_and_nothing_is_clipped(visit, views):
    tab = visit(VIEWS[views[0]])
    for view in views:
        tab.go(VIEWS[view])
        for width, height in SIZES:
            tab.page.set_viewport_size({"width": width, "height": height})
            tab.until(f"({PLOTS})().every(plot => plot.fitted)")
            plots = tab.page.evaluate(PLOTS)
            assert plots
            assert [p for p in plots if p["height"] < MIN_PLOT_PX] == [], (view, width, height)
            assert tab.page.evaluate(CLIPPED) == [], (view, width, height)


def test_at_twice_the_zoom_a_plot_is_on_the_first_screen(visit):
    tab = visit(size=(720, 450))
    assert min(plot["top"] for plot in tab.page.evaluate(PLOTS)) < 450 - MIN_PLOT_PX


def test_on_a_phone_a_lessons_map_follows_its_slider_and_the_maps_tools_leave_it_clear(visit):
    tab = visit("?view=learn&lesson=focusing", (390, 844), has_touch=True, is_mobile=True)

    def box(selector):
        return tab.page.locator(selector).first.bounding_box()

    slider = box("#lesson .sliding")
    assert 0 < box(".map-card")["y"] - slider["y"] - slider["height"] < 80
    tab.go("?elements=48")
    tab.page.tap("#draw-zone")
    tab.settle()
    area = box(".map-card .nsewdrag")
    assert 0 <= area["y"] < area["y"] + area["height"] <= min(box(".map-card .modebar")["y"], 844)
