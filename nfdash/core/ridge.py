"""The beam's own axis: the highest gain over angle at each range, and its half-power ends."""

import numpy as np
import scipy

from .closed_forms import depth_limit
from .cuts import panel_nodes, upsample
from .geometry import Array, Beam, fan, phase_rate
from .lobes import vertex
from .pattern import field, gain, normalised, power

_PANEL_PHASE = 38.0  # radians across a panel; its polynomial is then good to 1e-5
_DENSITY = 128
_STRIDE = 2.0
_CHECKS_PER_DEPTH = 6  # to each half-depth of the untapered beam
_MOST_CHECKS = 200
NEAREST = 20.0  # the search gives up this many times nearer than the focus


def crest(beam: Beam, weights: Array, nearness: float) -> tuple[float, float]:
    """The angle and gain of the beam's highest point at 1/r. Grating lobes are other beams."""
    low, high = fan(beam, nearness)
    panels = int((high - low) * phase_rate(beam, nearness) / _PANEL_PHASE) + 1
    edges = low + (high - low) / panels * np.arange(panels + 1)
    values = field(
        beam, normalised(weights), panel_nodes(edges[:-1], edges[1:]), nearness, fast=True
    )
    levels = power(upsample(values, _DENSITY))
    angles = low + (high - low) / len(levels) * np.arange(len(levels))
    return vertex(angles, levels, int(np.argmax(levels)))


def ridge_ends(beam: Beam, weights: Array, near: float, far: float) -> tuple[float | None, float]:
    """The near and far range where the crest falls to ½, searched outward from `near` and `far`.

    Those are ranges where the gain is still ½ or more. The far end may be infinite; the near end
    is None if it was not found, or not sought because the far end is infinite.
    """
    outer = _crossing(beam, weights, 1 / far, 0.0)
    if not outer:
        return None, np.inf
    inner = _crossing(beam, weights, 1 / near, NEAREST / beam.focus_range)
    return 1 / inner if inner else None, 1 / outer


def _crossing(beam: Beam, weights: Array, start: float, end: float) -> float | None:
    """The first 1/r from `start` toward `end` at which the crest falls to ½.

    1/height is close to a straight line in the distance from the focus, so the search uses it.
    """
    centre, seen = 1 / beam.focus_range, dict[float, tuple[float, float]]()

    def excess(u: float) -> float:
        if u not in seen:
            seen[u] = crest(beam, weights, u)
        return 2 - 1 / seen[u][1]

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
    doubtful = np.flatnonzero(gain(beam, weights, line[1:], way[1:], fast=True) < 0.5)
    cost = phase_rate(beam, max(start, last)) / phase_rate(beam, 0)  # soars where Fresnel fails
    for index in doubtful[: int(_MOST_CHECKS / cost)]:
        if excess(way[index + 1]) < 0:
            return refined(way[index] if excess(way[index]) >= 0 else start, way[index + 1])
    return found
