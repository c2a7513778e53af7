"""The theme, the axes, and the encoding of a figure for the browser."""

import base64
import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.units import frequency_text
from ..view.band import frequency_hz
from ..view.settings import ViewState

# Colours, type sizes and the layout that all figures share.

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
_SLOTS = {
    "uniform": 1, "hamming": 2, "nf-hamming": 3, "nf-hamming-paper": 3, "dpss": 4, "chebyshev": 5,
    "quiet": 6, "quiet-built": 3, "taylor": 7, "hann": 8, "weights": 9, "feed": 9,
    "kaiser": 10, "blackman": 11,
}  # fmt: skip
_LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "km": 1e3, "µm": 1e-6}
# The ticks in each decade, for an axis that spans more than so many decades.
_LOG_STEPS = ((2.6, (1,)), (1.7, (1, 3)), (1.1, (1, 2, 5)), (0, (1, 1.5, 2, 3, 5, 7)))
_PREVIEW_ELEMENTS = 256
_MAX_MM_M = 2.0  # the longest axis that is given in mm
_TICK_ROOM = 3  # characters of a tick's label that the least margin holds
_AXIS_ROOM = 20  # characters of ticks' labels that fit along a phone's plot
_DIGIT_WIDTH = 0.64  # in type sizes, for the widest of the usual system fonts
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
SCALE = "Viridis"


@dataclass(frozen=True)
class Theme:
    """`standalone` figures carry the legend and the levels that the page shows beside them.

    A `preview`, drawn while a slider is held, has a map of half the resolution and no hover.
    """

    dark: bool = False
    large: bool = False
    standalone: bool = False
    preview: bool = False

    def affords_extras(self, elements: int) -> bool:
        """A large array's preview leaves out the envelope and the spots at the band's edges."""
        return not self.preview or elements <= _PREVIEW_ELEMENTS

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
        return 20 if self.large else 12

    @property
    def line_width(self) -> float:
        return 3.2 if self.large else 1.5

    def colour(self, slot: int) -> str:
        on_light, on_dark = _PALETTE[slot]
        return on_dark if self.dark else on_light


def taper_colours(view: ViewState, theme: Theme) -> list[str]:
    """The live Slepian and each family keep their colour as others come and go."""
    slots = {} if view.active_slepian is None else {view.active_slepian: 0}
    for index, taper in enumerate(view.tapers):
        if taper.family in _SLOTS and _SLOTS[taper.family] not in slots.values():
            slots[index] = _SLOTS[taper.family]
    spare = [slot for slot in (*range(4, len(_PALETTE)), 3, 0, 2, 1) if slot not in slots.values()]
    rest = [index for index in range(len(view.tapers)) if index not in slots]
    slots |= zip(rest, spare, strict=False)
    return [theme.colour(slots[index]) for index in range(len(view.tapers))]


def as_text(label: str) -> str:
    """A user's label, safe from Plotly's markup, templates and mathematics."""
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def translucent(colour: str, alpha: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def line(
    x: ArrayLike, y: ArrayLike, colour: str, width: float, dash: str = "solid", **more: Any
) -> Trace:
    """A curve. It has no hover and no legend entry unless `more` gives them."""
    style = {"color": colour, "width": width, "dash": dash, "simplify": False}
    return _scatter(x, y, "lines", {"line": style} | more)


def markers(x: ArrayLike, y: ArrayLike, marker: dict[str, Any], **more: Any) -> Trace:
    return _scatter(
        x, y, "markers+text" if "text" in more else "markers", {"marker": marker} | more
    )


def _scatter(x: ArrayLike, y: ArrayLike, mode: str, more: dict[str, Any]) -> Trace:
    quiet = {} if "hovertemplate" in more else {"hoverinfo": "skip"}
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float)}
    return {"type": "scatter", "mode": mode, "showlegend": False, **points, **quiet, **more}


def axis(
    theme: Theme,
    title: str,
    limits: tuple[float, float] | None = None,
    *,
    log: bool = False,
    **more: Any,
) -> Axis:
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
    """Metres, unless another unit writes the ticks between these limits much shorter."""
    ticks = round_ticks(*limits_m, log=log)

    def longest(unit: str) -> int:
        length = max(len(f"{abs(tick) / _LENGTH_UNITS[unit]:.10g}") for tick in ticks)
        return length - 1 if unit == "m" else length

    return min(_LENGTH_UNITS, key=lambda unit: max(longest(unit), _TICK_ROOM))


def unit_for(scenario: Scenario, limits_m: tuple[float, float], *, log: bool = False) -> str:
    """The same, but in mm where the table is, unless the ticks would then be long."""
    unit = length_unit(limits_m, log=log)
    return scenario.length_unit if unit == "m" and limits_m[1] < _MAX_MM_M else unit


def length_hover(variable: str, scenario: Scenario) -> str:
    """A hover's text for a length in metres. Where lengths are small, it takes an SI prefix."""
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
    """Coordinates stay in metres. The title's {unit} and the ticks' labels suit the scale."""
    unit = unit or length_unit(limits_m, log=log)
    places = round_ticks(*limits_m, log=log, most=ticks)
    labels = [f"{place / _LENGTH_UNITS[unit]:z.10g}".replace("-", "−") for place in places]
    every = 2 if log and sum(map(len, labels)) > _AXIS_ROOM else 1
    marked: Axis = {"tickvals": places[::every], "ticktext": labels[::every]}
    return axis(theme, title.format(unit=unit), limits_m, log=log, **marked)


def round_ticks(low: float, high: float, *, log: bool, most: int = 6) -> list[float]:
    """Round values between the limits. Plotly's own, on a log axis, show 20 as a small 2."""
    if not log or (decades := np.log10(high / low)) < 0.55:
        sizes = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10, 20])
        step = sizes[np.argmax(most * sizes >= high - low)]
        counts = range(int(np.ceil(low / step)), int(high // step) + 1)
        if len(counts) < 2:  # one tick gives no scale
            return round_ticks(low, high, log=False, most=most + 1)
        return [float(step * count) for count in counts]
    steps = next(steps for least, steps in _LOG_STEPS if decades > least)
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    return [tick for tick in ticks if low <= tick <= high][:: int(decades // 7) + 1]


def colourbar(theme: Theme, title: str) -> dict[str, Any]:
    return {
        "title": {"text": title, "side": "right", "font": {"size": theme.size}},
        "thickness": theme.size,
        "outlinewidth": 0,
        "xpad": 4,
        "ypad": 0,
    }


def _longest_tick(layout: Axis) -> int:
    """In characters. Plotly's own ticks are taken to be much like `round_ticks`."""
    ticks = round_ticks(*layout["range"], log=False) if "range" in layout else []
    labels = layout.get("ticktext") or [f"{tick:.10g}" for tick in layout.get("tickvals", ticks)]
    return max(map(len, labels), default=0)


def gain_title(view: ViewState) -> str:
    """It names the frequency where that is not the carrier."""
    if not off_carrier(view):
        return "Gain (dB)"
    return f"dB at {frequency_text(float(frequency_hz(view.scenario, view.display.band_offset)))}"


def basics_only(view: ViewState) -> bool:
    """Until a lesson shows the envelope, it marks the beamdepth but not the focal box or spill."""
    return view.display.page == "learn" and view.display.envelope == "off"


def off_carrier(view: ViewState) -> bool:
    return bool(view.scenario.bandwidth_hz and view.display.band_offset)


def with_gaps(pieces: Iterable[ArrayLike]) -> Array:
    """Curves of shape (2, P) as one, since a trace with gaps draws faster than several."""
    gap = np.full((2, 1), np.nan)
    parts = [part for piece in pieces for part in (gap, np.asarray(piece, float))]
    return np.concatenate(parts[1:], axis=1) if parts else np.empty((2, 0))


def figure(theme: Theme, data: list[Trace], x: Axis, y: Axis, **more: Any) -> Figure:
    unit = theme.size
    legend = {
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 1,
        "yanchor": "bottom",
        "font": {"size": unit - 1},
    }
    keyed = any(trace.get("showlegend") for trace in data)
    barred = any("colorbar" in trace or "colorbar" in trace.get("marker", {}) for trace in data)
    # Fixed margins spare Plotly a second pass; only a legend, which may wrap, needs it.
    second = more.get("yaxis2", {})
    left = 2.5 + _DIGIT_WIDTH * max(_longest_tick(y), _longest_tick(second), _TICK_ROOM)
    right = 6 if barred else 1
    margin = {"l": left * unit, "r": right * unit, "t": 0.7 * unit, "b": 3.6 * unit}
    layout = {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": FONT, "size": unit, "color": theme.text_color},
        "paper_bgcolor": theme.background,
        "plot_bgcolor": theme.background,
        "margin": margin | {"autoexpand": keyed},
        "showlegend": keyed,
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
    return f"{level_db:z.1f} dB".replace("-", "−")


# Figures as JSON data: exact for a report, and at a screen's precision for the page.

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


def quantize_figure(figure: Figure) -> Figure:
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
