"""The sentences above the plots: what is shown, what the taper gains and costs, and what to try."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.pattern import decibels, gain
from ..core.sidelobes import CUTS
from ..model.metrics import SKIRT_OF
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.units import METRES, frequency_text, length_text
from .axes import cut_limits
from .band import array_at_frequency, band_levels, frequency_hz
from .notices import describe_lobes, lobes_by_taper, peaks_elsewhere, root_cause
from .results import ViewResults
from .settings import ViewState

# A level, a size of the beam or its tilt must change by this much to be mentioned.
_NOTICEABLE_DB = 1.0
_NOTICEABLE_RATIO = 1.15
_NOTICEABLE_TILT_DEG = 1.0
# Two curves are compared at this many points on each side of the mainlobe.
_POINTS_BESIDE_MAINLOBE = 16
# With fewer elements than this in a row, the slider has little room to go down.
_MANY_ELEMENTS = 8
# Any other shape is called "An array".
_SHAPE_NOUNS = {"line": "A line", "rectangle": "A panel", "ring": "A ring"}


@dataclass(frozen=True)
class _Effect:
    """One thing that a taper does, in words that follow the taper's name.

    `cost_db` ranks the effects, and is negative for a gain. A ratio of sizes counts as a ratio of
    powers, since a beam of twice the width spreads its power twice as thinly.
    """

    words: str
    cost_db: float


def subject(evaluated: ViewResults) -> str:
    """Return the sentence that describes the array, its frequency and its focus."""
    scenario, keep = evaluated.view.scenario, evaluated.view.hardware.keep_elements
    array = f"{_SHAPE_NOUNS.get(scenario.shape, 'An array')} of {size_text(scenario)} elements"
    if keep:
        array += f", {keep} of them on,"
    wave = frequency_text(scenario.frequency_hz) + scenario.medium_text
    return f"{array} at {wave} {_aim(evaluated.selected)}."


def size_text(scenario: Scenario) -> str:
    """Return the number of elements, such as "128", or "16 × 8" for an array with rows."""
    return f"{scenario.elements} × {scenario.rows}" if scenario.rows > 1 else str(scenario.count)


def focus_text(scenario: Scenario) -> str:
    """Return the range of the focus in the unit of the table, or in kilometres if it is so far."""
    range_m = scenario.focus_range_m
    return length_text(range_m) if range_m >= METRES["km"] else scenario.length_text(range_m, 3)


def _aim(result: Result) -> str:
    """Say where the beam goes. Only a beam of finite depth that peaks there is said to focus."""
    scenario = result.scenario
    # An imported feed has its own focus, so the scenario's is only the reference for levels.
    is_feed, direction = result.taper.definition.whole_feed, _direction(scenario)
    if math.isinf(scenario.focus_range_m):
        verb = "is measured" if is_feed else "steers its beam"
        return f"{verb} {direction or 'straight ahead'}, in the far field"
    distance = focus_text(scenario)
    place = f"{distance} away, {direction}" if direction else f"{distance} ahead"
    if is_feed:
        return f"is measured at a point {place}"
    if peaks_elsewhere(result):
        peak_m = result.metrics["peak_range_m"]
        where = "elsewhere" if peak_m is None else f"at {length_text(peak_m)}"
        return f"aims {place}, but peaks {where}"
    if result.metrics["beamdepth_m"] == math.inf:
        return f"aims {place}, in a beam of endless depth"
    if root_cause(scenario) or result.metrics["beamdepth_m"] is None:
        return f"aims {place}"
    if (tilt := abs(result.metrics["tilt_deg"] or 0)) >= _NOTICEABLE_TILT_DEG:
        return f"focuses {place}, in a beam tilted by {tilt:.0f}°"
    return f"focuses on a point {place}"


def _direction(scenario: Scenario) -> str:
    """Return the direction of the focus in words, or nothing if it is straight ahead."""
    directions = []
    if angle := scenario.focus_angle_deg:
        directions.append(f"{abs(angle):g}° to the {'right' if angle > 0 else 'left'}")
    if elevation := scenario.focus_elevation_deg:
        directions.append(f"{abs(elevation):g}° {'up' if elevation > 0 else 'down'}")
    return _listed(directions)


def suggestion(evaluated: ViewResults) -> str:
    """Return one thing to try, which this view allows, and what it will show."""
    scenario, view = evaluated.view.scenario, evaluated.view
    if evaluated.selected.taper.definition.whole_feed:
        return "point at the map to read the level there."
    is_count_free = not (
        scenario.shape == "custom"
        or view.hardware.keep_elements
        or any(taper.definition.imported for taper in view.tapers)
    )
    if is_count_free and scenario.elements >= _MANY_ELEMENTS:
        return "drag Elements N to the left, and watch the beam widen."
    return "drag Focus angle, and watch the beam follow."


def trade(evaluated: ViewResults) -> str:
    """Return the sentence that compares the selected taper with none, on the same hardware."""
    result, label = evaluated.selected, evaluated.label(evaluated.selected_index)
    view = evaluated.view
    if view.selected in evaluated.pending or evaluated.placeholder:
        waiting = ", ".join(map(evaluated.label, evaluated.pending))
        return f"{waiting} is not designed yet, so the plots show {label}."
    if view.scenario.bandwidth_hz and view.display.band_offset:
        words = _off_carrier(evaluated, label)
    elif result.taper.definition.untapered:
        words = _untapered(result)
    else:
        if result.taper.definition.whole_feed:
            label = f"the feed {label}"
        elif evaluated.selected_index in evaluated.stale:
            label += ", with its last weights,"
        words = f"against equal weights, {label} {_comparison(evaluated)}"
    if view.hardware.has_errors:
        words = f"before random errors, {words}"
    return f"{_grating_warning(evaluated)}{words[0].upper()}{words[1:]}."


def _grating_warning(evaluated: ViewResults) -> str:
    """Return a sentence on the grating lobes, if there are any, as the cuts may miss them."""
    scenario = evaluated.view.scenario
    found = {} if root_cause(scenario) else lobes_by_taper(evaluated)
    if lobes := found.get(evaluated.selected_index):
        return f"It has {describe_lobes(lobes, scenario).replace('-', '−')}. "
    return ""


def _off_carrier(evaluated: ViewResults, label: str) -> str:
    """Give the loss at the plotted frequency. The plots do not show the carrier's sidelobes."""
    result, offset = evaluated.selected, evaluated.view.display.band_offset
    level = float(band_levels([result], np.array([offset]))[0, 0])
    amount = f"{abs(level):.0f} dB {'lower' if level < 0 else 'higher'} than"
    if abs(level) < _NOTICEABLE_DB:
        amount = "about the same as"
    shown = frequency_text(float(frequency_hz(result.scenario, offset)))
    words = f"the plots show {shown}, where the level at the focus is {amount} at the carrier"
    if (change := _gain_change(result, evaluated.reference())) and change.cost_db > 0:
        words += f". At the carrier, {label} {change.words}"
    return words


def _untapered(result: Result) -> str:
    levels = [
        f"{_decibels(level)} in {cut}"
        for cut in CUTS
        if (level := result.metrics.get(f"psll_{cut}_db")) is not None
        and f"psll_{cut}_db" not in result.caveats
    ]
    if not levels:
        return "every element has the same weight"
    return f"with equal weights, the cuts have sidelobes of {_listed(levels)}"


def _comparison(evaluated: ViewResults) -> str:
    """Return the most important gain, and then at most two costs.

    One is the largest. The other is a wider beam, or else the loss of gain.
    """
    result, uniform = evaluated.selected, evaluated.reference()
    gain_change = _gain_change(result, uniform)
    wider = _size_change(result, uniform, "beamwidth_deg", "wide")
    changes = [
        *_leak_changes(evaluated, result, uniform),
        *_sidelobe_changes(result, uniform),
        gain_change,
        *_spill_changes(result, uniform),
        wider,
        _size_change(result, uniform, "beamdepth_m", "deep"),
    ]
    effects = [effect for effect in changes if effect]
    best = next((effect.words for effect in effects if effect.cost_db < 0), "")
    costs = sorted((e for e in effects if e.cost_db > 0), key=lambda effect: -effect.cost_db)
    named = costs[:1] + [effect for effect in (wider, gain_change) if effect in costs[1:]]
    worst = _listed([effect.words for effect in named[:2] if effect])
    return f"{best}, but {worst}" if best and worst else best or worst or "changes little"


def _change(ours: float | None, theirs: float | None) -> float:
    """Return the change of a level in dB, or 0 if it is unknown or too small to mention."""
    if ours is None or theirs is None or abs(ours - theirs) < _NOTICEABLE_DB:
        return 0
    return ours - theirs


def _leak_changes(evaluated: ViewResults, result: Result, uniform: Result) -> Iterator[_Effect]:
    """Yield the change in the quiet zones, or else at the second user."""
    scenario = result.scenario
    if change := _change(result.built_zone_db, uniform.built_zone_db):
        which = "zone" if len(scenario.zones) == 1 else "zones"
        words = f"makes the {which} {abs(change):.0f} dB {'quieter' if change < 0 else 'louder'}"
        yield _Effect(f"{words} across the band" if scenario.bandwidth_hz else words, change)
    elif change := _change(*(evaluated.values(r).get("leakage_db") for r in (result, uniform))):
        amount = f"{abs(change):.0f} dB {'less' if change < 0 else 'more'}"
        yield _Effect(f"leaks {amount} to the second user", change)


def _shows_skirt(result: Result, cut: str) -> bool:
    """Whether a cut's PSLL is undefined or hides a higher skirt, so that the skirt says more."""
    key = f"psll_{cut}_db"
    return key in result.caveats or key in result.undefined


def _side_level(result: Result, cut: str) -> float | None:
    """Return the highest level in dB beside the beam, whether a sidelobe or a skirt has it."""
    key = f"psll_{cut}_db"
    return result.metrics.get(SKIRT_OF[key] if _shows_skirt(result, cut) else key)


def _sidelobe_changes(result: Result, uniform: Result) -> Iterator[_Effect]:
    """Yield the cuts on which the sidelobes fall, those on which they rise, and high skirts."""
    if root_cause(result.scenario):  # No beam forms, so the cuts have no sidelobes to speak of.
        return
    changes = {cut: _change(_side_level(result, cut), _side_level(uniform, cut)) for cut in CUTS}
    lower = [cut for cut in CUTS if changes[cut] < 0 and _lies_lower(result, uniform, cut)]
    higher = [cut for cut in CUTS if changes[cut] > 0 and not _shows_skirt(result, cut)]
    for verb, cuts in (("lowers", lower), ("raises", higher)):
        if cuts:
            amounts = _listed([f"{abs(changes[cut]):.0f} dB in {cut}" for cut in cuts])
            largest = max((changes[cut] for cut in cuts), key=abs)
            yield _Effect(f"{verb} the sidelobes by {amounts}", largest)
    for cut, change in changes.items():
        if change > 0 and cut not in higher and (level := _side_level(result, cut)) is not None:
            yield _Effect(f"leaves a skirt at {_decibels(level)} in {cut}", change)


def _lies_lower(result: Result, uniform: Result, name: str) -> bool:
    """Tell whether a taper's curve lies below the uniform one just beyond its own mainlobe.

    A taper can have a low PSLL only because its mainlobe has swallowed the first sidelobes.
    """
    scenario, beam = result.scenario, array_at_frequency(result, 0)
    cut = CUTS[name](beam)
    low, high = getattr(result.measurement, name).mainlobe
    reach = np.ptp(getattr(uniform.measurement, name).mainlobe)
    steps = np.linspace(0, reach, _POINTS_BESIDE_MAINLOBE)
    beside = np.concatenate([low - steps, high + steps])
    start, end = cut.edges[[0, -1]]
    if name == "range":  # The sidelobes of a deep beam can lie beyond the plot.
        start, end = np.log(np.divide(cut_limits(ViewState(scenario), name), scenario.wavelength_m))
    beside = beside[(beside > start) & (beside < end)]
    if not len(beside):
        return False
    weights = np.array([result.relative_weights, uniform.relative_weights])
    ours, theirs = decibels(gain(beam, weights, *cut.path(beside)).max(axis=1))
    return bool(ours < theirs - _NOTICEABLE_DB)


def _gain_change(result: Result, uniform: Result) -> _Effect | None:
    """Return the change of the gain at the focus. What the hardware loses is not the taper's."""
    kept = result.measurement.efficiency / uniform.measurement.efficiency
    cost_db = -float(decibels(kept))
    if kept < 0.01:
        return _Effect("loses over 99 % of the gain", cost_db)
    if kept < 0.995:
        return _Effect(f"loses {100 * (1 - kept):.0f} % of the gain", cost_db)
    if kept > 1.005:
        return _Effect(f"has {100 * (kept - 1):.0f} % more gain", cost_db)
    return None


def _spill_changes(result: Result, uniform: Result) -> Iterator[_Effect]:
    if change := _change(result.metrics["spill_db"], uniform.metrics["spill_db"]):
        verb = "lowers" if change < 0 else "raises"
        words = f"{verb} the strongest level outside the focal region by {abs(change):.0f} dB"
        yield _Effect(words, change)


def _size_change(result: Result, uniform: Result, key: str, adjective: str) -> _Effect | None:
    ours, theirs = result.metrics[key], uniform.metrics[key]
    if not (ours and theirs and ours > _NOTICEABLE_RATIO * theirs):
        return None
    if math.isinf(ours):
        return _Effect("loses the focus in range", math.inf)
    ratio = ours / theirs
    return _Effect(f"is {ratio:.1f} times as {adjective}", float(decibels(ratio)))


def _decibels(level: float) -> str:
    return f"{level:z.0f} dB".replace("-", "−")


def _listed(items: list[str]) -> str:
    """Join items as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
