"""Warnings and footnotes about results that are right but easy to misread.

Each `about` function looks for one kind of trouble and gives notices. `advice` ranks them for the
page, and `notices` lists them all for the command line and the exports. `metrics_table` builds the
table that they stand beside, and `footnotes` gives the sentences that go under it.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from itertools import chain

import numpy as np

from ..core import closed_forms
from ..core.geometry import direction, fresnel_error, grating_angles
from ..core.grating import MAX_LOBES
from ..model import quiet
from ..model.caching import Cache
from ..model.evaluation import Evaluation, GratingLobe, grating_lobes
from ..model.hardware import error_floor_db
from ..model.metrics import CAVEAT_MARGIN_DB, METRICS, Values
from ..model.metrics_table import MetricsTable
from ..model.positions import CustomPositions, check_orientation
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.synthesis import find_pointing
from ..model.tapers import MAX_TAPERS, Taper, as_built
from ..model.units import Fix, InputError, length_text, rounded, short
from .results import ViewResults
from .settings import ViewState

# With the focus nearer than this many apertures, or than a wavelength, the cuts lose their lobes.
_TOO_NEAR = 0.16
# The focus that is offered instead is this many apertures away, as in the paper's case.
_CLEAR = 1.27
# An aperture of fewer wavelengths than this has no finite beamdepth at that distance.
_MIN_FOCUSING = 10.0
# Such an array is offered a focus in its far field, at the larger of these two distances. It is
# finite, because every taper can be designed for a finite focus.
_FAR_RD = 10.0
_FAR_WAVELENGTHS = 100.0
# A Slepian has collapsed when its beam is this many times as wide as an untapered one, and yet
# its sidelobes in angle are above this level.
_COLLAPSED_WIDTH = 3.0
_COLLAPSED_DB = -12.0
# A beam peaks elsewhere when its peak misses the focus by this fraction of the range.
_OFF_PEAK_RANGE = 0.1
# A beam counts as tilted when its ridge depth is this many times its beamdepth.
_TILTED = 1.25
# A Slepian is not unique when the relative gap between its top eigenvalues is below this.
_MIN_EIGENVALUE_GAP = 1e-6
# An imported feed that is this much higher elsewhere does not peak at the focus.
_OFF_PEAK_DB = 0.1
# When it is this much higher elsewhere, the focus is outside the beam.
_NULL_DB = 3.0
# The two users' SIRs are worth a notice when they differ by this much.
_UNEVEN_DB = 3.0
# Nearer to broadside than this, a Slepian and its mirror image hardly differ.
_LOPSIDED_DEG = 1.0
# The spacing that is offered against grating lobes is at most this many wavelengths.
_USUAL_SPACING = 0.5
# Of more grating lobes than this, only the highest is placed.
_MAX_NAMED_LOBES = 3


class Rank(IntEnum):
    """How much a notice explains. The page shows the lowest ranks first."""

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
    """A message to the user, with the change of settings that would remove its cause, if any."""

    text: str
    fix: Fix | None = None
    rank: Rank = Rank.DETAIL

    @property
    def error(self) -> bool:
        return self.rank is Rank.ERROR


def about_boresight(array: str | CustomPositions, facing: str) -> Notice | None:
    """Return a notice if positions from a file face away from the focus."""
    if not isinstance(array, CustomPositions):
        return None
    orientation = check_orientation(array.points, facing)
    if orientation is None:
        return None
    text = f"The elements {orientation.problem}. {orientation.advice}"
    return Notice(text, orientation.fix, Rank.CAUSE)


def root_cause(scenario: Scenario) -> Notice | None:
    """Return a notice if the focus is so near the array that it explains most other oddities."""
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
    if beam.aperture < _MIN_FOCUSING:
        text += " So small an array can steer a beam, but can hardly focus it in range."
        far_m = max(_FAR_RD * scenario.rayleigh_m, _FAR_WAVELENGTHS * scenario.wavelength_m)
        pairs = (("focus-range", f"{short(rounded(far_m, 1))}m"),)
        return Notice(text, Fix(f"Focus far away, at {length_text(far_m, 1)}", pairs), Rank.CAUSE)
    return Notice(text, _clear_focus(scenario), Rank.CAUSE)


def _clear_focus(scenario: Scenario) -> Fix:
    """Return the edit that puts the focus as many apertures away as the paper's is."""
    apertures = 2 * _CLEAR if scenario.shape == "ring" else _CLEAR
    moved = scenario.nearest_focus(apertures * scenario.aperture_m, digits=2)
    label = f"Move the focus to {length_text(scenario.metres(moved))}"
    return Fix(label, (("focus-range", str(moved)),))


def peaks_elsewhere(result: Result) -> bool:
    """Tell whether spreading or the element pattern moves the peak well away from the focus."""
    focus_m = result.scenario.focus_range_m
    if "peak_range_m" not in result.metrics or math.isinf(focus_m):
        return False
    peak_m = result.metrics["peak_range_m"]
    return peak_m is None or abs(peak_m - focus_m) > _OFF_PEAK_RANGE * focus_m


def _about_scenario(evaluation: Evaluation) -> Iterator[Notice]:
    """Yield the notices about the array, its focus and the path model."""
    scenario, beam = evaluation.scenario, evaluation.scenario.beam
    if orientation := about_boresight(scenario.array, scenario.array_facing):
        yield orientation
    if cause := root_cause(scenario):
        yield cause
        return
    infinite = [r.taper.label for r in evaluation.tapers if r.metrics["beamdepth_m"] == math.inf]
    if infinite and math.isfinite(scenario.focus_range_m):
        who = "" if len(infinite) == len(evaluation.tapers) else " for " + ", ".join(infinite)
        text = f"Beamdepth is infinite{who}: the gain never falls to half beyond the focus."
        # An array that is tiny or seen end on has its limit where no beam forms.
        if (limit := closed_forms.depth_limit(beam)) > max(_TOO_NEAR * beam.aperture, 1):
            within = length_text(limit * scenario.wavelength_m)
            text += f" An untapered beam has a finite depth only within about {within}."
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


def _about_grating_lobes(evaluated: ViewResults) -> Iterator[Notice]:
    """Describe the grating lobes of the selected taper, or else of the first that has any.

    The near field can blur such a lobe to below half power, where the search leaves it out, and a
    preview does not search. The spacing of a line or a rectangle then still tells where it is.
    """
    scenario = evaluated.view.scenario
    if root_cause(scenario):
        return
    if found := lobes_by_taper(evaluated):
        index = evaluated.selected_index if evaluated.selected_index in found else min(found)
        lobes = f"{evaluated.label(index)} has {describe_lobes(found[index], scenario)}"
    elif len(angles := np.degrees(grating_angles(scenario.beam))):
        nearest = sorted(angles, key=lambda angle: abs(angle - scenario.focus_angle_deg))[:2]
        places = " and ".join(f"{angle:z.0f}°" for angle in sorted(nearest))
        lobes = f"The spacing puts grating lobes near {places}"
    else:
        return
    text = f"{lobes}: the elements are too far apart for this focus."
    yield Notice(text, _closer_spacing(evaluated), Rank.REACH)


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
    # Only a ring has neighbours that differ in z.
    axes = slice(3 if scenario.shape == "ring" else 2)
    apart = math.dist(towards[axes], scenario.beam.focus_direction[axes])
    return apart * max(scenario.beam.spacings) > 0.5


def describe_lobes(lobes: list[GratingLobe], scenario: Scenario) -> str:
    """Describe lobes that come highest first, as in "a grating lobe of -0.5 dB at -30°"."""
    level = f"{lobes[0].level_db:z.1f} dB"
    places = [_lobe_place(lobe, scenario) for lobe in lobes]
    if len(lobes) == 1:
        return f"a grating lobe of {level} at {places[0]}"
    count = f"{len(lobes)} or more" if len(lobes) == MAX_LOBES else str(len(lobes))
    if len(lobes) > _MAX_NAMED_LOBES or scenario.beam.has_height:
        return f"{count} grating lobes, the highest of {level} at {places[0]}"
    return f"{count} grating lobes of up to {level}, at {', '.join(places[:-1])} and {places[-1]}"


def _lobe_place(lobe: GratingLobe, scenario: Scenario) -> str:
    angle = f"{lobe.angle_deg:z.0f}°"
    if not scenario.beam.has_height:
        return angle
    return f"{angle} in angle and {lobe.elevation_deg:z.0f}° in elevation"


def _closer_spacing(evaluated: ViewResults) -> Fix | None:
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


def _about_taper(evaluated: ViewResults, index: int) -> Iterator[Notice]:
    """Yield the notices about one taper's design and beam."""
    result, label = evaluated.results[index], evaluated.label(index)
    taper, eigenvalues = result.taper, result.eigenvalues
    if taper.definition.imported and not result.preview:
        yield from _about_pointing(result.ideal or result, label, evaluated.cache)
    if not root_cause(result.scenario):
        yield from _about_collapse(evaluated, index)
        yield from _about_tilt(result)
        if len(eigenvalues) > 1 and eigenvalues[1] > eigenvalues[0] * (1 - _MIN_EIGENVALUE_GAP):
            problem = "is not unique: its top eigenvalues all but coincide. Lower the factors."
            yield Notice(f"{taper.label} {problem}", rank=Rank.DESIGN)
    if warning := taper.warning_on(result.scenario):
        yield Notice(f"{taper.label} {warning}.", rank=Rank.DESIGN)
    if result.bound_text:
        yield Notice(f"{taper.label} reaches {result.bound_text}.", rank=Rank.BOUND)


def _about_collapse(evaluated: ViewResults, index: int) -> Iterator[Notice]:
    """Warn when a Slepian's beam is far wider than an untapered one, and no cleaner.

    The paper designs it with the Fresnel model, which fails at a focus nearer than the aperture.
    """
    result, scenario = evaluated.results[index], evaluated.view.scenario
    if not result.taper.definition.has_region or scenario.focus_range_m > scenario.aperture_m:
        return
    ideal, uniform = result.ideal or result, evaluated.reference()
    level, width = ideal.metrics["psll_angle_db"], ideal.metrics["beamwidth_deg"]
    narrow = (uniform.ideal or uniform).metrics["beamwidth_deg"]
    if level is not None and level < _COLLAPSED_DB:
        return
    if narrow is None or (width is not None and width < _COLLAPSED_WIDTH * narrow):
        return
    focus, size = length_text(scenario.focus_range_m), length_text(scenario.aperture_m)
    yield Notice(
        f"{evaluated.label(index)} collapses with the focus so near. It is designed with the "
        f"Fresnel model, which fails at {focus} from an array {size} across.",
        _clear_focus(scenario),
        Rank.CAUSE,
    )


def _about_peak_range(evaluated: ViewResults) -> Iterator[Notice]:
    """Warn when beams peak well before or beyond the focus, and say where."""
    places = []
    for index, result in evaluated.results.items():
        if peaks_elsewhere(result):
            peak_m = result.metrics["peak_range_m"]
            where = "an end of the range cut" if peak_m is None else length_text(peak_m, 4)
            places.append(f"{evaluated.label(index)} peaks at {where}")
    scenario = evaluated.view.scenario
    if places and not root_cause(scenario):
        cause = "Spreading" if scenario.spreading == "on" else "The element pattern"
        yield Notice(
            f"{cause} outweighs the focusing at {length_text(scenario.focus_range_m)}: "
            f"{', '.join(places)}. The range metrics are taken from the peak.",
            rank=Rank.POINTING,
        )


def _about_tilt(result: Result) -> Iterator[Notice]:
    """Warn when the range cut understates the depth of a beam."""
    depth, ridge = result.metrics["beamdepth_m"], result.metrics["ridge_depth_m"]
    if depth and ridge and ridge > _TILTED * depth:
        show = METRICS["beamdepth_m"].shown_in(result.scenario).with_unit
        tilt = abs(result.metrics["tilt_deg"] or 0)
        cause = f"is tilted by {tilt:.1f}°" if tilt >= 0.05 else "peaks beside the range cut"
        along = "endless" if math.isinf(ridge) else show(ridge)
        yield Notice(
            f"{result.taper.label} {cause}, so its depth is {along} along the beam, "
            f"but {show(depth)} on the range cut."
        )


def _about_pointing(result: Result, label: str, cache: Cache) -> Iterator[Notice]:
    """Warn when imported weights peak away from the focus.

    Weights of one sign always peak at the focus. Only a feed is offered a fix, because its beam
    stays where it is when the focus is moved to its peak.
    """
    weights, is_feed = result.relative_weights, result.taper.definition.whole_feed
    min_excess_db = _OFF_PEAK_DB if is_feed else _NULL_DB
    if np.abs(weights).sum() < abs(weights.sum()) * 10 ** (min_excess_db / 20):
        return
    peak = find_pointing(result.scenario, weights, cache)
    excess_db = 20 * math.log10(peak.field / max(abs(weights.sum()), 1e-12))
    if excess_db < min_excess_db:
        return
    if is_feed:
        text = f"{label} does not peak at the focus: it is {excess_db:.1f} dB higher at {peak}."
    else:
        text = f"The focus lies in a null of {label}, which is {excess_db:.1f} dB higher at {peak}."
    if excess_db > _NULL_DB:
        null = "The focus lies in a null or a sidelobe, and levels" if is_feed else "Levels"
        text += f" {null} are taken from the focus, so they can be above 0 dB."
    fix = peak.fix(result.scenario)
    named = fix._replace(label=f"{fix.label} for {label}")
    yield Notice(text, named if is_feed else None, Rank.POINTING)


def _about_mirror(view: ViewState, index: int) -> Iterator[Notice]:
    """Off broadside, offer the mirror image of the paper's Slepian if the view lacks it."""
    taper, angle = view.tapers[index], view.scenario.focus_angle_deg
    if not taper.definition.mirror or abs(angle) < _LOPSIDED_DEG:
        return
    mirrored = replace(taper, family=taper.definition.mirror)
    if mirrored in view.tapers:
        return
    yield Notice(
        f"{taper.label} gives another beam at {angle:g}° than at {-angle:g}°, as the paper counts "
        f"from the first element. {mirrored.family} counts from the last, and swaps the two.",
        Fix("Add the mirrored taper", _adding(mirrored, view, index)),
    )


def _adding(taper: Taper, view: ViewState, index: int) -> tuple[tuple[str, str], ...]:
    """Return the pairs that add a taper and select it. With no room, the one at `index` goes."""
    tapers = list(view.tapers)
    if len(tapers) == MAX_TAPERS:
        del tapers[index]
    return (*(("taper", item.spec) for item in (*tapers, taper)), ("selected", ""))


def _about_users(label: str, values: Values) -> Iterator[Notice]:
    """Warn when the two users get very different SIRs."""
    there, here = values.get("sir_db"), values.get("sir_focus_db")
    if there is not None and here is not None and abs(there - here) > _UNEVEN_DB:
        yield Notice(
            f"With {label} on both beams, the SIR is {there:z.1f} dB at the second user but "
            f"{here:z.1f} dB at the focus. The sum rate counts both."
        )


def _about_hardware(evaluation: Evaluation, result: Result) -> Iterator[Notice]:
    """Yield the notices about what thinning and random errors do to one taper."""
    hardware, ideal, label = evaluation.hardware, result.ideal or result, result.taper.label
    if keep := hardware.keep_elements:
        changes = [
            f"from {before:z.2f} to {after:z.2f} dB in {cut}"
            for cut in ("range", "angle")
            if (before := ideal.metrics[f"psll_{cut}_db"]) is not None
            and (after := result.metrics[f"psll_{cut}_db"]) is not None
        ]
        if changes:
            thinning = f"Thinning {label} to {keep} elements"
            yield Notice(f"{thinning} takes its peak sidelobe {' and '.join(changes)}.")
        if keep > (capacity := round(np.abs(ideal.weights).sum())):
            yield Notice(
                f"Its shape holds only {capacity} elements, so the density was capped at every "
                "element on and the rest spread outward, which flattens the taper."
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


def _about_flat_zones(scenario: Scenario) -> Iterator[Notice]:
    """Warn of flat zones: an array with height can null one elevation and not the next."""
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


def _about_quiet_design(view: ViewState, index: int, result: Result) -> Iterator[Notice]:
    """Say which limits a quantised design misses, and offer a design for this hardware."""
    bound, label = result.bound, result.taper.label
    if bound is None:
        return
    if bound.shortfall:
        yield Notice(
            f"On these steps, the search found no design for {label} that keeps every rule and is "
            f"as quiet as plain rounding: {bound.shortfall}. Use finer steps, or ask for less.",
            rank=Rank.DESIGN,
        )
    built, level_db = as_built(result.taper), result.built_zone_db
    if built in view.tapers or not quiet.built_differs(view.scenario, view.hardware):
        return
    if level_db is None or level_db <= bound.level_db + CAVEAT_MARGIN_DB:
        return
    text = (
        f"{label} is designed for one frequency and ideal hardware. As built it reaches "
        f"{level_db:z.1f} dB, not {bound.level_db:z.1f} dB."
    )
    try:
        quiet.check_size(view.scenario, built.label, as_built=True)
    except InputError:
        yield Notice(text, rank=Rank.DESIGN)
        return
    yield Notice(text, Fix("Design it as built", _adding(built, view, index)), Rank.DESIGN)


def metrics_table(
    evaluated: ViewResults, columns: Callable[[Collection[str]], Iterable[str]] = list
) -> MetricsTable:
    """Return the table with a row for each result and pin, the second user's metrics included."""
    return MetricsTable(evaluated.rows, columns)


def footnotes(evaluated: ViewResults) -> list[str]:
    """Return the sentences under the table. There are none if one notice gives their cause."""
    if root_cause(evaluated.view.scenario):
        return []
    table = metrics_table(evaluated)
    return table.undefined_notes + table.caveat_notes


def every_notice(evaluated: ViewResults) -> list[Notice]:
    """Return every notice with its fix: the failures, those about the scenario, each taper's."""
    found = (notice for _, notice in _all_notices(evaluated))
    return list(dict.fromkeys([*_failures(evaluated), *found]))


def notices(evaluated: ViewResults) -> list[str]:
    """Return the text of every notice."""
    return [notice.text for notice in every_notice(evaluated)]


def advice(evaluated: ViewResults) -> list[Notice]:
    """Return the notices for the page, with the one that explains most first.

    Details are given for the selected taper only. The bounds of quiet designs are left out, since
    the page shows them by themselves.
    """
    selected_notices, others = [], []
    for index, notice in _all_notices(evaluated):
        if index in (None, evaluated.selected_index):
            if notice.rank < Rank.BOUND:
                selected_notices.append(notice)
        elif notice.rank < Rank.DETAIL:
            others.append(notice)
    distinct = dict.fromkeys([*_failures(evaluated), *selected_notices, *others])
    return sorted(distinct, key=lambda notice: notice.rank)


def _failures(evaluated: ViewResults) -> Iterator[Notice]:
    """Yield an error for each reason that tapers could not be built."""
    failed: dict[tuple[str, Fix | None], list[int]] = {}
    for index, error in evaluated.failures.items():
        failed.setdefault((error.problem, error.fix), []).append(index)
    for (problem, fix), indices in failed.items():
        names = ", ".join(map(evaluated.label, indices))
        offer = fix and _keeping_other_tapers(fix, evaluated.view, indices)
        yield Notice(f"Not shown: {names}: {problem}.", offer, Rank.ERROR)


def _keeping_other_tapers(fix: Fix, view: ViewState, failed: list[int]) -> Fix:
    """Put a taper that a fix offers in place of those that failed, and not in place of all."""
    offered = dict(fix.pairs).get("taper")
    if offered is None:
        return fix
    specs = (offered if index in failed else taper.spec for index, taper in enumerate(view.tapers))
    return fix._replace(pairs=tuple(("taper", spec) for spec in dict.fromkeys(specs)))


def _all_notices(evaluated: ViewResults) -> Iterator[tuple[int | None, Notice]]:
    """Yield each notice with the index of its taper, or with None if it is about the scenario."""
    for notice in chain(
        _about_scenario(evaluated.evaluation),
        _about_grating_lobes(evaluated),
        _about_peak_range(evaluated),
        _about_flat_zones(evaluated.view.scenario),
    ):
        yield None, notice
    for index, result in evaluated.results.items():
        for notice in chain(
            _about_taper(evaluated, index),
            _about_quiet_design(evaluated.view, index, result),
            _about_users(evaluated.label(index), evaluated.values(result)),
            _about_hardware(evaluated.evaluation, result),
        ):
            yield index, notice
    slepian = (
        evaluated.selected_index
        if evaluated.selected.taper.definition.has_region
        else evaluated.view.active_slepian
    )
    if slepian in evaluated.results and not root_cause(evaluated.view.scenario):
        for notice in _about_mirror(evaluated.view, slepian):
            yield slepian, notice
