"""Split a region into tiles, and bound the gain on each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise, product

import numpy as np
from numpy.polynomial import chebyshev

from .geometry import Array, FocusedArray, Region
from .pattern import field, power, steering

# Boxes in angle, 1/r, elevation and f/f0, small enough that a polynomial matches the field.
#
# A place is those four coordinates, in that order. An axis with no width costs nothing.

ANGLE, NEARNESS, ELEVATION, FREQUENCY = AXES = range(4)
MAX_TURN = 48.0  # radians that any element's phase may turn across a tile that is summed
_MAX_NODES = 100_000
_MAX_PARTS = 8
_MIN_ORDER_IN_PLANE, _MIN_ORDER_IN_VOLUME = 12, 8
_PROBE_GRID = np.linspace(0, 1, 5)


@dataclass(frozen=True)
class Tile:
    """`limits` has the lowest and highest of each coordinate, shape (4, 2).

    Across each axis, the elements' phases turn by `drift` ± `turn` at most.
    """

    limits: Array
    turn: Array
    drift: Array

    @cached_property
    def wide(self) -> list[int]:
        """The axes that have any width."""
        return [axis for axis, (low, high) in enumerate(self.limits.tolist()) if high > low]

    @property
    def planar(self) -> bool:
        """Whether it lies at one elevation and one frequency, as a map does."""
        return ELEVATION not in self.wide and FREQUENCY not in self.wide

    @cached_property
    def orders(self) -> list[int]:
        """How many Chebyshev nodes each axis needs.

        exp(jtx/2) on -1 ≤ x ≤ 1 has the coefficients 2jⁿ Jₙ(t/2), which fall steeply once n passes
        t/2 by a few t^⅓. Here t is the turn.

        References: Abramowitz and Stegun, Handbook of Mathematical Functions, 9.1.44 and 9.1.45.
        """
        least = _MIN_ORDER_IN_PLANE if self.planar else _MIN_ORDER_IN_VOLUME
        return [
            max(int(turn / 2 + 3 * turn ** (1 / 3)) + 2, least) if axis in self.wide else 1
            for axis, turn in enumerate(self.turn.tolist())
        ]

    @property
    def nodes(self) -> int:
        return math.prod(self.orders)

    @property
    def small(self) -> bool:
        return bool(self.turn.max() <= MAX_TURN) and self.nodes <= _MAX_NODES

    def split(self, beam: FocusedArray) -> list["Tile"]:
        """A large tile's parts: small ones, or large ones if those would be very many."""
        if not self.planar:
            return self.halve(beam, self.turn)
        parts = np.maximum(np.ceil(self.turn / MAX_TURN), 1)
        while parts.max() > _MAX_PARTS:
            parts = np.ceil(parts / 4)
        return self._cut(beam, parts.astype(int).tolist())

    def halve(self, beam: FocusedArray, need: Array) -> list["Tile"]:
        """Halve both axes of a plane. Of a volume, halve those with half the most `need`."""
        axes = self.wide
        if not self.planar:
            axes = [axis for axis in axes if need[axis] >= need[self.wide].max() / 2]
        return self._cut(beam, [2 if axis in axes else 1 for axis in AXES])

    def _cut(self, beam: FocusedArray, counts: list[int]) -> list["Tile"]:
        spans = [
            pairwise(np.linspace(low, high, count + 1).tolist()) if count > 1 else [(low, high)]
            for (low, high), count in zip(self.limits.tolist(), counts, strict=True)
        ]
        return _tiles(beam, np.array(list(product(*spans))))


def whole_tile(beam: FocusedArray, region: Region) -> Tile:
    near, far = region.ranges
    elevations = region.elevations or (beam.focus_elevation, beam.focus_elevation)
    limits = region.angles, (1 / far, 1 / near), elevations, region.freq_ratios
    (tile,) = _tiles(beam, np.array([limits], float))
    return tile


def small_tiles(beam: FocusedArray, regions: Sequence[Region]) -> Iterator[Tile]:
    """Small tiles that cover the regions."""
    tiles = [whole_tile(beam, region) for region in regions]
    while tiles:
        tile = tiles.pop()
        if tile.small:
            yield tile
        else:
            tiles += tile.split(beam)


def fits(beam: FocusedArray, regions: Sequence[Region], most_nodes: int) -> bool:
    """Whether the small tiles that cover the regions have no more nodes than that."""
    nodes = accumulate(tile.nodes for tile in small_tiles(beam, regions))
    return all(so_far <= most_nodes for so_far in nodes)


def scattered_points(beam: FocusedArray, regions: Sequence[Region], most: int) -> Array:
    """Places (P, 4) on a grid that fixes the field in the regions, or `most` of them at random.

    The grid has each small tile's Chebyshev extrema, so it takes in the edges and the corners.
    """
    tiles, generator = list(small_tiles(beam, regions)), np.random.default_rng(0)
    kept, places = min(most / sum(tile.nodes for tile in tiles), 1), []
    for tile in tiles:
        chosen = generator.choice(tile.nodes, math.ceil(kept * tile.nodes), replace=False)
        indices = np.column_stack(np.unravel_index(chosen, tile.orders))
        shares = (1 - np.cos(np.pi * indices / np.maximum(np.subtract(tile.orders, 1), 1))) / 2
        low, high = tile.limits.T
        places.append(low + (high - low) * shares)
    return np.vstack(places)


def mesh(marks: Sequence[Array]) -> list[Array]:
    """Each axis's (K, S) marks, shaped so that they broadcast to K grids, (K, S₀, S₁, S₂, S₃)."""
    return [
        along.reshape(len(along), *(-1 if other == axis else 1 for other in AXES))
        for axis, along in enumerate(marks)
    ]


def grid_points(limits: Array, shares: Array) -> list[Array]:
    """The `mesh` at those shares of the way across each of K tiles that are wide the same ways."""
    lows, widths = limits[..., :1], limits[..., 1:] - limits[..., :1]
    marks = lows + widths * shares
    return mesh([marks[:, axis] if widths[0, axis, 0] else lows[:, axis] for axis in AXES])


def _tiles(beam: FocusedArray, limits: Array) -> list[Tile]:
    """Tiles with (K, 4, 2) limits, whose turns are read from the phases of the beam's probes."""
    angle, inv_range, elevation, ratio = grid_points(limits, _PROBE_GRID)
    phase = beam.phase(beam.probes, beam.points(angle, inv_range, elevation))
    phase = phase.reshape(*np.broadcast(angle, inv_range, elevation).shape, -1) * ratio[..., None]
    if beam.delay_group:
        phase -= (ratio[..., None] - 1) * beam.phase(beam.probes, beam.focus_terms)
    least, most = np.zeros((2, len(limits), len(AXES)))
    for axis in AXES:
        if cells := phase.shape[axis + 1] - 1:
            steps = np.diff(phase, axis=axis + 1).reshape(len(limits), -1)
            least[:, axis], most[:, axis] = cells * steps.min(axis=1), cells * steps.max(axis=1)
    turn = (most - least) / 2
    if beam.delay_group:  # a probe has a delay of its own, where an element shares its group's
        undelayed = np.abs(beam.focus_phase - beam.delay_phase).max()
        turn[:, FREQUENCY] += undelayed * np.ptp(limits[:, FREQUENCY], axis=1)
    return list(map(Tile, limits, turn, (most + least) / 2))


# How high the gain on a tile can be, at a small share of the cost of summing it.
#
# The array is cut into blocks so small that their patterns hardly change across a tile. The field
# is no more than the sum of the blocks' magnitudes, and a few samples show how large that gets.

_SHARES = (np.arange(4) + 0.5) / 4
_BLOCK_TURN = 3.0  # radians across a tile, at a block's edge
_BOUND_SAFETY = 1.5  # in amplitude, for what lies between the samples
_CLOSE = 2.0  # wavelengths from an element, within which 1/r may peak between samples
_BOUND_VALUES_AT_ONCE = 1 << 16


def samples(tile: Tile) -> int:
    """How many places are summed for a tile's ceiling."""
    return int(len(_SHARES) ** len(tile.wide))


def upper_bounds(beam: FocusedArray, weights: Array, tiles: list[Tile]) -> Array:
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
    step = max(1, _BOUND_VALUES_AT_ONCE // (count * beam.count))
    for start in range(0, len(tiles), step):
        part = slice(start, start + step)
        places = grid_points(limits[part], _SHARES)
        waves = steering(beam, *places, fast=True).take(order, axis=1)
        for index, row in enumerate(ordered):
            blocks = np.abs(np.add.reduceat(waves * row, starts, axis=1))
            sums[part, index] = blocks.sum(axis=1).reshape(-1, count).max(axis=1)
    if not beam.has_amplitude_model:
        return np.minimum(_BOUND_SAFETY * sums, np.abs(weights).sum(axis=1)) ** 2
    return np.where(_touching(beam, limits)[:, None], np.inf, (_BOUND_SAFETY * sums) ** 2)


@lru_cache(maxsize=16)
def _blocks(beam: FocusedArray, across: int) -> tuple[Array, Array]:
    """An order of the elements that puts each cube of side D/`across` together, and its starts."""
    cubes = ((beam.xyz / beam.aperture + 0.5) * across).astype(int)
    labels = cubes @ (across + 1) ** np.arange(3)
    order = np.argsort(labels, kind="stable")
    return order, np.flatnonzero(np.diff(labels[order], prepend=-1))


def _touching(beam: FocusedArray, limits: Array) -> Array:
    """Whether each tile may come close to an element."""
    _, nearest = limits[:, NEARNESS].T
    steepest = np.abs(limits).max(axis=2)
    heights = np.cos(steepest[:, ANGLE]) * np.cos(steepest[:, ELEVATION])
    within = nearest * (beam.aperture / 2 + _CLOSE) >= 1
    return within & (heights <= nearest * (beam.xyz[:, 2].max() + _CLOSE))


# The field on a small tile: summed at Chebyshev nodes, and interpolated between them.

ZOOM = 7  # fine samples to a coarse one
_SAMPLES_PER_NODE = 2
# Of the amplitude that is sought. The series' last terms overstate its error many times over, and
# a volume pays far more than a plane for being halved.
_TOLERANCE_IN_PLANE, _TOLERANCE_IN_VOLUME = 2e-3, 1e-2
_NOISE_IN_SINGLE, _NOISE_IN_DOUBLE = 1e-5, 1e-10  # in amplitude
_MAX_CLIMBS = 8
_PATCH_VALUES_AT_ONCE = 1 << 21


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


def node_values(beam: FocusedArray, weights: Array, tile: Tile, fast: bool) -> Array:
    """The field of (T, N) weights at the tile's nodes, less its drift; (T, n₀, n₁, n₂, n₃)."""
    dtype = np.dtype(np.complex64 if fast else np.complex128)
    shares = mesh([_axis(order, dtype).nodes[None] for order in tile.orders])
    places = [
        low + (high - low) * share[0]
        for (low, high), share in zip(tile.limits.tolist(), shares, strict=True)
    ]
    values = field(beam, weights, *places, fast=fast)
    for axis in tile.wide:
        values *= np.exp(1j * tile.drift[axis] * shares[axis]).astype(dtype)
    return values


def batch_size(tile: Tile) -> int:
    """How many tapers one Patch of this tile should hold."""
    return max(1, _PATCH_VALUES_AT_ONCE // (tile.nodes * _SAMPLES_PER_NODE ** len(tile.wide)))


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
        for _ in range(0 if self.tile.planar else _MAX_CLIMBS):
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


# Which of a patch's coarse samples are worth a closer look. Each is named by its four indices.

MARGIN = 10 ** (-2.5 / 10)  # the most that a coarse sample can read below the peak beside it
_PARABOLA_SAFETY = 2.0  # on a parabola's rise


def local_maxima(levels: Array, least: float) -> Array:
    """The samples (K, 4) that reach `least`, and are no lower than any of their neighbours."""
    around = levels
    for axis in AXES:
        if levels.shape[axis] > 1:
            before = around.swapaxes(0, axis)
            around = around.copy()
            after = around.swapaxes(0, axis)
            np.maximum(after[1:], before[:-1], out=after[1:])
            np.maximum(after[:-1], before[1:], out=after[:-1])
    return np.argwhere(levels >= np.maximum(around, least))


def ridge_peaks(levels: Array, mark: float) -> Array:
    """A plane's samples that are a maximum along either axis, and beside which G may reach `mark`.

    The shape is (K, 4).
    """
    plane, either_side = levels[:, :, 0, 0], np.array([[-1], [1]])
    rows, columns = np.nonzero(plane >= mark * MARGIN)
    here, (last_row, last_column) = plane[rows, columns], np.subtract(plane.shape, 1)
    down = plane[np.clip(rows + either_side, 0, last_row), columns] - here
    across = plane[rows, np.clip(columns + either_side, 0, last_column)] - here
    most_rise = np.abs(down).max(axis=0) + np.abs(across).max(axis=0)
    is_crest = np.minimum(down.max(axis=0), across.max(axis=0)) <= 0
    kept = is_crest & (here + most_rise >= mark)
    samples = np.zeros((np.count_nonzero(kept), len(AXES)), int)
    samples[:, ANGLE], samples[:, NEARNESS] = rows[kept], columns[kept]
    return samples


def by_promise(levels: Array, samples: Array) -> tuple[Array, Array]:
    """(K, 4) summits, the most promising first, and how high G may be beside each, (K,).

    A parabola through a sample and its neighbours, which are d₁ and d₂ lower, peaks
    (d₁ - d₂)² / 8(d₁ + d₂) above it. The promise adds that up over the axes, with a margin.
    """
    here, rise = levels[*samples.T], np.zeros(len(samples))
    for axis, size in enumerate(levels.shape):
        drops = []
        for way in (-1, 1):
            beside = samples.copy()
            beside[:, axis] = np.clip(samples[:, axis] + way, 0, size - 1)
            drops.append(here - levels[*beside.T])
        before, after = drops
        rise += (before - after) ** 2 / (8 * np.maximum(before + after, np.finfo(here.dtype).tiny))
    promises = here + _PARABOLA_SAFETY * rise
    order = np.argsort(-promises, kind="stable")
    return samples[order], promises[order]
