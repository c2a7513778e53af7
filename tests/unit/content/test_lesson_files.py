"""The lesson file format, and the numbers that a lesson quotes."""

import math

import pytest

from nfdash.content.lessons import load_lessons
from nfdash.content.variables import fill
from nfdash.figures.cuts import cut_figure
from nfdash.figures.style import Theme
from nfdash.view.editing import ViewEditor
from nfdash.view.links import load_link
from nfdash.view.results import evaluate_view, preview
from tests.support.lessons import LESSONS, MEMO, levels_in, seen
from tests.support.paths import DATA


def view_of(link):
    editor = ViewEditor()
    load_link(editor, link)
    return editor.view_or_raise()


def mine(folder, text):
    (folder / "mine.md").write_text(text, "utf-8")
    lessons, errors = load_lessons(folder)
    return lessons.get("mine"), "".join(map(str, errors))


def test_a_format_1_lesson_still_loads(tmp_path):
    lesson, _ = mine(tmp_path, (DATA / "lesson-1.md").read_text("utf-8"))
    assert lesson.plots(1) == ("map", "range", "angle", "weights", "eigenvalues")
    assert (lesson.scale.low, lesson.scale.high) == (0.1, 50)
    assert "**−20.4 dB** in range" in lesson.steps[3].words(evaluate_view(lesson.view(4), MEMO))


def test_a_format_2_lesson_still_loads(tmp_path):
    lesson, _ = mine(tmp_path, (DATA / "lesson-2.md").read_text("utf-8"))
    assert [lesson.plots(n) for n in (1, 2, 3)] == [("angle", "weights"), *[("map", "table")] * 2]
    assert (lesson.scale.low, lesson.scale.high) == (16, 256)
    texts = [
        fill(step.text, evaluate_view(lesson.view(n))) for n, step in enumerate(lesson.steps, 1)
    ]
    assert texts == ["It is **3.17°** wide.", "Now it is narrow.", "Now it is wide."]


def test_a_format_3_lesson_still_loads(tmp_path):
    lesson, _ = mine(tmp_path, (DATA / "lesson-3.md").read_text("utf-8"))
    found = evaluate_view(lesson.view(1))
    text = lesson.steps[0].words(found).replace("−", "-")
    uniform, hann = (round(r.metrics["zone_band_peak_db"], 1) for r in found.results.values())
    assert text.startswith("Across **1 GHz**")
    assert levels_in(text) == pytest.approx([uniform, hann, uniform - hann])


def test_a_format_4_lesson_still_loads(tmp_path):
    lesson, _ = mine(tmp_path, (DATA / "lesson-4.md").read_text("utf-8"))
    question = lesson.steps[0]
    assert (question.asks, question.text) == (True, "Is the beam wider with 8 elements?")
    assert [(choice.text, choice.is_right) for choice in question.choices] == [
        ("Wider", True),
        ("Narrower", False),
    ]
    assert [lesson.prediction(2, n) for n in (None, 1, 2, 3)] == [None, *question.choices, None]
    assert lesson.scale.value(lesson.scale.ends[1]) == math.inf


def test_a_task_list_is_still_text_in_an_older_lesson(tmp_path):
    text = (DATA / "lesson-3.md").read_text("utf-8") + "\n- [ ] Try it\n"
    lesson, _ = mine(tmp_path, text)
    assert lesson.steps[0].text.endswith("- [ ] Try it")
    assert not lesson.steps[0].choices


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("[x]", "[ ]", "before the right one"),
        ("- [ ] Narrower", "", "2 to 4 choices"),
        ("- [ ] Narrower", "- [ ] No\n" * 4, "2 to 4 choices"),
        ("Narrower", "{{uniform.efficiency}}", "plain text"),
        ("## Eight", "", "a step after it"),
        ('"focus-range"\n', '"snr"\n', "travel must be"),
    ],
)
def test_a_fault_in_a_question_is_named(tmp_path, old, new, problem):
    lesson, error = mine(tmp_path, (DATA / "lesson-4.md").read_text("utf-8").replace(old, new))
    assert lesson is None
    assert problem in error


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("format = 2", "format = 5", "format"),
        ('"weights"]', '"wieghts"]', "plots must be"),
        ("map, table", "", "plots must be"),
        ('["angle", "weights"]', '"angle"', "plots must be"),
        ("[16, 256]", "[256, 16]", "travel must be"),
        ("[16, 256]", '"far"', "travel must be"),
        ("_deg}} wide", "_deg - uniform.spill_db}} wide", "two levels in dB"),
        ("_deg}} wide", "_deg - uniform.spil_db}} wide", "uniform.spil_db"),
        ("{{end}}", "", "write a choice"),
        ("_deg < 1", "_deg = 1", "write a choice"),
        ("beamwidth_deg < 1", "width < 1", "uniform.width"),
    ],
)
def test_a_fault_in_a_lesson_is_named(tmp_path, old, new, problem):
    lesson, error = mine(tmp_path, (DATA / "lesson-2.md").read_text("utf-8").replace(old, new))
    assert lesson is None
    assert problem in error


def test_a_number_that_is_still_to_come_is_not_guessed():
    view = LESSONS["leakage"].view(4)
    found = preview(view)
    assert fill("{{quiet.zone_peak_db}}", found) == "**…**"
    assert fill("{{uniform.zone_peak_db - quiet.zone_peak_db}}", found) == "**…**"
    assert fill("{{if uniform.spill_db < 0}}low{{else}}high{{end}}", found) == "**…**"


def test_weights_kept_through_a_drag_are_not_quoted_as_a_design():
    before = seen("fragile", 1).view
    moved = ViewEditor(before)
    moved.set("focus-range", "1.5m")
    assert fill("{{quiet.zone_peak_db}}", preview(before, MEMO, before)) == "**−49.0 dB**"
    assert fill("{{quiet.zone_peak_db}}", preview(moved.view_or_raise(), MEMO, before)) == "**…**"


@pytest.mark.parametrize(("elements", "mark"), [(128, ""), (512, "≈")])
def test_an_approximate_number_is_marked(elements, mark):
    found = preview(view_of(f"taper=uniform&elements={elements}&focus-range=1RD"))
    assert fill("{{uniform.psll_angle_db}}", found) == f"**{mark}−13.3 dB**"
    assert fill("{{array.focus_rd}}", found) == "**1 RD**"


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("hamming.psll_range_db", "the range cut has no minimum"),
        ("hamming.leakage_db", "it does not apply"),
        ("hamming.built_zone_db", "there is no zone"),
        ("hamming.concentration", "only a line's Slepian"),
    ],
)
def test_a_figure_with_no_value_gives_the_reason(name, reason):
    assert fill(f"{{{{{name}}}}}", seen("windows", 1)).startswith(f"**no value** ({reason}")


def test_lengths_are_in_the_scenarios_unit_in_text_and_plot():
    found = evaluate_view(view_of("view=learn&taper=uniform&frequency=300GHz&focus-range=0.2m"))
    assert fill("{{array.focus_range_m}} {{array.rayleigh_m}}", found) == "**200 mm** **8060 mm**"
    depth = f"{1000 * found.selected.metrics['beamdepth_m']:.3g} mm"
    assert fill("{{uniform.beamdepth_m}}", found) == f"**{depth}**"
    assert f" beamdepth {depth} " in cut_figure(found, "range", Theme())["data"][-1]["text"]


def test_a_teacher_adds_a_lesson_and_a_bad_one_is_named(tmp_path):
    text = (
        '+++\nformat = 1\ntitle = "Mine"\nslider = "elements"\n'
        'scenario = "taper=hann"\n+++\n## One\n{{hann.efficiency}}'
    )
    (tmp_path / "8 My lesson.md").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "typo.md").write_text(text.replace("efficiency", "efficacy"))
    (tmp_path / "range.md").write_text(text.replace("taper=hann", "elements=1"))
    lessons, errors = load_lessons(tmp_path)
    mine = lessons["my-lesson"]
    assert fill(mine.steps[0].text, evaluate_view(mine.view(1))) == "**0.66**"
    assert [error.name for error in errors] == ["lesson range.md", "lesson typo.md"]
