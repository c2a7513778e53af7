"""The sweep and the optimiser."""

import csv
import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from nfdash import Scenario, Specification, evaluate, optimize
from nfdash.figures.tradeoff import picks
from nfdash.model import sweep
from nfdash.model.optimize import Optimizer
from nfdash.model.specification import Bounds, SpecificationCheck, ranked_value
from nfdash.view.settings import ViewState

from . import direct
from .test_metrics import assert_close


def test_the_grid_is_whole_holds_the_papers_designs_and_starts_coarse():
    assert len(set(sweep.GRID)) == 400
    assert {(1, 1), (5, 50), (10, 100)} <= set(sweep.GRID)
    for count, side in ((9, 3), (25, 5), (100, 10)):
        assert [len(set(factors)) for factors in zip(*sweep.GRID[:count], strict=True)] == [
            side,
            side,
        ]


def test_pareto_front_minds_direction_and_skips_undefined():
    pairs = [(-30, 0.4), (-20, 0.9), (-25, 0.3), (None, 1.0), (-10, 0.9)]
    rows = [{"psll_range_db": level, "efficiency": efficiency} for level, efficiency in pairs]
    assert sweep.pareto_front(rows, "psll_range_db", "efficiency") == [0, 1]


@pytest.mark.slow
def test_the_fair_front_ranks_a_flattered_level_by_its_skirt():
    scenario, axes = Scenario(256, "28GHz", "5m", 30), ("psll_angle_db", "psll_range_db")
    rows = sweep.measure_factors(scenario, [(30, 30), (6, 10), (2, 2)], ridge=False, spill=False)
    assert 0 in sweep.pareto_front(rows, *axes)
    assert rows[0]["psll_range_db"] == pytest.approx(-37, abs=0.5)
    assert ranked_value(rows[0], "psll_range_db") == pytest.approx(-11, abs=0.5)
    windows = [window.metrics for window in sweep.reference_tapers(scenario)]
    front = sweep.fair_front(rows, *axes, windows)
    assert max(front) >= len(rows)  # a window is on it
    costly = sweep.fair_front(rows, *axes, windows, Bounds({"efficiency": 0.7}))
    assert min([*rows, *windows][index]["efficiency"] for index in costly) >= 0.7


def test_each_pick_gives_its_levels_and_their_price():
    view = ViewState(Scenario(32, focus_range="0.03RD"))
    rows = sweep.measure_factors(view.scenario, sweep.GRID[:9])
    found = picks(rows, sweep.reference_tapers(view.scenario), view)
    assert len(found) > 1
    for pick in found:
        metrics = evaluate(view.scenario, pick.spec).tapers[0].metrics
        assert [line.split()[0] for line in pick.readings[:2]] == ["Angle", "Range"]
        assert pick.readings[2:] == (
            f"Efficiency {metrics['efficiency']:.2f}",
            f"Spill {metrics['spill_db']:.2f} dB",
        )


def test_sweep_command(nfdash_command):
    code, out, err = nfdash_command(
        "sweep", "--beamwidth-factors", "5,10", "--beamdepth-factors", "1,100"
    )
    rows = {
        (row["beamwidth_factor"], row["beamdepth_factor"]): row
        for row in csv.DictReader(io.StringIO(out))
    }
    assert (code, len(rows)) == (0, 4)
    assert "Sweeping" in err
    assert float(rows["10.0", "100.0"]["psll_range_db"]) == pytest.approx(-20.3677, abs=0.05)
    assert rows["10.0", "1.0"]["psll_range_db"] == "undefined"
    assert "no minimum" in rows["10.0", "1.0"]["why_undefined"]


@pytest.mark.slow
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


@pytest.mark.slow
def test_skirt_limits_hold_on_a_direct_sum():
    scenario = Scenario(48, focus_range="0.02RD")
    found = optimize(scenario, Specification(max_skirt_range_db=-11, max_skirt_angle_db=-18))
    assert [(limit.bound, limit.met) for limit in found.limits] == [(-11, True), (-18, True)]
    assert [limit.value for limit in found.limits] == pytest.approx(
        direct.skirts(scenario.beam, found.result.weights), abs=0.05
    )


@pytest.mark.slow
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
@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_with_no_sidelobe_to_lower_it_says_so():
    found = optimize(Scenario(4), Specification())
    assert not found.met
    assert "no minimum" in found.summary()[1]


@pytest.mark.slow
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


def test_an_existing_design_is_judged_against_the_present_limits():
    (result,) = evaluate(tapers="slepian:10,100").tapers
    wanted = Specification(max_psll_angle_db=-30)
    assert SpecificationCheck(result, wanted).met
    fair = SpecificationCheck(result, wanted.fair_unless_off())
    assert fair.verdict == "This design misses the present limits."
    assert "Angle PSLL ≤ -30 dB: missed by 19.1 dB, at -10.90 dB (its skirt)" in fair.summary()
    assert SpecificationCheck(result, replace(wanted, fair=False).fair_unless_off()).met


def test_a_cut_with_no_sidelobe_counts_as_its_skirt_only_when_fair():
    (result,) = evaluate(tapers="hamming").tapers
    assert SpecificationCheck(result, Specification()).level is None
    assert SpecificationCheck(result, Specification(fair=True)).level == pytest.approx(
        -7.48, abs=0.05
    )


def test_small_limits_are_told_in_millimetres():
    (result,) = evaluate(Scenario(frequency_hz=5e6, wave_speed="tissue"), "uniform").tapers
    (limit,) = SpecificationCheck(result, Specification(max_beamdepth="3mm")).limits
    assert limit.excess == pytest.approx(0.00074, abs=1e-5)
    assert re.fullmatch(r"Beamdepth ≤ 3 mm: missed by 0\.7\d+ mm, at 3\.74 mm", str(limit))
