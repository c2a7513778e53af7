"""Sample the cuts through the focus, and find their mainlobe, PSLL and ISLL.

A `Cut` is split into segments, on each of which a polynomial matches every element's phasor. The
field is summed only at the Chebyshev nodes of the segments, and interpolated from there to a dense
grid. The segments do not depend on the weights, so a taper gives the same result whether it is
measured alone or in a batch.

`find_lobes` then reads the mainlobe, the sidelobes, the skirt and the half-power points from the
dense samples. The skirt is the pattern beyond `SKIRT_OFFSETS` half-power offsets from the peak. It
gives a level even where the cut has no distinct sidelobe.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from .geometry import Array, FocusedArray, cosine_and_sine, path_ratio
from .pattern import field, power

_ORDER = 32  # Chebyshev nodes per segment
_NODES = chebyshev.chebpts1(_ORDER)
_NOISE = 1e-8  # A smaller rise in field amplitude may be interpolation error.
_DENSITY = 256  # dense samples per segment

# With `fast_sum`, a cut keeps full precision for this many segments on each side of the focus.
_PRECISE_SEGMENTS = 24
_FAR_NOISE = 3e-3
_MANY_SEGMENTS = 128
_APPROXIMATE_DENSITY = 96
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_MAX_SPLITS = 14
_ROUNDING = 1e-10

# A path maps a cut's coordinate to angle, 1/r and, if it leaves the map's plane, elevation.
_Path = Callable[[Array], tuple[Array, ...]]

SKIRT_OFFSETS = 3  # The skirt starts this many half-power offsets from the peak.
_FLAT_TOP = 10 ** (-0.1 / 10)  # A dip within 0.1 dB of the focus is ripple on the mainlobe.
_FIRST_SEARCH = 1024  # samples in which the first minimum is sought first

Span = tuple[float | None, float | None]


@cache
def _upsampler(density: int) -> Array:
    even = np.linspace(-1, 1, density, endpoint=False)
    return (chebyshev.chebvander(even, _ORDER - 1) @ _TO_SERIES).T


def _upsample(values: Array, density: int) -> Array:
    """Interpolate from (..., segments, nodes) to an even grid, shape (..., segments × density)."""
    rows = values.reshape(-1, _ORDER)
    dense = np.empty((len(rows), density), complex)
    dense.real = np.ascontiguousarray(rows.real) @ _upsampler(density)
    dense.imag = np.ascontiguousarray(rows.imag) @ _upsampler(density)
    return dense.reshape(*values.shape[:-2], -1)


def upsampled_power(values: Array, density: int) -> Array:
    """Return the power of `_upsample(values, density)`, without forming the complex array."""
    rows = values.reshape(-1, _ORDER)
    real = np.ascontiguousarray(rows.real, float) @ _upsampler(density)
    imaginary = np.ascontiguousarray(rows.imag, float) @ _upsampler(density)
    real *= real
    real += np.square(imaginary, out=imaginary)
    return real.reshape(*values.shape[:-2], -1)


def segment_nodes(starts: Array, ends: Array) -> Array:
    """Return the Chebyshev nodes of each segment, shape (segments, nodes)."""
    return starts[:, None] + np.outer(ends - starts, (_NODES + 1) / 2)


@dataclass(frozen=True)
class Cut:
    """A path through the focus, split into segments at `edges`.

    `focus` and `edges` are in the cut's coordinate, which is an angle or, if `logarithmic`, ln r.
    """

    beam: FocusedArray
    path: _Path
    focus: float
    edges: Array
    logarithmic: bool = False

    @property
    def density(self) -> int:
        """The number of samples per segment that the metrics need."""
        if self.beam.approximate and len(self.edges) > _MANY_SEGMENTS:
            return _APPROXIMATE_DENSITY
        return _DENSITY

    def coordinates(self, density: int = _DENSITY) -> Array:
        """Return the dense grid, which includes the focus and both ends, shape (P,)."""
        inner = np.linspace(self.edges[:-1], self.edges[1:], density, endpoint=False, axis=1)
        return np.append(inner, self.edges[-1])

    def _at_nodes(self, weights: Array) -> tuple[Array, Array]:
        """Return the field at the nodes, shape (T, segments, nodes), and at the end, (T, 1).

        An approximate sum keeps double precision only near the focus, where a very shallow ripple
        can end the mainlobe. The Fresnel phases on the ring cut are too large for single precision.
        """
        t = np.append(segment_nodes(self.edges[:-1], self.edges[1:]), self.edges[-1])
        precise = np.ones(len(t), bool)
        if self.beam.approximate and not (self.beam.fresnel and self.beam.angle_cut == "ring"):
            precise = (
                np.abs(np.arange(len(t)) - t.searchsorted(self.focus)) < _PRECISE_SEGMENTS * _ORDER
            )
        values = np.empty((len(weights), len(t)), complex)
        values[:, precise] = field(self.beam, weights, *self.path(t[precise]), keep=True)
        if not precise.all():
            values[:, ~precise] = field(self.beam, weights, *self.path(t[~precise]), fast=True)
        return values[:, :-1].reshape(len(weights), -1, _ORDER), values[:, -1:]

    def field(self, weights: Array, density: int = _DENSITY) -> Array:
        """Return the field of (T, N) weights on the dense grid, shape (T, P)."""
        values, last = self._at_nodes(weights)
        return np.concatenate([_upsample(values, density), last], axis=1)

    def power(self, weights: Array, density: int = _DENSITY) -> Array:
        """Return the power of `field`, shape (T, P), more quickly than by way of the field."""
        values, last = self._at_nodes(weights)
        return np.concatenate([upsampled_power(values, density), power(last)], axis=1)


@lru_cache(maxsize=8)
def range_cut(beam: FocusedArray) -> Cut:
    """Return the cut along θ = θ0, across `beam.range_limits`. Its far end stands for ∞."""

    def path(log_range: Array) -> tuple[Array, Array]:
        return np.full_like(log_range, beam.focus_angle), np.exp(-log_range)

    near, far = np.log(beam.range_limits)
    focus = min(np.log(beam.focus_range), far)
    return replace(_cut(beam, path, near, focus, far), logarithmic=True)


@lru_cache(maxsize=8)
def angle_cut(beam: FocusedArray) -> Cut:
    """Return the cut over θ from -90° to 90°, on the arc or the ring through the focus."""

    def path(angle: Array) -> tuple[Array, Array]:
        return angle, beam.angle_cut_inv_range(angle)

    return _cut(beam, path, -np.pi / 2, beam.focus_angle, np.pi / 2)


@lru_cache(maxsize=8)
def elevation_cut(beam: FocusedArray) -> Cut:
    """Return the cut over ε from -90° to 90°, at θ0 and r0."""

    def path(elevation: Array) -> tuple[Array, Array, Array]:
        same = np.ones_like(elevation)
        return beam.focus_angle * same, same / beam.focus_range, elevation

    return _cut(beam, path, -np.pi / 2, beam.focus_elevation, np.pi / 2)


CUTS = {"range": range_cut, "angle": angle_cut, "elevation": elevation_cut}


def _cut(beam: FocusedArray, path: _Path, start: float, focus: float, end: float) -> Cut:
    """Halve each segment until the Chebyshev series of the probe elements converge on it."""
    edges = np.append(np.linspace(start, focus, 4, endpoint=False), np.linspace(focus, end, 5))
    edges = np.unique(edges)  # The focus may be at an end.
    starts, ends = edges[:-1], edges[1:]
    probes = _probes(beam, path, edges)
    for _ in range(_MAX_SPLITS):
        noise = np.full(len(starts), _NOISE)
        if beam.approximate:
            ordered = np.sort(edges)
            segments_away = np.abs(ordered.searchsorted(starts) - ordered.searchsorted(focus))
            noise[segments_away > _PRECISE_SEGMENTS] = _FAR_NOISE
        points = beam.points(*path(segment_nodes(starts, ends).ravel()))
        unconverged = _is_unconverged(beam, probes, points, noise)
        if not unconverged.any():
            break
        middles = (starts[unconverged] + ends[unconverged]) / 2
        edges = np.append(edges, middles)
        starts, ends = (
            np.append(starts[unconverged], middles),
            np.append(middles, ends[unconverged]),
        )
    return Cut(beam, path, focus, np.sort(edges))


def _is_unconverged(beam: FocusedArray, probes: Array, points: Array, allowed: Array) -> Array:
    """Return for each segment whether the last terms of any probe's series exceed `allowed`."""
    segments = len(points) // _ORDER
    waves = np.array(cosine_and_sine(beam.phase(probes, points).T))
    if beam.has_amplitude_model:
        amplitude = beam.amplitude(probes, points).T / beam.mean_amplitude
        waves *= amplitude
        sizes = amplitude.max(axis=0).reshape(segments, _ORDER)
        allowed = allowed * np.maximum(sizes.min(axis=1), 1)
        allowed = np.maximum(allowed, _ROUNDING * sizes.max(axis=1))
    real, imaginary = (waves.reshape(-1, _ORDER) @ _TO_SERIES[-2:].T).reshape(2, -1, segments, 2)
    return np.sqrt(real**2 + imaginary**2).max(axis=(0, 2)) > allowed


def _probes(beam: FocusedArray, path: _Path, edges: Array) -> Array:
    """Return the array's probes, and the elements nearest the cut, whose phases curve most."""
    if beam.is_in_plane_ula and not beam.has_amplitude_model:
        return beam.probes
    samples = np.linspace(edges[:-1], edges[1:], 5).ravel()
    closest = path_ratio(beam.terms, beam.points(*path(samples))).argmin(axis=1)
    return np.hstack([beam.probes, beam.terms[:, np.unique(closest)]])


@dataclass(frozen=True)
class Lobes:
    """The lobes of one cut. A value is None where the cut has no such feature.

    Positions are in the cut's coordinate. Levels are power ratios to `top`, which is the gain at
    the mainlobe's `centre`. `peak` is the PSLL, `integrated` the ISLL, and `skirt` the highest
    level at or beyond `skirt_edges`.
    """

    mainlobe: tuple[float, float]
    half_power: Span
    peak_position: float | None = None
    peak: float | None = None
    integrated: float | None = None
    skirt_position: float | None = None
    skirt: float | None = None
    skirt_edges: Span = (None, None)
    centre: float = 0.0
    top: float = 1.0


def find_lobes(
    t: Array,
    gain: Array,
    focus: float,
    mainlobe: tuple[float, float] | None = None,
    *,
    logarithmic: bool = False,
    climb: bool = False,
) -> Lobes:
    """Find the lobes of `gain` on the grid `t`. Both have shape (P,).

    `mainlobe` fixes the mainlobe's edges, which are otherwise the first minima. `logarithmic` says
    that t is ln r. `climb` measures from the top of the lobe that holds the focus, instead of from
    the focus.
    """
    index, centre, top = int(np.searchsorted(t, focus)), float(focus), 1.0
    if climb:
        index = _local_max(gain, index)
        centre, top = vertex(t, gain, index)
        gain = gain / top
    sides = [(t[index::-1], gain[index::-1]), (t[index:], gain[index:])]
    mainlobe = mainlobe or (_first_minimum(*sides[0]), _first_minimum(*sides[1]))
    half_power = half_power_point(*sides[0]), half_power_point(*sides[1])
    low, high = (_skirt_edge(t, centre, position, logarithmic) for position in half_power)
    skirt = _skirt(t, gain, (low, high))
    sidelobes = _sidelobes(t, gain, mainlobe)
    return Lobes(mainlobe, half_power, *sidelobes, *skirt, (low, high), centre, top)


def _local_max(gain: Array, index: int) -> int:
    """Return the index of the local maximum that is reached by going uphill from `index`."""
    step = -1 if index and gain[index - 1] > gain[index] else 1
    falls = np.append(np.diff(gain[index::step]) < 0, True)
    return index + step * int(falls.argmax())


def _sidelobes(
    t: Array, gain: Array, mainlobe: tuple[float, float]
) -> tuple[float | None, float | None, float | None]:
    """Return the highest sidelobe's position, PSLL = max_S G and ISLL = ∫_S G dt / ∫_M G dt.

    M is the mainlobe and S the rest of the cut. `t` and `gain` have shape (P,), and the levels are
    power ratios.

    References: Hussain et al., arXiv:2511.12733, Section II-B, which prints G² in the ISLL.
    """
    first, last = np.searchsorted(t, mainlobe[0]), np.searchsorted(t, mainlobe[1], "right")
    if first == 0 and last == len(t):
        return None, None, None
    outside = gain.copy()
    outside[first:last] = -1
    inside, beyond = _split_integral(t, gain, mainlobe)
    return *vertex(t, gain, int(outside.argmax())), beyond / inside


def _skirt_edge(t: Array, centre: float, half: float | None, logarithmic: bool) -> float | None:
    """Return where one side's skirt starts, or None if off the cut. Range offsets are in 1/r."""
    if half is None:
        return None
    offset = SKIRT_OFFSETS * (half - centre)
    if logarithmic:
        change = SKIRT_OFFSETS * math.expm1(centre - half)
        offset = -math.log1p(change) if change > -1 else math.inf
    return centre + offset if t[0] <= centre + offset <= t[-1] else None


def _skirt(t: Array, gain: Array, edges: Span) -> tuple[float | None, float | None]:
    """Return the position and the level of the highest gain at or beyond the edges."""
    candidates = []
    for step, edge in zip((-1, 1), edges, strict=True):
        if edge is not None:
            after = min(int(np.searchsorted(t, edge, "right")), len(t) - 1)
            start = after if step > 0 else after - 1
            position, level = vertex(t, gain, start + step * int(gain[start::step].argmax()))
            if step * (position - edge) >= 0:
                candidates.append((level, position))
            pair = slice(after - 1, after + 1)
            candidates.append((float(np.interp(edge, t[pair], np.sqrt(gain[pair]))) ** 2, edge))
    if not candidates:
        return None, None
    level, position = max(candidates)
    return position, level


def vertex(t: Array, values: Array, index: int) -> tuple[float, float]:
    """Return the position and value of the extremum of the parabola through three samples.

    They are the sample at `index` and its neighbours. If they bracket no extremum, the sample
    itself is returned.
    """
    if 0 < index < len(t) - 1:
        (t0, t1, t2), (v0, v1, v2) = t[index - 1 : index + 2], values[index - 1 : index + 2]
        before, after = (v1 - v0) / (t1 - t0), (v2 - v1) / (t2 - t1)
        if before * after < 0:
            curvature = (after - before) / (t2 - t0)
            slope = before + curvature * (t1 - t0)
            return float(t1 - slope / curvature / 2), float(v1 - slope**2 / curvature / 4)
    return float(t[index]), float(values[index])


def half_power_point(t: Array, gain: Array) -> float | None:
    """Return where samples that run outward from the focus first fall to ½, or None."""
    after = int(np.argmax(gain < 0.5))
    if after == 0:
        return None
    (t0, t1), (g0, g1) = t[after - 1 : after + 1], gain[after - 1 : after + 1]
    slope = (g1 - g0) / (t1 - t0)
    position = t0 + (0.5 - g0) / slope
    if after > 1:  # Take one Newton step on the parabola that includes the previous sample.
        curvature = (slope - (g0 - gain[after - 2]) / (t0 - t[after - 2])) / (t1 - t[after - 2])
        position -= curvature * (position - t0) * (position - t1) / slope
    return float(np.clip(position, min(t0, t1), max(t0, t1)))


def _first_minimum(t: Array, gain: Array) -> float:
    """Return the first local minimum of samples that run outward from the focus, or their end."""
    start = int(np.argmax(gain < _FLAT_TOP))
    if start == 0:
        return float(t[-1])
    for stop in (start + _FIRST_SEARCH, len(gain)):  # The minimum is usually near.
        amplitude = np.sqrt(gain[start:stop])
        risen = amplitude - np.minimum.accumulate(amplitude) > _NOISE
        if risen.any():
            return vertex(t, gain, start + int(np.argmin(amplitude[: np.argmax(risen)])))[0]
    return float(t[-1])


def _split_integral(t: Array, gain: Array, edges: tuple[float, float]) -> tuple[float, float]:
    """Return ∫G inside the edges and ∫G outside them, by the trapezoid rule."""
    doubled_areas = np.diff(t) * (gain[1:] + gain[:-1])
    first = max(int(np.searchsorted(t, edges[0])) - 1, 0)
    last = int(np.searchsorted(t, edges[1], "right"))
    samples, touching = t[first : last + 1], doubled_areas[first:last]
    fraction = np.diff(np.clip(samples, *edges)) / np.diff(samples)
    outside = doubled_areas[:first].sum() + touching @ (1 - fraction) + doubled_areas[last:].sum()
    return float(touching @ fraction / 2), float(outside / 2)
