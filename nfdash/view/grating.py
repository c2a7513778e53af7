"""The grating lobes of a view in words, and the spacing that removes them."""

import math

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
    found = grating_lobes(evaluated.evaluation, evaluated.cache)
    return {index: lobes for index, lobes in zip(evaluated.results, found, strict=True) if lobes}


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
    """Return the edit that moves the first grating lobe a beamwidth past the horizon.

    With N elements a distance d apart, that lobe is 1/d from the focus in direction cosines, and a
    beamwidth is 1/(N d). Positions from a file have no spacing, and a feed is made for its own.
    """
    view, scenario = evaluated.view, evaluated.view.scenario
    if scenario.shape == "custom" or any(taper.definition.whole_feed for taper in view.tapers):
        return None
    angle, elevation = scenario.beam.focus_angle, scenario.beam.focus_elevation
    # Two directions can be opposite as a ring sees them, wherever the focus is.
    across = 1 if scenario.shape == "ring" else abs(math.sin(angle)) * math.cos(elevation)
    limits = [_USUAL_SPACING, (1 - 1 / scenario.elements) / (1 + across)]
    if scenario.rows > 1:
        limits.append((1 - 1 / scenario.rows) / (1 + abs(math.sin(elevation))))
    spacing = math.floor(100 * min(limits)) / 100
    given = scenario.texts()
    if spacing >= scenario.spacing and "row-spacing" not in given:
        return None
    pairs = [(name, short(spacing)) for name in ("spacing", *given.keys() & {"row-spacing"})]
    if scenario.focus_range.unit == "RD":  # It would come nearer as the array shrinks.
        pairs.append(("focus-range", str(scenario.nearest_focus(scenario.focus_range_m, "m", 4))))
    return Fix(f"Space the elements {short(spacing)} λ apart", tuple(pairs))
