"""The map of the gain, the focal plane, and the zones drawn on them."""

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
    SCALE,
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

# Quiet zones on the map: rectangles that can be dragged on the page, and outlines elsewhere.

_LEAST = 0.02  # of the map's width or height: what a zone with none is given, to be seen and held


def zone_layout(view: ViewState, theme: Theme) -> dict[str, Any]:
    """For the range-angle map: a shape for each zone in order, and the look of one being drawn.

    A zone above or below the map's plane is dotted.
    """
    stroke = {"color": ZONE.colour, "width": theme.line_width * ZONE.size}
    shapes = []
    for index, zone in enumerate(view.scenario.zones):
        (x0, x1), (y0, y1) = _drawn(view, index).tolist()
        dash = "solid" if zone.reaches(view.scenario.focus_elevation_deg) else "dot"
        corners = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
        shapes.append({"type": "rect", "line": stroke | {"dash": dash}, **corners})
    return {"shapes": shapes, "newshape": {"line": stroke}}


def zone_trace(view: ViewState, theme: Theme) -> Trace:
    """Every zone as one trace."""
    polar, outlines = view.display.map == "polar", []
    for index, limits in enumerate(view.scenario.zone_limits):
        if polar:
            (first, last), logs = _drawn(view, index)
            outlines.append(sector(True, first, last, *10**logs))
        else:
            outlines.append(_visible(sector(False, *limits), view))
    return ZONE.line(with_gaps(outlines), theme)


def dragged_zone(
    view: ViewState, index: int | None, x0: float, x1: float, y0: float, y1: float
) -> str:
    """The text of the zone that a rectangle on the range-angle map stands for.

    `index` is the zone that was dragged there, or None for a new one. An edge that did not move
    keeps its value, and a side that was drawn wider than it is stays so unless it was stretched.
    """
    box, spans = np.sort([[x0, x1], [y0, y1]]), _spans(view)
    if index is not None:
        true, drawn = _true(view, index), _drawn(view, index)
        moved = np.where(np.abs(box - drawn) < 1e-3 * spans, 0, box - drawn)
        stretched = np.abs(np.diff(moved)) > _LEAST / 4 * spans
        kept = true + moved.mean(axis=1, keepdims=True)
        box = np.where(stretched, np.where(moved == 0, true, box), kept)
    # Enough decimals for a pixel, which is about a five-hundredth of the map.
    decimals = max(int(np.ceil(np.log10(500 / spans[0, 0]))), 0)
    digits = max(int(np.ceil(np.log10(500 / spans[1, 0]))), 3) + 1
    first, last = np.clip(np.sort(box[0]), -90, 90).round(decimals) + 0.0
    near, far = 10 ** np.sort(box[1])
    limits = [f"{first:.12g}", f"{last:.12g}", f"{near:.{digits}g}m", f"{far:.{digits}g}m"]
    if index is not None:
        limits += map(short, view.scenario.zones[index].elevations_deg or ())
    return ",".join(limits)


def _spans(view: ViewState) -> Array:
    """The range-angle map's width and height, shape (2, 1)."""
    angles, ranges = map_limits(view.scenario, replace(view.display, map="polar"))
    return np.diff([angles, np.log10(ranges)])


def _true(view: ViewState, index: int) -> Array:
    """A zone's limits in the range-angle map's coordinates, shape (2, 2)."""
    limits = view.scenario.zone_limits[index]
    return np.array([limits[:2], np.log10(limits[2:])])


def _drawn(view: ViewState, index: int) -> Array:
    true = _true(view, index)
    lacking = np.maximum(_LEAST * _spans(view) - np.diff(true), 0)
    return true + lacking * [-0.5, 0.5]


def _visible(outline: Array, view: ViewState) -> Array:
    """On the x-z map, a small square in place of an outline that is too small to see."""
    least = _LEAST * np.ptp(map_limits(view.scenario, view.display)[0])
    if np.ptp(outline, axis=1).max() >= least:
        return outline
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    return outline.mean(axis=1, keepdims=True) + least / 2 * corners


# The selected taper's pattern over range and angle, or over the x-z plane.

_TRACK_POINTS = 7
_ELEMENT_DOTS = 256
_APART = 0.12  # of the map: the least distance between two labelled points


def map_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    view, polar = evaluated.view, evaluated.view.display.map == "polar"
    image = sampling.map_image(evaluated.selected, view.display, evaluated.cache)
    heatmap = gain_heatmap(evaluated, image, theme) | {"y": _height(polar, image.y_edges)}
    if not theme.standalone:
        heatmap["showscale"] = False  # the page has its own, as Plotly's is slow to draw
        del heatmap["colorbar"]
    if not theme.preview:
        heatmap |= _hover(evaluated, image, theme)
    data = [heatmap, *_guides(evaluated, image, theme)]
    more: dict[str, Any] = {"shapes": []}
    if polar and not theme.standalone:
        more = zone_layout(view, theme)
    elif view.scenario.zones:
        data.append(zone_trace(view, theme))
    x, y = _axes(evaluated, theme)
    track = _track(evaluated)
    data += _spots(evaluated, image, track, theme)
    data += _points(evaluated, track, PlotArea.of_axes(x, y), theme)
    result = figure(theme, data, x | {"showgrid": False}, y | {"showgrid": False}, **more)
    result["layout"]["legend"] |= annotations.map_legend(theme)
    return result


def map_key(evaluated: ViewResults) -> list[MarkerStyle]:
    """What is on this map and needs explaining. Whatever carries its own label is left out."""
    scenario = evaluated.view.scenario
    shown = {
        annotations.FOCUS: True,
        annotations.HALF_POWER: True,
        **dict.fromkeys(_guides_on_show(evaluated, Theme()), True),
        annotations.ZONE: scenario.zones,
        annotations.BAND: scenario.bandwidth_hz,
        annotations.PEAK: _true_peak_m(evaluated),
        annotations.USER: evaluated.user,
    }
    return [mark for mark, wanted in shown.items() if wanted]


def gain_heatmap(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Trace:
    """Without a hover. The scale ends at 0 dB unless the gain passes that."""
    return {
        "type": "heatmap",
        "x": image.x_edges,
        "y": image.y_edges,
        "z": image.levels.astype(np.float32),
        "zmin": evaluated.view.display.floor_db,
        "zmax": max(round(float(image.levels.max())), 0),
        "zsmooth": "fast",
        "colorscale": SCALE,
        "colorbar": colourbar(theme, gain_title(evaluated.view)),
        **({"hoverinfo": "none"} if theme.preview else {}),  # "skip" would lose clicks too
    }


def _hover(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Trace:
    """On the page, `meta` has assets/painting.js work out each pixel's place."""
    scenario, polar = evaluated.view.scenario, evaluated.view.display.map == "polar"
    if polar:
        where = length_hover("customdata", scenario) + ", %{x:.2f}°"
    else:
        where = length_hover("customdata[0]", scenario) + ", %{customdata[1]:.2f}°"
    hover: Trace = {"hovertemplate": where + "<br>%{z:.1f} dB<extra></extra>"}
    if not theme.standalone:
        return hover | {"meta": "polar" if polar else "xy"}
    x, y = np.meshgrid(image.x, image.y)
    places = y if polar else np.stack([np.hypot(x, y), np.degrees(np.arctan2(x, y))], axis=-1)
    return hover | {"customdata": places.astype(np.float32)}


def _height(polar: bool, metres: Array) -> Array:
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


def _guides_on_show(evaluated: ViewResults, theme: Theme) -> list[MarkerStyle]:
    """Each comes once the control that it explains has been moved, or when all are asked for."""
    view, usual = evaluated.view, ViewState()
    scenario, display, taper = view.scenario, view.display, evaluated.selected.taper
    asked = theme.standalone or display.guides == "on" or display.page == "learn"
    moved = {
        annotations.FOCAL_BOX: scenario.focal_box != usual.scenario.focal_box,
        annotations.REGION: taper not in usual.tapers,
        annotations.CUTS: scenario.angle_cut != usual.scenario.angle_cut,
    }
    # A Slepian is designed in the plane of a row, which the map leaves at any elevation.
    exists = {
        annotations.FOCAL_BOX: not basics_only(view),
        annotations.REGION: taper.definition.has_region and not scenario.focus_elevation_deg,
        annotations.CUTS: True,
    }
    return [mark for mark in moved if exists[mark] and (asked or moved[mark])]


def _guides(evaluated: ViewResults, image: sampling.Image, theme: Theme) -> Iterator[Trace]:
    scenario, shown = evaluated.view.scenario, _guides_on_show(evaluated, theme)
    beam, polar, metre = scenario.beam, evaluated.view.display.map == "polar", scenario.wavelength_m
    if annotations.CUTS in shown:
        angles = image.x_edges[::4] if polar else np.linspace(-90, 90, 181)
        arc = np.maximum(1 / beam.angle_cut_inv_range(np.radians(angles)), 1e-6 * beam.focus_range)
        cuts = [
            map_coordinates(polar, scenario.focus_angle_deg, np.array(beam.range_limits) * metre),
            map_coordinates(polar, angles, arc * metre),
        ]
        yield annotations.CUTS.line(with_gaps(cuts), theme)
    if annotations.FOCAL_BOX in shown:
        yield annotations.FOCAL_BOX.line(sector(polar, *scenario.focal_limits), theme)
    if annotations.REGION in shown:
        region = slepian.mainlobe_region(beam.row_and_column[0], *evaluated.selected.taper.values)
        limits = *np.degrees(region.angles), *np.multiply(region.ranges, metre)
        yield annotations.REGION.line(sector(polar, *limits), theme)


def _track(evaluated: ViewResults) -> Array | None:
    """The focus's path from the band's low edge to its high one, shape (2, P)."""
    result, offsets = evaluated.selected, np.linspace(-1, 1, _TRACK_POINTS)
    if not result.scenario.bandwidth_hz:
        return None
    path = focus_track(result.scenario, result.relative_weights, offsets)
    return map_coordinates(evaluated.view.display.map == "polar", *path)


def _spots(
    evaluated: ViewResults, image: sampling.Image, track: Array | None, theme: Theme
) -> Iterator[Trace]:
    """Half-power contours: at the band's edges, joined by the focus's path, and as shown."""
    result, display, polar = (
        evaluated.selected,
        evaluated.view.display,
        evaluated.view.display.map == "polar",
    )

    def contour(picture: sampling.Image, offset: float) -> Array:
        across, up = picture.half_power_contour(spot_peak(result, offset)).T
        return np.array([across, _height(polar, up)])

    if track is not None:
        pieces = [track]
        for edge in (-1, 1) if theme.affords_extras(result.scenario.count) else ():
            there = replace(display, band_offset=edge)
            pieces.append(contour(sampling.map_image(result, there, evaluated.cache), edge))
        yield annotations.BAND.line(with_gaps(pieces), theme)
    yield annotations.HALF_POWER.line(contour(image, display.band_offset), theme)


def _points(
    evaluated: ViewResults, track: Array | None, area: PlotArea, theme: Theme
) -> Iterator[Trace]:
    """One trace on the page, which has its own key; in a standalone figure, one for each mark."""
    scenario, polar = evaluated.view.scenario, evaluated.view.display.map == "polar"
    if not polar:
        on = np.unique(scenario.positions_m[evaluated.selected.weights != 0][:, ::2], axis=0)
        dots = {"symbol": "square", "size": theme.size / 2, "color": theme.text_color}
        if scenario.positions_m[:, 2].any():  # it stands on the picture, not below it
            dots |= {"size": theme.size / 4, "color": "#ffffff"}
        across, ahead = on[:: len(on) // _ELEMENT_DOTS + 1].T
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
        for mark, point in points.items():
            yield labelled_points([point], theme, on_map=True, name=mark.name, showlegend=True)
    yield labelled_points(
        [*([] if theme.standalone else points.values()), *labelled], theme, on_map=True
    )


def _true_peak_m(evaluated: ViewResults) -> float | None:
    return None if off_carrier(evaluated.view) else evaluated.selected.metrics.get("peak_range_m")


def _spill(
    evaluated: ViewResults, focus: LabelledPoint, area: PlotArea, theme: Theme
) -> Iterator[LabelledPoint]:
    """It is measured at the carrier. Its label points away from the focus."""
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
    """The frequency at each end of the focus's path, unless the ends all but coincide."""
    edges_hz = frequency_hz(evaluated.view.scenario, np.array([-1.0, 1.0]))
    ends, names = track.T[[0, -1]], map(frequency_text, edges_hz.tolist())
    points = [
        replace(annotations.BAND.point(xy, name, side), size=0.45)
        for xy, name, side in zip(ends, names, ("bottom right", "top left"), strict=True)
        if np.isfinite(xy).all()
    ]
    if (
        len(points) < 2
        or math.dist(*(area.to_fractions(point.x, point.y) for point in points)) > _APART
    ):
        yield from (keep_in_view(point, area, point.text) for point in points)


# The pattern over azimuth and elevation, at the focus's range.


def focal_plane_figure(evaluated: ViewResults, theme: Theme) -> Figure:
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
        gain_heatmap(evaluated, image, theme) | ({} if theme.preview else {"hovertemplate": hover}),
        annotations.HALF_POWER.line(image.half_power_contour().T, theme),
        *_zones(scenario, theme),
        labelled_points(
            [annotations.FOCUS.point(focus)],
            theme,
            on_map=True,
            name="focus",
            showlegend=theme.standalone,
        ),
    ]
    x, y = (
        axis(theme, title, ends, tickvals=round_ticks(*ends, log=False, most=5))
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
    """Whether elevation matters: the array or a zone has height."""
    return scenario.beam.has_height or any(zone.elevations_deg for zone in scenario.zones)


def _zones(scenario: Scenario, theme: Theme) -> list[Trace]:
    """As seen from the array, whatever their range. A flat one is a line."""
    outlines = []
    for zone in scenario.zones:
        (left, right), level = zone.angles_deg, scenario.focus_elevation_deg
        low, high = zone.elevations_deg or (level, level)
        outlines.append([[left, right, right, left, left], [low, low, high, high, low]])
    return [annotations.ZONE.line(with_gaps(outlines), theme)] if outlines else []
