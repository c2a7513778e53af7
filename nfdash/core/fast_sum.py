"""Chebyshev equivalent sources, which make previews of large arrays quick.

A few equivalent sources give a large array's field at points that lie close together. Let φ_P(p) be
the phase of the path from a position p to a point P, and C a point near P. Then exp(-j (φ_P - φ_C))
varies slowly over the array, and a polynomial through a few Chebyshev nodes p_k of the array's
bounding box matches it. With the Lagrange polynomials l_k of those nodes,

    Σ_n x_n exp(-j φ_P(p_n)) = Σ_k y_k exp(-j φ_P(p_k)),
    y_k = exp(j φ_C(p_k)) Σ_n l_k(p_n) x_n exp(-j φ_C(p_n)).

So sources at the nodes, with the excitation y_k, can replace the array. `parts` splits widely
spread points into clusters, each with its own sources. `order_for` and `interpolation` are the
Chebyshev tools, which other modules use too.

References: Candès, Demanet and Ying, "A fast butterfly algorithm for the computation of Fourier
integral operators", Multiscale Model. Simul. 7 (2009), of which this is a single level.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from . import geometry
from .geometry import Array, FocusedArray

_TABLE_SIZE = 1 << 20
_PROBES = {1: 11, 2: 5, 3: 4}  # probe positions per axis, by the number of axes
_FLAT = 1e-9  # wavelengths
_CLEARANCE = 1.4  # in probe spacings; a nearer point's phase curves sharply between probes

_FEW_ELEMENTS = 192  # Up to this many, the direct sum is as quick.
# The accuracy is in field amplitude, relative to that of all the elements in phase.
_ACCURACY: dict[type, float] = {np.float32: 1e-5, np.float64: 1e-10}
# Work is counted in paths from an element to a point.
_WORK_PER_CLUSTER = 100_000
_WORK_PER_ELEMENT = 30


def order_for(phase_span: float, accuracy: float) -> int:
    """Return how many nodes match exp(j t x) on -1 ≤ x ≤ 1 to about `accuracy`; t = `phase_span`.

    The Chebyshev series has the terms 2 J_k(t). Past k = t they fall as an Airy function does,
    which gives k = t + ½ (3 ln(1/accuracy))^⅔ t^⅓. That is a little short for a small t.

    References: Abramowitz and Stegun, Handbook of Mathematical Functions, 9.3.23 and 10.4.59.
    """
    margin = (3 * math.log(1 / accuracy)) ** (2 / 3) / 2
    order = int(phase_span + margin * phase_span ** (1 / 3)) + 2
    while 2 * scipy.special.jv(order, phase_span) > accuracy:
        order += 1
    return order


@lru_cache(maxsize=64)
def _to_series(order: int) -> Array:
    """Return the matrix from values at `chebpts1(order)` to their series, shape (order, order)."""
    angles = np.arccos(chebyshev.chebpts1(order))
    matrix = 2 / order * np.cos(np.outer(np.arange(order), angles))
    matrix[0] /= 2
    return matrix


def interpolation(points: Array, order: int) -> tuple[Array, Array]:
    """Return nodes that span P points, and the (P, order) matrix from the nodes to the points."""
    low, span = points.min(), np.ptp(points)
    scaled = 2 * (points - low) / span - 1
    nodes = low + span * (chebyshev.chebpts1(order) + 1) / 2
    return nodes, chebyshev.chebvander(scaled, order - 1) @ _to_series(order)


class _Box:
    """The elements' bounding box, in which each axis that has a length runs from -1 to 1."""

    def __init__(self, beam: FocusedArray, elements: Array, real: type) -> None:
        self.beam, self.elements, self.real = beam, elements, real
        low, high = elements[:3].min(axis=1), elements[:3].max(axis=1)
        self.middle, self.half = (low + high) / 2, (high - low) / 2
        self.axes = [axis for axis in (2, 1, 0) if self.half[axis] > _FLAT]
        self.coordinates = [
            (elements[axis] - self.middle[axis]) / self.half[axis] for axis in self.axes
        ]
        self.has_rows = beam.shape == "rectangle" and len(self.axes) == 2
        if self.has_rows:  # One column and one row give all the coordinates.
            up, across = self.coordinates
            self.coordinates = [up[:: beam.elements], across[: beam.elements]]

    def lattice(self, ticks: list[Array]) -> Array:
        """Return the element terms of the grid with those ticks. The last axis varies fastest."""
        xyz = np.zeros((*map(len, ticks), 3))
        for axis, along in zip(self.axes, np.ix_(*ticks), strict=True):
            xyz[..., axis] = along * self.half[axis]
        return geometry.element_terms(xyz.reshape(-1, 3) + self.middle)

    def is_clear_of(self, points: Array) -> Array:
        """Return whether each point is well outside. Lengths are in units of r, which may be ∞."""
        directions, inv_range = geometry.directions_and_inv_range(points)
        offsets = np.abs(directions - self.middle[:, None] * inv_range)
        gaps = np.maximum(offsets - self.half[:, None] * inv_range, 0)
        spacing = 2 * np.linalg.norm(self.half) / (_PROBES[len(self.axes)] - 1)
        return np.linalg.norm(gaps, axis=0) > _CLEARANCE * spacing * inv_range

    def phase_spans(self, points: Array) -> Array:
        """Return each point's phase slope along each axis at S positions, shape (axes, S, P)."""
        axes = len(self.axes)
        count = _PROBES[axes]
        probes = self.lattice([np.linspace(-1, 1, count)] * axes)
        phases = self.beam.phase(probes, points).T.astype(np.float32, order="C")
        phases = phases.reshape(*[count] * axes, len(points))
        shape = count ** (axes - 1) * (count - 1), len(points)
        steps = [np.diff(phases, axis=axis).reshape(shape) for axis in range(axes)]
        return np.array(steps) * ((count - 1) / 2)

    def equivalent_sources(
        self, excitation: Array, centre: Array, orders: list[int]
    ) -> tuple[Array, Array]:
        """Return the sources' element terms and their excitation y, for points near `centre`."""
        phase: Array = self.beam.phase(self.elements, centre).astype(self.real)
        cosine, sine = geometry.cosine_and_sine(phase)
        arriving = excitation * (cosine - 1j * sine)
        sums = self._moments(np.array([arriving.real, arriving.imag], self.real), orders)
        # From the Chebyshev polynomials to Lagrange's, for nodes in falling order.
        real, imaginary = scipy.fft.dctn(sums, 3, axes=range(2, sums.ndim)) / math.prod(orders)
        nodes = self.lattice([-chebyshev.chebpts1(order) for order in orders])
        strengths = (real + 1j * imaginary).reshape(len(excitation), -1)
        return nodes, strengths * np.exp(1j * self.beam.phase(nodes, centre))

    def _moments(self, values: Array, orders: list[int]) -> Array:
        """Sum the values times a Chebyshev polynomial of each axis: (..., N) to (..., *orders)."""
        leading = values.shape[:-1]
        *others, last = map(self._polynomials, self.coordinates, orders)
        if self.has_rows:
            return others[0] @ values.reshape(*leading, -1, self.beam.elements) @ last.T
        for polynomials in others:
            values = values[..., None, :] * polynomials
        return (last @ values.reshape(-1, values.shape[-1]).T).T.reshape(*leading, *orders)

    def _polynomials(self, coordinates: Array, order: int) -> Array:
        """Return T_k at M coordinates, shape (order, M), from a table that clusters share."""
        rows = max(1 << order.bit_length(), min(512, _TABLE_SIZE // len(coordinates)))
        return _tables(coordinates.tobytes(), rows)[self.real][:order]


@lru_cache(maxsize=4)  # 12 MB each at N = 2048
def _tables(coordinates: bytes, rows: int) -> dict[type, Array]:
    table = chebyshev.chebvander(np.frombuffer(coordinates), rows - 1).T
    return {np.float64: table, np.float32: table.astype(np.float32)}


@dataclass(frozen=True)
class Part:
    """Sources that give the field at some of the points.

    `points` holds the indices of those points, `elements` the sources' terms, shape (11, K), and
    `excitation` has shape (T, K).
    """

    points: Array
    elements: Array
    excitation: Array


@lru_cache(maxsize=8)
def with_fast_sum(beam: FocusedArray) -> FocusedArray:
    """Return the array marked as `approximate`, if it is large enough for that to save time."""
    return replace(beam, approximate=True) if beam.count > _FEW_ELEMENTS else beam


def parts(
    beam: FocusedArray, elements: Array, excitation: Array, points: Array, real: type
) -> Iterator[Part]:
    """Divide the points among equivalent sources and, where those save no work, the array itself.

    `real` is the precision in which the field will be summed.
    """
    count = elements.shape[1]
    overhead = _WORK_PER_CLUSTER + _WORK_PER_ELEMENT * count
    direct = np.ones(len(points), bool)
    if len(points) * count > 2 * overhead:
        box = _Box(beam, elements, real)
        clear = np.flatnonzero(box.is_clear_of(points))
        phase_spans = box.phase_spans(points[clear])
        for members, centre, orders in _clusters(
            phase_spans, np.arange(len(clear)), overhead, _ACCURACY[real]
        ):
            if overhead + len(members) * math.prod(orders) < len(members) * count / 2:
                direct[clear[members]] = False
                sources = box.equivalent_sources(excitation, points[clear[centre], None], orders)
                yield Part(clear[members], *sources)
    if direct.any():
        yield Part(np.flatnonzero(direct), elements, excitation)


def _clusters(
    phase_spans: Array, members: Array, overhead: int, accuracy: float
) -> Iterator[tuple[Array, int, list[int]]]:
    """Halve a set of points while that saves more work than another cluster costs.

    Yield each cluster's members, its most central member, and the nodes that each axis needs.
    """
    if not len(members):
        return
    low, high = phase_spans.min(axis=2, keepdims=True), phase_spans.max(axis=2, keepdims=True)
    offsets, halves = phase_spans - (low + high) / 2, (high - low)[..., 0] / 2
    widest = halves.max(axis=1)
    if widest.max() > 1 and len(members) * math.prod(_orders(widest, accuracy)) > 3 * overhead:
        axis, step = np.unravel_index(halves.argmax(), halves.shape)
        upper = offsets[axis, step] > 0
        for side in (upper, ~upper):
            yield from _clusters(
                phase_spans.compress(side, axis=2), members[side], overhead, accuracy
            )
        return
    centre = np.abs(offsets).max(axis=(0, 1)).argmin()
    max_spans = (halves + np.abs(offsets[..., centre])).max(axis=1)
    yield members, members[centre], _orders(max_spans, accuracy)


def _orders(phase_spans: Array, accuracy: float) -> list[int]:
    """Return the nodes per axis: two more than a linear phase needs, as these phases curve."""
    return [order_for(phase_span, accuracy) + 2 for phase_span in phase_spans.tolist()]
