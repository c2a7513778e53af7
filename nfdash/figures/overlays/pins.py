"""Labelled points on a plot, and arrows at its edge for those that lie outside it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.maps import Limits
from ..style import Look, Trace, markers

_INSET = 0.018  # of an axis: how far inside the plot's edge an arrow stands
_SMALLEST_PLOT = (290, 160)  # pixels between the axes, on a phone or among three on a projector
_CHARACTER = 0.58  # a label's mean width to a character, in its own type sizes
_OFFSETS = {"left": -1, "center": -0.5, "right": 0, "bottom": -1, "middle": -0.5, "top": 0}
_SIDES = (
    "top right",
    "bottom right",
    "top left",
    "bottom left",
    "top center",
    "bottom center",
)

Box = tuple[float, float, float, float]  # left, bottom, right and top, as shares of the plot


@dataclass(frozen=True)
class Pin:
    """A point with a symbol, a text or both. `size` is in type sizes, `side` is Plotly's."""

    x: float
    y: float
    colour: str
    symbol: str = "circle"
    size: float = 0.0
    text: str = ""
    side: str = "top center"


def shares(pin: Pin, xs: Limits, ys: Limits, *, log: bool = False) -> tuple[float, float]:
    """Its place across and up the plot, from 0 to 1. `log` is for the x axis."""
    x, left, right = np.log([pin.x, *xs]) if log else (pin.x, *xs)
    return float((x - left) / (right - left)), (pin.y - ys[0]) / (ys[1] - ys[0])


def in_view(pin: Pin, xs: Limits, ys: Limits, away: str, *, log: bool = False) -> Pin:
    """The pin, with its text turned from the edges; if outside, an arrow that says `away`."""
    across, up = shares(pin, xs, ys, log=log)
    outside = {"left": -across, "right": across - 1, "down": -up, "up": up - 1}
    way = max(outside, key=outside.__getitem__)
    if outside[way] > 1e-6:
        across, up = np.clip([across, up], _INSET, 1 - _INSET).tolist()
        x = xs[0] * (xs[1] / xs[0]) ** across if log else xs[0] + across * (xs[1] - xs[0])
        y = ys[0] + up * (ys[1] - ys[0])
        pin = replace(pin, x=x, y=y, symbol=f"triangle-{way}", size=1.0, text=away)
    height, side = pin.side.split()
    if height != "middle" or outside[way] > 1e-6:
        if up > 0.92:
            height = "bottom"
        elif up < 0.08:
            height = "top"
    if across > 0.7:
        side = "left"
    elif across < 0.3:
        side = "right"
    return replace(pin, side=f"{height} {side}")


def _type_size(look: Look) -> int:
    return round(look.size * (0.8 if look.large else 0.92))


def label_width(text: str, look: Look) -> float:
    """As a share of the smallest plot."""
    return len(text) * _CHARACTER * _type_size(look) / _SMALLEST_PLOT[0]


def apart(pins: list[Pin], xs: Limits, ys: Limits, look: Look, *, log: bool = False) -> list[Pin]:
    """The pins, with no label on another, even on the smallest plot.

    The earlier ones keep their place. A later one moves round its point, or else loses its text.
    """
    placed: list[Pin] = []
    taken: list[Box] = []
    for pin in pins:
        if not pin.text:
            placed.append(pin)
            continue
        point = shares(pin, xs, ys, log=log)
        boxes = {side: _box(pin, side, point, look) for side in (pin.side, *_SIDES)}
        clear = (
            side
            for side, box in boxes.items()
            if (side == pin.side or _inside(box)) and not any(_meet(box, other) for other in taken)
        )
        if side := next(clear, None):
            taken.append(boxes[side])
            placed.append(replace(pin, side=side))
        else:
            placed.append(replace(pin, text=""))
    return placed


def _box(pin: Pin, side: str, point: tuple[float, float], look: Look) -> Box:
    """Where Plotly puts the label: on that side, and clear of the symbol."""
    size = np.array([label_width(pin.text, look), 1.15 * _type_size(look) / _SMALLEST_PLOT[1]])
    offsets = np.array([_OFFSETS[word] for word in reversed(side.split())])
    gap = np.sign(offsets + 0.5) * pin.size * look.size / 2 / _SMALLEST_PLOT
    left, bottom = point + offsets * size + gap
    return left, bottom, left + size[0], bottom + size[1]


def _inside(box: Box) -> bool:
    return min(box) >= 0 and max(box) <= 1


def _meet(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def pinned(pins: list[Pin], look: Look, *, on_map: bool = False, **more: Any) -> Trace:
    """All of them as one trace. On a map, they are edged in black to stand out."""
    marker = {
        "symbol": [pin.symbol for pin in pins],
        "size": [pin.size * look.size for pin in pins],
        "color": [pin.colour for pin in pins],
        "opacity": 1,
        "line": {"color": "#000000" if on_map else look.paper, "width": 1 if on_map else 0.5},
    }
    if any(pin.text for pin in pins):
        ink, halo = ("#ffffff", "#000000") if on_map else (look.ink, look.paper)
        font = {
            "size": _type_size(look),
            "color": ink,
            "weight": "bold" if on_map else "normal",
            "shadow": ", ".join(f"{x}px {y}px 1px {halo}" for x in (-1, 1) for y in (-1, 1)),
        }
        texts, sides = [pin.text for pin in pins], [pin.side for pin in pins]
        more |= {"text": texts, "textposition": sides, "textfont": font}
    return markers([pin.x for pin in pins], [pin.y for pin in pins], marker, **more)
