"""The metrics, against reference values and the direct sum."""

import json

import pytest
from scipy.signal import windows

from nfdash import Scenario, Taper, evaluate
from nfdash.view import notices
from nfdash.view.results import view_results_of
from tests import direct
from tests.support.metrics import assert_close
from tests.support.paths import DATA

CASES = json.loads((DATA / "reference.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["taper"])
def test_reference_cases(case):
    given = case["scenario"]
    scenario = Scenario(
        given["elements"], given["frequency_hz"], f"{given['focus_rd']}RD", given["focus_angle_deg"]
    )
    result = evaluate(scenario, case["taper"]).tapers[0]
    assert_close(result.metrics, case["metrics"])
    if "weights" in case:
        assert result.weights == pytest.approx(case["weights"], abs=1e-4)
        assert result.eigenvalues[0] == pytest.approx(case["concentration"], abs=1e-6)


def test_a_flat_top_window_keeps_its_signs_and_its_ripple_is_no_edge():
    scenario, weights = (
        Scenario(64, focus_range="0.1RD", model="fresnel", angle_cut="ring"),
        windows.flattop(64),
    )
    result = evaluate(scenario, Taper.from_weights(weights)).tapers[0]
    assert result.weights.min() < 0
    assert result.metrics["psll_angle_db"] < -70
    expected = direct.metrics(scenario, weights)
    assert_close(result.metrics, {key: expected[key] for key in expected if key != "isll_angle_db"})


@pytest.mark.parametrize("level", [25, 60, 120])
def test_chebyshev_sidelobes_are_at_their_design_level(level):
    scenario = Scenario(model="fresnel", angle_cut="ring")
    assert evaluate(scenario, f"chebyshev:{level}").tapers[0].metrics[
        "psll_angle_db"
    ] == pytest.approx(-level, abs=0.01)


def test_undefined_metrics_have_a_reason():
    result = evaluate(
        Scenario(4, focus_angle_deg=80, spacing=0.1, focus_range="1RD"), "hann"
    ).tapers[0]
    assert result.metrics["psll_angle_db"] is None
    assert "no minimum" in result.undefined["psll_angle_db"]
    assert "half power" in result.undefined["beamwidth_deg"]


def test_frequency_only_scales_lengths():
    low, high = (
        evaluate(Scenario(frequency_hz=hz), "slepian:5,50").tapers[0].metrics for hz in (3e9, 30e9)
    )
    assert low == pytest.approx(
        {key: value * (10 if key.endswith("_m") else 1) for key, value in high.items()}
    )


def test_a_taper_measures_the_same_alone_and_in_company():
    assert evaluate().tapers[2].metrics == pytest.approx(
        evaluate(tapers="slepian:10,100").tapers[0].metrics, abs=1e-9
    )


@pytest.mark.parametrize(
    ("scenario", "spec", "expected"),
    [
        (Scenario(), "uniform", None),
        (Scenario(), "slepian-centred:10,100", None),
        (Scenario(focus_range="0.2RD"), "uniform", "Beamdepth is infinite"),
        (Scenario(spacing=1, focus_angle_deg=30), "uniform", "grating lobes near -30°"),
        (Scenario(model="fresnel"), "uniform", "Fresnel model is poor"),
        (Scenario(), "slepian:10,100", "tilted by 12.0°"),
        (Scenario(), "taylor:50,2", "needs NBAR of 9"),
    ],
)
def test_notices(scenario, spec, expected):
    evaluation = evaluate(scenario, spec)
    texts = notices.notices(view_results_of(evaluation))
    if expected is None:
        assert texts == []
    else:
        (notice,) = texts
        assert expected in notice
