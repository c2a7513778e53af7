"""Previews against the exact study, and stand-in elements against the direct sum."""

import json
from dataclasses import replace

import numpy as np
import pytest

from nfdash import Hardware, Scenario
from nfdash.core import slepian
from nfdash.core.fast_sum import parts, with_fast_sum
from nfdash.core.geometry import FocusedArray, Positions
from nfdash.core.pattern import field, gain
from nfdash.model.caching import memoized, no_cache
from nfdash.model.evaluation import measure_designs
from nfdash.model.synthesis import design_taper
from nfdash.model.tapers import parse_taper
from nfdash.view import sampling
from nfdash.view.results import StaleDesignMissing, evaluate_view, preview
from nfdash.view.settings import Display, ViewState

from . import direct
from .beams import random_weights

SCATTERED = Positions(np.random.default_rng(0).random((6000, 3)) * [30, 20, 0.5])
LARGE = {
    "line": FocusedArray(2048, 0.5, 2e4, 0.6),
    "near": FocusedArray(1500, 0.5, 600, -0.3, spreading=True, element_exponent=1),
    "fresnel": FocusedArray(1000, 0.8, 9e3, 0.2, fresnel=True, focus_elevation=0.3),
    "detuned": FocusedArray(1024, 0.5, 5e3, -0.9, freq_ratio=1.05, delay_group=8),
    "rectangle": FocusedArray(72, 0.5, 150, 0.4, rows=63),
    "raised": FocusedArray(64, 0.5, 150, 0.4, rows=40, focus_elevation=-0.4),
    "ring": FocusedArray(2048, 0.5, 2e3, 1.0, layout="ring"),
    "custom": FocusedArray(6000, 0.5, 200, 0.2, custom=SCATTERED),
}
ZONED = Scenario(24, focus_range="0.05RD", zones=["20,30,0.1RD,0.2RD"])
QUIET = ViewState(ZONED, tapers=(parse_taper("uniform"), parse_taper("quiet:complex,0.6")))


@pytest.mark.parametrize("name", LARGE)
def test_stand_ins_give_the_direct_sum(name):
    beam, rng = LARGE[name], np.random.default_rng(1)
    weights = random_weights(rng, beam)
    angle = beam.focus_angle + rng.uniform(-2, 2, 3000) / beam.aperture
    inv_range = 1 / beam.focus_range + rng.uniform(-1, 3, 3000) / beam.aperture**2
    shares = parts(beam, beam.terms, weights, beam.points(angle, inv_range), np.float64)
    assert sum(len(part.points) * part.feed.shape[1] for part in shares) < 3000 * beam.count / 2

    some, band = slice(None, None, 60), (beam.freq_ratio, beam.delay_group)
    expected = direct.gain(beam, weights.T, angle[some], 1 / inv_range[some], None, *band).T
    for fast, within in ((False, 1e-8), (True, 2e-4)):
        found = gain(with_fast_sum(beam), weights, angle, inv_range, fast=fast)[:, some]
        assert np.sqrt(found) == pytest.approx(np.sqrt(expected), abs=within, rel=within)


@pytest.mark.parametrize("name", ["line", "near", "rectangle", "ring"])
def test_stand_ins_hold_from_among_the_elements_to_the_far_field(name):
    beam, rng = LARGE[name], np.random.default_rng(2)
    weights = np.ones(beam.count) / beam.count
    angle = rng.uniform(-np.pi / 2, np.pi / 2, 8000)
    inv_range = np.append(0, np.geomspace(1 / beam.rayleigh, 10 / beam.aperture, 7999))
    found = field(with_fast_sum(beam), weights, angle, inv_range, fast=True)[::20]
    assert found == pytest.approx(field(beam, weights, angle[::20], inv_range[::20]), abs=2e-4)


def test_stand_ins_hold_along_a_steep_beam_where_it_leaves_the_array():
    beam, rng = Scenario(2048, focus_angle_deg=-65).beam, np.random.default_rng(3)
    weights = np.hamming(2048) / np.hamming(2048).sum()
    angle = beam.focus_angle + rng.uniform(-0.3, 0.3, 8000)
    inv_range = rng.uniform(0.5, 4, 8000) / beam.aperture
    found = field(with_fast_sum(beam), weights, angle, inv_range, fast=True)
    assert np.abs(found - field(beam, weights, angle, inv_range, fast=True)).max() < 2e-4


@pytest.mark.parametrize(("angle", "centred"), [(0, False), (50, False), (-30, True)])
def test_the_coarse_slepian_is_the_exact_one(angle, centred):
    beam = Scenario(256, focus_angle_deg=angle).beam
    found, exact = (
        design(beam, 10, 100, centred) for design in (slepian.approximate_design, slepian.design)
    )
    assert found.weights == pytest.approx(exact.weights, abs=0.01)
    assert found.eigenvalues == pytest.approx(exact.eigenvalues, rel=1e-3)


def random_view(seed):
    """Anywhere on the six sliders, short of a focus that is too near for a beam to form."""
    rng = np.random.default_rng(seed)
    elements, rows = (int(2 ** rng.uniform(7.7, 9.5)), 1) if seed % 4 else rng.integers(16, 40, 2)
    focus_rd = 10 ** rng.uniform(-2.5 if rows == 1 else -1.7, 0.5)
    scenario = Scenario(int(elements), 15e9, f"{focus_rd}RD", rng.uniform(-70, 70), rows=int(rows))
    factors = 10 ** rng.uniform(-0.5, 1.3), 10 ** rng.uniform(-0.5, 2.5)
    specs = "uniform", "hamming", "slepian:{:.2f},{:.2f}".format(*factors)
    zoom, kind = str(rng.choice(["auto", "whole"])), str(rng.choice(["polar", "xy"]))
    display = Display(map=kind, map_zoom=zoom, range_zoom=zoom, angle_zoom=zoom)
    return ViewState(scenario, display=display, tapers=tuple(map(parse_taper, specs)))


def assert_within_a_db(found, exact):
    found, exact = np.asarray(found), np.asarray(exact)
    assert np.abs(found - exact)[np.maximum(found, exact) > -30].max(initial=0) < 1


def assert_previews_well(view):
    scenario, display, found = view.scenario, view.display, preview(view)
    designs = [design_taper(taper, scenario) for taper in view.tapers]
    exact = measure_designs(scenario, view.tapers, designs, ridge=False, spill=False)
    results = list(found.results.values())
    assert found.approximate
    for result, truth in zip(results, exact, strict=True):
        assert result.undefined == truth.undefined
        for key, value in truth.metrics.items():
            if value is None:
                assert result.metrics[key] is None, key
            elif key.endswith("_db"):
                assert_within_a_db(result.metrics[key], value)
            elif "mainlobe" not in key:  # which a ripple far below -30 dB may end
                assert result.metrics[key] == pytest.approx(value, rel=0.03, abs=0.01), key
    windows = {
        "range": sampling.range_limits(scenario, display.range_zoom),
        "angle": sampling.angle_limits(scenario, display.angle_zoom),
    }
    for along, window in windows.items():
        points, levels = sampling.cut_curves(results, along, window)
        assert_within_a_db(levels, sampling.cut_levels(exact, points))
    image = sampling.map_image(found.selected, display).levels
    assert_within_a_db(image, sampling.map_image(exact[-1], display, size=len(image)).levels)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_large_preview_is_within_a_db(seed):
    assert_previews_well(random_view(seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("elements", "spacing", "focus", "angle", "spec"),
    [
        pytest.param(490, 0.6, "0.024RD", 44, "slepian:18.94,1.49", id="a grating lobe enters"),
        pytest.param(420, 0.55, "0.112RD", 58, "slepian:19.39,5.05", id="it is just in view"),
        pytest.param(354, 0.25, "0.656RD", -59, "slepian:1.06,25.16", id="dense, near endfire"),
        pytest.param(253, 0.45, "0.181RD", 45, "slepian:1.08,35.87", id="spikes at the ends"),
    ],
)
def test_a_preview_is_within_a_db_at_other_spacings(elements, spacing, focus, angle, spec):
    scenario = Scenario(elements, 15e9, focus, angle, spacing=spacing)
    whole = Display(map_zoom="whole", range_zoom="whole", angle_zoom="whole")
    assert_previews_well(ViewState(scenario, display=whole, tapers=(parse_taper(spec),)))


@pytest.mark.parametrize("evaluated", [evaluate_view, preview])
def test_a_panels_ring_cut_has_no_false_lobe_where_it_reaches_the_array(evaluated):
    """On the ring, Fresnel's model gives a row its far-field pattern: Hann's is -31.5 dB."""
    panel = Scenario(36, focus_range="0.5RD", rows=8, model="fresnel", angle_cut="ring")
    found = evaluated(ViewState(panel, tapers=(parse_taper("hann"),))).selected
    assert found.metrics["psll_angle_db"] == pytest.approx(-31.5, abs=0.1)


@pytest.mark.slow
def test_the_longest_line_previews_within_a_db():
    assert_previews_well(ViewState(Scenario(2048, focus_angle_deg=35)))


def test_a_small_preview_has_the_full_numbers_less_the_slow_ones():
    view = ViewState(hardware=Hardware(phase_bits=4, phase_error_deg=3, trials=10))
    quick, full = preview(view), evaluate_view(view)
    assert (quick.is_preview, quick.approximate, full.is_preview) == (True, False, False)
    slow = dict.fromkeys(["ridge_depth_m", "spill_db"])
    assert quick.selected.metrics == pytest.approx(full.selected.metrics | slow, abs=0.005)
    assert (set(quick.selected.pending), quick.selected.undefined) == (set(slow), {})
    assert quick.selected.spread is None


@pytest.mark.parametrize("seed", range(8))
def test_a_short_lines_coarse_slepian_is_all_but_exact(seed):
    rng = np.random.default_rng(seed)
    focus = f"{10 ** rng.uniform(-2.3, 0)}RD", rng.uniform(-60, 60)
    beam, factors = (
        Scenario(int(rng.integers(32, 129)), 15e9, *focus).beam,
        10 ** rng.uniform(0, [1.5, 2.5]),
    )
    exact = slepian.design(beam, *factors).weights
    assert slepian.approximate_design(beam, *factors).weights == pytest.approx(exact, abs=1e-3)


def test_a_preview_of_random_thinning_takes_the_first_draw():
    hardware = Hardware(keep_elements=30, thinning="random")
    quick = preview(ViewState(hardware=hardware))
    first = evaluate_view(ViewState(hardware=replace(hardware, draws=1)))
    assert quick.approximate
    assert list(quick.selected.weights) == list(first.selected.weights)


@pytest.mark.parametrize("view", [QUIET, ViewState(Scenario(200))], ids=["quiet", "large"])
def test_a_preview_and_a_study_take_nothing_from_each_other_in_the_memo(view):
    def numbers(found):
        return json.dumps(found.evaluation.to_dict()), found.pending

    cache = memoized(no_cache)
    cold = numbers(preview(view, cache))
    assert numbers(evaluate_view(view, cache)) == numbers(evaluate_view(view))
    assert numbers(preview(view, cache)) == cold


def test_a_quiet_design_keeps_its_weights_under_a_held_slider():
    cache, moved = memoized(no_cache), replace(QUIET, scenario=replace(ZONED, focus_angle_deg=5))
    assert preview(moved, cache).pending == {1: 0}
    with pytest.raises(StaleDesignMissing):
        preview(moved, cache, stale=QUIET)

    designed = evaluate_view(QUIET, cache).selected
    held = preview(moved, cache, stale=QUIET)
    assert (held.stale, held.pending, held.selected.bound_db) == ((1,), {}, None)
    assert held.selected.relative_weights == pytest.approx(designed.relative_weights)

    still = preview(QUIET, cache, stale=QUIET)
    assert (still.stale, still.selected.bound_db) == ((), designed.bound_db)

    longer = preview(replace(QUIET, scenario=replace(ZONED, elements=48)), cache, stale=QUIET)
    assert longer.selected.relative_weights == pytest.approx(designed.relative_weights.repeat(2))
