"""The Explore page: its controls, plots and table."""

import math
import re

import pytest

from nfdash import Scenario, evaluate
from tests.support.page_checks import assert_shows


def test_it_opens_on_the_papers_case_and_fits_the_screen(visit):
    tab = visit()
    assert_shows(tab, Scenario(), "slepian:10,100")
    assert list(tab.table()) == ["Uniform", "Hamming", "Slepian-3"]
    assert tab.text("#subject").startswith("A line of 128 elements at 15\u00a0GHz")
    assert tab.page.locator("#metrics-table thead th[id]").count() == 8
    assert tab.page.locator("#notices > .alert").count() == 0
    assert "undefined" not in tab.text("body")
    tab.page.focus("#cell-1-isll_range_db")
    tab.until("document.querySelector('[role=tooltip]')?.innerText.includes('no minimum')")
    boxes = (
        "boxes => boxes.every(box => box.scrollHeight <= "
        "box.clientHeight && box.scrollWidth <= box.clientWidth)"
    )
    assert tab.page.eval_on_selector_all("html, main, aside, .table-card .scrolling", boxes)
    assert tab.page.get_attribute("#focus-range [role=slider]", "aria-valuenow") == "-2"


def test_each_of_the_six_sliders_moves_plots_and_numbers(visit):
    tab, settings = visit("?focus-range=0.01RD"), {}
    for name, keys, change, spec in [
        ("elements", ["ArrowLeft"] * 4, {"elements": 108}, "slepian:10,100"),
        ("frequency", ["End"], {"frequency_hz": 300e9}, "slepian:10,100"),
        ("focus-range", ["ArrowRight"] * 5, {"focus_range": "0.0126RD"}, "slepian:10,100"),
        ("focus-angle", ["PageDown"] * 2, {"focus_angle_deg": -10}, "slepian:10,100"),
        ("beamwidth-factor", ["PageDown"] * 3, {}, "slepian:5.01,100"),
        ("beamdepth-factor", ["PageDown"] * 2, {}, "slepian:5.01,10"),
    ]:
        tab.page.focus(f"#{name} [role=slider]")
        tab.press(*keys)
        settings |= change
        assert_shows(tab, Scenario(**settings), spec)
    tab.until("document.querySelector('#frequency [role=slider]').ariaValueText === '300 GHz'")


def test_typing_clamping_and_bad_input(visit):
    tab = visit("?elements=abc&focus-angle=%E2%88%9220")
    assert "Elements N: 'abc'" in tab.text("#messages")
    tab.type("frequency", "28ghz")
    tab.type("focus-range", "1,6 m")
    assert_shows(tab, Scenario(128, 28e9, "1.6m", -20), "slepian:10,100")
    assert (
        tab.page.input_value("#frequency-field"),
        tab.text("#hold-rd"),
        tab.text("#messages"),
    ) == ("28 GHz", "0.0185 RD", "")
    good = tab.table()
    for text, cause in (("5000", "2 to 2048"), ("", "it is empty")):
        tab.type("elements", text)
        assert cause in tab.text("#messages")
        assert cause in tab.text("#elements-control .invalid-feedback")
        assert tab.page.input_value("#elements-field") == text
        assert tab.table() == good
    tab.type("elements", "4")
    assert "infinite" in tab.page.text_content("#notices")
    tab.type("focus-range", "0.01 mm")
    tab.type("elements", "8")
    assert "clamped" in tab.text("#messages")
    tab.click("#hold-rd")
    assert "RD&" in tab.link


def test_presets_pinning_and_the_list_of_tapers(visit):
    tab = visit()
    tab.click("#pin")
    tab.click("#slepian-1")
    tab.toggle_section("compare")
    tab.page.select_option("#add-taper", "kaiser:6")
    tab.click("#add")
    tab.type("spec:4", "kaiser:3,5")
    tab.click("[title='Remove Hamming']")
    assert list(tab.table()) == ["Uniform", "Slepian-1", "Kaiser 3.5", "Slepian-3 (pinned)"]
    tab.page.focus("#metrics-table tbody button >> nth=1")
    tab.press("Enter")
    assert (
        tab.text("#map-title")
        == tab.page.evaluate("document.activeElement.innerText")
        == "Slepian-1"
    )


def test_zoom_survives_a_slider_and_the_link_holds_the_whole_view(visit):
    tab = visit()
    tab.click("#range-zoom-whole")
    for name, start, end in (
        ("angle-cut", (-4, -20), (2, -20)),
        ("range-angle-map", (-5, 0.1), (5, 0.4)),
    ):
        tab.drag(tab.pixel(name, *start), tab.pixel(name, *end))
    tab.type("elements", "100")
    tab.click("#theme")
    assert tab.plot("angle-cut", "plot.layout.xaxis.range") == pytest.approx([-4, 2], abs=0.1)
    assert tab.plot(
        "range-angle-map", "[plot._fullData[0].x[0], plot._fullData[0].y[0]]"
    ) == pytest.approx([-5, 0.1], abs=0.1)
    assert tab.plot("range-cut", "10 ** plot.layout.xaxis.range[1]") == pytest.approx(
        Scenario(100).rayleigh_m
    )
    other, everything = (
        visit(tab.link, color_scheme="light"),
        "JSON.stringify([plot.data, plot.layout, document.documentElement.dataset.bsTheme])",
    )
    for name in ("range-cut", "angle-cut", "range-angle-map"):
        assert other.plot(name, everything) == tab.plot(name, everything)
    assert other.page.get_attribute("html", "data-bs-theme") == "dark"
    tab.page.mouse.dblclick(*tab.pixel("angle-cut", -1, -30))
    tab.until("!location.search.includes('angle-zoom')")


@pytest.mark.parametrize(
    ("kind", "x", "y"),
    [
        ("polar", 6, math.log10(2.5)),
        ("xy", 2.5 * math.sin(math.radians(6)), 2.5 * math.cos(math.radians(6))),
    ],
)
def test_the_map_answers_hover_and_click(visit, kind, x, y):
    tab = visit(f"?map={kind}")
    tab.page.mouse.move(*tab.pixel("range-angle-map", x, y))
    tab.until("document.querySelector('#range-angle-map .hovertext')")
    metres, degrees, level = map(
        float,
        re.findall(
            r"-?[\d.]+", tab.page.text_content("#range-angle-map .hovertext").replace("\u2212", "-")
        ),
    )
    assert (metres, degrees) == pytest.approx((2.5, 6), rel=0.06)
    assert level == pytest.approx(
        evaluate(tapers="slepian:10,100").tapers[0].gain_db(degrees, metres), abs=0.1
    )
    tab.page.mouse.down()
    tab.page.mouse.up()
    tab.settle()
    assert float(tab.text("#hold-m").split()[0]) == pytest.approx(metres, rel=0.005)
    assert float(tab.page.input_value("#focus-angle-field")[:-1]) == pytest.approx(
        degrees, abs=0.011
    )


def test_a_second_user_and_real_hardware(visit):
    tab = visit()
    tab.toggle_section("user")
    tab.click("#click-user")
    tab.page.mouse.click(*tab.pixel("range-angle-map", -3, 0.35))
    tab.settle()
    point = (
        float(tab.page.input_value("#user-angle-field")[:-1]),
        float(tab.page.input_value("#user-range-field").split()[0]),
    )
    assert tab.cell(
        "Uniform", "Leakage"
    ) == f"{evaluate(tapers='uniform').tapers[0].gain_db(*point):.2f}".replace("-", "−")
    tab.click("#remove-user")
    tab.toggle_section("hardware")
    tab.type("keep-elements", "34")
    tab.type("phase-error", "5")
    assert [tab.cell("Slepian-3", f"{cut} PSLL") for cut in ("Range", "Angle")] == [
        "−16.82",
        "−11.55",
    ]
    assert {"Ideal", "Mean", "5–95 %"} <= set(tab.plot("angle-cut", "plot.data.map(t => t.name)"))
    assert tab.plot("weights", "plot._fullData.at(-1).x.length") == 34
    assert visit(tab.link).text("#metrics-table") == tab.text("#metrics-table")


def test_guides_come_when_asked_for_or_when_their_control_moves(visit):
    tab, names = visit("?elements=48&focus-range=0.03RD"), "plot.data.map(t => t.name)"
    guides = {"cuts", "focal box", "design region"}
    assert not guides & set(tab.plot("range-angle-map", names))
    tab.type("beamwidth-factor", "4")
    assert guides & set(tab.plot("range-angle-map", names)) == {"design region"}
    tab.click("#guides")
    assert guides <= set(tab.plot("range-angle-map", names))


def plot_sizes(tab):
    sizes = "all => all.map(plot => [plot.offsetWidth, plot.offsetHeight])"
    return tab.page.eval_on_selector_all(".plot", sizes)


def test_plots_keep_their_size_when_notices_come_and_a_message_goes_with_its_cause(visit):
    tab = visit("?elements=48&focus-range=0.03RD")
    before = plot_sizes(tab)
    tab.type("focus-range", "2")
    tab.click("#notices summary")
    assert tab.page.locator("#notices > .alert").count()
    assert plot_sizes(tab) == before
    tab.type("elements", "many")
    assert tab.text("#messages")
    tab.page.fill("#elements-field", "48")  # as it was, and left without Enter
    tab.click("#map-title")
    assert (tab.text("#messages"), tab.page.locator(".is-invalid").count()) == ("", 0)


def test_while_a_factor_is_dragged_no_preset_is_lit_and_the_plots_keep_their_size(visit):
    tab = visit("?elements=40")
    before, link = plot_sizes(tab), tab.link
    tab.page.focus("#beamwidth-factor [role=slider]")
    for _ in range(3):
        tab.page.keyboard.down("ArrowLeft")
    tab.until("document.querySelector('#map-key').innerText.includes('design region')")
    assert tab.page.locator("#slepian-choice :checked").count() == 0
    assert plot_sizes(tab) == before
    for _ in range(3):
        tab.page.keyboard.down("ArrowRight")
    tab.page.keyboard.up("ArrowRight")
    assert tab.link == link
    assert tab.page.is_checked("#slepian-choice [value='3']")


def test_a_second_click_on_present_lands_on_present(visit):
    tab = visit("?elements=48&taper=hann")
    link, box = tab.link, tab.page.locator("#present").bounding_box()
    for shown in ("on", "off"):
        tab.page.mouse.click(box["x"] + 4, box["y"] + 4)
        tab.settle()
        assert tab.page.get_attribute("html", "data-present") == shown
        assert tab.page.locator("#present").bounding_box() == box
    assert tab.link == link
