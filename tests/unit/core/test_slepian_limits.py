"""The Slepian of very short and very sparse lines, against a plain quadrature of its definition."""

import numpy as np
import pytest
from scipy import linalg

from nfdash import Scenario
from nfdash.core import slepian


def energy_matrix(positions, sine_limits, range_limits):
    """Return ∬ b bᴴ dr d(sin θ) by Gauss's rule, in sin θ and in ln r."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    logs = np.log(range_limits)
    sines = (np.mean(sine_limits) + np.ptp(sine_limits) / 2 * nodes)[:, None]
    ranges = np.exp(logs.mean() + np.ptp(logs) / 2 * nodes)
    areas = np.outer(weights * np.ptp(sine_limits), weights * ranges * np.ptp(logs)).ravel() / 4
    paths = [(p * sines - p**2 * (1 - sines**2) / (2 * ranges)).ravel() for p in positions]
    steering = np.exp(2j * np.pi * np.array(paths))
    return (steering * areas) @ steering.conj().T


@pytest.mark.parametrize(
    ("elements", "spacing", "focus", "angle", "factors"),
    [
        (2, 0.5, "1RD", 0, (10, 100)),
        (2, 3, "0.05RD", 30, (1, 1)),
        (3, 1, "0.05RD", 79, (1, 1)),
        (5, 3, "1RD", 30, (0.3, 3)),
        (4, 10, "100RD", -80, (1, 1)),
    ],
)
def test_a_short_or_sparse_line_has_the_slepian_of_the_definition(
    elements, spacing, focus, angle, factors
):
    beam = Scenario(elements, 15e9, focus, angle, spacing=spacing).beam
    positions, region = spacing * np.arange(elements), slepian.mainlobe_region(beam, *factors)
    mainlobe = energy_matrix(positions, np.sin(region.angles), region.ranges)
    total = energy_matrix(positions, (-1, 1), (0.62 * beam.aperture**1.5, beam.range_limits[1]))
    expected = np.abs(linalg.eigh(mainlobe, total)[1][:, -1])
    for design in (slepian.design, slepian.approximate_design):
        assert design(beam, *factors).weights == pytest.approx(expected / expected.max(), abs=1e-4)
