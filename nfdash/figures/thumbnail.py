"""The selected taper's map with no axes, as a small SVG picture."""

import base64
import io
from dataclasses import replace

import numpy as np

from .. import pictures
from ..core.geometry import Array
from ..views.display import Display
from ..views.study import Study
from ..views.view import View
from .overlays.marks import FOCUS, ZONE, place, sector
from .style import SCALE

_WIDTH, _HEIGHT = 240, 160  # assets/gallery.css gives a card's picture the same shape
_PIXELS = 256
_INSET = 4
_JPEG = {"quality": 85, "subsampling": 0}


def thumbnail(study: Study) -> str:
    """The focus and the zones are marked, and on the x-z map the array."""
    scenario, display = study.view.scenario, _framed(study.view)
    polar = display.map == "polar"
    image = pictures.map_image(study.selected, display, size=_PIXELS)
    left, right = image.x_edges[[0, -1]]
    near, far = image.y_edges[[0, -1]]
    bottom, top = np.log10([near, far]) if polar else (near, far)

    def pixels(points: Array) -> Array:
        """From the map's coordinates, shape (2, ...), to the picture's, shape (..., 2)."""
        return (points.T - [left, top]) / [right - left, bottom - top] * [_WIDTH, _HEIGHT]

    shapes = [_raster(image.levels, display.floor_db)]
    shapes += [_zone(pixels(sector(polar, *limits))) for limits in scenario.zone_limits]
    if not polar:
        shapes.append(_elements(pixels(np.unique(scenario.positions_m[:, ::2], axis=0).T)))
    shapes.append(_cross(pixels(place(polar, scenario.focus_angle_deg, scenario.focus_range_m))))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'fill="none" stroke-linecap="round">{"".join(shapes)}</svg>'
    )


def _framed(view: View) -> Display:
    """The x-z map is widened to the picture's shape, so that it stays to scale."""
    if view.display.map == "polar":
        return view.display
    (left, right), (near, far) = pictures.map_window(view.scenario, view.display)
    middle, half = (left + right) / 2, (far - near) / 2 * _WIDTH / _HEIGHT
    return replace(view.display, xy_zoom=(middle - half, middle + half, near, far))


def _raster(levels: Array, floor_db: float) -> str:
    from matplotlib.image import imsave  # Matplotlib is slow to import

    file = io.BytesIO()
    imsave(file, levels, floor_db, 0, SCALE.lower(), "jpeg", "lower", pil_kwargs=dict(_JPEG))
    source = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    size = f'width="{_WIDTH}" height="{_HEIGHT}" preserveAspectRatio="none"'
    return f'<image {size} href="{source}"/>'


def _zone(outline: Array) -> str:
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in outline)
    return f'<polygon points="{corners}" stroke="{ZONE.colour}" stroke-width="1.5"/>'


def _elements(places: Array) -> str:
    """A flat array lies along the picture's lower edge, and is drawn just inside it."""
    dots = "".join(f"M{x:.1f},{min(y, _HEIGHT - _INSET):.1f}h0" for x, y in places)
    return f'<path id="array" d="{dots}" stroke="#ffffff" stroke-width="2.5"/>'


def _cross(at: Array) -> str:
    """Edged in black, as it stands on the map's brightest colour."""
    path = f"M{at[0]:.1f},{at[1]:.1f}m-3,0h6m-3,-3v6"
    return (
        f'<path d="{path}" stroke="#000000" stroke-width="2.8"/>'
        f'<path id="focus" d="{path}" stroke="{FOCUS.colour}" stroke-width="1.4"/>'
    )
