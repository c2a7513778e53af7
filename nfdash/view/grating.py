"""The grating lobes of a view in words, and the spacing that removes them."""

import math

from ..core.geometry import direction
from ..core.grating import MAX_LOBES
from ..model.evaluation import GratingLobe, grating_lobes
from ..model.scenario import Scenario
from ..model.units import Fix, short
from .results import ViewResults

_USUAL_SPACING = 0.5
_MAX_NAMED = 3


def lobes_by_taper(evaluated: ViewResults) -> dict[int, list[GratingLobe]]:
    """Return the lobes of each taper that has any, by its index. A preview does not search."""
    if evaluated.preview:
        return {}
    scenario, found = evaluated.view.scenario, grating_lobes(evaluated.evaluation, evaluated.cache)
    kept = ([lobe for lobe in lobes if _is_from_spacing(lobe, scenario)] for lobes in found)
    return {index: lobes for index, lobes in zip(evaluated.results, kept, strict=True) if lobes}


def _is_from_spacing(lobe: GratingLobe, scenario: Scenario) -> bool:
    """Tell a grating lobe from a high sidelobe, such as a taper with strong edges has.

    The phases of neighbours have slipped by about a whole cycle at a grating lobe, and by much less
    than half of one at a sidelobe. Positions from a file have no spacing to tell them by.
    """
    if scenario.shape == "custom":
        return True
    towards = direction(math.radians(lobe.angle_deg), math.radians(lobe.elevation_deg))
    return math.dist(towards, scenario.beam.focus_direction) * max(scenario.beam.spacings) > 0.5


def describe(lobes: list[GratingLobe], scenario: Scenario) -> str:
    """Describe lobes that come highest first, as in "a grating lobe of -0.5 dB at -30°"."""
    level = f"{lobes[0].level_db:z.1f} dB"
    places = [_place(lobe, scenario) for lobe in lobes]
    if len(lobes) == 1:
        return f"a grating lobe of {level} at {places[0]}"
    count = f"{len(lobes)} or more" if len(lobes) == MAX_LOBES else str(len(lobes))
    if len(lobes) > _MAX_NAMED or scenario.beam.has_height:
        return f"{count} grating lobes, the highest of {level} at {places[0]}"
    return f"{count} grating lobes of up to {level}, at {', '.join(places[:-1])} and {places[-1]}"


def _place(lobe: GratingLobe, scenario: Scenario) -> str:
    angle = f"{lobe.angle_deg:z.0f}°"
    if not scenario.beam.has_height:
        return angle
    return f"{angle} in angle and {lobe.elevation_deg:z.0f}° in elevation"


def closer_spacing(evaluated: ViewResults) -> Fix | None:
    """Return the edit that brings the elements close enough to have no grating lobe.

    There is none for positions from a file, which have no spacing, for a feed, which is made for
    its own, or for a thinned array, whose gaps make lobes at any spacing.
    """
    view, scenario = evaluated.view, evaluated.view.scenario
    has_feed = any(taper.definition.whole_feed for taper in view.tapers)
    if scenario.shape == "custom" or has_feed or view.hardware.keep_elements:
        return None
    angle, elevation = scenario.beam.focus_angle, scenario.beam.focus_elevation
    # Two directions can be opposite as a ring sees them, wherever the focus is.
    across = 1 if scenario.shape == "ring" else abs(math.sin(angle)) * math.cos(elevation)
    widest = min(_USUAL_SPACING, _widest_spacing(scenario.elements, across))
    if scenario.rows > 1:
        widest = min(widest, _widest_spacing(scenario.rows, abs(math.sin(elevation))))
    spacing = math.floor(100 * widest) / 100
    given = scenario.texts()
    if spacing >= scenario.spacing and "row-spacing" not in given:
        return None
    pairs = [(name, short(spacing)) for name in ("spacing", *given.keys() & {"row-spacing"})]
    if scenario.focus_range.unit == "RD":  # It would come nearer as the array shrinks.
        pairs.append(("focus-range", str(scenario.nearest_focus(scenario.focus_range_m, "m", 4))))
    return Fix(f"Space the elements {short(spacing)} λ apart", tuple(pairs))


def _widest_spacing(count: int, cosine: float) -> float:
    """Return the spacing d, in wavelengths, that keeps a grating lobe well beyond the horizon.

    `cosine` is the focus's direction cosine along the row. The lobe is 1/d from it, and is kept two
    beamwidths, 2/(N d), further out than the horizon, or half of 1/d on a very short row.
    """
    return (1 - min(2 / count, 0.5)) / (1 + cosine)
