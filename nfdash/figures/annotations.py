"""What is drawn over a plot's data: markers, outlines and labels.

`place_labels` is the one place that decides where a label goes. `labels_off_lines` uses it for the
labels of a plot's few markers, and `callouts` for the names of a scatter plot's many points.
Labels are placed for the smallest plot that the page shows, so they also fit every larger one.

The `MarkerStyle` constants say how each line and point on the map looks.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.geometry import Array
from ..core.grids import Limits
from .style import Axis, Theme, Trace, line, markers, translucent, with_gaps

_SMALLEST_PLOT_PX = (290, 130)  # between the axes, on a phone or among three plots on a projector
_CHARACTER_WIDTH_EM = 0.58
_LINE_HEIGHT_EM = 1.15
_ARROW_INSET = 0.018  # from the edge of the plot, as a fraction of the axis
_ROUNDING = 1e-9  # Labels that only touch must not count as overlapping.
_MAX_CALLOUTS = 8
_ARC_POINTS = 40
_LABEL_DISTANCES = (0.0, 0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.45, 0.55)
_MIN_LEADER = 0.07  # A label that is further than this from its point is joined to it by a line.
_GLYPHS = {"cross": "✚", "diamond": "◆", "circle": "●", "star": "★"}
_LEGEND_BACKGROUND = "#3b528b"  # a colour of the map, against which every marker shows
# The direction of each word in Plotly's `textposition`.
_SIGNS = {"left": -1, "center": 0, "right": 1, "bottom": -1, "middle": 0, "top": 1}
_SIDES = (
    "top right", "bottom right", "top left", "bottom left",
    "top center", "bottom center", "middle right", "middle left",
)  # fmt: skip


@dataclass(frozen=True)
class PlotArea:
    """The limits of a plot's axes, in the units of its data."""

    x_limits: Limits
    y_limits: Limits
    log_x: bool = False
    log_y: bool = False

    @classmethod
    def of_axes(cls, x: Axis, y: Axis) -> "PlotArea":
        """Read two Plotly axes. The range of a log axis is given in powers of ten."""
        log_x, log_y = x["type"] == "log", y["type"] == "log"
        left, right = (10**end if log_x else end for end in x["range"])
        bottom, top = (10**end if log_y else end for end in y["range"])
        return cls((left, right), (bottom, top), log_x, log_y)

    def to_fractions(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return how far across and up the plot points lie, from 0 to 1, shape (2, ...)."""
        return np.array(
            [_to_fraction(x, self.x_limits, self.log_x), _to_fraction(y, self.y_limits, self.log_y)]
        )

    def to_data(self, across: Array, up: Array) -> Array:
        """Return the x and y of fractions of the plot, shape (2, ...)."""
        return np.array(
            [_to_data(across, self.x_limits, self.log_x), _to_data(up, self.y_limits, self.log_y)]
        )


def _to_fraction(values: ArrayLike, limits: Limits, log: bool) -> Array:
    low, high = np.log(limits) if log else limits
    scaled: Array = np.log(values) if log else np.asarray(values, float)
    return (scaled - low) / (high - low)


def _to_data(fractions: Array, limits: Limits, log: bool) -> Array:
    low, high = limits
    return low * (high / low) ** fractions if log else low + fractions * (high - low)


@dataclass(frozen=True)
class LabelledPoint:
    """A point with a symbol, a text or both.

    `size` is the symbol's, as a multiple of the font size. `side` is the Plotly `textposition` that
    the text prefers, or "" if it prefers none.
    """

    x: float
    y: float
    colour: str
    symbol: str = "circle"
    size: float = 0.0
    text: str = ""
    side: str = "top center"


@dataclass(frozen=True)
class LabelStyle:
    """The size of a kind of label, and where it may go. Lengths are fractions of the plot.

    A label tries each of the `sides` at the first of the `distances` from its point, then at the
    next. It stays `margin` away from every obstacle.
    """

    character_width: float
    height: float
    sides: tuple[str, ...]
    distances: tuple[float, ...] = (0.0,)
    margin: float = 0.0


_CALLOUT_STYLE = LabelStyle(
    character_width=0.03,
    height=0.055,
    sides=(
        "middle right", "middle left", "top center", "bottom center",
        "top right", "top left", "bottom right", "bottom left",
    ),
    distances=(0.03, 0.06, 0.1, 0.15),
    margin=0.018,
)  # fmt: skip


class Placement(NamedTuple):
    """Where a label goes: on this side of the anchor, whose x and y are in the data's units.

    `distance` is that of the anchor from the label's point, as a fraction of the plot.
    """

    side: str
    anchor: Array
    distance: float


def place_labels(
    points: Iterable[LabelledPoint],
    area: PlotArea,
    style: LabelStyle,
    theme: Theme,
    *,
    curves: Iterable[ArrayLike] = (),
    boxes: Iterable[tuple[Limits, Limits]] = (),
) -> Iterator[Placement | None]:
    """Yield the placement of each point's label, or None if it has no text or finds no room.

    A label keeps off the obstacles, and off the earlier labels and their leader lines. It stays
    inside the plot, except on the side that it prefers.

    The obstacles are in the data's units. A curve has shape (2, P), and may have gaps of NaN or be
    a single point. A box is its x limits and its y limits.
    """
    obstacles = _Obstacles(style.margin)
    for curve in curves:
        obstacles.add_curve(area.to_fractions(*np.asarray(curve, float)).T)
    for box in boxes:
        low, high = np.sort(area.to_fractions(*box)).T
        obstacles.add_box((low + high) / 2, (high - low) / 2)
    for point in points:
        yield _place_label(point, area, style, theme, obstacles) if point.text else None


class _Obstacles:
    """Line segments and boxes, in fractions of the plot.

    Each is stored as its centre and the vector from there to one end or corner, shape (K, 2, 2).
    """

    def __init__(self, margin: float) -> None:
        self.margin = margin
        self.segments: Array = np.empty((0, 2, 2))
        self.boxes: Array = np.empty((0, 2, 2))

    def add_curve(self, points: Array) -> None:
        """Add the line through `points`, shape (P, 2). A point between two gaps counts too."""
        starts, ends = points, np.vstack([points[1:], points[-1:]])
        ends = np.where(np.isnan(ends), starts, ends)
        segments = np.stack([ends + starts, ends - starts], axis=1) / 2
        self.segments = np.concatenate([self.segments, segments])

    def add_box(self, centre: Array, half_size: Array) -> None:
        self.boxes = np.concatenate([self.boxes, [[centre, half_size]]])

    def overlap(self, centre: Array, half_size: Array) -> bool:
        """Return whether any obstacle comes within the margin of this box."""
        half_size = half_size + self.margin - _ROUNDING
        if (np.abs(self.boxes[:, 0] - centre) < self.boxes[:, 1] + half_size).all(axis=1).any():
            return True
        # A segment misses a box only if x, y or the segment's own normal separates the two.
        offsets, halves = self.segments[:, 0] - centre, self.segments[:, 1]
        normals = halves[:, ::-1] * [1, -1]
        meets_in_xy = (np.abs(offsets) < np.abs(halves) + half_size).all(axis=1)
        meets_on_normal = np.abs((offsets * normals).sum(axis=1)) <= np.abs(normals) @ half_size
        return bool((meets_in_xy & meets_on_normal).any())


def _place_label(
    point: LabelledPoint, area: PlotArea, style: LabelStyle, theme: Theme, obstacles: _Obstacles
) -> Placement | None:
    """Take the first free position, and add the label and its leader line to the obstacles."""
    origin = area.to_fractions(point.x, point.y)
    half_size = np.array([style.character_width * len(point.text), style.height]) / 2
    symbol_radius = point.size * theme.size / 2 / np.array(_SMALLEST_PLOT_PX)
    sides = (point.side, *style.sides) if point.side else style.sides
    for distance, side in product(style.distances, sides):
        direction = np.array([_SIGNS[word] for word in reversed(side.split())])
        anchor = origin + distance * direction / (np.hypot(*direction) or 1)
        centre = anchor + direction * (half_size if distance else half_size + symbol_radius)
        is_inside = (np.abs(centre - 0.5) + half_size <= 0.5).all()
        may_overhang = side == point.side and not distance
        if (is_inside or may_overhang) and not obstacles.overlap(centre, half_size):
            obstacles.add_box(centre, half_size)
            if distance:
                obstacles.add_curve(np.array([origin, anchor]))
            return Placement(side, area.to_data(*anchor), distance)
    return None


def _label_font_size(theme: Theme) -> int:
    return round(theme.size * (0.8 if theme.large else 0.92))


def label_width(text: str, theme: Theme) -> float:
    """Return the width of a point's label, as a fraction of the smallest plot."""
    return len(text) * _CHARACTER_WIDTH_EM * _label_font_size(theme) / _SMALLEST_PLOT_PX[0]


def labels_off_lines(
    points: Sequence[LabelledPoint],
    area: PlotArea,
    theme: Theme,
    *,
    curves: Iterable[ArrayLike] = (),
    boxes: Iterable[tuple[Limits, Limits]] = (),
) -> tuple[list[LabelledPoint], list[Trace]]:
    """Return the points with labels clear of one another and the obstacles, and any leader lines.

    Earlier points have priority. A label moves round its point, and then away from it as a point of
    its own with no symbol. With no room it is dropped. `place_labels` describes the obstacles.
    """
    height = _LINE_HEIGHT_EM * _label_font_size(theme) / _SMALLEST_PLOT_PX[1]
    style = LabelStyle(label_width("x", theme), height, _SIDES, _LABEL_DISTANCES)
    placements = place_labels(points, area, style, theme, curves=curves, boxes=boxes)
    placed, leaders = [], []
    for point, at in zip(points, placements, strict=True):
        if at and not at.distance:
            placed.append(replace(point, side=at.side))
            continue
        placed.append(replace(point, text=""))
        if at:
            x, y = at.anchor.tolist()
            placed.append(LabelledPoint(x, y, point.colour, text=point.text, side=at.side))
            if at.distance > _MIN_LEADER:
                leaders.append([(point.x, x), (point.y, y)])
    return placed, [_leader_lines(with_gaps(leaders), theme)] if leaders else []


def _leader_lines(points: Array, theme: Theme) -> Trace:
    colour = translucent(theme.text_color, 0.5)
    return line(points[0], points[1], colour, theme.line_width / 2, name="Leaders")


def callouts(
    x: Array, y: Array, labels: dict[int, str], curve: ArrayLike, area: PlotArea, theme: Theme
) -> list[Trace]:
    """Return the leader lines and the names of some points of a crowded scatter plot.

    `labels` maps indices of `x` and `y` to names, in order of priority. The names keep off every
    point and off `curve`, shape (2, P). A name that finds no room is left to the hover.
    """
    points = [
        LabelledPoint(x[index], y[index], theme.text_color, text=text, side="")
        for index, text in labels.items()
    ]
    dots = np.array([x, y]).T[:, :, None]
    placements = place_labels(points, area, _CALLOUT_STYLE, theme, curves=[curve, with_gaps(dots)])
    pairs = ((point, at) for point, at in zip(points, placements, strict=True) if at)
    placed = list(islice(pairs, _MAX_CALLOUTS))
    leaders = with_gaps(np.column_stack([(p.x, p.y), at.anchor]) for p, at in placed)
    return [
        _leader_lines(leaders, theme),
        markers(
            leaders[0, 1::3],
            leaders[1, 1::3],
            {"size": 1, "color": translucent(theme.text_color, 0)},
            text=[point.text for point, _ in placed],
            textposition=[at.side for _, at in placed],
            textfont={"size": theme.size - 1, "color": theme.text_color},
        ),
    ]


def keep_in_view(point: LabelledPoint, area: PlotArea, outside_text: str) -> LabelledPoint:
    """Return the point with its label facing away from any edge of the plot that is near.

    A point outside the plot becomes an arrow at the edge, labelled `outside_text`.
    """
    across, up = area.to_fractions(point.x, point.y)
    overshoots = {"left": -across, "right": across - 1, "down": -up, "up": up - 1}
    direction = max(overshoots, key=overshoots.__getitem__)
    is_outside = overshoots[direction] > 1e-6
    if is_outside:
        across, up = np.clip([across, up], _ARROW_INSET, 1 - _ARROW_INSET)
        x, y = area.to_data(across, up).tolist()
        symbol = f"triangle-{direction}"
        point = replace(point, x=x, y=y, symbol=symbol, size=1.0, text=outside_text)
    vertical, horizontal = point.side.split()
    if vertical != "middle" or is_outside:
        if up > 0.92:
            vertical = "bottom"
        elif up < 0.08:
            vertical = "top"
    if across > 0.7:
        horizontal = "left"
    elif across < 0.3:
        horizontal = "right"
    return replace(point, side=f"{vertical} {horizontal}")


def labelled_points(
    points: list[LabelledPoint], theme: Theme, *, on_map: bool = False, **more: Any
) -> Trace:
    """Return the points as one trace. On a map they are edged in black, to stand out."""
    marker = {
        "symbol": [point.symbol for point in points],
        "size": [point.size * theme.size for point in points],
        "color": [point.colour for point in points],
        "opacity": 1,
        "line": {"color": "#000000" if on_map else theme.background, "width": 1 if on_map else 0.5},
    }
    if any(point.text for point in points):
        text_color, halo = (
            ("#ffffff", "#000000") if on_map else (theme.text_color, theme.background)
        )
        font = {
            "size": _label_font_size(theme),
            "color": text_color,
            "weight": "bold" if on_map else "normal",
            "shadow": ", ".join(f"{x}px {y}px 1px {halo}" for x in (-1, 1) for y in (-1, 1)),
        }
        texts, sides = [point.text for point in points], [point.side for point in points]
        more |= {"text": texts, "textposition": sides, "textfont": font}
    return markers([point.x for point in points], [point.y for point in points], marker, **more)


@dataclass(frozen=True)
class MarkerStyle:
    """The look of a kind of line, which has a `dash`, or of point, which has a `symbol`."""

    name: str
    colour: str
    dash: str | None = None
    symbol: str | None = None
    size: float = 1.0

    @property
    def glyph(self) -> str | None:
        """The character that stands for the symbol in the page's legend."""
        return _GLYPHS.get(self.symbol or "")

    def line(self, points: ArrayLike, theme: Theme) -> Trace:
        """Return a line in this style through `points`, shape (2, P)."""
        x, y = np.asarray(points)
        legend_entry = {"name": self.name, "showlegend": theme.standalone}
        return (
            line(x, y, self.colour, theme.line_width * self.size, self.dash or "solid")
            | legend_entry
        )

    def point(self, xy: Array, text: str = "", side: str = "top center") -> LabelledPoint:
        x, y = xy.tolist()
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


def map_coordinates(polar: bool, angle_deg: ArrayLike, range_m: ArrayLike) -> Array:
    """Return points in the coordinates of the map, shape (2, ...).

    The x-z map uses metres. The range-angle (`polar`) map uses degrees and log10 of the range in
    metres. Its y axis is linear, because Plotly paints a heatmap on a log axis half as fast.
    """
    angle, distance = np.broadcast_arrays(np.asarray(angle_deg, float), range_m)
    if polar:
        return np.array([angle, np.log10(distance)])
    return distance * np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle))])


def sector(polar: bool, first_deg: float, last_deg: float, near_m: float, far_m: float) -> Array:
    """Return the closed outline of a span of angle and range on the map, shape (2, P)."""
    arc = np.linspace(first_deg, last_deg, 2 if polar else _ARC_POINTS)
    ranges = np.repeat([near_m, far_m, near_m], [len(arc), len(arc), 1])
    return map_coordinates(polar, np.concatenate([arc, arc[::-1], arc[:1]]), ranges)


def map_legend(theme: Theme) -> dict[str, object]:
    """Return the layout of a standalone map's legend, dark enough for white markers to show."""
    return {
        "bgcolor": _LEGEND_BACKGROUND,
        "font": {"size": theme.size - 1, "color": "#ffffff"},
        "y": 1.02,
    }
