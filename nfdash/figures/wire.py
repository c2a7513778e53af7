"""Figures as JSON data: exact for a report, and at a screen's precision for the page."""

import base64
import math
from typing import Any

import numpy as np

from ..core.geometry import Array
from .style import Axis, Figure, Trace

CONFIG = {
    "showSendToCloud": False,  # on by default, and it would upload the chart
    "displaylogo": False,
    "doubleClick": "autosize",
    "edits": {"shapePosition": True},  # the only shapes are quiet zones
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]],
    "showTips": False,
}

# The least number of places that a curve's points can take along each axis, and of a map's colours.
_PLACES = {"x": 8000, "y": 600}
_COLOURS = 100
_EDGE_PLACES = 100_000  # Plotly paints a map quickly only if its pixels are even to 1 %
_FEW_POINTS = 16  # which are sent whole, as a hover may quote them to many digits
_MANY_PIXELS = 1024


def pack(figure: Figure) -> Figure:
    """The same figure, with Plotly's base64 arrays. Single precision stays single."""
    return {"data": list(map(_typed, figure["data"])), "layout": figure["layout"]}


def _typed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if not isinstance(value, np.ndarray):
        return value
    if not value.size:
        return []
    dtype = "f4" if value.dtype == np.float32 else "f8"
    data = base64.b64encode(value.astype("<" + dtype).tobytes()).decode()
    shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
    return {"dtype": dtype, "bdata": data, **shape}


def for_screen(figure: Figure) -> Figure:
    """The same figure with its curves and maps rounded, which compresses to a tenth the size.

    A large map must be sent as one of a picture's figures, which assets/painting.js unpacks.
    """
    layout = figure["layout"]
    return {"data": [_rounded(trace, layout) for trace in figure["data"]], "layout": layout}


def _rounded(trace: Trace, layout: dict[str, Any]) -> Trace:
    changed: Trace = {}
    if trace.get("mode") == "lines" and len(trace["x"]) > _FEW_POINTS:
        for name, places in _PLACES.items():
            changed[name] = _along(trace[name], layout[f"{name}axis"], places)
    if trace["type"] == "heatmap" and trace["z"].size > _MANY_PIXELS:
        changed["z"] = _changes(trace)
        for name in ("x", "y"):
            changed[name] = _along(trace[name], layout[f"{name}axis"], _EDGE_PLACES)
    return _contiguous(trace | changed)


def _along(values: Array, axis: Axis, places: int) -> Array:
    if "range" not in axis:
        return values
    span = abs(axis["range"][1] - axis["range"][0])
    if axis["type"] != "log":
        return np.round(values, _decimals(span / places))
    scale = 10.0 ** (_decimals(span * math.log(10) / places) - np.floor(np.log10(values)))
    return np.round(values * scale) / scale


def _decimals(step: float) -> int:
    return math.ceil(-math.log10(step))


def _changes(heatmap: Trace) -> dict[str, Any]:
    """From each row of pixels to the next, in whole steps. Small numbers compress well."""
    values = heatmap["z"]
    step = 10.0 ** -_decimals((heatmap["zmax"] - heatmap["zmin"]) / _COLOURS)
    if heatmap.get("hoverinfo") == "none":  # so only the colours are seen
        values, step = np.maximum(values, heatmap["zmin"]), 2.5 * step
    steps = np.rint(values / step).astype(np.int32)
    return {"changes": np.diff(steps, axis=0, prepend=0), "step": step}


def _contiguous(value: Any) -> Any:
    """orjson writes an array only if it is one block of memory."""
    if isinstance(value, dict):
        return {key: _contiguous(item) for key, item in value.items()}
    return np.ascontiguousarray(value) if isinstance(value, np.ndarray) else value
