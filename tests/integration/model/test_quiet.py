"""Quiet designs: their bounds against Clarabel's, and their rules by a direct sum."""

import json

import pytest

from nfdash import Scenario, evaluate
from tests.support.paths import DATA
from tests.support.quiet_designs import (
    PAPER,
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
