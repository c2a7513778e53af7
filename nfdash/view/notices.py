"""Warnings and footnotes about results that are right but easy to misread."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from itertools import chain

import numpy as np

from ..core import closed_forms
from ..core.geometry import fresnel_error, grating_angles
from ..model import quiet
from ..model.caching import Cache
from ..model.evaluation import Evaluation, Result
from ..model.hardware import error_floor_db
from ..model.metrics import CAVEAT_MARGIN_DB, METRICS, Values
from ..model.positions import BORESIGHTS, CustomPositions, check_orientation
from ..model.scenario import Scenario
from ..model.synthesis import find_pointing
from ..model.tapers import MAX_TAPERS, as_built
from ..model.units import Fix, InputError, length_text, rounded
from .results import ViewResults
from .settings import ViewState

# A notice, and how much it explains.


class Rank(IntEnum):
    """How much a notice explains: the first explains most."""

    ERROR = auto()
    CAUSE = auto()
    POINTING = auto()
    MODEL = auto()
    REACH = auto()
    DESIGN = auto()
    DETAIL = auto()
    BOUND = auto()


@dataclass(frozen=True)
class Notice:
    text: str
    fix: Fix | None = None
    rank: Rank = Rank.DETAIL

    @property
    def error(self) -> bool:
        return self.rank is Rank.ERROR


# The notice about positions from a file that do not face the focus.


def about_boresight(array: str | CustomPositions, facing: str) -> Notice | None:
    """A built-in shape faces the way that it is meant to, and gets none."""
    if not isinstance(array, CustomPositions):
        return None
    found = check_orientation(array.points, facing)
    if found is None:
        return None
    better = BORESIGHTS[found.facing]
    text = f"The elements {found.problem}. If the array radiates along {better}, turn it."
    return Notice(text, Fix(f"Face {better}", (("array-facing", found.facing),)), Rank.CAUSE)


# Notices about the array and its focus, whatever the taper.

_TOO_NEAR = 0.16  # apertures: nearer than this, or than a wavelength, the cuts lose their lobes
_CLEAR = 1.27  # apertures, as in the paper's case
_MIN_FOCUSING = 10.0  # wavelengths: a smaller aperture has no finite depth that far out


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
    if scenario.shape == "line" and beam.aperture < _MIN_FOCUSING:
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
    if misfacing := about_boresight(scenario.array, scenario.array_facing):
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
    elif any(result.taper.definition.has_region for result in evaluation.tapers) and (
        (error := max(map(fresnel_error, beam.row_and_column))) > 2 * np.pi
    ):
        text = "The plots are exact, but the Slepian is designed with it."
        yield Notice(f"{poor(np.degrees(error))} {text}")


# Notices about one taper: its beam, its users and its hardware.

_TILTED = 1.25  # ridge depth over beamdepth
_CROWDED = 1e-6  # relative gap between the top eigenvalues
_OFF_PEAK_DB = 0.1  # a feed that is this much higher elsewhere does not peak at the focus
_NULL_DB = 3.0  # with this much, the focus is outside the beam
_UNEVEN_DB = 3.0  # between the two users' SIR
_LOPSIDED_DEG = 1.0  # nearer broadside, a Slepian and its mirror image hardly differ


def about_taper(result: Result, cache: Cache) -> Iterator[Notice]:
    taper, eigenvalues = result.taper, result.eigenvalues
    if taper.definition.imported and not result.pending:
        yield from _about_pointing(result.ideal or result, cache)
    if not root_cause(result.scenario):
        yield from _about_tilt(result)
        if len(eigenvalues) > 1 and eigenvalues[1] > eigenvalues[0] * (1 - _CROWDED):
            problem = "is not unique: its top eigenvalues all but coincide. Lower the factors."
            yield Notice(f"{taper.label} {problem}", rank=Rank.DESIGN)
    if taper.definition.warning and (amiss := taper.definition.warning(*taper.values)):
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


def _about_pointing(result: Result, cache: Cache) -> Iterator[Notice]:
    """Weights of one sign peak at the focus. A feed stays put when the focus moves to its peak."""
    feed, label, is_feed = (
        result.relative_weights,
        result.taper.label,
        result.taper.definition.whole_feed,
    )
    least_db = _OFF_PEAK_DB if is_feed else _NULL_DB
    if np.abs(feed).sum() < abs(feed.sum()) * 10 ** (least_db / 20):
        return
    peak = find_pointing(result.scenario, feed, cache)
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


def about_mirror(view: ViewState, index: int) -> Iterator[Notice]:
    """Said of the paper's Slepian off broadside, until its mirror image is there too."""
    taper, angle = view.tapers[index], view.scenario.focus_angle_deg
    if not taper.definition.mirror or abs(angle) < _LOPSIDED_DEG:
        return
    mirrored = replace(taper, family=taper.definition.mirror)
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


# Notices about the zones, and about designs that are quieter on paper than as built.


def about_flat_zones(scenario: Scenario) -> Iterator[Notice]:
    """An array with height can null one elevation and leave the next one loud."""
    flat = sum(zone.elevations_deg is None for zone in scenario.zones)
    if not flat or not scenario.beam.has_height:
        return
    middle = scenario.focus_elevation_deg
    half = rounded(math.degrees(closed_forms.elevation_beamwidth(scenario.beam)) / 2, 2)
    ends = max(round(middle - half, 6), -90), min(round(middle + half, 6), 90)
    tall = [replace(zone, elevations_deg=zone.elevations_deg or ends) for zone in scenario.zones]
    if flat == 1:
        which, them = "The zone is" if len(tall) == 1 else "One zone is", "it"
    else:
        which, them = f"{flat} zones are", "them"
    yield Notice(
        f"{which} flat: only the elevation {middle:zg}° is scored, and just above or below it the "
        f"level can be far higher. A beamwidth tall is {ends[0]:zg}° to {ends[1]:zg}°.",
        Fix(f"Make {them} a beamwidth tall", tuple(("zone", str(zone)) for zone in tall)),
        Rank.DESIGN,
    )


def about_quiet_design(view: ViewState, index: int, result: Result) -> Iterator[Notice]:
    """The rules that the steps did not let it keep, or the offer of its as-built counterpart."""
    verdict, label = result.bound, result.taper.label
    if verdict is None:
        return
    if verdict.shortfall:
        yield Notice(
            f"On these steps, the search found no design for {label} that keeps every rule and is "
            f"as quiet as plain rounding: {verdict.shortfall}. Use finer steps, or ask for less.",
            rank=Rank.DESIGN,
        )
    built, level_db = as_built(result.taper), result.built_zone_db
    if built in view.tapers or not quiet.built_differs(view.scenario, view.hardware):
        return
    if level_db is None or level_db <= verdict.level_db + CAVEAT_MARGIN_DB:
        return
    text = (
        f"{label} is designed for one frequency and ideal hardware. As built it reaches "
        f"{level_db:z.1f} dB, not {verdict.level_db:z.1f} dB."
    )
    try:
        quiet.check_size(view.scenario, built.label, as_built=True)
    except InputError:
        yield Notice(text, rank=Rank.DESIGN)
        return
    tapers = list(view.tapers)
    if len(tapers) == MAX_TAPERS:
        del tapers[index]
    pairs = (*(("taper", taper.spec) for taper in (*tapers, built)), ("selected", ""))
    yield Notice(text, Fix("Design it as built", pairs), Rank.DESIGN)


# What is said beside a study's numbers: footnotes to its table, and notices.


def undefined(evaluated: ViewResults) -> list[str]:
    """A sentence for each reason that a metric has no value."""

    def reasons(result: Result) -> Iterator[str]:
        yield from result.undefined.values()
        yield from result.spread_undefined.values()

    return _sentences(evaluated, "Undefined", reasons)


def caveats(evaluated: ViewResults) -> list[str]:
    """A sentence for each reason that a metric flatters a beam."""
    return _sentences(evaluated, "Caveat", lambda result: result.caveats.values())


def _sentences(
    evaluated: ViewResults, word: str, reasons: Callable[[Result], Iterable[str]]
) -> list[str]:
    """One for each reason, naming all the tapers that have it."""
    labels: dict[str, list[str]] = {}
    for index, result in evaluated.results.items():
        for reason in dict.fromkeys(reasons(result)):
            labels.setdefault(reason, []).append(evaluated.label(index))
    return [f"{word} for {', '.join(names)}: {reason}." for reason, names in labels.items()]


def footnotes(evaluated: ViewResults) -> list[str]:
    """What goes under a table: nothing, where one notice gives the cause of it all."""
    if root_cause(evaluated.view.scenario):
        return []
    return undefined(evaluated) + caveats(evaluated)


def notices(evaluated: ViewResults) -> list[str]:
    """Those about the scenario, then every taper's."""
    return list(dict.fromkeys(notice.text for _, notice in _all_notices(evaluated)))


def advice(evaluated: ViewResults) -> list[Notice]:
    """The notices worth a user's attention, with the one that explains most first.

    Details are given for the selected taper alone, and bounds stand beside their designs.
    """
    in_front, others = [], []
    for index, notice in _all_notices(evaluated):
        if index in (None, evaluated.selected_index):
            if notice.rank < Rank.BOUND:
                in_front.append(notice)
        elif notice.rank < Rank.DETAIL:
            others.append(notice)
    distinct = dict.fromkeys([*_failures(evaluated), *in_front, *others])
    return sorted(distinct, key=lambda notice: notice.rank)


def _failures(evaluated: ViewResults) -> Iterator[Notice]:
    labels: dict[tuple[str, Fix | None], list[str]] = {}
    for index, error in evaluated.failures.items():
        labels.setdefault((error.problem, error.fix), []).append(evaluated.label(index))
    for (problem, fix), names in labels.items():
        yield Notice(f"Not shown: {', '.join(names)}: {problem}.", fix, Rank.ERROR)


def _all_notices(evaluated: ViewResults) -> Iterator[tuple[int | None, Notice]]:
    """Each with the index of the taper that it is about, if any."""
    for notice in chain(
        about_scenario(evaluated.evaluation), about_flat_zones(evaluated.view.scenario)
    ):
        yield None, notice
    for index, result in evaluated.results.items():
        for notice in chain(
            about_taper(result, evaluated.cache),
            about_quiet_design(evaluated.view, index, result),
            about_users(evaluated.label(index), evaluated.values(result)),
            about_hardware(evaluated.evaluation, result),
        ):
            yield index, notice
    slepian = (
        evaluated.selected_index
        if evaluated.selected.taper.definition.has_region
        else evaluated.view.active_slepian
    )
    if slepian in evaluated.results and not root_cause(evaluated.view.scenario):
        for notice in about_mirror(evaluated.view, slepian):
            yield slepian, notice
