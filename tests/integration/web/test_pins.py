"""The focus held in metres, and pins, through the page's callbacks."""

import pytest

from nfdash import Hardware, Scenario, Taper
from nfdash.view.pins import Pin
from nfdash.view.settings import OPENING_VIEW
from nfdash.web.controls import field_text
from tests.support.links import loaded


def focus(page):
    return loaded(page.link).view.scenario.focus_range


def test_the_opening_view_reset_and_each_shape_hold_metres(page):
    assert focus(page.open()) == OPENING_VIEW.scenario.focus_range
    assert focus(page.slide("elements", 8)) == OPENING_VIEW.scenario.focus_range
    assert focus(page.type("focus-range", "2")) == (2, "m")
    assert loaded(page.click("reset").link).view == OPENING_VIEW
    for shape in ("rectangle", "ring", "line"):
        assert focus(page.use("shape-choice.value", shape)).unit == "m"
    assert loaded(page.link).view == OPENING_VIEW
    assert focus(page.use("hold-choice.value", "rd")) == (0.01, "RD")


def test_leaving_learn_for_the_first_time_opens_the_opening_view(page):
    assert loaded(page.open("?view=learn").click("view-explore").link).view == OPENING_VIEW


@pytest.mark.parametrize("link", ["?focus-range=0.01RD", "?elements=128", "?theme=dark"])
def test_a_link_in_rd_or_without_a_focus_holds_rd(page, link):
    assert focus(page.open(link).type("elements", "64")) == (0.01, "RD")


def test_the_field_is_rounded_and_entering_it_again_changes_nothing(page):
    link = page.open().link
    assert field_text(OPENING_VIEW, "focus-range") == "1.612 m"
    assert page.type("focus-range", "1.612 m").link == link


def test_a_pin_with_own_weights_makes_the_update_private(page):
    pin = Pin(Scenario(8), Hardware(), Taper.from_weights([1, 2, 3, 4, 4, 3, 2, 1], "Own"))
    for text, audience in ((pin.text, "private"), ("hann/elements=8", "public")):
        page.open(f"?elements=8&taper=hann&pin={text}")
        for address in (page.addresses["full"], page.preview_address("focus-angle", 5)):
            assert page.get(address).headers["Cache-Control"].startswith(audience)


def test_the_table_has_a_pins_own_columns_and_says_why_one_cannot_be_built(page):
    zoned = "hann/elements=16/focus-range=0.2m/zone=30,40,0.2m,0.3m"
    page.open(f"?elements=16&focus-range=0.2m&taper=hann&pin={zoned}&pin=slepian:2,2/array=ring")
    props = page.draw()["props"]
    headings = props["metrics-head"]["children"]["props"]["children"]
    present, pinned, failed = (
        row["props"]["children"] for row in props["metrics-body"]["children"]
    )
    assert "heading-zone_peak_db" in str(headings)
    assert len(headings) == len(present) == len(pinned)
    assert "cannot be built" in str(failed)
    assert "remove-pin" in str(failed)
