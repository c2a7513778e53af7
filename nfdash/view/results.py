"""Evaluate the tapers of a ViewState, exactly or as a preview that can follow a slider.

Unlike `evaluate`, these functions carry on when a taper cannot be built or needs more time, and
record that in the `ViewResults`.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..core.geometry import Array
from ..model import quiet
from ..model.caching import Cache, TimeLimitReached, memoized, no_cache, with_time_limit
from ..model.evaluation import Evaluation, evaluate_designs, is_reciprocal, user_values
from ..model.metrics import METRICS, Values
from ..model.metrics_table import Row
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.synthesis import Design
from ..model.tapers import Taper, design_taper
from ..model.units import InputError
from .pins import Pin, pin_labels
from .settings import Display, ViewState

_UNIFORM = Taper("uniform")
# A pin's result is kept for as long as the pin is, which the cache of parsed pins decides.
_PIN_RESULTS: WeakKeyDictionary[Pin, Result] = WeakKeyDictionary()

# A pin has a result, a reason that it cannot be built, or the progress of its design from 0 to 1.
PinOutcome = Result | InputError | float


class PinResult(NamedTuple):
    """A pin that has a result. `position` is its index among the view's pins."""

    position: int
    label: str
    result: Result


@dataclass(frozen=True)
class ViewResults:
    """A view with its results. Every dict is keyed by a taper's index in the view.

    `failures` holds the tapers that cannot be built, and `pending` the progress, from 0 to 1, of
    the designs that need more time. If no taper has a result yet, the uniform taper is added to
    `view` and `placeholder` is set. In a preview, `stale` lists the quiet designs whose weights
    were made for an earlier view. `pin_outcomes` has an item for each of the view's pins.
    `qualifiers` follow each taper's label, to say how the view differs from its pins. Each pin then
    names those same settings.
    """

    view: ViewState
    evaluation: Evaluation
    results: dict[int, Result]
    failures: dict[int, InputError]
    cache: Cache = no_cache
    pending: dict[int, float] = field(default_factory=dict)
    placeholder: bool = False
    stale: tuple[int, ...] = ()
    pin_outcomes: tuple[PinOutcome, ...] = ()
    qualifiers: tuple[str, ...] = ()

    @cached_property
    def pin_labels(self) -> list[str]:
        """The label of each of the view's pins, which says how it differs from the view."""
        taken = list(map(self.label, range(len(self.view.tapers))))
        compared = [self.view.as_pin(), *(self.view.pins if self.qualifiers else ())]
        return pin_labels(self.view.pins, compared, taken)

    @property
    def pins(self) -> tuple[PinResult, ...]:
        """The pins that have a result. Each is exact, even in a preview."""
        return tuple(
            PinResult(position, self.pin_labels[position], outcome)
            for position, outcome in enumerate(self.pin_outcomes)
            if isinstance(outcome, Result)
        )

    @property
    def unfinished(self) -> dict[str, float]:
        """The progress of each taper and pin that is still being designed, by its label."""
        tapers = {self.label(index): progress for index, progress in self.pending.items()}
        return tapers | {
            self.pin_labels[position]: outcome
            for position, outcome in enumerate(self.pin_outcomes)
            if isinstance(outcome, float)
        }

    @property
    def rows(self) -> list[Row]:
        """The table's rows: the tapers and then the pins, with the second user's metrics."""
        labelled = [(self.label(index), result) for index, result in self.results.items()]
        labelled += [(pin.label, pin.result) for pin in self.pins]
        return [
            Row(label, replace(result, metrics=self.values(result))) for label, result in labelled
        ]

    @property
    def preview(self) -> bool:
        """Whether the slow metrics were skipped."""
        return self.selected.preview

    @property
    def approximate(self) -> bool:
        """Whether the numbers are approximate."""
        return any(result.approximate for result in self.results.values())

    @property
    def selected_index(self) -> int:
        return self.view.selected if self.view.selected in self.results else max(self.results)

    @property
    def selected(self) -> Result:
        return self.results[self.selected_index]

    @property
    def active_slepian(self) -> Result | None:
        """The ideal design of the Slepian that the factor sliders move."""
        if self.view.active_slepian not in self.results:
            return None
        result = self.results[self.view.active_slepian]
        return result.ideal or result

    @property
    def user(self) -> tuple[float, float] | None:
        """The second user's angle in degrees and range in metres."""
        display = self.view.display
        if display.user_range is None:
            return None
        return display.user_angle_deg, self.view.scenario.metres(display.user_range)

    @property
    def selected_values(self) -> Values:
        """The selected taper's values. Every result has the same keys."""
        return self.values(self.selected)

    def complete(self) -> "ViewResults":
        """Return these results if every taper and pin could be built, or else raise an error.

        The user did not ask for the default tapers, so the failure of one is only a notice.
        """
        if self.failures and self.view.tapers != ViewState.tapers:
            raise next(iter(self.failures.values()))
        for label, outcome in zip(self.pin_labels, self.pin_outcomes, strict=True):
            if isinstance(outcome, InputError):
                raise InputError("pin", f"{label} cannot be built; {outcome}")
        return self

    def label(self, index: int) -> str:
        """Return a taper's label, made distinct if others in the view share it."""
        return ", ".join([self._distinct_label(index), *self.qualifiers])

    def _distinct_label(self, index: int) -> str:
        tapers = self.view.tapers
        same_label = [i for i, other in enumerate(tapers) if other.label == tapers[index].label]
        if len(same_label) == 1 or index == self.view.active_slepian:
            return tapers[index].label
        if len(same_label) == 2 and self.view.active_slepian in same_label:
            return f"{tapers[index].label} (pinned)"
        return f"{tapers[index].label} ({same_label.index(index) + 1})"

    def values(self, result: Result) -> Values:
        """Return a result's metrics, with those of the second user if there is one."""
        if not self.user:
            return result.metrics
        values = user_values(result, *self.user, self.view.display.snr_db)
        if all(map(is_reciprocal, [*self.results.values(), *(pin.result for pin in self.pins)])):
            del values["sir_focus_db"]  # it equals the second user's
        return result.metrics | values

    def reference(self) -> Result:
        """Return the uniform taper on the same hardware, which the table compares against."""
        for result in self.results.values():
            if result.taper.definition.untapered:
                return result
        scenario = self.view.scenario
        hardware = replace(
            self.view.hardware, amplitude_error_db=0, phase_error_deg=0, dead_percent=0
        )
        designs = [design_taper(_UNIFORM, scenario)]
        keys = METRICS.keys() - set(self.selected.pending)
        (result,) = evaluate_designs(
            scenario, [_UNIFORM], designs, hardware, self.cache, keys=keys, preview=self.preview
        ).tapers
        return result


def evaluate_view(
    view: ViewState,
    cache: Cache = no_cache,
    seconds: float | None = None,
    keys: Collection[str] = METRICS,
) -> ViewResults:
    """Evaluate the tapers that can be built, exactly. Raises InputError only if none can.

    Quiet designs may run for `seconds`, and are pending if that is not enough. The next call with
    the same cache carries on from there. Only the metrics in `keys` are computed for the tapers.
    """
    cache = memoized(cache)
    limited = with_time_limit(seconds, cache)

    def design(index: int) -> Design:
        taper = view.tapers[index]
        taper_cache = limited if taper.definition.needs_zones else cache
        return design_taper(taper, view.scenario, taper_cache, view.hardware)

    evaluated = _evaluate(view, design, cache, keys, preview=False)
    outcomes = tuple(_evaluate_pin(pin, cache, limited) for pin in view.pins)
    return replace(evaluated, pin_outcomes=outcomes)


def _evaluate_pin(pin: Pin, cache: Cache, quiet_cache: Cache) -> PinOutcome:
    """Evaluate a pin exactly. A quiet design goes through `quiet_cache`, which limits its time."""
    if result := _PIN_RESULTS.get(pin):
        return result
    try:
        taper_cache = quiet_cache if pin.taper.definition.needs_zones else cache
        design = design_taper(pin.taper, pin.scenario, taper_cache, pin.hardware)
        evaluation = evaluate_designs(pin.scenario, [pin.taper], [design], pin.hardware, cache)
    except InputError as error:
        return error
    except TimeLimitReached as limit:
        return float(limit.progress)
    _PIN_RESULTS[pin] = evaluation.tapers[0]
    return evaluation.tapers[0]


def _evaluate(
    view: ViewState,
    design: Callable[[int], Design],
    cache: Cache,
    keys: Collection[str] = METRICS,
    *,
    preview: bool,
    selected_only: bool = False,
) -> ViewResults:
    """Measure the design of each taper's index, and record those that fail or are pending."""
    designs: dict[int, Design] = {}
    failures, pending = {}, {}
    for index in range(len(view.tapers)):
        try:
            designs[index] = design(index)
        except InputError as error:
            failures[index] = error
        except TimeLimitReached as limit:
            pending[index] = limit.progress
    if not designs and not pending:
        raise failures[0]
    placeholder = not designs
    if placeholder:
        designs[len(view.tapers)] = design_taper(_UNIFORM, view.scenario)
        view = replace(view, tapers=(*view.tapers, _UNIFORM))

    def measured(indices: list[int], keys: Collection[str]) -> dict[int, Result]:
        tapers, chosen = [view.tapers[i] for i in indices], [designs[i] for i in indices]
        evaluation = evaluate_designs(
            view.scenario, tapers, chosen, view.hardware, cache, keys=keys, preview=preview
        )
        return dict(zip(indices, evaluation.tapers, strict=True))

    others = [index for index in designs if index != view.selected]
    if selected_only and others and view.selected in designs:
        results = dict(sorted((measured([view.selected], keys) | measured(others, ())).items()))
    else:
        results = measured(list(designs), keys)
    evaluation = Evaluation(view.scenario, view.hardware, tuple(results.values()))
    return ViewResults(view, evaluation, results, failures, cache, pending, placeholder)


def view_results_of(
    evaluation: Evaluation, display: Display | None = None, others: Sequence[Evaluation] = ()
) -> ViewResults:
    """Wrap an Evaluation for the figures and links, without computing anything again.

    Each taper of the `others` becomes a pin.
    """
    pinned = [(other, result) for other in others for result in other.tapers]
    pins = tuple(Pin(other.scenario, other.hardware, result.taper) for other, result in pinned)
    tapers = tuple(result.taper for result in evaluation.tapers)
    view = ViewState(
        evaluation.scenario,
        evaluation.hardware,
        display=display or Display(),
        tapers=tapers,
        pins=pins,
    )
    return ViewResults(
        view,
        evaluation,
        dict(enumerate(evaluation.tapers)),
        {},
        memoized(no_cache),
        pin_outcomes=tuple(result for _, result in pinned),
    )


def preview(
    view: ViewState,
    cache: Cache = no_cache,
    stale: ViewState | None = None,
    *,
    selected_only: bool = False,
) -> ViewResults:
    """Evaluate a view quickly, by skipping the slow steps and approximating a large array.

    The result depends on `view` and `stale` alone, never on what the cache happens to hold. A quiet
    design keeps the weights that it has in `stale`, the view from before the drag. Without such a
    view it is pending. With `selected_only`, the metrics of the other tapers are left pending, as
    the map and the cuts do not show them.

    Raises InputError if no taper can be built, and TimeLimitReached if a quiet design of `stale` is
    not in the cache. `evaluate_view(stale, cache)` puts it there.
    """
    cache = memoized(cache)
    design_of = partial(_preview_design, view, stale, cache)
    evaluated = _evaluate(view, design_of, cache, preview=True, selected_only=selected_only)
    if any(_earlier_quiet_taper(stale, index) for index in evaluated.pending):
        raise TimeLimitReached
    outcomes = tuple(_evaluate_pin(pin, cache, with_time_limit(0, cache)) for pin in view.pins)
    if stale and any(isinstance(outcome, float) for outcome in outcomes):
        raise TimeLimitReached
    stale_indices = tuple(
        index
        for index, result in evaluated.results.items()
        if result.taper.definition.needs_zones and not _is_unchanged(view, stale, index)
    )
    return replace(evaluated, stale=stale_indices, pin_outcomes=outcomes)


def _earlier_quiet_taper(stale: ViewState | None, index: int) -> Taper | None:
    """Return the quiet taper that had this index before the drag, if there was one."""
    if stale and index < len(stale.tapers) and stale.tapers[index].definition.needs_zones:
        return stale.tapers[index]
    return None


def _is_unchanged(view: ViewState, stale: ViewState | None, index: int) -> bool:
    """Whether the drag has left a taper's design as it was."""
    if stale is None:
        return False
    same_array = (stale.scenario, stale.hardware) == (view.scenario, view.hardware)
    return same_array and stale.tapers[index] == view.tapers[index]


def _preview_design(view: ViewState, stale: ViewState | None, cache: Cache, index: int) -> Design:
    """Return a taper's design without running a quiet solver, or raise TimeLimitReached."""
    taper, scenario = view.tapers[index], view.scenario
    if not taper.definition.needs_zones:
        return design_taper(taper, scenario, cache, hardware=view.hardware, preview=True)
    name = f"taper {taper.label}"
    if reason := taper.definition.unsupported_reason(scenario):
        raise InputError(name, reason)
    quiet.check(scenario, name)
    earlier = _earlier_quiet_taper(stale, index)
    if stale is None or earlier is None:
        raise TimeLimitReached
    design = design_taper(earlier, stale.scenario, with_time_limit(0, cache), stale.hardware)
    if _is_unchanged(view, stale, index):
        return design
    return Design(_resampled(design.weights, stale.scenario, scenario))


def _resampled(weights: Array, before: Scenario, now: Scenario) -> Array:
    """Give each element the weight of the old element at the nearest relative position.

    Interpolating would give a phase-only design unequal amplitudes.
    """

    def nearest(old_count: int, new_count: int) -> Array:
        return ((np.arange(new_count) + 0.5) * old_count / new_count).astype(int)

    grid = weights.reshape(before.rows, before.elements)
    picked = grid[np.ix_(nearest(before.rows, now.rows), nearest(before.elements, now.elements))]
    return picked.ravel()
