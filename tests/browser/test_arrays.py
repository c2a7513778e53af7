"""Other shapes, the physical field and the band; and files that need a choice."""

import numpy as np
import pytest

from nfdash import Scenario, evaluate
from tests.support.page_checks import assert_shows

TO_SCALE = "Math.abs(plot._fullLayout.xaxis._m / plot._fullLayout.yaxis._m)"


def test_each_shape_opens_well_and_keeps_the_users_own_tapers(visit):
    tab = visit("?elements=200&focus-angle=30&taper=hann")
    tab.click("#shape-rectangle")
    assert list(tab.table()) == ["Uniform", "Slepian 2, 2", "Taylor 25, 4", "Hann"]
    assert tab.text("#messages") == ""
    tab.type("rows", "16")
    focus_m = Scenario(32, focus_range="0.016RD", rows=32).focus_range_m  # It is held in metres.
    assert_shows(tab, Scenario(32, focus_range=focus_m, rows=16), "hann")
    assert tab.plot("focal-plane", "Math.max(...plot.data[0].z.flatMap(r => [...r]))") > -0.2
    for name in ("focal-plane", "weights"):
        assert tab.plot(name, TO_SCALE) == pytest.approx(1, abs=0.01)
        assert tab.plot(name, "plot._fullLayout.xaxis._length") > 70
    tab.click("#shape-ring")
    assert tab.page.locator("#focal-plane, #notices > .alert").count() == 0
    assert tab.page.is_disabled("#beamwidth-factor-field")
    assert "ring" in tab.text(".presets")
    assert tab.plot("range-angle-map", "plot.layout.yaxis.title.text").startswith("z ")
    tab.click("#view-tradeoff")
    assert "ring" in tab.text("#sweep-refusal")
    tab.click("#view-explore")
    tab.click("#shape-line")
    assert_shows(tab, Scenario(), "hann")


def test_another_medium_keeps_the_beam_and_gives_the_slider_its_frequencies(visit):
    tab = visit("?elements=48&focus-range=0.03RD&taper=hann")
    before = tab.table()
    tab.toggle_section("field")
    tab.click("#wave-speed-air")
    assert (tab.page.input_value("#frequency-field"), tab.table()) == ("17.162 kHz", before)
    tab.page.press("#frequency [role=slider]", "End")
    tab.settle()
    assert_shows(tab, Scenario(48, 400e3, "0.03RD", wave_speed="air"), "hann")
    assert "mm" in tab.text("#heading-beamdepth_m")
    assert "400\u00a0kHz in air" in tab.text("#subject")
    tab.type("frequency", "500")
    assert "frequency=500Hz" in tab.link


def test_the_band_has_its_plot_its_slider_and_its_refusal(visit):
    tab = visit("?elements=96&focus-angle=40&taper=uniform")
    tab.toggle_section("field")
    tab.type("bandwidth", "1 GHz")
    edge, before = tab.number("Uniform", "Band edge"), tab.plot("angle-cut", "plot.data")
    lowest = "(t => Math.min(t.y[0], t.y.at(-1)))(plot._fullData.find(t => t.name === 'Uniform'))"
    assert tab.plot("band", lowest) == pytest.approx(edge, abs=0.01)
    tab.type("band-offset", "1")
    assert tab.plot("angle-cut", "plot.data") != before
    tab.type("delay-group", "7")
    assert "6 or 8" in tab.text("#messages")


def test_positions_are_imported_in_the_unit_that_is_chosen(visit):
    tab = visit("?taper=uniform")
    tab.click("#shape-custom")
    tab.upload(
        "panel.csv", "\n".join(f"{10 * (n % 8)},{10 * (n // 8)}" for n in range(32)).encode()
    )
    tab.page.select_option("[name=unit]", "mm")
    tab.settle()
    tab.click("#import-add")
    assert "76.2 mm" in tab.text("#array-size")
    assert visit(tab.link).table() == tab.table()


def test_a_doubtful_file_is_a_question_and_a_feed_offers_its_own_focus(visit):
    tab = visit("?elements=32&focus-range=0.03RD&taper=uniform")
    tab.click("#import")
    tab.page.fill("#pasted", "a,b\n" + "\n".join(f"{1 + n % 3},{0.5 + n % 2}" for n in range(32)))
    tab.click("#paste")
    assert tab.page.locator("#import-add").count() == 0
    assert tab.page.locator("[name=column] option:not([hidden])").count() == 2
    aimed = evaluate(Scenario(32, focus_range="0.03RD", focus_angle_deg=20), "uniform").tapers[0]
    rows = (f"1,{phase}" for phase in np.degrees(aimed.phases_rad))
    tab.upload("aimed.csv", "\n".join(["amplitude,phase (deg)", *rows]).encode())
    tab.page.select_option("[name=use]", "feed")
    tab.settle()
    tab.click("#import-add")
    tab.click("#notices button >> nth=0")
    assert float(tab.page.input_value("#focus-angle-field")[:-1]) == pytest.approx(20, abs=0.05)
    assert tab.cell("aimed", "Efficiency") == "1.00"


@pytest.mark.parametrize("link", ["?elements=4", "?focus-range=0.0001RD"])
def test_a_focus_inside_the_array_gets_one_cause_and_a_button_that_mends_it(visit, link):
    tab = visit(link)
    assert tab.page.locator("#notices > *").count() == 1
    tab.click("#notices button")
    assert tab.cell("Uniform", "Beamwidth") != "–"
