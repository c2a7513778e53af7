"""Slepian designs over a grid of the two enlargement factors, from coarse to fine."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

from ..model.designs import design_taper
from ..model.evaluation import Result, measure_designs
from ..model.families import FAMILIES
from ..model.memo import Memo, no_memo
from ..model.metrics import AXIS_KEYS, METRICS, Values
from ..model.settings.quantities import InputError
from ..model.settings.scenario import Scenario
from ..model.tapers import Taper, example_spec, parse_taper
from .limits import NO_BOUNDS, Bounds, ranked_value

# Round values that include the paper's designs. Small depth factors are dense, as the design
# stops changing much once its region reaches the end of the range cut.
WIDTH_FACTORS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 25, 30)
DEPTH_FACTORS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 40, 50, 70, 100, 200)

Factors = tuple[float, float]


def grid(
    widths: Sequence[float] = WIDTH_FACTORS, depths: Sequence[float] = DEPTH_FACTORS
) -> list[Factors]:
    """Every pair of factors, ordered so that any first part covers the whole grid evenly."""

    def stride(cell: tuple[int, int]) -> int:
        return math.gcd(cell[0] - 3, cell[1] - 2, 8)

    cells = sorted(product(range(len(widths)), range(len(depths))), key=lambda cell: -stride(cell))
    return [(widths[i], depths[j]) for i, j in cells]


GRID = grid()


def step_size(scenario: Scenario) -> int:
    """How many designs take about a fifth of a second."""
    return max(1, min(20, round(20 * (128 / scenario.count) ** 1.5)))


def axis_keys(scenario: Scenario) -> tuple[str, ...]:
    """The metrics that designs can be plotted and ranked by."""
    return tuple(key for key in AXIS_KEYS if METRICS[key].applies(scenario))


def measure_factors(
    scenario: Scenario,
    factors: Sequence[Factors],
    *,
    ridge: bool = True,
    spill: bool = True,
    memo: Memo = no_memo,
) -> list[Values]:
    """The metrics of each design. All are None for one that cannot be built."""
    _check(scenario)

    def compute() -> list[Values]:
        tapers = [Taper("slepian", pair) for pair in factors]
        found = {
            result.taper: result.metrics for result in _measure(scenario, tapers, ridge, spill)
        }
        return [found.get(taper, dict.fromkeys(axis_keys(scenario))) for taper in tapers]

    key = (scenario, tuple(factors), ridge, spill)
    return list(memo("sweep", key, compute))


def sweep_steps(
    scenario: Scenario,
    factors: Sequence[Factors] = GRID,
    *,
    ridge: bool = True,
    memo: Memo = no_memo,
) -> Iterator[list[Values]]:
    size = step_size(scenario)
    for start in range(0, len(factors), size):
        yield measure_factors(scenario, factors[start : start + size], ridge=ridge, memo=memo)


def landmarks(scenario: Scenario, memo: Memo = no_memo) -> list[Result]:
    """The classical and near-field windows, with their default parameters."""
    _check(scenario)
    tapers = [
        parse_taper(example_spec(name)) for name, family in FAMILIES.items() if family.landmark
    ]
    return _measure(scenario, tapers, True, True, memo)


def pareto_front(rows: Sequence[Values], first: str, second: str) -> list[int]:
    """The indices of the rows that no other beats in both metrics, best in `first` to worst."""

    def cost(key: str, value: float | None) -> float:
        if value is None:
            return math.inf
        metric = METRICS[key]
        if metric.higher_is_better:
            return -value
        return value if metric.compared else abs(value)

    costs = [
        (cost(first, row[first]), cost(second, row[second]), index)
        for index, row in enumerate(rows)
    ]
    front, best = [], math.inf
    for one, other, index in sorted(costs):
        if one < math.inf and other < best:
            front.append(index)
            best = other
    return front


def fair_front(
    rows: Sequence[Values],
    first: str,
    second: str,
    windows: Sequence[Values] = (),
    limits: Bounds = NO_BOUNDS,
) -> list[int]:
    """The front of `ranked_value` among those that keep the limits. Indices count rows first."""
    ranked = [
        {key: ranked_value(row, key) if limits.keeps(row) else None for key in (first, second)}
        for row in (*rows, *windows)
    ]
    return pareto_front(ranked, first, second)


def refusal(scenario: Scenario) -> str | None:
    """Why this array has no sweep, or None if it has."""
    return FAMILIES["slepian"].refusal(scenario)


def _check(scenario: Scenario) -> None:
    if reason := refusal(scenario):
        raise InputError("sweep", reason)


def _measure(
    scenario: Scenario, tapers: list[Taper], ridge: bool, spill: bool, memo: Memo = no_memo
) -> list[Result]:
    designs = {}
    for taper in tapers:
        with suppress(InputError):
            designs[taper] = design_taper(taper, scenario)
    if not designs:
        return []
    return measure_designs(
        scenario, list(designs), list(designs.values()), ridge=ridge, spill=spill, memo=memo
    )
