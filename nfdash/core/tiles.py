"""Split a region into tiles, bound the gain on each, and interpolate the field on small ones.

These are the parts from which `peak_search` builds its branch-and-bound search. A point has four
coordinates: angle, 1/r, elevation and f/f0, in that order. An axis with no width costs nothing.

A `Tile` is a box in those coordinates. `upper_bounds` says cheaply how high the gain on a tile can
be. A tile is small if a polynomial matches the field on it, and a `Patch` holds that polynomial.
The last functions choose which of a patch's coarse samples deserve a finer look.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise, product

import numpy as np
from numpy.polynomial import chebyshev

from .geometry import Array, FocusedArray, Region
from .pattern import field, power, steering

_ANGLE, _INV_RANGE, _ELEVATION, _FREQUENCY = AXES = range(4)
_MAX_PHASE_SPAN = 48.0  # radians that any element's phase may change across a small tile
_MAX_NODES = 100_000
# A larger flat array is summed over equivalent sources, which cost no more than this many elements.
MAX_SOURCES = 2048
_CLEAR_APERTURES = 0.85  # Equivalent sources serve every point that is this far from the centre.
_MAX_PATHS = _MAX_NODES * MAX_SOURCES  # A small tile sums this many from a source to a node.
_MAX_PARTS = 8
_MIN_ORDER_IN_PLANE, _MIN_ORDER_IN_VOLUME = 12, 8
_PROBE_GRID = np.linspace(0, 1, 5)

_BOUND_FRACTIONS = (np.arange(4) + 0.5) / 4
_BLOCK_PHASE_SPAN = 3.0  # radians across a tile, at a block's edge
_BOUND_SAFETY = 1.5  # a factor on the amplitude, for peaks between the samples
_CLOSE = 2.0  # wavelengths from an element, within which 1/r may peak between samples
_BOUND_VALUES_AT_ONCE = 1 << 16
_MIN_BOUND_POINTS = 16  # With fewer points at once, preparing the elements costs the most.

ZOOM = 7  # fine samples per coarse sample
_SAMPLES_PER_NODE = 2
# The tolerances are fractions of the amplitude that is sought. The last terms of a series overstate
# its error many times over, and halving a volume costs far more than halving a plane.
_TOLERANCE_IN_PLANE, _TOLERANCE_IN_VOLUME = 2e-3, 1e-2
_NOISE_IN_SINGLE, _NOISE_IN_DOUBLE = 1e-5, 1e-10  # in amplitude
_MAX_CLIMBS = 8
_PATCH_VALUES_AT_ONCE = 1 << 21

MARGIN = 10 ** (-2.5 / 10)  # A coarse sample reads at most this far below the peak beside it.
_PARABOLA_SAFETY = 2.0  # a factor on how far a parabola peaks above its middle sample


@dataclass(frozen=True)
class Tile:
    """A box whose `limits` hold the lowest and highest value of each coordinate, shape (4, 2).

    Across each axis, the elements' phases change by at most `drift` ± `phase_span` radians. The
    field at each of its points is a sum over at most `sources` elements or equivalent sources.
    """

    limits: Array
    phase_span: Array
    drift: Array
    sources: int

    @cached_property
    def wide_axes(self) -> list[int]:
        """The axes that have any width."""
        return [axis for axis, (low, high) in enumerate(self.limits.tolist()) if high > low]

    @property
    def is_planar(self) -> bool:
        """Whether the tile lies at one elevation and one frequency, as a map does."""
        return _ELEVATION not in self.wide_axes and _FREQUENCY not in self.wide_axes

    @cached_property
    def orders(self) -> list[int]:
        """How many Chebyshev nodes each axis needs.

        exp(jtx/2) on -1 ≤ x ≤ 1 has the coefficients 2jⁿ Jₙ(t/2), which fall steeply once n passes
        t/2 by a few t^⅓. Here t is the phase span.

        References: Abramowitz and Stegun, Handbook of Mathematical Functions, 9.1.44 and 9.1.45.
        """
        least = _MIN_ORDER_IN_PLANE if self.is_planar else _MIN_ORDER_IN_VOLUME
        return [
            max(int(phase_span / 2 + 3 * phase_span ** (1 / 3)) + 2, least)
            if axis in self.wide_axes
            else 1
            for axis, phase_span in enumerate(self.phase_span.tolist())
        ]

    @property
    def nodes(self) -> int:
        return math.prod(self.orders)

    @property
    def paths(self) -> int:
        """The work of summing the field at the nodes, in paths from a source to a node."""
        return self.nodes * self.sources

    @property
    def is_small(self) -> bool:
        """Whether one polynomial of affordable size can match the field on the tile."""
        is_affordable = self.nodes <= _MAX_NODES and self.paths <= _MAX_PATHS
        return is_affordable and bool(self.phase_span.max() <= _MAX_PHASE_SPAN)

    def split(self, beam: FocusedArray) -> list["Tile"]:
        """Split a large tile into small ones, or into large ones if those would be very many."""
        if not self.is_planar:
            return self.halve(beam, self.phase_span)
        parts = np.maximum(np.ceil(self.phase_span / _MAX_PHASE_SPAN), 1)
        while parts.max() > _MAX_PARTS:
            parts = np.ceil(parts / 4)
        return self._cut(beam, parts.astype(int).tolist())

    def halve(self, beam: FocusedArray, need: Array) -> list["Tile"]:
        """Halve both axes of a plane, or a volume's axes whose `need` is at least half the top."""
        axes = self.wide_axes
        if not self.is_planar:
            axes = [axis for axis in axes if need[axis] >= need[self.wide_axes].max() / 2]
        return self._cut(beam, [2 if axis in axes else 1 for axis in AXES])

    def _cut(self, beam: FocusedArray, counts: list[int]) -> list["Tile"]:
        spans = [
            pairwise(np.linspace(low, high, count + 1).tolist()) if count > 1 else [(low, high)]
            for (low, high), count in zip(self.limits.tolist(), counts, strict=True)
        ]
        return _tiles(beam, np.array(list(product(*spans))))


def whole_tile(beam: FocusedArray, region: Region) -> Tile:
    """Return the one tile that covers a region."""
    near, far = region.ranges
    elevations = region.elevations or (beam.focus_elevation, beam.focus_elevation)
    limits = region.angles, (1 / far, 1 / near), elevations, region.freq_ratios
    (tile,) = _tiles(beam, np.array([limits], float))
    return tile


def _small_tiles(beam: FocusedArray, regions: Sequence[Region]) -> Iterator[Tile]:
    """Yield small tiles that cover the regions."""
    tiles = [whole_tile(beam, region) for region in regions]
    while tiles:
        tile = tiles.pop()
        if tile.is_small:
            yield tile
        else:
            tiles += tile.split(beam)


def fits(
    beam: FocusedArray, regions: Sequence[Region], max_nodes: int, max_paths: float = np.inf
) -> bool:
    """Return whether the small tiles that cover the regions have at most `max_nodes` nodes.

    The paths from every element to those nodes must also number at most `max_paths`.
    """
    max_nodes = int(min(max_nodes, max_paths / beam.count))
    nodes = accumulate(tile.nodes for tile in _small_tiles(beam, regions))
    return all(so_far <= max_nodes for so_far in nodes)


def scattered_points(beam: FocusedArray, regions: Sequence[Region], max_points: int) -> Array:
    """Return (P, 4) points that determine the field in the regions, or a random `max_points`.

    The grid has each small tile's Chebyshev extrema, so it takes in the edges and the corners.
    """
    tiles, generator = list(_small_tiles(beam, regions)), np.random.default_rng(0)
    kept, points = min(max_points / sum(tile.nodes for tile in tiles), 1), []
    for tile in tiles:
        chosen = generator.choice(tile.nodes, math.ceil(kept * tile.nodes), replace=False)
        indices = np.column_stack(np.unravel_index(chosen, tile.orders))
        fractions = (1 - np.cos(np.pi * indices / np.maximum(np.subtract(tile.orders, 1), 1))) / 2
        low, high = tile.limits.T
        points.append(low + (high - low) * fractions)
    return np.vstack(points)


def mesh(ticks: Sequence[Array]) -> list[Array]:
    """Reshape each axis's (K, S) ticks so that they broadcast to K grids, (K, S₀, S₁, S₂, S₃)."""
    return [
        along.reshape(len(along), *(-1 if other == axis else 1 for other in AXES))
        for axis, along in enumerate(ticks)
    ]


def _grid_points(limits: Array, fractions: Array) -> list[Array]:
    """Return the `mesh` at those fractions across each of K tiles with the same wide axes."""
    lows, widths = limits[..., :1], limits[..., 1:] - limits[..., :1]
    ticks = lows + widths * fractions
    return mesh([ticks[:, axis] if widths[0, axis, 0] else lows[:, axis] for axis in AXES])


def _tiles(beam: FocusedArray, limits: Array) -> list[Tile]:
    """Return tiles with (K, 4, 2) limits, reading their phase spans from the array's probes."""
    angle, inv_range, elevation, freq_ratio = _grid_points(limits, _PROBE_GRID)
    phase = beam.phase(beam.probes, beam.points(angle, inv_range, elevation))
    phase = (
        phase.reshape(*np.broadcast(angle, inv_range, elevation).shape, -1) * freq_ratio[..., None]
    )
    if beam.delay_group:
        phase -= (freq_ratio[..., None] - 1) * beam.phase(beam.probes, beam.focus_terms)
    low, high = np.zeros((2, len(limits), len(AXES)))
    for axis in AXES:
        if cells := phase.shape[axis + 1] - 1:
            steps = np.diff(phase, axis=axis + 1).reshape(len(limits), -1)
            low[:, axis], high[:, axis] = cells * steps.min(axis=1), cells * steps.max(axis=1)
    phase_span = (high - low) / 2
    if beam.delay_group:  # A probe has its own delay, whereas an element shares its group's.
        undelayed = np.abs(beam.focus_phase - beam.delay_phase).max()
        phase_span[:, _FREQUENCY] += undelayed * np.ptp(limits[:, _FREQUENCY], axis=1)
    is_clear = limits[:, _INV_RANGE, 1] * beam.aperture * _CLEAR_APERTURES <= 1
    is_reduced = is_clear & (beam.count > MAX_SOURCES and not beam.xyz[:, 2].any())
    sources = np.where(is_reduced, MAX_SOURCES, beam.count).tolist()
    return list(map(Tile, limits, phase_span, (high + low) / 2, sources))


def bound_sample_count(tile: Tile) -> int:
    """Return at how many points `upper_bounds` sums the field on a tile."""
    return int(len(_BOUND_FRACTIONS) ** len(tile.wide_axes))


def upper_bounds(beam: FocusedArray, weights: Array, tiles: list[Tile]) -> Array:
    """Return the most power that each of (T, N) weights can give on K tiles, shape (K, T).

    The array is cut into blocks so small that their patterns hardly change across a tile. By the
    triangle inequality, |F| ≤ Σ_b |F_b| over the blocks b. The bound is the square of that sum's
    highest value at a few samples, with a margin. It costs far less than summing the tile.
    """
    limits = np.array([tile.limits for tile in tiles])
    phase_span = max(tile.phase_span.max() for tile in tiles)
    order, starts = _blocks(beam, int(phase_span / _BLOCK_PHASE_SPAN) + 1)
    ordered = weights[:, order].astype(np.complex64)
    points = np.reshape(np.broadcast_arrays(*_grid_points(limits, _BOUND_FRACTIONS)), (4, -1))
    samples = np.empty((points.shape[1], len(weights)))
    step = max(_MIN_BOUND_POINTS, _BOUND_VALUES_AT_ONCE // beam.count)
    for start in range(0, len(samples), step):
        part = slice(start, start + step)
        waves = steering(beam, *points[:, part], fast=True).take(order, axis=1)
        for index, row in enumerate(ordered):
            samples[part, index] = np.abs(np.add.reduceat(waves * row, starts, axis=1)).sum(axis=1)
    sums = samples.reshape(len(tiles), -1, len(weights)).max(axis=1)
    if not beam.has_amplitude_model:
        return np.minimum(_BOUND_SAFETY * sums, np.abs(weights).sum(axis=1)) ** 2
    return np.where(_is_near_an_element(beam, limits)[:, None], np.inf, (_BOUND_SAFETY * sums) ** 2)


@lru_cache(maxsize=16)
def _blocks(beam: FocusedArray, across: int) -> tuple[Array, Array]:
    """Return an order that groups the elements by cubes of side D/`across`, and their starts."""
    cubes = ((beam.xyz / beam.aperture + 0.5) * across).astype(int)
    labels = cubes @ (across + 1) ** np.arange(3)
    order = np.argsort(labels, kind="stable")
    return order, np.flatnonzero(np.diff(labels[order], prepend=-1))


def _is_near_an_element(beam: FocusedArray, limits: Array) -> Array:
    """Return whether each tile may come close to an element."""
    _, nearest = limits[:, _INV_RANGE].T
    steepest = np.abs(limits).max(axis=2)
    heights = np.cos(steepest[:, _ANGLE]) * np.cos(steepest[:, _ELEVATION])
    within = nearest * (beam.aperture / 2 + _CLOSE) >= 1
    return within & (heights <= nearest * (beam.xyz[:, 2].max() + _CLOSE))


@dataclass(frozen=True)
class _Axis:
    """Positions as fractions of a tile's width, and the matrices that interpolate to them.

    Samples include both ends and crowd toward them, as the ripples of a polynomial do.
    """

    nodes: Array
    to_tail: Array  # the last terms of the series
    to_coarse: Array
    fine: Array  # the fine positions round each coarse sample, shape (coarse samples, ZOOM)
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
    """Apply an (M, n) matrix along one axis of (T, n₀, n₁, n₂, n₃) values."""
    before, size, after = values.shape[: axis + 1], values.shape[axis + 1], values.shape[axis + 2 :]
    if math.prod(after) == 1:
        result = values.reshape(-1, size) @ matrix.T
    else:
        result = matrix @ values.reshape(math.prod(before), size, -1)
    return result.reshape(*before, len(matrix), *after)


def node_values(beam: FocusedArray, weights: Array, tile: Tile, fast: bool) -> Array:
    """Return the field of (T, N) weights at the nodes, less the drift; (T, n₀, n₁, n₂, n₃)."""
    dtype = np.dtype(np.complex64 if fast else np.complex128)
    fractions = mesh([_axis(order, dtype).nodes[None] for order in tile.orders])
    points = [
        low + (high - low) * fraction[0]
        for (low, high), fraction in zip(tile.limits.tolist(), fractions, strict=True)
    ]
    if beam.count <= MAX_SOURCES:
        values = field(beam, weights, *points, fast=fast)
    else:  # Equivalent sources serve one frequency at a time.
        *places, freq_ratios = points
        by_frequency = [
            field(replace(beam, approximate=True, freq_ratio=ratio), weights, *places, fast=fast)
            for ratio in (beam.freq_ratio * freq_ratios).ravel().tolist()
        ]
        values = np.concatenate(by_frequency, axis=-1)
    for axis in tile.wide_axes:
        values *= np.exp(1j * tile.drift[axis] * fractions[axis]).astype(dtype)
    return values


def batch_size(tile: Tile) -> int:
    """Return how many tapers one `Patch` of this tile should hold."""
    return max(1, _PATCH_VALUES_AT_ONCE // (tile.nodes * _SAMPLES_PER_NODE ** len(tile.wide_axes)))


class Patch:
    """The polynomials through a tile's `node_values`.

    `levels` is their power on a coarse grid, shape (T, S₀, S₁, S₂, S₃). A sample is named by its
    four indices there.
    """

    def __init__(self, tile: Tile, values: Array) -> None:
        self.tile, self.values = tile, values
        self.axes = [_axis(order, values.dtype) for order in tile.orders]
        for axis in reversed(tile.wide_axes):
            values = _along(self.axes[axis].to_coarse, values, axis)
        self.levels = power(values)

    @cached_property
    def errors(self) -> Array:
        """The estimated interpolation error of each field along each axis, shape (T, 4)."""
        errors = np.zeros((len(self.values), len(AXES)))
        for axis in self.tile.wide_axes:
            tail = _along(self.axes[axis].to_tail, self.values, axis)
            errors[:, axis] = np.abs(tail).reshape(len(tail), -1).max(axis=1)
        return errors

    def is_inaccurate(self, level: Array) -> Array:
        """Return whether each polynomial is too poor to find a peak of that power."""
        tolerance = _TOLERANCE_IN_PLANE if self.tile.is_planar else _TOLERANCE_IN_VOLUME
        noise = _NOISE_IN_SINGLE if self.values.dtype == np.complex64 else _NOISE_IN_DOUBLE
        return self.errors.max(axis=1) > np.maximum(tolerance * np.sqrt(level), noise)

    @property
    def cell(self) -> Array:
        """The coarse samples' spacing in the middle of each axis, shape (4,)."""
        counts = [len(axis.fine) for axis in self.axes]
        return np.ptp(self.tile.limits, axis=1) * (math.pi / 2) / counts

    def node_points(self, nodes: Array) -> Array:
        """Return the points of the nodes that have those (K, 4) indices, shape (K, 4)."""
        fractions = [self.axes[axis].nodes[nodes[:, axis]] for axis in AXES]
        low, high = self.tile.limits.T
        return np.asarray(low + (high - low) * np.column_stack(fractions))

    def zoom(self, index: int, samples: Array) -> tuple[Array, Array]:
        """Find the highest fine sample round each of (K, 4) coarse ones, for taper `index`.

        Return its power, shape (K,), and its point, shape (K, 4). In a volume, lobes are long
        slanting ridges, so a search that ends on the rim of its cell moves on into the next.
        """
        samples = samples.copy()
        levels, offsets = self._best_fine(index, samples)
        last = np.subtract(self.levels.shape[1:], 1)
        for _ in range(0 if self.tile.is_planar else _MAX_CLIMBS):
            steps = np.select([offsets == 0, offsets == ZOOM - 1], [-1, 1])
            onward = np.clip(samples + steps, 0, last)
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
        fractions = [self.axes[axis].fine[samples[:, axis], offsets[:, axis]] for axis in AXES]
        low, high = self.tile.limits.T
        return levels, low + (high - low) * np.column_stack(fractions)

    def _best_fine(self, index: int, samples: Array) -> tuple[Array, Array]:
        """Return the power (K,) and indices (K, 4) of the highest fine sample round each one."""
        levels, best = np.empty(len(samples)), np.empty(len(samples), int)
        for group, fine in self._fine_fields(index, samples):
            fine_levels = power(fine).reshape(len(fine), -1)
            levels[group], best[group] = fine_levels.max(axis=1), fine_levels.argmax(axis=1)
        shape = [axis.fine.shape[1] for axis in self.axes]
        return levels, np.column_stack(np.unravel_index(best, shape))

    def _fine_fields(self, index: int, samples: Array) -> Iterator[tuple[Array, Array]]:
        """Yield groups of the samples, each with the field on the fine grids round its members.

        Most of a volume's work is along its first axis, so samples that agree there go together.
        """
        wide_axes = self.tile.wide_axes
        if self.tile.is_planar:
            groups = [np.arange(len(samples))]
        else:
            firsts = samples[:, wide_axes[0]]
            groups = [np.flatnonzero(firsts == first) for first in np.unique(firsts)]
        for group in groups:
            fine = self.values[index][None]
            # Each pass turns the first axis of nodes into a last axis of samples.
            for axis in wide_axes:
                shared = axis == wide_axes[0] and not self.tile.is_planar
                to_fine = self.axes[axis].to_fine[samples[group[:1] if shared else group, axis]]
                by_node = fine.reshape(len(fine), to_fine.shape[2], -1)
                fine = by_node.swapaxes(1, 2) @ to_fine.swapaxes(1, 2)
            yield group, fine


def local_maxima(levels: Array, threshold: float) -> Array:
    """Return the indices (K, 4) of the samples that reach `threshold` and top their neighbours."""
    around = levels
    for axis in AXES:
        if levels.shape[axis] > 1:
            before = around.swapaxes(0, axis)
            around = around.copy()
            after = around.swapaxes(0, axis)
            np.maximum(after[1:], before[:-1], out=after[1:])
            np.maximum(after[:-1], before[1:], out=after[:-1])
    return np.argwhere(levels >= np.maximum(around, threshold))


def ridge_peaks(levels: Array, threshold: float) -> Array:
    """Return the indices (K, 4) of the samples of a plane that may lie beside a high peak.

    Each is a maximum along at least one axis, and G may reach `threshold` next to it.
    """
    plane, either_side = levels[:, :, 0, 0], np.array([[-1], [1]])
    rows, columns = np.nonzero(plane >= threshold * MARGIN)
    here, (last_row, last_column) = plane[rows, columns], np.subtract(plane.shape, 1)
    down = plane[np.clip(rows + either_side, 0, last_row), columns] - here
    across = plane[rows, np.clip(columns + either_side, 0, last_column)] - here
    max_increase = np.abs(down).max(axis=0) + np.abs(across).max(axis=0)
    is_ridge = np.minimum(down.max(axis=0), across.max(axis=0)) <= 0
    kept = is_ridge & (here + max_increase >= threshold)
    samples = np.zeros((np.count_nonzero(kept), len(AXES)), int)
    samples[:, _ANGLE], samples[:, _INV_RANGE] = rows[kept], columns[kept]
    return samples


def rank_by_estimate(levels: Array, samples: Array) -> tuple[Array, Array]:
    """Sort (K, 4) local maxima by how high G may be beside each, and return those estimates too.

    A parabola through a sample and its neighbours, which are d₁ and d₂ lower, peaks (d₁ - d₂)² /
    8(d₁ + d₂) above it. The estimate adds that up over the axes, with a margin.
    """
    here, increase = levels[*samples.T], np.zeros(len(samples))
    for axis, size in enumerate(levels.shape):
        drops = []
        for step in (-1, 1):
            beside = samples.copy()
            beside[:, axis] = np.clip(samples[:, axis] + step, 0, size - 1)
            drops.append(here - levels[*beside.T])
        before, after = drops
        increase += (before - after) ** 2 / (
            8 * np.maximum(before + after, np.finfo(here.dtype).tiny)
        )
    estimates = here + _PARABOLA_SAFETY * increase
    order = np.argsort(-estimates, kind="stable")
    return samples[order], estimates[order]
