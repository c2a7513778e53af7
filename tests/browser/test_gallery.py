from axe_playwright_python.sync_playwright import Axe

START = "?elements=32&taper=uniform"


def test_an_example_is_chosen_by_keyboard_and_undone_by_back(visit):
    tab = visit(START, (390, 844), bypass_csp=True)
    before = tab.link
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
    assert [url for url in tab.requests if "/example/" in url] == []

    # One thumbnail is late, and the slowest never comes, which must not hold up the others.
    tab.page.route("**/as-built.svg", lambda route: route.fulfill(status=202))
    tab.page.route("**/ring.svg", lambda route: route.fulfill(status=202), times=2)
    tab.page.press("#examples", "Enter")
    tab.until("document.querySelectorAll('.thumbnail[style*=svg]').length === 9")
    assert len([url for url in tab.requests if url.endswith("/ring.svg")]) == 3
    assert Axe().run(tab.page, "[role=dialog]").response["violations"] == []

    tab.press(*["Tab"] * 7)  # past the close button, to the sixth card
    assert tab.text(":focus strong").startswith("Squint")
    tab.press("Enter")
    assert "frequency=100GHz" in tab.link
    assert tab.page.locator("[role=dialog]").count() == 0
    assert tab.page.evaluate("document.activeElement.id") == "examples"

    tab.page.go_back()
    assert tab.link == before
