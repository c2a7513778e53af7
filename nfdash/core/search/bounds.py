"""How high the gain on a tile can be, at a small share of the cost of summing it.

The array is cut into blocks so small that their patterns hardly change across a tile. The field
is no more than the sum of the blocks' magnitudes, and a few samples show how large that gets.
"""

from functools import lru_cache

import numpy as np

from ..band import band_steering
from ..geometry import Array, Beam
from .tiles import ANGLE, ELEVATION, NEARNESS, Tile, grid_points

_SHARES = (np.arange(4) + 0.5) / 4
_BLOCK_TURN = 3.0  # radians across a tile, at a block's edge
_SAFETY = 1.5  # in amplitude, for what lies between the samples
_CLOSE = 2.0  # wavelengths from an element, within which 1/r may peak between samples
_VALUES_AT_ONCE = 1 << 16


def samples(tile: Tile) -> int:
    """How many places are summed for a tile's ceiling."""
    return int(len(_SHARES) ** len(tile.wide))


def ceilings(beam: Beam, weights: Array, tiles: list[Tile]) -> Array:
    """The most power that each of (T, N) weights can give on each of K tiles, shape (K, T).

    By the triangle inequality, |F| ≤ Σ_b |F_b| over the blocks b. The ceiling is the square of
    that sum's highest sample, with a margin.
    """
    limits = np.array([tile.limits for tile in tiles])
    turn = max(tile.turn.max() for tile in tiles)
    order, starts = _blocks(beam, int(turn / _BLOCK_TURN) + 1)
    ordered = weights[:, order].astype(np.complex64)
    sums = np.empty((len(tiles), len(weights)))
    count = samples(tiles[0])
    step = max(1, _VALUES_AT_ONCE // (count * beam.count))
    for start in range(0, len(tiles), step):
        part = slice(start, start + step)
        places = grid_points(limits[part], _SHARES)
        waves = band_steering(beam, *places, fast=True).take(order, axis=1)
        for index, row in enumerate(ordered):
            blocks = np.abs(np.add.reduceat(waves * row, starts, axis=1))
            sums[part, index] = blocks.sum(axis=1).reshape(-1, count).max(axis=1)
    if not beam.attenuated:
        return np.minimum(_SAFETY * sums, np.abs(weights).sum(axis=1)) ** 2
    return np.where(_touching(beam, limits)[:, None], np.inf, (_SAFETY * sums) ** 2)


@lru_cache(maxsize=16)
def _blocks(beam: Beam, across: int) -> tuple[Array, Array]:
    """An order of the elements that puts each cube of side D/`across` together, and its starts."""
    cubes = ((beam.xyz / beam.aperture + 0.5) * across).astype(int)
    labels = cubes @ (across + 1) ** np.arange(3)
    order = np.argsort(labels, kind="stable")
    return order, np.flatnonzero(np.diff(labels[order], prepend=-1))


def _touching(beam: Beam, limits: Array) -> Array:
    """Whether each tile may come close to an element."""
    _, nearest = limits[:, NEARNESS].T
    steepest = np.abs(limits).max(axis=2)
    heights = np.cos(steepest[:, ANGLE]) * np.cos(steepest[:, ELEVATION])
    within = nearest * (beam.aperture / 2 + _CLOSE) >= 1
    return within & (heights <= nearest * (beam.xyz[:, 2].max() + _CLOSE))
