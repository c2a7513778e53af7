"""Plots of the range cut and the angle cut, for the page and for the paper's figures.

`cut_figure` draws three layers: shaded spans, the curves, and annotations that show where the
selected taper's metrics were measured.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..content.variables import LENGTH_DIGITS
from ..core import closed_forms
from ..core.geometry import Array
from ..core.grids import Limits
from ..core.pattern import decibels, far_field_gain
from ..core.sidelobes import Lobes
from ..model.caching import Cache
from ..model.paper import FIGURES
from ..model.units import length_text
from ..view import sampling
from ..view.axes import angle_limits, range_limits
from ..view.editing import ViewEditor
from ..view.links import load_link
from ..view.results import ViewResults, evaluate_view
from ..view.sampling import CutPoints
from .annotations import (
    ZONE,
    LabelledPoint,
    PlotArea,
    avoid_overlaps,
    keep_in_view,
    label_width,
    labelled_points,
)
from .style import (
    Axis,
    Figure,
    Theme,
    Trace,
    as_text,
    axis,
    basics_only,
    figure,
    gain_title,
    length_axis,
    length_hover,
    level_text,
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

# The figure number and the cut of each panel of the paper, by its name as an export.
PANELS = {
    f"paper-{number}-{along}": (number, along)
    for number, (_, _, cuts, _) in FIGURES.items()
    for along in cuts
}


@dataclass(frozen=True)
class _CutFrame:
    """The axis limits of the "range" or "angle" cut, in metres or degrees, and its levels in dB."""

    along: str
    limits: Limits
    levels: Limits

    @property
    def area(self) -> PlotArea:
        return PlotArea(self.limits, self.levels, log_x=self.along == "range")

    def position_text(self, position: float) -> str:
        return (
            length_text(position)
            if self.along == "range"
            else f"{position:z.1f}°".replace("-", "−")
        )

    def keep_in_view(self, point: LabelledPoint, outside_text: str) -> LabelledPoint:
        return keep_in_view(point, self.area, outside_text)


def cut_figure(evaluated: ViewResults, along: str, theme: Theme) -> Figure:
    """Plot every taper on the "range" or "angle" cut, and mark the selected taper's lobes."""
    scenario, display = evaluated.view.scenario, evaluated.view.display
    if along == "range":
        limits = range_limits(scenario, display.range_zoom)
        unit = unit_for(scenario, limits, log=True)
        x = length_axis(theme, "Range ({unit})", limits, log=True, unit=unit)
    else:
        limits = angle_limits(scenario, display.angle_zoom)
        x = axis(theme, "Angle (°)", limits)
    results = list(evaluated.results.values())
    points, rows = sampling.cut_curves(results, along, limits, display.band_offset)
    levels = dict(zip(evaluated.results, rows, strict=True))
    colour = taper_colours(evaluated.view, theme)[evaluated.selected_index]
    curves = [
        *_hardware(
            evaluated, points[sampling.decimate(levels[evaluated.selected_index])], colour, theme
        ),
        *_tapers(evaluated, along, points, levels, theme),
    ]
    if along == "range" and display.envelope == "on" and theme.draws_extras(scenario.count):
        curves.append(_envelope(evaluated, points, theme))
    top = round(max(0.0, *(float(curve["y"].max()) for curve in curves)) + _HEADROOM_DB)
    if theme.standalone:
        top += round(_CAPTION_ROOM * -display.floor_db)
    if display.theory == "on":
        curves += _theory(evaluated, along, points, theme)
    frame = _CutFrame(along, limits, (display.floor_db, top))
    data = [
        *_shading(evaluated, frame, colour, theme),
        *curves,
        *_annotations(evaluated, frame, colour, theme),
    ]
    y = axis(theme, gain_title(evaluated.view), frame.levels, fixedrange=True)
    result = figure(theme, data, x, y | _half_power_line(evaluated, along, theme))
    if not theme.standalone:
        _move_legend_inside(result["layout"], theme)
    return result


def _move_legend_inside(layout: dict[str, Any], theme: Theme) -> None:
    """Lay the legend over the foot of the plot, since the page's cuts have little height."""
    size = round(theme.size * (0.65 if theme.large else 0.9))
    layout["legend"] |= {
        "y": 0,
        "bgcolor": translucent(theme.background, 0.8),
        "font": {"size": size},
    }
    layout["margin"]["autoexpand"] = False


def _tapers(
    evaluated: ViewResults, along: str, points: CutPoints, levels: dict[int, Array], theme: Theme
) -> Iterator[Trace]:
    """Yield each taper's curve. The selected one comes last, so that it is drawn on top."""
    colours, selected = taper_colours(evaluated.view, theme), evaluated.selected_index
    position = length_hover("x", evaluated.view.scenario) if along == "range" else "%{x:.2f}°"
    for index in sorted(levels, key=lambda index: index == selected):
        kept, name = sampling.decimate(levels[index]), as_text(evaluated.label(index))
        yield line(
            points.x[kept],
            levels[index][kept],
            colours[index],
            theme.line_width * (1.5 if index == selected else 1),
            name=name,
            hovertemplate=f"{name}<br>{position}, %{{y:.1f}} dB<extra></extra>",
            showlegend=theme.standalone,
        )


def _shading(
    evaluated: ViewResults, frame: _CutFrame, colour: str, theme: Theme
) -> Iterator[Trace]:
    """Yield stripes for the selected taper's mainlobe, and for the zones that the cut crosses."""

    def stripes(spans: list[Limits]) -> tuple[Array, Array]:
        heights = np.array(frame.levels)[[0, 1, 1, 0]] + [-9, 9, 9, -9]  # no edge along the axes
        x, y = with_gaps((np.repeat(span, 2), heights) for span in spans)
        return x, y

    if not off_carrier(evaluated.view):
        lobes = getattr(evaluated.selected.measurement, frame.along)
        low, high = sampling.to_plot_units(
            evaluated.view.scenario, frame.along, np.array(lobes.mainlobe)
        )
        shade = translucent(colour, 0.11)
        yield line(
            *stripes([(low, high)]), shade, 0, fill="toself", fillcolor=shade, name="Mainlobe"
        )
    if crossings := sampling.zone_crossings(evaluated.view.scenario, frame.along):
        yield line(
            *stripes(crossings),
            ZONE.colour,
            theme.line_width * 0.7,
            fill="toself",
            fillcolor=translucent(ZONE.colour, 0.06),
            name="Quiet zone",
            showlegend=theme.standalone,
        )


def _envelope(evaluated: ViewResults, points: CutPoints, theme: Theme) -> Trace:
    count = _ENVELOPE_POINTS // (4 if theme.preview else 1)
    focus_m = np.clip(evaluated.view.scenario.focus_range_m, points.x[0], points.x[-1])
    ranges_m = np.union1d(np.geomspace(points.x[0], points.x[-1], count), [focus_m])
    offset, position = (
        evaluated.view.display.band_offset,
        length_hover("x", evaluated.view.scenario),
    )
    return line(
        ranges_m,
        sampling.envelope_levels(evaluated.selected, ranges_m, offset, evaluated.cache),
        theme.text_color,
        theme.line_width,
        "dashdot",
        name="Envelope over all angles",
        hovertemplate=f"Envelope<br>{position}, %{{y:.1f}} dB<extra></extra>",
        showlegend=True,
    )


def _theory(evaluated: ViewResults, along: str, points: CutPoints, theme: Theme) -> Iterator[Trace]:
    """Yield the closed form. It holds at the carrier, and in range only for a line or a
    rectangle.
    """
    beam, result = evaluated.view.scenario.beam, evaluated.selected
    if off_carrier(evaluated.view) or (
        along == "range" and beam.shape not in ("line", "rectangle")
    ):
        return
    if along == "range":
        sides = beam.row_and_column if beam.shape == "rectangle" else beam.row_and_column[:1]
        name = "Fresnel integral, untapered"
        gain = np.prod(
            [closed_forms.range_pattern(side, 1 / points.inv_range) for side in sides], 0
        )
    else:
        weights = result.weights if result.weight_phases_rad is None else result.relative_weights
        name, gain = "Far field", far_field_gain(beam, weights, points.angle)
    kept = sampling.decimate(gain)
    yield line(
        points.x[kept],
        decibels(gain[kept]),
        theme.text_color,
        theme.line_width * 0.8,
        "dash",
        name=name,
        showlegend=True,
    )


def _hardware(
    evaluated: ViewResults, points: CutPoints, colour: str, theme: Theme
) -> Iterator[Trace]:
    """Yield the selected taper's error band and mean over the trials, and its ideal pattern."""
    result, offset = evaluated.selected, evaluated.view.display.band_offset
    if result.spread:
        mean, low, high = sampling.error_band(result, evaluated.view.hardware, points, offset)
        band = translucent(colour, 0.25)
        around = np.append(points.x, points.x[::-1]), np.append(high, low[::-1])
        yield line(
            *around,
            band,
            0,
            fill="toself",
            fillcolor=band,
            name="5 to 95 % of trials" if theme.standalone else "5–95 %",
            showlegend=True,
        )
        yield line(
            points.x,
            mean,
            colour,
            theme.line_width,
            "dash",
            name="Mean of trials" if theme.standalone else "Mean",
            showlegend=True,
        )
    if result.ideal:
        (levels,) = sampling.cut_levels([result.ideal], points, offset)
        yield line(
            points.x,
            levels,
            theme.text_color,
            theme.line_width,
            "dot",
            name="Ideal",
            showlegend=True,
        )


def paper_results(number: str, cache: Cache) -> ViewResults:
    """Evaluate the scenario of the paper's figure with this number."""
    editor = ViewEditor()
    load_link(editor, FIGURES[number][3])
    return evaluate_view(editor.view_or_raise(), cache)


def paper_figure(name: str, theme: Theme, cache: Cache) -> Figure:
    """Plot one of the `PANELS`, with the same code as the page's cuts."""
    number, along = PANELS[name]
    figure = cut_figure(paper_results(number, cache), along, theme)
    figure["layout"]["xaxis"]["fixedrange"] = True  # only the part in view is sampled
    return figure


def _half_power_line(evaluated: ViewResults, along: str, theme: Theme) -> Axis:
    """Return the half-power line as a minor grid line, which draws faster than a trace."""
    style = {"gridcolor": translucent(theme.text_color, 0.4), "griddash": "dash", "showgrid": True}
    return {
        "minor": {"tickvals": [round(_half_power_db(evaluated, along), 2)], "ticks": "", **style}
    }


def _annotations(
    evaluated: ViewResults, frame: _CutFrame, colour: str, theme: Theme
) -> Iterator[Trace]:
    """Yield the marks of the metrics. They hold at the carrier, so other frequencies omit them."""
    if theme.preview and evaluated.view.display.page != "learn":
        return  # Labels are slow to draw, and cannot be read while they move.
    half_db = _half_power_db(evaluated, frame.along)
    label = "−3 dB" if abs(half_db + 3) < 0.05 else "peak − 3 dB"
    half_power = [
        LabelledPoint(frame.limits[0], half_db, colour, text=f" {label}", side="top right")
    ]
    points: list[LabelledPoint] = []  # Earlier points have priority for their labels.
    if not off_carrier(evaluated.view):
        levels, peaks = _sidelobes(evaluated, frame, colour)
        if levels:
            x, y = with_gaps(levels)
            yield line(x, y, colour, theme.line_width * 0.6, "dot", name="Levels")
        points += [*peaks, *_true_peak(evaluated, frame, colour)]
        if basics_only(evaluated.view) and frame.along == "range":
            bar, ends = _beamdepth(evaluated, frame, theme)
            if ends:  # the bar stands on the half-power line, and names it
                half_power, points = [], [*ends, *points]
            yield from bar
        if theme.standalone:
            caption = _caption(evaluated, frame.along) + " "
            points.append(
                LabelledPoint(
                    frame.limits[1], frame.levels[1], colour, text=caption, side="bottom left"
                )
            )
    points += [*half_power, *_zone_names(evaluated, frame)]
    if not theme.standalone:
        points = avoid_overlaps(points, frame.area, theme)
    yield labelled_points(points, theme, name="Readings", cliponaxis=False)


def _zone_names(evaluated: ViewResults, frame: _CutFrame) -> Iterator[LabelledPoint]:
    """Yield a label at the foot of each zone's stripe that is in view and has room for one."""
    last_label = -1.0
    for span in sorted(sampling.zone_crossings(evaluated.view.scenario, frame.along)):
        low, high = np.clip(span, *frame.limits).tolist()
        middle = math.sqrt(low * high) if frame.along == "range" else (low + high) / 2
        point = LabelledPoint(middle, frame.levels[0], "#000000", text="zone")
        across, _ = frame.area.to_fractions(point.x, point.y)
        if 0.03 < across < 0.97 and across > last_label + 0.12:
            last_label = across
            yield point


def _lobes(evaluated: ViewResults, along: str) -> Lobes:
    measurement = evaluated.selected.measurement
    return measurement.range if along == "range" else measurement.angle


def _position(evaluated: ViewResults, along: str, coordinate: float) -> float:
    return float(sampling.to_plot_units(evaluated.view.scenario, along, np.array(coordinate)))


def _half_power_db(evaluated: ViewResults, along: str) -> float:
    return float(decibels((1 if off_carrier(evaluated.view) else _lobes(evaluated, along).top) / 2))


def _needs_skirt(evaluated: ViewResults, along: str) -> bool:
    key = f"psll_{along}_db"
    return key in evaluated.selected.caveats or evaluated.selected.metrics[key] is None


def _sidelobes(
    evaluated: ViewResults, frame: _CutFrame, colour: str
) -> tuple[list[list[Limits]], list[LabelledPoint]]:
    """Return level lines and points for the peak sidelobe, and for the skirt if it says more."""
    lobes, (left, right) = _lobes(evaluated, frame.along), frame.limits
    levels, points = [], []
    if lobes.peak is not None and lobes.peak_position is not None:
        x, y = (
            _position(evaluated, frame.along, lobes.peak_position),
            float(decibels(lobes.peak * lobes.top)),
        )
        levels.append([frame.limits, (y, y)])
        outside_text = f"PSLL at {frame.position_text(x)}"
        points.append(
            frame.keep_in_view(
                LabelledPoint(x, y, colour, "triangle-down", 0.8, side="bottom center"),
                outside_text,
            )
        )
    if _needs_skirt(evaluated, frame.along) and lobes.skirt and lobes.skirt_position is not None:
        x = _position(evaluated, frame.along, lobes.skirt_position)
        y = float(decibels(lobes.skirt * lobes.top))
        for end, edge in zip((min(left, x), max(right, x)), lobes.skirt_edges, strict=True):
            if (
                edge is not None
                and left < (start := _position(evaluated, frame.along, edge)) < right
            ):
                levels.append([(end, start), (y, y)])
        text = f"skirt {level_text(float(decibels(lobes.skirt)))}"
        outward = "top right" if lobes.skirt_position > lobes.centre else "top left"
        point = LabelledPoint(x, y, colour, "diamond", 0.75, text, outward)
        points.append(frame.keep_in_view(point, f"{text} at {frame.position_text(x)}"))
    return levels, points


def _true_peak(evaluated: ViewResults, frame: _CutFrame, colour: str) -> Iterator[LabelledPoint]:
    """Yield the mainlobe's peak, which spreading or an element pattern moves from the focus."""
    if evaluated.view.scenario.has_amplitude_model:
        lobes = _lobes(evaluated, frame.along)
        x = _position(evaluated, frame.along, lobes.centre)
        text = f"peak at {frame.position_text(x)}"
        if frame.along == "range" and evaluated.selected.metrics["peak_range_m"] is None:
            return
        label = text if frame.along == "range" else ""
        point = LabelledPoint(
            x, float(decibels(lobes.top)), colour, "star", 1.0, label, "middle right"
        )
        yield frame.keep_in_view(point, text)


def _beamdepth(
    evaluated: ViewResults, frame: _CutFrame, theme: Theme
) -> tuple[list[Trace], list[LabelledPoint]]:
    """Return a bar between the half-power ranges, with an arrow where it leaves the plot."""
    result, y = evaluated.selected, _half_power_db(evaluated, "range")
    near, far = result.measurement.depth
    if near is None or far is None:
        return [], []
    ends = np.array([near, far]) * result.scenario.wavelength_m
    if ends[1] < frame.limits[0] or ends[0] > frame.limits[1]:
        return [], []
    depth = "∞"
    if math.isfinite(far):
        depth = result.scenario.length_text(float(ends[1] - ends[0]), LENGTH_DIGITS)
    text = f" {'depth' if theme.large else 'beamdepth'} {depth} "
    beyond = np.clip(ends, frame.limits[0] / 2, frame.limits[1] * 2)
    first, last = (
        frame.keep_in_view(LabelledPoint(x, y, theme.text_color, "diamond", 0.55), "")
        for x in beyond
    )
    left, right = (frame.area.to_fractions(end.x, end.y)[0] for end in (first, last))
    x, side = (last.x, "top right") if 1 - right > left else (first.x, "top left")
    if max(left, 1 - right) < label_width(text.strip(), theme):  # no room beside the bar
        x, side = math.sqrt(first.x * last.x), "bottom center"
    label = LabelledPoint(x, y, theme.text_color, text=text, side=side)
    bar = line([first.x, last.x], [y, y], theme.text_color, theme.line_width, name="Beamdepth")
    return [bar], [first, last, label]


def _caption(evaluated: ViewResults, along: str) -> str:
    """Return the text for a standalone figure that the page puts in the plot's heading."""
    level = evaluated.selected.metrics[f"psll_{along}_db"]
    if level is None:
        return "no PSLL"
    if _needs_skirt(evaluated, along):
        return f"PSLL {level_text(level)}, but see the skirt"
    return f"PSLL {level_text(level)}"
