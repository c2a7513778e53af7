"""Names for some points of a crowded scatter, each in a clear space with a line to its point.

Sizes are shares of the axes on a phone. What is clear there is clear on any wider screen.
"""

import numpy as np

from ...core.geometry import Array
from ..style import Axis, Look, Trace, line, markers, translucent, with_gaps

_CHARACTER, _HEIGHT = 0.03, 0.055
_DOT = 0.018  # the room kept round each point
_REACHES = (0.03, 0.06, 0.1, 0.15)
_MOST_NAMES = 8
_PATH_SAMPLES = 12  # to each stretch of a line that names must keep off
_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_SIDES = {
    "middle right": (1, 0), "middle left": (-1, 0), "top center": (0, 1), "bottom center": (0, -1),
    "top right": (1, 1), "top left": (-1, 1), "bottom right": (1, -1), "bottom left": (-1, -1),
}  # fmt: skip


def callouts(
    x: Array,
    y: Array,
    labels: dict[int, str],
    path: tuple[Array, Array],
    axes: tuple[Axis, Axis],
    look: Look,
) -> list[Trace]:
    """Name the points in `labels`, first come first served. One with no room is left to the hover.

    `path` is the x and y of a line to keep off.
    """
    spots, bends = (np.column_stack(list(map(_to_share, xy, axes))) for xy in ((x, y), path))
    taken = np.vstack([spots, _along(bends[:-1], bends[1:])])
    texts: list[str] = []
    sides, leaders = [], []
    for index, label in labels.items():
        half = np.array([_CHARACTER * len(label), _HEIGHT]) / 2
        if len(texts) < _MOST_NAMES and (room := _room(spots[index], half, taken)):
            side, anchor = room
            corners = anchor + half * (np.array(_SIDES[side]) + _CORNERS)
            edges = _along(corners[:2], corners[2:]), _along(spots[[index]], anchor[None])
            taken = np.vstack([taken, *edges])
            texts.append(label)
            sides.append(side)
            leaders.append(np.column_stack([spots[index], anchor]))
    across, up = map(_from_share, with_gaps(leaders), axes)
    unseen = {"size": 1, "color": translucent(look.ink, 0)}
    font = {"size": look.size - 1, "color": look.ink}
    return [
        line(across, up, translucent(look.ink, 0.5), look.stroke / 2),
        markers(across[1::3], up[1::3], unseen, text=texts, textposition=sides, textfont=font),
    ]


def _room(spot: Array, half: Array, taken: Array) -> tuple[str, Array] | None:
    """The nearest side and anchor at which a name of that half-size covers nothing."""
    for reach in _REACHES:
        for side, way in _SIDES.items():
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
