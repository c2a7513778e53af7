"""Previews, against the exact evaluation."""

import json
from dataclasses import replace

import numpy as np
import pytest

from nfdash import Hardware, Scenario
from nfdash.core import slepian
from nfdash.model.caching import TimeLimitReached, memoized, no_cache
from nfdash.model.tapers import parse_taper
from nfdash.view.results import evaluate_view, preview
from nfdash.view.settings import ViewState

ZONED = Scenario(24, focus_range="0.05RD", zones=["20,30,0.1RD,0.2RD"])
QUIET = ViewState(ZONED, tapers=(parse_taper("uniform"), parse_taper("quiet:complex,0.6")))


@pytest.mark.parametrize("evaluated", [evaluate_view, preview])
def test_a_rectangles_ring_cut_has_no_false_lobe_where_it_reaches_the_array(evaluated):
    """On the ring, Fresnel's model gives a row its far-field pattern: Hann's is -31.5 dB."""
    rectangle = Scenario(36, focus_range="0.5RD", rows=8, model="fresnel", angle_cut="ring")
    result = evaluated(ViewState(rectangle, tapers=(parse_taper("hann"),))).selected
    assert result.metrics["psll_angle_db"] == pytest.approx(-31.5, abs=0.1)


def test_a_small_preview_has_the_full_numbers_less_the_slow_ones():
    view = ViewState(hardware=Hardware(phase_bits=4, phase_error_deg=3, trials=10))
    quick, full = preview(view), evaluate_view(view)
    assert (quick.preview, quick.approximate, full.preview) == (True, False, False)
    slow = dict.fromkeys(["ridge_depth_m", "spill_db", "directivity_dbi", "back_db"])
    assert quick.selected.metrics == pytest.approx(full.selected.metrics | slow, abs=0.005)
    assert (set(quick.selected.pending), quick.selected.undefined) == (set(slow), {})
    assert quick.selected.spread is None


@pytest.mark.parametrize("seed", range(8))
def test_a_short_lines_approximate_slepian_is_all_but_exact(seed):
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
def test_a_preview_and_a_full_evaluation_take_nothing_from_each_other_in_the_cache(view):
    def numbers(view_results):
        return json.dumps(view_results.evaluation.to_dict()), view_results.pending

    cache = memoized(no_cache)
    cold = numbers(preview(view, cache))
    assert numbers(evaluate_view(view, cache)) == numbers(evaluate_view(view))
    assert numbers(preview(view, cache)) == cold


def test_a_quiet_design_keeps_its_weights_while_a_slider_is_dragged():
    cache, moved = memoized(no_cache), replace(QUIET, scenario=replace(ZONED, focus_angle_deg=5))
    assert preview(moved, cache).pending == {1: 0}
    with pytest.raises(TimeLimitReached):
        preview(moved, cache, stale=QUIET)

    designed = evaluate_view(QUIET, cache).selected
    held = preview(moved, cache, stale=QUIET)
    assert (held.stale, held.pending, held.selected.bound_db) == ((1,), {}, None)
    assert held.selected.relative_weights == pytest.approx(designed.relative_weights)

    still = preview(QUIET, cache, stale=QUIET)
    assert (still.stale, still.selected.bound_db) == ((), designed.bound_db)

    longer = preview(replace(QUIET, scenario=replace(ZONED, elements=48)), cache, stale=QUIET)
    assert longer.selected.relative_weights == pytest.approx(designed.relative_weights.repeat(2))
