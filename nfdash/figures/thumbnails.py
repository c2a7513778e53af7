"""The gallery's thumbnails, which are small SVG drawings of a map."""

import base64
import io
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.geometry import Array
from ..model.result import Result
from ..view.axes import is_real_space, map_limits
from ..view.maps import Image, map_image, wave_image
from ..view.results import ViewResults
from ..view.settings import Display, ViewState
from .annotations import FOCUS, ZONE, map_coordinates, sector
from .maps import WAVE_COLOURS
from .style import COLOUR_SCALE

_THUMBNAIL_WIDTH, _THUMBNAIL_HEIGHT = 240, 160  # as in assets/gallery.css
_PIXELS = 256
_INSET = 4
_JPEG = {"quality": 85, "subsampling": 0}


def thumbnail(evaluated: ViewResults) -> str:
    """Return an SVG of the selected taper's map, with no axes.

    The focus and the zones are marked, and on the x-z map so is the array.
    """
    scenario, display = evaluated.view.scenario, _thumbnail_display(evaluated.view)
    polar = not is_real_space(display)
    image, raster = _picture(evaluated.selected, display)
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

    shapes = [raster]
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
    if not is_real_space(view.display):
        return view.display
    (left, right), (near, far) = map_limits(view.scenario, view.display)
    middle, half = (left + right) / 2, (far - near) / 2 * _THUMBNAIL_WIDTH / _THUMBNAIL_HEIGHT
    return replace(view.display, xy_zoom=(middle - half, middle + half, near, far))


def _picture(result: Result, display: Display) -> tuple[Image, str]:
    """Return the map of the gain or of the waves, and its SVG element."""
    from matplotlib.colors import Colormap, LinearSegmentedColormap  # Matplotlib is slow to import.
    from matplotlib.image import imsave

    colours: str | Colormap
    if display.scale == "waves":
        image, low, high = wave_image(result, display, size=_PIXELS), -1.0, 1.0
        stops: Any = WAVE_COLOURS  # Matplotlib's types want tuples where Plotly has lists.
        colours = LinearSegmentedColormap.from_list("waves", stops)
    else:
        image, low, high = map_image(result, display, size=_PIXELS), display.floor_db, 0.0
        colours = COLOUR_SCALE.lower()
    file = io.BytesIO()
    imsave(file, image.levels.real, low, high, colours, "jpeg", "lower", pil_kwargs=dict(_JPEG))
    source = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    size = f'width="{_THUMBNAIL_WIDTH}" height="{_THUMBNAIL_HEIGHT}" preserveAspectRatio="none"'
    return image, f'<image {size} href="{source}"/>'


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
