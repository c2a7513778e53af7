"""The selected taper's pattern over range and angle, or over the x-z plane."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .. import pictures
from ..core import slepian
from ..core.geometry import Array
from ..core.maps import Limits
from ..model.settings.quantities import frequency_text, length_text
from ..views.study import Study
from ..views.view import View
from .overlays import marks
from .overlays.marks import Mark, place, sector
from .overlays.pins import Pin, in_view, pinned, shares
from .overlays.zones import dragged_zone, zone_layout, zone_trace
from .style import (
    SCALE,
    Axis,
    Figure,
    Look,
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
    unit_for,
    with_gaps,
)

__all__ = ["dragged_zone", "gain_heatmap", "map_figure", "map_key"]

_TRACK_POINTS = 7
_ELEMENT_DOTS = 256
_APART = 0.12  # of the map: the least distance between two labelled points


def map_figure(study: Study, look: Look) -> Figure:
    view, polar = study.view, study.view.display.map == "polar"
    image = pictures.map_image(study.selected, view.display, study.memo)
    heatmap = gain_heatmap(study, image, look) | {"y": _height(polar, image.y_edges)}
    if not look.standalone:
        heatmap["showscale"] = False  # the page has its own, as Plotly's is slow to draw
        del heatmap["colorbar"]
    if not look.preview:
        heatmap |= _hover(study, image, look)
    data = [heatmap, *_guides(study, image, look)]
    more: dict[str, Any] = {"shapes": []}
    if polar and not look.standalone:
        more = zone_layout(view, look)
    elif view.scenario.zones:
        data.append(zone_trace(view, look))
    x, y = _axes(study, look)
    track = _track(study)
    data += _spots(study, image, track, look)
    data += _points(study, track, x["range"], y["range"], look)
    result = figure(look, data, x | {"showgrid": False}, y | {"showgrid": False}, **more)
    result["layout"]["legend"] |= marks.legend(look)
    return result


def map_key(study: Study) -> list[Mark]:
    """What is on this map and needs explaining. Whatever carries its own label is left out."""
    scenario = study.view.scenario
    shown = {
        marks.FOCUS: True,
        marks.HALF_POWER: True,
        **dict.fromkeys(_guides_on_show(study, Look()), True),
        marks.ZONE: scenario.zones,
        marks.BAND: scenario.bandwidth_hz,
        marks.PEAK: _true_peak_m(study),
        marks.USER: study.user,
    }
    return [mark for mark, wanted in shown.items() if wanted]


def gain_heatmap(study: Study, image: pictures.Image, look: Look) -> Trace:
    """Without a hover. The scale ends at 0 dB unless the gain passes that."""
    return {
        "type": "heatmap",
        "x": image.x_edges,
        "y": image.y_edges,
        "z": image.levels.astype(np.float32),
        "zmin": study.view.display.floor_db,
        "zmax": max(round(float(image.levels.max())), 0),
        "zsmooth": "fast",
        "colorscale": SCALE,
        "colorbar": colourbar(look, gain_title(study.view)),
        **({"hoverinfo": "none"} if look.preview else {}),  # "skip" would lose clicks too
    }


def _hover(study: Study, image: pictures.Image, look: Look) -> Trace:
    """On the page, `meta` has assets/painting.js work out each pixel's place."""
    scenario, polar = study.view.scenario, study.view.display.map == "polar"
    if polar:
        where = length_hover("customdata", scenario) + ", %{x:.2f}°"
    else:
        where = length_hover("customdata[0]", scenario) + ", %{customdata[1]:.2f}°"
    hover: Trace = {"hovertemplate": where + "<br>%{z:.1f} dB<extra></extra>"}
    if not look.standalone:
        return hover | {"meta": "polar" if polar else "xy"}
    x, y = np.meshgrid(image.x, image.y)
    places = y if polar else np.stack([np.hypot(x, y), np.degrees(np.arctan2(x, y))], axis=-1)
    return hover | {"customdata": places.astype(np.float32)}


def _height(polar: bool, metres: Array) -> Array:
    return np.log10(metres) if polar else metres


def _axes(study: Study, look: Look) -> tuple[Axis, Axis]:
    scenario, display = study.view.scenario, study.view.display
    xs, ys = pictures.map_window(scenario, display)
    if display.map == "polar":
        y = length_axis(look, "Range ({unit})", ys, log=True, unit=unit_for(scenario, ys, log=True))
        y |= {"type": "linear", "tickvals": np.log10(y["tickvals"]).tolist()}
        x = axis(look, "Angle (°)", xs)
        return x | {"nticks": 4} if look.large else x, y
    ys, unit = (ys[0] or -0.03 * ys[1], ys[1]), unit_for(scenario, ys)  # room for the array itself
    if scenario.focus_elevation_deg:  # a cone of one elevation, laid flat
        across, ahead = "r sin θ ({unit})", "r cos θ ({unit})"
    elif scenario.shape == "line":
        across, ahead = "x ({unit}), along the array", "z ({unit})"
    else:
        across, ahead = "x ({unit})", "z ({unit})"
    return (
        length_axis(look, across, xs, unit=unit, ticks=3 if look.large else 5)
        | {"constrain": "domain"},
        length_axis(look, ahead, ys, unit=unit) | {"constrain": "domain", "scaleanchor": "x"},
    )


def _guides_on_show(study: Study, look: Look) -> list[Mark]:
    """Each comes once the control that it explains has been moved, or when all are asked for."""
    view, usual = study.view, View()
    scenario, display, taper = view.scenario, view.display, study.selected.taper
    asked = look.standalone or display.guides == "on" or display.page == "learn"
    moved = {
        marks.FOCAL_BOX: scenario.focal_box != usual.scenario.focal_box,
        marks.REGION: taper not in usual.tapers,
        marks.CUTS: scenario.angle_cut != usual.scenario.angle_cut,
    }
    # A Slepian is designed in the plane of a row, which the map leaves at any elevation.
    exists = {
        marks.FOCAL_BOX: not basics_only(view),
        marks.REGION: taper.entry.has_region and not scenario.focus_elevation_deg,
        marks.CUTS: True,
    }
    return [mark for mark in moved if exists[mark] and (asked or moved[mark])]


def _guides(study: Study, image: pictures.Image, look: Look) -> Iterator[Trace]:
    scenario, shown = study.view.scenario, _guides_on_show(study, look)
    beam, polar, metre = scenario.beam, study.view.display.map == "polar", scenario.wavelength_m
    if marks.CUTS in shown:
        angles = image.x_edges[::4] if polar else np.linspace(-90, 90, 181)
        arc = np.maximum(1 / beam.angle_cut_nearness(np.radians(angles)), 1e-6 * beam.focus_range)
        cuts = [
            place(polar, scenario.focus_angle_deg, np.array(beam.range_limits) * metre),
            place(polar, angles, arc * metre),
        ]
        yield marks.CUTS.line(with_gaps(cuts), look)
    if marks.FOCAL_BOX in shown:
        yield marks.FOCAL_BOX.line(sector(polar, *scenario.focal_limits), look)
    if marks.REGION in shown:
        region = slepian.mainlobe_region(beam.sides[0], *study.selected.taper.values)
        limits = *np.degrees(region.angles), *np.multiply(region.ranges, metre)
        yield marks.REGION.line(sector(polar, *limits), look)


def _track(study: Study) -> Array | None:
    """The focus's path from the band's low edge to its high one, shape (2, P)."""
    result, offsets = study.selected, np.linspace(-1, 1, _TRACK_POINTS)
    if not result.scenario.bandwidth_hz:
        return None
    path = pictures.focus_track(result.scenario, result.feed, offsets)
    return place(study.view.display.map == "polar", *path)


def _spots(study: Study, image: pictures.Image, track: Array | None, look: Look) -> Iterator[Trace]:
    """Half-power contours: at the band's edges, joined by the focus's path, and as shown."""
    result, display, polar = study.selected, study.view.display, study.view.display.map == "polar"

    def contour(picture: pictures.Image, offset: float) -> Array:
        across, up = picture.half_power_contour(pictures.spot_peak(result, offset)).T
        return np.array([across, _height(polar, up)])

    if track is not None:
        pieces = [track]
        for edge in (-1, 1) if look.affords_extras(result.scenario.count) else ():
            there = replace(display, band_offset=edge)
            pieces.append(contour(pictures.map_image(result, there, study.memo), edge))
        yield marks.BAND.line(with_gaps(pieces), look)
    yield marks.HALF_POWER.line(contour(image, display.band_offset), look)


def _points(
    study: Study, track: Array | None, xs: Limits, ys: Limits, look: Look
) -> Iterator[Trace]:
    """One trace on the page, which has its own key; in a standalone figure, one for each mark."""
    scenario, polar = study.view.scenario, study.view.display.map == "polar"
    if not polar:
        on = np.unique(scenario.positions_m[study.selected.weights != 0][:, ::2], axis=0)
        dots = {"symbol": "square", "size": look.size / 2, "color": look.ink}
        if scenario.positions_m[:, 2].any():  # it stands on the picture, not below it
            dots |= {"size": look.size / 4, "color": "#ffffff"}
        across, ahead = on[:: len(on) // _ELEMENT_DOTS + 1].T
        yield markers(across, ahead, dots, name="Array")
    angle_deg, pins = scenario.focus_angle_deg, dict[Mark, Pin]()
    if peak_m := _true_peak_m(study):
        pins[marks.PEAK] = marks.PEAK.pin(place(polar, angle_deg, peak_m))
    pins[marks.FOCUS] = marks.FOCUS.pin(place(polar, angle_deg, scenario.focus_range_m))
    if study.user:
        pins[marks.USER] = marks.USER.pin(place(polar, *study.user))
    labelled = list(_spill(study, pins[marks.FOCUS], xs, ys, look))
    if track is not None:
        labelled += _band_edges(study, track, xs, ys)
    if look.standalone:
        for mark, pin in pins.items():
            yield pinned([pin], look, on_map=True, name=mark.name, showlegend=True)
    yield pinned([*([] if look.standalone else pins.values()), *labelled], look, on_map=True)


def _true_peak_m(study: Study) -> float | None:
    return None if off_carrier(study.view) else study.selected.metrics.get("peak_range_m")


def _spill(study: Study, focus: Pin, xs: Limits, ys: Limits, look: Look) -> Iterator[Pin]:
    """It is measured at the carrier. Its label points away from the focus."""
    at, level = study.selected.spill_at, study.selected.metrics["spill_db"]
    if at and level is not None and not (off_carrier(study.view) or basics_only(study.view)):
        point, text = place(study.view.display.map == "polar", *at), f"spill {level_text(level)}"
        pin = marks.SPILL.pin(point, text, "top center" if point[1] > focus.y else "bottom center")
        where = f"{at[0]:z.0f}°, {length_text(at[1])}".replace("-", "−")
        yield in_view(pin, xs, ys, text if look.large else f"{text} at {where}")


def _band_edges(study: Study, track: Array, xs: Limits, ys: Limits) -> Iterator[Pin]:
    """The frequency at each end of the focus's path, unless the ends all but coincide."""
    edges_hz = pictures.frequency_hz(study.view.scenario, np.array([-1.0, 1.0]))
    points, names = track.T[[0, -1]], map(frequency_text, edges_hz.tolist())
    pins = [
        replace(marks.BAND.pin(point, name, side), size=0.45)
        for point, name, side in zip(points, names, ("bottom right", "top left"), strict=True)
        if np.isfinite(point).all()
    ]
    if len(pins) < 2 or math.dist(*(shares(pin, xs, ys) for pin in pins)) > _APART:
        yield from (in_view(pin, xs, ys, pin.text) for pin in pins)
