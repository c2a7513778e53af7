"""Measure a beam: the lobes of its cuts, its depth, its ridge and its efficiency.

`measure` gathers everything into a `Measurement`. The ridge is the beam's own axis: the highest
gain over angle at each range. A taper can tilt it away from the range cut, so its half-power ends
are searched for separately, by `ridge_span`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .closed_forms import beamwidth, depth_limit
from .geometry import Array, FocusedArray, phase_rate
from .pattern import field, focused, power
from .sidelobes import (
    CUTS,
    Cut,
    Lobes,
    Span,
    find_lobes,
    half_power_point,
    range_cut,
    segment_nodes,
    upsampled_power,
    vertex,
)

_SEGMENT_PHASE = 38.0  # radians across a segment, whose polynomial is then good to 1e-5
_DENSITY = 128
_MAX_STEP_FACTOR = 2.0
_CHECKS_PER_DEPTH = 6  # per half-depth of the untapered beam
_MAX_CHECKS = 200
_MAX_RANGE_RATIO = 20.0  # The search stops at the focus range divided by this.
_STRAIGHT_UP = 1e-12  # A direction with a smaller horizontal part has no azimuth.
_SAMPLES_BEHIND = 512

_SAMPLES_AT_ONCE = 2_000_000


def fan(beam: FocusedArray, inv_range: ArrayLike) -> tuple[Array, Array]:
    """Return the lowest and the highest angle that the beam can fill at each 1/r, in radians.

    The rays from the aperture through the focus bound it, with a margin for diffraction.
    """
    u = np.asarray(inv_range)[..., None]
    if not beam.is_in_plane_ula:
        return _fan_in_space(beam, u)
    sine = np.sin(beam.focus_angle)
    x = beam.aperture * np.array([-0.5, -0.25, 0.0, 0.25, 0.5])
    across = sine - x / beam.focus_range
    slope = across / np.hypot(across, np.cos(beam.focus_angle))
    miss = x * u * (1 - slope**2)
    discriminant = 1 - miss * x * u
    ray = np.where(discriminant > 0, miss + slope * np.sqrt(np.abs(discriminant)), np.sign(x))
    low, high = ray.min(axis=-1), ray.max(axis=-1)
    margin = (high - low) / 8 + 2.5 / beam.aperture
    return np.arcsin(np.maximum(low - margin, -1)), np.arcsin(np.minimum(high + margin, 1))


def _fan_in_space(beam: FocusedArray, u: Array) -> tuple[Array, Array]:
    """Return `fan` for any shape, from where each probe's ray leaves the sphere of radius 1/u."""
    starts = beam.probes[:3]
    rays = beam.toward_focus(starts.T).T
    rays /= np.maximum(np.linalg.norm(rays, axis=0), beam.min_distance / beam.focus_range)
    misses = starts - rays * (rays * starts).sum(axis=0)
    half_chord = np.sqrt(np.maximum(1 - u**2 * (misses**2).sum(axis=0), 0))
    angles = np.arctan2(u * misses[0] + half_chord * rays[0], u * misses[2] + half_chord * rays[2])
    angles = np.clip(angles, -np.pi / 2, np.pi / 2)
    low, high = angles.min(axis=-1), angles.max(axis=-1)
    margin = (high - low) / 8 + 3 * beamwidth(beam)
    return np.maximum(low - margin, -np.pi / 2), np.minimum(high + margin, np.pi / 2)


def ridge_peak(beam: FocusedArray, weights: Array, inv_range: float) -> tuple[float, float]:
    """Return the angle and the gain of the beam's highest point at 1/r, grating lobes aside."""
    return _ridge_peak(beam, focused(beam, weights), inv_range)


def _ridge_peak(beam: FocusedArray, weights: Array, inv_range: float) -> tuple[float, float]:
    """Return `ridge_peak` for weights that are already scaled."""
    low, high = fan(beam, inv_range)
    segments = int((high - low) * phase_rate(beam, inv_range) / _SEGMENT_PHASE) + 1
    edges = low + (high - low) / segments * np.arange(segments + 1)
    values = field(beam, weights, segment_nodes(edges[:-1], edges[1:]), inv_range, fast=True)
    levels = upsampled_power(values, _DENSITY)
    angles = low + (high - low) / len(levels) * np.arange(len(levels))
    return vertex(angles, levels, int(np.argmax(levels)))


def _ridge_ends(
    beam: FocusedArray, weights: Array, near: float, peak: float, far: float
) -> tuple[float | None, float]:
    """Return the near and the far range at which the ridge falls to half power.

    The field of the weights is 1 at the range `peak`. The search runs outward from `near` and
    `far`, where the power is still ½ or more. The far end may be infinite. The near end is None if
    it was not found, or was not sought because the far end is infinite.
    """
    outer = _crossing(beam, weights, 1 / peak, 1 / far, 0.0)
    if not outer:
        return None, np.inf
    inner = _crossing(
        beam, weights, 1 / peak, 1 / near, max(_MAX_RANGE_RATIO / beam.focus_range, 1 / near)
    )
    return 1 / inner if inner else None, 1 / outer


def _crossing(
    beam: FocusedArray, weights: Array, centre: float, start: float, end: float
) -> float | None:
    """Return the first 1/r from `start` toward `end` at which the ridge falls to ½, or None.

    The search works on 1/G, which is nearly linear in the distance from `centre`.
    """
    seen: dict[float, tuple[float, float]] = {}

    def excess(u: float) -> float:
        if u not in seen:
            seen[u] = _ridge_peak(beam, weights, u)
        return 2 - 1 / max(seen[u][1], 1e-6)

    def refined(inside: float, outside: float) -> float:
        return float(
            scipy.optimize.brentq(excess, inside, outside, xtol=2e-4 * abs(inside - centre))
        )

    if excess(start) < 1e-5:  # Single precision cannot tell this from ½.
        return start
    here, crossing = start, None
    while crossing is None and here != end:
        ahead = centre + (here - centre) * min(1.05 / max(1 - excess(here), 0.01), _MAX_STEP_FACTOR)
        ahead = min(ahead, end) if end > centre else max(ahead, end)
        here, crossing = ahead, refined(here, ahead) if excess(ahead) < 0 else None
    # The ridge of a rough taper ripples, so a step may have jumped over a dip. The gain along the
    # line through the known ridge points is a cheap lower bound, which rules out most dips.
    last, known = end if crossing is None else crossing, sorted(seen)
    count = int(min(abs(last - start) * depth_limit(beam) * _CHECKS_PER_DEPTH, _MAX_CHECKS))
    checked = np.linspace(start, last, count + 2)[:-1]
    line = np.arcsin(np.interp(checked, known, np.sin([seen[u][0] for u in known])))
    doubtful = np.flatnonzero(power(field(beam, weights, line[1:], checked[1:], fast=True)) < 0.5)
    # This soars where the Fresnel model fails.
    cost = phase_rate(beam, max(start, last)) / phase_rate(beam, 0)
    for index in doubtful[: int(_MAX_CHECKS / cost)]:
        if excess(checked[index + 1]) < 0:
            return refined(
                checked[index] if excess(checked[index]) >= 0 else start, checked[index + 1]
            )
    return crossing


@dataclass(frozen=True)
class Measurement:
    """The lobes of each cut, and the half-power ranges on the range cut and along the ridge.

    `peak_range` is None where the gain rises all the way from the focus to an end of the cut, and
    `elevation` is None for an array with no height.
    """

    range: Lobes
    angle: Lobes
    depth: Span
    ridge: Span
    efficiency: float
    elevation: Lobes | None = None
    peak_range: float | None = None


def efficiency(weights: Array) -> float:
    """Return the taper efficiency η = |Σw|² / (N Σ|w|²), from 0 to 1, for (N,) weights.

    It is the gain kept at the focus, against equal weights of the same power.

    References: Harris, "On the use of windows for harmonic analysis with the discrete Fourier
    transform", Proc. IEEE 66 (1978), where it is the processing gain.
    """
    return float(abs(weights.sum()) ** 2 / (len(weights) * power(weights).sum()))


def measure(beam: FocusedArray, weights: Array, *, ridge: bool = True) -> list[Measurement]:
    """Measure each row of (T, N) weights. `ridge=False` skips the ridge, which is the slow part."""
    lobes = {name: list(cut_lobes(CUTS[name](beam), weights)) for name in cut_names(beam)}
    measurements = []
    for index, row in enumerate(weights):
        by_cut = {name: found[index] for name, found in lobes.items()}
        depth = depth_span(beam, row, by_cut["range"])
        measurement = gathered(beam, row, by_cut, depth)
        if ridge:
            measurement = replace(measurement, ridge=ridge_span(beam, row, by_cut["range"], depth))
        measurements.append(measurement)
    return measurements


def cut_names(beam: FocusedArray) -> tuple[str, ...]:
    """Return the names of the cuts that an array has. Only one with height resolves elevation."""
    return ("range", "angle", "elevation") if beam.has_height else ("range", "angle")


def gathered(
    beam: FocusedArray, weights: Array, lobes: dict[str, Lobes], depth: Span
) -> Measurement:
    """Return the Measurement, without its ridge, that holds the lobes of each of `cut_names`."""
    return Measurement(
        lobes["range"],
        lobes["angle"],
        depth,
        (None, None),
        efficiency(weights),
        lobes.get("elevation"),
        peak_range(beam, lobes["range"]),
    )


def depth_span(beam: FocusedArray, weights: Array, range_lobes: Lobes) -> Span:
    """Return the near and far half-power ranges on the range cut, or beyond its ends."""
    if beam.is_far:
        return None, np.inf
    scaled, _ = _scaled_to_peak(beam, weights, range_lobes)
    log_near, log_far = range_lobes.half_power
    near = _before_the_cut(beam, scaled) if log_near is None else float(np.exp(log_near))
    far = _beyond_the_cut(beam, scaled) if log_far is None else float(np.exp(log_far))
    return near, far


def peak_range(beam: FocusedArray, range_lobes: Lobes) -> float | None:
    """Return the range at which the mainlobe peaks, or None if that is an end of the range cut."""
    edges = range_cut(beam).edges
    return _top_range(beam, range_lobes) if edges[0] < range_lobes.centre < edges[-1] else None


def angular_span(cut: Cut, weights: Array, lobes: Lobes) -> Span:
    """Return the half-power angles of the angle or the elevation cut, for (N,) weights.

    A mainlobe that holds one end of the cut is followed past ±90°, behind the array. A flat array
    has the same pattern there as in front, so its beam is twice as wide as the angle from the end
    of the cut to the half-power point.
    """
    low, high = lobes.half_power
    found = [angle for angle in (low, high) if angle is not None]
    if len(found) != 1:
        return low, high
    end = cut.edges[-1 if high is None else 0]
    reach = np.clip(2 * (end - found[0]), -np.pi, np.pi)
    t = end + np.linspace(0, reach, _SAMPLES_BEHIND)
    levels = power(field(cut.beam, focused(cut.beam, weights), *cut.path(t))) / lobes.top
    behind = half_power_point(t, levels)
    return (low, behind) if high is None else (behind, high)


def _top_range(beam: FocusedArray, range_lobes: Lobes) -> float:
    return float(np.exp(range_lobes.centre)) if beam.has_amplitude_model else beam.focus_range


def _scaled_to_peak(beam: FocusedArray, weights: Array, range_lobes: Lobes) -> tuple[Array, float]:
    """Return the weights whose field is 1 at the peak of the range cut, and that peak's range."""
    return focused(beam, weights) / np.sqrt(range_lobes.top), _top_range(beam, range_lobes)


def ridge_span(beam: FocusedArray, weights: Array, range_lobes: Lobes, depth: Span) -> Span:
    """Return the near and far half-power ranges along the ridge, in wavelengths.

    `depth` is the `depth_span` of the (N,) `weights`. See `_ridge_ends` for ends that are missing.
    """
    if beam.is_far:
        return depth
    scaled, peak = _scaled_to_peak(beam, weights, range_lobes)
    near, far = depth
    start = near or min(beam.range_limits[0], 0.99 * peak)  # The peak may be the cut's end.
    return _ridge_ends(beam, scaled, start, peak, far or np.inf)


def tilt(beam: FocusedArray, weights: Array) -> float:
    """Return the azimuth from the range cut to the line from the taper's centroid to the focus.

        tilt = atan2(x, z) - θ0 in radians, where (x, y, z) = focus - Σ|w_n| p_n / Σ|w_n|

    References: docs/method.md, "Metrics".
    """
    x, _, z = beam.toward_focus(np.abs(weights) @ beam.xyz / np.abs(weights).sum())
    if np.hypot(x, z) < _STRAIGHT_UP:
        return 0.0
    return float(np.arctan2(x, z) - beam.focus_angle)


def cut_lobes(
    cut: Cut,
    weights: Array,
    mainlobe: tuple[float, float] | None = None,
    density: int | None = None,
) -> Iterator[Lobes]:
    """Yield the lobes for each row of (T, N) weights, in batches that bound the memory used."""
    density = density or cut.density
    t = cut.coordinates(density)
    if cut.logarithmic and cut.beam.is_far:  # This cut only shows the beam forming.
        whole = Lobes((float(t[0]), float(t[-1])), (None, None), centre=float(t[-1]))
        yield from [whole] * len(weights)
        return
    batch = max(1, _SAMPLES_AT_ONCE // len(t))
    for start in range(0, len(weights), batch):
        for row in cut.power(focused(cut.beam, weights[start : start + batch]), density):
            yield find_lobes(
                t,
                row,
                cut.focus,
                mainlobe,
                logarithmic=cut.logarithmic,
                climb=cut.beam.has_amplitude_model,
            )


def _before_the_cut(beam: FocusedArray, weights: Array) -> float | None:
    """Return the near half-power range if it lies before the cut starts, or None if not found."""
    start = beam.range_limits[0]
    t = np.log(np.geomspace(start, min(beam.focus_range / _MAX_RANGE_RATIO, start / 2), 500))
    log_range = half_power_point(t, power(field(beam, weights, beam.focus_angle, np.exp(-t))))
    return None if log_range is None else float(np.exp(log_range))


def _beyond_the_cut(beam: FocusedArray, weights: Array) -> float:
    """Return the far half-power range if it lies beyond the cut's end; it may be infinite."""

    def excess(inv_range: float) -> float:
        return float(power(field(beam, weights, beam.focus_angle, inv_range))) - 0.5

    if excess(0.0) >= 0:
        return np.inf
    end = 1.001 / beam.range_limits[1]
    if excess(end) <= 0:  # An approximate cut may miss a crossing at its very end.
        return 1 / end
    return float(1 / scipy.optimize.brentq(excess, 0.0, end, xtol=1e-30, rtol=1e-9))
