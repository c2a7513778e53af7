"""The first screen explains itself, and its messages keep clear of each other and of the table."""

import pytest

BOTTOM = "selector => document.querySelector(selector).getBoundingClientRect().bottom"
OVERFLOW = "selector => (e => e.scrollWidth - e.clientWidth)(document.querySelector(selector))"


def overlap(tab, first, second):
    a, b = (tab.page.locator(selector).first.bounding_box() for selector in (first, second))
    return all(
        a[start] < b[start] + b[size] and b[start] < a[start] + a[size]
        for start, size in (("x", "width"), ("y", "height"))
    )


def test_it_says_what_it_is_and_its_suggestion_works(visit):
    tab = visit(size=(1440, 900))
    assert "Near-field beam design for antenna arrays" in tab.text("#guide")
    assert "drag Elements N to the left, and watch the beam widen" in tab.text("#guide")
    assert "tilted by 12°" in tab.text("#subject")
    assert tab.page.evaluate(BOTTOM, ".table-card") <= 900
    before = tab.number("Slepian-3", "Beamwidth")
    tab.page.focus("#elements [role=slider]")
    tab.press(*["ArrowLeft"] * 4)
    assert tab.number("Slepian-3", "Beamwidth") > before


def test_a_collapse_and_its_remedy_are_in_sight_on_a_small_screen(visit):
    tab = visit("?elements=384&focus-range=1.61m", (1280, 720))
    assert "Slepian-3 collapses" in tab.text("#guide")
    tab.click("#guide button")
    assert "collapses" not in tab.text("#explore")
    assert tab.cell("Slepian-3", "Efficiency") == "0.42"


def test_an_example_keeps_its_point_until_the_view_changes(visit):
    tab = visit("?elements=32&taper=uniform")
    tab.click("#examples")
    tab.click(".example:has-text('Squint')")
    assert tab.text("#example-line").startswith("Squint at 100")
    assert "23\N{NO-BREAK SPACE}dB lower" in tab.text("#trade")
    tab.click("#theme")
    assert visit(tab.link).text("#example-line") == tab.text("#example-line")
    tab.page.focus("#focus-angle [role=slider]")
    tab.press("ArrowLeft")
    assert tab.page.locator("#example-line").count() == 0


def test_no_column_is_clipped_and_no_message_covers_the_table(visit):
    link = "?elements=32&focus-range=0.5m&zone=15,20,0.4m,0.6m&taper=uniform&taper=hamming"
    tab = visit(f"{link}&taper=quiet:complex,0.6&frequency=oops", (1440, 900))
    assert tab.page.evaluate(OVERFLOW, ".table-card .scrolling") == 0
    assert not overlap(tab, "#messages .alert", ".table-card")
    assert not overlap(tab, "#messages .alert", "#guide")


def test_on_a_phone_each_tool_has_a_name_and_room_for_a_finger(visit):
    tab = visit(size=(390, 844), has_touch=True, is_mobile=True)
    for name in ("reset", "present", "share", "import", "export", "theme"):
        box = tab.page.locator(f"#{name}").bounding_box()
        assert min(box["width"], box["height"]) >= 44
        assert tab.page.locator(f"#{name} span").bounding_box()["width"] > 20
    assert tab.page.evaluate(OVERFLOW, "html") == 0
    assert not overlap(tab, "#sketch", "#guide")


@pytest.mark.parametrize("width", [620, 830, 1010, 1160])
def test_the_navbar_fits(visit, width):
    tab = visit("?elements=16&focus-range=0.3m&taper=uniform", (width, 800))
    assert tab.page.evaluate(OVERFLOW, ".navbar") == 0


def test_a_local_address_gets_no_qr_code(visit):
    tab = visit("?elements=16&focus-range=0.3m&taper=uniform")
    tab.click("#share")
    tab.until("document.querySelector('#share-body')?.innerText.includes('Others cannot')")
    assert tab.page.locator(".qr").count() == 0
