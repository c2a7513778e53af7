"""The headline's sketch: the array, its beam and its focus, seen from above and to scale.

It is drawn again at every move of a slider, so the beam's outline comes from the weights and the
measured beamwidth, and no field is summed. Points are complex numbers x + jz.
"""

import cmath
import math
from xml.sax.saxutils import escape

import numpy as np

from ..core.geometry import Array
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.units import METRES, length_text, rounded, short
from ..view.band import focus_track
from ..view.headline import focus_text
from ..view.results import ViewResults
from .annotations import USER
from .style import FONT, Theme, taper_colours

_WIDTH, _HEIGHT = 190, 96  # as in assets/layout.css
_SIDE_MARGIN, _TOP_MARGIN, _BOTTOM_MARGIN = 12, 4, 18  # The array's label is in the bottom margin.
_FONT_SIZE = 11
_CHARACTER_WIDTH = 0.58 * _FONT_SIZE
_MAX_DOTS = 32
_REACH = 1.5  # The beam is drawn out to this many times the range of the focus.
_FAR_FIELD_APERTURES = 1.5  # A beam with no focus is drawn as if it had one this far away.
_OUTLINE_POINTS = 19  # on each side, so that one of them is at the focus
# Imported weights that add up less well than this at the focus send their beam somewhere else.
_MIN_COHERENCE = 0.9


def sketch(evaluated: ViewResults, theme: Theme) -> str:
    """Return the sketch as an SVG. The stronger an element's weight, the bolder its dot."""
    scenario, result = evaluated.view.scenario, evaluated.selected
    colour = taper_colours(evaluated.view, theme)[evaluated.selected_index]
    has_focus = math.isfinite(scenario.focus_range_m)
    range_m = scenario.focus_range_m if has_focus else _FAR_FIELD_APERTURES * scenario.aperture_m
    focus = _from_above(scenario, scenario.focus_angle_deg, range_m)
    users = [_from_above(scenario, *evaluated.user)] if evaluated.user else []
    elements, weights = _dots(result)
    outline = _beam_outline(result, evaluated.view.display.band_offset, range_m)
    beam_end = [outline[_OUTLINE_POINTS - 1 : _OUTLINE_POINTS + 1].mean()] if len(outline) else []
    origin, scale = _fit(np.array([*elements, focus, *users, *beam_end]))

    def pixels(points_m: Array | complex) -> Array:
        return origin + scale * np.conjugate(points_m)

    corners = " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in pixels(outline))
    dots, spot = pixels(elements), complex(pixels(focus))
    shapes = [
        f'<polygon points="{corners}" fill="{colour}" opacity="0.3"/>',
        *(
            _dot(centre, 1.6, theme.text_color, 0.15 + 0.85 * weight)
            for centre, weight in zip(dots.tolist(), weights.tolist(), strict=True)
        ),
        *(_dot(complex(pixels(user)), 3, USER.colour) for user in users),
        _dot(spot, 3, colour) if has_focus else "",
        _focus_label(scenario, spot, complex(pixels(beam_end[0])) if beam_end else spot),
        _array_label(scenario, dots),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'font-family="{FONT}" font-size="{_FONT_SIZE}" fill="{theme.text_color}">'
        f"{''.join(shapes)}</svg>"
    )


def _from_above(scenario: Scenario, angle_deg: float, range_m: float) -> complex:
    horizontal_m = range_m * math.cos(math.radians(scenario.focus_elevation_deg))
    return cmath.rect(horizontal_m, math.radians(90 - angle_deg))


def _positions(scenario: Scenario) -> Array:
    return scenario.positions_m @ np.array([1, 0, 1j])


def _dots(result: Result) -> tuple[Array, Array]:
    """Return the positions of some elements in metres, and their amplitudes, each shape (P,).

    The elements of a rectangle that stand above one another share a dot.
    """
    scenario = result.scenario
    positions = _positions(scenario)[: scenario.elements]
    weights = np.abs(result.weights).reshape(scenario.rows, -1).max(axis=0)
    kept = np.unique(np.linspace(0, len(weights) - 1, _MAX_DOTS).round().astype(int))
    return positions[kept], weights[kept]


def _beam_outline(result: Result, offset: float, range_m: float) -> Array:
    """Return the beam's outline in metres, up one side and down the other, or no points.

    The axis runs from the centroid of the weights through the focus at this offset in the band.
    The beam starts as wide as a uniform array with the same spread of weights, and converges on
    the focus, where diffraction leaves it as wide as it was measured to be.
    """
    scenario, weights = result.scenario, result.relative_weights
    amplitudes, angle_deg = np.abs(weights), scenario.focus_angle_deg
    if result.taper.definition.imported and abs(weights.sum()) < _MIN_COHERENCE * amplitudes.sum():
        return np.empty(0, complex)
    has_focus = math.isfinite(scenario.focus_range_m)
    if offset and scenario.bandwidth_hz:
        (angle_deg,), (squinted_m,) = focus_track(scenario, weights, np.array([offset]))
        range_m = squinted_m if has_focus else range_m
        if not math.isfinite(angle_deg + range_m):
            return np.empty(0, complex)
    positions = _positions(scenario)
    centroid = np.average(positions, weights=amplitudes)
    axis = _from_above(scenario, angle_deg, range_m) - (centroid if has_focus else 0)
    length, forward = abs(axis), cmath.rect(1, cmath.phase(axis))
    offsets = (positions - centroid) / forward  # real along the axis, and imaginary across it
    spread = math.sqrt(np.average(offsets.imag**2, weights=amplitudes))
    # A steered array is aslant to its beam, so one side of the beam starts further forward.
    slant = np.average(offsets.real * offsets.imag, weights=amplitudes) / max(spread, 1e-9)
    progress = np.linspace(0, _REACH, _OUTLINE_POINTS)
    converging = math.sqrt(3) * spread * (1 - progress if has_focus else 1)
    half_angle = math.radians(min(result.metrics["beamwidth_deg"] or 90, 90)) / 2
    half_width = np.hypot(converging, progress * length * math.tan(half_angle))
    side = 1j * half_width + math.sqrt(3) * slant * np.maximum(1 - progress, 0)
    middle = progress * length
    return centroid + forward * np.concatenate([middle + side, (middle - side)[::-1]])


def _fit(points_m: Array) -> tuple[complex, float]:
    """Return the pixel of the origin, and the pixels to a metre, that centre these points."""
    width, height = _WIDTH - 2 * _SIDE_MARGIN, _HEIGHT - _TOP_MARGIN - _BOTTOM_MARGIN
    x, z = points_m.real, points_m.imag
    scale = 1 / max(np.ptp(x) / width, np.ptp(z) / height)
    middle = complex(x.min() + x.max(), -z.min() - z.max()) / 2
    return complex(_WIDTH / 2, _TOP_MARGIN + height / 2) - scale * middle, scale


def _dot(centre: complex, radius: float, colour: str, opacity: float = 1) -> str:
    geometry = f'cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{radius}"'
    return f'<circle {geometry} fill="{colour}" opacity="{opacity:.2f}"/>'


def _focus_label(scenario: Scenario, spot: complex, beam_end: complex) -> str:
    """Label the focus beside it, or above it if the beam runs more sideways than upward."""
    if math.isinf(scenario.focus_range_m):
        text = "to the far field"
    else:
        text = f"focus, {focus_text(scenario)}"
    half, heading = _CHARACTER_WIDTH * len(text) / 2, beam_end - spot
    if abs(heading.imag) < max(abs(heading.real) / 2, 1):
        return _label(text, spot.real, spot.imag - 12)
    # The label goes on the side that a tilted beam leans away from, above the array.
    side = -1 if heading.real > -1 else 1
    return _label(text, spot.real + side * (half + 9), spot.imag)


def _array_label(scenario: Scenario, dots: Array) -> str:
    """Label the array with its length, or with its width and height if it has both."""
    width_m, height_m = np.ptp(scenario.positions_m[:, :2], axis=0)
    size = length_text(scenario.aperture_m)
    if scenario.beam.has_height:
        unit = "m" if max(width_m, height_m) >= 1 else "mm"
        width, height = (short(rounded(side / METRES[unit], 3)) for side in (width_m, height_m))
        size = f"{width} × {height} {unit}"
    return _label(f"array, {size}", dots.real.mean(), dots.imag.max() + 14)


def _label(text: str, x: float, y: float) -> str:
    half = _CHARACTER_WIDTH * len(text) / 2
    x, y = min(max(x, half), _WIDTH - half), max(y, _FONT_SIZE)
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="middle">{escape(text)}</text>'
