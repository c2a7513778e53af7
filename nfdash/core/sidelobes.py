"""Sample the cuts through the focus, and find their mainlobe, PSLL and ISLL."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from .geometry import Array, FocusedArray, cosine_and_sine, path_ratio
from .pattern import field, power

# Converged sampling of the cuts through the focus.
#
# A cut is split into panels on which a polynomial matches every element's phasor. The field is
# summed at the Chebyshev nodes alone and interpolated from there to a dense grid. The panels do not
# depend on the weights, so a taper measures the same alone and in company.

ORDER = 32
NODES = chebyshev.chebpts1(ORDER)
NOISE = 1e-8  # in field amplitude: a smaller rise may be interpolation error
DENSITY = 256

# A condensed beam's cut is precise for this many panels on each side of the focus.
_PRECISE_PANELS = 24
_FAR_NOISE = 3e-3
_MANY_PANELS = 128
_CONDENSED_DENSITY = 96
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, ORDER - 1))
_MAX_SPLITS = 14
_ROUNDING = 1e-10

# From a cut's coordinate to angle, 1/r and, if it leaves the plane of the map, elevation.
Path = Callable[[Array], tuple[Array, ...]]


@cache
def _upsampler(density: int) -> Array:
    even = np.linspace(-1, 1, density, endpoint=False)
    return (chebyshev.chebvander(even, ORDER - 1) @ _TO_SERIES).T


def upsample(values: Array, density: int) -> Array:
    """From (..., panels, ORDER) at the nodes to (..., panels × density), evenly spaced in each."""
    rows = values.reshape(-1, ORDER)
    dense = np.empty((len(rows), density), complex)
    dense.real = np.ascontiguousarray(rows.real) @ _upsampler(density)
    dense.imag = np.ascontiguousarray(rows.imag) @ _upsampler(density)
    return dense.reshape(*values.shape[:-2], -1)


def upsampled_power(values: Array, density: int) -> Array:
    """|upsample(values, density)|²."""
    rows = values.reshape(-1, ORDER)
    real = np.ascontiguousarray(rows.real, float) @ _upsampler(density)
    imaginary = np.ascontiguousarray(rows.imag, float) @ _upsampler(density)
    real *= real
    real += np.square(imaginary, out=imaginary)
    return real.reshape(*values.shape[:-2], -1)


def segment_nodes(starts: Array, ends: Array) -> Array:
    """The nodes of each panel, shape (panels, ORDER)."""
    return starts[:, None] + np.outer(ends - starts, (NODES + 1) / 2)


@dataclass(frozen=True)
class Cut:
    """A path through the focus. Its coordinate is an angle or, if `logarithmic`, ln r."""

    beam: FocusedArray
    path: Path
    focus: float
    edges: Array
    logarithmic: bool = False

    @property
    def density(self) -> int:
        """The samples to a panel that its metrics need."""
        if self.beam.approximate and len(self.edges) > _MANY_PANELS:
            return _CONDENSED_DENSITY
        return DENSITY

    def coordinates(self, density: int = DENSITY) -> Array:
        """The dense grid, which holds the focus and both ends, shape (P,)."""
        inner = np.linspace(self.edges[:-1], self.edges[1:], density, endpoint=False, axis=1)
        return np.append(inner, self.edges[-1])

    def _at_nodes(self, weights: Array) -> tuple[Array, Array]:
        """The field at the nodes, shape (T, panels, ORDER), and at the cut's end, shape (T, 1).

        A condensed beam keeps double precision only near the focus, where a very shallow ripple
        can end the mainlobe. Fresnel's phases on the ring are too large for single precision.
        """
        t = np.append(segment_nodes(self.edges[:-1], self.edges[1:]), self.edges[-1])
        precise = np.ones(len(t), bool)
        if self.beam.approximate and not (self.beam.fresnel and self.beam.angle_cut == "ring"):
            precise = (
                np.abs(np.arange(len(t)) - t.searchsorted(self.focus)) < _PRECISE_PANELS * ORDER
            )
        values = np.empty((len(weights), len(t)), complex)
        values[:, precise] = field(self.beam, weights, *self.path(t[precise]))
        if not precise.all():
            values[:, ~precise] = field(self.beam, weights, *self.path(t[~precise]), fast=True)
        return values[:, :-1].reshape(len(weights), -1, ORDER), values[:, -1:]

    def field(self, weights: Array, density: int = DENSITY) -> Array:
        """The field of (T, N) weights on the dense grid, shape (T, P)."""
        values, last = self._at_nodes(weights)
        return np.concatenate([upsample(values, density), last], axis=1)

    def power(self, weights: Array, density: int = DENSITY) -> Array:
        """The same field's power, which is quicker to find by itself."""
        values, last = self._at_nodes(weights)
        return np.concatenate([upsampled_power(values, density), power(last)], axis=1)


@lru_cache(maxsize=8)
def range_cut(beam: FocusedArray) -> Cut:
    """θ = θ0, across `beam.range_limits`."""

    def path(log_range: Array) -> tuple[Array, Array]:
        return np.full_like(log_range, beam.focus_angle), np.exp(-log_range)

    near, far = np.log(beam.range_limits)
    return replace(_cut(beam, path, near, np.log(beam.focus_range), far), logarithmic=True)


@lru_cache(maxsize=8)
def angle_cut(beam: FocusedArray) -> Cut:
    """θ over ±90°, on the arc or the ring."""

    def path(angle: Array) -> tuple[Array, Array]:
        return angle, beam.angle_cut_inv_range(angle)

    return _cut(beam, path, -np.pi / 2, beam.focus_angle, np.pi / 2)


@lru_cache(maxsize=8)
def elevation_cut(beam: FocusedArray) -> Cut:
    """ε over ±90°, at θ0 and r0."""

    def path(elevation: Array) -> tuple[Array, Array, Array]:
        same = np.ones_like(elevation)
        return beam.focus_angle * same, same / beam.focus_range, elevation

    return _cut(beam, path, -np.pi / 2, beam.focus_elevation, np.pi / 2)


def _cut(beam: FocusedArray, path: Path, start: float, focus: float, end: float) -> Cut:
    """Halve each panel until the series of a few probe elements have converged on it."""
    edges = np.append(np.linspace(start, focus, 4, endpoint=False), np.linspace(focus, end, 5))
    starts, ends = edges[:-1], edges[1:]
    probes = _probes(beam, path, edges)
    for _ in range(_MAX_SPLITS):
        noise = np.full(len(starts), NOISE)
        if beam.approximate:
            ordered = np.sort(edges)
            panels_away = np.abs(ordered.searchsorted(starts) - ordered.searchsorted(focus))
            noise[panels_away > _PRECISE_PANELS] = _FAR_NOISE
        points = beam.points(*path(segment_nodes(starts, ends).ravel()))
        rough = _is_rough(beam, probes, points, noise)
        if not rough.any():
            break
        middles = (starts[rough] + ends[rough]) / 2
        edges = np.append(edges, middles)
        starts, ends = np.append(starts[rough], middles), np.append(middles, ends[rough])
    return Cut(beam, path, focus, np.sort(edges))


def _is_rough(beam: FocusedArray, probes: Array, points: Array, allowed: Array) -> Array:
    """For each panel's run of ORDER points, whether any probe's series ends above `allowed`."""
    panels = len(points) // ORDER
    waves = np.array(cosine_and_sine(beam.phase(probes, points).T))
    if beam.has_amplitude_model:
        amplitude = beam.amplitude(probes, points).T / beam.mean_amplitude
        waves *= amplitude
        sizes = amplitude.max(axis=0).reshape(panels, ORDER)
        allowed = allowed * np.maximum(sizes.min(axis=1), 1)
        allowed = np.maximum(allowed, _ROUNDING * sizes.max(axis=1))
    real, imaginary = (waves.reshape(-1, ORDER) @ _TO_SERIES[-2:].T).reshape(2, -1, panels, 2)
    return np.sqrt(real**2 + imaginary**2).max(axis=(0, 2)) > allowed


def _probes(beam: FocusedArray, path: Path, edges: Array) -> Array:
    """The array's own, and the elements that the cut passes closest to, where paths bend most."""
    if beam.is_in_plane_ula and not beam.has_amplitude_model:
        return beam.probes
    marks = np.linspace(edges[:-1], edges[1:], 5).ravel()
    closest = path_ratio(beam.terms, beam.points(*path(marks))).argmin(axis=1)
    return np.hstack([beam.probes, beam.terms[:, np.unique(closest)]])


# The mainlobe, the sidelobes, the skirt and the half-power points of one densely sampled cut.

SKIRT_OFFSETS = 3  # a skirt starts this many half-power offsets from the peak
_FLAT_TOP = 10 ** (-0.1 / 10)  # a dip within 0.1 dB of the focus is ripple on the mainlobe
_FIRST_LOOK = 1024  # samples
_DOUBT_RATIO = 10 ** (1 / 10)
_DOUBT_LEVEL = 10 ** (-25 / 10)  # even a Gaussian mainlobe has a skirt of -27 dB

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Lobes:
    """Places are in the cut's coordinate and levels are power ratios. None means there is none.

    Levels are relative to `top`, the gain at the mainlobe's `centre`.
    """

    mainlobe: tuple[float, float]
    half_power: Span
    peak_place: float | None = None
    peak: float | None = None
    integrated: float | None = None
    skirt_place: float | None = None
    skirt: float | None = None
    skirt_edges: Span = (None, None)
    centre: float = 0.0
    top: float = 1.0

    @property
    def doubtful(self) -> bool:
        """Whether the first minimum is a poor edge, with a high shoulder inside it."""
        if self.peak is None or self.skirt is None:
            return False
        return self.skirt > max(self.peak * _DOUBT_RATIO, _DOUBT_LEVEL)


def find_lobes(
    t: Array,
    gain: Array,
    focus: float,
    mainlobe: tuple[float, float] | None = None,
    *,
    logarithmic: bool = False,
    climb: bool = False,
) -> Lobes:
    """Measure `gain` on the grid `t`. Give `mainlobe` to fix its edges instead of finding them.

    `logarithmic` says that t is ln r. `climb` measures from the top of the lobe that holds the
    focus, instead of from the focus.
    """
    index, centre, top = int(np.searchsorted(t, focus)), float(focus), 1.0
    if climb:
        index = _summit(gain, index)
        centre, top = vertex(t, gain, index)
        gain = gain / top
    sides = [(t[index::-1], gain[index::-1]), (t[index:], gain[index:])]
    mainlobe = mainlobe or (_first_minimum(*sides[0]), _first_minimum(*sides[1]))
    half_power = half_power_point(*sides[0]), half_power_point(*sides[1])
    low, high = (_skirt_edge(t, centre, place, logarithmic) for place in half_power)
    skirt = _skirt(t, gain, (low, high))
    sidelobes = _sidelobes(t, gain, mainlobe)
    return Lobes(mainlobe, half_power, *sidelobes, *skirt, (low, high), centre, top)


def _summit(gain: Array, index: int) -> int:
    """The local maximum that is reached by going uphill from `index`."""
    way = -1 if index and gain[index - 1] > gain[index] else 1
    falls = np.append(np.diff(gain[index::way]) < 0, True)
    return index + way * int(falls.argmax())


def _sidelobes(
    t: Array, gain: Array, mainlobe: tuple[float, float]
) -> tuple[float | None, float | None, float | None]:
    """The highest sidelobe's place, PSLL = max_S G and ISLL = ∫_S G dt / ∫_M G dt.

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
    """Where one side's skirt starts, if it does so on the cut. Ranges are counted in 1/r."""
    if half is None:
        return None
    offset = SKIRT_OFFSETS * (half - centre)
    if logarithmic:
        change = SKIRT_OFFSETS * math.expm1(centre - half)
        offset = -math.log1p(change) if change > -1 else math.inf
    return centre + offset if t[0] <= centre + offset <= t[-1] else None


def _skirt(t: Array, gain: Array, edges: Span) -> tuple[float | None, float | None]:
    """The place and level of the highest gain at or beyond the edges."""
    found = []
    for way, edge in zip((-1, 1), edges, strict=True):
        if edge is not None:
            after = min(int(np.searchsorted(t, edge, "right")), len(t) - 1)
            start = after if way > 0 else after - 1
            place, level = vertex(t, gain, start + way * int(gain[start::way].argmax()))
            if way * (place - edge) >= 0:
                found.append((level, place))
            pair = slice(after - 1, after + 1)
            found.append((float(np.interp(edge, t[pair], np.sqrt(gain[pair]))) ** 2, edge))
    if not found:
        return None, None
    level, place = max(found)
    return place, level


def vertex(t: Array, values: Array, index: int) -> tuple[float, float]:
    """The extremum of the parabola through a sample and its neighbours, if they bracket one."""
    if 0 < index < len(t) - 1:
        (t0, t1, t2), (v0, v1, v2) = t[index - 1 : index + 2], values[index - 1 : index + 2]
        before, after = (v1 - v0) / (t1 - t0), (v2 - v1) / (t2 - t1)
        if before * after < 0:
            bend = (after - before) / (t2 - t0)
            slope = before + bend * (t1 - t0)
            return float(t1 - slope / bend / 2), float(v1 - slope**2 / bend / 4)
    return float(t[index]), float(values[index])


def half_power_point(t: Array, gain: Array) -> float | None:
    """Where samples that run outward from the focus first fall to ½."""
    after = int(np.argmax(gain < 0.5))
    if after == 0:
        return None
    (t0, t1), (g0, g1) = t[after - 1 : after + 1], gain[after - 1 : after + 1]
    slope = (g1 - g0) / (t1 - t0)
    place = t0 + (0.5 - g0) / slope
    if after > 1:  # one Newton step on the parabola through the sample before
        bend = (slope - (g0 - gain[after - 2]) / (t0 - t[after - 2])) / (t1 - t[after - 2])
        place -= bend * (place - t0) * (place - t1) / slope
    return float(np.clip(place, min(t0, t1), max(t0, t1)))


def _first_minimum(t: Array, gain: Array) -> float:
    """The first local minimum of samples that run outward from the focus, or their end."""
    start = int(np.argmax(gain < _FLAT_TOP))
    if start == 0:
        return float(t[-1])
    for stop in (start + _FIRST_LOOK, len(gain)):  # it is usually near
        amplitude = np.sqrt(gain[start:stop])
        risen = amplitude - np.minimum.accumulate(amplitude) > NOISE
        if risen.any():
            return vertex(t, gain, start + int(np.argmin(amplitude[: np.argmax(risen)])))[0]
    return float(t[-1])


def _split_integral(t: Array, gain: Array, edges: tuple[float, float]) -> tuple[float, float]:
    """∫G inside the edges, and outside them, by the trapezoid rule."""
    doubled_areas = np.diff(t) * (gain[1:] + gain[:-1])
    first = max(int(np.searchsorted(t, edges[0])) - 1, 0)
    last = int(np.searchsorted(t, edges[1], "right"))
    marks, touching = t[first : last + 1], doubled_areas[first:last]
    share = np.diff(np.clip(marks, *edges)) / np.diff(marks)
    outside = doubled_areas[:first].sum() + touching @ (1 - share) + doubled_areas[last:].sum()
    return float(touching @ share / 2), float(outside / 2)
