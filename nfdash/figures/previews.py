"""Small plots of what was just read from a file, to check before it is used."""

import numpy as np

from ..core.geometry import Array
from ..model.settings.quantities import SMALL_M, rounded
from .style import Figure, Look, axis, figure, length_axis, line, markers
from .weights import above_phases

_FEW = 40  # values that can each have a dot


def values_figure(values: Array, look: Look) -> Figure:
    """Real values as they are; complex ones as magnitudes, above their phases."""
    phased, order = bool(np.imag(values).any()), np.arange(len(values))
    heights = np.abs(values) if phased else np.real(values)
    hover = "element %{x}: %{y:.4g}<extra></extra>"
    curve = line(order, heights, look.colour(0), look.stroke, name="Read", hovertemplate=hover)
    if len(values) <= _FEW:
        curve |= {"mode": "lines+markers", "marker": {"size": look.size / 2.5}}
    low, high = min(float(heights.min()), 0), max(float(heights.max()), 0)
    room = 0.05 * (high - low) or 1
    x = axis(look, "Element", (-0.5, len(values) - 0.5), fixedrange=True)
    limits = (low - room, high + room)
    if not phased:
        return figure(look, [curve], x, axis(look, "Value", limits, fixedrange=True))
    y = axis(look, "Ampl.", limits, fixedrange=True, tickvals=[0, rounded(high, 2)])
    return above_phases(look, curve, x, y, np.angle(values), heights)


def front_figure(positions_m: Array, look: Look) -> Figure:
    """The elements at centred (N, 3) positions, in x and y."""
    return _to_scale(positions_m, "y", look)


def top_figure(positions_m: Array, look: Look) -> Figure:
    """The same in x and z, with an arrow the way that the beam goes."""
    reach = _reach(positions_m)
    tip = {"x": 0, "y": 0.95 * reach}
    tail = {"ax": 0, "ay": 0.2 * reach, "axref": "x", "ayref": "y"}
    arrow = tip | tail | {"text": "", "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": look.ink}
    label = {"text": "Beam", "x": 0, "y": 0.8 * reach, "xanchor": "left", "xshift": 4}
    drawn = _to_scale(positions_m, "z", look)
    drawn["layout"]["annotations"] = [arrow, label | {"showarrow": False}]
    return drawn


def _reach(positions_m: Array) -> float:
    """From the centre to the edge of both views, so that they have one scale."""
    return 1.12 * float(np.abs(positions_m).max())


def _to_scale(positions_m: Array, upward: str, look: Look) -> Figure:
    size = look.size * float(np.clip(5 / np.sqrt(len(positions_m)), 0.12, 0.6))
    dots = markers(
        positions_m[:, 0],
        positions_m[:, "xyz".index(upward)],
        {"size": size, "color": look.colour(0)},
        name="Elements",
        hovertemplate="element %{pointNumber}<extra></extra>",
    )
    limits = (-_reach(positions_m), _reach(positions_m))
    unit = "mm" if limits[1] < SMALL_M else "m"
    x, y = (
        length_axis(look, name + " ({unit})", limits, unit=unit, ticks=4)
        | {"fixedrange": True, "constrain": "domain"}
        for name in ("x", upward)
    )
    return figure(look, [dots], x, y | {"scaleanchor": "x"})
