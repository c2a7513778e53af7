"""A few designs from the Trade-off's front, each with what it gains and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.evaluation import Result
from ..model.metrics import Values, caveats_of
from ..model.tapers import Taper
from ..views.view import View
from . import sweep
from .limits import NO_BOUNDS, Bounds, bounds, stand_ins

PRICE_KEYS = ("efficiency", "spill_db")


@dataclass(frozen=True)
class Pick:
    label: str
    spec: str
    readings: tuple[str, ...]


def readings(values: Values, keys: Sequence[str], limits: Bounds = NO_BOUNDS) -> tuple[str, ...]:
    """Each metric as it is ranked, with its label, and then the price."""
    lines, skirts, caveats = [], stand_ins(values), caveats_of(values)
    for key in dict.fromkeys(skirts.get(key, key) for key in (*keys, *PRICE_KEYS)):
        metric = limits.metric(key)
        mark = " (flattered)" if key in caveats else ""
        lines.append(f"{metric.label} {metric.with_unit(values.get(key))}{mark}")
    return tuple(lines)


def tradeoff_bounds(view: View) -> Bounds:
    """The Trade-off ranks by skirts, so its limits count them too, unless that is switched off."""
    return bounds(view.scenario, view.specification.fair_unless_off())


def swept_tapers(rows: Sequence[Values]) -> list[Taper]:
    return [Taper("slepian", factors) for factors in sweep.GRID[: len(rows)]]


def picks(
    rows: Sequence[Values], windows: Sequence[Result], view: View, most: int = 12
) -> list[Pick]:
    """The front among designs that keep the view's specification, thinned evenly to both ends."""
    keys = view.display.x_metric, view.display.y_metric
    tapers = [*swept_tapers(rows), *(window.taper for window in windows)]
    values = [*rows, *(window.metrics for window in windows)]
    limits = tradeoff_bounds(view)
    front = sweep.fair_front(values, *keys, limits=limits)
    places = np.linspace(0, len(front) - 1, min(most, len(front))).round().astype(int)
    chosen = (front[place] for place in places)
    return [
        Pick(tapers[i].label, tapers[i].spec, readings(values[i], keys, limits)) for i in chosen
    ]
