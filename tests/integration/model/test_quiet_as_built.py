"""Quiet designs for the array as built: across the band, in a volume and on steps."""

import json
from dataclasses import replace

import numpy as np
import pytest

from nfdash import Hardware, InputError, Scenario, Taper, evaluate
from nfdash.core.impairments import error_trials
from nfdash.model import quiet
from nfdash.model.caching import TimeLimitReached, memoized, no_cache, with_time_limit
from nfdash.view import notices
from nfdash.view.results import evaluate_view
from tests import direct
from tests.support.links import loaded
from tests.support.paths import DATA
from tests.support.quiet_designs import PAPER, SMALL, assert_keeps_the_rules, direct_level_db

pytestmark = pytest.mark.slow

*CONVEX, STEPPED = json.loads((DATA / "reference-built.json").read_text())["cases"]
BANDED = replace(SMALL, bandwidth_hz=3e9)


def scenario_of(flags):
    link = "&".join(" ".join(flags).replace("=", " ").removeprefix("--").split(" --"))
    return loaded(link.replace(" ", "=")).view_or_raise().scenario


def direct_built_db(scenario, feed):
    half = (scenario.bandwidth_hz or 0) / scenario.frequency_hz / 2
    zones = [replace(zone, freq_ratios=(1 - half, 1 + half)) for zone in scenario.zone_regions]
    group = scenario.delay_group or 0
    return 10 * np.log10(
        max(direct.highest_in_volume(scenario.beam, feed, z, group) for z in zones)
    )


def assert_on_the_steps(weights, excitation, hardware):
    on = weights > 0
    if hardware.phase_bits:
        codes = np.angle(excitation[on]) * 2**hardware.phase_bits / (2 * np.pi)
        assert codes == pytest.approx(codes.round(), abs=1e-6)
    loss_db = -20 * np.log10(weights[on])
    if hardware.attenuator_step_db:
        codes = loss_db / hardware.attenuator_step_db
        assert codes == pytest.approx(codes.round(), abs=1e-6)
    if hardware.attenuator_range_db:
        assert on.all() and loss_db.max() <= hardware.attenuator_range_db + 1e-9


@pytest.mark.parametrize("case", CONVEX)
def test_convex_designs_reach_the_reference_bound(case):
    scenario = scenario_of(case["flags"])
    uniform, built = evaluate(scenario, ["uniform", case["taper"]]).tapers
    level_db = direct_built_db(scenario, built.relative_weights)
    assert uniform.built_zone_db == pytest.approx(case["uniform_db"], abs=0.05)
    assert built.built_zone_db == pytest.approx(level_db, abs=0.05)
    assert built.bound_db <= case["bound_db"] + 0.05
    assert 0 <= level_db - built.bound_db <= 0.2
    assert level_db <= case["bound_db"] + 0.2
    assert built.to_dict()["bound_kind"] == "dual"
    efficiency, guard_db = built.taper.values
    assert_keeps_the_rules(scenario, built.relative_weights, "complex", efficiency, guard_db)


def test_a_design_for_the_carrier_leads_with_its_level_across_the_band():
    case = CONVEX[0]
    (result,) = evaluate(scenario_of(case["flags"]), "quiet:complex,0.6").tapers
    levels = [result.metrics["zone_peak_db"], result.metrics["zone_band_peak_db"]]
    assert levels == pytest.approx(case["designed_for_one_plane_and_frequency_db"], abs=0.1)
    built = "-31.8 dB as built (across the band)"
    assert result.bound_text.startswith(f"{built}, against a designed {levels[0]:.1f} dB; no ")
    assert result.caveats["zone_peak_db"] == "the zones reach -31.8 dB across the band"


def test_errors_give_percentiles_of_the_zones_peak_and_lead_the_sentence():
    hardware = Hardware(amplitude_error_db=0.5, phase_error_deg=5, trials=1000)
    (result,) = evaluate(PAPER, "quiet:complex,0.6", hardware).tapers
    percentiles = result.spread["zone_peak_db"]
    # The reference drew other trials, so the two differ by their sampling errors.
    assert [*percentiles.values()] == pytest.approx(
        STEPPED["percentiles_at_0.5_db_and_5_deg"], abs=0.4
    )
    assert result.bound_text.startswith(f"{percentiles['p50']:.1f} dB as built")
    assert f"{percentiles['p50']:.1f} dB in the median array" in result.caveats["zone_peak_db"]


def test_the_percentiles_in_the_band_are_those_of_a_direct_search_of_each_trial():
    scenario = Scenario(12, focus_range="0.1RD", zones="20,30,0.1RD,0.3RD", bandwidth_hz=3e9)
    (result,) = evaluate(scenario, "hann", Hardware(phase_error_deg=20, trials=10)).tapers
    trials = result.relative_weights * error_trials(12, 0, np.radians(20), 0, 10, 0)
    expected = np.percentile([direct_built_db(scenario, trial) for trial in trials], (5, 50, 95))
    assert [*result.spread["zone_band_peak_db"].values()] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("hardware", [Hardware(), Hardware(phase_bits=3, keep_elements=24)])
def test_with_no_band_and_no_steps_to_design_for_it_is_the_plain_design(hardware):
    plain, built = evaluate(
        SMALL, ["quiet:complex,0.7", "quiet-built:complex,0.7"], hardware
    ).tapers
    assert np.array_equal(plain.excitation, built.excitation)
    assert plain.bound_text == built.bound_text


def test_four_bit_shifters_beat_the_reference_search_and_keep_the_rules():
    hardware = Hardware(phase_bits=STEPPED["phase_bits"])
    rounded, built = evaluate(PAPER, ["quiet:complex,0.6", STEPPED["taper"]], hardware).tapers
    level_db = direct_level_db(PAPER, built.relative_weights)
    assert built.metrics["zone_peak_db"] == pytest.approx(level_db, abs=0.05)
    assert STEPPED["bound_db"] < level_db < STEPPED["searched_db"] < rounded.built_zone_db
    assert built.metrics["efficiency"] == pytest.approx(0.6, abs=0.002)
    assert built.to_dict()["bound_kind"] == "relaxation"
    assert_on_the_steps(built.weights, built.excitation, hardware)
    assert_keeps_the_rules(PAPER, built.relative_weights, "complex", 0.598, slack_db=0.05)
    (again,) = evaluate(PAPER, Taper.from_feed(built.excitation), hardware).tapers
    assert again.metrics["zone_peak_db"] == pytest.approx(level_db, abs=0.05)


@pytest.mark.parametrize(
    ("kind", "steps"),
    [
        *(("complex", {"phase_bits": bits}) for bits in (1, 2, 3, 6, 16)),
        ("complex", {"phase_bits": 3, "attenuator_step_db": 1, "attenuator_range_db": 7.5}),
        ("complex", {"attenuator_step_db": 3}),
        ("complex", {"attenuator_range_db": 3}),
        ("amplitude", {"phase_bits": 2}),
        ("amplitude", {"attenuator_step_db": 2}),
        ("phase", {"phase_bits": 3, "attenuator_step_db": 1}),
    ],
)
def test_a_design_on_steps_is_set_as_scored_and_is_never_worse_than_rounding(kind, steps):
    hardware, cache = Hardware(**steps), memoized(no_cache)
    specs = [f"quiet:{kind},0.6", f"quiet-built:{kind},0.6"]
    rounded, built = evaluate(SMALL, specs, hardware, memo=cache).tapers
    level_db = direct_level_db(SMALL, built.relative_weights)
    assert built.bound.level_db == pytest.approx(level_db, abs=0.05)
    assert built.bound.level_db <= rounded.built_zone_db + 0.001
    if built.bound_db is None:  # The design bent its rules, and passed the ideal design's bound.
        assert built.bound.level_db < rounded.bound_db
    else:
        assert built.bound_db <= built.bound.level_db
    assert_on_the_steps(built.weights, built.excitation, hardware)
    if kind == "phase":
        assert built.weights == pytest.approx(1)
    if kind == "amplitude":
        assert np.array_equal(built.phases_rad, rounded.phases_rad)
    efficiency = built.metrics["efficiency"]
    if efficiency < 0.598:
        assert f"its efficiency is {efficiency:.3f}" in built.bound.shortfall
        assert efficiency >= rounded.metrics["efficiency"] - 0.002


@pytest.mark.parametrize(
    "shape",
    [
        {"elements": 8, "rows": 6, "focus_range": "0.1RD", "focus_elevation_deg": 10},
        {"elements": 48, "array": "ring", "focus_range": "0.1RD", "delay_group": 4},
        {"elements": 24, "focus_range": "0.05RD", "spreading": True, "element_exponent": 1},
        {"elements": 24, "focus_range": "0.05RD", "delay_group": 2, "bandwidth_hz": 15e9},
    ],
)
def test_every_shape_is_designed_for_its_band_volume_and_steps_at_once(shape):
    scenario = Scenario(zones="25,35,0.1RD,0.3RD,0,8", **{"bandwidth_hz": 3e9} | shape)
    specs = ["quiet:complex,0.7,0", "quiet-built:complex,0.7,0"]
    plain, built = evaluate(scenario, specs, Hardware(phase_bits=4)).tapers
    level_db = direct_built_db(scenario, built.relative_weights)
    assert built.built_zone_db == pytest.approx(level_db, abs=0.05)
    assert level_db < plain.built_zone_db - 1
    assert built.metrics["efficiency"] >= 0.698


def test_a_design_on_steps_goes_on_where_it_stopped():
    hardware, cache, shares = Hardware(phase_bits=3), memoized(no_cache), []

    while True:
        try:
            found = quiet.design(BANDED, "complex", 0.7, 8, with_time_limit(0.02, cache), hardware)
            break
        except TimeLimitReached as limit:
            shares.append(limit.progress)
    assert shares == sorted(shares) and 0.5 < shares[-1] < 1
    whole = quiet.design(BANDED, "complex", 0.7, built_on=hardware)
    assert np.array_equal(found.weights, whole.weights)


def test_too_much_volume_and_band_is_refused_before_any_step():
    def no_step(kind, key, compute):
        raise AssertionError(kind)

    scenario = Scenario(32, rows=32, zones="10,80,0.01RD,1RD,-60,60", bandwidth_hz=6e9)
    with pytest.raises(InputError, match=r"with 1024 elements a design takes up to [\d,]+ places"):
        evaluate(scenario, "quiet-built:complex,0.8", memo=no_step)


def test_a_flattered_design_offers_the_as_built_one_beside_it():
    link = "elements=32&focus-range=0.03RD&zone=8,12,0.5m,0.8m&taper=quiet:complex,0.7,6"
    editor, cache = loaded(link), memoized(no_cache)

    def offers():
        advice = notices.advice(evaluate_view(editor.view, cache))
        return [notice.fix for notice in advice if "As built" in notice.text]

    assert offers() == []
    editor.set("bandwidth", "3GHz")
    (fix,) = offers()
    editor.load(fix.pairs)
    plain, built = evaluate_view(editor.view, cache).results.values()
    assert (plain.taper.spec, built.taper.spec) == (
        "quiet:complex,0.7,6",
        "quiet-built:complex,0.7,6",
    )
    assert built.built_zone_db < plain.built_zone_db - 1
    assert offers() == []
