"""The two sentences above the plots: what is shown, and what the selected taper gains and costs."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..model.metrics import SKIRT_OF
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.units import frequency_text
from .results import ViewResults

# A level, or the beamwidth, must change by this much to be mentioned.
_NOTICEABLE_DB = 1.0
_NOTICEABLE_RATIO = 1.15
_MAX_COSTS = 3
# Any other shape is called "An array".
_SHAPE_NOUNS = {"line": "A line", "rectangle": "A panel", "ring": "A ring"}


@dataclass(frozen=True)
class _Effect:
    """One thing that a taper does, in words that follow the taper's name."""

    words: str
    is_gain: bool


def subject(evaluated: ViewResults) -> str:
    """Return the sentence that describes the array, its frequency and its focus."""
    scenario, keep = evaluated.view.scenario, evaluated.view.hardware.keep_elements
    array = f"{_SHAPE_NOUNS.get(scenario.shape, 'An array')} of {size_text(scenario)} elements"
    if keep:
        array += f", {keep} of them on,"
    # An imported feed has its own focus, so the scenario's is only the reference for levels.
    verb = "is measured at" if evaluated.selected.taper.definition.whole_feed else "focuses on"
    wave = frequency_text(scenario.frequency_hz) + scenario.medium_text
    sentence = f"{array} at {wave} {verb} a point {_focus_position(evaluated)}"
    if _is_off_carrier(evaluated):
        offset = evaluated.view.display.band_offset
        shown_hz = scenario.frequency_hz + offset * (scenario.bandwidth_hz or 0) / 2
        sentence += f"; the plots show {frequency_text(shown_hz)}"
    return f"{sentence}."


def size_text(scenario: Scenario) -> str:
    """Return the number of elements, such as "128", or "16 × 8" for an array with rows."""
    return f"{scenario.elements} × {scenario.rows}" if scenario.rows > 1 else str(scenario.count)


def _is_off_carrier(evaluated: ViewResults) -> bool:
    return bool(evaluated.view.scenario.bandwidth_hz and evaluated.view.display.band_offset)


def _focus_position(evaluated: ViewResults) -> str:
    scenario = evaluated.view.scenario
    distance = scenario.length_text(scenario.focus_range_m, 3)
    directions = []
    if angle := scenario.focus_angle_deg:
        directions.append(f"{abs(angle):g}° to the {'right' if angle > 0 else 'left'}")
    if elevation := scenario.focus_elevation_deg:
        directions.append(f"{abs(elevation):g}° {'up' if elevation > 0 else 'down'}")
    return (
        f"{distance} away, {' and '.join(directions)}"
        if directions
        else f"{distance} straight ahead"
    )


def trade(evaluated: ViewResults) -> str:
    """Return the sentence that compares the selected taper with none, on the same hardware."""
    result, label = evaluated.selected, evaluated.label(evaluated.selected_index)
    if evaluated.view.selected in evaluated.pending or evaluated.placeholder:
        waiting = ", ".join(map(evaluated.label, evaluated.pending))
        return f"{waiting} is not designed yet, so the plots show {label}."
    if result.taper.definition.untapered:
        return _sentence(evaluated, _untapered(result))
    effects = list(_effects(evaluated, result, evaluated.reference()))
    gains = _listed([effect.words for effect in effects if effect.is_gain])
    costs = _listed([effect.words for effect in effects if not effect.is_gain][:_MAX_COSTS])
    does = f"{gains}, but {costs}" if gains and costs else gains or costs or "changes little"
    how = f"against equal weights, the taper {label}"
    if result.taper.definition.whole_feed:
        how = f"against equal weights, the feed {label}"
    elif evaluated.selected_index in evaluated.stale:
        how += ", with its last weights,"
    return _sentence(evaluated, f"{how} {does}")


def _sentence(evaluated: ViewResults, words: str) -> str:
    sentence = f"{_conditions(evaluated)}{words}."
    return sentence[0].upper() + sentence[1:]


def _untapered(result: Result) -> str:
    levels = [
        f"{_decibels(level)} in {cut}"
        for cut in ("range", "angle")
        if (level := result.metrics[f"psll_{cut}_db"]) is not None
        and f"psll_{cut}_db" not in result.caveats
    ]
    lobes = f", and the beam has sidelobes of {_listed(levels)}" if levels else ""
    return f"with no taper, every element has the same weight{lobes}"


def _conditions(evaluated: ViewResults) -> str:
    """Return the opening words that limit a claim, if the plots show more than it counts."""
    view, conditions = evaluated.view, []
    if _is_off_carrier(evaluated):
        conditions.append("at the carrier")
    if view.hardware.has_errors:
        conditions.append("before random errors")
    return f"{_listed(conditions)}, " if conditions else ""


def _effects(evaluated: ViewResults, result: Result, uniform: Result) -> Iterator[_Effect]:
    """Yield the effects, most important first. Pending and undefined metrics give none."""
    ours, theirs = evaluated.values(result), evaluated.values(uniform)

    def change(key: str) -> float:
        """Return the change of a level in dB, or 0 if it is too small to mention."""
        first, second = ours.get(key), theirs.get(key)
        if first is None or second is None or abs(first - second) < _NOTICEABLE_DB:
            return 0
        return first - second

    banded = "zone_band_peak_db" in ours
    if zones := change("zone_band_peak_db" if banded else "zone_peak_db"):
        which = "zone" if len(result.scenario.zones) == 1 else "zones"
        words = f"makes the {which} {abs(zones):.0f} dB {'quieter' if zones < 0 else 'louder'}"
        yield _Effect(f"{words} across the band" if banded else words, zones < 0)
    elif leak := change("leakage_db"):
        amount = f"{abs(leak):.0f} dB {'less' if leak < 0 else 'more'}"
        yield _Effect(f"leaks {amount} to the second user", leak < 0)
    lobes = {cut: change(f"psll_{cut}_db") for cut in ("range", "angle")}
    for verb, sign in (("lowers", -1), ("raises", 1)):
        cuts = [f"{abs(db):.0f} dB in {cut}" for cut, db in lobes.items() if sign * db > 0]
        if cuts:
            yield _Effect(f"{verb} the sidelobes by {_listed(cuts)}", sign < 0)
    yield from _gain_change(result)
    yield from _skirts(result)
    if spill := change("spill_db"):
        amount = f"{abs(spill):.0f} dB {'less' if spill < 0 else 'more'}"
        yield _Effect(f"lets {amount} spill elsewhere", spill < 0)
    yield from _width_change(result, uniform)


def _gain_change(result: Result) -> Iterator[_Effect]:
    efficiency = result.measurement.efficiency
    if efficiency < 0.01:
        yield _Effect("loses over 99 % of the gain", False)
    elif efficiency < 0.995:
        yield _Effect(f"loses {100 * (1 - efficiency):.0f} % of the gain", False)
    elif efficiency > 1.005:
        yield _Effect(f"has {100 * (efficiency - 1):.0f} % more gain", True)


def _skirts(result: Result) -> Iterator[_Effect]:
    """Yield the skirts of the cuts whose PSLL is undefined or has a caveat."""
    skirts = [
        f"{_decibels(skirt)} in {cut}"
        for cut in ("range", "angle")
        if (key := f"psll_{cut}_db") in result.caveats or key in result.undefined
        if (skirt := result.metrics[SKIRT_OF[key]]) is not None
    ]
    if skirts:
        yield _Effect(f"leaves a shoulder at {_listed(skirts)}", False)


def _width_change(result: Result, uniform: Result) -> Iterator[_Effect]:
    ours, theirs = result.metrics["beamwidth_deg"], uniform.metrics["beamwidth_deg"]
    if ours and theirs and ours > _NOTICEABLE_RATIO * theirs:
        yield _Effect(f"makes the beam {ours / theirs:.1f} times as wide", False)


def _decibels(level: float) -> str:
    return f"{level:z.0f} dB".replace("-", "−")


def _listed(items: list[str]) -> str:
    """Join items as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
