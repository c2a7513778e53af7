"""Helpers that the tests of round trips share."""

import numpy as np
import pytest

from nfdash.io import weights_from_bytes


def random_weights(seed, kind, shape=None):
    random = np.random.default_rng(seed)
    sizes = random.uniform(0.05, 1, shape or random.integers(4, 24)).round(random.integers(3, 7))
    if kind == "complex":
        return (sizes * np.exp(2j * np.pi * random.random(sizes.shape))).round(6)
    return sizes * np.where(np.arange(sizes.shape[-1]) == 1, -1, 1) if kind == "real" else sizes


def read(content, use):
    return weights_from_bytes(
        content.encode() if isinstance(content, str) else content, "w", use=use
    )


def assert_read_back(content, weights):
    scaled = weights.ravel() / abs(weights).max()
    assert read(content, "feed").taper.given == pytest.approx(scaled, abs=1e-5)
    reading = read(content, "taper")
    expected = abs(scaled) if np.iscomplexobj(weights) else scaled
    assert reading.taper.given == pytest.approx(expected, abs=1e-5)
    assert reading.has_phases or not np.iscomplexobj(weights)
    assert reading.shape == (weights.shape if weights.ndim == 2 else None)
