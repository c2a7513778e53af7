"""Markers, and the placing of their labels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.geometry import Array
from ..core.grids import Limits
from .style import Axis, Theme, Trace, line, markers, translucent, with_gaps

# Labelled points on a plot, and arrows at its edge for those that lie outside it.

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
class LabelledPoint:
    """A point with a symbol, a text or both. `size` is in type sizes, `side` is Plotly's."""

    x: float
    y: float
    colour: str
    symbol: str = "circle"
    size: float = 0.0
    text: str = ""
    side: str = "top center"


def shares(pin: LabelledPoint, xs: Limits, ys: Limits, *, log: bool = False) -> tuple[float, float]:
    """Its place across and up the plot, from 0 to 1. `log` is for the x axis."""
    x, left, right = np.log([pin.x, *xs]) if log else (pin.x, *xs)
    return float((x - left) / (right - left)), (pin.y - ys[0]) / (ys[1] - ys[0])


def in_view(
    pin: LabelledPoint, xs: Limits, ys: Limits, away: str, *, log: bool = False
) -> LabelledPoint:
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


def _type_size(theme: Theme) -> int:
    return round(theme.size * (0.8 if theme.large else 0.92))


def label_width(text: str, theme: Theme) -> float:
    """As a share of the smallest plot."""
    return len(text) * _CHARACTER * _type_size(theme) / _SMALLEST_PLOT[0]


def apart(
    pins: list[LabelledPoint], xs: Limits, ys: Limits, theme: Theme, *, log: bool = False
) -> list[LabelledPoint]:
    """The pins, with no label on another, even on the smallest plot.

    The earlier ones keep their place. A later one moves round its point, or else loses its text.
    """
    placed: list[LabelledPoint] = []
    taken: list[Box] = []
    for pin in pins:
        if not pin.text:
            placed.append(pin)
            continue
        point = shares(pin, xs, ys, log=log)
        boxes = {side: _box(pin, side, point, theme) for side in (pin.side, *_SIDES)}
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


def _box(pin: LabelledPoint, side: str, point: tuple[float, float], theme: Theme) -> Box:
    """Where Plotly puts the label: on that side, and clear of the symbol."""
    size = np.array([label_width(pin.text, theme), 1.15 * _type_size(theme) / _SMALLEST_PLOT[1]])
    offsets = np.array([_OFFSETS[word] for word in reversed(side.split())])
    gap = np.sign(offsets + 0.5) * pin.size * theme.size / 2 / _SMALLEST_PLOT
    left, bottom = point + offsets * size + gap
    return left, bottom, left + size[0], bottom + size[1]


def _inside(box: Box) -> bool:
    return min(box) >= 0 and max(box) <= 1


def _meet(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def labelled_points(
    pins: list[LabelledPoint], theme: Theme, *, on_map: bool = False, **more: Any
) -> Trace:
    """All of them as one trace. On a map, they are edged in black to stand out."""
    marker = {
        "symbol": [pin.symbol for pin in pins],
        "size": [pin.size * theme.size for pin in pins],
        "color": [pin.colour for pin in pins],
        "opacity": 1,
        "line": {"color": "#000000" if on_map else theme.background, "width": 1 if on_map else 0.5},
    }
    if any(pin.text for pin in pins):
        ink, halo = ("#ffffff", "#000000") if on_map else (theme.text_color, theme.background)
        font = {
            "size": _type_size(theme),
            "color": ink,
            "weight": "bold" if on_map else "normal",
            "shadow": ", ".join(f"{x}px {y}px 1px {halo}" for x in (-1, 1) for y in (-1, 1)),
        }
        texts, sides = [pin.text for pin in pins], [pin.side for pin in pins]
        more |= {"text": texts, "textposition": sides, "textfont": font}
    return markers([pin.x for pin in pins], [pin.y for pin in pins], marker, **more)


# How each thing on the map looks, and where a place falls on it.

KEY_BACKGROUND = "#3b528b"  # a colour of the map, against which every mark shows
_GLYPHS = {"cross": "✚", "diamond": "◆", "circle": "●", "star": "★"}
_ARC_POINTS = 40


@dataclass(frozen=True)
class MarkerStyle:
    """A kind of line, which has a `dash`, or of point, which has a `symbol`."""

    name: str
    colour: str
    dash: str | None = None
    symbol: str | None = None
    size: float = 1.0

    @property
    def glyph(self) -> str | None:
        return _GLYPHS.get(self.symbol or "")

    def line(self, points: ArrayLike, theme: Theme) -> Trace:
        """Through points of shape (2, P)."""
        x, y = np.asarray(points)
        named = {"name": self.name, "showlegend": theme.standalone}
        return line(x, y, self.colour, theme.line_width * self.size, self.dash or "solid") | named

    def pin(self, point: Array, text: str = "", side: str = "top center") -> LabelledPoint:
        x, y = point.tolist()
        return LabelledPoint(x, y, self.colour, self.symbol or "circle", self.size, text, side)


HALF_POWER = MarkerStyle("half power", "#d7191c", "solid", size=0.9)
CUTS = MarkerStyle("cuts", "#ffffff", "dot", size=0.6)
FOCAL_BOX = MarkerStyle("focal box", "#ffffff", "solid", size=0.8)
REGION = MarkerStyle("design region", "#ffb3e6", "dash")
ZONE = MarkerStyle("quiet zone", "#ff7f0e", "solid", size=1.5)
BAND = MarkerStyle("band edges", "#38c6ff", "solid", size=0.9)
FOCUS = MarkerStyle("focus", "#ffffff", symbol="cross", size=0.7)
SPILL = MarkerStyle("spill", "#ff5fd2", symbol="circle", size=0.75)
PEAK = MarkerStyle("true peak", "#ff6b6b", symbol="star", size=0.95)
USER = MarkerStyle("second user", "#ff9f1c", symbol="diamond")


def place(polar: bool, angle_deg: ArrayLike, range_m: ArrayLike) -> Array:
    """In the map's coordinates, shape (2, ...).

    Range is log10 r on a linear axis, as on a log axis Plotly paints a map half as fast.
    """
    angle, distance = np.broadcast_arrays(np.asarray(angle_deg, float), range_m)
    if polar:
        return np.array([angle, np.log10(distance)])
    return distance * np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle))])


def sector(polar: bool, first_deg: float, last_deg: float, near_m: float, far_m: float) -> Array:
    """The closed outline of an interval of angle by an interval of range, shape (2, P)."""
    arc = np.linspace(first_deg, last_deg, 2 if polar else _ARC_POINTS)
    ranges = np.repeat([near_m, far_m, near_m], [len(arc), len(arc), 1])
    return place(polar, np.concatenate([arc, arc[::-1], arc[:1]]), ranges)


def legend(theme: Theme) -> dict[str, object]:
    """What a standalone map's legend needs for its white marks to show."""
    return {
        "bgcolor": KEY_BACKGROUND,
        "font": {"size": theme.size - 1, "color": "#ffffff"},
        "y": 1.02,
    }


# Names for some points of a crowded scatter, each in a clear space with a line to its point.
#
# Sizes are shares of the axes on a phone. What is clear there is clear on any wider screen.

_CALLOUT_CHARACTER, _HEIGHT = 0.03, 0.055
_DOT = 0.018  # the room kept round each point
_REACHES = (0.03, 0.06, 0.1, 0.15)
_MAX_NAMES = 8
_PATH_SAMPLES = 12  # to each stretch of a line that names must keep off
_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_CALLOUT_SIDES = {
    "middle right": (1, 0), "middle left": (-1, 0), "top center": (0, 1), "bottom center": (0, -1),
    "top right": (1, 1), "top left": (-1, 1), "bottom right": (1, -1), "bottom left": (-1, -1),
}  # fmt: skip


def callouts(
    x: Array,
    y: Array,
    labels: dict[int, str],
    path: tuple[Array, Array],
    axes: tuple[Axis, Axis],
    theme: Theme,
) -> list[Trace]:
    """Name the points in `labels`, first come first served. One with no room is left to the hover.

    `path` is the x and y of a line to keep off.
    """
    spots, bends = (np.column_stack(list(map(_to_share, xy, axes))) for xy in ((x, y), path))
    taken = np.vstack([spots, _along(bends[:-1], bends[1:])])
    texts: list[str] = []
    sides, leaders = [], []
    for index, label in labels.items():
        half = np.array([_CALLOUT_CHARACTER * len(label), _HEIGHT]) / 2
        if len(texts) < _MAX_NAMES and (room := _room(spots[index], half, taken)):
            side, anchor = room
            corners = anchor + half * (np.array(_CALLOUT_SIDES[side]) + _CORNERS)
            edges = _along(corners[:2], corners[2:]), _along(spots[[index]], anchor[None])
            taken = np.vstack([taken, *edges])
            texts.append(label)
            sides.append(side)
            leaders.append(np.column_stack([spots[index], anchor]))
    across, up = map(_from_share, with_gaps(leaders), axes)
    unseen = {"size": 1, "color": translucent(theme.text_color, 0)}
    font = {"size": theme.size - 1, "color": theme.text_color}
    return [
        line(across, up, translucent(theme.text_color, 0.5), theme.line_width / 2),
        markers(across[1::3], up[1::3], unseen, text=texts, textposition=sides, textfont=font),
    ]


def _room(spot: Array, half: Array, taken: Array) -> tuple[str, Array] | None:
    """The nearest side and anchor at which a name of that half-size covers nothing."""
    for reach in _REACHES:
        for side, way in _CALLOUT_SIDES.items():
            anchor = spot + reach * np.array(way) / np.hypot(*way)
            centre = anchor + half * way
            inside = (np.abs(centre - 0.5) + half <= 0.5).all()
            if inside and not (np.abs(taken - centre) < half + _DOT).all(axis=1).any():
                return side, anchor
    return None


def _along(starts: Array, ends: Array) -> Array:
    return np.linspace(starts, ends, _PATH_SAMPLES).reshape(-1, 2)


def _to_share(values: Array, layout: Axis) -> Array:
    low, high = layout["range"]
    return ((np.log10(values) if layout["type"] == "log" else values) - low) / (high - low)


def _from_share(shares: Array, layout: Axis) -> Array:
    low, high = layout["range"]
    values = low + shares * (high - low)
    return 10**values if layout["type"] == "log" else values
