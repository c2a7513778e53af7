"""What all figures share: the theme, builders of traces and axes, and encoding for the browser.

`figure` assembles traces and axes into a figure. `pack` then encodes it exactly, for a report, and
`quantize_figure` rounds it to a screen's precision, for the page.
"""

import base64
import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from plotly.colors import get_colorscale

from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.units import frequency_text
from ..view.band import frequency_hz
from ..view.settings import ViewState

Figure = dict[str, Any]
Trace = dict[str, Any]
Axis = dict[str, Any]

# (light theme, dark theme). The first four are Okabe and Ito's. The rest stand at least 0.1 from
# every other in Oklab, and differ in lightness enough to be told apart without red-green vision.
_PALETTE = (
    ("#0072b2", "#56b4e9"), ("#737b87", "#9aa3b0"), ("#d55e00", "#f0883e"), ("#009e73", "#2ec79a"),
    ("#ee66bb", "#ffbbee"), ("#f5a000", "#ffcc11"), ("#441199", "#8866ee"), ("#770011", "#dd3a6e"),
    ("#99bb77", "#ccff55"), ("#775500", "#a06c10"), ("#005f50", "#aaffdd"), ("#00bbff", "#1f80a3"),
)  # fmt: skip
_FAMILY_SLOTS = {
    "uniform": 1, "hamming": 2, "nf-hamming": 3, "nf-hamming-paper": 3, "dpss": 4, "chebyshev": 5,
    "quiet": 6, "quiet-built": 3, "taylor": 7, "hann": 8, "weights": 9, "feed": 9,
    "kaiser": 10, "blackman": 11,
}  # fmt: skip
_LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "km": 1e3, "µm": 1e-6}
# The ticks in each decade, for an axis that spans more than so many decades.
_LOG_STEPS = ((2.6, (1,)), (1.7, (1, 3)), (1.1, (1, 2, 5)), (0, (1, 1.5, 2, 3, 5, 7)))
_MAX_ELEMENTS_FOR_EXTRAS = 256
_MAX_MM_M = 2.0  # the longest axis that is given in mm
_MIN_TICK_CHARACTERS = 3  # the left margin always has room for a tick label this long
_MAX_AXIS_CHARACTERS = 20  # characters of ticks' labels that fit along a phone's plot
_DIGIT_WIDTH = 0.64  # in em, for the widest of the usual system fonts
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
COLOUR_SCALE = "Viridis"

CONFIG = {
    "showSendToCloud": False,  # on by default, and it would upload the chart
    "displaylogo": False,
    "doubleClick": "autosize",
    "edits": {"shapePosition": True},  # the only shapes are quiet zones
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]],
    "showTips": False,
}

# Rounding leaves at least this many distinct values along each axis, and this many colours.
_MIN_LEVELS = {"x": 8000, "y": 600}
_MIN_COLOURS = 100
_PIXEL_EDGE_LEVELS = 100_000  # Plotly paints a map quickly only if its pixels are even to 1 %
_MAX_EXACT_POINTS = 16  # A hover may quote the points of so short a curve to many digits.
_MAX_EXACT_PIXELS = 1024

_colour_stops = cache(get_colorscale)


@dataclass(frozen=True)
class Theme:
    """How figures are drawn: light or `dark`, and `large` for a projector.

    A `standalone` figure carries the legend and the levels that the page shows beside it. A
    `preview` is drawn while a slider is dragged, and its map has half the resolution and no hover.
    """

    dark: bool = False
    large: bool = False
    standalone: bool = False
    preview: bool = False

    def draws_extras(self, elements: int) -> bool:
        """Return False for a large array's preview, which omits the envelope and band-
        edge spots.
        """
        return not self.preview or elements <= _MAX_ELEMENTS_FOR_EXTRAS

    @property
    def text_color(self) -> str:
        return "#d5dbe4" if self.dark else "#2a3340"

    @property
    def background(self) -> str:
        return "#1a2029" if self.dark else "#ffffff"

    @property
    def grid(self) -> str:
        return "#2c3542" if self.dark else "#e7eaef"

    @property
    def size(self) -> int:
        """The font size in pixels. Markers and margins scale with it."""
        return 20 if self.large else 12

    @property
    def line_width(self) -> float:
        return 3.2 if self.large else 1.5

    def colour(self, slot: int) -> str:
        """Return the colour at this index of the palette."""
        on_light, on_dark = _PALETTE[slot]
        return on_dark if self.dark else on_light


def taper_colours(view: ViewState, theme: Theme) -> list[str]:
    """Return a colour for each of the view's tapers.

    The active Slepian and each family keep their colour as other tapers come and go.
    """
    slots = {} if view.active_slepian is None else {view.active_slepian: 0}
    for index, taper in enumerate(view.tapers):
        if taper.family in _FAMILY_SLOTS and _FAMILY_SLOTS[taper.family] not in slots.values():
            slots[index] = _FAMILY_SLOTS[taper.family]
    unused = [slot for slot in (*range(4, len(_PALETTE)), 3, 0, 2, 1) if slot not in slots.values()]
    rest = [index for index in range(len(view.tapers)) if index not in slots]
    slots |= zip(rest, unused, strict=False)
    return [theme.colour(slots[index]) for index in range(len(view.tapers))]


def as_text(label: str) -> str:
    """Escape a user's label, so that Plotly reads no markup, template or mathematics in it."""
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def translucent(colour: str, alpha: float) -> str:
    """Return a "#rrggbb" colour with this opacity."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def line(
    x: ArrayLike, y: ArrayLike, colour: str, width: float, dash: str = "solid", **more: Any
) -> Trace:
    """Return a line trace. It has no hover and no legend entry unless `more` gives them."""
    style = {"color": colour, "width": width, "dash": dash, "simplify": False}
    return _scatter(x, y, "lines", {"line": style} | more)


def markers(x: ArrayLike, y: ArrayLike, marker: dict[str, Any], **more: Any) -> Trace:
    """Return a trace of markers, with labels if `more` has `text`."""
    return _scatter(
        x, y, "markers+text" if "text" in more else "markers", {"marker": marker} | more
    )


def _scatter(x: ArrayLike, y: ArrayLike, mode: str, more: dict[str, Any]) -> Trace:
    no_hover = {} if "hovertemplate" in more else {"hoverinfo": "skip"}
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float)}
    return {"type": "scatter", "mode": mode, "showlegend": False, **points, **no_hover, **more}


def axis(
    theme: Theme,
    title: str,
    limits: tuple[float, float] | None = None,
    *,
    log: bool = False,
    **more: Any,
) -> Axis:
    """Return the layout of an axis. `limits` are in the data's units, even on a log axis."""
    result: Axis = {
        "title": {"text": title, "font": {"size": theme.size}},
        "type": "log" if log else "linear",
        "gridcolor": theme.grid,
        "zeroline": False,
        "ticklabelstandoff": 3,
        "tickangle": 0,
        "ticklabeloverflow": "allow",  # checking for it is a sixth of the time to draw
    }
    if limits:
        result["range"] = [float(np.log10(end) if log else end) for end in limits]
    if limits and log:
        ticks = round_ticks(*limits, log=True)
        result |= {"tickvals": ticks, "ticktext": [f"{tick:.10g}" for tick in ticks]}
    return result | more


def length_unit(limits_m: tuple[float, float], *, log: bool = False) -> str:
    """Return "m", unless another unit makes the tick labels between these limits much shorter."""
    ticks = round_ticks(*limits_m, log=log)

    def longest(unit: str) -> int:
        length = max(len(f"{abs(tick) / _LENGTH_UNITS[unit]:.10g}") for tick in ticks)
        return length - 1 if unit == "m" else length

    return min(_LENGTH_UNITS, key=lambda unit: max(longest(unit), _MIN_TICK_CHARACTERS))


def unit_for(scenario: Scenario, limits_m: tuple[float, float], *, log: bool = False) -> str:
    """Return the unit for an axis of length: mm where the table uses mm and the ticks
    stay short.
    """
    unit = length_unit(limits_m, log=log)
    return scenario.length_unit if unit == "m" and limits_m[1] < _MAX_MM_M else unit


def length_hover(variable: str, scenario: Scenario) -> str:
    """Return the hover template for a length in metres. Small lengths take an SI prefix."""
    return f"%{{{variable}:.4g}} m" if scenario.length_unit == "m" else f"%{{{variable}:.4~s}}m"


def length_axis(
    theme: Theme,
    title: str,
    limits_m: tuple[float, float],
    *,
    log: bool = False,
    unit: str | None = None,
    ticks: int = 6,
) -> Axis:
    """Return an axis whose coordinates are metres, and whose ticks and title's {unit} suit its
    scale.
    """
    unit = unit or length_unit(limits_m, log=log)
    values = round_ticks(*limits_m, log=log, max_ticks=ticks)
    labels = [f"{value / _LENGTH_UNITS[unit]:z.10g}".replace("-", "−") for value in values]
    every = 2 if log and sum(map(len, labels)) > _MAX_AXIS_CHARACTERS else 1
    tick_layout: Axis = {"tickvals": values[::every], "ticktext": labels[::every]}
    return axis(theme, title.format(unit=unit), limits_m, log=log, **tick_layout)


def round_ticks(low: float, high: float, *, log: bool, max_ticks: int = 6) -> list[float]:
    """Return round values between the limits. Plotly's own log ticks show 20 as a small 2."""
    if not log or (decades := np.log10(high / low)) < 0.55:
        sizes = 10 ** np.floor(np.log10((high - low) / max_ticks)) * np.array([1, 2, 5, 10, 20])
        step = sizes[np.argmax(max_ticks * sizes >= high - low)]
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(counts) < 2:  # one tick gives no scale
            return round_ticks(low, high, log=False, max_ticks=max_ticks + 1)
        return [float(step * count) for count in counts]
    steps = next(steps for min_decades, steps in _LOG_STEPS if decades > min_decades)
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    return [tick for tick in ticks if low <= tick <= high][:: int(decades // 7) + 1]


def colourbar(theme: Theme, title: str) -> dict[str, Any]:
    """Return the layout of a Plotly colour bar."""
    return {
        "title": {"text": title, "side": "right", "font": {"size": theme.size}},
        "thickness": theme.size,
        "outlinewidth": 0,
        "xpad": 4,
        "ypad": 0,
    }


def _longest_tick(layout: Axis) -> int:
    """Return the characters in the longest tick label. `round_ticks` estimates Plotly's ticks."""
    ticks = round_ticks(*layout["range"], log=False) if "range" in layout else []
    labels = layout.get("ticktext") or [f"{tick:.10g}" for tick in layout.get("tickvals", ticks)]
    return max(map(len, labels), default=0)


def gain_title(view: ViewState) -> str:
    """Return the title of a gain axis, which names the frequency if that is not the carrier."""
    is_linear = view.display.scale == "linear"
    if not off_carrier(view):
        return "Gain (linear)" if is_linear else "Gain (dB)"
    frequency = frequency_text(float(frequency_hz(view.scenario, view.display.band_offset)))
    return f"{'Gain' if is_linear else 'dB'} at {frequency}"


def basics_only(view: ViewState) -> bool:
    """Return whether this is a lesson that does not show the envelope yet.

    Such a lesson marks the beamdepth, but neither the focal box nor the spill.
    """
    return view.display.page == "learn" and view.display.envelope == "off"


def off_carrier(view: ViewState) -> bool:
    """Return whether the plots show another frequency than the carrier."""
    return bool(view.scenario.bandwidth_hz and view.display.band_offset)


def with_gaps(pieces: Iterable[ArrayLike]) -> Array:
    """Join curves of shape (2, P) with NaN between them, as one trace draws faster than several."""
    gap = np.full((2, 1), np.nan)
    parts = [part for piece in pieces for part in (gap, np.asarray(piece, float))]
    return np.concatenate(parts[1:], axis=1) if parts else np.empty((2, 0))


def figure(theme: Theme, data: list[Trace], x: Axis, y: Axis, **more: Any) -> Figure:
    """Return a figure of these traces and axes. `more` goes into its layout."""
    unit = theme.size
    legend = {
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 1,
        "yanchor": "bottom",
        "font": {"size": unit - 1},
    }
    has_legend = any(trace.get("showlegend") for trace in data)
    has_colourbar = any(
        "colorbar" in trace or "colorbar" in trace.get("marker", {}) for trace in data
    )
    # Fixed margins spare Plotly a second pass; only a legend, which may wrap, needs it.
    second = more.get("yaxis2", {})
    left = 2.5 + _DIGIT_WIDTH * max(_longest_tick(y), _longest_tick(second), _MIN_TICK_CHARACTERS)
    right = 6 if has_colourbar else 1
    margin = {"l": left * unit, "r": right * unit, "t": 0.7 * unit, "b": 3.6 * unit}
    layout = {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": FONT, "size": unit, "color": theme.text_color},
        "paper_bgcolor": theme.background,
        "plot_bgcolor": theme.background,
        "margin": margin | {"autoexpand": has_legend},
        "showlegend": has_legend,
        "legend": legend,
        "hoverlabel": {
            "bgcolor": theme.background,
            "bordercolor": theme.grid,
            "font": {"color": theme.text_color},
        },
        "modebar": {
            "bgcolor": theme.background,
            "color": "#8a93a0",
            "activecolor": theme.text_color,
        },
    }
    return {"data": data, "layout": layout | more}


def level_text(level_db: float) -> str:
    """Return a level such as "−13.3 dB"."""
    return f"{level_db:z.1f} dB".replace("-", "−")


def pack(figure: Figure) -> Figure:
    """Return the figure with Plotly's base64 typed arrays. Single precision stays single."""
    return {"data": list(map(_with_typed_arrays, figure["data"])), "layout": figure["layout"]}


def _with_typed_arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_typed_arrays(item) for key, item in value.items()}
    if not isinstance(value, np.ndarray):
        return value
    if not value.size:
        return []
    value = value.real
    dtype = "f4" if value.dtype == np.float32 else "f8"
    data = base64.b64encode(value.astype("<" + dtype).tobytes()).decode()
    shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
    return {"dtype": dtype, "bdata": data, **shape}


def quantize_figure(figure: Figure) -> Figure:
    """Return the figure with its curves and maps rounded, so that it compresses to a tenth.

    A figure with a large map must be sent in a `PageUpdate`, so that assets/painting.js decodes it.
    """
    layout = figure["layout"]
    return {"data": [_quantize_trace(trace, layout) for trace in figure["data"]], "layout": layout}


def for_canvas(figure: Figure) -> Figure:
    """Mark a figure as one whose traces assets/canvas.js can draw while a slider is dragged.

    The figure must have one pair of axes with fixed limits, and no legend. It may hold the traces
    of `line` and `markers`, and a heatmap with even pixels. Plotly redraws the axes only if the
    layout changes, so whatever moves should be a trace.

    The curve with `meta="selected"` leaves a faint copy where the drag began. A heatmap with a
    complex `z` is animated as waves.
    """
    for trace in figure["data"]:
        if isinstance(name := trace.get("colorscale"), str):
            trace["colorscale"] = _colour_stops(name)
    figure["layout"]["meta"] = "canvas"
    return figure


def _quantize_trace(trace: Trace, layout: dict[str, Any]) -> Trace:
    changed: Trace = {}
    if trace.get("mode") == "lines" and len(trace["x"]) > _MAX_EXACT_POINTS:
        for name, levels in _MIN_LEVELS.items():
            changed[name] = _round_for_axis(trace[name], layout[f"{name}axis"], levels)
    if trace["type"] == "heatmap" and trace["z"].size > _MAX_EXACT_PIXELS:
        changed["z"] = _delta_encode(trace, trace["z"].real)
        if np.iscomplexobj(trace["z"]):
            changed["quadrature"] = _delta_encode(trace, trace["z"].imag)
        for name in ("x", "y"):
            changed[name] = _round_for_axis(trace[name], layout[f"{name}axis"], _PIXEL_EDGE_LEVELS)
    return _contiguous(trace | changed)


def _round_for_axis(values: Array, axis: Axis, levels: int) -> Array:
    if "range" not in axis:
        return values
    span = abs(axis["range"][1] - axis["range"][0])
    if axis["type"] != "log":
        return np.round(values, _decimals(span / levels))
    scale = 10.0 ** (_decimals(span * math.log(10) / levels) - np.floor(np.log10(values)))
    return np.round(values * scale) / scale


def _decimals(step: float) -> int:
    return math.ceil(-math.log10(step))


def _delta_encode(heatmap: Trace, values: Array) -> dict[str, Any]:
    """Return each row of `values` as its change from the last, in steps, which compress well."""
    step = 10.0 ** -_decimals((heatmap["zmax"] - heatmap["zmin"]) / _MIN_COLOURS)
    if heatmap.get("hoverinfo") == "none":  # With no hover, only the colours are seen.
        values, step = np.maximum(values, heatmap["zmin"]), 2.5 * step
    steps = np.rint(values / step).astype(np.int32)
    return {"changes": np.diff(steps, axis=0, prepend=0), "step": step}


def _contiguous(value: Any) -> Any:
    """Make every array contiguous, since orjson writes no others."""
    if isinstance(value, dict):
        return {key: _contiguous(item) for key, item in value.items()}
    return np.ascontiguousarray(value) if isinstance(value, np.ndarray) else value
