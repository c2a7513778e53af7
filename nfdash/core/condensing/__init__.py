"""A few stand-in elements that give a large array's field at points that lie close together.

Let φ_P(p) be the phase of the path from a place p to a point P, and C a point near P. Then
exp(-j (φ_P - φ_C)) varies slowly over the array, and a polynomial through a few Chebyshev nodes
p_k of the array's bounding box matches it. With those nodes' Lagrange polynomials l_k,

    Σ_n x_n exp(-j φ_P(p_n)) = Σ_k y_k exp(-j φ_P(p_k)),
    y_k = exp(j φ_C(p_k)) Σ_n l_k(p_n) x_n exp(-j φ_C(p_n)).

So elements at the nodes, fed y_k, stand in for the array. Points that are spread widely are split
into clusters, each with stand-ins of its own.

References: Candès, Demanet and Ying, "A fast butterfly algorithm for the computation of Fourier
integral operators", Multiscale Model. Simul. 7 (2009), of which this is a single level.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..geometry import Array, Beam
from ..interpolation import order_for
from .box import Box

_FEW_ELEMENTS = 192  # with no more, the direct sum is as quick
# In field amplitude, against that of all the elements in phase.
_ACCURACY: dict[type, float] = {np.float32: 1e-5, np.float64: 1e-10}
# Work is counted in paths from an element to a point.
_WORK_PER_CLUSTER = 100_000
_WORK_PER_ELEMENT = 30


@dataclass(frozen=True)
class Part:
    """Elements, as their terms (11, K), whose feed (T, K) gives the field at some of the points."""

    points: Array
    elements: Array
    feed: Array


@lru_cache(maxsize=8)
def condensed(beam: Beam) -> Beam:
    """The same beam with its sums left to stand-ins, if it is large enough to gain by them."""
    return replace(beam, condensed=True) if beam.count > _FEW_ELEMENTS else beam


def parts(beam: Beam, elements: Array, feed: Array, points: Array, real: type) -> Iterator[Part]:
    """Share out the points (P, terms) among stand-ins and, where those would not pay, the array.

    `real` is the precision in which the field will be summed.
    """
    count = elements.shape[1]
    overhead = _WORK_PER_CLUSTER + _WORK_PER_ELEMENT * count
    direct = np.ones(len(points), bool)
    if len(points) * count > 2 * overhead:
        box = Box(beam, elements, real)
        clear = np.flatnonzero(box.is_clear_of(points))
        turns = box.turns(points[clear])
        for members, centre, orders in _clusters(
            turns, np.arange(len(clear)), overhead, _ACCURACY[real]
        ):
            if overhead + len(members) * math.prod(orders) < len(members) * count / 2:
                direct[clear[members]] = False
                stand_ins = box.stand_ins(feed, points[clear[centre], None], orders)
                yield Part(clear[members], *stand_ins)
    if direct.any():
        yield Part(np.flatnonzero(direct), elements, feed)


def _clusters(
    turns: Array, members: Array, overhead: int, accuracy: float
) -> Iterator[tuple[Array, int, list[int]]]:
    """Halve a set of points while that saves more work than another cluster costs.

    Gives each cluster's members, its most central one, and the nodes that each axis needs.
    """
    if not len(members):
        return
    least, most = turns.min(axis=2, keepdims=True), turns.max(axis=2, keepdims=True)
    offsets, halves = turns - (least + most) / 2, (most - least)[..., 0] / 2
    widest = halves.max(axis=1)
    if widest.max() > 1 and len(members) * math.prod(_orders(widest, accuracy)) > 3 * overhead:
        axis, step = np.unravel_index(halves.argmax(), halves.shape)
        upper = offsets[axis, step] > 0
        for side in (upper, ~upper):
            yield from _clusters(turns.compress(side, axis=2), members[side], overhead, accuracy)
        return
    centre = np.abs(offsets).max(axis=(0, 1)).argmin()
    reach = (halves + np.abs(offsets[..., centre])).max(axis=1)
    yield members, members[centre], _orders(reach, accuracy)


def _orders(turns: Array, accuracy: float) -> list[int]:
    """Two more than a straight phase needs, as these bend."""
    return [order_for(turn, accuracy) + 2 for turn in turns.tolist()]
