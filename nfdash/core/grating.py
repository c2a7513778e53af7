"""Find the grating lobes of any array from its pattern.

A grating lobe is a separate lobe within 3 dB of the focus, in front of the array and at the focus's
range. The search divides the directions into cells, and halves the cells in which the elements may
add nearly in phase. It can rule out a large cell cheaply: the array is cut into blocks so small
that their patterns hardly change across the cell, and |F| cannot exceed the sum of their
magnitudes. An array with no height is searched in angle alone.

A place is a direction in coordinates that run from -1 to 1, and `_directions` says what they mean.
P places have the shape (P, 1), or (P, 2) for an array with height.
"""

import math

import numpy as np
import scipy

from .geometry import Array, FocusedArray, cosine_and_sine, direction
from .pattern import gain
from .peak_search import Peak

MAX_LOBES = 8
_MIN_GAIN = 10 ** (-3 / 10)
# A cell is kept while its field may reach this fraction of the field of all elements in phase. The
# fraction is below half power, as a lobe need not peak in the middle of a cell.
_MIN_COHERENCE = 0.55
_CELL_TIMES_BLOCK = 0.25  # This is a cell's side in radians times a block's side in wavelengths.
_MIN_CELLS = 8  # The first grid has at least this many cells along each axis.
# A larger array is represented by a random sample of this many elements from this many blocks.
_SAMPLE_ELEMENTS, _SAMPLE_BLOCKS = 512, 32
_MAX_CELLS = 12_000  # A grid keeps this many of its best cells.
_CELLS_AT_ONCE = 256
_MAX_CLIMBS = 40
_LAST_STEP = 1 / 200  # A climb ends when its step is this fraction of a cell.
_NEARNESS_BONUS = 1e-5  # On a ridge of constant gain, this picks the point nearest to the focus.


def find_lobes(beam: FocusedArray, weights: Array) -> list[list[Peak]]:
    """Return the grating lobes of each row of (T, N) weights, highest first.

    The elements' positions and the weights' magnitudes decide where the lobes are. Their levels are
    those of the whole pattern. An array that has more than MAX_LOBES gives that many high ones near
    the focus.
    """
    places, cell, coherences = _coherent_cells(beam, np.abs(weights))
    return [
        _climb(beam, row, _lobe_tops(beam, places, cell, coherence), cell)
        for row, coherence in zip(weights, coherences, strict=True)
    ]


def _is_flat(beam: FocusedArray) -> bool:
    return not beam.xyz[:, 2].any()


def _directions(beam: FocusedArray, places: Array) -> tuple[Array, Array]:
    """Return the angle and the elevation of each place.

    The lobes of an array in the x-y plane have one size in direction cosines, so those are its
    coordinates. Any other array has the angles in units of 90°. A place that lies beyond the
    horizon is moved onto it.
    """
    if not _is_flat(beam):
        angle, *elevation = np.pi / 2 * np.clip(places.T, -1, 1)
        return angle, elevation[0] if elevation else np.full_like(angle, beam.focus_elevation)
    x, *y = places.T / np.maximum(np.linalg.norm(places, axis=1), 1)
    if not y:
        return np.arcsin(x), np.full_like(x, beam.focus_elevation)
    return np.arctan2(x, np.sqrt(np.maximum(1 - x**2 - y[0] ** 2, 0))), np.arcsin(y[0])


def _nearness(beam: FocusedArray, places: Array) -> Array:
    """Return the cosine of the angle between each place and the focus, shape (P,)."""
    towards = np.column_stack(direction(*_directions(beam, places)))
    return np.asarray(towards @ direction(beam.focus_angle, beam.focus_elevation))


def _grid(ticks: Array, axes: int) -> Array:
    """Return every combination of the ticks along that many axes, shape (K, axes)."""
    return np.stack(np.meshgrid(*[ticks] * axes), axis=-1).reshape(-1, axes)


def _coherent_cells(beam: FocusedArray, magnitudes: Array) -> tuple[Array, float, Array]:
    """Return the middles of the finest cells that may lie on a lobe, and the side of a cell.

    The third result is each taper's field there over that of its elements in phase, shape (T, P).
    """
    extent, axes = float(np.ptp(beam.xyz, axis=0).max()), 2 if beam.has_height else 1
    span = 2 if _is_flat(beam) else np.pi
    finest = max(span * extent / _CELL_TIMES_BLOCK, _MIN_CELLS)
    halvings = int(math.log2(finest / _MIN_CELLS))
    cell = 2 / math.ceil(finest / 2**halvings)
    places, corners = _grid(np.arange(cell / 2 - 1, 1, cell), axes), _grid(np.r_[-1, 1] / 4, axes)
    for blocks_across in 2 ** np.arange(halvings, 0, -1):
        bounds = _block_sums(beam, magnitudes, places, extent / blocks_across).max(axis=0)
        kept = _best_first(beam, places, bounds, decimals=1)[: _MAX_CELLS // len(corners)]
        places, cell = (places[kept, None] + cell * corners).reshape(-1, axes), cell / 2
        if _is_flat(beam):
            places = places[np.linalg.norm(places, axis=1) < 1 + cell]
    return places, cell, _block_sums(beam, magnitudes, places, extent)


def _block_sums(beam: FocusedArray, magnitudes: Array, places: Array, side: float) -> Array:
    """Return Σ_b |F_b| / Σ |w| over cubic blocks b with that side, shape (T, P)."""
    cubes = ((beam.xyz - beam.xyz.min(axis=0)) / (side * (1 + 1e-9))).astype(int)
    labels = np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1)
    chosen = _sample(labels, magnitudes)
    starts = np.flatnonzero(np.diff(labels[chosen], prepend=-1))
    shares = magnitudes[:, chosen].astype(np.float32)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(np.float32).tiny)
    elements, focus_phase = beam.terms[:, chosen], beam.focus_phase[chosen]
    angle, elevation = _directions(beam, places)
    points = beam.points(angle, 1 / beam.focus_range, elevation)
    sums = np.empty((len(shares), len(places)))
    for start in range(0, len(places), _CELLS_AT_ONCE):
        part = slice(start, start + _CELLS_AT_ONCE)
        phase = (beam.phase(elements, points[part]) - focus_phase).astype(np.float32)
        waves = np.array(cosine_and_sine(phase))
        for index, row in enumerate(shares):
            real, imaginary = np.add.reduceat(waves * row, starts, axis=2)
            sums[index, part] = np.sqrt(real**2 + imaginary**2).sum(axis=1)
    return sums


def _sample(labels: Array, magnitudes: Array) -> Array:
    """Return the indices of the elements that represent the array, in the order of their blocks."""
    chosen, generator = np.flatnonzero(magnitudes.any(axis=0)), np.random.default_rng(0)
    if len(chosen) > _SAMPLE_ELEMENTS:
        blocks = generator.permutation(np.unique(labels[chosen]))
        enough = max(_SAMPLE_BLOCKS, len(blocks) * _SAMPLE_ELEMENTS // len(chosen))
        chosen = chosen[np.isin(labels[chosen], blocks[:enough])]
        chosen = generator.permutation(chosen)[:_SAMPLE_ELEMENTS]
    return chosen[np.argsort(labels[chosen], kind="stable")]


def _best_first(beam: FocusedArray, places: Array, coherence: Array, decimals: int) -> Array:
    """Return the indices of the coherent places: the highest first, and then the nearest."""
    order = np.lexsort((-_nearness(beam, places), -coherence.round(decimals)))
    return order[coherence[order] >= _MIN_COHERENCE]


def _lobe_tops(beam: FocusedArray, places: Array, cell: float, coherence: Array) -> Array:
    """Return the highest place of each connected set of coherent cells, except the focus's set."""
    places = places[_best_first(beam, places, coherence, decimals=3)]
    if not len(places):
        return places
    pairs = scipy.spatial.KDTree(places).query_pairs(1.5 * cell, output_type="ndarray")
    touching = scipy.sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), [len(places)] * 2)
    _, labels = scipy.sparse.csgraph.connected_components(touching, directed=False)
    _, tops = np.unique(labels, return_index=True)
    others = np.delete(tops, labels[_nearness(beam, places).argmax()])
    return places[np.sort(others)[:MAX_LOBES]]


def _climb(beam: FocusedArray, weights: Array, places: Array, cell: float) -> list[Peak]:
    """Climb the whole pattern from each place, and return the peaks within 3 dB of the focus.

    Each climb moves to its highest neighbour, and shortens its step when none is higher.
    """
    stencil = _grid(np.r_[0, -1, 1], places.shape[1])
    places, steps, gains = places.copy(), np.full(len(places), cell / 2), np.zeros(len(places))
    for _ in range(_MAX_CLIMBS):
        (moving,) = np.nonzero(steps > _LAST_STEP * cell)
        if not len(moving):
            break
        near = places[moving, None] + steps[moving, None, None] * stencil
        tried = near.reshape(-1, places.shape[1])
        angle, elevation = _directions(beam, tried)
        levels = gain(beam, weights, angle, 1 / beam.focus_range, elevation)
        scores = levels + _NEARNESS_BONUS * _nearness(beam, tried)
        best = scores.reshape(len(moving), -1).argmax(axis=1)
        chosen = best + len(stencil) * np.arange(len(moving))
        places[moving], gains[moving] = tried[chosen], levels[chosen]
        steps[moving] *= np.where(best, 1, 0.25)
    lobes = [
        Peak(float(level), float(angle), beam.focus_range, float(elevation), 1.0)
        for level, angle, elevation in zip(gains, *_directions(beam, places), strict=True)
        if level >= _MIN_GAIN
    ]
    return sorted(lobes, key=lambda lobe: (-round(lobe.gain, 3), lobe.angle, lobe.elevation))
