"""Evaluate a view, either exactly or as a preview that can follow a slider."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..core.geometry import Array
from ..model import quiet
from ..model.caching import Cache, deadline_in, memoized, no_cache
from ..model.evaluation import Evaluation, Result, evaluate_designs, is_reciprocal, user_values
from ..model.metrics import Values
from ..model.scenario import Scenario
from ..model.synthesis import Design, Unfinished, design_taper
from ..model.tapers import Taper
from ..model.units import InputError
from .settings import Display, ViewState

# A View, evaluated: a result for each taper that could be built.

_UNIFORM = Taper("uniform")


@dataclass(frozen=True)
class ViewResults:
    """`results` maps a taper's index in the view to its result; `failures` holds the others.

    `pending` gives the share done of designs that need more time. With no result yet, `view` has
    uniform added as a stand-in. In a preview, `stale` lists the quiet designs whose weights were
    made for an earlier view.
    """

    view: ViewState
    evaluation: Evaluation
    results: dict[int, Result]
    failures: dict[int, InputError]
    cache: Cache = no_cache
    pending: dict[int, float] = field(default_factory=dict)
    placeholder: bool = False
    is_preview: bool = False
    stale: tuple[int, ...] = ()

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
        return display.user_angle_deg, display.user_range.metres(self.view.scenario.rayleigh_m)

    @property
    def selected_values(self) -> Values:
        """Their keys are those of every result."""
        return self.values(self.selected)

    def complete(self) -> "ViewResults":
        """Itself, if every taper could be built; otherwise the first error is raised."""
        for error in self.failures.values():
            raise error
        return self

    def label(self, index: int) -> str:
        """A taper's name, made distinct where others in the view share it."""
        tapers = self.view.tapers
        twins = [i for i, other in enumerate(tapers) if other.label == tapers[index].label]
        if len(twins) == 1 or index == self.view.active_slepian:
            return tapers[index].label
        if len(twins) == 2 and self.view.active_slepian in twins:
            return f"{tapers[index].label} (pinned)"
        return f"{tapers[index].label} ({twins.index(index) + 1})"

    def values(self, result: Result) -> Values:
        """A result's metrics, with those of the second user where there is one."""
        if not self.user:
            return result.metrics
        values = user_values(result, *self.user, self.view.display.snr_db)
        if all(map(is_reciprocal, self.results.values())):
            del values["sir_focus_db"]  # it equals the second user's
        return result.metrics | values

    def reference(self) -> Result:
        """The uniform taper on the same hardware, which the table compares against."""
        for result in self.results.values():
            if result.taper.definition.untapered:
                return result
        scenario = self.view.scenario
        hardware = replace(
            self.view.hardware, amplitude_error_db=0, phase_error_deg=0, dead_percent=0
        )
        designs = [design_taper(_UNIFORM, scenario)]
        (result,) = evaluate_designs(
            scenario, [_UNIFORM], designs, hardware, self.cache, preview=self.is_preview
        ).tapers
        return result


def evaluate_view(
    view: ViewState, cache: Cache = no_cache, seconds: float | None = None
) -> ViewResults:
    """Evaluate the tapers that can be built, exactly. Raises InputError only if none can.

    Quiet designs may run for `seconds`, and are pending if that is not enough. The next call with
    the same memo goes on from where this one stopped.
    """
    cache, deadline = memoized(cache), deadline_in(seconds)

    def design(index: int) -> Design:
        return design_taper(view.tapers[index], view.scenario, cache, deadline, view.hardware)

    return assemble(view, design, cache, is_preview=False)


def assemble(
    view: ViewState, design: Callable[[int], Design], cache: Cache, *, is_preview: bool
) -> ViewResults:
    """Measure what `design` gives for each taper's index, and note those it cannot give."""
    designs: dict[int, Design] = {}
    failures, pending = {}, {}
    for index in range(len(view.tapers)):
        try:
            designs[index] = design(index)
        except InputError as error:
            failures[index] = error
        except Unfinished as unfinished:
            pending[index] = unfinished.progress
    if not designs and not pending:
        raise failures[0]
    placeholder = not designs
    if placeholder:
        designs[len(view.tapers)] = design_taper(_UNIFORM, view.scenario)
        view = replace(view, tapers=(*view.tapers, _UNIFORM))
    tapers = [view.tapers[index] for index in designs]
    evaluation = evaluate_designs(
        view.scenario, tapers, list(designs.values()), view.hardware, cache, preview=is_preview
    )
    results = dict(zip(designs, evaluation.tapers, strict=True))
    return ViewResults(view, evaluation, results, failures, cache, pending, placeholder, is_preview)


def view_results_of(evaluation: Evaluation, display: Display | None = None) -> ViewResults:
    """An evaluation as the figures and links take it, with nothing computed again."""
    tapers = tuple(result.taper for result in evaluation.tapers)
    view = ViewState(
        evaluation.scenario, evaluation.hardware, display=display or Display(), tapers=tapers
    )
    return ViewResults(view, evaluation, dict(enumerate(evaluation.tapers)), {}, memoized(no_cache))


# A View, evaluated quickly enough to follow a slider.


class StaleDesignMissing(Exception):
    """A quiet design of the `stale` view is not in the memo. `study` of that view puts it there."""


def preview(
    view: ViewState, cache: Cache = no_cache, stale: ViewState | None = None
) -> ViewResults:
    """A study that leaves out every slow step, and approximates a large array.

    The result depends on `view` and `stale` alone, never on what the memo happens to hold. A quiet
    design keeps the weights that it has in `stale`, the view from before the drag; with no such
    view it is pending. Raises InputError if no taper can be built, and StaleDesignMissing.
    """
    cache = memoized(cache)
    found = assemble(view, partial(_design, view, stale, cache), cache, is_preview=True)
    kept = [index for index, result in found.results.items() if result.taper.definition.needs_zones]
    return replace(found, stale=tuple(i for i in kept if not _is_unchanged(view, stale, i)))


def _is_unchanged(view: ViewState, stale: ViewState | None, index: int) -> bool:
    """Whether the drag has left a taper's design as it was."""
    if stale is None:
        return False
    same_array = (stale.scenario, stale.hardware) == (view.scenario, view.hardware)
    return same_array and stale.tapers[index] == view.tapers[index]


def _design(view: ViewState, stale: ViewState | None, cache: Cache, index: int) -> Design:
    taper, scenario = view.tapers[index], view.scenario
    if not taper.definition.needs_zones:
        return design_taper(taper, scenario, cache, hardware=view.hardware, preview=True)
    name = f"taper {taper.label}"
    if reason := taper.definition.unsupported_reason(scenario):
        raise InputError(name, reason)
    quiet.check(scenario, name)
    if (
        stale is None
        or index >= len(stale.tapers)
        or not stale.tapers[index].definition.needs_zones
    ):
        raise Unfinished(0.0)
    earlier = stale.tapers[index]
    try:
        design = design_taper(earlier, stale.scenario, cache, deadline_in(0), stale.hardware)
    except Unfinished:
        raise StaleDesignMissing(f"{earlier.label} has not been designed yet") from None
    if _is_unchanged(view, stale, index):
        return design
    return Design(_resampled(design.weights, stale.scenario, scenario))


def _resampled(weights: Array, before: Scenario, now: Scenario) -> Array:
    """Each element takes the weight of the one that was nearest its place in the array.

    Interpolating would give a phase-only design unequal amplitudes.
    """

    def nearest(old_count: int, new_count: int) -> Array:
        return ((np.arange(new_count) + 0.5) * old_count / new_count).astype(int)

    grid = weights.reshape(before.rows, before.elements)
    picked = grid[np.ix_(nearest(before.rows, now.rows), nearest(before.elements, now.elements))]
    return picked.ravel()
