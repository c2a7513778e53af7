"""Quiet designs: their bounds against Clarabel's, and their rules by a direct sum."""

import json

import numpy as np
import pytest

from nfdash import Scenario, evaluate
from nfdash.model import quiet
from nfdash.model.caching import memoized, no_cache
from nfdash.model.sweep import EFFICIENCIES, curve
from tests.support.paths import DATA
from tests.support.quiet_designs import (
    PAPER,
    SMALL,
    assert_keeps_the_rules,
    direct_level_db,
)

CASES = json.loads((DATA / "reference-quiet.json").read_text())["cases"]


@pytest.mark.parametrize(
    ("case", "spec"), [(case, spec) for case in CASES for spec in case["bound_db"]]
)
def test_convex_designs_reach_the_reference_optimum(case, spec):
    elements, frequency_hz, focus_rd, angle_deg = case["scenario"].values()
    scenario = Scenario(elements, frequency_hz, f"{focus_rd}RD", angle_deg, zones=case["zones"])
    (result,) = evaluate(scenario, spec).tapers
    level_db, best_db = direct_level_db(scenario, result.relative_weights), case["bound_db"][spec]
    assert result.metrics["zone_peak_db"] == pytest.approx(level_db, abs=0.05)
    assert result.bound_db <= best_db + 0.05
    assert 0 <= level_db - result.bound_db <= 0.2
    kind, *numbers = spec.removeprefix("quiet:").split(",")
    assert_keeps_the_rules(scenario, result.relative_weights, kind, *map(float, numbers))


def test_phases_alone_reach_42_db_on_the_papers_case_under_the_complex_bound():
    phase, free = evaluate(PAPER, ["quiet:phase,0.6", "quiet:complex,0.6"]).tapers
    assert phase.bound_db == free.bound_db < direct_level_db(PAPER, phase.relative_weights) <= -42
    assert [r.to_dict()["bound_kind"] for r in (phase, free)] == ["relaxation", "dual"]
    assert "local search" in phase.bound_text
    assert_keeps_the_rules(PAPER, phase.relative_weights, "phase", 0.6)


def test_the_curve_rises_with_efficiency_and_goes_on_where_it_stopped():
    cache, shares = memoized(no_cache), []
    while (found := curve(SMALL, "complex", cache=cache, seconds=0.02)).progress < 1:
        shares.append(found.progress)
    assert shares == sorted(shares) != []
    assert [point.efficiency for point in found.points] == sorted(EFFICIENCIES)
    levels = [point.level_db for point in found.points]
    assert np.diff(levels).min() >= -0.2
    assert levels[5] == quiet.design(SMALL, "complex", 0.6).level_db
