"""Sample the gain along the cuts, for plots and exports.

`along` names a cut: "range", "angle" or "elevation". Positions on a cut are in metres or degrees.
An `offset` is a frequency in the band, as band.py defines it, and axes.py chooses the limits.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core import peak_search, sidelobes
from ..core.geometry import Array, FocusedArray
from ..core.grids import Limits
from ..core.pattern import decibels, gain
from ..model.caching import Cache
from ..model.hardware import Hardware, in_batches, trial_weights
from ..model.result import Result
from ..model.scenario import Scenario
from .band import array_at_frequency, detuned

_POINTS = 400
_POINTS_PER_SEGMENT = 48
_ON_THE_CUT = 1e-3  # the error left by typing four digits, in degrees or as a fraction of range
_RANGE_SLACK = (1 - _ON_THE_CUT, 1 + _ON_THE_CUT)


@dataclass(frozen=True)
class CutPoints:
    """Points of one cut, each shape (P,).

    `x` is where they are drawn, in metres or degrees. `path` holds the angles in radians, 1/r with
    r in wavelengths and, on the elevation cut, the elevations in radians.
    """

    x: Array
    path: tuple[Array, ...]

    def __getitem__(self, kept: Array) -> "CutPoints":
        return CutPoints(self.x[kept], tuple(values[kept] for values in self.path))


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
    cut = sidelobes.CUTS[along](beam or scenario.beam)
    ends = (
        np.log(np.divide(limits, scenario.wavelength_m)) if along == "range" else np.radians(limits)
    )
    low, high = np.clip(ends, cut.edges[0], cut.edges[-1])
    inner = cut.edges[(cut.edges > low) & (cut.edges < high)]
    edges = np.concatenate([[low], inner, [high]])
    counts = np.maximum(_POINTS * np.diff(edges) / max(high - low, 1e-300), 2)
    widths = np.diff(cut.edges)[np.searchsorted(cut.edges[1:-1], edges[:-1], "right")]
    counts = np.maximum(counts, _POINTS_PER_SEGMENT * np.diff(edges) / widths).astype(int)
    t = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges)
    return CutPoints(to_plot_units(scenario, along, t), cut.path(t))


def to_plot_units(scenario: Scenario, along: str, t: Array) -> Array:
    """Convert a cut's coordinate, ln(r / λ) or radians, to metres or degrees."""
    return np.exp(t) * scenario.wavelength_m if along == "range" else np.degrees(t)


def cut_levels(results: list[Result], points: CutPoints, offset: float = 0) -> Array:
    """Return each result's gain in dB at this offset in the band, shape (results, points)."""
    weights, beam = (
        np.array([result.relative_weights for result in results]),
        array_at_frequency(results[0], offset),
    )
    is_preview = results[0].preview
    return decibels(gain(beam, weights, *points.path, fast=is_preview, keep=is_preview))


def pin_curve(result: Result, along: str, limits: Limits, offset: float) -> tuple[Array, Array]:
    """Return the positions and the dB levels of a pin's curve.

    They are cached, so a pin costs nothing while a slider moves within still axes.
    """
    weights = result.relative_weights.astype(complex).tobytes()
    return _pin_curve(result.scenario, weights, along, limits, offset)


@lru_cache(maxsize=64)
def _pin_curve(
    scenario: Scenario, weights: bytes, along: str, limits: Limits, offset: float
) -> tuple[Array, Array]:
    points, beam = sample_cut(scenario, along, limits), detuned(scenario.beam, scenario, offset)
    levels = decibels(gain(beam, np.frombuffer(weights, complex), *points.path))
    kept = decimate(levels)
    return points.x[kept], levels[kept]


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
    beam = array_at_frequency(result, offset)
    gains = np.vstack([gain(beam, batch, *points.path, fast=True) for batch in in_batches(trials)])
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
    for zone, (first, last, near, far) in zip(scenario.zones, scenario.zone_limits, strict=True):
        near, far = (near, far) if along == "range" else np.multiply((near, far), _RANGE_SLACK)
        is_ahead = first - _ON_THE_CUT <= scenario.focus_angle_deg <= last + _ON_THE_CUT
        if along == "elevation":
            if is_ahead and zone.elevations_deg and near <= scenario.focus_range_m <= far:
                spans.append(zone.elevations_deg)
            continue
        if not zone.reaches(scenario.focus_elevation_deg):
            continue
        if along == "range":
            spans += [(near, far)] if is_ahead else []
            continue
        angles = np.linspace(first, last, _POINTS)
        inv_ranges = scenario.beam.angle_cut_inv_range(np.radians(angles)) / scenario.wavelength_m
        inside = (near * inv_ranges <= 1) & (far * inv_ranges >= 1)
        starts, ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
        spans += zip(angles[starts].tolist(), angles[ends - 1].tolist(), strict=True)
    return spans
