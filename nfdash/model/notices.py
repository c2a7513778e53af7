"""Short warnings about results that are right but easy to misread."""

import math
from collections.abc import Iterator

import numpy as np

from ..core import closed_forms, windows
from ..core.geometry import grating_angles, path_phase
from .evaluation import Evaluation, Result
from .metrics import METRICS
from .realise import error_floor_db

_TILTED = 1.25  # ridge depth over beamdepth
_CROWDED = 1e-6  # relative gap between the top eigenvalues


def notices(evaluation: Evaluation, selected: Result) -> list[str]:
    """What applies to the scenario, then to the selected taper."""
    return [
        *_about_scenario(evaluation),
        *_about_taper(selected),
        *_about_hardware(evaluation, selected),
    ]


def _about_scenario(evaluation: Evaluation) -> Iterator[str]:
    scenario, beam = evaluation.scenario, evaluation.scenario.beam
    endless = [r.taper.label for r in evaluation.tapers if r.metrics["beamdepth_m"] == math.inf]
    if endless:
        limit_m = closed_forms.depth_limit(beam) * scenario.wavelength_m
        who = "" if len(endless) == len(evaluation.tapers) else " for " + ", ".join(endless)
        yield (
            f"Beamdepth is infinite{who}: the gain never falls to half beyond the focus. "
            f"An untapered beam has a finite depth only within about {limit_m:.3g} m."
        )
    if len(gratings := np.degrees(grating_angles(beam))):
        places = ", ".join(f"{angle:z.0f}°" for angle in gratings)
        yield f"Grating lobes near {places}: the elements are too far apart for this focus angle."
    focus = beam.positions, beam.focus_angle, 1 / beam.focus_range
    error = np.abs(path_phase(*focus) - path_phase(*focus, fresnel=True)).max()
    poor = (
        "The Fresnel model is poor at this range: its "
        f"phases are off by up to {np.degrees(error):.0f}°."
    )
    if beam.fresnel and error > np.pi / 8:
        yield f"{poor} Use the exact model."
    elif error > 2 * np.pi and any(result.taper.is_slepian for result in evaluation.tapers):
        yield f"{poor} The plots are exact, but the Slepian is designed with it."


def _about_taper(result: Result) -> Iterator[str]:
    taper, depth, ridge = (
        result.taper,
        result.metrics["beamdepth_m"],
        result.metrics["ridge_depth_m"],
    )
    if depth and ridge and ridge > _TILTED * depth:
        show, tilt = METRICS["beamdepth_m"].format, abs(result.metrics["tilt_deg"] or 0)
        cause = f"is tilted by {tilt:.1f}°" if tilt >= 0.05 else "peaks beside the range cut"
        yield (
            f"{taper.label}'s beam {cause}, so the range cut understates its depth: "
            f"{show(depth)} m on the cut, {show(ridge)} m along its own axis."
        )
    if len(result.eigenvalues) > 1 and result.eigenvalues[1] > result.eigenvalues[0] * (
        1 - _CROWDED
    ):
        yield (
            f"{taper.label} is not unique: its top eigenvalues all but coincide. Lower the factors."
        )
    if taper.family == "taylor" and taper.values[1] < (
        least := windows.taylor_least_nbar(taper.values[0])
    ):
        yield f"{taper.label} misses its design level; that needs NBAR of {least} or more."


def _about_hardware(evaluation: Evaluation, result: Result) -> Iterator[str]:
    hardware, ideal = evaluation.hardware, result.ideal or result
    if keep := hardware.keep_elements:
        levels = [
            f"{METRICS[key].format(ideal.metrics[key])} to "
            f"{METRICS[key].format(result.metrics[key])} dB"
            for key in ("psll_range_db", "psll_angle_db")
        ]
        yield (
            f"Thinning {result.taper.label} to {keep} elements takes its peak sidelobe from "
            f"{levels[0]} in range and from {levels[1]} in angle."
        )
        if keep > (room := round(np.abs(ideal.weights).sum())):
            yield (
                f"Its shape holds only {room} elements, so the density was capped at every element "
                "on and the rest spread outward, which flattens the taper."
            )
        if ideal.weights.min() < 0:
            yield "A density cannot be negative, so negative weights were counted as zero."
    if hardware.has_errors:
        floor = error_floor_db(len(result.weights), result.measurement.efficiency, hardware)
        yield (
            f"Random errors add a mean floor of {floor:.1f} dB. The 5 to 95 % ranges over "
            f"{hardware.trials} trials are measured outside the ideal design's mainlobe."
        )
