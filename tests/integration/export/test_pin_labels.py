"""The exports treat a pin's label like a taper's when it is not ASCII."""

import nfdash
from nfdash import export
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view


def view_with(pin):
    editor = ViewEditor()
    editor.load([("elements", "16"), ("taper", "hann"), ("pin", pin)])
    return editor.view_or_raise()


def test_a_pin_brings_the_files_for_excel():
    view = view_with("hann/elements=16/focus-angle=30")
    assert not evaluate_view(view).pin_labels[0].isascii()
    assert {"metrics-excel.csv", "cuts-excel.csv"} <= set(export.usual(view))


def test_a_png_warns_of_characters_in_a_pin_that_no_font_has(monkeypatch):
    monkeypatch.setattr("nfdash.export.images._drawn_by", lambda path, characters: set())
    taper = nfdash.Taper.from_weights([1.0] * 16, "Ψηφίο")
    evaluated = evaluate_view(view_with(f"{taper.spec}/elements=16"))
    assert "No installed font" in export.remarks("angle-cut.png", evaluated)[0]
