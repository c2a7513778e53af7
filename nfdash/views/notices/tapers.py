"""Notices about one taper: its beam, its users and its hardware."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.evaluation import Evaluation, Result
from ...model.memo import Memo
from ...model.metrics import METRICS, Values
from ...model.peaks import find_peak
from ...model.realise import error_floor_db
from ...model.settings.quantities import Fix
from ...model.tapers import MAX_TAPERS
from ..view import View
from .notice import Notice, Rank
from .scenario import root_cause

_TILTED = 1.25  # ridge depth over beamdepth
_CROWDED = 1e-6  # relative gap between the top eigenvalues
_OFF_PEAK_DB = 0.1  # a feed that is this much higher elsewhere does not peak at the focus
_NULL_DB = 3.0  # with this much, the focus is outside the beam
_UNEVEN_DB = 3.0  # between the two users' SIR
_LOPSIDED_DEG = 1.0  # nearer broadside, a Slepian and its mirror image hardly differ


def about_taper(result: Result, memo: Memo) -> Iterator[Notice]:
    taper, eigenvalues = result.taper, result.eigenvalues
    if taper.entry.imported and not result.pending:
        yield from _about_pointing(result.ideal or result, memo)
    if not root_cause(result.scenario):
        yield from _about_tilt(result)
        if len(eigenvalues) > 1 and eigenvalues[1] > eigenvalues[0] * (1 - _CROWDED):
            problem = "is not unique: its top eigenvalues all but coincide. Lower the factors."
            yield Notice(f"{taper.label} {problem}", rank=Rank.DESIGN)
    if taper.entry.warning and (amiss := taper.entry.warning(*taper.values)):
        yield Notice(f"{taper.label} {amiss}.", rank=Rank.DESIGN)
    if result.bound_text:
        yield Notice(f"{taper.label} reaches {result.bound_text}.", rank=Rank.BOUND)


def _about_tilt(result: Result) -> Iterator[Notice]:
    depth, ridge = result.metrics["beamdepth_m"], result.metrics["ridge_depth_m"]
    if depth and ridge and ridge > _TILTED * depth:
        show = METRICS["beamdepth_m"].shown_in(result.scenario).with_unit
        tilt = abs(result.metrics["tilt_deg"] or 0)
        cause = f"is tilted by {tilt:.1f}°" if tilt >= 0.05 else "peaks beside the range cut"
        yield Notice(
            f"{result.taper.label}'s beam {cause}, so the range cut understates its depth: "
            f"{show(depth)} on the cut, {show(ridge)} along its own axis."
        )


def _about_pointing(result: Result, memo: Memo) -> Iterator[Notice]:
    """Weights of one sign peak at the focus. A feed stays put when the focus moves to its peak."""
    feed, label, is_feed = result.feed, result.taper.label, result.taper.entry.whole_feed
    least_db = _OFF_PEAK_DB if is_feed else _NULL_DB
    if np.abs(feed).sum() < abs(feed.sum()) * 10 ** (least_db / 20):
        return
    peak = find_peak(result.scenario, feed, memo)
    excess_db = 20 * math.log10(peak.field / max(abs(feed.sum()), 1e-12))
    if excess_db < least_db:
        return
    if is_feed:
        text = f"{label} does not peak at the focus: it is {excess_db:.1f} dB higher at {peak}."
    else:
        text = f"The focus lies in a null of {label}, which is {excess_db:.1f} dB higher at {peak}."
    if excess_db > _NULL_DB:
        null = "The focus lies in a null or a sidelobe, and levels" if is_feed else "Levels"
        text += f" {null} are taken from the focus, so they can be above 0 dB."
    yield Notice(text, peak.fix(result.scenario) if is_feed else None, Rank.POINTING)


def about_mirror(view: View, index: int) -> Iterator[Notice]:
    """Said of the paper's Slepian off broadside, until its mirror image is there too."""
    taper, angle = view.tapers[index], view.scenario.focus_angle_deg
    if not taper.entry.mirror or abs(angle) < _LOPSIDED_DEG:
        return
    mirrored = replace(taper, family=taper.entry.mirror)
    if mirrored in view.tapers:
        return
    tapers = list(view.tapers)
    if len(tapers) == MAX_TAPERS:
        del tapers[index]
    pairs = (*(("taper", item.spec) for item in (*tapers, mirrored)), ("selected", ""))
    yield Notice(
        f"{taper.label} gives another beam at {angle:g}° than at {-angle:g}°, as the paper counts "
        f"from the first element. {mirrored.family} counts from the last, and swaps the two.",
        Fix("Add the mirrored taper", pairs),
    )


def about_users(label: str, values: Values) -> Iterator[Notice]:
    there, here = values.get("sir_db"), values.get("sir_focus_db")
    if there is not None and here is not None and abs(there - here) > _UNEVEN_DB:
        yield Notice(
            f"With {label} on both beams, the SIR is {there:z.1f} dB at the second user but "
            f"{here:z.1f} dB at the focus. The sum rate counts both."
        )


def about_hardware(evaluation: Evaluation, result: Result) -> Iterator[Notice]:
    hardware, ideal, label = evaluation.hardware, result.ideal or result, result.taper.label
    if keep := hardware.keep_elements:
        levels = [
            f"{METRICS[key].format(ideal.metrics[key])} to "
            f"{METRICS[key].format(result.metrics[key])} dB"
            for key in ("psll_range_db", "psll_angle_db")
        ]
        yield Notice(
            f"Thinning {label} to {keep} elements takes its peak sidelobe from "
            f"{levels[0]} in range and from {levels[1]} in angle."
        )
        if keep > (room := round(np.abs(ideal.weights).sum())):
            yield Notice(
                f"Its shape holds only {room} elements, so the density was capped at every element "
                "on and the rest spread outward, which flattens the taper."
            )
        if ideal.weights.min() < 0:
            yield Notice("A density cannot be negative, so negative weights were counted as zero.")
    if hardware.has_errors:
        floor = error_floor_db(len(result.weights), result.measurement.efficiency, hardware)
        whose = f" to {label}" if len(evaluation.tapers) > 1 else ""
        yield Notice(
            f"Random errors add a mean floor of {floor:.1f} dB{whose}. The 5 to 95 % ranges over "
            f"{hardware.trials} trials are measured outside the ideal design's mainlobe."
        )
