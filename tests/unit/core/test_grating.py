"""The search for grating lobes, against the lattice formula and a dense direct sum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from nfdash import Scenario, evaluate
from nfdash.core import grating
from nfdash.core.geometry import FocusedArray, Positions
from nfdash.model.evaluation import grating_lobes
from tests import direct
from tests.support.beams import SHAPES, random_beam


def lobes_of(beam):
    return grating.find_lobes(beam, np.ones((1, beam.count)))[0]


def test_a_lobe_in_elevation_is_found():
    scenario = Scenario(16, 28e9, "0.4m", rows=16, spacing=0.7, focus_elevation_deg=35)
    ((lobe,),) = grating_lobes(evaluate(scenario, "uniform"))
    assert lobe == pytest.approx((0, -59.7, -0.5), abs=0.05)


@pytest.mark.parametrize(
    ("elements", "spacing", "angle_deg", "sines"),
    [(10, 0.5, 30, []), (2048, 1, 30, [-0.5]), (2, 1.25, 0, [-0.8, 0.8]), (8, 0.5, 90, [-1])],
)
def test_a_far_line_has_the_lobes_of_the_formula(elements, spacing, angle_deg, sines):
    lobes = lobes_of(FocusedArray(elements, spacing, np.inf, np.radians(angle_deg)))
    assert sorted(np.sin(lobe.angle) for lobe in lobes) == pytest.approx(sines, abs=2e-3)
    assert [lobe.gain for lobe in lobes] == pytest.approx([1] * len(sines), abs=1e-3)


def test_a_panel_that_is_searched_by_a_sample_of_its_elements_has_the_lobes_of_the_formula():
    assert lobes_of(FocusedArray(128, 0.5, 300.0, 0.5, rows=128)) == []
    lobes = lobes_of(FocusedArray(48, 1.25, np.inf, 0.0, rows=48))
    found = {(round(np.sin(lobe.angle), 2), round(np.sin(lobe.elevation), 2)) for lobe in lobes}
    assert found == {(-0.8, 0), (0.8, 0), (0, -0.8), (0, 0.8)}


def test_very_wide_spacing_gives_a_few_of_its_thousands_of_lobes():
    lobes = lobes_of(FocusedArray(8, 100, np.inf, 0.0, rows=8))
    assert len(lobes) == grating.MAX_LOBES
    orders = 100 * np.sin([(lobe.angle, lobe.elevation) for lobe in lobes])
    assert orders == pytest.approx(orders.round(), abs=0.02)
    assert np.abs(orders).sum(axis=1).min() > 0.5


def test_the_cone_of_a_vertical_line_is_one_lobe_at_the_angle_of_the_focus():
    upright = Positions(np.outer(np.arange(8), (0, 1.25, 0)))
    lobes = lobes_of(FocusedArray(8, 0.5, np.inf, 0.0, custom=upright))
    found = sorted((np.sin(lobe.elevation), lobe.angle) for lobe in lobes)
    assert np.ravel(found) == pytest.approx([-0.8, 0, 0.8, 0], abs=2e-3)


@pytest.mark.parametrize("seed", range(24))
def test_the_highest_lobe_is_that_of_a_dense_direct_sum(seed):
    rng = np.random.default_rng(seed)
    beam = replace(random_beam(rng, SHAPES[seed % 4], 9), spreading=False, element_exponent=0.0)
    beam = replace(beam, focus_range=beam.aperture * rng.uniform(2, 20))
    angles = np.linspace(-np.pi / 2, np.pi / 2, 301)
    elevations = angles if beam.has_height else np.array([beam.focus_elevation])
    uniform = np.ones(beam.count)
    levels = direct.gain(beam, uniform, angles, beam.focus_range, elevations[:, None])
    # The lobes are separate where the gain between them falls below about -5 dB.
    labels, _ = ndimage.label(levels > 0.3, np.ones((3, 3)))
    row, column = abs(elevations - beam.focus_elevation), abs(angles - beam.focus_angle)
    highest = levels[labels != labels[row.argmin(), column.argmin()]].max(initial=0)
    lobes = lobes_of(beam)
    assert bool(lobes) == (highest > 0.5)
    for lobe in lobes:
        there = direct.gain(beam, uniform, lobe.angle, lobe.range, lobe.elevation)
        assert lobe.gain == pytest.approx(there)
    if lobes:
        assert 10 * np.log10(lobes[0].gain / highest) == pytest.approx(0, abs=0.05)
