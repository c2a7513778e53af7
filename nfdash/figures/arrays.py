"""An array's elements where they stand, coloured by weight."""

from dataclasses import dataclass

import numpy as np

from ..core.geometry import Array
from ..model.evaluation import Result, wrapped_degrees
from ..model.settings.scenario import Scenario
from .style import (
    SCALE,
    Axis,
    Figure,
    Look,
    colourbar,
    figure,
    length_axis,
    length_hover,
    markers,
    unit_for,
)

PREVIEW_DOTS = 256  # Plotly draws each dot apart, so more would slow a drag
_LEAST_ASPECT = 0.4  # a thinner array is still drawn in a frame of this shape
_PHASE_REACHES = (10, 30, 90, 180)


@dataclass(frozen=True)
class Tint:
    """A value for each element, and the scale that colours it."""

    values: Array
    title: str
    low: float
    high: float


def phase_reach(phases_deg: Array) -> int:
    """The limit of a scale for these phases, in degrees."""
    return next(reach for reach in _PHASE_REACHES if np.abs(phases_deg).max(initial=0) <= reach)


def array_figure(result: Result, look: Look, *, by_phase: bool = False) -> Figure:
    """Coloured by amplitude, or by phase if asked or where only the phases differ."""
    weights, phases = result.weights, result.weight_phases_rad
    tint = Tint(weights, "Amplitude", min(float(weights.min()), 0), 1)
    if by_phase or (phases is not None and np.ptp(weights) < 1e-3):
        degrees = wrapped_degrees(np.zeros_like(weights) if phases is None else phases)
        tint = Tint(degrees, "Phase (°)", -phase_reach(degrees), phase_reach(degrees))
    if result.scenario.shape == "rectangle":
        return _panel(result, tint, look)
    return _dots(result.scenario, tint, look)


def _dots(scenario: Scenario, tint: Tint, look: Look) -> Figure:
    """A dot for each element, seen along the axis on which the array is thinnest."""
    positions_m = scenario.positions_m
    thinnest = 2 - int(np.ptp(positions_m, axis=0)[::-1].round(12).argmin())
    seen = [index for index in range(3) if index != thinnest]
    size = look.size * float(np.clip(6 / np.sqrt(len(positions_m)), 0.15, 0.7))
    kept = slice(None, None, len(positions_m) // PREVIEW_DOTS + 1 if look.preview else 1)
    dots = {
        "size": size * (2 if look.standalone else 1),
        "color": tint.values[kept],
        "cmin": tint.low,
        "cmax": tint.high,
        "colorscale": SCALE,
        "colorbar": colourbar(look, tint.title),
        "line": {"color": look.colour(1), "width": 0.3},
    }
    hover = "element %{pointNumber}: %{marker.color:.3f}<extra></extra>"
    hovering = {} if look.preview else {"hovertemplate": hover}
    across, up = positions_m[kept, seen].T
    trace = markers(across, up, dots, name="Elements", **hovering)
    return figure(look, [trace], *_axes(scenario, positions_m, seen, look))


def _panel(result: Result, tint: Tint, look: Look) -> Figure:
    """A cell for each element of a rectangle, which draws far faster than a dot."""
    scenario = result.scenario
    pitch_m = scenario.spacing * scenario.wavelength_m
    x, y = (pitch_m * (np.arange(n + 1) - n / 2) for n in (scenario.elements, scenario.rows))
    across, up = length_hover("x", scenario), length_hover("y", scenario)
    cells = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": tint.values.reshape(scenario.rows, -1).astype(np.float32),
        "zmin": tint.low,
        "zmax": tint.high,
        "colorscale": SCALE,
        "colorbar": colourbar(look, tint.title),
        "hovertemplate": f"x {across}, y {up}: %{{z:.3f}}<extra></extra>",
    }
    corners = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    return figure(look, [cells], *_axes(scenario, corners, [0, 1], look))


def _axes(scenario: Scenario, positions_m: Array, seen: list[int], look: Look) -> tuple[Axis, Axis]:
    """Two of x, y and z, to one scale."""
    low, high = positions_m[:, seen].min(axis=0), positions_m[:, seen].max(axis=0)
    widest = float((high - low).max()) or 1
    half = np.maximum(high - low, _LEAST_ASPECT * widest) / 2 + 0.05 * widest
    limits = [(middle - h, middle + h) for middle, h in zip((low + high) / 2, half, strict=True)]
    unit = unit_for(scenario, limits[int(half.argmax())])
    ticks = 6 if look.standalone else 3
    x, y = (
        length_axis(look, "xyz"[index] + " ({unit})", ends, unit=unit, ticks=ticks)
        for index, ends in zip(seen, limits, strict=True)
    )
    fixed = {"fixedrange": True, "constrain": "domain", "showgrid": False}
    return x | fixed, y | fixed | {"scaleanchor": "x"}
