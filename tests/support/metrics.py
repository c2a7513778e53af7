"""Helpers that the tests of metrics share."""

import math

import pytest


def assert_close(actual, expected):
    """Compare levels to 0.05 dB, mainlobe extents to 2 % and the other metrics to 0.5 %."""
    for key, value in expected.items():
        if value is None or float(value) == math.inf:
            assert actual[key] == (value and math.inf), key
        else:
            within = (
                {"abs": 0.05}
                if key.endswith("_db")
                else {"rel": 0.02 if "mainlobe" in key else 0.005}
            )
            assert actual[key] == pytest.approx(value, **within), key
