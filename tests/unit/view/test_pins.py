"""Pins: what they freeze, their names, and their place in links, files and exports."""

import csv
import io
import json
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nfdash
from nfdash import InputError, Scenario, Taper, evaluate
from nfdash.export import export
from nfdash.model.caching import TimeLimitReached, memoized, no_cache
from nfdash.view import editing, links, results
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view, preview
from nfdash.view.settings import OPENING_VIEW, ViewState
from tests import direct
from tests.support.exports import LABEL, evaluate_link, rows
from tests.support.links import loaded
from tests.support.paths import DATA

SMALL = "elements=16&focus-range=0.2m&taper=hann"
PINNED = f"{SMALL}&pin=uniform/elements=24/frequency=28GHz/focus-range=0.1m/focus-angle=20"
SAMPLE = (DATA / "link-4.txt").read_text().strip()


def pinned_then(changes, start=SMALL):
    editor = loaded(start)
    editor.pin()
    editor.load(links.link_pairs(changes))
    return editor.view_or_raise()


def test_the_opening_view_holds_metres_and_has_the_papers_numbers():
    assert OPENING_VIEW.scenario.focus_range.unit == "m"
    for opening, paper in zip(
        evaluate(OPENING_VIEW.scenario).tapers, evaluate().tapers, strict=True
    ):
        assert opening.undefined == paper.undefined
        for key in paper.metrics.keys() - paper.undefined.keys():
            assert opening.metrics[key] == pytest.approx(paper.metrics[key], abs=1e-6)


def test_a_pin_keeps_its_numbers_when_everything_else_changes():
    before = evaluate_link(f"{SMALL}&phase-bits=3").selected
    view = pinned_then(
        "elements=20&frequency=28GHz&phase-bits=off&taper=uniform", f"{SMALL}&phase-bits=3"
    )
    for evaluated in (evaluate_view(view), preview(view)):
        assert evaluated.pins[0].result.metrics == before.metrics


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ("", "Hann (pinned)"),
        ("taper=uniform", "Hann (pinned)"),
        ("frequency=28GHz", "Hann, 15 GHz"),
        ("elements=20&focus-angle=5", "Hann, N = 16, at 0°"),
        ("focus-range=0.3m", "Hann, focus 0.2 m"),
        (f"focus-range={0.2 / Scenario(16).rayleigh_m}RD", "Hann (pinned)"),
        ("rows=4&elements=8", "Hann, N = 16"),
        ("phase-bits=2", "Hann, phase bits off"),
        ("zone=20,30,1m,2m", "Hann, no zones"),
    ],
)
def test_a_pin_is_named_by_what_differs(changes, label):
    assert evaluate_view(pinned_then(changes)).pin_labels == [label]


def test_a_focus_in_rd_differs_when_the_array_moves_it():
    view = pinned_then("frequency=30GHz", "elements=128&taper=hann")
    assert evaluate_view(view).pin_labels == ["Hann, 15 GHz, focus 1.61 m"]


def test_labels_stay_distinct_and_two_slepians_open_as_they_did():
    link = "v=1&elements=32&focus-range=0.3m&taper=slepian:2,2&taper=slepian:2,2"
    labels = [row.label for row in evaluate_view(pinned_then("", link)).rows]
    assert labels == ["Slepian 2, 2 (pinned)", "Slepian 2, 2", "Slepian 2, 2 (pin 1)"]
    assert links.to_link(loaded(link).view).startswith("?v=1&")


def test_six_pins_are_allowed_and_a_repeat_adds_none():
    editor = loaded(SMALL)
    for angle in (0, 0, 1, 2, 3, 4, 5):
        editor.set("focus-angle", angle)
        editor.pin()
    assert (len(editor.view.pins), len(editor.notes)) == (6, 1)
    editor.set("focus-angle", 6)
    with pytest.raises(InputError, match="at most 6"):
        editor.pin()
    seven = loaded(links.to_link(editor.view) + "&pin=hann")
    assert (seven.view.pins, seven.errors[0].name) == (editor.view.pins, "pin")
    editor.remove_pin(1)
    assert [pin.scenario.focus_angle_deg for pin in editor.view.pins] == [0, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("start", "changes", "specs"),
    [
        (SMALL, "elements=20&phase-bits=2&taper=hann&taper=uniform", ["hann", "uniform"]),
        (SMALL, "array=ring&taper=uniform", ["uniform", "hann"]),
        ("taper=slepian:2,2", "taper=slepian:3,3&taper=hann", ["slepian:2,2", "hann"]),
        ("array=ring&taper=uniform", "array=line&taper=slepian:3,3", ["uniform"]),
    ],
)
def test_a_restored_pin_is_the_present_beam(start, changes, specs):
    editor = ViewEditor(pinned_then(changes, start))
    editor.restore_pin(0)
    assert editor.view.pins == (editor.view.as_pin(),)
    assert [taper.spec for taper in editor.view.tapers] == specs


def test_own_weights_positions_and_awkward_names_survive_a_link_and_a_file():
    scenario = Scenario(array=[[0, 0], [0.01, 0], [0, 0.02], [0.03, 0.01]], array_facing="+x")
    editor = ViewEditor(
        ViewState(scenario, tapers=(Taper.from_weights([1, 1, 1, 1], "a/b=%2F&+ #"),))
    )
    editor.pin()
    view = ViewState(pins=editor.view.pins)
    from_file = ViewEditor()
    links.load_scenario_file(from_file, links.to_scenario_file(view).encode())
    assert loaded(links.to_link(view)).view_or_raise() == from_file.view_or_raise() == view
    assert view.has_own_data


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "taper"),
        ("nonsense", "taper"),
        ("hann/elements=many", "elements: 'many'"),
        ("hann/theme=dark", "scenario or the hardware"),
        ("hann/pin=hann", "scenario or the hardware"),
        ("hann" + "/rows=1" * 200, "at most 100"),
    ],
)
def test_a_bad_pin_is_named_and_the_rest_opens(text, cause):
    editor = loaded(f"elements=16&pin={text}&pin=uniform")
    (error,) = editor.errors
    assert (error.name, len(editor.view.pins), editor.view.scenario.elements) == ("pin", 1, 16)
    assert cause in error.problem


@pytest.mark.parametrize("pin", ["hann", "hann/elements=65", "hann/elements=16/rows=8"])
def test_a_pin_obeys_the_servers_limit(pin):
    editor = ViewEditor(max_elements=64)
    links.load_link(editor, f"elements=16&pin={pin}")
    assert editor.view.pins == ()
    assert "this server allows 64" in editor.errors[0].problem


def test_a_drag_neither_reads_nor_evaluates_a_pin_again(monkeypatch):
    evaluate_link(PINNED)
    designed, design_taper = [], results.design_taper

    def recording(taper, *arguments, **options):
        designed.append(taper.spec)
        return design_taper(taper, *arguments, **options)

    monkeypatch.setattr(results, "design_taper", recording)
    monkeypatch.setattr(editing, "pin_pairs", pytest.fail)
    editor = loaded(PINNED)
    editor.slide("focus-angle", 12)
    assert len(preview(editor.view).pins) == 1
    assert designed == ["hann"]


def test_a_pinned_quiet_design_is_a_job_that_a_preview_never_starts():
    link = f"{SMALL}&pin=quiet:complex,0.71/elements=16/focus-range=0.2m/zone=30,40,0.2m,0.3m"
    view, cache = loaded(link).view_or_raise(), memoized(no_cache)
    assert list(evaluate_view(view, cache, 0).unfinished) == ["Quiet complex 0.71, 1 zone"]
    with pytest.raises(TimeLimitReached):
        preview(view, cache, view)
    assert evaluate_view(view, cache).unfinished == {}
    assert preview(view, cache, view).pins[0].result.metrics["zone_peak_db"] < -30


def test_a_pin_that_cannot_be_built_leaves_the_rest_and_fails_a_command():
    evaluated = evaluate_link(f"{SMALL}&pin=slepian:2,2/array=ring")
    assert (evaluated.pins, len(evaluated.results)) == ((), 1)
    with pytest.raises(InputError, match="pin: Slepian 2, 2, ring of 128"):
        evaluated.complete()


def test_the_version_4_samples_are_written_again_as_they_are():
    view, editor = loaded(SAMPLE).view_or_raise(), ViewEditor()
    assert links.to_link(view) == SAMPLE[SAMPLE.index("?") :]
    sample = (DATA / "scenario-4.json").read_text()
    links.load_scenario_file(editor, sample.encode())
    assert (editor.view_or_raise(), links.to_scenario_file(view)) == (view, sample)
    assert [pin.hardware.phase_bits for pin in view.pins] == [None, 3]


@pytest.mark.parametrize("name", ["cuts", "metrics"])
def test_the_version_4_tables_keep_their_columns_and_numbers(name):
    sample = list(csv.DictReader(io.StringIO((DATA / f"{name}-4.csv").read_text("utf-8"))))
    written = rows(f"{name}.csv", evaluate_link(SAMPLE))
    assert [heading for heading in written[0] if heading in sample[0]] == list(sample[0])
    assert {row["nfdash_format"] for row in written} == {"4"}
    key, values = ("cut", "range_m") if name == "cuts" else ("taper", "efficiency")
    for index in (0, -1):
        assert written[index][key] == sample[index][key]
        assert float(written[index][values]) == pytest.approx(float(sample[index][values]))


def test_each_level_in_the_cuts_is_the_direct_sum_at_its_rows_point():
    table = rows("cuts.csv", evaluate_link(PINNED))
    scenario = Scenario(24, 28e9, "0.1m", 20)
    heading = "Uniform, N = 24, 28 GHz, focus 0.1 m, at 20° (dB)"
    own = [row for row in table if row[heading]]
    angles, ranges, levels = (
        np.array([float(row[key]) for row in own]) for key in ("angle_deg", "range_m", heading)
    )
    expected = direct.gain(
        scenario.beam, np.ones(24), np.radians(angles), ranges / scenario.wavelength_m
    )
    assert {row["cut"] for row in own} == {"range", "angle"}
    assert 10 ** (levels / 10) == pytest.approx(expected, abs=1e-4)
    assert len(table) - len(own) == len(rows("cuts.csv", evaluate_link(SMALL)))


def test_the_metrics_exports_and_the_command_line_have_the_pin(cli_json):
    evaluated = evaluate_link(PINNED)
    expected = evaluate(Scenario(24, 28e9, "0.1m", 20), "uniform").tapers[0].metrics
    row = rows("metrics.csv", evaluated)[-1]
    assert float(row["beamwidth_deg"]) == expected["beamwidth_deg"]
    assert row["pin"].startswith("N = 24, 28GHz")
    data = cli_json("metrics", "--link", PINNED)
    assert (data["version"], data["pins"][0]["scenario"]["elements"]) == (4, 24)
    assert data["pins"][0]["metrics"]["beamwidth_deg"] == expected["beamwidth_deg"]
    assert cli_json("metrics", "--link", SMALL)["version"] == 1
    latex = export("metrics.tex", evaluated).decode()
    assert "format 4" in latex
    assert "{Uniform, N = 24, 28 GHz" in latex
    assert json.loads(export("scenario.json", evaluated))["version"] == 4


def test_the_report_keeps_a_pins_name_as_text():
    editor = ViewEditor(ViewState(Scenario(8), tapers=(Taper.from_weights(np.hamming(8), LABEL),)))
    editor.pin()
    editor.load([("taper", "hann"), ("frequency", "28GHz")])
    report = export("report.html", evaluate_view(editor.view)).decode()
    assert "<th>=1+1 &lt;img src=x&gt;" in report
    assert "<img src=x>" not in report
    assert "nfdash report, format 4" in report


def test_the_snippet_draws_the_pin(tmp_path, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    program = tmp_path / "view.py"
    program.write_bytes(export("snippet.py", evaluate_link(f"{PINNED}&scale=linear")))
    names = runpy.run_path(str(program))
    angles, levels = names["in_angle"].lines[1].get_data()
    plt.close(names["figure"])
    assert (angles[levels.argmax()], levels.max()) == pytest.approx((20, 1), abs=0.05)


def test_python_keeps_pins_and_draws_a_list():
    linked = nfdash.from_link(PINNED)
    assert loaded(nfdash.to_link(linked)).view == loaded(PINNED).view
    assert linked.pins[0].scenario.elements == 24
    foci = [evaluate(Scenario(64, focus_range=range_m), "uniform") for range_m in (0.5, 1, 2)]
    assert len(loaded(nfdash.to_link(foci)).view.pins) == 2
    traces = {trace.name: trace for trace in nfdash.figure(foci, "range-cut", scale="linear").data}
    for range_m in (0.5, 1, 2):
        trace = traces[f"Uniform, focus {range_m} m"]
        assert trace.x[np.argmax(trace.y)] == pytest.approx(range_m, rel=0.02)
        assert max(trace.y) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("given", "cause"), [([], "empty"), ([1], "int is not allowed"), ([Scenario()] * 4, "6 pins")]
)
def test_a_bad_list_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        nfdash.to_link(given)
