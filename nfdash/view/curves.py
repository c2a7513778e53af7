"""Curves: any metrics against any numeric setting, with a curve for each taper.

`Curves` says what to compute, and `Curves.measure` computes it. A point is the view with one
setting changed, as a flag or a key of a link would change it. Each value is one step of a long job,
and the steps run from coarse to fine, so an unfinished curve already shows its shape. `page_curves`
gives the curves that the keys of a link describe.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, partial
from typing import Any

from ..model.caching import Cache, TimeLimitReached, memoized, no_cache, with_time_limit
from ..model.evaluation import evaluate_designs, is_reciprocal, user_values
from ..model.hardware import ErrorSpread
from ..model.metrics import METRICS, SKIRT_OF, Values
from ..model.result import Result
from ..model.scenario import MAX_ELEMENTS, Scenario
from ..model.synthesis import Design
from ..model.tapers import Taper, design_taper, example_spec
from ..model.units import Fix, InputError, quoted, rounded, short
from ..model.variables import Variable
from .curve_values import Value, page_values, present_value
from .editing import ViewEditor
from .links import to_query
from .settings import GROUP_OF, PARAMETERS, VARIABLES, Display, ViewState

NOT_APPLICABLE = "these settings do not have this metric"
_INFINITE_DEPTH = "the depth is infinite, as the gain stays above half power at every farther range"
_PHYSICAL_SETTINGS = tuple(
    name for name, group in GROUP_OF.items() if group in ("scenario", "hardware")
)


@dataclass(frozen=True)
class Point:
    """The metrics of one taper at one value. `index` is the taper's place in the view.

    `undefined` has the reason for each gap, which is a metric that is None or infinite. If the
    value or the taper was `refused`, every metric is a gap. `spread` is that of `Result`. For a
    quiet design, `bound_db` is the lowest level that any design could reach, and `bound_text` says
    so in words.
    """

    value: Value
    index: int
    metrics: Values
    undefined: dict[str, str]
    caveats: dict[str, str] = field(default_factory=dict)
    spread: ErrorSpread = field(default_factory=dict)
    bound_db: float | None = None
    bound_key: str | None = None
    bound_text: str | None = None
    refused: bool = False


@dataclass(frozen=True)
class Curves:
    """The metrics in `asked`, or all if it is empty, at each of the values of one setting.

    The settings in `held` stay as they are in `view`, so a value that clashes with one is refused.
    The others move if they must, as they do for a flag that is added to a link.
    """

    view: ViewState
    variable: Variable
    values: Sequence[Value]
    asked: tuple[str, ...] = ()
    held: Collection[str] = _PHYSICAL_SETTINGS
    max_elements: int = MAX_ELEMENTS

    def __post_init__(self) -> None:
        """Raise InputError if no taper has the setting, or no value has a metric."""
        family, tapers = self.variable.family, self.view.tapers
        if family and not any(map(self.variable.belongs_to, tapers)):
            specs = [*(taper.spec for taper in tapers), example_spec(family)]
            fix = Fix(f"Add {specs[-1]}", tuple(("taper", spec) for spec in specs))
            raise InputError(self.variable.name, "none of the tapers has this number", fix)
        for key in self.asked:
            _check_known("metric", key, METRICS)
            if self._accepted and not any(key in metric_keys(view) for view in self._accepted):
                problem = f"{METRICS[key].label} does not apply to these settings"
                raise InputError("metric", problem, _fix_for(key, self.view, self.max_elements))

    @cached_property
    def views(self) -> list[ViewState | InputError]:
        """The view at each value, or the reason why that value is refused."""
        return [self._view_at(value) for value in self.values]

    @property
    def _accepted(self) -> list[ViewState]:
        return [view for view in self.views if isinstance(view, ViewState)]

    @cached_property
    def keys(self) -> list[str]:
        """The metrics that any point has."""
        views = self._accepted or [self.view]
        present = {key for view in views for key in metric_keys(view)}
        return list(dict.fromkeys(self.asked)) or [key for key in METRICS if key in present]

    @cached_property
    def labels(self) -> list[str]:
        """A distinct label for each taper's curve."""
        labels = [
            self.variable.label_of(taper) if self.variable.belongs_to(taper) else taper.label
            for taper in self.view.tapers
        ]
        return [
            f"{label} ({labels[: index + 1].count(label)})" if labels.count(label) > 1 else label
            for index, label in enumerate(labels)
        ]

    def taper_at(self, point: Point) -> Taper:
        """Return a point's taper, which has the point's value if that is a number in its SPEC."""
        return self.variable.put_in(self.view.tapers[point.index], point.value.number)

    def _view_at(self, value: Value) -> ViewState | InputError:
        view, variable = self.view, self.variable
        try:
            if not variable.family:
                return view_at(view, variable.name, value.text, self.held, self.max_elements)
            number = replace(variable.parameter, name=variable.name).read(value.text)
        except InputError as error:
            return error
        return replace(view, tapers=tuple(variable.put_in(taper, number) for taper in view.tapers))

    def measure(
        self,
        cache: Cache = no_cache,
        seconds: float | None = None,
        on_progress: Callable[[float], object] | None = None,
    ) -> tuple[list[Point], float]:
        """Return the points, by value and then by taper, and the fraction of the work that is done.

        New values are begun for `seconds`. A later call with the same cache carries on from there.
        """
        cache = memoized(cache)
        # Quiet designs have their own clock, so that replaying their steps cannot use up the time.
        for_values, for_designs = with_time_limit(seconds, cache), with_time_limit(seconds, cache)
        measured: dict[int, list[Point]] = {}
        unfinished = 0.0
        for place in self._coarse_to_fine():
            value, view = self.values[place], self.views[place]
            if isinstance(view, InputError):
                entries = [_refusal(view, self.keys)] * len(self.view.tapers)
            else:
                view = _without_display(view)
                compute = partial(_measure_view, view, self.asked, cache, for_designs)
                try:
                    entries = for_values("curves", (to_query(view), self.asked), compute)
                except TimeLimitReached as limit:
                    unfinished = max(unfinished, min(limit.progress, 0.99))
                    continue  # The cache may still hold later values.
            measured[place] = [Point(value, index, **data) for index, data in enumerate(entries)]
            if on_progress:
                on_progress(len(measured) / len(self.values))
        points = [point for place in sorted(measured) for point in measured[place]]
        return points, (len(measured) + unfinished) / len(self.values)

    def _coarse_to_fine(self) -> list[int]:
        """Return the places of the values: the present one, the ends, and then ever finer steps."""
        present, last = present_value(self.variable, self.view), len(self.values) - 1

        def rank(place: int) -> tuple[bool, bool, int]:
            return self.values[place] == present, place == last, math.gcd(place, 512)

        return sorted(range(last + 1), key=rank, reverse=True)


def view_at(
    view: ViewState,
    name: str,
    text: str,
    held: Collection[str] = _PHYSICAL_SETTINGS,
    max_elements: int = MAX_ELEMENTS,
) -> ViewState:
    """Return the view with one setting changed. Raises InputError if one in `held` would move."""
    pairs = [(key, view.value(key)) for key in held if key != name and not PARAMETERS[key].repeats]
    editor = ViewEditor(view, max_elements)
    editor.load([*(("taper", taper) for taper in view.tapers), *pairs, (name, text)])
    return editor.view_or_raise()


def metric_keys(view: ViewState) -> list[str]:
    """Return the keys of the metrics that a view has."""
    return [
        key
        for key, metric in METRICS.items()
        if metric.applies(view.scenario)
        and (view.hardware.changes_weights or not metric.needs_ideal)
        and (view.display.user_range or not metric.read_user)
    ]


def _without_display(view: ViewState) -> ViewState:
    """Return only what the metrics depend on, so that other views share the cached values."""
    shown = view.display
    user = Display(
        user_range=shown.user_range, user_angle_deg=shown.user_angle_deg, snr_db=shown.snr_db
    )
    return ViewState(view.scenario, view.hardware, display=user, tapers=view.tapers)


def _refusal(error: InputError, keys: Sequence[str]) -> dict[str, Any]:
    reasons = dict.fromkeys(keys, str(error))
    return {"metrics": dict.fromkeys(keys), "undefined": reasons, "refused": True}


def _keys_with_caveats(keys: Iterable[str]) -> set[str]:
    """Return the keys, and those of the metrics from which their caveats are judged."""
    needed = set(keys)
    for key in needed & set(SKIRT_OF):
        needed |= {SKIRT_OF[key], f"psll_{METRICS[key].sidelobes_of}_db"}
    if "zone_peak_db" in needed:
        needed.add("zone_band_peak_db")
    return needed


def _measure_view(
    view: ViewState, asked: Sequence[str], cache: Cache, for_designs: Cache
) -> list[dict[str, Any]]:
    """Return, as JSON data, the fields of each taper's Point that follow its index."""
    keys = list(asked) or metric_keys(view)
    outcomes = _evaluate(view, _keys_with_caveats(keys), cache, for_designs)
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if not asked and all(map(is_reciprocal, results)):
        keys = [key for key in keys if key != "sir_focus_db"]  # It equals the second user's.
    return [
        _entry(outcome, view, keys) if isinstance(outcome, Result) else _refusal(outcome, keys)
        for outcome in outcomes
    ]


def _evaluate(
    view: ViewState, keys: Collection[str], cache: Cache, for_designs: Cache
) -> list[Result | InputError]:
    """Return each taper's result, or the reason why it cannot be built."""
    outcomes: dict[int, Result | InputError] = {}
    designs: dict[int, Design] = {}
    for index, taper in enumerate(view.tapers):
        design_cache = for_designs if taper.definition.needs_zones else cache
        try:
            designs[index] = design_taper(taper, view.scenario, design_cache, view.hardware)
        except InputError as error:
            outcomes[index] = error

    def measure(indices: list[int]) -> None:
        tapers, chosen = [view.tapers[i] for i in indices], [designs[i] for i in indices]
        try:
            found = evaluate_designs(view.scenario, tapers, chosen, view.hardware, cache, keys=keys)
            outcomes.update(zip(indices, found.tapers, strict=True))
        except InputError as error:
            if len(indices) == 1:
                outcomes[indices[0]] = error
                return
            for index in indices:  # The hardware may have ruined only one of the tapers.
                measure([index])

    if designs:
        measure(list(designs))
    return [outcomes[index] for index in range(len(view.tapers))]


def _entry(result: Result, view: ViewState, keys: Sequence[str]) -> dict[str, Any]:
    values, shown = result.metrics, view.display
    if shown.user_range and any(METRICS[key].read_user for key in keys):
        range_m = view.scenario.metres(shown.user_range)
        values = values | user_values(result, shown.user_angle_deg, range_m, shown.snr_db)
    undefined = {}
    for key in keys:
        if key not in values:
            undefined[key] = NOT_APPLICABLE
        elif values[key] is None:
            undefined[key] = result.undefined[key]
        elif values[key] == math.inf:
            undefined[key] = _INFINITE_DEPTH if METRICS[key].is_length else "it is infinite"
    entry: dict[str, Any] = {
        "metrics": {key: values.get(key) for key in keys},
        "undefined": undefined,
        "caveats": {key: text for key, text in result.caveats.items() if key in keys},
        "spread": {key: levels for key, levels in (result.spread or {}).items() if key in keys},
    }
    if bound := result.bound:
        shortfall = f"; on these steps {bound.shortfall}" if bound.shortfall else ""
        entry["bound_db"] = bound.bound_db
        entry["bound_key"] = "zone_band_peak_db" if bound.across_band else "zone_peak_db"
        entry["bound_text"] = bound.text + shortfall
    return entry


def _fixes(scenario: Scenario) -> Iterator[Fix]:
    """Yield the additions to a view that each give it further metrics."""
    range_m = rounded(min(scenario.focus_range_m, scenario.rayleigh_m), 2)
    angle = round(scenario.focus_angle_deg) + (10 if scenario.focus_angle_deg <= 0 else -15)
    zone = "zone", f"{angle},{angle + 5},{short(range_m)}m,{short(2 * range_m)}m"
    band = "bandwidth", PARAMETERS["bandwidth"].write(rounded(scenario.frequency_hz / 10, 2))
    yield Fix("Add a second user", (("user-range", f"{short(2 * range_m)}m"),))
    yield Fix("Add a bandwidth", (band,))
    yield Fix("Add a quiet zone", (zone,))
    yield Fix("Add a quiet zone and a bandwidth", (zone, band))
    yield Fix("Use 4-bit phase shifters", (("phase-bits", "4"),))
    yield Fix("Switch on spreading", (("spreading", "on"),))
    yield Fix("Give the array 8 rows", (("rows", "8"),))


def _fix_for(key: str, view: ViewState, max_elements: int) -> Fix | None:
    """Return the first addition that gives the view this metric, or None if none does."""
    for fix in _fixes(view.scenario):
        editor = ViewEditor(view, max_elements)
        editor.load(fix.pairs)
        if not editor.errors and not editor.notes and key in metric_keys(editor.view):
            return fix
    return None


def _check_known(field_name: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        close = get_close_matches(str(name)[:40], list(known), 1)
        guess = f" (did you mean {close[0]}?)" if close else ""
        problem = f"{quoted(name)} is not known{guess}; give one of {', '.join(known)}"
        raise InputError(field_name, problem)


def variable_named(name: object) -> Variable:
    """Return a numeric setting by its flag or by its name in Python, or raise InputError."""
    for variable in VARIABLES.values():
        if name and name in (variable.parameter.attribute, variable.name.replace("-", "_")):
            return variable
    _check_known("setting", name, VARIABLES)
    return VARIABLES[str(name)]


def page_curves(view: ViewState, max_elements: int = MAX_ELEMENTS) -> Curves:
    """Return the curves that the keys of the Curves page describe, or raise InputError."""
    variable = VARIABLES[view.display.vary]
    values = page_values(variable, view, max_elements)
    return Curves(view, variable, values, (view.display.metric,), max_elements=max_elements)
