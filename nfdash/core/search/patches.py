"""The field on a small tile: summed at Chebyshev nodes, and interpolated between them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ..band import band_field
from ..geometry import Array, Beam
from ..pattern import power
from .tiles import AXES, Tile, mesh

ZOOM = 7  # fine samples to a coarse one
_SAMPLES_PER_NODE = 2
# Of the amplitude that is sought. The series' last terms overstate its error many times over, and
# a volume pays far more than a plane for being halved.
_TOLERANCE_IN_PLANE, _TOLERANCE_IN_VOLUME = 2e-3, 1e-2
_NOISE_IN_SINGLE, _NOISE_IN_DOUBLE = 1e-5, 1e-10  # in amplitude
_MOST_CLIMBS = 8
_VALUES_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class _Axis:
    """Places as shares of a tile's width, and matrices from the values at the nodes.

    Samples include both ends and crowd toward them, as the ripples of a polynomial do.
    """

    nodes: Array
    to_tail: Array  # the last terms of the series
    to_coarse: Array
    fine: Array  # (coarse samples, ZOOM): the places round each
    to_fine: Array


@cache
def _axis(order: int, dtype: np.dtype) -> _Axis:
    nodes, cells = chebyshev.chebpts1(order), _SAMPLES_PER_NODE * (order - 1)
    to_series: Array = np.linalg.inv(chebyshev.chebvander(nodes, order - 1)).astype(dtype)
    around = (np.arange(ZOOM) - ZOOM // 2) / ZOOM if cells else np.zeros(1)
    fine = -np.cos(math.pi * (np.arange(cells + 1)[:, None] + around) / max(cells, 1))
    to_fine: Array = chebyshev.chebvander(fine, order - 1).astype(dtype) @ to_series
    to_coarse = to_fine[:, len(around) // 2].copy()
    return _Axis((nodes + 1) / 2, to_series[-2:], to_coarse, (fine + 1) / 2, to_fine)


def _along(matrix: Array, values: Array, axis: int) -> Array:
    """An (M, n) matrix applied along one axis of (T, n₀, n₁, n₂, n₃) values."""
    before, size, after = values.shape[: axis + 1], values.shape[axis + 1], values.shape[axis + 2 :]
    if math.prod(after) == 1:
        result = values.reshape(-1, size) @ matrix.T
    else:
        result = matrix @ values.reshape(math.prod(before), size, -1)
    return result.reshape(*before, len(matrix), *after)


def node_values(beam: Beam, weights: Array, tile: Tile, fast: bool) -> Array:
    """The field of (T, N) weights at the tile's nodes, less its drift; (T, n₀, n₁, n₂, n₃)."""
    dtype = np.dtype(np.complex64 if fast else np.complex128)
    shares = mesh([_axis(order, dtype).nodes[None] for order in tile.orders])
    places = [
        low + (high - low) * share[0]
        for (low, high), share in zip(tile.limits.tolist(), shares, strict=True)
    ]
    values = band_field(beam, weights, *places, fast=fast)
    for axis in tile.wide:
        values *= np.exp(1j * tile.drift[axis] * shares[axis]).astype(dtype)
    return values


def batch_size(tile: Tile) -> int:
    """How many tapers one Patch of this tile should hold."""
    return max(1, _VALUES_AT_ONCE // (tile.nodes * _SAMPLES_PER_NODE ** len(tile.wide)))


class Patch:
    """The polynomials through a tile's `node_values`.

    `levels` is their power on a coarse grid, shape (T, S₀, S₁, S₂, S₃). A sample is named by its
    four indices there.
    """

    def __init__(self, tile: Tile, values: Array) -> None:
        self.tile, self.values = tile, values
        self.axes = [_axis(order, values.dtype) for order in tile.orders]
        for axis in reversed(tile.wide):
            values = _along(self.axes[axis].to_coarse, values, axis)
        self.levels = power(values)

    @cached_property
    def errors(self) -> Array:
        """About how far each interpolated field is from the true one along each axis, (T, 4)."""
        errors = np.zeros((len(self.values), len(AXES)))
        for axis in self.tile.wide:
            tail = _along(self.axes[axis].to_tail, self.values, axis)
            errors[:, axis] = np.abs(tail).reshape(len(tail), -1).max(axis=1)
        return errors

    def rough(self, level: Array) -> Array:
        """Whether each polynomial is too poor to find a peak of that power."""
        tolerance = _TOLERANCE_IN_PLANE if self.tile.planar else _TOLERANCE_IN_VOLUME
        noise = _NOISE_IN_SINGLE if self.values.dtype == np.complex64 else _NOISE_IN_DOUBLE
        return self.errors.max(axis=1) > np.maximum(tolerance * np.sqrt(level), noise)

    @property
    def cell(self) -> Array:
        """The coarse samples' spacing in the middle of each axis, shape (4,)."""
        counts = [len(axis.fine) for axis in self.axes]
        return np.ptp(self.tile.limits, axis=1) * (math.pi / 2) / counts

    def zoom(self, index: int, samples: Array) -> tuple[Array, Array]:
        """The highest fine sample round each of (K, 4) coarse ones, for the weights at `index`.

        Gives its power (K,) and its place (K, 4). In a volume, lobes are long slanting ridges, so
        a search that ends on the rim of its cell moves on into the next.
        """
        samples = samples.copy()
        levels, offsets = self._best_fine(index, samples)
        last = np.subtract(self.levels.shape[1:], 1)
        for _ in range(0 if self.tile.planar else _MOST_CLIMBS):
            ways = np.select([offsets == 0, offsets == ZOOM - 1], [-1, 1])
            onward = np.clip(samples + ways, 0, last)
            moving = np.flatnonzero((onward != samples).any(axis=1))
            if not len(moving):
                break
            new_levels, new_offsets = self._best_fine(index, onward[moving])
            higher = new_levels > levels[moving]
            if not higher.any():
                break
            moved = moving[higher]
            samples[moved] = onward[moved]
            levels[moved], offsets[moved] = new_levels[higher], new_offsets[higher]
        shares = [self.axes[axis].fine[samples[:, axis], offsets[:, axis]] for axis in AXES]
        low, high = self.tile.limits.T
        return levels, low + (high - low) * np.column_stack(shares)

    def _best_fine(self, index: int, samples: Array) -> tuple[Array, Array]:
        """The power (K,) and the indices (K, 4) of the highest fine sample round each."""
        levels, best = np.empty(len(samples)), np.empty(len(samples), int)
        for group, fine in self._fine_fields(index, samples):
            fine_levels = power(fine).reshape(len(fine), -1)
            levels[group], best[group] = fine_levels.max(axis=1), fine_levels.argmax(axis=1)
        shape = [axis.fine.shape[1] for axis in self.axes]
        return levels, np.column_stack(np.unravel_index(best, shape))

    def _fine_fields(self, index: int, samples: Array) -> Iterator[tuple[Array, Array]]:
        """Groups of the samples, each with the field on the fine grids round its members.

        Most of a volume's work is along its first axis, so samples that agree there go together.
        """
        wide = self.tile.wide
        if self.tile.planar:
            groups = [np.arange(len(samples))]
        else:
            firsts = samples[:, wide[0]]
            groups = [np.flatnonzero(firsts == first) for first in np.unique(firsts)]
        for group in groups:
            fine = self.values[index][None]
            for axis in wide:  # each turns the first axis of nodes into a last one of samples
                shared = axis == wide[0] and not self.tile.planar
                to_fine = self.axes[axis].to_fine[samples[group[:1] if shared else group, axis]]
                by_node = fine.reshape(len(fine), to_fine.shape[2], -1)
                fine = by_node.swapaxes(1, 2) @ to_fine.swapaxes(1, 2)
            yield group, fine
