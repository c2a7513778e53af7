"""Plots with a point for each element: the weights, the array, and an imported file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..content.lessons import concentrations
from ..core.geometry import Array
from ..model.evaluation import Result, wrapped_degrees
from ..model.scenario import Scenario
from ..model.units import SMALL_M, rounded
from ..view.results import ViewResults
from .style import (
    SCALE,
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
    taper_colours,
    translucent,
    unit_for,
)

# An array's elements where they stand, coloured by weight.

PREVIEW_DOTS = 256  # Plotly draws each dot apart, so more would slow a drag
_MIN_ASPECT = 0.4  # a thinner array is still drawn in a frame of this shape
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


def array_figure(result: Result, theme: Theme, *, by_phase: bool = False) -> Figure:
    """Coloured by amplitude, or by phase if asked or where only the phases differ."""
    weights, phases = result.weights, result.weight_phases_rad
    tint = Tint(weights, "Amplitude", min(float(weights.min()), 0), 1)
    if by_phase or (phases is not None and np.ptp(weights) < 1e-3):
        degrees = wrapped_degrees(np.zeros_like(weights) if phases is None else phases)
        tint = Tint(degrees, "Phase (°)", -phase_reach(degrees), phase_reach(degrees))
    if result.scenario.shape == "rectangle":
        return _panel(result, tint, theme)
    return _dots(result.scenario, tint, theme)


def _dots(scenario: Scenario, tint: Tint, theme: Theme) -> Figure:
    """A dot for each element, seen along the axis on which the array is thinnest."""
    positions_m = scenario.positions_m
    thinnest = 2 - int(np.ptp(positions_m, axis=0)[::-1].round(12).argmin())
    seen = [index for index in range(3) if index != thinnest]
    size = theme.size * float(np.clip(6 / np.sqrt(len(positions_m)), 0.15, 0.7))
    kept = slice(None, None, len(positions_m) // PREVIEW_DOTS + 1 if theme.preview else 1)
    dots = {
        "size": size * (2 if theme.standalone else 1),
        "color": tint.values[kept],
        "cmin": tint.low,
        "cmax": tint.high,
        "colorscale": SCALE,
        "colorbar": colourbar(theme, tint.title),
        "line": {"color": theme.colour(1), "width": 0.3},
    }
    hover = "element %{pointNumber}: %{marker.color:.3f}<extra></extra>"
    hovering = {} if theme.preview else {"hovertemplate": hover}
    across, up = positions_m[kept, seen].T
    trace = markers(across, up, dots, name="Elements", **hovering)
    return figure(theme, [trace], *_axes(scenario, positions_m, seen, theme))


def _panel(result: Result, tint: Tint, theme: Theme) -> Figure:
    """A cell for each element of a rectangle, which draws far faster than a dot."""
    scenario = result.scenario
    x, y = (_cell_edges(coordinates) for coordinates in scenario.positions_m.T[:2])
    across, up = length_hover("x", scenario), length_hover("y", scenario)
    cells = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": tint.values.reshape(len(y) - 1, -1).astype(np.float32),
        "zmin": tint.low,
        "zmax": tint.high,
        "colorscale": SCALE,
        "colorbar": colourbar(theme, tint.title),
        "hovertemplate": f"x {across}, y {up}: %{{z:.3f}}<extra></extra>",
    }
    corners = np.array([[x[0], y[0]], [x[-1], y[-1]]])
    return figure(theme, [cells], *_axes(scenario, corners, [0, 1], theme))


def _cell_edges(coordinates_m: Array) -> Array:
    """Return the edges of the cells along one axis, which lie halfway between the elements."""
    centres = np.pad(np.unique(coordinates_m), 1, mode="reflect", reflect_type="odd")
    return (centres[:-1] + centres[1:]) / 2


def _axes(
    scenario: Scenario, positions_m: Array, seen: list[int], theme: Theme
) -> tuple[Axis, Axis]:
    """Two of x, y and z, to one scale."""
    low, high = positions_m[:, seen].min(axis=0), positions_m[:, seen].max(axis=0)
    widest = float((high - low).max()) or 1
    half = np.maximum(high - low, _MIN_ASPECT * widest) / 2 + 0.05 * widest
    limits = [(middle - h, middle + h) for middle, h in zip((low + high) / 2, half, strict=True)]
    unit = unit_for(scenario, limits[int(half.argmax())])
    ticks = 6 if theme.standalone else 3
    x, y = (
        length_axis(theme, "xyz"[index] + " ({unit})", ends, unit=unit, ticks=ticks)
        for index, ends in zip(seen, limits, strict=True)
    )
    fixed = {"fixedrange": True, "constrain": "domain", "showgrid": False}
    return x | fixed, y | fixed | {"scaleanchor": "x"}


# The tapers themselves, and the eigenvalues behind the Slepians.

_ROW = 0.12  # the height of a row of thinned elements, in amplitude


def weights_title(evaluated: ViewResults) -> str:
    return "Weights" if evaluated.view.scenario.shape == "line" else "Array"


def weights_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Each taper's amplitudes, or a complex one alone; off a line, a picture of the array."""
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
        data += _kept(evaluated, lowest, theme)
        lowest -= _ROW * len(evaluated.results)
    x = axis(theme, "Element", (-0.5, count - 0.5), fixedrange=True)
    ticks = [0, 0.5, 1] if thinned else [-1, -0.5, 0, 0.5, 1]
    y = axis(theme, "Amplitude", (lowest, 1.05), fixedrange=True, tickvals=ticks)
    return figure(theme, data, x, y)


def _complex_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """The selected taper's amplitudes as bars, and its phases in a strip under them."""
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
    return above_phases(theme, bars, x, y, result.weight_phases_rad, result.weights)


def above_phases(
    theme: Theme, curve: Trace, x: Axis, y: Axis, phases_rad: Array, magnitudes: Array
) -> Figure:
    """A curve over the elements, and their phases in a strip of its own under it."""
    dots, below = _phase_dots(phases_rad, magnitudes, theme)
    above, below = y | {"domain": [0.57, 1]}, below | {"domain": [0, 0.43]}
    return figure(theme, [curve, dots], x | {"anchor": "y2"}, above, yaxis2=below)


def _amplitudes(evaluated: ViewResults, thinned: bool, theme: Theme) -> Iterator[Trace]:
    """A thinned taper is drawn as its ideal curve. A complex one would hide the rest."""
    colours, elements = (
        taper_colours(evaluated.view, theme),
        np.arange(evaluated.view.scenario.count),
    )
    for index, result in evaluated.results.items():
        if result.weight_phases_rad is not None:
            continue
        name, chosen = as_text(evaluated.label(index)), index == evaluated.selected_index
        yield line(
            elements,
            (result.ideal if thinned and result.ideal else result).weights,
            colours[index],
            theme.line_width * (1.5 if chosen else 1),
            name=name,
            hovertemplate=f"{name}<br>element %{{x}}: %{{y:.3f}}<extra></extra>",
            showlegend=theme.standalone,
        )
        if chosen and result.ideal and not thinned:
            yield line(
                elements,
                result.ideal.weights,
                theme.text_color,
                theme.line_width,
                "dot",
                name="Ideal",
            )


def _kept(evaluated: ViewResults, top: float, theme: Theme) -> Iterator[Trace]:
    """For each thinned taper, a row of the elements left on."""
    colours = taper_colours(evaluated.view, theme)
    for row, (index, result) in enumerate(evaluated.results.items()):
        name, on = as_text(evaluated.label(index)), np.flatnonzero(result.weights)
        edge = {"color": colours[index], "width": 1.5}
        yield markers(
            on,
            np.full(len(on), top - _ROW * (row + 0.5)),
            {"symbol": "line-ns", "size": theme.size / 2, "color": colours[index], "line": edge},
            name=f"{name}, on",
            hovertemplate=f"{name}<br>element %{{x}} is on<extra></extra>",
        )


def _phase_dots(phases_rad: Array, magnitudes: Array, theme: Theme) -> tuple[Trace, Axis]:
    """The phases of the elements that are on, and a second axis for them.

    They are dots, as a line would jump wherever the phase wraps.
    """
    on = np.flatnonzero(magnitudes)
    on = on[:: len(on) // PREVIEW_DOTS + 1] if theme.preview else on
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
    reach = phase_reach(degrees)
    limits, ticks = (-1.08 * reach, 1.08 * reach), [-reach, 0, reach]
    return dots, axis(theme, "Phase (°)", limits, fixedrange=True, tickvals=ticks)


def eigenvalue_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """The largest concentrations of each classical or near-field Slepian problem on show."""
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


# Small plots of what was just read from a file, to check before it is used.

_FEW = 40  # values that can each have a dot


def values_figure(values: Array, theme: Theme) -> Figure:
    """Real values as they are; complex ones as magnitudes, above their phases."""
    phased, order = bool(np.imag(values).any()), np.arange(len(values))
    heights = np.abs(values) if phased else np.real(values)
    hover = "element %{x}: %{y:.4g}<extra></extra>"
    curve = line(
        order, heights, theme.colour(0), theme.line_width, name="Read", hovertemplate=hover
    )
    if len(values) <= _FEW:
        curve |= {"mode": "lines+markers", "marker": {"size": theme.size / 2.5}}
    low, high = min(float(heights.min()), 0), max(float(heights.max()), 0)
    room = 0.05 * (high - low) or 1
    x = axis(theme, "Element", (-0.5, len(values) - 0.5), fixedrange=True)
    limits = (low - room, high + room)
    if not phased:
        return figure(theme, [curve], x, axis(theme, "Value", limits, fixedrange=True))
    y = axis(theme, "Ampl.", limits, fixedrange=True, tickvals=[0, rounded(high, 2)])
    return above_phases(theme, curve, x, y, np.angle(values), heights)


def front_figure(positions_m: Array, theme: Theme) -> Figure:
    """The elements at centred (N, 3) positions, in x and y."""
    return _to_scale(positions_m, "y", theme)


def top_figure(positions_m: Array, theme: Theme) -> Figure:
    """The same in x and z, with an arrow the way that the beam goes."""
    reach = _reach(positions_m)
    tip = {"x": 0, "y": 0.95 * reach}
    tail = {"ax": 0, "ay": 0.2 * reach, "axref": "x", "ayref": "y"}
    arrow = (
        tip | tail | {"text": "", "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": theme.text_color}
    )
    label = {"text": "Beam", "x": 0, "y": 0.8 * reach, "xanchor": "left", "xshift": 4}
    drawn = _to_scale(positions_m, "z", theme)
    drawn["layout"]["annotations"] = [arrow, label | {"showarrow": False}]
    return drawn


def _reach(positions_m: Array) -> float:
    """From the centre to the edge of both views, so that they have one scale."""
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
    limits = (-_reach(positions_m), _reach(positions_m))
    unit = "mm" if limits[1] < SMALL_M else "m"
    x, y = (
        length_axis(theme, name + " ({unit})", limits, unit=unit, ticks=4)
        | {"fixedrange": True, "constrain": "domain"}
        for name in ("x", upward)
    )
    return figure(theme, [dots], x, y | {"scaleanchor": "x"})
