"""A View, evaluated quickly enough to follow a slider."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.geometry import Array
from ..model import quiet
from ..model.designs import Design, Unfinished, design_taper
from ..model.memo import Memo, no_memo, remembering
from ..model.patience import deadline_in
from ..model.settings.quantities import InputError
from ..model.settings.scenario import Scenario
from .study import Study, assemble
from .view import View


class StaleDesignMissing(Exception):
    """A quiet design of the `stale` view is not in the memo. `study` of that view puts it there."""


def preview(view: View, memo: Memo = no_memo, stale: View | None = None) -> Study:
    """A study that leaves out every slow step, and approximates a large array.

    The result depends on `view` and `stale` alone, never on what the memo happens to hold. A quiet
    design keeps the weights that it has in `stale`, the view from before the drag; with no such
    view it is pending. Raises InputError if no taper can be built, and StaleDesignMissing.
    """
    memo = remembering(memo)
    found = assemble(view, partial(_design, view, stale, memo), memo, is_preview=True)
    kept = [index for index, result in found.results.items() if result.taper.entry.needs_zones]
    return replace(found, stale=tuple(i for i in kept if not _is_unchanged(view, stale, i)))


def _is_unchanged(view: View, stale: View | None, index: int) -> bool:
    """Whether the drag has left a taper's design as it was."""
    if stale is None:
        return False
    same_array = (stale.scenario, stale.hardware) == (view.scenario, view.hardware)
    return same_array and stale.tapers[index] == view.tapers[index]


def _design(view: View, stale: View | None, memo: Memo, index: int) -> Design:
    taper, scenario = view.tapers[index], view.scenario
    if not taper.entry.needs_zones:
        return design_taper(taper, scenario, memo, hardware=view.hardware, preview=True)
    name = f"taper {taper.label}"
    if reason := taper.entry.refusal(scenario):
        raise InputError(name, reason)
    quiet.check(scenario, name)
    if stale is None or index >= len(stale.tapers) or not stale.tapers[index].entry.needs_zones:
        raise Unfinished(0.0)
    earlier = stale.tapers[index]
    try:
        design = design_taper(earlier, stale.scenario, memo, deadline_in(0), stale.hardware)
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
