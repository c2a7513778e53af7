"""Directivity, against closed forms and against an integral over the sphere."""

from dataclasses import replace

import numpy as np
import pytest

from nfdash.core import directivity as module
from nfdash.core.directivity import directivity
from nfdash.core.geometry import FocusedArray, Positions
from nfdash.core.pattern import back_gain
from tests import direct
from tests.support.beams import SHAPES, random_beam, random_weights


def untapered(beam):
    return directivity(beam, np.ones((1, beam.count)))[0]


@pytest.mark.parametrize("count", [2, 7, 2048])
@pytest.mark.parametrize("focus", [(np.inf, 0), (np.inf, np.pi / 2), (30, 0.6)])
def test_equal_weights_at_half_a_wavelength_give_the_number_of_elements(count, focus):
    assert untapered(FocusedArray(count, 0.5, *focus)) == pytest.approx(count)


def test_an_end_fire_line_at_a_quarter_wavelength_gives_the_number_of_elements():
    assert untapered(FocusedArray(10, 0.25, np.inf, np.pi / 2)) == pytest.approx(10)


def test_a_large_filled_aperture_gives_four_pi_times_its_area():
    beam = FocusedArray(128, 0.5, np.inf, 0, rows=128, element_exponent=0.5)
    assert untapered(beam) == pytest.approx(4 * np.pi * 64**2, rel=0.005)


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 20])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_any_array_matches_the_integral_over_the_sphere(seed, shape, exponent):
    rng = np.random.default_rng([seed, SHAPES.index(shape), int(2 * exponent)])
    beam = random_beam(rng, shape, 16)
    beam = replace(beam, element_exponent=exponent, row_spacing=rng.uniform(0.1, 1.5))
    weights = random_weights(rng, beam)[2:]
    expected = [direct.directivity(beam, row) for row in weights]
    assert directivity(beam, weights) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("exponent", [0, 1.3])
def test_many_listed_positions_match_their_rectangle(exponent):
    grid = FocusedArray(30, 0.6, 40, 0.4, rows=20, element_exponent=exponent, row_spacing=0.8)
    listed = replace(grid, rows=1, custom=Positions(grid.xyz))
    assert untapered(listed) == pytest.approx(untapered(grid), rel=2e-4)


@pytest.mark.parametrize("angle", [0, 1.5])
def test_the_asymptotic_form_for_distant_pairs_matches_the_table(monkeypatch, angle):
    ring = FocusedArray(400, 1.0, np.inf, angle, layout="ring", element_exponent=0.5)
    with_distant_pairs = untapered(ring)
    assert ring.aperture > module._TABLE_REACH
    monkeypatch.setattr(module, "_TABLE_REACH", ring.aperture)
    assert with_distant_pairs == pytest.approx(untapered(ring), rel=1e-3)


def test_power_that_is_lost_in_rounding_gives_no_value():
    beam = FocusedArray(9, 0.01, np.inf, 0)
    differences = np.array([[1, -8, 28, -56, 70.000001, -56, 28, -8, 1]])
    assert directivity(beam, differences).tolist() == [0]


def test_only_elements_that_are_behind_the_opposite_point_reach_it():
    line = FocusedArray(8, 0.5, 3, 0, element_exponent=1)
    ring = replace(line, elements=64, layout="ring")
    assert back_gain(line, np.ones(8)) is None
    expected = direct.gain(ring, np.ones(64), np.pi, 3)
    assert back_gain(ring, np.ones(64)) == pytest.approx(expected)
