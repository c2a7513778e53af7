"""Converged sampling of the cuts through the focus.

A cut is split into panels on which a polynomial matches every element's phasor. The field is
summed at the Chebyshev nodes alone and interpolated from there to a dense grid. The panels do not
depend on the weights, so a taper measures the same alone and in company.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from ..geometry import Array, Beam
from ..paths import cosine_and_sine, path_ratio
from ..pattern import field, power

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


def panel_nodes(starts: Array, ends: Array) -> Array:
    """The nodes of each panel, shape (panels, ORDER)."""
    return starts[:, None] + np.outer(ends - starts, (NODES + 1) / 2)


@dataclass(frozen=True)
class Cut:
    """A path through the focus. Its coordinate is an angle or, if `logarithmic`, ln r."""

    beam: Beam
    path: Path
    focus: float
    edges: Array
    logarithmic: bool = False

    @property
    def density(self) -> int:
        """The samples to a panel that its metrics need."""
        if self.beam.condensed and len(self.edges) > _MANY_PANELS:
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
        t = np.append(panel_nodes(self.edges[:-1], self.edges[1:]), self.edges[-1])
        precise = np.ones(len(t), bool)
        if self.beam.condensed and not (self.beam.fresnel and self.beam.ring):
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
def range_cut(beam: Beam) -> Cut:
    """θ = θ0, across `beam.range_limits`."""

    def path(log_range: Array) -> tuple[Array, Array]:
        return np.full_like(log_range, beam.focus_angle), np.exp(-log_range)

    near, far = np.log(beam.range_limits)
    return replace(_cut(beam, path, near, np.log(beam.focus_range), far), logarithmic=True)


@lru_cache(maxsize=8)
def angle_cut(beam: Beam) -> Cut:
    """θ over ±90°, on the arc or the ring."""

    def path(angle: Array) -> tuple[Array, Array]:
        return angle, beam.angle_cut_nearness(angle)

    return _cut(beam, path, -np.pi / 2, beam.focus_angle, np.pi / 2)


@lru_cache(maxsize=8)
def elevation_cut(beam: Beam) -> Cut:
    """ε over ±90°, at θ0 and r0."""

    def path(elevation: Array) -> tuple[Array, Array, Array]:
        same = np.ones_like(elevation)
        return beam.focus_angle * same, same / beam.focus_range, elevation

    return _cut(beam, path, -np.pi / 2, beam.focus_elevation, np.pi / 2)


def _cut(beam: Beam, path: Path, start: float, focus: float, end: float) -> Cut:
    """Halve each panel until the series of a few probe elements have converged on it."""
    edges = np.append(np.linspace(start, focus, 4, endpoint=False), np.linspace(focus, end, 5))
    starts, ends = edges[:-1], edges[1:]
    probes = _probes(beam, path, edges)
    for _ in range(_MAX_SPLITS):
        noise = np.full(len(starts), NOISE)
        if beam.condensed:
            ordered = np.sort(edges)
            panels_away = np.abs(ordered.searchsorted(starts) - ordered.searchsorted(focus))
            noise[panels_away > _PRECISE_PANELS] = _FAR_NOISE
        points = beam.points(*path(panel_nodes(starts, ends).ravel()))
        rough = _is_rough(beam, probes, points, noise)
        if not rough.any():
            break
        middles = (starts[rough] + ends[rough]) / 2
        edges = np.append(edges, middles)
        starts, ends = np.append(starts[rough], middles), np.append(middles, ends[rough])
    return Cut(beam, path, focus, np.sort(edges))


def _is_rough(beam: Beam, probes: Array, points: Array, allowed: Array) -> Array:
    """For each panel's run of ORDER points, whether any probe's series ends above `allowed`."""
    panels = len(points) // ORDER
    waves = np.array(cosine_and_sine(beam.phase(probes, points).T))
    if beam.attenuated:
        amplitude = beam.amplitude(probes, points).T / beam.mean_amplitude
        waves *= amplitude
        sizes = amplitude.max(axis=0).reshape(panels, ORDER)
        allowed = allowed * np.maximum(sizes.min(axis=1), 1)
        allowed = np.maximum(allowed, _ROUNDING * sizes.max(axis=1))
    real, imaginary = (waves.reshape(-1, ORDER) @ _TO_SERIES[-2:].T).reshape(2, -1, panels, 2)
    return np.sqrt(real**2 + imaginary**2).max(axis=(0, 2)) > allowed


def _probes(beam: Beam, path: Path, edges: Array) -> Array:
    """The array's own, and the elements that the cut passes closest to, where paths bend most."""
    if beam.level_line and not beam.attenuated:
        return beam.probes
    marks = np.linspace(edges[:-1], edges[1:], 5).ravel()
    closest = path_ratio(beam.terms, beam.points(*path(marks))).argmin(axis=1)
    return np.hstack([beam.probes, beam.terms[:, np.unique(closest)]])
