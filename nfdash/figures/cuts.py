"""The range cut and the angle cut."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import pictures
from ..core import closed_forms
from ..core.geometry import Array
from ..core.maps import Limits
from ..core.pattern import decibels, far_field_gain
from ..pictures import Sampling
from ..views.study import Study
from .overlays.marks import ZONE
from .overlays.readings import Frame, half_power_line, readings
from .style import (
    Figure,
    Look,
    Trace,
    as_text,
    axis,
    figure,
    gain_title,
    length_axis,
    length_hover,
    line,
    off_carrier,
    taper_colours,
    translucent,
    unit_for,
    with_gaps,
)

_HEADROOM_DB = 3
_CAPTION_ROOM = 0.07  # of the plot's height
_ENVELOPE_POINTS = 128


def cut_figure(study: Study, along: str, look: Look) -> Figure:
    """Every taper on the "range" or "angle" cut, with the selected one's lobes marked."""
    scenario, display = study.view.scenario, study.view.display
    if along == "range":
        window = pictures.range_window(scenario, display.range_zoom)
        unit = unit_for(scenario, window, log=True)
        x = length_axis(look, "Range ({unit})", window, log=True, unit=unit)
    else:
        window = pictures.angle_window(scenario, display.angle_zoom)
        x = axis(look, "Angle (°)", window)
    results = list(study.results.values())
    points, rows = pictures.cut_curves(results, along, window, display.band_offset)
    levels = dict(zip(study.results, rows, strict=True))
    colour = taper_colours(study.view, look)[study.selected_index]
    curves = [
        *_hardware(study, points[pictures.outline(levels[study.selected_index])], colour, look),
        *_tapers(study, along, points, levels, look),
    ]
    if along == "range" and display.envelope == "on" and look.affords_extras(scenario.count):
        curves.append(_envelope(study, points, look))
    top = round(max(0.0, *(float(curve["y"].max()) for curve in curves)) + _HEADROOM_DB)
    if look.standalone:
        top += round(_CAPTION_ROOM * -display.floor_db)
    if display.theory == "on":
        curves += _theory(study, along, points, look)
    frame = Frame(along, window, (display.floor_db, top))
    data = [*_shading(study, frame, colour, look), *curves, *readings(study, frame, colour, look)]
    y = axis(look, gain_title(study.view), frame.levels, fixedrange=True)
    result = figure(look, data, x, y | half_power_line(study, along, look))
    if not look.standalone:
        _key_inside(result["layout"], look)
    return result


def _key_inside(layout: dict[str, Any], look: Look) -> None:
    """The page's cuts are low, so their legend lies on their floor and takes no height."""
    size = round(look.size * (0.65 if look.large else 0.9))
    layout["legend"] |= {"y": 0, "bgcolor": translucent(look.paper, 0.8), "font": {"size": size}}
    layout["margin"]["autoexpand"] = False


def _tapers(
    study: Study, along: str, points: Sampling, levels: dict[int, Array], look: Look
) -> Iterator[Trace]:
    """The selected one comes last, so that it is drawn on top."""
    colours, chosen = taper_colours(study.view, look), study.selected_index
    place = length_hover("x", study.view.scenario) if along == "range" else "%{x:.2f}°"
    for index in sorted(levels, key=lambda index: index == chosen):
        kept, name = pictures.outline(levels[index]), as_text(study.label(index))
        yield line(
            points.x[kept],
            levels[index][kept],
            colours[index],
            look.stroke * (1.5 if index == chosen else 1),
            name=name,
            hovertemplate=f"{name}<br>{place}, %{{y:.1f}} dB<extra></extra>",
            showlegend=look.standalone,
        )


def _shading(study: Study, frame: Frame, colour: str, look: Look) -> Iterator[Trace]:
    """The selected taper's mainlobe, and where the cut passes through a zone."""

    def stripes(spans: list[Limits]) -> tuple[Array, Array]:
        heights = np.array(frame.levels)[[0, 1, 1, 0]] + [-9, 9, 9, -9]  # no edge along the axes
        x, y = with_gaps((np.repeat(span, 2), heights) for span in spans)
        return x, y

    if not off_carrier(study.view):
        lobes = getattr(study.selected.measurement, frame.along)
        low, high = pictures.to_plot_units(
            study.view.scenario, frame.along, np.array(lobes.mainlobe)
        )
        shade = translucent(colour, 0.11)
        yield line(
            *stripes([(low, high)]), shade, 0, fill="toself", fillcolor=shade, name="Mainlobe"
        )
    if crossings := pictures.zone_crossings(study.view.scenario, frame.along):
        yield line(
            *stripes(crossings),
            ZONE.colour,
            look.stroke * 0.7,
            fill="toself",
            fillcolor=translucent(ZONE.colour, 0.06),
            name="Quiet zone",
            showlegend=look.standalone,
        )


def _envelope(study: Study, points: Sampling, look: Look) -> Trace:
    count = _ENVELOPE_POINTS // (4 if look.preview else 1)
    focus_m = np.clip(study.view.scenario.focus_range_m, points.x[0], points.x[-1])
    ranges_m = np.union1d(np.geomspace(points.x[0], points.x[-1], count), [focus_m])
    offset, place = study.view.display.band_offset, length_hover("x", study.view.scenario)
    return line(
        ranges_m,
        pictures.envelope_levels(study.selected, ranges_m, offset, study.memo),
        look.ink,
        look.stroke,
        "dashdot",
        name="Envelope over all angles",
        hovertemplate=f"Envelope<br>{place}, %{{y:.1f}} dB<extra></extra>",
        showlegend=True,
    )


def _theory(study: Study, along: str, points: Sampling, look: Look) -> Iterator[Trace]:
    """The closed forms hold at the carrier; in range, for a line or a rectangle."""
    beam, result = study.view.scenario.beam, study.selected
    if off_carrier(study.view) or (along == "range" and beam.shape not in ("line", "rectangle")):
        return
    if along == "range":
        sides = beam.sides if beam.shape == "rectangle" else beam.sides[:1]
        name = "Fresnel integral, untapered"
        gain = np.prod([closed_forms.range_pattern(side, 1 / points.nearness) for side in sides], 0)
    else:
        weights = result.weights if result.weight_phases_rad is None else result.feed
        name, gain = "Far field", far_field_gain(beam, weights, points.angle)
    kept = pictures.outline(gain)
    yield line(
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
    result, offset = study.selected, study.view.display.band_offset
    if result.spread:
        mean, low, high = pictures.error_band(result, study.view.hardware, points, offset)
        band = translucent(colour, 0.25)
        around = np.append(points.x, points.x[::-1]), np.append(high, low[::-1])
        yield line(
            *around,
            band,
            0,
            fill="toself",
            fillcolor=band,
            name="5 to 95 % of trials" if look.standalone else "5–95 %",
            showlegend=True,
        )
        yield line(
            points.x,
            mean,
            colour,
            look.stroke,
            "dash",
            name="Mean of trials" if look.standalone else "Mean",
            showlegend=True,
        )
    if result.ideal:
        (levels,) = pictures.cut_levels([result.ideal], points, offset)
        yield line(points.x, levels, look.ink, look.stroke, "dot", name="Ideal", showlegend=True)
