"""Previews, against the exact evaluation."""

import numpy as np
import pytest

from nfdash import Scenario
from nfdash.model.evaluation import measure_designs
from nfdash.model.metrics import METRICS
from nfdash.model.tapers import design_taper, parse_taper
from nfdash.view import axes, maps, sampling
from nfdash.view.results import preview
from nfdash.view.settings import Display, ViewState


def random_view(seed):
    """Return a view anywhere on the six sliders, but with the focus far enough to form a beam."""
    rng = np.random.default_rng(seed)
    elements, rows = (int(2 ** rng.uniform(7.7, 9.5)), 1) if seed % 4 else rng.integers(16, 40, 2)
    focus_rd = 10 ** rng.uniform(-2.5 if rows == 1 else -1.7, 0.5)
    scenario = Scenario(int(elements), 15e9, f"{focus_rd}RD", rng.uniform(-70, 70), rows=int(rows))
    factors = 10 ** rng.uniform(-0.5, 1.3), 10 ** rng.uniform(-0.5, 2.5)
    specs = "uniform", "hamming", "slepian:{:.2f},{:.2f}".format(*factors)
    zoom, kind = str(rng.choice(["auto", "whole"])), str(rng.choice(["polar", "xy"]))
    display = Display(map=kind, map_zoom=zoom, range_zoom=zoom, angle_zoom=zoom)
    return ViewState(scenario, display=display, tapers=tuple(map(parse_taper, specs)))


def assert_within_a_db(actual, exact):
    actual, exact = np.asarray(actual), np.asarray(exact)
    assert np.abs(actual - exact)[np.maximum(actual, exact) > -30].max(initial=0) < 1


def assert_previews_well(view):
    scenario, display, view_results = view.scenario, view.display, preview(view)
    designs = [design_taper(taper, scenario) for taper in view.tapers]
    slow = {"ridge_depth_m", "spill_db", "directivity_dbi", "back_db"}
    exact = measure_designs(scenario, view.tapers, designs, keys=METRICS.keys() - slow)
    results = list(view_results.results.values())
    assert view_results.approximate
    for result, truth in zip(results, exact, strict=True):
        assert result.undefined == truth.undefined
        for key, value in truth.metrics.items():
            if value is None:
                assert result.metrics[key] is None, key
            elif key.endswith("_db"):
                assert_within_a_db(result.metrics[key], value)
            elif "mainlobe" not in key:  # A ripple far below -30 dB may end a mainlobe.
                assert result.metrics[key] == pytest.approx(value, rel=0.03, abs=0.01), key
    limits_of = {
        "range": axes.cut_limits(view, "range"),
        "angle": axes.cut_limits(view, "angle"),
    }
    for along, limits in limits_of.items():
        points, levels = sampling.cut_curves(results, along, limits)
        assert_within_a_db(levels, sampling.cut_levels(exact, points))
    image = maps.map_image(view_results.selected, display).levels
    assert_within_a_db(image, maps.map_image(exact[-1], display, size=len(image)).levels)


@pytest.mark.parametrize("seed", range(12))
def test_a_large_preview_is_within_a_db(seed):
    assert_previews_well(random_view(seed))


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


def test_the_longest_line_previews_within_a_db():
    assert_previews_well(ViewState(Scenario(2048, focus_angle_deg=35)))
