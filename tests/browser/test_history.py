"""Back and Forward, Reset, and what Learn keeps apart."""

import pytest

from nfdash import Scenario
from tests.support.page_checks import assert_shows

pytestmark = pytest.mark.slow


def test_back_and_forward_undo_and_redo_with_one_step_to_a_drag(visit):
    tab = visit("?elements=64")
    seen = [(tab.link, tab.table())]
    x, y = tab.slider_handle("focus-angle")
    for edit in (
        lambda: tab.drag((x, y), (x + 40, y), steps=15),
        lambda: tab.type("frequency", "28"),
        lambda: tab.click("#slepian-1"),
    ):
        edit()
        seen.append((tab.link, tab.table()))
    assert len({link for link, _ in seen}) == 4
    for move, expected in ((tab.page.go_back, seen[-2::-1]), (tab.page.go_forward, seen[1:])):
        for state in expected:
            move()
            assert (tab.link, tab.table()) == state
    tab.page.go_back()
    tab.page.go_back()
    tab.settle()
    assert tab.page.input_value("#frequency-field") == "15 GHz"


def test_reset_can_be_undone_and_the_logo_goes_to_the_opening_view(visit):
    tab = visit("?elements=64&phase-bits=3&taper=hann&theme=dark")
    mine = tab.link
    tab.click("#reset")
    assert_shows(tab, Scenario(), "slepian:10,100")
    assert "theme=dark" in tab.link
    tab.page.go_back()
    assert tab.link == mine
    with tab.page.expect_navigation():
        tab.page.click("#logo")
    assert tab.link == visit().link


def test_learn_keeps_its_own_scenario_until_it_is_opened_in_explore(visit):
    tab = visit("?elements=48&focus-angle=12&taper=hann")
    mine = tab.link
    tab.click("#view-learn")
    tab.click("#lesson-next")
    lesson = tab.link
    tab.page.reload()
    tab.settle()
    tab.click("#view-explore")
    assert tab.link == mine
    tab.click("#view-learn")
    assert tab.link == lesson
    tab.click("#lesson-explore")
    assert list(tab.table()) == ["Uniform"]
    assert "lesson" not in tab.link


def test_panels_dialogs_and_pages_are_mounted_only_while_open(visit):
    tab = visit()
    absent = "#phase-bits-field, #share-link, #tradeoff, #paper, #lesson"
    assert tab.page.locator(absent).count() == 0
    tab.toggle_section("hardware")
    assert tab.page.locator(absent).count() == 1
    tab.toggle_section("hardware")
    tab.click("#share")
    tab.press("Escape")
    assert tab.page.locator(absent).count() == 0


def test_a_link_with_nothing_to_draw_is_mended_and_such_an_edit_is_taken_back(visit):
    tab = visit("?elements=5&taper=dpss:9")
    assert "taper=dpss:9&taper=uniform" in tab.link
    tab = visit("?elements=32&taper=dpss:9")
    good = tab.link, tab.table()
    tab.type("elements", "5")
    assert "NW must be below" in tab.text("#messages")
    assert (tab.link, tab.table()) == good


def test_a_refused_edit_is_no_step_for_back_or_forward(visit):
    tab = visit("?elements=32&taper=dpss:9")
    links = [tab.link]
    for angle in ("5", "10"):
        tab.type("focus-angle", angle)
        links.append(tab.link)
        tab.type("frequency", "fast")  # The field refuses this.
        tab.type("elements", "5")  # This is taken back, as it leaves nothing to draw.
    for move, link in zip(["back", "back", "forward", "forward"], [1, 0, 1, 2], strict=True):
        tab.page.evaluate(f"history.{move}()")
        tab.until(f"location.href === '{links[link]}'")
        assert tab.link == links[link]
