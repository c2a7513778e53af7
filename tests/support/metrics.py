"""Helpers that the tests of metrics share."""

import math

import pytest


def assert_close(found, expected):
    """To 0.05 dB, 2 % on mainlobe extents and 0.5 % on the rest."""
    for key, value in expected.items():
        if value is None or float(value) == math.inf:
            assert found[key] == (value and math.inf), key
        else:
            within = (
                {"abs": 0.05}
                if key.endswith("_db")
                else {"rel": 0.02 if "mainlobe" in key else 0.005}
            )
            assert found[key] == pytest.approx(value, **within), key
