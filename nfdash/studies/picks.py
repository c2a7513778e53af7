"""A few designs from the Trade-off's front, each with what it gains and what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.evaluation import Result
from ..model.metrics import METRICS, Values, caveats_of
from ..model.tapers import Taper
from ..model.view import View
from . import sweep
from .limits import bounds

PRICE_KEYS = ("efficiency", "spill_db")


@dataclass(frozen=True)
class Pick:
    label: str
    spec: str
    readings: tuple[str, ...]


def readings(values: Values, keys: Sequence[str]) -> tuple[str, ...]:
    """Each metric as it is ranked, with its label, and then the price."""
    lines, skirts, caveats = [], sweep.stand_ins(values), caveats_of(values)
    for key in dict.fromkeys(skirts.get(key, key) for key in (*keys, *PRICE_KEYS)):
        metric, mark = METRICS[key], " (flattered)" * (key in caveats)
        lines.append(f"{metric.label} {metric.with_unit(values.get(key))}{mark}")
    return tuple(lines)


def swept_tapers(rows: Sequence[Values]) -> list[Taper]:
    return [Taper("slepian", factors) for factors in sweep.GRID[: len(rows)]]


def picks(
    rows: Sequence[Values], windows: Sequence[Result], view: View, most: int = 12
) -> list[Pick]:
    """The front among designs that keep the view's specification, thinned evenly to both ends."""
    keys = view.display.x_metric, view.display.y_metric
    tapers = [*swept_tapers(rows), *(window.taper for window in windows)]
    values = [*rows, *(window.metrics for window in windows)]
    front = sweep.fair_front(values, *keys, limits=bounds(view.scenario, view.specification))
    places = np.linspace(0, len(front) - 1, min(most, len(front))).round().astype(int)
    chosen = (front[place] for place in places)
    return [Pick(tapers[i].label, tapers[i].spec, readings(values[i], keys)) for i in chosen]
