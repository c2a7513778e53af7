"""The gain along the two cuts, at as many points as draw it well."""

from dataclasses import dataclass

import numpy as np

from ..core import search
from ..core.geometry import Array, Beam
from ..core.maps import Limits
from ..core.measures import cuts
from ..core.pattern import decibels, gain
from ..model import realise
from ..model.evaluation import Result
from ..model.memo import Memo
from ..model.settings.hardware import Hardware
from ..model.settings.scenario import Scenario
from .band import tuned

_POINTS = 400
_POINTS_PER_PANEL = 48
_ON_THE_CUT = 1e-3  # in degrees or as a share of the range: what typing four digits may leave


@dataclass(frozen=True)
class Sampling:
    """Points of one cut: where they are drawn (metres or degrees), and their angle and 1/r."""

    x: Array
    angle: Array
    nearness: Array

    def __getitem__(self, kept: Array) -> "Sampling":
        return Sampling(self.x[kept], self.angle[kept], self.nearness[kept])


def cut_curves(
    results: list[Result], along: str, window: Limits, offset: float = 0
) -> tuple[Sampling, Array]:
    """The points of the "range" or "angle" cut in the window, and each result's dB at them."""
    points = sample_cut(results[0].scenario, along, window, tuned(results[0], 0))
    return points, cut_levels(results, points, offset)


def sample_cut(
    scenario: Scenario, along: str, window: Limits, beam: Beam | None = None
) -> Sampling:
    """Enough points to resolve every lobe of the "range" or "angle" cut inside the window.

    A preview gives its own `beam`, whose cuts it has already split into panels.
    """
    if along == "range":
        cut = cuts.range_cut(beam or scenario.beam)
        limits = np.log(np.array(window) / scenario.wavelength_m)
    else:
        cut = cuts.angle_cut(beam or scenario.beam)
        limits = np.radians(window)
    low, high = np.clip(limits, cut.edges[0], cut.edges[-1])
    inner = cut.edges[(cut.edges > low) & (cut.edges < high)]
    marks = np.concatenate([[low], inner, [high]])
    steps = np.maximum(_POINTS * np.diff(marks) / max(high - low, 1e-300), 2)
    widths = np.diff(cut.edges)[np.searchsorted(cut.edges[1:-1], marks[:-1], "right")]
    steps = np.maximum(steps, _POINTS_PER_PANEL * np.diff(marks) / widths).astype(int)
    t = np.interp(np.arange(steps.sum() + 1), np.append(0, np.cumsum(steps)), marks)
    return Sampling(to_plot_units(scenario, along, t), *cut.path(t)[:2])


def to_plot_units(scenario: Scenario, along: str, t: Array) -> Array:
    """A cut's coordinate in metres or degrees."""
    return np.exp(t) * scenario.wavelength_m if along == "range" else np.degrees(t)


def cut_levels(results: list[Result], points: Sampling, offset: float = 0) -> Array:
    """Each result's gain in dB at that offset in the band, shape (results, points)."""
    feeds, beam = np.array([result.feed for result in results]), tuned(results[0], offset)
    return decibels(gain(beam, feeds, points.angle, points.nearness, fast=results[0].is_preview))


def outline(levels: Array) -> Array:
    """The indices worth drawing. Of too many, each run keeps its highest and lowest."""
    run = len(levels) // _POINTS
    if run < 3:
        return np.arange(len(levels))
    runs = np.pad(levels, (0, -len(levels) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    return np.unique(np.r_[0, len(levels) - 1, starts + runs.argmax(1), starts + runs.argmin(1)])


def error_band(result: Result, hardware: Hardware, points: Sampling, offset: float = 0) -> Array:
    """The mean, 5th and 95th percentile of the gain over the trials, in dB, shape (3, points)."""
    trials = realise.trial_weights(result.scenario.beam, result.feed, hardware)
    gains = gain(tuned(result, offset), trials, points.angle, points.nearness, fast=True)
    return decibels([gains.mean(axis=0), *np.percentile(gains, [5, 95], axis=0)])


def envelope_levels(result: Result, ranges_m: Array, offset: float, memo: Memo) -> Array:
    """The highest gain over all angles at each range, in dB."""
    beam, ranges = tuned(result, offset), ranges_m / result.scenario.wavelength_m
    key = (beam, result.feed.tobytes(), "envelope", ranges.astype(np.float32).tobytes())
    return decibels(
        memo("picture", key, lambda: search.envelope(beam, result.feed, ranges).tolist())
    )


def zone_crossings(scenario: Scenario, along: str) -> list[Limits]:
    """The stretches of the "range" or "angle" cut that lie in a zone, in metres or degrees."""
    stretches: list[Limits] = []
    for zone in scenario.zones:
        if not zone.reaches(scenario.focus_elevation_deg):
            continue
        first, last, near, far = zone.limits(scenario.rayleigh_m)
        if along == "range":
            if first - _ON_THE_CUT <= scenario.focus_angle_deg <= last + _ON_THE_CUT:
                stretches.append((near, far))
            continue
        angles = np.linspace(first, last, _POINTS)
        ranges = scenario.wavelength_m / scenario.beam.angle_cut_nearness(np.radians(angles))
        inside = (ranges >= near * (1 - _ON_THE_CUT)) & (ranges <= far * (1 + _ON_THE_CUT))
        starts, ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
        stretches += zip(angles[starts].tolist(), angles[ends - 1].tolist(), strict=True)
    return stretches
