"""Quiet zones on the map: rectangles that can be dragged on the page, and outlines elsewhere."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import pictures
from ...core.geometry import Array
from ...model.settings.quantities import short
from ...views.view import View
from ..style import Look, Trace, with_gaps
from .marks import ZONE, sector

_LEAST = 0.02  # of the map's width or height: what a zone with none is given, to be seen and held


def zone_layout(view: View, look: Look) -> dict[str, Any]:
    """For the range-angle map: a shape for each zone in order, and the look of one being drawn.

    A zone above or below the map's plane is dotted.
    """
    stroke = {"color": ZONE.colour, "width": look.stroke * ZONE.size}
    shapes = []
    for index, zone in enumerate(view.scenario.zones):
        (x0, x1), (y0, y1) = _drawn(view, index).tolist()
        dash = "solid" if zone.reaches(view.scenario.focus_elevation_deg) else "dot"
        corners = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
        shapes.append({"type": "rect", "line": stroke | {"dash": dash}, **corners})
    return {"shapes": shapes, "newshape": {"line": stroke}}


def zone_trace(view: View, look: Look) -> Trace:
    """Every zone as one trace."""
    polar, outlines = view.display.map == "polar", []
    for index, limits in enumerate(view.scenario.zone_limits):
        if polar:
            (first, last), logs = _drawn(view, index)
            outlines.append(sector(True, first, last, *10**logs))
        else:
            outlines.append(_visible(sector(False, *limits), view))
    return ZONE.line(with_gaps(outlines), look)


def dragged_zone(view: View, index: int | None, x0: float, x1: float, y0: float, y1: float) -> str:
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


def _spans(view: View) -> Array:
    """The range-angle map's width and height, shape (2, 1)."""
    angles, ranges = pictures.map_window(view.scenario, replace(view.display, map="polar"))
    return np.diff([angles, np.log10(ranges)])


def _true(view: View, index: int) -> Array:
    """A zone's limits in the range-angle map's coordinates, shape (2, 2)."""
    limits = view.scenario.zone_limits[index]
    return np.array([limits[:2], np.log10(limits[2:])])


def _drawn(view: View, index: int) -> Array:
    true = _true(view, index)
    lacking = np.maximum(_LEAST * _spans(view) - np.diff(true), 0)
    return true + lacking * [-0.5, 0.5]


def _visible(outline: Array, view: View) -> Array:
    """On the x-z map, a small square in place of an outline that is too small to see."""
    least = _LEAST * np.ptp(pictures.map_window(view.scenario, view.display)[0])
    if np.ptp(outline, axis=1).max() >= least:
        return outline
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    return outline.mean(axis=1, keepdims=True) + least / 2 * corners
