"""Paths that are kept between sums never change a result."""

from dataclasses import replace

import numpy as np
import pytest

from nfdash.core.geometry import FocusedArray
from nfdash.core.pattern import gain

BEAM = FocusedArray(elements=48, spacing=0.5, focus_range=40.0, focus_angle=0.2)
CHANGES = [
    {"focus_angle": -0.5, "focus_range": 25.0},
    {"focus_elevation": 0.3},
    {"spacing": 0.6},
    {"rows": 3},
    {"layout": "ring"},
    {"fresnel": True},
    {"freq_ratio": 1.1, "delay_group": 4},
    {"element_exponent": 1.5},
]


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("spreading", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_the_gain_is_the_same_after_another_beam_has_kept_its_paths(change, spreading, fast):
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, 800), 1 / rng.uniform(20, 200, 800)
    first = replace(BEAM, spreading=spreading)
    for beam in (first, replace(first, **change), first):
        weights = rng.uniform(0.1, 1, (2, beam.count))
        kept = gain(beam, weights, *points, fast=fast, keep=True)
        assert np.array_equal(kept, gain(beam, weights, *points, fast=fast))
