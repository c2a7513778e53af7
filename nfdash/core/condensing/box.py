"""The array's bounding box, and the stand-in elements on its Chebyshev nodes."""

import math
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from .. import paths
from ..geometry import Array, Beam

_TABLE_SIZE = 1 << 20
_PROBES = {1: 11, 2: 5, 3: 4}  # places on each axis where phases are tried, by the number of axes
_FLAT = 1e-9  # wavelengths
_CLEARANCE = 1.4  # spacings of the probes: from nearer, a path bends sharply between them


class Box:
    """The elements' bounding box, in which each axis that has a length runs from -1 to 1."""

    def __init__(self, beam: Beam, elements: Array, real: type) -> None:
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
        return paths.element_terms(xyz.reshape(-1, 3) + self.middle)

    def is_clear_of(self, points: Array) -> Array:
        """Whether each point is well outside. Lengths are in units of r, which may be infinite."""
        directions, nearness = paths.directions_and_nearness(points)
        offsets = np.abs(directions - self.middle[:, None] * nearness)
        gaps = np.maximum(offsets - self.half[:, None] * nearness, 0)
        spacing = 2 * np.linalg.norm(self.half) / (_PROBES[len(self.axes)] - 1)
        return np.linalg.norm(gaps, axis=0) > _CLEARANCE * spacing * nearness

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
        cosine, sine = paths.cosine_and_sine(phase)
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
