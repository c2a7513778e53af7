"""Notices, and the buttons that fix what they name."""

import numpy as np
import pytest

from nfdash import InputError, Scenario, Taper, evaluate
from nfdash.model.units import length_text
from nfdash.view import notices
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view
from nfdash.view.settings import ViewState
from tests.support.links import loaded


def apply_fix(view, fix):
    editor = ViewEditor(view)
    editor.load(fix.pairs)
    return evaluate_view(editor.view_or_raise())


@pytest.mark.parametrize(
    ("link", "distance"),
    [("elements=4", "0.899 mm"), ("focus-range=0.0001RD", "16.1 mm"), ("array=ring", "ring")],
)
def test_a_focus_against_the_array_gets_one_notice_and_its_fix(link, distance):
    view_results = evaluate_view(loaded(link).view_or_raise())
    (notice,) = notices.advice(view_results)
    assert (distance in notice.text, notices.footnotes(view_results)) == (True, [])
    after = apply_fix(view_results.view, notice.fix)
    assert after.results[0].metrics["psll_angle_db"] < -7
    assert not any(notice.fix for notice in notices.advice(after))


def test_the_mirrored_slepian_has_the_beam_of_the_mirror_angle():
    view_results = evaluate_view(loaded("focus-angle=30").view_or_raise())
    after = apply_fix(
        view_results.view, next(notice.fix for notice in notices.advice(view_results) if notice.fix)
    )
    other = evaluate(Scenario(focus_angle_deg=-30), "slepian:10,100").tapers[0]
    assert view_results.selected.metrics["beamdepth_m"] == pytest.approx(0.53, abs=0.005)
    assert after.selected.metrics["beamdepth_m"] == pytest.approx(other.metrics["beamdepth_m"])
    assert not any(notice.fix for notice in notices.advice(after))


@pytest.mark.parametrize(
    "array", [{"elements": 64}, {"elements": 24, "rows": 16, "focus_elevation_deg": -12}]
)
@pytest.mark.parametrize("conjugate", [False, True])
def test_a_feed_that_points_elsewhere_offers_to_take_the_focus_there(array, conjugate):
    aimed = Scenario(focus_range="0.03RD", focus_angle_deg=23, **array)
    codeword = evaluate(aimed, "hamming").tapers[0]
    values = codeword.excitation.conj() if conjugate else codeword.excitation
    feed = Taper.from_feed(3 * values, conjugate=conjugate)
    start = Scenario(**array | {"focus_elevation_deg": 0, "focus_range": "0.02RD"})
    view_results = evaluate_view(ViewState(start, tapers=(Taper("uniform"), feed)))
    after = apply_fix(view_results.view, notices.advice(view_results)[0].fix)
    assert after.selected.excitation == pytest.approx(codeword.excitation)
    assert after.selected.metrics["efficiency"] == pytest.approx(
        codeword.metrics["efficiency"], abs=1e-3
    )
    assert after.view.scenario.focus_angle_deg == pytest.approx(23, abs=0.02)
    assert not any("peak at the focus" in text for text in notices.notices(after))


def test_a_line_at_end_fire_is_given_no_range_within_which_it_focuses():
    view = loaded("elements=8&spacing=0.25&focus-range=60lambda&focus-angle=90&taper=uniform").view
    assert notices.notices(evaluate_view(view)) == [
        "Beamdepth is infinite: the gain never falls to half beyond the focus."
    ]


def test_a_focus_in_a_null_is_named():
    halves = np.repeat([1.0, -1.0], 16)
    scenario = Scenario(32, focus_range="0.03RD")
    near = evaluate_view(ViewState(scenario, tapers=(Taper.from_weights(halves + 0.02),)))
    assert "lies in a null" in notices.advice(near)[0].text
    with pytest.raises(InputError, match="lies in a null") as exact:
        evaluate(scenario, Taper.from_feed(halves * np.exp(1j * scenario.beam.focus_phase)))
    assert exact.value.fix.label == "Move the focus there"


def test_every_tapers_notices_are_given(cli_json):
    data = cli_json("metrics", "--taper", "taylor:-40,2", "--taper", "chebyshev:-30")
    assert [taper["taper"] for taper in data["tapers"]] == ["taylor:40,2", "chebyshev:30"]
    assert "Taylor 40, 2 misses its design level" in data["notices"][0]


def test_what_explains_most_comes_first():
    view = loaded(
        "model=fresnel&focus-angle=40&spacing=1&taper=dpss:50&elements=64&taper=slepian:9,90"
    )
    texts = [notice.text for notice in notices.advice(evaluate_view(view.view_or_raise()))]
    assert len(texts) > 3
    for text, word in zip(texts, ("Not shown", "Fresnel", "grating"), strict=False):
        assert word in text


@pytest.mark.parametrize(
    ("metres", "text"),
    [(2e-5, "20 µm"), (9e-4, "0.9 mm"), (0.09996, "0.1 m"), (1.612, "1.61 m"), (41900, "41.9 km")],
)
def test_lengths_take_a_unit_that_suits_them(metres, text):
    assert length_text(metres) == text


def test_an_evaluation_shows_itself_in_a_notebook():
    evaluation = evaluate(Scenario(32), ["hamming", Taper.from_weights(np.ones(32), "<b>$x$")])
    assert evaluation.table()[1] == {"taper": "<b>$x$", **evaluation.tapers[1].metrics}
    assert "&lt;b&gt;" in evaluation._repr_html_()
    assert "<b>" not in evaluation._repr_html_()
    assert all(
        len(repr(item)) < 150
        for item in (evaluation, *evaluation.tapers, evaluation.tapers[1].taper)
    )
    assert repr(evaluation.scenario) == "Scenario(elements='32')"
