"""Heatmaps of the selected taper's gain: the map, and the focal plane.

The map is over angle and range, or over the x-z plane. On the page's range-angle map each quiet
zone is a Plotly shape that can be dragged, and `dragged_zone` reads it back. Elsewhere a zone is an
outline.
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
from ..view import sampling
from ..view.axes import map_limits
from ..view.band import focus_track, frequency_hz, spot_peak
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
    map_coordinates,
    sector,
)
from .style import (
    COLOUR_SCALE,
    Axis,
    Figure,
    Theme,
    Trace,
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

_TRACK_POINTS = 7
_MAX_ELEMENT_DOTS = 256
_MIN_EDGE_DISTANCE = 0.12  # The band's edges are labelled if this fraction of the map parts them.
_MIN_ZONE_SIZE = (
    0.02  # A zone is drawn over at least this fraction of the map, so it can be dragged.
)


def map_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot the selected taper's gain over angle and range, or over the x-z plane."""
    view, polar = evaluated.view, evaluated.view.display.map == "polar"
    image = sampling.map_image(evaluated.selected, view.display, evaluated.cache)
    heatmap = _gain_heatmap(evaluated, image, theme) | {"y": _map_y(polar, image.y_edges)}
    if not theme.standalone:
        heatmap["showscale"] = False  # the page has its own, as Plotly's is slow to draw
        del heatmap["colorbar"]
    if not theme.preview:
        heatmap |= _hover(evaluated, image, theme)
    data = [heatmap, *_guides(evaluated, image, theme)]
    more: dict[str, Any] = {"shapes": []}
    if polar and not theme.standalone:
        more = _zone_shapes(view, theme)
    elif view.scenario.zones:
        data.append(_zone_trace(view, theme))
    x, y = _axes(evaluated, theme)
    track = _track(evaluated)
    data += _contours(evaluated, image, track, theme)
    data += _points(evaluated, track, PlotArea.of_axes(x, y), theme)
    result = figure(theme, data, x | {"showgrid": False}, y | {"showgrid": False}, **more)
    result["layout"]["legend"] |= annotations.map_legend(theme)
    return result


def map_key(evaluated: ViewResults) -> list[MarkerStyle]:
    """Return the styles that the map's legend explains. Markers with their own label are
    omitted.
    """
    scenario = evaluated.view.scenario
    shown = {
        annotations.FOCUS: True,
        annotations.HALF_POWER: True,
        **dict.fromkeys(_shown_guides(evaluated, Theme()), True),
        annotations.ZONE: scenario.zones,
        annotations.BAND: scenario.bandwidth_hz,
        annotations.PEAK: _true_peak_m(evaluated),
        annotations.USER: evaluated.user,
    }
    return [style for style, wanted in shown.items() if wanted]


def _gain_heatmap(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Trace:
    """Return a heatmap with no hover text. Its scale ends at 0 dB unless the gain passes that."""
    return {
        "type": "heatmap",
        "x": image.x_edges,
        "y": image.y_edges,
        "z": image.levels.astype(np.float32),
        "zmin": evaluated.view.display.floor_db,
        "zmax": max(round(float(image.levels.max())), 0),
        "zsmooth": "fast",
        "colorscale": COLOUR_SCALE,
        "colorbar": colourbar(theme, gain_title(evaluated.view)),
        **({"hoverinfo": "none"} if theme.preview else {}),  # "skip" would lose clicks too
    }


def _hover(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Trace:
    """Return the map's hover. On the page, `meta` tells assets/painting.js to add the
    coordinates.
    """
    scenario, polar = evaluated.view.scenario, evaluated.view.display.map == "polar"
    if polar:
        where = length_hover("customdata", scenario) + ", %{x:.2f}°"
    else:
        where = length_hover("customdata[0]", scenario) + ", %{customdata[1]:.2f}°"
    hover: Trace = {"hovertemplate": where + "<br>%{z:.1f} dB<extra></extra>"}
    if not theme.standalone:
        return hover | {"meta": "polar" if polar else "xy"}
    x, y = np.meshgrid(image.x, image.y)
    coordinates = y if polar else np.stack([np.hypot(x, y), np.degrees(np.arctan2(x, y))], axis=-1)
    return hover | {"customdata": coordinates.astype(np.float32)}


def _map_y(polar: bool, metres: Array) -> Array:
    return np.log10(metres) if polar else metres


def _axes(evaluated: ViewResults, theme: Theme) -> tuple[Axis, Axis]:
    scenario, display = evaluated.view.scenario, evaluated.view.display
    xs, ys = map_limits(scenario, display)
    if display.map == "polar":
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


def _shown_guides(evaluated: ViewResults, theme: Theme) -> list[MarkerStyle]:
    """Return the guides to draw: all if asked for, or else those whose setting was changed."""
    view, default = evaluated.view, ViewState()
    scenario, display, taper = view.scenario, view.display, evaluated.selected.taper
    asked = theme.standalone or display.guides == "on" or display.page == "learn"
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


def _guides(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Iterator[Trace]:
    scenario, shown = evaluated.view.scenario, _shown_guides(evaluated, theme)
    beam, polar, wavelength_m = (
        scenario.beam,
        evaluated.view.display.map == "polar",
        scenario.wavelength_m,
    )
    if annotations.CUTS in shown:
        angles = image.x_edges[::4] if polar else np.linspace(-90, 90, 181)
        arc = np.maximum(1 / beam.angle_cut_inv_range(np.radians(angles)), 1e-6 * beam.focus_range)
        cuts = [
            map_coordinates(
                polar, scenario.focus_angle_deg, np.array(beam.range_limits) * wavelength_m
            ),
            map_coordinates(polar, angles, arc * wavelength_m),
        ]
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
    path = focus_track(result.scenario, result.relative_weights, offsets)
    return map_coordinates(evaluated.view.display.map == "polar", *path)


def _contours(
    evaluated: ViewResults, image: sampling.Image, track: Array | None, theme: Theme
) -> Iterator[Trace]:
    """Yield half-power contours at the band's edges, with the focus's path, and at this
    frequency.
    """
    result, display, polar = (
        evaluated.selected,
        evaluated.view.display,
        evaluated.view.display.map == "polar",
    )

    def contour(edge_image: sampling.Image, offset: float) -> Array:
        across, up = edge_image.half_power_contour(spot_peak(result, offset)).T
        return np.array([across, _map_y(polar, up)])

    if track is not None:
        pieces = [track]
        for edge in (-1, 1) if theme.draws_extras(result.scenario.count) else ():
            at_edge = replace(display, band_offset=edge)
            pieces.append(contour(sampling.map_image(result, at_edge, evaluated.cache), edge))
        yield annotations.BAND.line(with_gaps(pieces), theme)
    yield annotations.HALF_POWER.line(contour(image, display.band_offset), theme)


def _points(
    evaluated: ViewResults, track: Array | None, area: PlotArea, theme: Theme
) -> Iterator[Trace]:
    """Yield the elements and the markers.

    The page has its own legend, so its markers are one trace. A standalone figure needs a trace for
    each entry of its legend.
    """
    scenario, polar = evaluated.view.scenario, evaluated.view.display.map == "polar"
    if not polar:
        on = np.unique(scenario.positions_m[evaluated.selected.weights != 0][:, ::2], axis=0)
        dots = {"symbol": "square", "size": theme.size / 2, "color": theme.text_color}
        if scenario.positions_m[:, 2].any():  # The array lies over the heatmap, not below it.
            dots |= {"size": theme.size / 4, "color": "#ffffff"}
        across, ahead = on[:: len(on) // _MAX_ELEMENT_DOTS + 1].T
        yield markers(across, ahead, dots, name="Array")
    angle_deg, points = scenario.focus_angle_deg, dict[MarkerStyle, LabelledPoint]()
    if peak_m := _true_peak_m(evaluated):
        points[annotations.PEAK] = annotations.PEAK.point(map_coordinates(polar, angle_deg, peak_m))
    points[annotations.FOCUS] = annotations.FOCUS.point(
        map_coordinates(polar, angle_deg, scenario.focus_range_m)
    )
    if evaluated.user:
        points[annotations.USER] = annotations.USER.point(map_coordinates(polar, *evaluated.user))
    labelled = list(_spill(evaluated, points[annotations.FOCUS], area, theme))
    if track is not None:
        labelled += _band_edges(evaluated, track, area)
    if theme.standalone:
        for style, point in points.items():
            yield labelled_points([point], theme, on_map=True, name=style.name, showlegend=True)
    yield labelled_points(
        [*([] if theme.standalone else points.values()), *labelled], theme, on_map=True
    )


def _true_peak_m(evaluated: ViewResults) -> float | None:
    return None if off_carrier(evaluated.view) else evaluated.selected.metrics.get("peak_range_m")


def _spill(
    evaluated: ViewResults, focus: LabelledPoint, area: PlotArea, theme: Theme
) -> Iterator[LabelledPoint]:
    """Yield the spill's marker, at the carrier only. Its label faces away from the focus."""
    at, level = evaluated.selected.spill_at, evaluated.selected.metrics["spill_db"]
    if (
        at
        and level is not None
        and not (off_carrier(evaluated.view) or basics_only(evaluated.view))
    ):
        xy, text = (
            map_coordinates(evaluated.view.display.map == "polar", *at),
            f"spill {level_text(level)}",
        )
        point = annotations.SPILL.point(
            xy, text, "top center" if xy[1] > focus.y else "bottom center"
        )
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
    result, scenario, offset = (
        evaluated.selected,
        evaluated.view.scenario,
        evaluated.view.display.band_offset,
    )
    size = sampling.MAP_SIZE if theme.standalone else None
    image = sampling.focal_plane_image(result, offset, evaluated.cache, size)
    hover = "azimuth %{x:.2f}°, elevation %{y:.2f}°<br>%{z:.1f} dB<extra></extra>"
    focus = np.array([scenario.focus_angle_deg, scenario.focus_elevation_deg])
    data = [
        _gain_heatmap(evaluated, image, theme)
        | ({} if theme.preview else {"hovertemplate": hover}),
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
    drawn["layout"]["legend"] |= annotations.map_legend(theme)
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
    polar, outlines = view.display.map == "polar", []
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
    angles, ranges = map_limits(view.scenario, replace(view.display, map="polar"))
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
    min_size = _MIN_ZONE_SIZE * np.ptp(map_limits(view.scenario, view.display)[0])
    if np.ptp(outline, axis=1).max() >= min_size:
        return outline
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    return outline.mean(axis=1, keepdims=True) + min_size / 2 * corners
