"""Notices about the array and its focus, whatever the taper."""

import math
from collections.abc import Iterator

import numpy as np

from ...core import closed_forms
from ...core.geometry import fresnel_error, grating_angles
from ...model.evaluation import Evaluation
from ...model.settings.quantities import Fix, length_text
from ...model.settings.scenario import Scenario
from .facing import about_facing
from .notice import Notice, Rank

_TOO_NEAR = 0.16  # apertures: nearer than this, or than a wavelength, the cuts lose their lobes
_CLEAR = 1.27  # apertures, as in the paper's case
_LEAST_FOCUSING = 10.0  # wavelengths: a smaller aperture has no finite depth that far out


def root_cause(scenario: Scenario) -> Notice | None:
    """A focus in or against the array, from which most other oddities would follow."""
    beam, is_ring = scenario.beam, scenario.shape == "ring"
    if beam.focus_range > (beam.aperture if is_ring else max(_TOO_NEAR * beam.aperture, 1)):
        return None
    focus, size = length_text(scenario.focus_range_m), length_text(scenario.aperture_m)
    if is_ring:
        text = (
            f"The focus is only {focus} from the centre of a ring {size} across, so the cuts run "
            "among its elements. Focus beyond that diameter."
        )
    else:
        text = (
            f"The focus is only {focus} from an array {size} across, too near for a beam to form, "
            "so many metrics are undefined or say little."
        )
    if scenario.shape == "line" and beam.aperture < _LEAST_FOCUSING:
        usual = Scenario().texts(defaults=True)
        pairs = tuple((name, usual[name]) for name in ("elements", "focus-range"))
        text += " So small an array cannot focus in range; add elements."
        return Notice(text, Fix(f"Use {usual['elements']} elements", pairs), Rank.CAUSE)
    apertures = 2 * _CLEAR if is_ring else _CLEAR
    clear_m = apertures * max(scenario.aperture_m, scenario.wavelength_m)
    moved = scenario.nearest_focus(clear_m, digits=2)
    label = f"Move the focus to {length_text(moved.metres(scenario.rayleigh_m))}"
    return Notice(text, Fix(label, (("focus-range", str(moved)),)), Rank.CAUSE)


def about_scenario(evaluation: Evaluation) -> Iterator[Notice]:
    scenario, beam = evaluation.scenario, evaluation.scenario.beam
    if misfacing := about_facing(scenario.array, scenario.array_facing):
        yield misfacing
    if cause := root_cause(scenario):
        yield cause
        return
    endless = [r.taper.label for r in evaluation.tapers if r.metrics["beamdepth_m"] == math.inf]
    if endless:
        limit = length_text(closed_forms.depth_limit(beam) * scenario.wavelength_m)
        who = "" if len(endless) == len(evaluation.tapers) else " for " + ", ".join(endless)
        text = (
            f"Beamdepth is infinite{who}: the gain never falls to half beyond the focus. "
            f"An untapered beam has a finite depth only within about {limit}."
        )
        yield Notice(text, rank=Rank.REACH)
    if len(gratings := np.degrees(grating_angles(beam))):
        places = ", ".join(f"{angle:z.0f}°" for angle in gratings)
        text = f"Grating lobes near {places}: the elements are too far apart for this focus angle."
        yield Notice(text, rank=Rank.REACH)
    poor = "The Fresnel model is poor at this range: its phases are off by up to {:.0f}°.".format
    if beam.fresnel and (error := fresnel_error(beam)) > np.pi / 8:
        fix = Fix("Use the exact model", (("model", "exact"),))
        yield Notice(f"{poor(np.degrees(error))} Use the exact model.", fix, Rank.MODEL)
    elif any(result.taper.entry.has_region for result in evaluation.tapers) and (
        (error := max(map(fresnel_error, beam.sides))) > 2 * np.pi
    ):
        text = "The plots are exact, but the Slepian is designed with it."
        yield Notice(f"{poor(np.degrees(error))} {text}")
