"""The tapers themselves, and the eigenvalues behind the Slepians."""

from collections.abc import Iterator

import numpy as np

from ..core.geometry import Array
from ..lessons.quotable import concentrations
from ..model.evaluation import wrapped_degrees
from ..views.study import Study
from .arrays import PREVIEW_DOTS, array_figure, phase_reach
from .style import (
    Axis,
    Figure,
    Look,
    Trace,
    as_text,
    axis,
    figure,
    line,
    markers,
    taper_colours,
    translucent,
)

_ROW = 0.12  # the height of a row of thinned elements, in amplitude


def weights_title(study: Study) -> str:
    return "Weights" if study.view.scenario.shape == "line" else "Array"


def weights_figure(study: Study, look: Look) -> Figure:
    """Each taper's amplitudes, or a complex one alone; off a line, a picture of the array."""
    if study.view.scenario.shape != "line":
        return array_figure(study.selected, look)
    if study.selected.weight_phases_rad is not None:
        return _complex_figure(study, look)
    thinned, count = bool(study.view.hardware.keep_elements), study.view.scenario.count
    lowest = min(0.0, *(float((r.ideal or r).weights.min()) for r in study.results.values())) - 0.03
    data = list(_amplitudes(study, thinned, look))
    if thinned:
        data += _kept(study, lowest, look)
        lowest -= _ROW * len(study.results)
    x = axis(look, "Element", (-0.5, count - 0.5), fixedrange=True)
    ticks = [0, 0.5, 1] if thinned else [-1, -0.5, 0, 0.5, 1]
    y = axis(look, "Amplitude", (lowest, 1.05), fixedrange=True, tickvals=ticks)
    return figure(look, data, x, y)


def _complex_figure(study: Study, look: Look) -> Figure:
    """The selected taper's amplitudes as bars, and its phases in a strip under them."""
    result, name = study.selected, as_text(study.label(study.selected_index))
    colour, count = taper_colours(study.view, look)[study.selected_index], len(result.weights)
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
        showlegend=look.standalone,
    )
    assert result.weight_phases_rad is not None
    x = axis(look, "Element", (-0.5, count - 0.5), fixedrange=True)
    y = axis(look, "Ampl.", (0, 1.05), fixedrange=True, tickvals=[0, 1])
    return above_phases(look, bars, x, y, result.weight_phases_rad, result.weights)


def above_phases(
    look: Look, curve: Trace, x: Axis, y: Axis, phases_rad: Array, magnitudes: Array
) -> Figure:
    """A curve over the elements, and their phases in a strip of its own under it."""
    dots, below = _phase_dots(phases_rad, magnitudes, look)
    above, below = y | {"domain": [0.57, 1]}, below | {"domain": [0, 0.43]}
    return figure(look, [curve, dots], x | {"anchor": "y2"}, above, yaxis2=below)


def _amplitudes(study: Study, thinned: bool, look: Look) -> Iterator[Trace]:
    """A thinned taper is drawn as its ideal curve. A complex one would hide the rest."""
    colours, elements = taper_colours(study.view, look), np.arange(study.view.scenario.count)
    for index, result in study.results.items():
        if result.weight_phases_rad is not None:
            continue
        name, chosen = as_text(study.label(index)), index == study.selected_index
        yield line(
            elements,
            (result.ideal if thinned and result.ideal else result).weights,
            colours[index],
            look.stroke * (1.5 if chosen else 1),
            name=name,
            hovertemplate=f"{name}<br>element %{{x}}: %{{y:.3f}}<extra></extra>",
            showlegend=look.standalone,
        )
        if chosen and result.ideal and not thinned:
            yield line(elements, result.ideal.weights, look.ink, look.stroke, "dot", name="Ideal")


def _kept(study: Study, top: float, look: Look) -> Iterator[Trace]:
    """For each thinned taper, a row of the elements left on."""
    colours = taper_colours(study.view, look)
    for row, (index, result) in enumerate(study.results.items()):
        name, on = as_text(study.label(index)), np.flatnonzero(result.weights)
        edge = {"color": colours[index], "width": 1.5}
        yield markers(
            on,
            np.full(len(on), top - _ROW * (row + 0.5)),
            {"symbol": "line-ns", "size": look.size / 2, "color": colours[index], "line": edge},
            name=f"{name}, on",
            hovertemplate=f"{name}<br>element %{{x}} is on<extra></extra>",
        )


def _phase_dots(phases_rad: Array, magnitudes: Array, look: Look) -> tuple[Trace, Axis]:
    """The phases of the elements that are on, and a second axis for them.

    They are dots, as a line would jump wherever the phase wraps.
    """
    on = np.flatnonzero(magnitudes)
    on = on[:: len(on) // PREVIEW_DOTS + 1] if look.preview else on
    degrees = wrapped_degrees(phases_rad[on])
    dots = markers(
        on,
        degrees,
        {"size": look.size / (4.5 if len(on) > 40 else 2.5), "color": look.ink},
        name="Phase",
        yaxis="y2",
        hovertemplate="element %{x}: %{y:.1f}°<extra></extra>",
        showlegend=look.standalone,
    )
    reach = phase_reach(degrees)
    limits, ticks = (-1.08 * reach, 1.08 * reach), [-reach, 0, reach]
    return dots, axis(look, "Phase (°)", limits, fixedrange=True, tickvals=ticks)


def eigenvalue_figure(study: Study, look: Look) -> Figure:
    """The largest concentrations of each classical or near-field Slepian problem on show."""
    colours, data = taper_colours(study.view, look), []
    for index, result in study.results.items():
        if len(values := concentrations(result, study.memo)):
            name, rank = as_text(study.label(index)), np.arange(1, len(values) + 1)
            data.append(line(rank, values, colours[index], look.stroke * 0.6))
            marker = {"size": look.size * 0.6, "color": colours[index]}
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
        look,
        data,
        axis(look, "Rank", fixedrange=True),
        axis(look, "Share J", (-0.06, 1.15), fixedrange=True),
    )
