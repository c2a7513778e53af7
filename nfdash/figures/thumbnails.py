"""Small SVG drawings: the headline's sketch, and the gallery's thumbnails."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import replace
from xml.sax.saxutils import escape

import numpy as np

from ..core.geometry import Array
from ..view import sampling
from ..view.axes import map_limits
from ..view.results import ViewResults
from ..view.settings import Display, ViewState
from .annotations import FOCUS, USER, ZONE, map_coordinates, sector
from .style import COLOUR_SCALE, FONT, Theme, taper_colours

_THUMBNAIL_WIDTH, _THUMBNAIL_HEIGHT = 240, 160  # as in assets/gallery.css
_PIXELS = 256
_INSET = 4
_JPEG = {"quality": 85, "subsampling": 0}
_SKETCH_WIDTH, _SKETCH_HEIGHT = 190, 96
_X_MARGIN, _Y_MARGIN = 8, 18  # the margins, with room for a label above and below
_FONT_SIZE = 11
_MAX_DOTS = 32


def sketch(evaluated: ViewResults, theme: Theme) -> str:
    """Return an SVG of the array and its focus, seen from above and to scale.

    The stronger an element's weight, the bolder its dot.
    """
    scenario, colour = (
        evaluated.view.scenario,
        taper_colours(evaluated.view, theme)[evaluated.selected_index],
    )
    elements, weights = _sketch_elements(evaluated)
    targets = [(scenario.focus_angle_deg, scenario.focus_range_m)]
    if evaluated.user:
        targets.append(evaluated.user)
    targets_xz = [_from_above(*target, scenario.focus_elevation_deg) for target in targets]
    pixels = _to_sketch_pixels(np.vstack([elements, targets_xz]))
    dots, (focus, *users) = pixels[: len(elements)], pixels[len(elements) :]
    left, right = _outermost(dots, focus)
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in (left, focus, right))
    shapes = [
        f'<polygon points="{corners}" fill="{colour}" opacity="0.2"/>',
        *(
            _dot(centre, 1.6, theme.text_color, 0.15 + 0.85 * w)
            for centre, w in zip(dots.tolist(), weights.tolist(), strict=True)
        ),
        *(_dot(centre, 3, USER.colour) for centre in users),
        _dot(focus, 3.5, colour),
        _label(f"focus, {scenario.length_text(scenario.focus_range_m, 3)}", focus[0], focus[1] - 7),
        _label(
            f"array, {scenario.length_text(scenario.aperture_m, 3)}",
            dots[:, 0].mean(),
            dots[:, 1].max() + 14,
        ),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SKETCH_WIDTH} {_SKETCH_HEIGHT}" '
        f'font-family="{FONT}" font-size="{_FONT_SIZE}" text-anchor="middle" '
        f'fill="{theme.text_color}">'
        f"{''.join(shapes)}</svg>"
    )


def _sketch_elements(evaluated: ViewResults) -> tuple[Array, Array]:
    """Return x and z of some elements in metres, shape (P, 2), and their amplitudes.

    The elements of a rectangle that stand above one another share a dot.
    """
    scenario = evaluated.view.scenario
    xz_m, weights = scenario.positions_m[:, ::2], np.abs(evaluated.selected.weights)
    if scenario.shape == "rectangle":
        xz_m, columns = np.unique(xz_m, axis=0, return_inverse=True)
        weights = np.array([weights[columns == column].max() for column in range(len(xz_m))])
    kept = np.unique(np.linspace(0, len(weights) - 1, _MAX_DOTS).round().astype(int))
    return xz_m[kept], weights[kept]


def _from_above(angle_deg: float, range_m: float, elevation_deg: float) -> tuple[float, float]:
    horizontal_m = range_m * math.cos(math.radians(elevation_deg))
    return horizontal_m * math.sin(math.radians(angle_deg)), horizontal_m * math.cos(
        math.radians(angle_deg)
    )


def _to_sketch_pixels(points_m: Array) -> Array:
    """Convert points, shape (P, 2), to pixels, with one scale for both axes and z upward."""
    low, high = points_m.min(axis=0), points_m.max(axis=0)
    room = np.array([_SKETCH_WIDTH - 2 * _X_MARGIN, _SKETCH_HEIGHT - 2 * _Y_MARGIN])
    metres_per_pixel = ((high - low) / room).max()
    return [_SKETCH_WIDTH / 2, _SKETCH_HEIGHT / 2] + [1, -1] * (
        points_m - (low + high) / 2
    ) / metres_per_pixel


def _outermost(dots: Array, focus: Array) -> tuple[Array, Array]:
    """Return the two elements that are farthest apart as the focus sees them."""
    rays = (dots - focus) @ [1, 1j]
    angles = np.angle(rays * rays.mean().conjugate())
    return dots[angles.argmin()], dots[angles.argmax()]


def _dot(centre: Sequence[float] | Array, radius: float, colour: str, opacity: float = 1) -> str:
    geometry = f'cx="{centre[0]:.1f}" cy="{centre[1]:.1f}" r="{radius}"'
    return f'<circle {geometry} fill="{colour}" opacity="{opacity:.2f}"/>'


def _label(text: str, x: float, y: float) -> str:
    half = 0.29 * _FONT_SIZE * len(text)
    return (
        f'<text x="{min(max(x, half), _SKETCH_WIDTH - half):.0f}" y="{y:.0f}">{escape(text)}</text>'
    )


def thumbnail(evaluated: ViewResults) -> str:
    """Return an SVG of the selected taper's map, with no axes.

    The focus and the zones are marked, and on the x-z map so is the array.
    """
    scenario, display = evaluated.view.scenario, _thumbnail_display(evaluated.view)
    polar = display.map == "polar"
    image = sampling.map_image(evaluated.selected, display, size=_PIXELS)
    left, right = image.x_edges[[0, -1]]
    near, far = image.y_edges[[0, -1]]
    bottom, top = np.log10([near, far]) if polar else (near, far)

    def pixels(points: Array) -> Array:
        """Convert the map's coordinates, shape (2, ...), to the SVG's, shape (..., 2)."""
        return (
            (points.T - [left, top])
            / [right - left, bottom - top]
            * [_THUMBNAIL_WIDTH, _THUMBNAIL_HEIGHT]
        )

    shapes = [_raster(image.levels, display.floor_db)]
    shapes += [_zone(pixels(sector(polar, *limits))) for limits in scenario.zone_limits]
    if not polar:
        shapes.append(_elements(pixels(np.unique(scenario.positions_m[:, ::2], axis=0).T)))
    shapes.append(
        _cross(pixels(map_coordinates(polar, scenario.focus_angle_deg, scenario.focus_range_m)))
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" '
        f'viewBox="0 0 {_THUMBNAIL_WIDTH} {_THUMBNAIL_HEIGHT}" '
        f'fill="none" stroke-linecap="round">{"".join(shapes)}</svg>'
    )


def _thumbnail_display(view: ViewState) -> Display:
    """Widen the x-z map to the thumbnail's shape, so that it stays to scale."""
    if view.display.map == "polar":
        return view.display
    (left, right), (near, far) = map_limits(view.scenario, view.display)
    middle, half = (left + right) / 2, (far - near) / 2 * _THUMBNAIL_WIDTH / _THUMBNAIL_HEIGHT
    return replace(view.display, xy_zoom=(middle - half, middle + half, near, far))


def _raster(levels: Array, floor_db: float) -> str:
    from matplotlib.image import imsave  # Matplotlib is slow to import

    file = io.BytesIO()
    imsave(file, levels, floor_db, 0, COLOUR_SCALE.lower(), "jpeg", "lower", pil_kwargs=dict(_JPEG))
    source = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    size = f'width="{_THUMBNAIL_WIDTH}" height="{_THUMBNAIL_HEIGHT}" preserveAspectRatio="none"'
    return f'<image {size} href="{source}"/>'


def _zone(outline: Array) -> str:
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in outline)
    return f'<polygon points="{corners}" stroke="{ZONE.colour}" stroke-width="1.5"/>'


def _elements(points: Array) -> str:
    """Draw the elements. A flat array lies along the lower edge, and is moved just inside it."""
    dots = "".join(f"M{x:.1f},{min(y, _THUMBNAIL_HEIGHT - _INSET):.1f}h0" for x, y in points)
    return f'<path id="array" d="{dots}" stroke="#ffffff" stroke-width="2.5"/>'


def _cross(centre: Array) -> str:
    """Draw the focus. It is edged in black, as it stands on the map's brightest colour."""
    path = f"M{centre[0]:.1f},{centre[1]:.1f}m-3,0h6m-3,-3v6"
    return (
        f'<path d="{path}" stroke="#000000" stroke-width="2.8"/>'
        f'<path id="focus" d="{path}" stroke="{FOCUS.colour}" stroke-width="1.4"/>'
    )
