"""The envelope of a sparse array, which is summed at every angle and not searched."""

import numpy as np
import pytest

from nfdash import Scenario
from nfdash.core import peak_search
from nfdash.core.pattern import decibels
from tests import direct


def test_the_envelope_of_a_sparse_array_is_the_highest_gain_at_each_range(monkeypatch):
    monkeypatch.delattr(peak_search, "find_peak")
    beam = Scenario(elements=10, spacing=100, focus_range="1600lambda").beam
    weights, ranges = np.hamming(10), np.array([500.0, 1600.0, 9000.0])
    expected = [direct.highest(beam, weights, (-np.pi / 2, np.pi / 2), (r, r)) for r in ranges]
    actual = peak_search.envelope(beam, weights, ranges)
    assert decibels(actual) == pytest.approx(decibels(expected), abs=0.05)
