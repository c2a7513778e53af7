"""The array and its focus seen from above, to scale, as a small SVG picture."""

import math
from collections.abc import Sequence
from xml.sax.saxutils import escape

import numpy as np

from ..core.geometry import Array
from ..views.study import Study
from .overlays.marks import USER
from .style import FONT, Look, taper_colours

_WIDTH, _HEIGHT = 190, 96
_SIDE, _END = 8, 18  # the margins, with room for a label above and below
_TYPE_SIZE = 11
_MOST_DOTS = 32


def sketch(study: Study, look: Look) -> str:
    """The stronger an element's weight, the bolder its dot."""
    scenario, colour = study.view.scenario, taper_colours(study.view, look)[study.selected_index]
    elements, weights = _elements(study)
    targets = [(scenario.focus_angle_deg, scenario.focus_range_m)]
    if study.user:
        targets.append(study.user)
    seen = [_from_above(*target, scenario.focus_elevation_deg) for target in targets]
    pixels = _fitted(np.vstack([elements, seen]))
    dots, (focus, *users) = pixels[: len(elements)], pixels[len(elements) :]
    left, right = _outermost(dots, focus)
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in (left, focus, right))
    shapes = [
        f'<polygon points="{corners}" fill="{colour}" opacity="0.2"/>',
        *(
            _dot(at, 1.6, look.ink, 0.15 + 0.85 * w)
            for at, w in zip(dots.tolist(), weights.tolist(), strict=True)
        ),
        *(_dot(at, 3, USER.colour) for at in users),
        _dot(focus, 3.5, colour),
        _label(f"focus, {scenario.length_text(scenario.focus_range_m, 3)}", focus[0], focus[1] - 7),
        _label(
            f"array, {scenario.length_text(scenario.aperture_m, 3)}",
            dots[:, 0].mean(),
            dots[:, 1].max() + 14,
        ),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'font-family="{FONT}" font-size="{_TYPE_SIZE}" text-anchor="middle" fill="{look.ink}">'
        f"{''.join(shapes)}</svg>"
    )


def _elements(study: Study) -> tuple[Array, Array]:
    """x and z of some elements, shape (P, 2), and their weights. A column counts as one."""
    scenario = study.view.scenario
    weights = np.abs(study.selected.weights).reshape(scenario.rows, -1).max(axis=0)
    kept = np.unique(np.linspace(0, len(weights) - 1, _MOST_DOTS).round().astype(int))
    return scenario.positions_m[kept, ::2], weights[kept]


def _from_above(angle_deg: float, range_m: float, elevation_deg: float) -> tuple[float, float]:
    level_m = range_m * math.cos(math.radians(elevation_deg))
    return level_m * math.sin(math.radians(angle_deg)), level_m * math.cos(math.radians(angle_deg))


def _fitted(points_m: Array) -> Array:
    """In pixels, with one scale for both axes, and z upward."""
    low, high = points_m.min(axis=0), points_m.max(axis=0)
    room = np.array([_WIDTH - 2 * _SIDE, _HEIGHT - 2 * _END])
    metres_a_pixel = ((high - low) / room).max()
    return [_WIDTH / 2, _HEIGHT / 2] + [1, -1] * (points_m - (low + high) / 2) / metres_a_pixel


def _outermost(dots: Array, focus: Array) -> tuple[Array, Array]:
    """The two elements that are farthest apart as the focus sees them."""
    rays = (dots - focus) @ [1, 1j]
    turns = np.angle(rays * rays.mean().conjugate())
    return dots[turns.argmin()], dots[turns.argmax()]


def _dot(at: Sequence[float] | Array, radius: float, colour: str, opacity: float = 1) -> str:
    place = f'cx="{at[0]:.1f}" cy="{at[1]:.1f}" r="{radius}"'
    return f'<circle {place} fill="{colour}" opacity="{opacity:.2f}"/>'


def _label(text: str, x: float, y: float) -> str:
    half = 0.29 * _TYPE_SIZE * len(text)
    return f'<text x="{min(max(x, half), _WIDTH - half):.0f}" y="{y:.0f}">{escape(text)}</text>'
