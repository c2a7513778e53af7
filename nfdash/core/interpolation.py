"""Chebyshev interpolation of waves: how many nodes they need, and the way from nodes to points."""

import math
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from .paths import Array


def order_for(turn: float, accuracy: float) -> int:
    """How many nodes match exp(j turn x) on -1 ≤ x ≤ 1 to about `accuracy`.

    Its series has the terms 2 J_k(turn). Past k = turn they fall as an Airy function does, which
    gives k = turn + ½ (3 ln(1/accuracy))^⅔ turn^⅓, a little short for a small turn.

    References: Abramowitz and Stegun, Handbook of Mathematical Functions, 9.3.23 and 10.4.59.
    """
    margin = (3 * math.log(1 / accuracy)) ** (2 / 3) / 2
    order = int(turn + margin * turn ** (1 / 3)) + 2
    while 2 * scipy.special.jv(order, turn) > accuracy:
        order += 1
    return order


@lru_cache(maxsize=64)
def _to_series(order: int) -> Array:
    """The matrix from the values at `chebpts1(order)` to their series, shape (order, order)."""
    angles = np.arccos(chebyshev.chebpts1(order))
    matrix = 2 / order * np.cos(np.outer(np.arange(order), angles))
    matrix[0] /= 2
    return matrix


def interpolation(points: Array, order: int) -> tuple[Array, Array]:
    """Nodes that span the points, and the matrix from values there to the points, (P, order)."""
    least, span = points.min(), np.ptp(points)
    scaled = 2 * (points - least) / span - 1
    nodes = least + span * (chebyshev.chebpts1(order) + 1) / 2
    return nodes, chebyshev.chebvander(scaled, order - 1) @ _to_series(order)
