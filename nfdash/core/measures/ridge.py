"""The beam's own axis: the highest gain over angle at each range, and its half-power ends."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..closed_forms import beamwidth, depth_limit
from ..geometry import Array, Beam, phase_rate
from ..pattern import field, focused, power
from .cuts import panel_nodes, upsampled_power
from .lobes import vertex

_PANEL_PHASE = 38.0  # radians across a panel; its polynomial is then good to 1e-5
_DENSITY = 128
_STRIDE = 2.0
_CHECKS_PER_DEPTH = 6  # to each half-depth of the untapered beam
_MOST_CHECKS = 200
NEAREST = 20.0  # the search gives up this many times nearer than the focus


def fan(beam: Beam, nearness: ArrayLike) -> tuple[Array, Array]:
    """The lowest and highest angle that the beam can fill at each 1/r.

    The rays from the aperture through the focus bound it, with a margin for diffraction.
    """
    u = np.asarray(nearness)[..., None]
    if not beam.level_line:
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


def _fan_in_space(beam: Beam, u: Array) -> tuple[Array, Array]:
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


def crest(beam: Beam, weights: Array, nearness: float) -> tuple[float, float]:
    """The angle and gain of the beam's highest point at 1/r. Grating lobes are other beams."""
    return _crest(beam, focused(beam, weights), nearness)


def _crest(beam: Beam, weights: Array, nearness: float) -> tuple[float, float]:
    low, high = fan(beam, nearness)
    panels = int((high - low) * phase_rate(beam, nearness) / _PANEL_PHASE) + 1
    edges = low + (high - low) / panels * np.arange(panels + 1)
    values = field(beam, weights, panel_nodes(edges[:-1], edges[1:]), nearness, fast=True)
    levels = upsampled_power(values, _DENSITY)
    angles = low + (high - low) / len(levels) * np.arange(len(levels))
    return vertex(angles, levels, int(np.argmax(levels)))


def ridge_ends(
    beam: Beam, weights: Array, near: float, peak: float, far: float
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


def _crossing(beam: Beam, weights: Array, centre: float, start: float, end: float) -> float | None:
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
    count = int(min(abs(last - start) * depth_limit(beam) * _CHECKS_PER_DEPTH, _MOST_CHECKS))
    way = np.linspace(start, last, count + 2)[:-1]
    line = np.arcsin(np.interp(way, known, np.sin([seen[u][0] for u in known])))
    doubtful = np.flatnonzero(power(field(beam, weights, line[1:], way[1:], fast=True)) < 0.5)
    cost = phase_rate(beam, max(start, last)) / phase_rate(beam, 0)  # soars where Fresnel fails
    for index in doubtful[: int(_MOST_CHECKS / cost)]:
        if excess(way[index + 1]) < 0:
            return refined(way[index] if excess(way[index]) >= 0 else start, way[index + 1])
    return found
