"""The gain pattern, against the direct sum, closed forms and published values."""

import numpy as np
import pytest

from nfdash import Scenario
from nfdash.core import grids
from nfdash.core.pattern import decibels
from tests import direct


@pytest.mark.parametrize(("elements", "angle"), [(128, 0), (512, -40)])
def test_the_whole_map_shows_the_peak_at_every_range(elements, angle):
    beam, weights = Scenario(elements, focus_angle_deg=angle).beam, np.ones(elements)
    image = grids.polar_map(beam, weights, (-np.pi / 2, np.pi / 2), beam.range_limits, 256)
    rows = np.exp(grids.pixel_centres(np.log(beam.range_limits), 256))[::16]
    angles = np.linspace(-np.pi / 2, np.pi / 2, 6 * elements + 1)
    peaks = [direct.gain(beam, weights, angles, row).max() for row in rows]
    assert (decibels(image.max(axis=1)[::16]) > decibels(np.array(peaks)) - 1.5).all()
