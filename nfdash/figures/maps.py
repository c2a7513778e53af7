"""Heatmaps of the selected taper: the map, and the focal plane.

The map shows the gain over angle and range, or the gain or the waves over the x-z plane. On the
page's range-angle map each quiet zone is a Plotly shape that can be dragged, and `dragged_zone`
reads it back. Elsewhere a zone is an outline.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import slepian
from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.units import frequency_text, length_text, short
from ..view.axes import is_real_space, map_limits
from ..view.band import focus_track, frequency_hz, spot_peak
from ..view.maps import (
    MAP_SIZE,
    Image,
    close_up_note,
    focal_plane_image,
    map_image,
    shown_limits,
    wave_image,
)
from ..view.results import ViewResults
from ..view.settings import ViewState
from . import annotations
from .annotations import (
    ZONE,
    LabelledPoint,
    MarkerStyle,
    PlotArea,
    keep_in_view,
    labelled_points,
    labels_off_lines,
    map_coordinates,
    sector,
)
from .style import (
    COLOUR_SCALE,
    Axis,
    Figure,
    Theme,
    Trace,
    as_text,
    axis,
    basics_only,
    colourbar,
    figure,
    gain_title,
    length_axis,
    length_hover,
    level_text,
    markers,
    off_carrier,
    round_ticks,
    unit_for,
    with_gaps,
)

# Troughs are blue and crests amber. Zero is dark, so the map's white markers show on it.
WAVE_COLOURS = [
    (0, "#b5f0ff"), (0.2, "#2f8fdd"), (0.38, "#17407a"), (0.5, "#0e1220"),
    (0.62, "#6b3410"), (0.8, "#e08a1e"), (1, "#fff0b0"),
]  # fmt: skip

_TRACK_POINTS = 7
_MAX_ELEMENT_DOTS = 256
_MIN_EDGE_DISTANCE = 0.12  # The band's edges are labelled if this fraction of the map parts them.
_MIN_ZONE_SIZE = 0.02  # A zone covers at least this fraction of the map, so it can be dragged.


def map_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the selected taper's gain over angle and range, or its gain or waves in real space."""
    view, polar = evaluated.view, _is_polar(evaluated.view)
    x, y = _axes(evaluated, theme)
    if _shows_waves(view):
        image = wave_image(evaluated.selected, view.display)
        heatmap, track, contours = _wave_heatmap(view, image, theme), None, []
    else:
        image, track = (
            map_image(evaluated.selected, view.display, evaluated.cache),
            _track(evaluated),
        )
        heatmap = _gain_heatmap(view, image, theme) | {"y": _map_y(polar, image.y_edges)}
        contours = list(_contours(evaluated, image, track, theme))
    if not theme.standalone:
        heatmap["showscale"] = False  # the page has its own, as Plotly's is slow to draw
        del heatmap["colorbar"]
    if not theme.preview:
        heatmap |= _hover(view, image, theme)
    lines = list(_guides(evaluated, image, theme))
    more: dict[str, Any] = {"shapes": []}
    if polar and not theme.standalone:
        more = _zone_shapes(view, theme)
    elif view.scenario.zones:
        lines.append(_zone_trace(view, theme))
    lines += contours
    data = [heatmap, *lines, *_points(evaluated, track, lines, PlotArea.of_axes(x, y), theme)]
    result = figure(theme, data, x | {"showgrid": False}, y | {"showgrid": False}, **more)
    result["layout"]["legend"] |= _legend(
        evaluated, theme, close_up_note(view.scenario, view.display)
    )
    return result


def waves_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the waves, whatever the view's scale. The heatmap is complex, so it can be animated."""
    display = replace(evaluated.view.display, map="xy", scale="waves")
    drawn = map_figure(replace(evaluated, view=replace(evaluated.view, display=display)), theme)
    drawn["data"][0]["z"] = wave_image(evaluated.selected, display).levels
    return drawn


def _is_polar(view: ViewState) -> bool:
    return not is_real_space(view.display)


def _shows_waves(view: ViewState) -> bool:
    return view.display.scale == "waves"


def _legend(evaluated: ViewResults, theme: Theme, note: str | None = None) -> dict[str, Any]:
    """Return the legend's layout. A standalone figure has no card to name its taper."""
    layout = annotations.map_legend(theme)
    if not theme.standalone:
        return layout
    name = as_text(evaluated.label(evaluated.selected_index))
    return layout | {"title": {"text": f"{name}<br>{note}" if note else name, "side": "top"}}


def map_key(evaluated: ViewResults) -> list[MarkerStyle]:
    """Return the styles that the map's legend explains, which leaves out labelled markers."""
    scenario, shows_gain = evaluated.view.scenario, not _shows_waves(evaluated.view)
    shown = {
        annotations.FOCUS: not scenario.beam.is_far,
        annotations.HALF_POWER: shows_gain,
        **dict.fromkeys(_shown_guides(evaluated), True),
        annotations.ZONE: scenario.zones,
        annotations.BAND: shows_gain and scenario.bandwidth_hz,
        annotations.PEAK: _true_peak_m(evaluated),
        annotations.USER: evaluated.user,
    }
    return [style for style, wanted in shown.items() if wanted]


def scale_title(view: ViewState) -> str:
    """Return the title of the map's colour bar."""
    if not _shows_waves(view):
        return gain_title(view)
    if not off_carrier(view):
        return "Wave, amplitude compressed"
    frequency = frequency_text(float(frequency_hz(view.scenario, view.display.band_offset)))
    return f"Wave at {frequency}, compressed"


def _heatmap(image: Image, title: str, theme: Theme, **scale: Any) -> Trace:
    """Return a heatmap with no hover text. `scale` has its z, their limits and their colours."""
    return {
        "type": "heatmap",
        "x": image.x_edges,
        "y": image.y_edges,
        **scale,
        "zsmooth": "fast",
        "colorbar": colourbar(theme, title),
        **({"hoverinfo": "none"} if theme.preview else {}),  # "skip" would lose clicks too
    }


def _gain_heatmap(view: ViewState, image: Image, theme: Theme) -> Trace:
    """Return a heatmap whose scale ends at the gain of the focus, unless the gain passes that."""
    z: Array = image.levels.astype(np.float32)
    low, high = view.display.floor_db, float(max(round(float(z.max())), 0))
    if view.display.scale == "linear":
        z, low, high = 10 ** (z / 10), 0, 10 ** (high / 10)
    title = gain_title(view)
    return _heatmap(image, title, theme, z=z, zmin=low, zmax=high, colorscale=COLOUR_SCALE)


def _wave_heatmap(view: ViewState, image: Image, theme: Theme) -> Trace:
    """Return the waves. The page animates a complex z, and a standalone figure shows an instant."""
    z = image.levels.real if theme.standalone else image.levels
    return _heatmap(image, scale_title(view), theme, z=z, zmin=-1, zmax=1, colorscale=WAVE_COLOURS)


def _level_hover(scale: str, where: str) -> Trace:
    """Return a hover with the place and its gain. Formats in a template would give hyphens."""
    level = {"db": "<br>%{z} dB", "linear": "<br>%{z}", "waves": ""}[scale]
    return {
        "hovertemplate": f"{where}{level}<extra></extra>",
        "xhoverformat": ".2f",
        "yhoverformat": ".2f",
        "zhoverformat": ".2f" if scale == "linear" else ".1f",
    }


def _hover(view: ViewState, image: Image, theme: Theme) -> Trace:
    """Return the map's hover. On the page, `meta` has assets/painting.js add the coordinates."""
    scenario, polar = view.scenario, _is_polar(view)
    if polar:
        where = length_hover("customdata", scenario) + ", %{x}°"
    else:
        where = length_hover("customdata[0]", scenario) + ", %{customdata[1]:.2f}°"
    hover = _level_hover(view.display.scale, where)
    if not theme.standalone:
        return hover | {"meta": "polar" if polar else "xy"}
    x, y = np.meshgrid(image.x, image.y)
    coordinates = y if polar else np.stack([np.hypot(x, y), np.degrees(np.arctan2(x, y))], axis=-1)
    return hover | {"customdata": coordinates.astype(np.float32)}


def _map_y(polar: bool, metres: Array) -> Array:
    return np.log10(metres) if polar else metres


def _axes(evaluated: ViewResults, theme: Theme) -> tuple[Axis, Axis]:
    scenario, display = evaluated.view.scenario, evaluated.view.display
    xs, ys = shown_limits(scenario, display)
    if not is_real_space(display):
        y = length_axis(
            theme, "Range ({unit})", ys, log=True, unit=unit_for(scenario, ys, log=True)
        )
        y |= {"type": "linear", "tickvals": np.log10(y["tickvals"]).tolist()}
        x = axis(theme, "Angle (°)", xs)
        return x | {"nticks": 4} if theme.large else x, y
    ys, unit = (ys[0] or -0.03 * ys[1], ys[1]), unit_for(scenario, ys)  # room for the array itself
    if scenario.focus_elevation_deg:  # a cone of one elevation, laid flat
        across, ahead = "r sin θ ({unit})", "r cos θ ({unit})"
    elif scenario.shape == "line":
        across, ahead = "x ({unit}), along the array", "z ({unit})"
    else:
        across, ahead = "x ({unit})", "z ({unit})"
    return (
        length_axis(theme, across, xs, unit=unit, ticks=3 if theme.large else 5)
        | {"constrain": "domain"},
        length_axis(theme, ahead, ys, unit=unit) | {"constrain": "domain", "scaleanchor": "x"},
    )


def _shown_guides(evaluated: ViewResults) -> list[MarkerStyle]:
    """Return the guides to draw: all if asked for, or else those whose setting was changed."""
    view, default = evaluated.view, ViewState()
    scenario, display, taper = view.scenario, view.display, evaluated.selected.taper
    asked = display.guides == "on" or (display.page == "learn" and not _shows_waves(view))
    moved = {
        annotations.FOCAL_BOX: scenario.focal_box != default.scenario.focal_box,
        annotations.REGION: taper not in default.tapers,
        annotations.CUTS: scenario.angle_cut != default.scenario.angle_cut,
    }
    # A Slepian is designed in the plane of a row, which the map leaves at any elevation.
    exists = {
        annotations.FOCAL_BOX: not basics_only(view),
        annotations.REGION: taper.definition.has_region and not scenario.focus_elevation_deg,
        annotations.CUTS: True,
    }
    return [style for style in moved if exists[style] and (asked or moved[style])]


def _guides(evaluated: ViewResults, image: Image, theme: Theme) -> Iterator[Trace]:
    scenario, shown, polar = (
        evaluated.view.scenario,
        _shown_guides(evaluated),
        _is_polar(evaluated.view),
    )
    beam, wavelength_m = scenario.beam, scenario.wavelength_m
    if annotations.CUTS in shown:
        ranges_m = np.array(beam.range_limits) * wavelength_m
        cuts = [map_coordinates(polar, scenario.focus_angle_deg, ranges_m)]
        if not beam.is_far:  # The angle cut would lie at infinity.
            angles = image.x_edges[::4] if polar else np.linspace(-90, 90, 181)
            arc = 1 / beam.angle_cut_inv_range(np.radians(angles))
            arc_m = np.maximum(arc, 1e-6 * beam.focus_range) * wavelength_m
            cuts.append(map_coordinates(polar, angles, arc_m))
        yield annotations.CUTS.line(with_gaps(cuts), theme)
    if annotations.FOCAL_BOX in shown:
        yield annotations.FOCAL_BOX.line(sector(polar, *scenario.focal_limits), theme)
    if annotations.REGION in shown:
        region = slepian.mainlobe_region(beam.row_and_column[0], *evaluated.selected.taper.values)
        limits = *np.degrees(region.angles), *np.multiply(region.ranges, wavelength_m)
        yield annotations.REGION.line(sector(polar, *limits), theme)


def _track(evaluated: ViewResults) -> Array | None:
    """Return the focus's path from the band's low edge to its high edge, shape (2, P)."""
    result, offsets = evaluated.selected, np.linspace(-1, 1, _TRACK_POINTS)
    if not result.scenario.bandwidth_hz:
        return None
    angles_deg, ranges_m = focus_track(result.scenario, result.relative_weights, offsets)
    ranges_m = np.where(np.isinf(ranges_m), np.nan, ranges_m)
    return map_coordinates(_is_polar(evaluated.view), angles_deg, ranges_m)


def _contours(
    evaluated: ViewResults, image: Image, track: Array | None, theme: Theme
) -> Iterator[Trace]:
    """Yield the half-power contour, and those at the band's edges with the focus's path."""
    result, display, polar = evaluated.selected, evaluated.view.display, _is_polar(evaluated.view)

    def contour(edge_image: Image, offset: float) -> Array:
        across, up = edge_image.half_power_contour(spot_peak(result, offset)).T
        return np.array([across, _map_y(polar, up)])

    if track is not None:
        pieces = [track]
        for edge in (-1, 1) if theme.draws_extras(result.scenario.count) else ():
            at_edge = replace(display, band_offset=edge)
            pieces.append(contour(map_image(result, at_edge, evaluated.cache), edge))
        yield annotations.BAND.line(with_gaps(pieces), theme)
    yield annotations.HALF_POWER.line(contour(image, display.band_offset), theme)


def _points(
    evaluated: ViewResults, track: Array | None, lines: list[Trace], area: PlotArea, theme: Theme
) -> Iterator[Trace]:
    """Yield the elements and the markers, whose labels keep off the `lines`.

    The page has its own legend, so its markers are one trace. A standalone figure needs a trace for
    each entry of its legend.
    """
    scenario, polar = evaluated.view.scenario, _is_polar(evaluated.view)
    if not polar:
        yield _elements(evaluated, theme)
    angle_deg, points = scenario.focus_angle_deg, dict[MarkerStyle, LabelledPoint]()
    if peak_m := _true_peak_m(evaluated):
        points[annotations.PEAK] = annotations.PEAK.point(map_coordinates(polar, angle_deg, peak_m))
    if scenario.beam.is_far:
        focus = _far_focus(polar, angle_deg, area)
        labelled = [focus]
    else:
        focus = annotations.FOCUS.point(map_coordinates(polar, angle_deg, scenario.focus_range_m))
        points[annotations.FOCUS], labelled = focus, []
    if evaluated.user:
        points[annotations.USER] = annotations.USER.point(map_coordinates(polar, *evaluated.user))
    labelled += _spill(evaluated, focus, area, theme)
    if track is not None:
        labelled += _band_edges(evaluated, track, area)
    obstacles = [(line["x"], line["y"]) for line in lines]
    obstacles += [([point.x], [point.y]) for point in points.values()]
    # A symbol is a small part of a large map, so its label is placed as if it began at the point.
    sizes = {(point.x, point.y): point.size for point in labelled}
    bare = [replace(point, size=0) for point in labelled]
    placed, leaders = labels_off_lines(bare, area, theme, curves=obstacles)
    labelled = [replace(point, size=sizes.get((point.x, point.y), 0)) for point in placed]
    yield from (leader | {"line": leader["line"] | {"color": "#ffffff"}} for leader in leaders)
    if theme.standalone:
        for style, point in points.items():
            yield labelled_points([point], theme, on_map=True, name=style.name, showlegend=True)
    yield labelled_points(
        [*([] if theme.standalone else points.values()), *labelled], theme, on_map=True
    )


def _elements(evaluated: ViewResults, theme: Theme) -> Trace:
    """Return a dot for each element that is on, at its place in the x-z plane."""
    positions_m = evaluated.view.scenario.positions_m
    on = np.unique(positions_m[evaluated.selected.weights != 0][:, ::2], axis=0)
    dots = {"symbol": "square", "size": theme.size / 3, "color": theme.text_color}
    if positions_m[:, 2].any():  # The array lies over the heatmap, not below it.
        dots |= {"size": theme.size / 4, "color": "#ffffff"}
    elif _shows_waves(evaluated.view):  # The dots straddle the edge of a dark picture.
        edge = {"color": "#000000", "width": 0.5}
        dots |= {"symbol": "circle", "size": 5, "color": "#ffffff", "line": edge}
    across, ahead = on[:: len(on) // _MAX_ELEMENT_DOTS + 1].T
    return markers(across, ahead, dots, name="Array")


def _far_focus(polar: bool, angle_deg: float, area: PlotArea) -> LabelledPoint:
    """Return an arrow at the edge of the map, where the ray to an infinite focus leaves it."""
    if polar:
        beyond = np.array([angle_deg, area.y_limits[1] + 1])
    else:
        ray = map_coordinates(False, angle_deg, 1.0)
        limits = area.x_limits, area.y_limits
        exits = [ends[int(step > 0)] / step for ends, step in zip(limits, ray, strict=True) if step]
        beyond = 1.01 * min(map(abs, exits)) * ray
    return keep_in_view(annotations.FOCUS.point(beyond), area, "focus at ∞")


def _marks_peaks(view: ViewState) -> bool:
    """Return whether the map shows the gain at the carrier, for which the peaks were found."""
    return not (off_carrier(view) or _shows_waves(view))


def _true_peak_m(evaluated: ViewResults) -> float | None:
    return evaluated.selected.metrics.get("peak_range_m") if _marks_peaks(evaluated.view) else None


def _spill(
    evaluated: ViewResults, focus: LabelledPoint, area: PlotArea, theme: Theme
) -> Iterator[LabelledPoint]:
    """Yield the spill's marker. Its label faces away from the focus if there is room."""
    view, at = evaluated.view, evaluated.selected.spill_at
    level = evaluated.selected.metrics["spill_db"]
    if not at or level is None or not _marks_peaks(view) or basics_only(view):
        return
    xy, text = map_coordinates(_is_polar(view), *at), f"spill {level_text(level)}"
    point = annotations.SPILL.point(xy, text, "top center" if xy[1] > focus.y else "bottom center")
    where = f"{at[0]:z.0f}°, {length_text(at[1])}".replace("-", "−")
    yield keep_in_view(point, area, text if theme.large else f"{text} at {where}")


def _band_edges(evaluated: ViewResults, track: Array, area: PlotArea) -> Iterator[LabelledPoint]:
    """Yield the frequency at each end of the focus's path, unless the ends nearly coincide."""
    edges_hz = frequency_hz(evaluated.view.scenario, np.array([-1.0, 1.0]))
    ends, names = track.T[[0, -1]], map(frequency_text, edges_hz.tolist())
    points = [
        replace(annotations.BAND.point(xy, name, side), size=0.45)
        for xy, name, side in zip(ends, names, ("bottom right", "top left"), strict=True)
        if np.isfinite(xy).all()
    ]
    if (
        len(points) < 2
        or math.dist(*(area.to_fractions(point.x, point.y) for point in points))
        > _MIN_EDGE_DISTANCE
    ):
        yield from (keep_in_view(point, area, point.text) for point in points)


def focal_plane_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the selected taper's gain over azimuth and elevation, at the range of the focus."""
    view, scenario = evaluated.view, evaluated.view.scenario
    size = MAP_SIZE if theme.standalone else None
    image = focal_plane_image(evaluated.selected, view.display, evaluated.cache, size)
    scale = "db" if _shows_waves(view) else view.display.scale
    hover = _level_hover(scale, "azimuth %{x}°, elevation %{y}°")
    focus = np.array([scenario.focus_angle_deg, scenario.focus_elevation_deg])
    data = [
        _gain_heatmap(view, image, theme) | ({} if theme.preview else hover),
        annotations.HALF_POWER.line(image.half_power_contour().T, theme),
        *_focal_plane_zones(scenario, theme),
        labelled_points(
            [annotations.FOCUS.point(focus)],
            theme,
            on_map=True,
            name="focus",
            showlegend=theme.standalone,
        ),
    ]
    x, y = (
        axis(theme, title, ends, tickvals=round_ticks(*ends, log=False, max_ticks=5))
        | {"showgrid": False, "fixedrange": not theme.standalone}
        for title, ends in (
            ("Azimuth (°)", (image.x_edges[0], image.x_edges[-1])),
            ("Elevation (°)", (image.y_edges[0], image.y_edges[-1])),
        )
    )
    to_scale = {"constrain": "domain"}
    drawn = figure(theme, data, x | to_scale, y | to_scale | {"scaleanchor": "x"})
    drawn["layout"]["legend"] |= _legend(evaluated, theme)
    return drawn


def has_focal_plane(scenario: Scenario) -> bool:
    """Return whether elevation matters, which it does if the array or a zone has height."""
    return scenario.beam.has_height or any(zone.elevations_deg for zone in scenario.zones)


def _focal_plane_zones(scenario: Scenario, theme: Theme) -> list[Trace]:
    """Return the zones as the array sees them, at any range. A zone with no height is a line."""
    outlines = []
    for zone in scenario.zones:
        (left, right), level = zone.angles_deg, scenario.focus_elevation_deg
        low, high = zone.elevations_deg or (level, level)
        outlines.append([[left, right, right, left, left], [low, low, high, high, low]])
    return [annotations.ZONE.line(with_gaps(outlines), theme)] if outlines else []


def _zone_shapes(view: ViewState, theme: Theme) -> dict[str, Any]:
    """Return the layout of a shape for each zone in order, and of a shape that is being drawn.

    A zone above or below the map's plane is dotted.
    """
    border = {"color": ZONE.colour, "width": theme.line_width * ZONE.size}
    shapes = []
    for index, zone in enumerate(view.scenario.zones):
        (x0, x1), (y0, y1) = _drawn_zone_box(view, index).tolist()
        dash = "solid" if zone.reaches(view.scenario.focus_elevation_deg) else "dot"
        corners = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
        shapes.append({"type": "rect", "line": border | {"dash": dash}, **corners})
    return {"shapes": shapes, "newshape": {"line": border}}


def _zone_trace(view: ViewState, theme: Theme) -> Trace:
    """Return the outlines of all zones as one trace."""
    polar, outlines = _is_polar(view), []
    for index, limits in enumerate(view.scenario.zone_limits):
        if polar:
            (first, last), logs = _drawn_zone_box(view, index)
            outlines.append(sector(True, first, last, *10**logs))
        else:
            outlines.append(_visible_outline(sector(False, *limits), view))
    return ZONE.line(with_gaps(outlines), theme)


def dragged_zone(
    view: ViewState, index: int | None, x0: float, x1: float, y0: float, y1: float
) -> str:
    """Return the text of the zone that a rectangle on the range-angle map stands for.

    `index` is the zone that was dragged, or None for a new one. An edge that did not move keeps its
    value. A thin zone is drawn wider than it is, and keeps its true width unless it was stretched.
    """
    box, spans = np.sort([[x0, x1], [y0, y1]]), _map_spans(view)
    if index is not None:
        actual, drawn = _zone_box(view, index), _drawn_zone_box(view, index)
        moved = np.where(np.abs(box - drawn) < 1e-3 * spans, 0, box - drawn)
        stretched = np.abs(np.diff(moved)) > _MIN_ZONE_SIZE / 4 * spans
        kept = actual + moved.mean(axis=1, keepdims=True)
        box = np.where(stretched, np.where(moved == 0, actual, box), kept)
    # Enough decimals for a pixel, which is about a five-hundredth of the map.
    decimals = max(int(np.ceil(np.log10(500 / spans[0, 0]))), 0)
    digits = max(int(np.ceil(np.log10(500 / spans[1, 0]))), 3) + 1
    first, last = np.clip(np.sort(box[0]), -90, 90).round(decimals) + 0.0
    near, far = 10 ** np.sort(box[1])
    limits = [f"{first:.12g}", f"{last:.12g}", f"{near:.{digits}g}m", f"{far:.{digits}g}m"]
    if index is not None:
        limits += map(short, view.scenario.zones[index].elevations_deg or ())
    return ",".join(limits)


def _map_spans(view: ViewState) -> Array:
    """Return the range-angle map's width and height in its own coordinates, shape (2, 1)."""
    angles, ranges = map_limits(view.scenario, replace(view.display, map="polar", scale="db"))
    return np.diff([angles, np.log10(ranges)])


def _zone_box(view: ViewState, index: int) -> Array:
    """Return a zone's limits in the range-angle map's coordinates, shape (2, 2)."""
    limits = view.scenario.zone_limits[index]
    return np.array([limits[:2], np.log10(limits[2:])])


def _drawn_zone_box(view: ViewState, index: int) -> Array:
    """Return a zone's limits, widened where it would be too thin to drag."""
    actual = _zone_box(view, index)
    lacking = np.maximum(_MIN_ZONE_SIZE * _map_spans(view) - np.diff(actual), 0)
    return actual + lacking * [-0.5, 0.5]


def _visible_outline(outline: Array, view: ViewState) -> Array:
    """Return an outline on the x-z map, or a small square if it is too small to see."""
    min_size = _MIN_ZONE_SIZE * np.ptp(shown_limits(view.scenario, view.display)[0])
    if np.ptp(outline, axis=1).max() >= min_size:
        return outline
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    return outline.mean(axis=1, keepdims=True) + min_size / 2 * corners
