"""Chebyshev equivalent sources, which make previews of large arrays quick."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from . import geometry
from .geometry import Array, FocusedArray

# Chebyshev interpolation of waves: how many nodes they need, and the way from nodes to points.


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


# The array's bounding box, and the stand-in elements on its Chebyshev nodes.

_TABLE_SIZE = 1 << 20
_PROBES = {1: 11, 2: 5, 3: 4}  # places on each axis where phases are tried, by the number of axes
_FLAT = 1e-9  # wavelengths
_CLEARANCE = 1.4  # spacings of the probes: from nearer, a path bends sharply between them


class Box:
    """The elements' bounding box, in which each axis that has a length runs from -1 to 1."""

    def __init__(self, beam: FocusedArray, elements: Array, real: type) -> None:
        self.beam, self.elements, self.real = beam, elements, real
        low, high = elements[:3].min(axis=1), elements[:3].max(axis=1)
        self.middle, self.half = (low + high) / 2, (high - low) / 2
        self.axes = [axis for axis in (2, 1, 0) if self.half[axis] > _FLAT]
        self.places = [(elements[axis] - self.middle[axis]) / self.half[axis] for axis in self.axes]
        self.has_rows = beam.shape == "rectangle" and len(self.axes) == 2
        if self.has_rows:  # one column and one row give all the places
            up, across = self.places
            self.places = [up[:: beam.elements], across[: beam.elements]]

    def lattice(self, marks: list[Array]) -> Array:
        """The terms of the places with those coordinates on each axis; the last varies fastest."""
        xyz = np.zeros((*map(len, marks), 3))
        for axis, along in zip(self.axes, np.ix_(*marks), strict=True):
            xyz[..., axis] = along * self.half[axis]
        return geometry.element_terms(xyz.reshape(-1, 3) + self.middle)

    def is_clear_of(self, points: Array) -> Array:
        """Whether each point is well outside. Lengths are in units of r, which may be infinite."""
        directions, inv_range = geometry.directions_and_inv_range(points)
        offsets = np.abs(directions - self.middle[:, None] * inv_range)
        gaps = np.maximum(offsets - self.half[:, None] * inv_range, 0)
        spacing = 2 * np.linalg.norm(self.half) / (_PROBES[len(self.axes)] - 1)
        return np.linalg.norm(gaps, axis=0) > _CLEARANCE * spacing * inv_range

    def turns(self, points: Array) -> Array:
        """How fast each point's phase turns along each axis, at several places: (axes, S, P)."""
        axes = len(self.axes)
        count = _PROBES[axes]
        probes = self.lattice([np.linspace(-1, 1, count)] * axes)
        phases = self.beam.phase(probes, points).T.astype(np.float32, order="C")
        phases = phases.reshape(*[count] * axes, len(points))
        shape = count ** (axes - 1) * (count - 1), len(points)
        steps = [np.diff(phases, axis=axis).reshape(shape) for axis in range(axes)]
        return np.array(steps) * ((count - 1) / 2)

    def stand_ins(self, feed: Array, centre: Array, orders: list[int]) -> tuple[Array, Array]:
        """The nodes' terms and their feed y, for points near `centre`."""
        phase: Array = self.beam.phase(self.elements, centre).astype(self.real)
        cosine, sine = geometry.cosine_and_sine(phase)
        arriving = feed * (cosine - 1j * sine)
        sums = self._moments(np.array([arriving.real, arriving.imag], self.real), orders)
        # From the Chebyshev polynomials to Lagrange's, for nodes in falling order.
        real, imaginary = scipy.fft.dctn(sums, 3, axes=range(2, sums.ndim)) / math.prod(orders)
        nodes = self.lattice([-chebyshev.chebpts1(order) for order in orders])
        shares = (real + 1j * imaginary).reshape(len(feed), -1)
        return nodes, shares * np.exp(1j * self.beam.phase(nodes, centre))

    def _moments(self, values: Array, orders: list[int]) -> Array:
        """Σ_n values_n times a Chebyshev polynomial of each axis: (..., N) to (..., *orders)."""
        leading = values.shape[:-1]
        *others, last = map(self._polynomials, self.places, orders)
        if self.has_rows:
            return others[0] @ values.reshape(*leading, -1, self.beam.elements) @ last.T
        for polynomials in others:
            values = values[..., None, :] * polynomials
        return (last @ values.reshape(-1, values.shape[-1]).T).T.reshape(*leading, *orders)

    def _polynomials(self, places: Array, order: int) -> Array:
        """T_k at each place, shape (order, places), from a table with room for the next cluster."""
        rows = max(1 << order.bit_length(), min(512, _TABLE_SIZE // len(places)))
        return _tables(places.tobytes(), rows)[self.real][:order]


@lru_cache(maxsize=4)  # 12 MB each at N = 2048
def _tables(places: bytes, rows: int) -> dict[type, Array]:
    table = chebyshev.chebvander(np.frombuffer(places), rows - 1).T
    return {np.float64: table, np.float32: table.astype(np.float32)}


# A few stand-in elements that give a large array's field at points that lie close together.
#
# Let φ_P(p) be the phase of the path from a place p to a point P, and C a point near P. Then
# exp(-j (φ_P - φ_C)) varies slowly over the array, and a polynomial through a few Chebyshev nodes
# p_k of the array's bounding box matches it. With those nodes' Lagrange polynomials l_k,
#
#     Σ_n x_n exp(-j φ_P(p_n)) = Σ_k y_k exp(-j φ_P(p_k)),
#     y_k = exp(j φ_C(p_k)) Σ_n l_k(p_n) x_n exp(-j φ_C(p_n)).
#
# So elements at the nodes, fed y_k, stand in for the array. Points that are spread widely are split
# into clusters, each with stand-ins of its own.
#
# References: Candès, Demanet and Ying, "A fast butterfly algorithm for the computation of Fourier
# integral operators", Multiscale Model. Simul. 7 (2009), of which this is a single level.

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
def with_fast_sum(beam: FocusedArray) -> FocusedArray:
    """The same beam with its sums left to stand-ins, if it is large enough to gain by them."""
    return replace(beam, approximate=True) if beam.count > _FEW_ELEMENTS else beam


def parts(
    beam: FocusedArray, elements: Array, feed: Array, points: Array, real: type
) -> Iterator[Part]:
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
