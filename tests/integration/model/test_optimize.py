"""The optimiser, and how a design is judged against its constraints."""

import json

import numpy as np
import pytest

from nfdash import Scenario, Specification, evaluate, optimize
from nfdash.model import sweep
from nfdash.model.optimize import Optimizer
from nfdash.model.specification import Bounds, ranked_value
from tests import direct
from tests.support.metrics import assert_close

pytestmark = pytest.mark.slow


def test_it_beats_the_papers_design(cli_json):
    limits = [
        "--max-psll-angle=-39",
        "--max-beamdepth",
        "0.30m",
        "--max-beamwidth",
        "1.8",
        "--min-efficiency",
        "0.42",
    ]
    data = cli_json("optimize", "--minimize", "range", *limits)
    (found,) = data["tapers"]
    again = evaluate(tapers=found["taper"]).tapers[0]
    assert found["metrics"] == again.metrics
    assert_close(again.metrics, direct.metrics(Scenario(), again.weights))
    metrics, start = found["metrics"], data["optimization"]["start"]["metrics"]
    assert min(found["weights"]) >= 0
    assert metrics["psll_range_db"] <= -24
    assert metrics["psll_angle_db"] <= -39
    assert metrics["beamdepth_m"] <= 0.3
    assert metrics["beamwidth_deg"] <= 1.8
    assert metrics["efficiency"] >= 0.42
    assert [limit["met"] for limit in data["optimization"]["limits"]] == [True] * 4
    for key in ("mainlobe_range_m", "mainlobe_angle_deg"):
        assert metrics[key] == pytest.approx(start[key], rel=0.1)
    assert (metrics["skirt_angle_db"] > -11, metrics["spill_db"] > -2) == (True, True)
    assert "psll_angle_db" in found["caveats"]
    assert ["skirt" in line for line in data["optimization"]["warnings"]] == [True, False, False]


def test_skirt_limits_hold_on_a_direct_sum():
    scenario = Scenario(48, focus_range="0.02RD")
    found = optimize(scenario, Specification(max_skirt_range_db=-11, max_skirt_angle_db=-18))
    assert [(limit.bound, limit.met) for limit in found.limits] == [(-11, True), (-18, True)]
    assert [limit.value for limit in found.limits] == pytest.approx(
        direct.skirts(scenario.beam, found.result.weights), abs=0.05
    )


def test_without_limits_a_low_level_comes_with_its_faults():
    found = optimize(Scenario(48, focus_range="0.02RD"), Specification())
    assert (found.met, found.clean) == (True, False)
    assert "see the warnings" in found.verdict
    assert any("outside the focal box" in line for line in found.summary())


@pytest.mark.parametrize(
    ("scenario", "wanted"),
    [
        (
            Scenario(41, "28GHz", "0.03RD", -25),
            Specification("angle", max_psll_range_db=-12, min_efficiency=0.6),
        ),
        (Scenario(32, focus_range="0.5RD"), Specification("range", -25, min_efficiency=0.5)),
        (
            Scenario(48, focus_range="0.02RD"),
            Specification("range", -18, max_ridge_depth="0.011RD"),
        ),
    ],
)
def test_elsewhere_it_beats_every_swept_slepian_and_repeats(scenario, wanted):
    search, rows, tried = Optimizer(scenario, wanted), [], []
    while not (found := search.advance(rows, tried)):
        assert search.progress(rows, tried) <= 1
    allowed = [
        row[search.objective]
        for row in rows
        if row[search.objective] and all(x.met for x in search.limits(row))
    ]
    assert found.met
    assert found.result.metrics[search.objective] < min(allowed) - 1
    assert search.attempt(found.start.taper) == found.result.taper


def test_limits_out_of_reach_exit_1_with_the_misses(nfdash_command):
    code, out, err = nfdash_command(
        "optimize",
        "--elements",
        24,
        "--focus-range",
        "0.05RD",
        "--max-psll-angle=-50",
        "--min-efficiency",
        "0.99",
        "--json",
    )
    data = json.loads(out)
    missed = [limit for limit in data["optimization"]["limits"] if not limit["met"]]
    assert code == 1
    assert "missed by" in err
    assert missed
    for limit in missed:
        assert limit["missed_by"] == pytest.approx(
            abs(data["tapers"][0]["metrics"][limit["metric"]] - limit["limit"])
        )


def test_with_no_sidelobe_to_lower_it_says_so():
    found = optimize(Scenario(4), Specification())
    assert not found.met
    assert "no minimum" in found.summary()[1]


def test_a_fair_design_keeps_its_limits_by_the_skirts_of_a_direct_sum(cli_json):
    scenario = Scenario(32, focus_range="0.03RD")
    flags = "--elements", 32, "--focus-range", "0.03RD", "--max-psll-angle=-20"
    plain = cli_json("optimize", *flags)
    fair = cli_json("optimize", *flags, "--fair")
    _, hidden_db = direct.skirts(scenario.beam, np.array(plain["tapers"][0]["weights"]))
    assert plain["optimization"]["met"]
    assert hidden_db > -15

    (found,) = fair["tapers"]
    range_db, angle_db = direct.skirts(scenario.beam, np.array(found["weights"]))
    level_db = fair["optimization"]["level_db"]
    assert angle_db < -19.95
    assert range_db < max(level_db + 1, -25) + 0.05
    swept = sweep.measure_factors(scenario, sweep.GRID, ridge=False, spill=False)
    limits = Bounds({"psll_angle_db": -20}, fair=True)
    best_db = min(ranked_value(row, "psll_range_db") or 0 for row in swept if limits.keeps(row))
    assert level_db < best_db - 1
