"""Plots of the cuts in range, angle and elevation, for the page and for the paper's figures.

`cut_figure` draws three layers: shaded spans, the curves, and annotations that show where the
selected taper's metrics were measured. A standalone figure has its own legend. The page builds one
for all its cuts, from the tapers, the pins and the traces that have `showlegend`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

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
from ..view.axes import cut_limits, has_cut
from ..view.editing import ViewEditor
from ..view.links import load_link
from ..view.results import ViewResults, evaluate_view
from ..view.sampling import CutPoints
from ..view.settings import ViewState
from .annotations import (
    ZONE,
    LabelledPoint,
    PlotArea,
    keep_in_view,
    label_width,
    labelled_points,
    labels_off_lines,
)
from .style import (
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
_LINEAR_HEADROOM = 1.08
_CAPTION_ROOM = 0.08  # of the plot's height
_ENVELOPE_POINTS = 128
# Each point of the envelope takes a long search on an array of more wavelengths than this.
_WIDE_APERTURE = 1024
_PIN_SLOTS = (4, 3, 5, 6, 11, 7)  # These colours of the palette are not the default tapers'.
_PIN_DASHES = ("dash", "dashdot", "dot")

# The figure number and the cut of each panel of the paper, by its name as an export.
PANELS = {
    f"paper-{number}-{along}": (number, along)
    for number, (_, _, cuts, _) in FIGURES.items()
    for along in cuts
}


@dataclass(frozen=True)
class _CutFrame:
    """The axes of a cut. `limits` are in metres or degrees.

    `heights` are the limits of the gain, in dB or, if the scale is `linear`, as power ratios.
    """

    along: str
    limits: Limits
    heights: Limits
    linear: bool

    @property
    def area(self) -> PlotArea:
        return PlotArea(self.limits, self.heights, log_x=self.along == "range")

    def height(self, level_db: ArrayLike) -> Array:
        """Return where levels are drawn on the gain axis."""
        return 10 ** (np.asarray(level_db) / 10) if self.linear else np.asarray(level_db)

    def height_of_ratio(self, gain: float) -> float:
        return gain if self.linear else float(decibels(gain))

    def position_text(self, position: float) -> str:
        if self.along == "range":
            return length_text(position)
        return f"{position:z.1f}°".replace("-", "−")

    def keep_in_view(self, point: LabelledPoint, outside_text: str) -> LabelledPoint:
        return keep_in_view(point, self.area, outside_text)


def cut_figure(evaluated: ViewResults, along: str, theme: Theme) -> Figure:
    """Plot every taper and pin on a cut, and mark the selected taper's lobes.

    `along` is "range", "angle" or, for an array with height, "elevation".
    """
    view, limits = evaluated.view, cut_limits(evaluated.view, along)
    colour = taper_colours(view, theme)[evaluated.selected_index]
    curves = _curves(evaluated, along, limits, colour, theme)
    top_db = max(float(curve["y"].max()) for curve in curves)
    frame = _CutFrame(along, limits, _heights(view, top_db, theme), view.display.scale == "linear")
    curves = [curve | {"y": frame.height(curve["y"])} for curve in curves]
    data = [*_shading(evaluated, frame, colour, theme), *curves]
    data += _annotations(evaluated, frame, curves, colour, theme)
    if along == "range":
        unit = unit_for(view.scenario, limits, log=True)
        x = length_axis(theme, "Range ({unit})", limits, log=True, unit=unit)
    else:
        x = axis(theme, f"{along.title()} (°)", limits, hoverformat=".2f")
    digits = ".3f" if frame.linear else ".1f"
    y = axis(theme, gain_title(view), frame.heights, fixedrange=True, hoverformat=digits)
    result = figure(theme, data, x, y)
    if not theme.standalone:  # The page's cuts have little height to spare.
        x["title"]["standoff"] = 0
        result["layout"]["showlegend"] = False
        result["layout"]["margin"] |= {"autoexpand": False, "b": 2.85 * theme.size}
    return result


def elevation_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the elevation cut. On the page it is a small plot, which only its switch zooms."""
    result = cut_figure(evaluated, "elevation", theme)
    result["layout"]["xaxis"]["fixedrange"] = not theme.standalone
    return result


def _heights(view: ViewState, top_db: float, theme: Theme) -> Limits:
    """Return the limits of the gain axis. Its top moves in steps, so that it is mostly still."""
    steps = max(math.ceil((top_db - 0.3) / _HEADROOM_DB), 0)
    low, high = view.display.floor_db, float(_HEADROOM_DB * (steps + 1))
    if view.display.scale == "linear":
        low, high = 0, _LINEAR_HEADROOM * 2**steps
    return low, high + (_CAPTION_ROOM * (high - low) if theme.standalone else 0)


def _curves(
    evaluated: ViewResults, along: str, limits: Limits, colour: str, theme: Theme
) -> list[Trace]:
    """Return every curve of gain, in dB and in the order in which they are drawn."""
    scenario, display = evaluated.view.scenario, evaluated.view.display
    results = list(evaluated.results.values())
    points, rows = sampling.cut_curves(results, along, limits, display.band_offset)
    levels = dict(zip(evaluated.results, rows, strict=True))
    selected_points = points[sampling.decimate(levels[evaluated.selected_index])]
    curves = [
        *_hardware(evaluated, selected_points, colour, theme),
        *_pins(evaluated, along, limits, theme),
        *_tapers(evaluated, along, points, levels, theme),
    ]
    if along == "range" and display.envelope == "on" and theme.draws_extras(scenario.count):
        curves.append(_envelope(evaluated, points, theme))
    if display.theory == "on" and along != "elevation":
        curves += _theory(evaluated, along, points, theme)
    return curves


def _hover(view: ViewState, along: str, name: str) -> str:
    """Return a curve's hover template. Only the axes' own formats give a true minus sign."""
    position = length_hover("x", view.scenario) if along == "range" else "%{x}°"
    level = "%{y}" if view.display.scale == "linear" else "%{y} dB"
    return f"{name}<br>{position}, {level}<extra></extra>"


def _tapers(
    evaluated: ViewResults, along: str, points: CutPoints, levels: dict[int, Array], theme: Theme
) -> Iterator[Trace]:
    """Yield each taper's curve. The selected one comes last, so that it is drawn on top."""
    colours, selected = taper_colours(evaluated.view, theme), evaluated.selected_index
    for index in sorted(levels, key=lambda index: index == selected):
        kept, name = sampling.decimate(levels[index]), as_text(evaluated.label(index))
        yield line(
            points.x[kept],
            levels[index][kept],
            colours[index],
            theme.line_width * (1.5 if index == selected else 1),
            name=name,
            hovertemplate=_hover(evaluated.view, along, name),
            showlegend=theme.standalone,
            **({"meta": "selected"} if index == selected else {}),
        )


def pin_style(position: int, theme: Theme) -> tuple[str, str]:
    """Return the colour and the dash of the pin at this index."""
    lap, slot = divmod(position, len(_PIN_SLOTS))
    return theme.colour(_PIN_SLOTS[slot]), _PIN_DASHES[lap % len(_PIN_DASHES)]


def _pins(evaluated: ViewResults, along: str, limits: Limits, theme: Theme) -> Iterator[Trace]:
    """Yield each pin's cut through its own focus, to which its gain is normalised."""
    for position, label, result in evaluated.pins:
        if has_cut(result.scenario, along):
            offset = evaluated.view.display.band_offset
            x, levels = sampling.pin_curve(result, along, limits, offset)
            (colour, dash), name = pin_style(position, theme), as_text(label)
            entry = {"name": name, "hovertemplate": _hover(evaluated.view, along, name)}
            yield line(
                x,
                levels,
                colour,
                theme.line_width * 1.15,
                dash,
                showlegend=theme.standalone,
                **entry,
            )


def _shading(
    evaluated: ViewResults, frame: _CutFrame, colour: str, theme: Theme
) -> Iterator[Trace]:
    """Yield stripes for the selected taper's mainlobe, and for the zones that the cut crosses."""

    def stripes(spans: list[Limits]) -> tuple[Array, Array]:
        _, heights = frame.area.to_data(np.zeros(4), np.array([-0.1, 1.1, 1.1, -0.1]))
        x, y = with_gaps((np.repeat(span, 2), heights) for span in spans)
        return x, y

    if lobes := _lobes(evaluated, frame.along):
        low, high = (_position(evaluated, frame.along, edge) for edge in lobes.mainlobe)
        shade = translucent(colour, 0.11)
        filling = {"fill": "toself", "fillcolor": shade}
        yield line(*stripes([(low, high)]), shade, 0, name="Mainlobe", showlegend=True, **filling)
    if crossings := sampling.zone_crossings(evaluated.view.scenario, frame.along):
        yield line(
            *stripes(crossings),
            ZONE.colour,
            theme.line_width * 0.7,
            fill="toself",
            fillcolor=translucent(ZONE.colour, 0.06),
            name="Quiet zone",
            showlegend=True,
        )


def _envelope(evaluated: ViewResults, points: CutPoints, theme: Theme) -> Trace:
    is_coarse = theme.preview or evaluated.view.scenario.beam.aperture > _WIDE_APERTURE
    count = _ENVELOPE_POINTS // (4 if is_coarse else 1)
    focus_m = np.clip(evaluated.view.scenario.focus_range_m, points.x[0], points.x[-1])
    ranges_m = np.union1d(np.geomspace(points.x[0], points.x[-1], count), [focus_m])
    offset = evaluated.view.display.band_offset
    return line(
        ranges_m,
        sampling.envelope_levels(evaluated.selected, ranges_m, offset, evaluated.cache),
        theme.text_color,
        theme.line_width,
        "dashdot",
        name="Envelope over all angles",
        hovertemplate=_hover(evaluated.view, "range", "Envelope"),
        showlegend=True,
    )


def _theory(evaluated: ViewResults, along: str, points: CutPoints, theme: Theme) -> Iterator[Trace]:
    """Yield the closed form at the carrier. In range only a line or a rectangle has one."""
    beam, result = evaluated.view.scenario.beam, evaluated.selected
    if off_carrier(evaluated.view) or (
        along == "range" and beam.shape not in ("line", "rectangle")
    ):
        return
    if along == "range":
        sides = beam.row_and_column if beam.shape == "rectangle" else beam.row_and_column[:1]
        name = "Fresnel integral, untapered"
        gain = np.prod([closed_forms.range_pattern(side, 1 / points.path[1]) for side in sides], 0)
    else:
        weights = result.weights if result.weight_phases_rad is None else result.relative_weights
        name, gain = "Far field", far_field_gain(beam, weights, points.path[0])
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
    figure["layout"]["showlegend"] = figure["layout"]["margin"]["autoexpand"] = True
    return figure


def _annotations(
    evaluated: ViewResults, frame: _CutFrame, curves: list[Trace], colour: str, theme: Theme
) -> list[Trace]:
    """Return the lines and the marks of the metrics, with their labels clear of every line."""
    lobes = _lobes(evaluated, frame.along)
    top = lobes.top if lobes else 1
    half = frame.height_of_ratio(top / 2)
    faint = translucent(theme.text_color, 0.4), theme.line_width * 0.6
    name = "−3 dB" if abs(decibels(top)) < 0.05 and not frame.linear else "Half power"
    lines = [line(frame.limits, (half, half), *faint, "dash", name=name, showlegend=True)]
    points: list[LabelledPoint] = []  # Earlier points have priority for their labels.
    if lobes:
        levels, points = _sidelobes(evaluated, frame, lobes, colour)
        x, y = with_gaps(levels)
        lines.append(line(x, y, colour, faint[1], "dot", name="Sidelobe", showlegend=True))
        points += _true_peak(evaluated, frame, lobes, colour)
        if basics_only(evaluated.view) and frame.along == "range":
            bar, ends = _beamdepth(evaluated, frame, half, theme)
            lines, points = [*lines, *bar], [*ends, *points]
    if theme.preview and evaluated.view.display.page != "learn":
        points = [replace(point, text="") for point in points]  # They would jump about in a drag.
    elif any(point.text for point in points):
        obstacles = [(trace["x"], trace["y"]) for trace in (*curves, *lines) if len(trace["x"])]
        _, caption_row = frame.area.to_data(np.zeros(2), np.array([1 - _CAPTION_ROOM, 1]))
        boxes = [(frame.limits, tuple(caption_row))] if theme.standalone else []
        points, leaders = labels_off_lines(points, frame.area, theme, curves=obstacles, boxes=boxes)
        lines += leaders
    if lobes and theme.standalone:
        corner, caption = (frame.limits[1], frame.heights[1]), _caption(evaluated, frame.along)
        points.append(LabelledPoint(*corner, colour, text=f"{caption} ", side="bottom left"))
    return [*lines, labelled_points(points, theme, name="Readings", cliponaxis=False)]


def _lobes(evaluated: ViewResults, along: str) -> Lobes | None:
    """Return the selected taper's lobes, or None where they do not describe its curve.

    They hold only at the carrier, and a beam that is steered to infinity has no lobes in range.
    """
    is_unfocused = along == "range" and evaluated.view.scenario.beam.is_far
    if is_unfocused or off_carrier(evaluated.view):
        return None
    lobes: Lobes | None = getattr(evaluated.selected.measurement, along)
    return lobes


def _position(evaluated: ViewResults, along: str, coordinate: float) -> float:
    return float(sampling.to_plot_units(evaluated.view.scenario, along, np.array(coordinate)))


def _needs_skirt(evaluated: ViewResults, along: str) -> bool:
    key = f"psll_{along}_db"
    return key in evaluated.selected.caveats or evaluated.selected.metrics[key] is None


def _sidelobes(
    evaluated: ViewResults, frame: _CutFrame, lobes: Lobes, colour: str
) -> tuple[list[list[Limits]], list[LabelledPoint]]:
    """Return level lines and points for the peak sidelobe, and for the skirt if it says more."""
    left, right = frame.limits
    levels, points = [], []
    if lobes.peak is not None and lobes.peak_position is not None:
        x = _position(evaluated, frame.along, lobes.peak_position)
        y = frame.height_of_ratio(lobes.peak * lobes.top)
        levels.append([frame.limits, (y, y)])
        point = LabelledPoint(x, y, colour, "triangle-down", 0.8, side="bottom center")
        points.append(frame.keep_in_view(point, f"PSLL at {frame.position_text(x)}"))
    if _needs_skirt(evaluated, frame.along) and lobes.skirt and lobes.skirt_position is not None:
        x = _position(evaluated, frame.along, lobes.skirt_position)
        y = frame.height_of_ratio(lobes.skirt * lobes.top)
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


def _true_peak(
    evaluated: ViewResults, frame: _CutFrame, lobes: Lobes, colour: str
) -> Iterator[LabelledPoint]:
    """Yield the mainlobe's peak, which spreading or an element pattern moves from the focus."""
    if evaluated.view.scenario.has_amplitude_model:
        x = _position(evaluated, frame.along, lobes.centre)
        text = f"peak at {frame.position_text(x)}"
        if frame.along == "range" and evaluated.selected.metrics["peak_range_m"] is None:
            return
        label = text if frame.along == "range" else ""
        point = LabelledPoint(
            x, frame.height_of_ratio(lobes.top), colour, "star", 1.0, label, "middle right"
        )
        yield frame.keep_in_view(point, text)


def _beamdepth(
    evaluated: ViewResults, frame: _CutFrame, y: float, theme: Theme
) -> tuple[list[Trace], list[LabelledPoint]]:
    """Return a bar at height `y` between the half-power ranges, with an arrow if it leaves view."""
    result = evaluated.selected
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
