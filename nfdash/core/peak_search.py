"""Find the highest gain in a region: in zones, over the band, or outside the focal box."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import closed_forms, tiles
from .geometry import Array, FocusedArray, Region, phase_rate
from .grids import polar_gain
from .pattern import field, focused, power
from .tiles import (
    AXES,
    MARGIN,
    ZOOM,
    Patch,
    Tile,
    batch_size,
    by_promise,
    local_maxima,
    mesh,
    node_values,
    ridge_peaks,
    whole_tile,
)

# The peaks of the gain in regions, their edges included, by branch and bound over tiles.

_WORTHWHILE = 10 ** (0.005 / 10)  # a tile is skipped unless it may be this much higher
_MAX_HALVINGS = 4  # of a tile whose polynomial fits badly, as beside an element
_MAX_POLISHED = 64  # local peaks; for the lower ones the polynomial is good enough
_ZOOMS_IN_VOLUME = 48  # at a time, on one patch; its ridges can have thousands of summits
_STENCIL_IN_PLANE, _STENCIL_IN_VOLUME = np.linspace(-1, 1, 5), np.linspace(-1, 1, 3)
_FINE_REACH = np.array([0.5 / ZOOM])  # in coarse samples
_WIDE_REACHES = np.geomspace(16, 0.5 / ZOOM, 9)
# Work is counted in element paths, of which a second does some 2e8.
_TILE_WORK = 400_000
_ZOOM_WORK = 1000  # in a plane; in a volume it is about one to each node
_SAMPLE_WORK = 4  # of a volume's coarse sample
_WORK_PER_ELEMENT = 1_000_000
_WORK_LIMITS = (4e8, 2e9)


@dataclass(frozen=True)
class Peak:
    """A gain and its place. If the search was not `complete`, a higher one may exist."""

    gain: float
    angle: float
    range: float
    elevation: float
    freq_ratio: float
    complete: bool = True

    @property
    def place(self) -> Array:
        return np.array([self.angle, 1 / self.range, self.elevation, self.freq_ratio])


def find_peak(
    beam: FocusedArray, weights: Array, regions: Sequence[Region], *, fast: bool = False
) -> list[Peak]:
    """The highest G in any of the regions, for each row of (T, N) weights.

    `fast` searches in single precision, which is enough above -70 dB.
    """
    search = _Search(beam, focused(beam, weights), fast)
    for region in regions:
        search.whole = whole_tile(beam, region)
        search.visit(search.whole, np.arange(len(weights)))
    return [search.peak(index) for index in range(len(weights))]


def local_peaks(
    beam: FocusedArray, weights: Array, region: Region, share: float
) -> tuple[Array, Array]:
    """The places (K, 4) and G (K,) of the local maxima above `share` of the highest, highest first.

    Maxima along the region's edges count, and a few on the seams of tiles may come with them. In a
    volume, each tile gives only its most promising ones.
    """
    unit, whole = focused(beam, weights), whole_tile(beam, region)
    found, top = [], 0.0
    for patch in _patches(beam, unit, whole):
        top = max(top, patch.levels.max())
        samples = local_maxima(patch.levels[0], top * share * MARGIN)
        if not patch.tile.planar:
            samples = by_promise(patch.levels[0], samples)[0][
                : max(_ZOOMS_IN_VOLUME, beam.count // 4)
            ]
        if len(samples):
            gains, places = patch.zoom(0, samples)
            found.append((gains, places, np.broadcast_to(patch.cell, places.shape)))
    gains, places, cells = (np.concatenate(part) for part in zip(*found, strict=True))
    best = np.argsort(-gains)[:_MAX_POLISHED]
    gains[best], places[best] = _polish(beam, unit, places[best], cells[best], whole, _FINE_REACH)
    kept = np.argsort(-gains)[: np.count_nonzero(gains >= share * gains.max())]
    return places[kept], gains[kept]


def _patches(beam: FocusedArray, weights: Array, tile: Tile, halvings: int = 0) -> Iterator[Patch]:
    """Patches that cover the tile, with no part skipped."""
    if not tile.small:
        for part in tile.split(beam):
            yield from _patches(beam, weights, part, halvings)
        return
    patch = Patch(tile, node_values(beam, weights[None], tile, fast=False))
    if halvings < _MAX_HALVINGS and patch.rough(patch.levels.max())[0]:
        for part in tile.halve(beam, patch.errors[0]):
            yield from _patches(beam, weights, part, halvings + 1)
    else:
        yield patch


def _polish(
    beam: FocusedArray, weights: Array, places: Array, cells: Array, whole: Tile, reaches: Array
) -> tuple[Array, Array]:
    """The highest direct sum round each of (K, 4) places, and where it is.

    It looks as many cells away as each of `reaches` in turn, but stays inside the `whole` region.
    """
    stencil = _STENCIL_IN_PLANE if whole.planar else _STENCIL_IN_VOLUME
    each, (lows, highs) = np.arange(len(places)), whole.limits.T[..., None]
    for reach in reaches:
        near = np.clip(places[..., None] + reach * cells[..., None] * stencil, lows, highs)
        marks = [near[:, axis] if axis in whole.wide else near[:, axis, :1] for axis in AXES]
        grid = power(field(beam, weights, *mesh(marks)))
        gains = grid.reshape(len(places), -1)
        best = np.unravel_index(gains.argmax(axis=1), grid.shape[1:])
        places = np.column_stack([marks[axis][each, best[axis]] for axis in AXES])
    return gains.max(axis=1), places


class _Search:
    """Each taper's best so far. Tapers share the sums on a tile, but each goes its own way."""

    whole: Tile  # the region that is being searched

    def __init__(self, beam: FocusedArray, weights: Array, fast: bool) -> None:
        self.beam, self.weights, self.fast = beam, weights, fast
        self.best = np.full(len(weights), -1.0)
        self.found: dict[int, tuple[Array, Array, Tile]] = {}  # the place, its cell and its region
        self.complete = np.ones(len(weights), bool)
        self.work_left = float(np.clip(_WORK_PER_ELEMENT * beam.count, *_WORK_LIMITS))

    def visit(self, tile: Tile, tapers: Array, halvings: int = 0) -> None:
        """Search a tile for those tapers, its most promising parts first."""
        if self.work_left < 0 and self.best[tapers].min() >= 0:
            self.complete[tapers] = False
        elif tile.small:
            self._scan(tile, tapers, halvings)
        else:
            parts = tile.split(self.beam)
            ceilings = tiles.upper_bounds(self.beam, self.weights[tapers], parts)
            self.work_left -= 2 * len(parts) * tiles.samples(tile) * self.beam.count + _TILE_WORK
            for index in np.argsort(-ceilings.max(axis=1), kind="stable"):
                hopeful = tapers[ceilings[index] > self.best[tapers] * _WORTHWHILE]
                if len(hopeful):
                    self.visit(parts[index], hopeful, halvings)

    def _scan(self, tile: Tile, tapers: Array, halvings: int) -> None:
        """Search a small tile, and then its halves for any taper whose polynomial fits badly."""
        values = node_values(self.beam, self.weights[tapers], tile, self.fast)
        self.work_left -= tile.nodes * self.beam.count + _TILE_WORK
        errors, step = np.empty((len(tapers), len(AXES))), batch_size(tile)
        rough = np.empty(len(tapers), bool)
        for start in range(0, len(tapers), step):
            batch = slice(start, start + step)
            patch = Patch(tile, values[batch])
            rough[batch] = self._read(patch, tapers[batch], may_halve=halvings < _MAX_HALVINGS)
            errors[batch] = patch.errors
        if rough.any():
            for part in tile.halve(self.beam, errors[rough].max(axis=0)):
                self.visit(part, tapers[rough], halvings + 1)

    def _read(self, patch: Patch, tapers: Array, may_halve: bool) -> Array:
        """Note each taper's peak on the patch. Gives which of them need a finer one."""
        tops = patch.levels.reshape(len(tapers), -1).max(axis=1)
        marks = np.maximum(tops, self.best[tapers])
        hopeful = (np.sqrt(tops) + patch.errors.max(axis=1)) ** 2 >= marks * MARGIN
        rough = hopeful & patch.rough(marks) & may_halve
        for index in np.flatnonzero(~rough & (tops >= marks * MARGIN)).tolist():
            read = self._read_plane if patch.tile.planar else self._read_volume
            read(patch, index, tapers[index], marks[index])
        return rough

    def _read_plane(self, patch: Patch, index: int, taper: int, mark: float) -> None:
        samples = ridge_peaks(patch.levels[index], mark)
        if len(samples):
            self.work_left -= len(samples) * _ZOOM_WORK
            self._zoom(patch, index, taper, samples)

    def _read_volume(self, patch: Patch, index: int, taper: int, mark: float) -> None:
        """Zoom on the summits in order of promise, until none is left that could beat the best."""
        levels = patch.levels[index]
        samples, promises = by_promise(levels, local_maxima(levels, mark * MARGIN))
        work = levels.size * _SAMPLE_WORK
        for start in range(0, len(samples), _ZOOMS_IN_VOLUME):
            part = slice(start, start + _ZOOMS_IN_VOLUME)
            hopeful = promises[part] >= max(self.best[taper] * _WORTHWHILE, mark)
            if not hopeful.any():
                break
            work += np.count_nonzero(hopeful) * patch.tile.nodes
            self._zoom(patch, index, taper, samples[part][hopeful])
        self.work_left -= work / len(self.weights)  # so that many tapers get as far as one

    def _zoom(self, patch: Patch, index: int, taper: int, samples: Array) -> None:
        levels, places = patch.zoom(index, samples)
        top = levels.argmax()
        if levels[top] > self.best[taper]:
            self.best[taper] = levels[top]
            self.found[taper] = places[top], patch.cell, self.whole

    def peak(self, taper: int) -> Peak:
        place, cell, whole = self.found[taper]
        # Amplitudes have creases, which a polynomial rounds off.
        reaches = _WIDE_REACHES if self.beam.has_amplitude_model else _FINE_REACH
        gains, places = _polish(
            self.beam, self.weights[taper], place[None], cell[None], whole, reaches
        )
        angle, inv_range, elevation, ratio = places[0].tolist()
        complete = bool(self.complete[taper])
        return Peak(float(gains[0]), angle, 1 / inv_range, elevation, ratio, complete)


# Where the power that the two cuts miss has gone: the spill and the envelope.

_FRONT = (-np.pi / 2, np.pi / 2)
_CLEARANCE = 1.0  # wavelengths; an element is no point source closer than that
_ANGLES_PER_RADIAN = 2.0  # of phase, for the envelope
_MAX_ANGLES = 4096


def focal_box(beam: FocusedArray, width_factor: float, depth_factor: float) -> Region:
    """The untapered beam's half-power box, enlarged, and clipped to the range cut's span."""
    box = closed_forms.half_power_box(beam, width_factor, depth_factor)
    return replace(box, ranges=(max(box.ranges[0], beam.range_limits[0]), box.ranges[1]))


def spill(beam: FocusedArray, weights: Array, box: Region) -> list[Peak | None]:
    """The highest G outside the box, for each row of (T, N) weights. None if nothing is outside."""
    span = near, far = beam.range_limits
    (left, right), (inner, outer) = box.angles, box.ranges
    # The strips through the beam come first, as a high start lets most of the rest be skipped.
    strips = [Region(box.angles, ends) for ends in ((outer, far), (near, inner))]
    strips += [Region(ends, span) for ends in ((_FRONT[0], left), (right, _FRONT[1]))]
    outside = [s for s in strips if s.angles[0] < s.angles[1] and s.ranges[0] < s.ranges[1]]
    if not outside:
        return [None] * len(weights)
    return [*find_peak(_softened(beam), weights, outside, fast=True)]


def envelope(beam: FocusedArray, weights: Array, ranges: Array) -> Array:
    """The highest G over all angles at each range, shape (R,)."""
    beam = _softened(beam)
    count = int(np.pi * _ANGLES_PER_RADIAN * phase_rate(beam, 1 / ranges.min())) + 64
    if count > _MAX_ANGLES or beam.has_amplitude_model:
        arcs = [Region(_FRONT, (distance, distance)) for distance in ranges]
        return np.array([find_peak(beam, weights[None], [arc], fast=True)[0].gain for arc in arcs])
    levels = polar_gain(beam, weights, np.linspace(*_FRONT, count), ranges)
    # A crest between samples is the vertex of the parabola through its three.
    before, middle, after = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    bend = 2 * middle - before - after
    crests = (middle >= before) & (middle >= after) & (bend > 0)
    middle[crests] += (after - before)[crests] ** 2 / (8 * bend[crests])
    return levels.max(axis=1).astype(float)


def _softened(beam: FocusedArray) -> FocusedArray:
    """The beam with 1/r held close to each element, where it would be endless; not on the cut."""
    if not beam.spreading:
        return beam
    height = beam.range_limits[0] * np.cos(beam.focus_angle) * np.cos(beam.focus_elevation)
    return replace(beam, least_distance=float(min(_CLEARANCE, height, beam.clearance)))
