"""Trade-off, the optimiser's form, Paper, and accessibility."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from nfdash import Scenario, evaluate
from nfdash.web.sidebar import SECTIONS

pytestmark = pytest.mark.slow

SMALL = "?elements=32&focus-range=0.03RD"


def test_the_sweep_fills_stops_resumes_and_a_click_opens_a_design(visit):
    tab = visit("?elements=96&view=tradeoff", settled=False)
    tab.until("document.querySelector('#job-status')?.innerText")
    tab.page.click("#job-stop")
    tab.until("document.querySelector('#job-stop').innerText === 'Resume'")
    tab.settle()
    asked = len(tab.requests)
    tab.page.wait_for_timeout(500)
    assert (len(tab.requests), int(tab.text("#job-status").split()[0]) < 400) == (asked, True)
    tab.type("elements", "24")
    tab.page.select_option("#y-choice", "efficiency")
    tab.until("document.querySelector('#job-status').innerText.startsWith('400 of')")
    tab.settle()
    drawn = tab.plot(
        "tradeoff-plot",
        "(t => t.y[t.customdata.indexOf('slepian:5,50')])(plot._fullData.find(t "
        "=> t.name === 'Slepians'))",
    )
    assert drawn == pytest.approx(
        evaluate(Scenario(24), "slepian:5,50").tapers[0].metrics["efficiency"]
    )
    tab.page.mouse.click(*tab.pixel("factor-map", 6, 16))
    tab.until("document.documentElement.dataset.view === 'explore'")
    tab.settle()
    assert tab.text("#map-title") == "Slepian-2"


def test_a_designed_taper_joins_the_comparison_and_the_link(visit):
    tab = visit(SMALL)
    tab.toggle_section("design")
    tab.type("max-psll-angle", "-25")
    tab.page.fill("#min-efficiency-field", "0.6")  # not yet entered when Design is pressed
    tab.page.click("#design-start")
    tab.until("document.querySelector('#map-title').innerText === 'Optimised'")
    tab.settle()
    assert tab.number("Optimised", "Angle PSLL") <= -25
    assert tab.number("Optimised", "Efficiency") >= 0.6
    assert "Efficiency ≥ 0.6: met" in tab.text("#design-result")
    assert visit(tab.link).table() == tab.table()
    tab.type("max-psll-angle", "-40")
    assert tab.text("#design-result").startswith("Stale")


def test_the_paper_view_opens_its_figures_in_explore(visit):
    tab = visit("?view=paper")
    assert (
        tab.page.locator("#paper .js-plotly-plot").count(),
        tab.page.locator("#paper mark").count(),
    ) == (5, 2)
    tab.click("role=button[name=/Open in Explore.*Fig. 3/]")
    assert len(tab.table()) == 6
    tab.page.go_back()
    tab.until("document.documentElement.dataset.view === 'paper'")


def test_tab_reaches_the_six_sliders_by_name(visit):
    tab, names = visit(), []
    for _ in range(40):
        tab.page.keyboard.press("Tab")
        names += tab.page.evaluate(
            "(e => e.role === 'slider' ? [e.ariaLabel] : [])(document.activeElement)"
        )
    assert names == [
        "Elements N",
        "Frequency",
        "Focus range",
        "Focus angle",
        "Beamwidth factor",
        "Beamdepth factor",
    ]


@pytest.mark.parametrize(("theme", "size"), [("light", (1440, 900)), ("dark", (390, 844))])
def test_axe_finds_nothing_serious_and_nothing_overflows(visit, theme, size):
    tab = visit(
        SMALL + "&user-range=0.5&zone=10,20,0.3m,0.5m&taper=hamming&taper=quiet:complex,0.6",
        size,
        color_scheme=theme,
        bypass_csp=True,
    )
    for name in SECTIONS:
        tab.toggle_section(name)
    for button in (
        "view-explore",
        "share",
        "import",
        "export",
        "view-tradeoff",
        "view-paper",
        "view-learn",
        "present",
    ):
        tab.click(f"#{button}")
        in_dialog = tab.page.locator("[role=dialog]").count()
        part = {"include": ["[role=dialog]" if in_dialog else "html"], "exclude": [".plot svg"]}
        violations = Axe().run(tab.page, part).response["violations"]
        assert [
            (v["id"], v["nodes"][0]["html"])
            for v in violations
            if v["impact"] in ("serious", "critical")
        ] == [], button
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= size[0], button
        if in_dialog:
            tab.press("Escape")
        if button == "export":  # The sections were checked with Explore, and are slow to repeat.
            tab.page.goto(tab.origin + "/" + SMALL.replace("32", "12"))
            tab.settle()
