"""The beam's own axis: the highest gain over angle at each range, and its half-power ends."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from .cuts import panel_nodes, upsample
from .geometry import Array, Beam, fan, phase_rate
from .lobes import vertex
from .pattern import field, normalised, power

_PANEL_PHASE = 38.0  # radians across a panel; its polynomial is then good to 1e-5
_DENSITY = 128
_STRIDE = 2.0
_NEAREST = 20.0  # the search gives up this many times nearer than the focus


def crest(beam: Beam, weights: Array, nearness: float) -> tuple[float, float]:
    """The angle and gain of the beam's highest point at 1/r. Grating lobes are other beams."""
    low, high = fan(beam, nearness)
    panels = int((high - low) * phase_rate(beam, nearness) / _PANEL_PHASE) + 1
    edges = low + (high - low) / panels * np.arange(panels + 1)
    values = field(
        beam, normalised(weights), panel_nodes(edges[:-1], edges[1:]), nearness, fast=True
    )
    gain = power(upsample(values, _DENSITY))
    angles = low + (high - low) / len(gain) * np.arange(len(gain))
    return vertex(angles, gain, int(np.argmax(gain)))


def ridge_ends(beam: Beam, weights: Array, near: float, far: float) -> tuple[float | None, float]:
    """The near and far range where the crest falls to ½, searched outward from `near` and `far`.

    Those are ranges where the gain is still ½ or more. The far end may be infinite; the near end
    is None if it was not found, or not sought because the far end is infinite.
    """
    centre = 1 / beam.focus_range

    def height(nearness: float) -> float:
        return crest(beam, weights, nearness)[1]

    outer = _crossing(height, centre, 1 / far, 0.0)
    if not outer:
        return None, np.inf
    inner = _crossing(height, centre, 1 / near, _NEAREST * centre)
    return 1 / inner if inner else None, 1 / outer


def _crossing(
    height: Callable[[float], float], centre: float, start: float, end: float
) -> float | None:
    """Walk from `start` toward `end` until the height falls below ½, and refine that point.

    1/height is close to a straight line in the distance from the centre, so the search uses it.
    """

    @cache
    def excess(stretch: float) -> float:
        return 2 - 1 / height(max(centre + stretch * (start - centre), 0))

    here, last = 1.0, (end - centre) / (start - centre)
    if excess(here) < 1e-5:  # single precision cannot tell this from ½
        return start
    while here < last:
        ahead = min(here * min(1.05 / max(1 - excess(here), 0.01), _STRIDE), last)
        if excess(ahead) < 0:
            return centre + float(brentq(excess, here, ahead, rtol=2e-4)) * (start - centre)
        here = ahead
    return None
