"""The range cut and the angle cut."""

from collections.abc import Iterator

import numpy as np

from ..core import closed_forms
from ..core.pattern import decibels, far_field_gain
from ..model import pictures
from ..model.pictures import Sampling
from ..model.study import Study
from .style import (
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

_HEADROOM_DB = 3


def cut_figure(study: Study, along: str, look: Look) -> Figure:
    """Every taper on the "range" or "angle" cut, with the selected one's lobes marked."""
    scenario, display, in_range = study.view.scenario, study.view.display, along == "range"
    if in_range:
        window, hover = pictures.range_window(scenario, display.range_zoom), "%{x:.4g} m"
    else:
        window, hover = pictures.angle_window(scenario, display.angle_zoom), "%{x:.2f}°"
    points = pictures.sample_cut(scenario, along, window)
    levels = dict(
        zip(study.results, pictures.cut_levels(list(study.results.values()), points), strict=True)
    )
    colours, chosen = taper_colours(study.view, look), study.selected_index
    drawn = points[pictures.outline(levels[chosen])]
    data = [*_hardware(study, drawn, colours[chosen], look)]
    for index in sorted(levels, key=lambda index: index == chosen):
        kept, name = pictures.outline(levels[index]), as_text(study.label(index))
        width = look.stroke * (1.5 if index == chosen else 1)
        template = f"{name}<br>{hover}, %{{y:.1f}} dB<extra></extra>"
        data.append(
            line(
                points.x[kept],
                levels[index][kept],
                colours[index],
                width,
                name=name,
                hovertemplate=template,
                showlegend=look.standalone,
            )
        )
    if display.theory == "on":
        data.append(_theory(study, along, points, look))
    lobes = study.selected.measurement.range if in_range else study.selected.measurement.angle
    edges = pictures.to_plot_units(scenario, along, np.array(lobes.mainlobe))
    top = max(0.0, *(float(row.max()) for row in levels.values())) + _HEADROOM_DB
    shade = translucent(colours[chosen], 0.11)
    data.insert(
        0,
        line(
            edges[[0, 0, 1, 1]],
            [display.floor_db, top, top, display.floor_db],
            shade,
            0,
            fill="toself",
            fillcolor=shade,
            name="Mainlobe",
        ),
    )
    if lobes.peak is not None:
        place = float(pictures.to_plot_units(scenario, along, np.array(lobes.peak_place)))
        data += _peak(place, float(decibels(lobes.peak)), window, colours[chosen], look)
    return figure(
        look,
        data,
        axis(look, "Range (m)" if in_range else "Angle (°)", window, log=in_range),
        axis(look, "Gain (dB)", (display.floor_db, round(top)), fixedrange=True),
    )


def _peak(
    place: float, level: float, window: tuple[float, float], colour: str, look: Look
) -> list[Trace]:
    """A line at the peak sidelobe's level, which shows even when the lobe is out of view."""
    marker = {"symbol": "triangle-down", "size": 0.8 * look.size, "color": colour}
    traces = [
        line(window, [level, level], colour, look.stroke * 0.6, "dot"),
        markers([place], [level], marker, name="Peak sidelobe"),
    ]
    label = {
        "text": [f"PSLL {level:.1f} dB "],
        "textposition": "bottom left",
        "textfont": {"color": colour},
    }
    return traces + [markers(window[1:], [0], {"size": 0, "opacity": 0}, **label)] * look.standalone


def _theory(study: Study, along: str, points: Sampling, look: Look) -> Trace:
    beam = study.view.scenario.beam
    if along == "range":
        name, gain = (
            "Fresnel integral, untapered",
            closed_forms.range_pattern(beam, 1 / points.nearness),
        )
    else:
        name, gain = "Far field", far_field_gain(beam, study.selected.weights, points.angle)
    kept = pictures.outline(gain)
    return line(
        points.x[kept],
        decibels(gain[kept]),
        look.ink,
        look.stroke * 0.8,
        "dash",
        name=name,
        showlegend=True,
    )


def _hardware(study: Study, points: Sampling, colour: str, look: Look) -> Iterator[Trace]:
    """The selected taper's error band and mean, and its ideal pattern."""
    result = study.selected
    if result.spread:
        mean, low, high = pictures.error_band(result, study.view.hardware, points)
        band = translucent(colour, 0.25)
        around = np.append(points.x, points.x[::-1]), np.append(high, low[::-1])
        yield line(
            *around,
            band,
            0,
            fill="toself",
            fillcolor=band,
            name="5 to 95 % of trials",
            showlegend=True,
        )
        yield line(
            points.x, mean, colour, look.stroke, "dash", name="Mean of trials", showlegend=True
        )
    if result.ideal:
        (levels,) = pictures.cut_levels([result.ideal], points)
        yield line(points.x, levels, look.ink, look.stroke, "dot", name="Ideal", showlegend=True)
