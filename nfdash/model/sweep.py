"""The sweep of Slepian designs over their two factors.

It runs from coarse to fine, in steps that go through the cache, so a partial sweep already shows
the whole shape. `pareto_front` and `fair_front` pick the best designs of a sweep.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

from .caching import Cache, no_cache
from .evaluation import measure_designs
from .metrics import AXIS_KEYS, METRICS, Values, page_keys
from .result import Result
from .scenario import Scenario
from .specification import NO_BOUNDS, Bounds, ranked_value
from .tapers import FAMILIES, Taper, design_taper, example_spec, parse_taper
from .units import Fix, InputError

# Round values that include the paper's designs. Small depth factors are dense, as the design
# stops changing much once its region reaches the end of the range cut.
WIDTH_FACTORS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 25, 30)
DEPTH_FACTORS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 40, 50, 70, 100, 200)

Factors = tuple[float, float]


def grid(
    widths: Sequence[float] = WIDTH_FACTORS, depths: Sequence[float] = DEPTH_FACTORS
) -> list[Factors]:
    """Return every pair of factors, ordered so that any prefix covers the whole grid evenly."""

    def stride(cell: tuple[int, int]) -> int:
        return math.gcd(cell[0] - 3, cell[1] - 2, 8)

    cells = sorted(product(range(len(widths)), range(len(depths))), key=lambda cell: -stride(cell))
    return [(widths[i], depths[j]) for i, j in cells]


GRID = grid()


def step_size(scenario: Scenario) -> int:
    """Return how many designs can be measured in about a fifth of a second."""
    return max(1, min(20, round(20 * (128 / scenario.count) ** 1.5)))


def axis_keys(scenario: Scenario) -> tuple[str, ...]:
    """Return the keys of the metrics that designs can be plotted and ranked by."""
    return tuple(key for key in AXIS_KEYS if METRICS[key].applies(scenario))


def metric_keys(*, ridge: bool, spill: bool) -> set[str]:
    """Return the keys of the metrics that are not on request, with or without two slow ones."""
    wanted = {"ridge_depth_m": ridge, "spill_db": spill}
    return {key for key in page_keys(more=False) if wanted.get(key, True)}


def measure_factors(
    scenario: Scenario,
    factors: Sequence[Factors],
    *,
    ridge: bool = True,
    spill: bool = True,
    cache: Cache = no_cache,
) -> list[Values]:
    """Return the metrics of each Slepian. They are all None for one that cannot be built."""
    check(scenario)

    def compute() -> list[Values]:
        tapers = [Taper("slepian", pair) for pair in factors]
        metrics = {
            result.taper: {k: v for k, v in result.metrics.items() if not METRICS[k].on_request}
            for result in _measure(scenario, tapers, ridge, spill)
        }
        return [metrics.get(taper, dict.fromkeys(axis_keys(scenario))) for taper in tapers]

    key = (scenario, tuple(factors), ridge, spill)
    return list(cache("sweep", key, compute))


def sweep_steps(
    scenario: Scenario,
    factors: Sequence[Factors] = GRID,
    *,
    ridge: bool = True,
    cache: Cache = no_cache,
) -> Iterator[list[Values]]:
    """Yield the metrics of the Slepians in order, in batches of `step_size` designs."""
    size = step_size(scenario)
    for start in range(0, len(factors), size):
        yield measure_factors(scenario, factors[start : start + size], ridge=ridge, cache=cache)


def reference_tapers(scenario: Scenario, cache: Cache = no_cache) -> list[Result]:
    """Return the results of the classical and near-field windows, with default parameters."""
    check(scenario)
    tapers = [
        parse_taper(example_spec(name))
        for name, family in FAMILIES.items()
        if family.reference_group
    ]
    return _measure(scenario, tapers, True, True, cache)


def pareto_front(rows: Sequence[Values], first: str, second: str) -> list[int]:
    """Return the indices of the rows that no other beats in both metrics, best `first` first."""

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
    """Return the Pareto front, by `ranked_value`, of the designs that keep the limits.

    The indices count through `rows` and then through `windows`.
    """
    ranked = [
        {key: ranked_value(row, key) if limits.keeps(row) else None for key in (first, second)}
        for row in (*rows, *windows)
    ]
    return pareto_front(ranked, first, second)


def unsupported_reason(scenario: Scenario) -> str | None:
    """Return why this array cannot be swept, or None if it can."""
    reason = FAMILIES["slepian"].unsupported_reason(scenario)
    # The family's own remedy follows the semicolon. It is another taper, which no sweep can use.
    return reason and f"the Slepian taper cannot be used here: {reason.partition(';')[0]}"


def check(scenario: Scenario) -> None:
    """Raise InputError if the scenario cannot be swept, with the settings that would allow it."""
    reason = unsupported_reason(scenario)
    if not reason:
        return
    changes: dict[str, str] = {}
    if scenario.shape not in ("line", "rectangle"):
        changes |= {"array": "line", "elements": str(min(scenario.count, Scenario.elements))}
    if scenario.beam.is_near_end_fire:
        angles = {
            "focus-angle": scenario.focus_angle_deg,
            "focus-elevation": scenario.focus_elevation_deg,
        }
        changes |= {name: "0" for name, angle in angles.items() if angle}
    if scenario.beam.is_far:
        changes["focus-range"] = "0.05RD"
    fix = Fix("Use a line" if "array" in changes else "Move the focus", tuple(changes.items()))
    raise InputError(next(iter(changes), "spacing"), reason, fix if changes else None)


def _measure(
    scenario: Scenario, tapers: list[Taper], ridge: bool, spill: bool, cache: Cache = no_cache
) -> list[Result]:
    designs = {}
    for taper in tapers:
        with suppress(InputError):
            designs[taper] = design_taper(taper, scenario)
    if not designs:
        return []
    keys = metric_keys(ridge=ridge, spill=spill)
    return measure_designs(scenario, list(designs), list(designs.values()), keys=keys, cache=cache)
