"""Measure a beam: its width, its depth, its ridge and its efficiency."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .closed_forms import beamwidth, depth_limit
from .geometry import Array, FocusedArray, phase_rate
from .pattern import field, focused, power
from .sidelobes import (
    Cut,
    Lobes,
    Span,
    angle_cut,
    elevation_cut,
    find_lobes,
    half_power_point,
    range_cut,
    segment_nodes,
    upsampled_power,
    vertex,
)

# The beam's own axis: the highest gain over angle at each range, and its half-power ends.

_PANEL_PHASE = 38.0  # radians across a panel; its polynomial is then good to 1e-5
_DENSITY = 128
_STRIDE = 2.0
_CHECKS_PER_DEPTH = 6  # to each half-depth of the untapered beam
_MAX_CHECKS = 200
NEAREST = 20.0  # the search gives up this many times nearer than the focus


def fan(beam: FocusedArray, inv_range: ArrayLike) -> tuple[Array, Array]:
    """The lowest and highest angle that the beam can fill at each 1/r.

    The rays from the aperture through the focus bound it, with a margin for diffraction.
    """
    u = np.asarray(inv_range)[..., None]
    if not beam.is_in_plane_ula:
        return _fan_in_space(beam, u)
    sine = np.sin(beam.focus_angle)
    x = beam.aperture * np.array([-0.5, -0.25, 0.0, 0.25, 0.5])
    across = beam.focus_range * sine - x
    slope = across / np.hypot(across, beam.focus_range * np.cos(beam.focus_angle))
    miss = x * u * (1 - slope**2)
    reach = 1 - miss * x * u
    ray = np.where(reach > 0, miss + slope * np.sqrt(np.abs(reach)), np.sign(x))
    low, high = ray.min(axis=-1), ray.max(axis=-1)
    margin = (high - low) / 8 + 2.5 / beam.aperture
    return np.arcsin(np.maximum(low - margin, -1)), np.arcsin(np.minimum(high + margin, 1))


def _fan_in_space(beam: FocusedArray, u: Array) -> tuple[Array, Array]:
    """The same for any shape, from where each probe's ray leaves the sphere of radius 1/u."""
    starts = beam.probes[:3]
    rays = beam.focus_point[:, None] - starts
    rays /= np.maximum(np.linalg.norm(rays, axis=0), beam.least_distance)
    misses = starts - rays * (rays * starts).sum(axis=0)
    reach = np.sqrt(np.maximum(1 - u**2 * (misses**2).sum(axis=0), 0))
    angles = np.arctan2(u * misses[0] + reach * rays[0], u * misses[2] + reach * rays[2])
    angles = np.clip(angles, -np.pi / 2, np.pi / 2)
    low, high = angles.min(axis=-1), angles.max(axis=-1)
    margin = (high - low) / 8 + 3 * beamwidth(beam)
    return np.maximum(low - margin, -np.pi / 2), np.minimum(high + margin, np.pi / 2)


def ridge_peak(beam: FocusedArray, weights: Array, inv_range: float) -> tuple[float, float]:
    """The angle and gain of the beam's highest point at 1/r. Grating lobes are other beams."""
    return _crest(beam, focused(beam, weights), inv_range)


def _crest(beam: FocusedArray, weights: Array, inv_range: float) -> tuple[float, float]:
    low, high = fan(beam, inv_range)
    panels = int((high - low) * phase_rate(beam, inv_range) / _PANEL_PHASE) + 1
    edges = low + (high - low) / panels * np.arange(panels + 1)
    values = field(beam, weights, segment_nodes(edges[:-1], edges[1:]), inv_range, fast=True)
    levels = upsampled_power(values, _DENSITY)
    angles = low + (high - low) / len(levels) * np.arange(len(levels))
    return vertex(angles, levels, int(np.argmax(levels)))


def ridge_ends(
    beam: FocusedArray, weights: Array, near: float, peak: float, far: float
) -> tuple[float | None, float]:
    """The near and far range where the crest falls to ½, searched outward from `near` and `far`.

    The weights' field is 1 at the range `peak`, and `near` and `far` are ranges where its power is
    still ½ or more. The far end may be infinite; the near end is None if it was not found, or not
    sought because the far end is infinite.
    """
    outer = _crossing(beam, weights, 1 / peak, 1 / far, 0.0)
    if not outer:
        return None, np.inf
    inner = _crossing(beam, weights, 1 / peak, 1 / near, max(NEAREST / beam.focus_range, 1 / near))
    return 1 / inner if inner else None, 1 / outer


def _crossing(
    beam: FocusedArray, weights: Array, centre: float, start: float, end: float
) -> float | None:
    """The first 1/r from `start` toward `end` at which the crest falls to ½.

    1/height is close to a straight line in the distance from `centre`, so the search uses it.
    """
    seen: dict[float, tuple[float, float]] = {}

    def excess(u: float) -> float:
        if u not in seen:
            seen[u] = _crest(beam, weights, u)
        return 2 - 1 / max(seen[u][1], 1e-6)

    def refined(inside: float, outside: float) -> float:
        return float(
            scipy.optimize.brentq(excess, inside, outside, xtol=2e-4 * abs(inside - centre))
        )

    if excess(start) < 1e-5:  # single precision cannot tell this from ½
        return start
    here, found = start, None
    while found is None and here != end:
        ahead = centre + (here - centre) * min(1.05 / max(1 - excess(here), 0.01), _STRIDE)
        ahead = min(ahead, end) if end > centre else max(ahead, end)
        here, found = ahead, refined(here, ahead) if excess(ahead) < 0 else None
    # A rough taper's crest ripples, and a stride may have crossed a dip. The gain along the line
    # through the crests seen is a cheap lower bound, which clears most of the way.
    last, known = end if found is None else found, sorted(seen)
    count = int(min(abs(last - start) * depth_limit(beam) * _CHECKS_PER_DEPTH, _MAX_CHECKS))
    way = np.linspace(start, last, count + 2)[:-1]
    line = np.arcsin(np.interp(way, known, np.sin([seen[u][0] for u in known])))
    doubtful = np.flatnonzero(power(field(beam, weights, line[1:], way[1:], fast=True)) < 0.5)
    cost = phase_rate(beam, max(start, last)) / phase_rate(beam, 0)  # soars where Fresnel fails
    for index in doubtful[: int(_MAX_CHECKS / cost)]:
        if excess(way[index + 1]) < 0:
            return refined(way[index] if excess(way[index]) >= 0 else start, way[index + 1])
    return found


# Everything that is measured on a taper's pattern.

_SAMPLES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Measurement:
    """The lobes of each cut, and the half-power ranges on the cut and along the ridge.

    `peak_range` is None where the gain rises all the way from the focus to an end of the cut.
    """

    range: Lobes
    angle: Lobes
    depth: Span
    ridge: Span
    efficiency: float
    elevation: Lobes | None = None
    peak_range: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """JSON data."""
        items = vars(self).items()
        return {name: vars(value) if isinstance(value, Lobes) else value for name, value in items}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Measurement":
        """The reverse of `to_dict`."""
        cuts = [cut for cut in ("range", "angle", "elevation") if data[cut]]
        fields: dict[str, Any] = data | {cut: Lobes(**data[cut]) for cut in cuts}
        return cls(**fields)


def efficiency(weights: Array) -> float:
    """η = |Σw|² / (N Σ|w|²), from 0 to 1, for weights of shape (N,).

    It is the gain kept at the focus, against equal weights of the same power.

    References: Harris, "On the use of windows for harmonic analysis with the discrete Fourier
    transform", Proc. IEEE 66 (1978), where it is the processing gain.
    """
    return float(abs(weights.sum()) ** 2 / (len(weights) * power(weights).sum()))


def measure(beam: FocusedArray, weights: Array, *, ridge: bool = True) -> list[Measurement]:
    """Measure each row of (T, N) weights. The ridge is the slow part and can be left out."""
    in_range = cut_lobes(range_cut(beam), weights)
    in_angle = cut_lobes(angle_cut(beam), weights)
    in_elevation = (
        cut_lobes(elevation_cut(beam), weights) if beam.rows > 1 else [None] * len(weights)
    )
    return [
        _measurement(beam, row, along, across, upward, ridge=ridge)
        for row, along, across, upward in zip(
            weights, in_range, in_angle, in_elevation, strict=True
        )
    ]


def _measurement(
    beam: FocusedArray,
    weights: Array,
    along: Lobes,
    across: Lobes,
    upward: Lobes | None,
    *,
    ridge: bool,
) -> Measurement:
    unit = focused(beam, weights) / np.sqrt(along.top)  # its field is 1 at the peak
    peak = float(np.exp(along.centre)) if beam.has_amplitude_model else beam.focus_range
    log_near, log_far = along.half_power
    near = _before_the_cut(beam, unit) if log_near is None else float(np.exp(log_near))
    far = _beyond_the_cut(beam, unit) if log_far is None else float(np.exp(log_far))
    ends: Span = (None, None)
    if ridge:
        start = near or min(beam.range_limits[0], 0.99 * peak)  # the peak may be the cut's end
        ends = ridge_ends(beam, unit, start, peak, far)
    edges = range_cut(beam).edges
    summit = peak if edges[0] < along.centre < edges[-1] else None
    return Measurement(along, across, (near, far), ends, efficiency(weights), upward, summit)


def tilt(beam: FocusedArray, weights: Array) -> float:
    """The azimuth from the range cut to the line from the taper's centroid through the focus.

        tilt = atan2(x, z) - θ0 in radians, where (x, y, z) = focus - Σ|w_n| p_n / Σ|w_n|

    References: docs/method.md, "Metrics".
    """
    x, _, z = beam.focus_point - np.abs(weights) @ beam.xyz / np.abs(weights).sum()
    return float(np.arctan2(x, z) - beam.focus_angle)


def cut_lobes(
    cut: Cut,
    weights: Array,
    mainlobe: tuple[float, float] | None = None,
    density: int | None = None,
) -> Iterator[Lobes]:
    """The lobes for each row of weights, with a bounded batch in memory at a time."""
    density = density or cut.density
    t = cut.coordinates(density)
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
    """The near half-power range where the cut starts after it, if there is one within reach."""
    start = beam.range_limits[0]
    t = np.log(np.geomspace(start, min(beam.focus_range / NEAREST, start / 2), 500))
    found = half_power_point(t, power(field(beam, weights, beam.focus_angle, np.exp(-t))))
    return None if found is None else float(np.exp(found))


def _beyond_the_cut(beam: FocusedArray, weights: Array) -> float:
    """The far half-power range where the cut ends before it; infinite if there is none."""

    def excess(inv_range: float) -> float:
        return float(power(field(beam, weights, beam.focus_angle, inv_range))) - 0.5

    if excess(0.0) >= 0:
        return np.inf
    end = 1.001 / beam.range_limits[1]
    if excess(end) <= 0:  # an approximate cut may pass a crossing that is at its very end
        return 1 / end
    return float(1 / scipy.optimize.brentq(excess, 0.0, end, xtol=1e-30, rtol=1e-9))
