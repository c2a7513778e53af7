"""Helpers that the tests of position files share."""

import numpy as np

from nfdash.io import positions_from_bytes

MM = np.array([[12.5, 20, 1], [30, -21.5, 5], [-40, 0.5, 0], [1, 70, 2], [55.5, 50, 3], [-9, 8, 7]])
M = MM / 1000


def read(content, **choices):
    data = content.encode() if isinstance(content, str) else content
    return positions_from_bytes(data, "panel", **choices)
