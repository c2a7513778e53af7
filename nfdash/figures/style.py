"""Colours, type sizes and the layout that all figures share."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.tapers import FAMILIES
from ..model.view import View

Figure = dict[str, Any]
Trace = dict[str, Any]
Axis = dict[str, Any]

# After the colour-blind-safe palettes of Okabe and Ito and of Paul Tol: (light theme, dark theme).
_PALETTE = (
    ("#0072b2", "#56b4e9"), ("#737b87", "#9aa3b0"), ("#d55e00", "#f0883e"), ("#009e73", "#2ec79a"),
    ("#cc79a7", "#e69bc5"), ("#e69f00", "#f0e442"), ("#332288", "#a89cf0"), ("#882255", "#ee6677"),
    ("#56b4e9", "#bbe4ff"), ("#999933", "#bbcc33"), ("#117733", "#aaddaa"), ("#663311", "#d9b38c"),
)  # fmt: skip
_RESERVED = {"uniform": 1, "hamming": 2, "nf-hamming": 3, "nf-hamming-paper": 3}
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
SCALE = "Viridis"


@dataclass(frozen=True)
class Look:
    """`standalone` figures carry the legend and the levels that the page shows beside them.

    A `draft`, drawn while a slider is held, has a map of half the resolution.
    """

    dark: bool = False
    large: bool = False
    standalone: bool = False
    draft: bool = False

    @property
    def ink(self) -> str:
        return "#d5dbe4" if self.dark else "#2a3340"

    @property
    def paper(self) -> str:
        return "#1a2029" if self.dark else "#ffffff"

    @property
    def grid(self) -> str:
        return "#2c3542" if self.dark else "#e7eaef"

    @property
    def size(self) -> int:
        return 20 if self.large else 12

    @property
    def stroke(self) -> float:
        return 3.2 if self.large else 1.5

    def colour(self, slot: int) -> str:
        return _PALETTE[slot][self.dark]


def taper_colours(view: View, look: Look) -> list[str]:
    """The live Slepian and each family keep their colour as others come and go."""
    slots = {} if view.live is None else {view.live: 0}
    for index, taper in sorted(
        enumerate(view.tapers), key=lambda pair: pair[1].family not in _RESERVED
    ):
        spare = (
            4 + [*FAMILIES, "weights"].index(taper.family) % 8 if taper.family != "weights" else 5
        )
        wanted = [_RESERVED.get(taper.family, spare), *range(4, len(_PALETTE)), *range(4)]
        if index not in slots:
            slots[index] = next(slot for slot in wanted if slot not in slots.values())
    return [look.colour(slots[index]) for index in range(len(view.tapers))]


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
    look: Look,
    title: str,
    limits: tuple[float, float] | None = None,
    *,
    log: bool = False,
    **more: Any,
) -> Axis:
    result: Axis = {
        "title": {"text": title, "font": {"size": look.size}},
        "type": "log" if log else "linear",
        "gridcolor": look.grid,
        "zeroline": False,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": look.grid,
        "tickangle": 0,
        "ticklabeloverflow": "allow",  # checking for it is a sixth of the time to draw
    }
    if limits:
        result["range"] = [float(np.log10(end) if log else end) for end in limits]
    if limits and log:
        ticks = round_ticks(*limits, log=True)
        result |= {"tickvals": ticks, "ticktext": [f"{tick:.10g}" for tick in ticks]}
    return result | more


def round_ticks(low: float, high: float, *, log: bool) -> list[float]:
    """Round values between the limits. Plotly's own, on a log axis, show 20 as a small 2."""
    if not log or (decades := np.log10(high / low)) < 0.55:
        sizes = 10 ** np.floor(np.log10((high - low) / 6)) * np.array([1, 2, 5, 10, 20])
        step = sizes[np.argmax(6 * sizes >= high - low)]
        return [
            float(step * count) for count in range(int(np.ceil(low / step)), int(high // step) + 1)
        ]
    steps = (1,) if decades > 2.6 else (1, 2, 5) if decades > 1.1 else (1, 1.5, 2, 3, 5, 7)
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    return [tick for tick in ticks if low <= tick <= high]


def colourbar(look: Look, title: str) -> dict[str, Any]:
    return {
        "title": {"text": title, "side": "right", "font": {"size": look.size}},
        "thickness": look.size,
        "outlinewidth": 0,
        "xpad": 4,
        "ypad": 0,
    }


def figure(look: Look, data: list[Trace], x: Axis, y: Axis, **more: Any) -> Figure:
    unit = look.size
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
    margin = {"l": 4.4 * unit, "r": (6 if barred else 1) * unit, "t": 0.7 * unit, "b": 3.4 * unit}
    layout = {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": FONT, "size": unit, "color": look.ink},
        "paper_bgcolor": look.paper,
        "plot_bgcolor": look.paper,
        "margin": margin | {"autoexpand": keyed},
        "showlegend": keyed,
        "legend": legend,
        "hoverlabel": {
            "bgcolor": look.paper,
            "bordercolor": look.grid,
            "font": {"color": look.ink},
        },
        "modebar": {"bgcolor": look.paper, "color": "#8a93a0", "activecolor": look.ink},
    }
    return {"data": data, "layout": layout | more}
