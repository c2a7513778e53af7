"""A quiet design states only a bound that is proven, and a refusal only remedies that work."""

import json
import re

import numpy as np
import pytest

from nfdash import Hardware, InputError, Scenario, evaluate
from tests import direct
from tests.support.quiet_designs import PAPER, direct_level_db

pytestmark = pytest.mark.slow

PANEL = Scenario(16, rows=8, focus_range="0.4m", spreading="on", zones="20,26,0.3m,0.6m")


def designed(scenario, spec, **hardware):
    return evaluate(scenario, spec, Hardware(**hardware)).tapers[0]


def test_the_bound_on_amplitudes_is_not_stated_for_free_phases():
    result = designed(PAPER, "quiet-built:amplitude,0.6", attenuator_step_db=0.5)
    assert result.bound_text.endswith("with no steps no design of this kind can go below -27.3")


def test_the_solvers_floor_is_no_bound():
    scenario = Scenario(64, focus_range="1m", zones="30,35,1m,2m")
    stepped = designed(scenario, "quiet-built:phase,0.7", phase_bits=4)
    at_floor = designed(scenario, "quiet:complex,0.7")
    assert "no lower bound is proven" in stepped.bound_text
    assert "designs stop at -60 dB" in at_floor.bound_text
    for result in (stepped, at_floor):
        data = json.loads(json.dumps(result.to_dict()))
        assert (result.bound_db, data["bound_db"], data["bound_kind"]) == (None, None, None)


def test_the_stage_that_seeks_a_bound_refuses_nothing():
    result = designed(PANEL, "quiet-built:amplitude,0.8", phase_bits=6)
    assert direct_level_db(PANEL, result.relative_weights) < -37.9
    assert result.metrics["efficiency"] > 0.798


@pytest.mark.parametrize(
    ("scenario", "kind", "efficiency", "guard_db"),
    [
        (PANEL, "phase", 0.8, 8),
        (PANEL, "complex", 0.95, 20),
        (Scenario(32, focus_range="0.03RD", zones="20,26,1m,2m"), "amplitude", 0.99, 15),
        (Scenario(32, focus_range="0.03RD", zones="20,26,1m,2m"), "phase", 0.9, 25),
    ],
)
def test_each_remedy_of_a_refusal_gives_a_design(scenario, kind, efficiency, guard_db):
    with pytest.raises(InputError, match="no design") as refusal:
        designed(scenario, f"quiet:{kind},{efficiency},{guard_db}")
    specs = []
    for remedy in refusal.value.problem.partition("; ")[2].split(", or "):
        lowered = re.fullmatch(r"lower the efficiency to (.*)", remedy)
        new_kind = "amplitude" if "kind amplitude" in remedy else kind
        new_guard = 0 if "guard" in remedy else guard_db
        specs.append(f"quiet:{new_kind},{lowered[1] if lowered else efficiency},{new_guard}")
        assert designed(scenario, specs[-1]).metrics["zone_peak_db"] < 0
    assert refusal.value.fix.pairs == (("taper", specs[0]),)


def peaks_at_the_focus(result):
    beam, steps = result.scenario.beam, np.array([-1, 0, 1])
    angles, ranges = beam.focus_angle + 1e-3 * steps, beam.focus_range * (1 + 0.005 * steps)
    return direct.gain(beam, result.relative_weights, angles, ranges[:, None]).max() < 1 + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_no_design_of_the_stated_kind_beats_a_stated_bound(seed):
    rng = np.random.default_rng(seed)
    angle_deg, efficiency = int(rng.integers(-30, 30)), round(rng.uniform(0.6, 0.85), 2)
    start = angle_deg + rng.uniform(6, 10)
    scenario = Scenario(
        int(rng.integers(12, 20)),
        focus_range=f"{rng.uniform(0.04, 0.1):.3f}RD",
        focus_angle_deg=angle_deg,
        zones=(start, start + rng.uniform(5, 20), "0.05RD", "0.3RD"),
        spreading=seed % 4 == 3,
    )
    steps = [{"phase_bits": 5}, {"attenuator_step_db": 0.5}, {"phase_bits": 8}][seed % 3]
    designs = []
    for kind in ("amplitude", "phase", "complex"):
        for family, hardware in (("quiet", {}), ("quiet-built", steps)):
            try:
                result = designed(scenario, f"{family}:{kind},{efficiency},0", **hardware)
            except InputError:
                assert scenario.spreading == "on"
                continue
            if result.metrics["efficiency"] > efficiency - 1e-6:
                designs.append((kind, result, direct_level_db(scenario, result.relative_weights)))
    rivals = 0
    for kind, result, _ in designs:
        if result.bound_db is None:
            continue
        text = result.bound_text
        for other_kind, other, level_db in designs:
            has_rounded_phases = other.bound.on_steps and "phase_bits" in steps
            if "of this kind" in text and (
                other_kind != kind or (kind == "amplitude" and has_rounded_phases)
            ):
                continue
            if "still peak at the focus" not in text or peaks_at_the_focus(other):
                rivals += other is not result
                assert level_db > result.bound_db - 0.05, (text, other.taper, level_db)
    assert rivals
