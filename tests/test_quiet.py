"""Quiet designs: their bounds against Clarabel's, and their rules by a direct sum."""

import json

import numpy as np
import pytest

from nfdash import InputError, Scenario, evaluate
from nfdash.core import nulling
from nfdash.model import quiet
from nfdash.model.caching import memoized, no_cache
from nfdash.model.quiet import FLOOR_DB
from nfdash.model.sweep import EFFICIENCIES, curve

from . import direct
from .conftest import DATA

CASES = json.loads((DATA / "reference-quiet.json").read_text())["cases"]
PAPER = Scenario(zones="-1,1,3m,5m")
SMALL = Scenario(32, focus_range="0.03RD", zones="-4,4,0.6m,1.5m")


def direct_level_db(scenario, weights):
    zones = scenario.zone_regions
    tops = (direct.highest(scenario.beam, weights, zone.angles, zone.ranges) for zone in zones)
    return 10 * np.log10(max(tops))


def on_cuts(beam, weights):
    """Each cut's coordinate (1/r, then angle), its value at the focus, and the gain along it."""
    inv_range = 1 / np.geomspace(*beam.range_limits[::-1], 4000)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 6000)
    yield (
        inv_range,
        1 / beam.focus_range,
        direct.gain(beam, weights, beam.focus_angle, 1 / inv_range),
    )
    yield angles, beam.focus_angle, direct.gain(beam, weights, angles, beam.focus_range)


def assert_keeps_the_rules(scenario, weights, kind, efficiency, guard_db=8, slack_db=1e-3):
    assert abs(weights.sum()) ** 2 / np.vdot(weights, weights).real / len(weights) >= (
        efficiency - 1e-6
    )
    if kind == "amplitude":
        assert np.isrealobj(weights) and weights.min() >= 0
    if kind == "phase":
        assert np.abs(weights) == pytest.approx(1)
    cuts = zip(*(on_cuts(scenario.beam, w) for w in (weights, np.ones(len(weights)))), strict=True)
    for (places, focus, gain), (_, _, uniform) in cuts:
        offsets = places - focus
        low = offsets[uniform < 0.5]
        before, after = low[low < 0].max(initial=-np.inf), low[low > 0].min(initial=np.inf)
        assert gain[np.abs(offsets) < min(-before, after) / 4].max() <= 1 + slack_db / 10
        if guard_db:
            skirt = (offsets < 3 * before) | (offsets > 3 * after)
            assert (10 * np.log10(gain[skirt]) <= -guard_db + slack_db).all()


@pytest.mark.slow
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


@pytest.mark.slow
def test_phases_alone_reach_42_db_on_the_papers_case_under_the_complex_bound():
    phase, free = evaluate(PAPER, ["quiet:phase,0.6", "quiet:complex,0.6"]).tapers
    assert phase.bound_db == free.bound_db < direct_level_db(PAPER, phase.relative_weights) <= -42
    assert [r.to_dict()["bound_kind"] for r in (phase, free)] == ["relaxation", "dual"]
    assert "local search" in phase.bound_text
    assert_keeps_the_rules(PAPER, phase.relative_weights, "phase", 0.6)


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
    assert level_db < min(found.bound_db + 0.2, uniform.metrics["zone_peak_db"] - 3)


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


@pytest.mark.slow
def test_the_curve_rises_with_efficiency_and_goes_on_where_it_stopped():
    cache, shares = memoized(no_cache), []
    while (found := curve(SMALL, "complex", cache=cache, seconds=0.02)).progress < 1:
        shares.append(found.progress)
    assert shares == sorted(shares) != []
    assert [point.efficiency for point in found.points] == sorted(EFFICIENCIES)
    levels = [point.level_db for point in found.points]
    assert np.diff(levels).min() >= -0.2
    assert levels[5] == quiet.design(SMALL, "complex", 0.6).level_db
