"""Sample the gain along the cuts, for plots and exports.

`along` names a cut, "range" or "angle". Positions on a cut are in metres or in degrees. An `offset`
is a frequency in the band, as band.py defines it, and axes.py chooses the limits.
"""

from dataclasses import dataclass

import numpy as np

from ..core import peak_search, sidelobes
from ..core.geometry import Array, FocusedArray
from ..core.grids import Limits
from ..core.pattern import decibels, gain
from ..model.caching import Cache
from ..model.hardware import Hardware, trial_weights
from ..model.result import Result
from ..model.scenario import Scenario
from .band import array_at_frequency
from .maps import MAP_SIZE, Image, focal_plane_image, map_image  # noqa: F401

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
