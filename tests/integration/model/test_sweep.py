"""The trade-off sweep and its Pareto front."""

import csv
import io

import pytest

from nfdash import Scenario, evaluate
from nfdash.figures.tradeoff import picks
from nfdash.model import sweep
from nfdash.model.specification import Bounds, ranked_value
from nfdash.view.settings import ViewState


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
            f"Spill {metrics['spill_db']:.2f} dB".replace("-", "−"),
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
