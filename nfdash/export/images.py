"""Figures as SVG, PNG and GIF, drawn by Matplotlib so that exporting needs no browser.

`render` reads only the part of Plotly's schema that this package writes. An SVG keeps its text as
text. A PNG is drawn with whichever installed fonts have its characters.
"""

import html
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure as Canvas
from PIL import Image

from ..figures.style import Axis, Figure, Trace

_DEFAULT_FAMILY = "DejaVu Sans"  # This font comes with Matplotlib.
_POINTS_PER_PIXEL = 0.62  # A pixel on the screen becomes this many printed points.
_GIF_FRAMES = 16  # in one period of the wave
_GIF_FRAME_MS = 70
_GIF_DPI = 150
_DASHES = {"solid": "-", "dot": ":", "dash": "--", "dashdot": "-.", "longdash": (0, (7, 3))}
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
# Each side that a label can be on gives its offset in points, and its alignment.
_HORIZONTAL = {"left": (-3, "right"), "center": (0, "center"), "right": (3, "left")}
_VERTICAL = {"bottom": (-3, "top"), "middle": (0, "center"), "top": (3, "bottom")}
_MISSING_GLYPHS = (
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
_render_lock = threading.Lock()  # Matplotlib's settings are global.


def render(figure: Figure, extension: str) -> bytes:
    """Return the figure as "svg" or "png". It is five inches wide, and a PNG has 300 dpi."""
    buffer, vector = io.BytesIO(), extension == "svg"
    with _drawn(figure, vector=vector) as canvas:
        canvas.savefig(
            buffer, format=extension, dpi=300, metadata={"Date": None} if vector else None
        )
    return buffer.getvalue()


def render_waves(figure: Figure) -> bytes:
    """Return a GIF that loops over one period of the complex heatmap in the first trace."""
    field, frames = figure["data"][0]["z"], []
    with _drawn(figure, vector=False) as canvas:
        canvas.set_dpi(_GIF_DPI)
        screen: Any = FigureCanvasAgg(canvas)
        screen.draw()
        canvas.set_layout_engine("none")  # The layout would shift a little with each frame.
        axes = canvas.axes[0]
        for turns in np.arange(_GIF_FRAMES) / _GIF_FRAMES:
            axes.images[0].set_data((field * np.exp(2j * np.pi * turns)).real)
            screen.draw()
            frames.append(Image.fromarray(np.asarray(screen.buffer_rgba())).convert("RGB"))
    first, *rest = (frame.quantize(method=Image.Quantize.FASTOCTREE) for frame in frames)
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=_GIF_FRAME_MS, loop=0)
    return buffer.getvalue()


@contextmanager
def _drawn(figure: Figure, *, vector: bool) -> Iterator[Canvas]:
    """Yield the figure in Matplotlib, while the settings with which to save it are in force."""
    fonts: Any = {}
    if not vector:
        fonts["font.family"], _ = _fonts(figure)
    with _render_lock, rc_context(_STYLE | fonts), warnings.catch_warnings():
        # The viewer of an SVG has its own fonts, and a PNG gets a note on missing characters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = _draw(figure)
        if not vector and (remark := glyph_remark(figure)):
            canvas.supxlabel(remark, size=6)
        yield canvas


def glyph_remark(figure: Figure) -> str | None:
    """Return a warning if a PNG of this figure cannot show all of its text."""
    _, lacking = _fonts(figure)
    return _MISSING_GLYPHS if lacking else None


def _fonts(figure: Figure) -> tuple[list[str], str]:
    texts = _legend_title(figure).splitlines()
    for trace in figure["data"]:
        if trace.get("showlegend"):
            texts.append(trace["name"])
        texts += trace.get("text", [])
    return families_for(frozenset(html.unescape("".join(texts))))


def _legend_title(figure: Figure) -> str:
    """Return the legend's title, which is still escaped, with its line breaks."""
    return str(figure["layout"]["legend"].get("title", {}).get("text", "")).replace("<br>", "\n")


@lru_cache(maxsize=32)
def families_for(characters: frozenset[str]) -> tuple[list[str], str]:
    """Return the font families to try in turn, and the characters that no font has."""
    families, lacking = [], set(characters)
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=_preference):
        if not lacking:
            break
        if font.name in families or "lastresort" in font.name.replace(" ", "").lower():
            continue  # A last-resort font draws a box for every character.
        if drawn := _drawn_by(font.fname, lacking):
            families.append(font.name)
            lacking -= drawn
    return list(dict.fromkeys([_DEFAULT_FAMILY, *families])), "".join(sorted(lacking))


def _preference(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    return font.name != _DEFAULT_FAMILY, font.weight != 400, "Sans" not in font.name, font.name


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # The font was removed or damaged after it was listed.
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}


def _draw(figure: Figure) -> Canvas:
    layout, legend_entries = figure["layout"], []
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
            legend_entries.append((artist, html.unescape(trace["name"])))
    _axis(axes[layout["xaxis"].get("anchor", "y")], "x", layout["xaxis"])
    _axis(axes["y"], "y", layout["yaxis"])
    if title := _legend_title(figure):
        axes["y"].set_title(html.unescape(title), size=8)
    if legend_entries:
        key = layout["legend"]
        canvas.legend(
            *zip(*legend_entries, strict=True),
            loc="outside upper center",
            ncols=3 if max(len(name) for _, name in legend_entries) < 26 else 2,
            frameon="bgcolor" in key,
            facecolor=key.get("bgcolor"),
            framealpha=1,
            labelcolor=key["font"].get("color"),
        )
    return canvas


def _colour(css: str) -> Any:
    """Convert a CSS colour to one that Matplotlib takes."""
    if not css.startswith("rgba"):
        return css
    *channels, alpha = map(float, css[5:-1].split(","))
    return (*(channel / 255 for channel in channels), alpha)


def _heatmap(axes: Axes, trace: Trace) -> Any:
    limits: Any = {"vmin": trace.get("zmin"), "vmax": trace.get("zmax")}
    x, y, z, scale = trace["x"], trace["y"], np.real(trace["z"]), trace["colorscale"]
    mesh: Any
    if isinstance(scale, str):
        mesh = axes.pcolormesh(x, y, z, cmap=scale.lower(), rasterized=True, **limits)
    else:  # Wavefronts would look jagged without smoothing.
        colours, extent = LinearSegmentedColormap.from_list("", scale), (x[0], x[-1], y[0], y[-1])
        smooth: Any = {"interpolation": "bilinear", "interpolation_stage": "data"}
        mesh = axes.imshow(z, colours, origin="lower", extent=extent, **smooth, **limits)
    axes.figure.colorbar(mesh, label=trace["colorbar"]["title"]["text"])
    return mesh


def _line(axes: Axes, trace: Trace) -> Any:
    style = trace["line"]
    line_style: Any = {
        "linestyle": _DASHES[style["dash"]],
        "linewidth": style["width"] * _POINTS_PER_PIXEL,
    }
    if "fill" not in trace:
        return axes.plot(trace["x"], trace["y"], color=_colour(style["color"]), **line_style)[0]
    points = np.column_stack([trace["x"], trace["y"]])
    loops = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    patches = PolyCollection(
        [loop[~np.isnan(loop).any(axis=1)] for loop in loops],
        facecolor=_colour(trace["fillcolor"]),
        edgecolor=_colour(style["color"]),
        **line_style if style["width"] else {"linewidth": 0},
    )
    return axes.add_collection(patches)


def _markers(axes: Axes, trace: Trace) -> Any:
    """Draw markers. Their symbol, size and colour are each one value, or a list by point."""
    marker, count = trace["marker"], len(trace["x"])
    symbols = np.broadcast_to(marker.get("symbol", "circle"), count)
    areas = (np.broadcast_to(marker["size"], count) * _POINTS_PER_PIXEL) ** 2
    colours, scaled = np.broadcast_to(marker.get("color", "none"), count), "colorbar" in marker
    limits: Any = {"vmin": marker.get("cmin"), "vmax": marker.get("cmax")} if scaled else {}
    for symbol in dict.fromkeys(symbols.tolist()):
        at = symbols == symbol
        paint = colours[at] if scaled else [_colour(colour) for colour in colours[at]]
        edge = _colour(marker.get("line", {}).get("color", "none"))
        style: Any = {"c": paint, "linewidths": 0.5}
        if symbol != "line-ns":
            style["edgecolors"] = edge
        if symbol.endswith("-open"):
            style = {"facecolors": "none", "edgecolors": paint, "linewidths": 1}
        shape: Any = _SYMBOLS[symbol.removesuffix("-open")]
        dots = axes.scatter(
            trace["x"][at], trace["y"][at], areas[at], marker=shape, zorder=98, **style, **limits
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
    background = {"boxstyle": "round,pad=0.1", "facecolor": halo, "alpha": 0.6, "linewidth": 0}
    for index, text in enumerate(trace.get("text", ())):
        if not text:
            continue
        up, across = sides[index].split()
        (right, horizontal), (upward, vertical) = _HORIZONTAL[across], _VERTICAL[up]
        axes.annotate(
            html.unescape(text).strip(),
            (trace["x"][index], trace["y"][index]),
            (right, upward),
            textcoords="offset points",
            ha=horizontal,
            va=vertical,
            color=colours[index],
            size=7,
            zorder=99,
            annotation_clip=False,
            bbox=background,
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
    if "scaleanchor" in layout:
        axes.set_aspect("equal")
