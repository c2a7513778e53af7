"""The lessons, on a desk and on a projector."""

from nfdash import Scenario, evaluate
from nfdash.lessons.loader import load_lessons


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
    tab.until(f"document.querySelector('#lesson-text').innerText.includes('{depth:.2f} m')")
    tab.page.click("#lesson .play")
    tab.until("parseFloat(document.querySelector('#focus-range-field').value) > 0.06")
    tab.press("Escape")
    stopped = tab.link
    tab.page.wait_for_timeout(400)
    assert tab.link == stopped
    assert tab.plot("range-cut", "plot.layout.font.size") >= 20


def test_every_lesson_step_fits_a_projector(visit):
    tab = visit("?view=learn&present=on", size=(1280, 720))
    for _ in range(sum(len(lesson.steps) for lesson in load_lessons()[0].values())):
        tab.until("document.querySelector('#lesson-equation svg')")
        assert tab.page.eval_on_selector_all(
            "aside, main", "all => all.every(box => box.scrollHeight <= box.clientHeight)"
        ), tab.link
        tab.press("ArrowRight")
    assert tab.page.is_disabled("#lesson-next")
