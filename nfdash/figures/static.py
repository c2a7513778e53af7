"""Draw a figure as SVG or PNG with Matplotlib, so that exporting needs no browser.

It reads only the part of Plotly's schema that this package writes.
"""

import html
import io
import threading
from typing import Any

import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from .style import Axis, Figure, Trace

_POINTS = 0.62  # printed points to a screen pixel
_DASHES = {"solid": "-", "dot": ":", "dash": "--"}
_SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "cross": "P",
    "x": "X",
    "triangle-down": "v",
    "line-ns": "|",
}
_STYLE: Any = {
    "font.size": 8,
    "text.parse_math": False,
    "svg.hashsalt": "nfdash",
    "svg.fonttype": "none",
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
}
_drawing = threading.Lock()  # Matplotlib's settings are global


def render(figure: Figure, extension: str) -> bytes:
    """Five inches wide, and 300 dots to the inch where it is not vector art."""
    with _drawing, rc_context(_STYLE):
        tall = any(
            trace["type"] == "heatmap" or "colorbar" in trace.get("marker", {})
            for trace in figure["data"]
        )
        canvas = Canvas(figsize=(5, 4 if tall else 3), layout="constrained")
        axes, named = canvas.add_subplot(), []
        for order, trace in enumerate(figure["data"]):
            draw = (
                _heatmap
                if trace["type"] == "heatmap"
                else _line
                if trace["mode"] == "lines"
                else _markers
            )
            artist = draw(axes, trace)
            artist.set_zorder(2 + order)
            if trace.get("showlegend") and len(trace["x"]):
                named.append((artist, html.unescape(trace["name"])))
        _axis(axes, "x", figure["layout"]["xaxis"])
        _axis(axes, "y", figure["layout"]["yaxis"])
        if named:
            canvas.legend(
                *zip(*named, strict=True), loc="outside upper center", ncols=3, frameon=False
            )
        buffer = io.BytesIO()
        canvas.savefig(
            buffer,
            format=extension,
            dpi=300,
            metadata={"Date": None} if extension == "svg" else None,
        )
    return buffer.getvalue()


def _colour(css: str) -> Any:
    if not css.startswith("rgba"):
        return css
    *channels, alpha = map(float, css[5:-1].split(","))
    return (*(channel / 255 for channel in channels), alpha)


def _heatmap(axes: Axes, trace: Trace) -> Any:
    limits: Any = {"vmin": trace.get("zmin"), "vmax": trace.get("zmax")}
    mesh = axes.pcolormesh(
        trace["x"], trace["y"], trace["z"], cmap="viridis", rasterized=True, **limits
    )
    axes.figure.colorbar(mesh, label=trace["colorbar"]["title"]["text"])
    return mesh


def _line(axes: Axes, trace: Trace) -> Any:
    if "fill" in trace:
        return axes.fill(trace["x"], trace["y"], color=_colour(trace["fillcolor"]), linewidth=0)[0]
    style = trace["line"]
    return axes.plot(
        trace["x"],
        trace["y"],
        _DASHES[style["dash"]],
        color=style["color"],
        linewidth=style["width"] * _POINTS,
    )[0]


def _markers(axes: Axes, trace: Trace) -> Any:
    marker, symbol = trace["marker"], _SYMBOLS[trace["marker"].get("symbol", "circle")]
    edge = {"edgecolors": marker.get("line", {}).get("color", "none")} if symbol != "|" else {}
    dots = axes.scatter(
        trace["x"],
        trace["y"],
        (marker["size"] * _POINTS) ** 2,
        marker.get("color"),
        marker=symbol,
        linewidths=0.5,
        **edge,
    )
    if "colorbar" in marker:
        axes.figure.colorbar(dots, label=marker["colorbar"]["title"]["text"])
    sides = np.broadcast_to(trace.get("textposition", ""), len(trace["x"]))
    for x, y, text, side in zip(trace["x"], trace["y"], trace.get("text", ()), sides, strict=False):
        align, colour = (
            "right" if "left" in side else "center",
            trace.get("textfont", {}).get("color"),
        )
        axes.annotate(
            text,
            (x * (1 - 1e-9), y),
            (0, -8 if "bottom" in side else 4),
            textcoords="offset points",
            ha=align,
            color=colour,
            size=7,
            zorder=99,
        )
    return dots


def _axis(axes: Axes, name: str, layout: Axis) -> None:
    log, side = layout["type"] == "log", axes.xaxis if name == "x" else axes.yaxis
    axes.set(**{f"{name}label": layout["title"]["text"], f"{name}scale": layout["type"]})
    if log:
        side.set_minor_formatter(ticker.NullFormatter())
    if "tickvals" in layout:
        side.set_ticks(layout["tickvals"], layout.get("ticktext"))
    if "range" in layout:
        axes.set(**{f"{name}lim": 10 ** np.array(layout["range"]) if log else layout["range"]})
    if layout.get("showgrid", True):
        side.grid(color=layout["gridcolor"], linewidth=0.5)
    if "scaleanchor" in layout:
        axes.set_aspect("equal")
