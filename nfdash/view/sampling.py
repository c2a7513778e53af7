"""Sample the gain for plots and exports: curves along the two cuts, and maps as pixels.

`along` names a cut, "range" or "angle". Positions on a cut are in metres or in degrees. An `offset`
is a frequency in the band, as band.py defines it, and axes.py chooses the limits.
"""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass

import contourpy
import numpy as np

from ..core import grids, peak_search, sidelobes
from ..core.geometry import Array, FocusedArray
from ..core.grids import Limits
from ..core.pattern import decibels, gain
from ..model.caching import Cache, no_cache
from ..model.hardware import Hardware, trial_weights
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.units import rounded
from .axes import focal_plane_limits, map_limits
from .band import array_at_frequency
from .settings import Display

MAP_SIZE = 256
PREVIEW_MAP_SIZE = 128
_DEGREE = math.degrees(1)
_POINTS = 400
_POINTS_PER_SEGMENT = 48
_ON_THE_CUT = 1e-3  # the error left by typing four digits, in degrees or as a fraction of range


@dataclass(frozen=True)
class CutPoints:
    """Points of one cut, each shape (P,).

    `x` is where they are drawn, in metres or degrees. `angle` is in radians, and `inv_range` is 1/r
    with r in wavelengths.
    """

    x: Array
    angle: Array
    inv_range: Array

    def __getitem__(self, kept: Array) -> "CutPoints":
        return CutPoints(self.x[kept], self.angle[kept], self.inv_range[kept])


def cut_curves(
    results: list[Result], along: str, limits: Limits, offset: float = 0
) -> tuple[CutPoints, Array]:
    """Return points of a cut between the limits, and the gain in dB, shape (results, points)."""
    points = sample_cut(results[0].scenario, along, limits, array_at_frequency(results[0], 0))
    return points, cut_levels(results, points, offset)


def sample_cut(
    scenario: Scenario, along: str, limits: Limits, beam: FocusedArray | None = None
) -> CutPoints:
    """Return enough points to resolve every lobe of a cut between the limits.

    A preview passes its own `beam`, whose cuts it has already split into segments.
    """
    if along == "range":
        cut = sidelobes.range_cut(beam or scenario.beam)
        ends = np.log(np.array(limits) / scenario.wavelength_m)
    else:
        cut = sidelobes.angle_cut(beam or scenario.beam)
        ends = np.radians(limits)
    low, high = np.clip(ends, cut.edges[0], cut.edges[-1])
    inner = cut.edges[(cut.edges > low) & (cut.edges < high)]
    edges = np.concatenate([[low], inner, [high]])
    counts = np.maximum(_POINTS * np.diff(edges) / max(high - low, 1e-300), 2)
    widths = np.diff(cut.edges)[np.searchsorted(cut.edges[1:-1], edges[:-1], "right")]
    counts = np.maximum(counts, _POINTS_PER_SEGMENT * np.diff(edges) / widths).astype(int)
    t = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges)
    return CutPoints(to_plot_units(scenario, along, t), *cut.path(t)[:2])


def to_plot_units(scenario: Scenario, along: str, t: Array) -> Array:
    """Convert a cut's coordinate, ln(r / λ) or radians, to metres or degrees."""
    return np.exp(t) * scenario.wavelength_m if along == "range" else np.degrees(t)


def cut_levels(results: list[Result], points: CutPoints, offset: float = 0) -> Array:
    """Return each result's gain in dB at this offset in the band, shape (results, points)."""
    weights, beam = (
        np.array([result.relative_weights for result in results]),
        array_at_frequency(results[0], offset),
    )
    return decibels(gain(beam, weights, points.angle, points.inv_range, fast=results[0].preview))


def decimate(levels: Array) -> Array:
    """Return the indices of the points of a curve that are worth drawing.

    A long curve is split into runs, and each run keeps its highest and its lowest point.
    """
    run = len(levels) // _POINTS
    if run < 3:
        return np.arange(len(levels))
    runs = np.pad(levels, (0, -len(levels) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    return np.unique(np.r_[0, len(levels) - 1, starts + runs.argmax(1), starts + runs.argmin(1)])


def error_band(result: Result, hardware: Hardware, points: CutPoints, offset: float = 0) -> Array:
    """Return the mean, 5th and 95th percentile of the trials' gain in dB, shape (3, points)."""
    trials = trial_weights(result.scenario.beam, result.relative_weights, hardware)
    gains = gain(
        array_at_frequency(result, offset), trials, points.angle, points.inv_range, fast=True
    )
    return decibels([gains.mean(axis=0), *np.percentile(gains, [5, 95], axis=0)])


def envelope_levels(result: Result, ranges_m: Array, offset: float, cache: Cache) -> Array:
    """Return the highest gain over all angles at each range, in dB."""
    beam, ranges = array_at_frequency(result, offset), ranges_m / result.scenario.wavelength_m
    key = (beam, result.relative_weights.tobytes(), "envelope", ranges.astype(np.float32).tobytes())
    return decibels(
        cache(
            "picture",
            key,
            lambda: peak_search.envelope(beam, result.relative_weights, ranges).tolist(),
        )
    )


def zone_crossings(scenario: Scenario, along: str) -> list[Limits]:
    """Return the spans of a cut that lie in a quiet zone, in metres or degrees."""
    spans: list[Limits] = []
    for zone in scenario.zones:
        if not zone.reaches(scenario.focus_elevation_deg):
            continue
        first, last, near, far = zone.limits(scenario.rayleigh_m)
        if along == "range":
            if first - _ON_THE_CUT <= scenario.focus_angle_deg <= last + _ON_THE_CUT:
                spans.append((near, far))
            continue
        angles = np.linspace(first, last, _POINTS)
        ranges = scenario.wavelength_m / scenario.beam.angle_cut_inv_range(np.radians(angles))
        inside = (ranges >= near * (1 - _ON_THE_CUT)) & (ranges <= far * (1 + _ON_THE_CUT))
        starts, ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
        spans += zip(angles[starts].tolist(), angles[ends - 1].tolist(), strict=True)
    return spans


@dataclass(frozen=True)
class Image:
    """A map in dB, shape (y, x), with its pixels' edges and centres."""

    levels: Array
    x_edges: Array
    y_edges: Array
    x: Array
    y: Array

    def half_power_contour(self, peak: float = 1.0) -> Array:
        """Return the contour at half the linear gain `peak`, shape (P, 2), with NaN
        between loops.
        """
        level = float(decibels(peak / 2))
        points = contourpy.contour_generator(
            self.x, self.y, self.levels, line_type="ChunkCombinedNan"
        ).lines(level)[0][0]
        return np.empty((0, 2)) if points is None else np.asarray(points)


def map_image(
    result: Result, display: Display, cache: Cache = no_cache, size: int | None = None
) -> Image:
    """Return the map at the display's frequency, over angle and range or over the x-z plane."""
    scenario, is_polar = result.scenario, display.map == "polar"
    xs, ys = map_limits(scenario, display)
    if ys[0] < 0 < ys[1] and not scenario.positions_m[:, 2].any():
        ys = 0, ys[1]  # behind a flat array there is only a mirror image
    draw: Callable[..., Array]
    if is_polar:
        draw, limits = grids.polar_map, _scaled((xs, ys), (_DEGREE, scenario.wavelength_m))
    else:
        units = scenario.wavelength_m, scenario.wavelength_m
        draw, limits = grids.plane_map, _scaled((xs, ys), units)
    levels = _levels(draw, result, display.band_offset, limits, size or _map_size(result), cache)
    return _image(levels, xs, ys, log=is_polar)


def focal_plane_image(
    result: Result, offset: float, cache: Cache, size: int | None = None
) -> Image:
    """Return the map over azimuth and elevation, in degrees, at the range of the focus."""
    limits, size = focal_plane_limits(result.scenario), size or _map_size(result) // 2
    radians = _scaled(limits, (_DEGREE, _DEGREE))
    return _image(_levels(grids.focal_plane_map, result, offset, radians, size, cache), *limits)


def _map_size(result: Result) -> int:
    return PREVIEW_MAP_SIZE if result.preview else MAP_SIZE


def _scaled(limits: tuple[Limits, Limits], units: tuple[float, float]) -> list[Limits]:
    """Convert limits to wavelengths or radians, rounded so that all carriers share a
    cache entry.
    """
    return [
        (rounded(low / unit, 13), rounded(high / unit, 13))
        for (low, high), unit in zip(limits, units, strict=True)
    ]


def _levels(
    draw: Callable[..., Array],
    result: Result,
    offset: float,
    limits: list[Limits],
    size: int,
    cache: Cache,
) -> Array:
    """Return a map in dB, shape (size, size).

    A full map is rounded to 0.01 dB and cached. A preview is quicker to compute than to store.
    """
    beam, weights = array_at_frequency(result, offset), result.relative_weights
    if result.preview:
        return decibels(draw(beam, weights, *limits, size))

    def compute() -> str:
        levels = decibels(draw(beam, weights, *limits, size))
        return base64.b64encode(np.round(100 * levels).astype("<i2").tobytes()).decode()

    packed = cache("picture", (beam, weights.tobytes(), draw.__name__, *limits, size), compute)
    return np.frombuffer(base64.b64decode(packed), "<i2").reshape(size, size) / 100


def _image(levels: Array, xs: Limits, ys: Limits, *, log: bool = False) -> Image:
    x = np.linspace(*xs, 2 * len(levels) + 1)
    y = (np.geomspace if log else np.linspace)(ys[0], ys[1], 2 * len(levels) + 1)
    return Image(levels, x[::2], y[::2], x[1::2], y[1::2])
