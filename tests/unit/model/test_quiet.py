"""Quiet designs: their bounds against Clarabel's, and their rules by a direct sum."""

import numpy as np
import pytest

from nfdash import InputError, Scenario, evaluate
from nfdash.core import nulling
from nfdash.model import quiet
from nfdash.model.quiet import FLOOR_DB
from tests.support.quiet_designs import SMALL, assert_keeps_the_rules, direct_level_db


@pytest.mark.parametrize("seed", range(8))
def test_random_designs_keep_their_rules_and_their_bound(seed):
    rng = np.random.default_rng(seed)
    angle, kind = rng.uniform(-30, 30), ("amplitude", "complex")[seed % 2]
    start, efficiency = angle + rng.uniform(-12, 6), rng.uniform(0.4, 0.9)
    zone = (start, start + rng.uniform(0, 8), "0.06RD", f"{rng.uniform(0.06, 0.3)}RD")
    scenario = Scenario(int(rng.integers(24, 48)), "28GHz", "0.02RD", angle, zones=[zone])
    found = quiet.design(scenario, kind, efficiency)
    assert direct_level_db(scenario, found.weights) == pytest.approx(found.level_db, abs=0.05)
    assert 0 <= found.level_db - found.bound_db <= 0.2 or found.level_db <= FLOOR_DB
    assert_keeps_the_rules(scenario, found.weights, kind, efficiency)


def test_a_null_stops_at_the_floor_and_costs_about_the_gain_that_was_there():
    scenario = Scenario(zones="5,5,1.6m,1.6m")
    uniform, null = evaluate(scenario, ["uniform", "quiet:complex,0.5,0"]).tapers
    gain = 10 ** (uniform.metrics["zone_peak_db"] / 10)
    assert null.metrics["zone_peak_db"] == pytest.approx(FLOOR_DB, abs=0.2)
    assert 1 - null.metrics["efficiency"] == pytest.approx(gain, rel=0.1)
    assert "designs stop at -60 dB" in null.bound_text


@pytest.mark.parametrize(
    "shape",
    [
        {"elements": 8, "rows": 6, "focus_range": "0.1RD", "focus_elevation_deg": 10},
        {"elements": 48, "array": "ring", "focus_range": "0.1RD"},
        {"elements": 32, "focus_range": "0.03RD", "spreading": True, "element_exponent": 1},
    ],
)
def test_other_shapes_and_fields_are_designed_in_their_own_field(shape):
    scenario = Scenario(zones="25,35,0.1RD,0.3RD", **shape)
    uniform, found = evaluate(scenario, ["uniform", "quiet:complex,0.7,0"]).tapers
    level_db = direct_level_db(scenario, found.relative_weights)
    assert found.metrics["zone_peak_db"] == pytest.approx(level_db, abs=0.05)
    lowest_db = FLOOR_DB if found.bound_db is None else found.bound_db
    assert level_db < min(lowest_db + 0.2, uniform.metrics["zone_peak_db"] - 3)


@pytest.mark.parametrize(
    ("scenario", "spec", "cause"),
    [
        (Scenario(), "quiet:complex,0.6", "there is no zone"),
        (SMALL, "quiet:amplitude,0.99,20", "no design that allows.*guard of 20 dB"),
        (SMALL, "quiet:phase,0.99,20", "no design that allows.*guard of 20 dB"),
        (Scenario(1025, zones="-1,1,0.1RD,1RD"), "quiet:complex,0.6", "1024"),
        (SMALL, "quiet:real,0.6", "amplitude"),
    ],
)
def test_a_design_that_cannot_be_says_why(scenario, spec, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(scenario, spec)


def test_the_efficiency_that_a_refusal_offers_can_be_had():
    with pytest.raises(InputError, match="lower the efficiency to") as refusal:
        quiet.design(SMALL, "complex", 0.999, 11)
    offered = float(str(refusal.value).split("efficiency to ")[1].split(",")[0])
    assert_keeps_the_rules(
        SMALL, quiet.design(SMALL, "complex", offered, 11).weights, "complex", offered, 11
    )


def test_a_solve_ends_at_its_cap_with_the_best_design_so_far(monkeypatch):
    whole = quiet.design(SMALL, "complex", 0.6)
    monkeypatch.setattr(nulling, "MAX_STEPS", 2)
    capped = quiet.design(SMALL, "complex", 0.6)
    assert capped.bound_db <= whole.level_db < capped.level_db
