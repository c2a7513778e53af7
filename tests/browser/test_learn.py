"""The lessons, on a desk and on a projector."""

from urllib.parse import parse_qs

import pytest

from nfdash import Scenario, evaluate
from nfdash.content.lessons import load_lessons

pytestmark = pytest.mark.slow

LESSONS, _ = load_lessons()
# The texts of each plot that lie on one another, by more than their boxes' empty edges.
OVERPRINTED = """() => [...document.querySelectorAll('#explore .js-plotly-plot')].flatMap(plot => {
    const labels = [...plot.querySelectorAll('.textpoint text')]
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 3
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([first, a], n) =>
        labels.slice(n + 1).filter(([, b]) => meet(a, b)).map(([second]) => [first, second]));
})"""


def equation(tab):
    """The typeset equation, as the codes of its characters."""
    tab.until("document.querySelector('#lesson-equation svg')")
    return tab.page.eval_on_selector_all(
        "#lesson-equation [data-c]", "all => all.map(glyph => glyph.dataset.c).join()"
    )


def test_a_lesson_by_arrow_keys_with_its_equation_and_play(visit):
    tab = visit("?view=learn&lesson=beamdepth&present=on", size=(1280, 720))
    tab.until("document.querySelector('#lesson-equation svg')")
    tab.press("ArrowRight")
    assert (tab.text("#lesson-step"), tab.text("#lesson-next")) == ("Predict", "Reveal")
    tab.press("ArrowRight")
    tab.until("document.querySelector('#lesson-text').innerText.includes('beamdepth is 3.8')")
    assert "step=3" in tab.link
    tab.type("focus-range", "0.2")
    tab.until("document.querySelector('#lesson-text').innerText.includes('is infinite')")
    tab.type("focus-range", "0.03")
    depth = evaluate(Scenario(focus_range="0.03RD"), "uniform").tapers[0].metrics["beamdepth_m"]
    tab.until(f"document.querySelector('#lesson-text').innerText.includes('{depth:.3g} m')")
    tab.page.click("#lesson .play")
    tab.until("parseFloat(document.querySelector('#focus-range-field').value) > 0.06")
    tab.press("Escape")
    stopped = tab.link
    tab.page.wait_for_timeout(400)
    assert tab.link == stopped
    assert tab.plot("range-cut", "plot.layout.font.size") >= 20


def test_every_step_fits_a_projector_and_has_its_own_equation(visit):
    tab = visit("?view=learn&present=on", size=(1280, 720))
    equations, places_of_next = {}, set()
    for name, lesson in LESSONS.items():
        for step in lesson.steps:
            assert tab.text("#lesson-step") == step.title
            equations[name] = equation(tab)
            assert tab.page.eval_on_selector_all(
                "aside, main", "all => all.every(box => box.scrollHeight <= box.clientHeight)"
            ), tab.link
            assert tab.page.evaluate(OVERPRINTED) == [], tab.link
            places_of_next.add(tab.page.locator("#lesson-next").bounding_box()["y"])
            tab.press("ArrowRight")
    assert tab.page.is_disabled("#lesson-next")
    assert len(set(equations.values())) == len(LESSONS)
    assert len(places_of_next) == 1

    tab.until("document.querySelector('#lesson-text').innerText.includes('wins back 1')")
    tab.type("bandwidth", "0")  # which leaves the band's chart nothing to draw
    tab.until("!document.querySelector('#band')")
    tab.page.select_option("#lesson-menu", "windows")
    tab.settle()
    assert equation(tab) == equations["windows"]
    assert tab.page.locator("#range-cut .textpoint").filter(has_text="skirt").is_visible()


def test_the_map_keeps_a_lessons_framing_and_still_moves_the_second_user(visit):
    tab = visit("?view=learn&lesson=beamdepth", size=(390, 844), has_touch=True)
    framing = "[plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    link, framed = tab.link, tab.plot("range-angle-map", framing)
    tab.page.locator("#range-angle-map").scroll_into_view_if_needed()
    point = tab.pixel("range-angle-map", 3, 1)
    tab.page.touchscreen.tap(*point)
    tab.page.mouse.dblclick(*point)
    tab.drag(point, tab.pixel("range-angle-map", -3, 2))
    assert (tab.link, tab.plot("range-angle-map", framing)) == (link, framed)

    tab.page.select_option("#lesson-menu", "second-user")
    tab.settle()
    framed = tab.plot("range-angle-map", framing)
    tab.page.locator("#range-angle-map").scroll_into_view_if_needed()
    tab.page.touchscreen.tap(*tab.pixel("range-angle-map", 5, 0.5))
    tab.until("!location.search.includes('user-range=2.15m')")
    assert float(parse_qs(tab.link)["user-angle"][0]) == pytest.approx(5, abs=0.3)
    assert tab.plot("range-angle-map", framing) == framed
