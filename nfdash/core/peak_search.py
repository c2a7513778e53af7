"""Find the highest gain in a region: in zones, over the band, or outside the focal box.

`find_peak` is a branch-and-bound search over the tiles of `tiles`, edges of the region included.
`local_peaks` lists all the high local maxima. `spill` and `envelope` show where the power goes that
the two cuts miss. A point is (angle, 1/r, elevation, f/f0).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import closed_forms, tiles
from .fast_sum import with_fast_sum
from .geometry import Array, FocusedArray, Region, phase_rate
from .grids import polar_gain
from .pattern import field, focused, gain, power
from .tiles import (
    AXES,
    MARGIN,
    ZOOM,
    Patch,
    Tile,
    batch_size,
    local_maxima,
    mesh,
    node_values,
    rank_by_estimate,
    ridge_peaks,
    whole_tile,
)

_MIN_IMPROVEMENT = 10 ** (0.005 / 10)  # A tile is skipped unless it may be this much higher.
_MIN_GAIN_IN_SINGLE = 10 ** (-70 / 10)
_MAX_HALVINGS = 4  # of a tile whose polynomial fits badly, as beside an element
_MAX_POLISHED = 64  # local peaks; for the lower ones the polynomial is good enough
_ZOOMS_IN_VOLUME = 48  # at a time on one patch, whose ridges can have thousands of maxima
_STENCIL_IN_PLANE, _STENCIL_IN_VOLUME = np.linspace(-1, 1, 5), np.linspace(-1, 1, 3)
_FINE_RADIUS = np.array([0.5 / ZOOM])  # in coarse samples
_WIDE_RADII = np.geomspace(16, 0.5 / ZOOM, 9)
_MAX_STARTS = 6  # This many nodes of a patch are climbed from by the direct sum.
_POINTS_PER_CLIMB = len(_WIDE_RADII) * len(_STENCIL_IN_PLANE) ** 2
# Work is counted in paths from an element to a point. About 2e8 of them take a second.
_TILE_WORK = 400_000
_ZOOM_WORK = 1000  # in a plane; in a volume it is about one to each node
_SAMPLE_WORK = 4  # of a volume's coarse sample
_WORK_PER_ELEMENT = 1_000_000
_WORK_LIMITS = (4e8, 2e9)

_FRONT = (-np.pi / 2, np.pi / 2)
_CLEARANCE = 1.0  # wavelengths; an element is no point source closer than that
_ANGLES_PER_RADIAN = 2.0  # samples per radian of phase, for the envelope
_MAX_ANGLES = 4096  # With more angles, the matrices that interpolate the field are too large.
# A sparse array has so many high lobes that a search skips none. Up to this many paths to an arc,
# it is quicker to sum the field at every angle.
_MAX_PATHS_IN_ARC = 4_000_000


@dataclass(frozen=True)
class Peak:
    """A gain and where it is. If the search was not `complete`, a higher one may exist."""

    gain: float
    angle: float
    range: float
    elevation: float
    freq_ratio: float
    complete: bool = True

    @property
    def point(self) -> Array:
        """The coordinates (angle, 1/r, elevation, f/f0)."""
        return np.array([self.angle, 1 / self.range, self.elevation, self.freq_ratio])


def find_peak(
    beam: FocusedArray, weights: Array, regions: Sequence[Region], *, fast: bool = False
) -> list[Peak]:
    """Return the highest G in any of the regions, for each row of (T, N) weights.

    `fast` searches in single precision, which is enough above -70 dB. A large array is always
    searched so at first, and then again in double precision for any level that proves too low.
    """
    peaks = _search(beam, weights, regions, fast=fast or beam.count > tiles.MAX_SOURCES)
    if not fast and beam.count > tiles.MAX_SOURCES:
        low = [index for index, peak in enumerate(peaks) if peak.gain < _MIN_GAIN_IN_SINGLE]
        again = _search(beam, weights[low], regions, fast=False) if low else []
        for index, peak in zip(low, again, strict=True):
            peaks[index] = peak
    return peaks


def _search(
    beam: FocusedArray, weights: Array, regions: Sequence[Region], *, fast: bool
) -> list[Peak]:
    search = _Search(beam, focused(beam, weights), fast)
    for region in regions:
        search.whole = whole_tile(beam, region)
        search.visit(search.whole, np.arange(len(weights)))
    return [search.peak(index) for index in range(len(weights))]


def local_peaks(
    beam: FocusedArray, weights: Array, region: Region, fraction: float
) -> tuple[Array, Array]:
    """Return the points (K, 4) and G (K,) of the maxima above `fraction` of the top, highest first.

    Maxima along the region's edges count, and a few on the seams of tiles may come with them. In a
    volume, each tile gives only its most promising ones.
    """
    scaled, whole = focused(beam, weights), whole_tile(beam, region)
    zoomed, top = [], 0.0
    for patch in _patches(beam, scaled, whole):
        top = max(top, patch.levels.max())
        samples = local_maxima(patch.levels[0], top * fraction * MARGIN)
        if not patch.tile.is_planar:
            samples = rank_by_estimate(patch.levels[0], samples)[0][
                : max(_ZOOMS_IN_VOLUME, beam.count // 4)
            ]
        if len(samples):
            gains, points = patch.zoom(0, samples)
            zoomed.append((gains, points, np.broadcast_to(patch.cell, points.shape)))
    gains, points, cells = (np.concatenate(part) for part in zip(*zoomed, strict=True))
    best = np.argsort(-gains)[:_MAX_POLISHED]
    gains[best], points[best] = _polish(
        beam, scaled, points[best], cells[best], whole, _FINE_RADIUS
    )
    kept = np.argsort(-gains)[: np.count_nonzero(gains >= fraction * gains.max())]
    return points[kept], gains[kept]


def _patches(beam: FocusedArray, weights: Array, tile: Tile, halvings: int = 0) -> Iterator[Patch]:
    """Yield patches that cover the whole tile."""
    if not tile.is_small:
        for part in tile.split(beam):
            yield from _patches(beam, weights, part, halvings)
        return
    patch = Patch(tile, node_values(beam, weights[None], tile, fast=False))
    if halvings < _MAX_HALVINGS and patch.is_inaccurate(patch.levels.max())[0]:
        for part in tile.halve(beam, patch.errors[0]):
            yield from _patches(beam, weights, part, halvings + 1)
    else:
        yield patch


def _polish(
    beam: FocusedArray, weights: Array, points: Array, cells: Array, whole: Tile, radii: Array
) -> tuple[Array, Array]:
    """Return the highest gain by the direct sum round each of (K, 4) points, and where it is.

    The search looks as many cells away as each of `radii` in turn, but stays inside the `whole`
    region.
    """
    stencil = _STENCIL_IN_PLANE if whole.is_planar else _STENCIL_IN_VOLUME
    each, (lows, highs) = np.arange(len(points)), whole.limits.T[..., None]
    for radius in radii:
        near = np.clip(points[..., None] + radius * cells[..., None] * stencil, lows, highs)
        ticks = [near[:, axis] if axis in whole.wide_axes else near[:, axis, :1] for axis in AXES]
        grid = power(field(beam, weights, *mesh(ticks)))
        gains = grid.reshape(len(points), -1)
        best = np.unravel_index(gains.argmax(axis=1), grid.shape[1:])
        points = np.column_stack([ticks[axis][each, best[axis]] for axis in AXES])
    return gains.max(axis=1), points


class _Search:
    """The best peak so far of each taper. Tapers share a tile's sums, but are pruned separately."""

    whole: Tile  # the region that is being searched

    def __init__(self, beam: FocusedArray, weights: Array, fast: bool) -> None:
        self.beam, self.weights, self.fast = beam, weights, fast
        self.best = np.full(len(weights), -1.0)
        # For each taper, this holds the best point, its cell and its region.
        self.locations: dict[int, tuple[Array, Array, Tile]] = {}
        self.complete = np.ones(len(weights), bool)
        self.work_left = float(np.clip(_WORK_PER_ELEMENT * beam.count, *_WORK_LIMITS))

    def visit(self, tile: Tile, tapers: Array, halvings: int = 0) -> None:
        """Search a tile for those tapers, its most promising parts first."""
        if self.work_left < 0 and self.best[tapers].min() >= 0:
            self.complete[tapers] = False
        elif tile.is_small:
            self._scan(tile, tapers, halvings)
        else:
            parts = tile.split(self.beam)
            bounds = tiles.upper_bounds(self.beam, self.weights[tapers], parts)
            paths = len(parts) * tiles.bound_sample_count(tile) * self.beam.count
            self.work_left -= max(2, len(tapers) / 2) * paths + _TILE_WORK
            for index in np.argsort(-bounds.max(axis=1), kind="stable"):
                candidates = tapers[bounds[index] > self.best[tapers] * _MIN_IMPROVEMENT]
                if len(candidates):
                    self.visit(parts[index], candidates, halvings)

    def _scan(self, tile: Tile, tapers: Array, halvings: int) -> None:
        """Search a small tile, and then its halves for any taper whose polynomial fits badly."""
        values = node_values(self.beam, self.weights[tapers], tile, self.fast)
        self.work_left -= tile.paths + _TILE_WORK
        errors, step = np.empty((len(tapers), len(AXES))), batch_size(tile)
        is_inaccurate = np.empty(len(tapers), bool)
        for start in range(0, len(tapers), step):
            batch = slice(start, start + step)
            patch = Patch(tile, values[batch])
            is_inaccurate[batch] = self._read(
                patch, tapers[batch], may_halve=halvings < _MAX_HALVINGS
            )
            errors[batch] = patch.errors
        if is_inaccurate.any():
            for part in tile.halve(self.beam, errors[is_inaccurate].max(axis=0)):
                self.visit(part, tapers[is_inaccurate], halvings + 1)

    def _read(self, patch: Patch, tapers: Array, may_halve: bool) -> Array:
        """Record each taper's peak on the patch, and return which tapers need a finer patch."""
        tops = patch.levels.reshape(len(tapers), -1).max(axis=1)
        thresholds = np.maximum(tops, self.best[tapers])
        candidates = (np.sqrt(tops) + patch.errors.max(axis=1)) ** 2 >= thresholds * MARGIN
        is_inaccurate = candidates & patch.is_inaccurate(thresholds)
        for index in np.flatnonzero(candidates & ~(is_inaccurate & may_halve)).tolist():
            if is_inaccurate[index] and self.beam.has_amplitude_model:
                self._climb_from_nodes(patch, index, tapers[index])
            elif tops[index] >= thresholds[index] * MARGIN:
                read = self._read_plane if patch.tile.is_planar else self._read_volume
                read(patch, index, tapers[index], thresholds[index])
        return is_inaccurate & may_halve

    def _climb_from_nodes(self, patch: Patch, index: int, taper: int) -> None:
        """Climb the direct sum from the highest nodes of a patch that no polynomial can match.

        Beside an element, the element pattern jumps and the limited 1/r has a kink. A polynomial
        overshoots there, and its false peak would hide the true one.
        """
        levels = power(patch.values[index])
        nodes = local_maxima(levels, self.best[taper] * MARGIN**2)
        nodes = nodes[np.argsort(-levels[*nodes.T])[:_MAX_STARTS]]
        if not len(nodes):
            return
        starts = patch.node_points(nodes)
        cells = np.broadcast_to(patch.cell, starts.shape)
        gains, points = _polish(
            self.beam, self.weights[taper], starts, cells, self.whole, _WIDE_RADII
        )
        self.work_left -= _TILE_WORK + len(nodes) * _POINTS_PER_CLIMB * self.beam.count
        self._record(taper, gains, points, patch.cell)

    def _read_plane(self, patch: Patch, index: int, taper: int, threshold: float) -> None:
        samples = ridge_peaks(patch.levels[index], threshold)
        if len(samples):
            self.work_left -= len(samples) * _ZOOM_WORK
            self._zoom(patch, index, taper, samples)

    def _read_volume(self, patch: Patch, index: int, taper: int, threshold: float) -> None:
        """Zoom on the maxima, highest estimate first, until none could beat the best peak."""
        levels = patch.levels[index]
        samples, estimates = rank_by_estimate(levels, local_maxima(levels, threshold * MARGIN))
        work = levels.size * _SAMPLE_WORK
        for start in range(0, len(samples), _ZOOMS_IN_VOLUME):
            part = slice(start, start + _ZOOMS_IN_VOLUME)
            candidates = estimates[part] >= max(self.best[taper] * _MIN_IMPROVEMENT, threshold)
            if not candidates.any():
                break
            work += np.count_nonzero(candidates) * patch.tile.nodes
            self._zoom(patch, index, taper, samples[part][candidates])
        self.work_left -= work / len(self.weights)  # so that many tapers get as far as one

    def _zoom(self, patch: Patch, index: int, taper: int, samples: Array) -> None:
        self._record(taper, *patch.zoom(index, samples), patch.cell)

    def _record(self, taper: int, levels: Array, points: Array, cell: Array) -> None:
        top = levels.argmax()
        if levels[top] > self.best[taper]:
            self.best[taper] = levels[top]
            self.locations[taper] = points[top], cell, self.whole

    def peak(self, taper: int) -> Peak:
        point, cell, whole = self.locations[taper]
        # An amplitude model has kinks, which a polynomial rounds off.
        radii = _WIDE_RADII if self.beam.has_amplitude_model else _FINE_RADIUS
        gains, points = _polish(
            self.beam, self.weights[taper], point[None], cell[None], whole, radii
        )
        angle, inv_range, elevation, freq_ratio = points[0].tolist()
        complete = bool(self.complete[taper])
        return Peak(float(gains[0]), angle, 1 / inv_range, elevation, freq_ratio, complete)


def focal_box(beam: FocusedArray, width_factor: float, depth_factor: float) -> Region:
    """Return the untapered beam's half-power box, enlarged, and clipped to the range cut's span."""
    box = closed_forms.half_power_box(beam, width_factor, depth_factor)
    return replace(box, ranges=(max(box.ranges[0], beam.range_limits[0]), box.ranges[1]))


def spill(beam: FocusedArray, weights: Array, box: Region) -> list[Peak | None]:
    """Return the highest G outside the box for each row of weights, or None if all is inside."""
    span = near, far = beam.range_limits
    (left, right), (inner, outer) = box.angles, box.ranges
    # The strips through the beam come first, as a high start lets most of the rest be skipped.
    strips = [Region(box.angles, ends) for ends in ((outer, far), (near, inner))]
    strips += [Region(ends, span) for ends in ((_FRONT[0], left), (right, _FRONT[1]))]
    outside = [s for s in strips if s.angles[0] < s.angles[1] and s.ranges[0] < s.ranges[1]]
    if not outside:
        return [None] * len(weights)
    return [*find_peak(_with_limited_spreading(beam), weights, outside, fast=True)]


def envelope(beam: FocusedArray, weights: Array, ranges: Array) -> Array:
    """Return the highest G over all angles at each of R ranges, shape (R,)."""
    beam = _with_limited_spreading(beam)
    if beam.count > tiles.MAX_SOURCES:
        beam = with_fast_sum(beam)
    count = int(np.pi * _ANGLES_PER_RADIAN * phase_rate(beam, 1 / ranges.min())) + 64
    if beam.has_amplitude_model or count > max(_MAX_ANGLES, _MAX_PATHS_IN_ARC / beam.count):
        arcs = [Region(_FRONT, (distance, distance)) for distance in ranges]
        return np.array([find_peak(beam, weights[None], [arc], fast=True)[0].gain for arc in arcs])
    angles = np.linspace(*_FRONT, count)
    if count <= _MAX_ANGLES:
        return _crests(polar_gain(beam, weights, angles, ranges))
    rows = (gain(beam, weights, angles[None], 1 / distance, fast=True) for distance in ranges)
    return np.concatenate([_crests(row) for row in rows])


def _crests(levels: Array) -> Array:
    """Return the top of each row, from the parabola through each peak and its two neighbours."""
    before, middle, after = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    curvature = 2 * middle - before - after
    is_peak = (middle >= before) & (middle >= after) & (curvature > 0)
    middle[is_peak] += (after - before)[is_peak] ** 2 / (8 * curvature[is_peak])
    return levels.max(axis=1).astype(float)


def _with_limited_spreading(beam: FocusedArray) -> FocusedArray:
    """Return the array with 1/r capped close to each element, but not on the range cut."""
    if not beam.spreading:
        return beam
    near = beam.range_limits[0]
    gap = near * np.cos(beam.focus_angle) * np.cos(beam.focus_elevation)
    if beam.is_near_end_fire:  # The range cut is then low, but it starts beyond the array's end.
        gap = max(gap, near - beam.aperture / 2, beam.min_distance)
    return replace(beam, min_distance=float(min(_CLEARANCE, gap, beam.clearance)))
