"""The controls and the exports for far foci, spacings as lengths, two elements and end-fire."""

import math
import re
import runpy

import matplotlib.pyplot as plt
import pytest

from nfdash import Scenario
from nfdash.export import export
from nfdash.export.text import describe
from nfdash.view.editing import slider_position, slider_scale
from nfdash.web.controls import field_text
from tests.support.exports import evaluate_link
from tests.support.links import loaded

LINKS = [
    "elements=6&focus-range=inf",
    "elements=2&focus-range=2m",
    "elements=8&focus-angle=90&focus-range=1m",
    "elements=10&spacing=3&focus-range=1600lambda&user-range=900lambda",
    "rows=3&elements=4&spacing=10mm&row-spacing=0.9&focus-range=1e6RD",
]


def view_of(page):
    return loaded(page.link).view_or_raise()


@pytest.mark.parametrize(
    ("link", "name", "text"),
    [
        ("focus-range=inf", "focus-range", "∞"),
        ("focus-range=80lambda", "focus-range", "80 λ"),
        ("focus-range=1.23456m", "focus-range", "1.23456 m"),
        ("spacing=3mm", "spacing", "3 mm"),
        ("spacing=0.7", "spacing", "0.7 λ"),
        ("rows=4", "row-spacing", ""),
    ],
)
def test_a_field_shows_what_could_be_typed(link, name, text):
    view = loaded(link).view_or_raise()
    editor = loaded(link)
    editor.set(name, text)
    assert (field_text(view, name), editor.view_or_raise()) == (text, view)


def test_the_focus_slider_ends_at_infinity_and_comes_back(page):
    end = slider_scale("focus-range", Scenario()).ends[1]
    view = view_of(page.open().slide("focus-range", end))
    assert (view.scenario.focus_range_m, slider_position(view, "focus-range")) == (math.inf, end)
    assert "Hamming" in str(page.draw()["props"]["metrics-body"])
    assert view_of(page.click("pin")).pins[0].taper.spec == "hamming"
    assert view_of(page.type("focus-range", "2")).scenario.focus_range == (2, "m")


def test_a_spacing_typed_as_a_length_stays_one(page):
    page.open().type("spacing", "12 mm").type("frequency", "28GHz")
    assert field_text(view_of(page), "spacing") == "12 mm"
    assert field_text(view_of(page.type("spacing", "6")), "spacing") == "6 mm"
    scenario = view_of(page.slide("spacing", 1)).scenario
    assert scenario.spacing.length_m == pytest.approx(scenario.wavelength_m, rel=1e-2)


def test_an_empty_row_spacing_has_its_handle_at_the_spacing():
    assert slider_position(loaded("rows=4&spacing=0.7").view, "row-spacing") == 0.7


def test_a_description_names_the_new_settings():
    scenario = Scenario(4, focus_range="inf", spacing="10mm", rows=3, row_spacing=0.9)
    assert describe(scenario) == (
        "N = 4 × 3, 15GHz, spacing 10 mm (0.5003 λ), row spacing 0.9 λ, "
        "focus at infinity and at 0°, exact model"
    )


@pytest.mark.parametrize("link", LINKS)
def test_the_table_and_the_exports_have_no_nan(page, link, tmp_path, monkeypatch):
    link += "&taper=uniform&pin=uniform/elements=6/focus-range=inf"
    props = page.open(f"?{link}&more=on").unfold("more", "user").draw()["props"]
    evaluated = evaluate_link(link)
    names = ("cuts.csv", "metrics.csv", "metrics.tex", "weights.csv", "scenario.json", "snippet.py")
    texts = [export(name, evaluated).decode() for name in names]
    for text in (*texts, str(props["metrics-body"]), str(page["answer.data"]["controls"])):
        assert not re.search(r"\bnan\b", text, re.IGNORECASE)

    monkeypatch.setattr(plt, "show", lambda: None)
    (tmp_path / "view.py").write_text(texts[-1])
    program = runpy.run_path(str(tmp_path / "view.py"))
    plt.close(program["figure"])
    assert program["scenario"] == evaluated.view.scenario
    for line in program["in_angle"].lines:
        assert line.get_ydata().max() == pytest.approx(0, abs=0.1)
