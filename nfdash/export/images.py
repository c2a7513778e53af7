"""Figures as SVG and PNG, drawn by Matplotlib."""

import html
import io
import threading
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure as Canvas

from ..figures.style import Axis, Figure, Trace

# Which installed fonts can draw the text of a PNG.

USUAL_FAMILY = "DejaVu Sans"  # it comes with Matplotlib


@lru_cache(maxsize=32)
def families_for(characters: frozenset[str]) -> tuple[list[str], str]:
    """The font families to try in turn, and the characters that no installed font has."""
    families, lacking = [], set(characters)
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=_preference):
        if not lacking:
            break
        if font.name in families or "lastresort" in font.name.replace(" ", "").lower():
            continue  # a last-resort font has a box for every character
        if found := _drawn_by(font.fname, lacking):
            families.append(font.name)
            lacking -= found
    return list(dict.fromkeys([USUAL_FAMILY, *families])), "".join(sorted(lacking))


def _preference(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    return font.name != USUAL_FAMILY, font.weight != 400, "Sans" not in font.name, font.name


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}


# Draw a figure as SVG or PNG with Matplotlib, so that exporting needs no browser.
#
# It reads only the part of Plotly's schema that this package writes.

_POINTS = 0.62  # printed points to a screen pixel
_DASHES = {"solid": "-", "dot": ":", "dash": "--", "dashdot": "-."}
_SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "cross": "P",
    "x": "X",
    "triangle-down": "v",
    "triangle-up": "^",
    "triangle-left": "<",
    "triangle-right": ">",
    "line-ns": "|",
}
# For each side that a label can take: its offset in points, and its edge that faces the point.
_ACROSS = {"left": (-3, "right"), "center": (0, "center"), "right": (3, "left")}
_UP = {"bottom": (-3, "top"), "middle": (0, "center"), "top": (3, "bottom")}
_LACKING = (
    "No installed font has some characters of the labels, which show as boxes; SVG keeps them."
)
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
    buffer, vector = io.BytesIO(), extension == "svg"
    fonts: Any = {}
    if not vector:
        fonts["font.family"], _ = _fonts(figure)
    with _drawing, rc_context(_STYLE | fonts), warnings.catch_warnings():
        # An SVG's viewer brings its own fonts, and a PNG says what it lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = _draw(figure)
        if not vector and (remark := glyph_remark(figure)):
            canvas.supxlabel(remark, size=6)
        canvas.savefig(
            buffer, format=extension, dpi=300, metadata={"Date": None} if vector else None
        )
    return buffer.getvalue()


def glyph_remark(figure: Figure) -> str | None:
    """What to tell the user, if a PNG of this figure cannot show all of its text."""
    _, lacking = _fonts(figure)
    return _LACKING if lacking else None


def _fonts(figure: Figure) -> tuple[list[str], str]:
    texts = []
    for trace in figure["data"]:
        if trace.get("showlegend"):
            texts.append(trace["name"])
        texts += trace.get("text", [])
    return families_for(frozenset(html.unescape("".join(texts))))


def _draw(figure: Figure) -> Canvas:
    layout, named = figure["layout"], []
    tall = any("colorbar" in trace.get("marker", trace) for trace in figure["data"])
    canvas = Canvas(figsize=(5, 4.4 if tall else 3.2), layout="constrained")
    if "yaxis2" in layout:
        axes = dict(zip(("y", "y2"), canvas.subplots(2, sharex=True), strict=True))
        _axis(axes["y2"], "y", layout["yaxis2"])
    else:
        axes = {"y": canvas.add_subplot()}
    for order, trace in enumerate(figure["data"]):
        if not len(trace["x"]):
            continue
        draw = {"heatmap": _heatmap, "lines": _line}.get(trace.get("mode", "heatmap"), _markers)
        artist = draw(axes[trace.get("yaxis", "y")], trace)
        artist.set_zorder(2 + order)
        if trace.get("showlegend"):
            named.append((artist, html.unescape(trace["name"])))
    _axis(axes[layout["xaxis"].get("anchor", "y")], "x", layout["xaxis"])
    _axis(axes["y"], "y", layout["yaxis"])
    if named:
        key = layout["legend"]
        canvas.legend(
            *zip(*named, strict=True),
            loc="outside upper center",
            ncols=3 if max(len(name) for _, name in named) < 26 else 2,
            frameon="bgcolor" in key,
            facecolor=key.get("bgcolor"),
            framealpha=1,
            labelcolor=key["font"].get("color"),
        )
    return canvas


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
    style = trace["line"]
    stroke: Any = {"linestyle": _DASHES[style["dash"]], "linewidth": style["width"] * _POINTS}
    if "fill" not in trace:
        return axes.plot(trace["x"], trace["y"], color=_colour(style["color"]), **stroke)[0]
    points = np.column_stack([trace["x"], trace["y"]])
    loops = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    patches = PolyCollection(
        [loop[~np.isnan(loop).any(axis=1)] for loop in loops],
        facecolor=_colour(trace["fillcolor"]),
        edgecolor=_colour(style["color"]),
        **stroke if style["width"] else {"linewidth": 0},
    )
    return axes.add_collection(patches)


def _markers(axes: Axes, trace: Trace) -> Any:
    """Symbols, sizes and colours are each one for the trace, or a list with one for each point."""
    marker, count = trace["marker"], len(trace["x"])
    symbols = np.broadcast_to(marker.get("symbol", "circle"), count)
    areas = (np.broadcast_to(marker["size"], count) * _POINTS) ** 2
    colours, scaled = np.broadcast_to(marker.get("color", "none"), count), "colorbar" in marker
    limits: Any = {"vmin": marker.get("cmin"), "vmax": marker.get("cmax")} if scaled else {}
    for symbol in dict.fromkeys(symbols.tolist()):
        at = symbols == symbol
        paint = colours[at] if scaled else [_colour(colour) for colour in colours[at]]
        edge = _colour(marker.get("line", {}).get("color", "none"))
        theme: Any = {"c": paint, "linewidths": 0.5}
        if symbol != "line-ns":
            theme["edgecolors"] = edge
        if symbol.endswith("-open"):
            theme = {"facecolors": "none", "edgecolors": paint, "linewidths": 1}
        shape: Any = _SYMBOLS[symbol.removesuffix("-open")]
        dots = axes.scatter(
            trace["x"][at], trace["y"][at], areas[at], marker=shape, **theme, **limits
        )
    if scaled:
        axes.figure.colorbar(dots, label=marker["colorbar"]["title"]["text"])
    _texts(axes, trace)
    return dots


def _texts(axes: Axes, trace: Trace) -> None:
    count = len(trace["x"])
    sides = np.broadcast_to(trace.get("textposition", "top center"), count)
    colours = np.broadcast_to(trace.get("textfont", {}).get("color", "black"), count)
    halo = trace.get("textfont", {}).get("shadow", "none").split()[-1]
    plate = {"boxstyle": "round,pad=0.1", "facecolor": halo, "alpha": 0.6, "linewidth": 0}
    for index, text in enumerate(trace.get("text", ())):
        if not text:
            continue
        up, across = sides[index].split()
        (right, horizontal), (rise, vertical) = _ACROSS[across], _UP[up]
        axes.annotate(
            html.unescape(text).strip(),
            (trace["x"][index], trace["y"][index]),
            (right, rise),
            textcoords="offset points",
            ha=horizontal,
            va=vertical,
            color=colours[index],
            size=7,
            zorder=99,
            annotation_clip=False,
            bbox=plate,
        )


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
    if minor := layout.get("minor"):
        side.set_ticks(minor["tickvals"], minor=True)
        side.grid(which="minor", color=_colour(minor["gridcolor"]), linestyle="--", linewidth=0.5)
    if "scaleanchor" in layout:
        axes.set_aspect("equal")
