"""The Import dialog's questions, its stepper and its drawing of positions."""

import numpy as np
import pytest

from tests.support.file_writers import table

pytestmark = pytest.mark.slow

CODES = np.outer(np.arange(3, 8), np.arange(8)) % 16 // 2  # five beams, for 3-bit shifters
Y, Z = 10 * np.indices((4, 3)).reshape(2, -1)


def choose(tab, name, value):
    tab.page.select_option(f"#import-preview [name={name}]", value)
    tab.settle()


def asked(tab):
    """The menus that still say "Choose…". The page never speaks of flags."""
    assert "--" not in tab.text("#import-preview")
    unset = "menus => menus.filter(menu => !menu.value).map(menu => menu.name)"
    return tab.page.eval_on_selector_all("#import-preview select", unset)


def drawn(tab, name, values):
    tab.until(f"document.querySelector('#{name} .js-plotly-plot')?._fullData")
    return np.array(tab.plot(name, f"Array.from(plot._fullData{values})"))


def test_a_codebook_is_asked_about_and_stepped_through(visit):
    tab = visit("?elements=8&focus-range=1RD&taper=uniform")
    tab.click("#import")
    tab.upload("book.csv", ("# phase codes\n" + table("", *CODES.T)).encode())
    assert asked(tab) == ["unit"]
    choose(tab, "unit", "code:3")
    assert (asked(tab), tab.page.locator("#import-add").count()) == (["beams"], 0)
    choose(tab, "beams", "row")
    for _ in range(2):
        tab.page.click(".stepper [aria-label='Increase value']")
    tab.until("document.querySelector('#import-result').innerText.includes('row 3 of')")
    tab.settle()
    shown = np.exp(1j * np.radians(drawn(tab, "import-plot", "[1].y")))
    assert shown == pytest.approx(np.exp(2j * np.pi * CODES[2] / 8), abs=1e-4)
    tab.page.fill("[name=beam]", "9")
    tab.until("!document.querySelector('#import-add')")
    tab.page.fill("[name=beam]", "2")
    tab.until("document.querySelector('#import-result').innerText.includes('row 2 of')")
    tab.click("#import-add")
    assert "taper=feed" in tab.link
    assert "row 2 of a matrix" in tab.text("#messages")


def test_a_panels_matrix_says_that_it_sets_the_arrays_shape(visit):
    tab = visit("?taper=uniform")
    tab.drop_file("panel.csv", table("", *np.outer(np.hamming(6), np.hamming(4))))
    assert "sets the array to 4 rows of 6" in tab.text("#import-preview")
    tab.click("#import-add")
    assert "rows=4" in tab.link
    assert "elements=6" in tab.link


def test_positions_are_chosen_drawn_and_turned_before_they_are_used(visit):
    tab = visit("?taper=uniform&focus-range=0.5RD")
    tab.click("#import")
    tab.click("#import-kind-positions")
    tab.upload("panel.txt", table("", Y * 0 + 7, Y * 0, Y * 10, Z * 10, Y * 0 + 1).encode())
    assert asked(tab) == ["x", "y", "z"]
    for axis, column in zip("xyz", "234", strict=True):
        choose(tab, axis, column)
    assert "300 m high by 200 m deep" in tab.text("#aperture")
    assert tab.page.locator("#import-add").count() == 0  # far too large, in metres
    choose(tab, "unit", "mm")
    assert "0.3 m high by 0.2 m deep\n15 × 10 λ at 15 GHz" in tab.text("#aperture")
    assert "y-z plane" in tab.text("#import-preview")
    assert not drawn(tab, "import-plot", "[0].x").any()
    tab.click("#import-preview >> text=Face +x")
    assert "y-z plane" not in tab.text("#import-preview")
    assert drawn(tab, "import-plot", "[0].x") == pytest.approx(Y / 100 - 0.15, abs=1e-4)
    scales = tab.plot("import-plot", "[plot._fullLayout.xaxis._m, -plot._fullLayout.yaxis._m]")
    assert scales[0] == pytest.approx(scales[1])
    tab.click("#import-add")
    assert "array-facing" in tab.link
    assert "edge-on" not in tab.text("#notices")


def test_a_dropped_layout_opens_as_positions_and_its_notice_has_a_button(visit):
    tab = visit("?taper=uniform")
    rows = "".join(f'<pos x="0" y="{y}" z="{z}"/>' for y, z in zip(Y, Z, strict=True))
    tab.drop_file("mics.xml", f'<MicArray unit="mm">{rows}</MicArray>')
    assert "30 mm high by 20 mm deep" in tab.text("#aperture")
    tab.click("#import-add")
    assert "The focus was moved" in tab.text("#messages")
    assert "--" not in tab.text("#notices")
    tab.click("#notices >> text=Face +x")
    assert "array-facing" in tab.link
    assert "edge-on" not in tab.text("#notices")


def test_phases_are_asked_about_and_the_preview_shows_what_will_be_used(visit):
    weights = np.hamming(8) * 5e-4 * np.exp(0.7j * np.arange(8))
    tab = visit("?elements=8&focus-range=1RD&taper=uniform")
    tab.drop_file("beam.csv", table("real,imag", weights.real, weights.imag))
    assert (asked(tab), tab.page.locator("#import-add").count()) == (["use"], 0)
    for use, expected in {"feed": weights, "conjugate": weights.conj()}.items():
        choose(tab, "use", use)
        shown = np.exp(1j * np.radians(drawn(tab, "import-plot", "[1].y")))
        assert shown == pytest.approx(expected / abs(weights), abs=1e-4)
    choose(tab, "use", "taper")
    assert drawn(tab, "import-plot", "[0].y") == pytest.approx(abs(weights), rel=1e-4)
    assert tab.plot("import-plot", "plot._fullData.length") == 1
    assert "our phases will be ignored" in tab.text("#import-result")


def test_numbered_headings_offer_only_their_beams(visit):
    tab = visit("?taper=uniform")
    heading = ",".join(["steer", *(f"phase_ch{n}" for n in range(8)), "gain"])
    tab.drop_file("book.csv", table(heading, range(-20, 30, 10), *(45 * CODES.T), [1] * 5))
    assert "of 5" in tab.text(".stepper")
    assert asked(tab) == ["use"]
    assert tab.page.locator("[name=use] option[value=taper]").count() == 0
    choose(tab, "use", "feed")
    shown = np.exp(1j * np.radians(drawn(tab, "import-plot", "[1].y")))
    assert shown == pytest.approx(np.exp(2j * np.pi * CODES[0] / 8), abs=1e-4)
