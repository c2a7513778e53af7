"""Plots with a value for each element: the array, the weights, and the preview of an import.

The eigenvalues behind the Slepian weights are plotted here too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..content.variables import concentrations
from ..core.geometry import Array
from ..model.result import Result, wrapped_degrees
from ..model.scenario import Scenario
from ..model.units import SMALL_M, rounded
from ..view.results import ViewResults
from .style import (
    COLOUR_SCALE,
    Axis,
    Figure,
    Theme,
    Trace,
    as_text,
    axis,
    colourbar,
    figure,
    length_axis,
    length_hover,
    line,
    markers,
    round_ticks,
    taper_colours,
    translucent,
    unit_for,
)

_MAX_PREVIEW_DOTS = 256  # Plotly draws each dot apart, so more would slow a drag
_THINNED_ROW_HEIGHT = 0.12  # the height of a row of thinned elements, in amplitude
_MAX_MARKED_VALUES = 40  # values that can each have a dot
_MIN_MM_M = 1e-3  # An array that is smaller than this may be drawn in µm.
_MIN_ASPECT = 0.4  # a thinner array is still drawn in a frame of this shape
# The axis holds a lead of this fraction of the aperture, so that it stays still as the focus moves.
_USUAL_LEAD = 1 / 6
_PHASE_LIMITS_DEG = (10, 30, 90, 180)


@dataclass(frozen=True)
class _Colouring:
    """A value for each element, and the scale that colours it."""

    values: Array
    title: str
    low: float
    high: float


def _phase_limit(phases_deg: Array) -> int:
    """Return the limit of a scale that holds these phases, in degrees."""
    return next(limit for limit in _PHASE_LIMITS_DEG if np.abs(phases_deg).max(initial=0) <= limit)


def array_figure(result: Result, theme: Theme, *, by_phase: bool = False) -> Figure:
    """Plot the elements at their positions, coloured by amplitude.

    They are coloured by phase instead if that is asked for, or if only their phases differ.
    """
    weights, phases = result.weights, result.weight_phases_rad
    colouring = _Colouring(weights, "Amplitude", min(float(weights.min()), 0), 1)
    if by_phase or (phases is not None and np.ptp(weights) < 1e-3):
        degrees = wrapped_degrees(np.zeros_like(weights) if phases is None else phases)
        colouring = _Colouring(degrees, "Phase (°)", -_phase_limit(degrees), _phase_limit(degrees))
    if result.scenario.shape == "rectangle":
        return _cells(result, colouring, theme)
    return _dots(result.scenario, colouring, theme)


def _dots(scenario: Scenario, colouring: _Colouring, theme: Theme) -> Figure:
    """Draw a dot for each element, seen along the axis on which the array is thinnest."""
    positions_m = scenario.positions_m
    thinnest = 2 - int(np.ptp(positions_m, axis=0)[::-1].round(12).argmin())
    shown_axes = [index for index in range(3) if index != thinnest]
    size = theme.size * float(np.clip(6 / np.sqrt(len(positions_m)), 0.15, 0.7))
    kept = slice(None, None, len(positions_m) // _MAX_PREVIEW_DOTS + 1 if theme.preview else 1)
    dots = {
        "size": size * (2 if theme.standalone else 1),
        "color": colouring.values[kept],
        "cmin": colouring.low,
        "cmax": colouring.high,
        "colorscale": COLOUR_SCALE,
        "colorbar": colourbar(theme, colouring.title),
        "line": {"color": theme.colour(1), "width": 0.3},
    }
    hover = "element %{pointNumber}: %{marker.color:.3f}<extra></extra>"
    hovering = {} if theme.preview else {"hovertemplate": hover}
    across, up = positions_m[kept, shown_axes].T
    trace = markers(across, up, dots, name="Elements", **hovering)
    return figure(theme, [trace], *_axes(scenario, positions_m, shown_axes, theme))


def _cells(result: Result, colouring: _Colouring, theme: Theme) -> Figure:
    """Draw a heatmap cell for each element of a rectangle, which is far faster than a dot."""
    scenario = result.scenario
    x, y = (_cell_edges(coordinates) for coordinates in scenario.positions_m.T[:2])
    across, up = length_hover("x", scenario), length_hover("y", scenario)
    cells = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": colouring.values.reshape(len(y) - 1, -1).astype(np.float32),
        "zmin": colouring.low,
        "zmax": colouring.high,
        "colorscale": COLOUR_SCALE,
        "colorbar": colourbar(theme, colouring.title),
        "hovertemplate": f"x {across}, y {up}: %{{z:.3f}}<extra></extra>",
    }
    corners = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    return figure(theme, [cells], *_axes(scenario, corners, [0, 1], theme))


def _cell_edges(coordinates_m: Array) -> Array:
    """Return the edges of the cells along one axis, which lie halfway between the elements."""
    centres = np.pad(np.unique(coordinates_m), 1, mode="reflect", reflect_type="odd")
    return (centres[:-1] + centres[1:]) / 2


def _axes(
    scenario: Scenario, positions_m: Array, shown_axes: list[int], theme: Theme
) -> tuple[Axis, Axis]:
    """Return axes to one scale for two of x, y and z, which `shown_axes` gives by index."""
    low, high = positions_m[:, shown_axes].min(axis=0), positions_m[:, shown_axes].max(axis=0)
    widest = float((high - low).max()) or 1
    half = np.maximum(high - low, _MIN_ASPECT * widest) / 2 + 0.05 * widest
    limits = [(middle - h, middle + h) for middle, h in zip((low + high) / 2, half, strict=True)]
    longest = limits[int(half.argmax())]
    unit = "mm" if _MIN_MM_M < longest[1] < SMALL_M else unit_for(scenario, longest)
    ticks = 6 if theme.standalone else 3
    x, y = (
        length_axis(theme, "xyz"[index] + " ({unit})", ends, unit=unit, ticks=ticks)
        for index, ends in zip(shown_axes, limits, strict=True)
    )
    fixed = {"fixedrange": True, "constrain": "domain", "showgrid": False}
    return x | fixed, y | fixed | {"scaleanchor": "x"}


def weights_title(evaluated: ViewResults) -> str:
    """Return the heading of `weights_figure`."""
    return "Weights" if evaluated.view.scenario.shape == "line" else "Array"


def weights_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot each taper's amplitudes, or the selected taper alone if its weights are complex.

    An array that is not a line is drawn by `array_figure` instead.
    """
    if evaluated.view.scenario.shape != "line":
        return array_figure(evaluated.selected, theme)
    if evaluated.selected.weight_phases_rad is not None:
        return _complex_figure(evaluated, theme)
    thinned, count = bool(evaluated.view.hardware.keep_elements), evaluated.view.scenario.count
    lowest = (
        min(0.0, *(float((r.ideal or r).weights.min()) for r in evaluated.results.values())) - 0.03
    )
    data = list(_amplitudes(evaluated, thinned, theme))
    if thinned:
        data += _thinned_rows(evaluated, lowest, theme)
        lowest -= _THINNED_ROW_HEIGHT * len(evaluated.results)
    x = axis(theme, "Element", (-0.5, count - 0.5), fixedrange=True)
    ticks = [0, 0.5, 1] if thinned else [-1, -0.5, 0, 0.5, 1]
    y = axis(theme, "Amplitude", (lowest, 1.05), fixedrange=True, tickvals=ticks)
    return figure(theme, data, x, y)


def _complex_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the selected taper's amplitudes as bars, with its phases under them."""
    result, name = evaluated.selected, as_text(evaluated.label(evaluated.selected_index))
    colour, count = (
        taper_colours(evaluated.view, theme)[evaluated.selected_index],
        len(result.weights),
    )
    edges = np.repeat(np.arange(count + 1) - 0.5, 2)
    heights = np.concatenate([[0], np.repeat(result.weights, 2), [0]])
    bars = line(
        edges,
        heights,
        colour,
        0,
        fill="toself",
        fillcolor=translucent(colour, 0.75),
        name=name,
        hoveron="points",
        hovertemplate=f"{name}<br>%{{y:.3f}}<extra></extra>",
        showlegend=theme.standalone,
    )
    assert result.weight_phases_rad is not None
    x = axis(theme, "Element", (-0.5, count - 0.5), fixedrange=True)
    y = axis(theme, "Ampl.", (0, 1.05), fixedrange=True, tickvals=[0, 1])
    return _with_phase_plot(theme, bars, x, y, result.weight_phases_rad, result.weights)


def _with_phase_plot(
    theme: Theme, curve: Trace, x: Axis, y: Axis, phases_rad: Array, magnitudes: Array
) -> Figure:
    """Return a figure with a curve over the elements, and their phases in a subplot under it."""
    dots, below = _phase_dots(phases_rad, magnitudes, theme)
    above, below = y | {"domain": [0.57, 1]}, below | {"domain": [0, 0.43]}
    return figure(theme, [curve, dots], x | {"anchor": "y2"}, above, yaxis2=below)


def _amplitudes(evaluated: ViewResults, thinned: bool, theme: Theme) -> Iterator[Trace]:
    """Yield each real taper's curve, the ideal one if thinned. A complex one would hide
    the rest.
    """
    colours, elements = (
        taper_colours(evaluated.view, theme),
        np.arange(evaluated.view.scenario.count),
    )
    for index, result in evaluated.results.items():
        if result.weight_phases_rad is not None:
            continue
        name, selected = as_text(evaluated.label(index)), index == evaluated.selected_index
        yield line(
            elements,
            (result.ideal if thinned and result.ideal else result).weights,
            colours[index],
            theme.line_width * (1.5 if selected else 1),
            name=name,
            hovertemplate=f"{name}<br>element %{{x}}: %{{y:.3f}}<extra></extra>",
            showlegend=theme.standalone,
        )
        if selected and result.ideal and not thinned:
            yield line(
                elements,
                result.ideal.weights,
                theme.text_color,
                theme.line_width,
                "dot",
                name="Ideal",
            )


def _thinned_rows(evaluated: ViewResults, top: float, theme: Theme) -> Iterator[Trace]:
    """Yield, for each thinned taper, a row of ticks at the elements that are on."""
    colours = taper_colours(evaluated.view, theme)
    for row, (index, result) in enumerate(evaluated.results.items()):
        name, on = as_text(evaluated.label(index)), np.flatnonzero(result.weights)
        edge = {"color": colours[index], "width": 1.5}
        yield markers(
            on,
            np.full(len(on), top - _THINNED_ROW_HEIGHT * (row + 0.5)),
            {"symbol": "line-ns", "size": theme.size / 2, "color": colours[index], "line": edge},
            name=f"{name}, on",
            hovertemplate=f"{name}<br>element %{{x}} is on<extra></extra>",
        )


def _phase_dots(phases_rad: Array, magnitudes: Array, theme: Theme) -> tuple[Trace, Axis]:
    """Return the phases of the elements that are on, and a second y axis for them.

    They are dots, because a line would jump wherever the phase wraps.
    """
    on = np.flatnonzero(magnitudes)
    on = on[:: len(on) // _MAX_PREVIEW_DOTS + 1] if theme.preview else on
    degrees = wrapped_degrees(phases_rad[on])
    dots = markers(
        on,
        degrees,
        {"size": theme.size / (4.5 if len(on) > 40 else 2.5), "color": theme.text_color},
        name="Phase",
        yaxis="y2",
        hovertemplate="element %{x}: %{y:.1f}°<extra></extra>",
        showlegend=theme.standalone,
    )
    limit = _phase_limit(degrees)
    limits, ticks = (-1.08 * limit, 1.08 * limit), [-limit, 0, limit]
    return dots, axis(theme, "Phase (°)", limits, fixedrange=True, tickvals=ticks)


def phase_lead_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot how many cycles each element is ahead of the last to send, before any taper's phase.

    The phases are not wrapped, so steering shows as a ramp and focusing as a bowl.
    """
    beam = evaluated.view.scenario.beam
    cycles = (beam.focus_phase - beam.focus_phase.min()) / (2 * np.pi)
    colour = taper_colours(evaluated.view, theme)[evaluated.selected_index]
    dots = markers(
        np.arange(beam.count),
        cycles,
        {"size": theme.size / (4.5 if beam.count > 40 else 2), "color": colour},
        name="Phase lead",
        hovertemplate="element %{x}: %{y:.2f} cycles<extra></extra>",
    )
    top = float(np.ceil(max(cycles.max(), _USUAL_LEAD * beam.aperture)))
    ticks = round_ticks(0, top, log=False, max_ticks=4)
    x = axis(theme, "Element", (-1, beam.count), fixedrange=True)
    y = axis(theme, "Lead (cycles)", (-0.08 * top, 1.08 * top), fixedrange=True, tickvals=ticks)
    return figure(theme, [dots], x, y)


def eigenvalue_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the largest eigenvalues of each classical or near-field Slepian in the view."""
    colours, data = taper_colours(evaluated.view, theme), []
    for index, result in evaluated.results.items():
        if len(values := concentrations(result, evaluated.cache)):
            name, rank = as_text(evaluated.label(index)), np.arange(1, len(values) + 1)
            data.append(line(rank, values, colours[index], theme.line_width * 0.6))
            marker = {"size": theme.size * 0.6, "color": colours[index]}
            data.append(
                markers(
                    rank,
                    values,
                    marker,
                    name=name,
                    hovertemplate=f"{name}<br>%{{y:.4f}}<extra></extra>",
                )
            )
    return figure(
        theme,
        data,
        axis(theme, "Rank", fixedrange=True),
        axis(theme, "Share J", (-0.06, 1.15), fixedrange=True),
    )


def values_figure(values: Array, theme: Theme) -> Figure:
    """Plot imported values, shape (N,). Complex ones appear as magnitudes above their phases."""
    is_complex, indices = bool(np.imag(values).any()), np.arange(len(values))
    heights = np.abs(values) if is_complex else np.real(values)
    hover = "element %{x}: %{y:.4g}<extra></extra>"
    curve = line(
        indices, heights, theme.colour(0), theme.line_width, name="Read", hovertemplate=hover
    )
    if len(values) <= _MAX_MARKED_VALUES:
        curve |= {"mode": "lines+markers", "marker": {"size": theme.size / 2.5}}
    low, high = min(float(heights.min()), 0), max(float(heights.max()), 0)
    margin = 0.05 * (high - low) or 1
    x = axis(theme, "Element", (-0.5, len(values) - 0.5), fixedrange=True)
    limits = (low - margin, high + margin)
    if not is_complex:
        return figure(theme, [curve], x, axis(theme, "Value", limits, fixedrange=True))
    y = axis(theme, "Ampl.", limits, fixedrange=True, tickvals=[0, rounded(high, 2)])
    return _with_phase_plot(theme, curve, x, y, np.angle(values), heights)


def front_figure(positions_m: Array, theme: Theme) -> Figure:
    """Plot centred positions, shape (N, 3), in x and y."""
    return _to_scale(positions_m, "y", theme)


def top_figure(positions_m: Array, theme: Theme) -> Figure:
    """Plot centred positions, shape (N, 3), in x and z, with an arrow along the boresight."""
    limit = _half_extent(positions_m)
    tip = {"x": 0, "y": 0.95 * limit}
    tail = {"ax": 0, "ay": 0.2 * limit, "axref": "x", "ayref": "y"}
    arrow = (
        tip | tail | {"text": "", "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": theme.text_color}
    )
    label = {"text": "Beam", "x": 0, "y": 0.8 * limit, "xanchor": "left", "xshift": 4}
    drawn = _to_scale(positions_m, "z", theme)
    drawn["layout"]["annotations"] = [arrow, label | {"showarrow": False}]
    return drawn


def _half_extent(positions_m: Array) -> float:
    """Return the axis limit in metres that the front and top views share."""
    return 1.12 * float(np.abs(positions_m).max())


def _to_scale(positions_m: Array, upward: str, theme: Theme) -> Figure:
    size = theme.size * float(np.clip(5 / np.sqrt(len(positions_m)), 0.12, 0.6))
    dots = markers(
        positions_m[:, 0],
        positions_m[:, "xyz".index(upward)],
        {"size": size, "color": theme.colour(0)},
        name="Elements",
        hovertemplate="element %{pointNumber}<extra></extra>",
    )
    limits = (-_half_extent(positions_m), _half_extent(positions_m))
    unit = "mm" if limits[1] < SMALL_M else "m"
    x, y = (
        length_axis(theme, name + " ({unit})", limits, unit=unit, ticks=4)
        | {"fixedrange": True, "constrain": "domain"}
        for name in ("x", upward)
    )
    return figure(theme, [dots], x, y | {"scaleanchor": "x"})
