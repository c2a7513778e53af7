"""The fast sum and the coarse Slepian taper, against the exact ones."""

import numpy as np
import pytest

from nfdash import Scenario
from nfdash.core import slepian
from nfdash.core.fast_sum import parts, with_fast_sum
from nfdash.core.geometry import FocusedArray, Positions
from nfdash.core.pattern import field, gain
from tests import direct
from tests.support.beams import random_weights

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


@pytest.mark.parametrize("name", LARGE)
def test_equivalent_sources_give_the_direct_sum(name):
    beam, rng = LARGE[name], np.random.default_rng(1)
    weights = random_weights(rng, beam)
    angle = beam.focus_angle + rng.uniform(-2, 2, 3000) / beam.aperture
    inv_range = 1 / beam.focus_range + rng.uniform(-1, 3, 3000) / beam.aperture**2
    clusters = parts(beam, beam.terms, weights, beam.points(angle, inv_range), np.float64)
    assert (
        sum(len(part.points) * part.excitation.shape[1] for part in clusters)
        < 3000 * beam.count / 2
    )

    some, band = slice(None, None, 60), (beam.freq_ratio, beam.delay_group)
    expected = direct.gain(beam, weights.T, angle[some], 1 / inv_range[some], None, *band).T
    for fast, within in ((False, 1e-8), (True, 2e-4)):
        approximate = gain(with_fast_sum(beam), weights, angle, inv_range, fast=fast)[:, some]
        assert np.sqrt(approximate) == pytest.approx(np.sqrt(expected), abs=within, rel=within)


@pytest.mark.parametrize("name", ["line", "near", "rectangle", "ring"])
def test_equivalent_sources_hold_from_among_the_elements_to_the_far_field(name):
    beam, rng = LARGE[name], np.random.default_rng(2)
    weights = np.ones(beam.count) / beam.count
    angle = rng.uniform(-np.pi / 2, np.pi / 2, 8000)
    inv_range = np.append(0, np.geomspace(1 / beam.rayleigh, 10 / beam.aperture, 7999))
    approximate = field(with_fast_sum(beam), weights, angle, inv_range, fast=True)[::20]
    assert approximate == pytest.approx(
        field(beam, weights, angle[::20], inv_range[::20]), abs=2e-4
    )


def test_equivalent_sources_hold_along_a_steep_beam_where_it_leaves_the_array():
    beam, rng = Scenario(2048, focus_angle_deg=-65).beam, np.random.default_rng(3)
    weights = np.hamming(2048) / np.hamming(2048).sum()
    angle = beam.focus_angle + rng.uniform(-0.3, 0.3, 8000)
    inv_range = rng.uniform(0.5, 4, 8000) / beam.aperture
    approximate = field(with_fast_sum(beam), weights, angle, inv_range, fast=True)
    assert np.abs(approximate - field(beam, weights, angle, inv_range, fast=True)).max() < 2e-4


@pytest.mark.parametrize(("angle", "centred"), [(0, False), (50, False), (-30, True)])
def test_the_approximate_slepian_is_the_exact_one(angle, centred):
    beam = Scenario(256, focus_angle_deg=angle).beam
    approximate, exact = (
        design(beam, 10, 100, centred) for design in (slepian.approximate_design, slepian.design)
    )
    assert approximate.weights == pytest.approx(exact.weights, abs=0.01)
    assert approximate.eigenvalues == pytest.approx(exact.eigenvalues, rel=1e-3)
