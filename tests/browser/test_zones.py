"""What the two cuts hide, and quiet zones."""

import math
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from nfdash import Scenario, evaluate

pytestmark = pytest.mark.slow

MAP = "range-angle-map"
ZONED = "?zone=-1,1,3m,5m&taper=uniform"


def number(text):
    return float(text.replace("−", "-"))


def zones(tab):
    texts = parse_qs(urlsplit(tab.link).query).get("zone", [])
    return [[float(part.removesuffix("m")) for part in text.split(",")] for text in texts]


def test_a_flattering_level_is_marked_and_gets_no_green(visit):
    tab = visit("?elements=256&frequency=28GHz&focus-range=5m&focus-angle=30&more=on")
    cell = tab.page.locator("#metrics-table tbody tr:has-text('Hamming') td").first
    metrics = evaluate(Scenario(256, 28e9, "5m", 30), "hamming").tapers[0].metrics
    assert cell.inner_text().replace("−", "-").split("\n") == [
        f"{metrics['psll_range_db']:.2f}",
        f"† skirt {metrics['skirt_range_db']:.1f}",
    ]
    assert cell.locator(".better").count() == 0
    tab.go("")
    assert (tab.cell("Hamming", "Range PSLL"), tab.cell("Slepian-3", "Spill")) == (
        "skirt −7.48",
        "−1.67",
    )
    tab.click("#more-columns")
    assert tab.cell("Slepian-3", "Tilt") == "12.00"
    assert tab.page.locator("#metrics-table .better").count() > 0


def test_a_zone_is_drawn_moved_typed_and_deleted(visit):
    tab = visit()
    tab.click("#draw-zone")
    tab.drag(tab.pixel(MAP, -8, math.log10(3)), tab.pixel(MAP, -4, math.log10(5)))
    assert zones(tab) == [pytest.approx([-8, -4, 3, 5], abs=0.15)]
    tab.toggle_section("zones")  # The first zone opened the section, and this shuts it.
    assert tab.page.locator("#zone-field").count() == 0
    tab.drag(*(tab.pixel(MAP, angle, math.log10(3.9)) for angle in (-6, -9)))
    assert zones(tab) == [pytest.approx([-11, -7, 3, 5], abs=0.2)]
    tab.drag(*(tab.pixel(MAP, angle, math.log10(3.9)) for angle in (-7.2, -5.2)))
    assert zones(tab) == [pytest.approx([-11, -5, 3, 5], abs=0.2)]
    for angle in (-3, -7, -9):  # into the zone, where the hover must go on following
        tab.page.mouse.move(*tab.pixel(MAP, angle, math.log10(3.9)))
        hover = "document.querySelector('.hovertext')?.textContent.match(/[-−]([\\d.]+)°/)?.[1]"
        tab.until(f"Math.abs(Number({hover}) + {angle}) < 0.2")
    tab.toggle_section("zones")
    tab.type("zone", "-1, 1, 1 m, 2 m")
    assert "focus" in tab.text("#messages")
    tab.type("zone", "-1, 1, 3 m, 5 m")
    tab.click("[title='Remove Zone 1']")
    assert zones(tab) == [[-1, 1, 3, 5]]
    assert number(tab.cell("Uniform", "Zone peak")) == pytest.approx(-12.63, abs=0.05)


def test_a_quiet_design_follows_its_sliders_and_says_when_it_is_stale(visit):
    tab = visit(ZONED)
    tab.toggle_section("zones")
    tab.click("#design-quiet")
    tab.click("#design-kind-amplitude")
    said = re.search(
        r"(-[\d.]+)\sdB; no design of this kind can go below (-\d+\.\d)",
        tab.text("#notices").replace("−", "-"),
    )
    assert list(map(float, said.groups())) == pytest.approx([-27.1, -27.2], abs=0.15)
    name, (x, y) = list(tab.table())[-1], tab.slider_handle("focus-angle")
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 3, y)
    tab.settle()
    assert tab.text("#map-title") == f"{name} · stale"
    tab.page.mouse.up()
    tab.settle()
    tab.type("quiet-efficiency", "0.8")
    assert number(tab.cell(list(tab.table())[-1], "Efficiency")) >= 0.8
    good = tab.link, tab.table()
    tab.type("quiet-guard", "40")
    assert "guard" in tab.text("#messages")
    assert (tab.link, tab.table()) == good


def test_a_long_design_shows_progress_and_stops(visit):
    tab = visit("?elements=768&zone=-1,1,0.02RD,0.04RD&taper=quiet:phase,0.6", settled=False)
    tab.page.click("#job-stop")
    tab.until("document.querySelector('#job-stop')?.innerText === 'Resume'")
    tab.settle()
    asked = len(tab.requests)
    tab.page.wait_for_timeout(500)
    assert (len(tab.requests), next(iter(tab.table().values()))) == (asked, ["pending"])


def test_one_click_silences_the_second_user_and_the_curve_offers_designs(visit):
    tab = visit("?elements=32&focus-range=0.03RD&user-range=0.6&user-angle=8&taper=uniform")
    tab.toggle_section("user")
    tab.click("#zone-user")
    ((low, high, near, far),) = zones(tab)
    assert (low < 8 < high, near < 0.6 < far) == (True, True)
    tab.toggle_section("zones")
    tab.click("#design-quiet")
    assert number(tab.cell(list(tab.table())[-1], "Leakage")) < -30
    tab.page.click("#quiet-curve")
    tab.page.fill("#curve-count-field", "2")
    tab.page.keyboard.press("Enter")
    tab.until("document.querySelector('#job-status')?.innerText === '3 of 3 values'")
    tab.settle()
    assert tab.text("#curves-title") == "Zone peak against least efficiency"
    x, y = tab.plot(
        "curves-plot",
        "(t => [t.x[0], t.y[0]])(plot._fullData.find(t => t.customdata?.[0]?.[1] === 1))",
    )
    tab.page.mouse.click(*tab.pixel("curves-plot", x, y))
    assert f"quiet:complex,{x:g}" in tab.link


def test_with_steps_design_makes_the_as_built_one_and_a_flattered_design_offers_it(visit):
    small = "?elements=32&focus-range=0.03RD&zone=10,20,0.3m,0.5m&phase-bits=3&taper=uniform"
    tab = visit(small)
    tab.toggle_section("zones")
    tab.click("#design-quiet")
    assert tab.link.endswith("taper=uniform&taper=quiet-built:complex,0.6")
    tab.go(small + "&taper=quiet:complex,0.6")
    tab.click("role=button[name='Design it as built']")
    rounded, built = (number(tab.cell(name, "Zone peak")) for name in list(tab.table())[1:])
    assert built < rounded - 3


def test_a_zone_with_height_is_on_the_focal_plane_and_keeps_it_when_dragged(visit):
    tab = visit("?elements=16&rows=16&focus-range=0.05RD&zone=12,20,0.2m,0.4m&taper=uniform")
    tab.click("role=button[name='Make it a beamwidth tall']")
    ((*_, low, high),) = zones(tab)
    outline = "plot.data.find(t => t.name === 'quiet zone').y.slice(1, 3)"
    assert tab.plot("focal-plane", outline) == [low, high]
    tab.drag(*(tab.pixel(MAP, angle, math.log10(0.28)) for angle in (16, 36)))
    assert zones(tab) == [pytest.approx([32, 40, 0.2, 0.4, low, high], abs=1)]
