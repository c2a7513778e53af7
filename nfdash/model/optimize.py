"""Design to a specification: sweep the Slepians, refine the most promising, and judge the results.

The work comes in short steps with no state between them but their results, so the page can run it
one request at a time. Every figure that is judged or reported comes from the ordinary metrics.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..core.minimax import Goal, refine
from . import sweep
from .caching import Cache, TimeLimitReached, no_cache, with_time_limit
from .evaluation import Result, evaluate, measure_designs
from .metrics import CAVEAT_FLOOR_DB, Values
from .scenario import SHAPE_NAMES, Scenario
from .specification import FAR_OFF_DB, Bounds, Limit, Optimised, Specification, bounds
from .synthesis import design_taper
from .tapers import Taper, parse_taper
from .units import InputError

NAME = "Optimised"
_EXTENTS = ("mainlobe_range_m", "mainlobe_angle_deg")
_WORTHWHILE_DB = 1.0  # over the best Slepian: no further start is tried after such a gain
_SWEPT_UP_TO = ((256, 400), (512, 100), (1024, 25))  # elements, and designs of the grid
_MIN_SWEPT = 9
_FAIR_STARTS = 2


def unsupported_reason(scenario: Scenario) -> str | None:
    """Why the optimiser cannot work on this array, or None if it can."""
    if scenario.shape == "line":
        return None
    return f"the optimiser shapes the taper of a line, and this is {SHAPE_NAMES[scenario.shape]}"


@dataclass(frozen=True)
class Optimizer:
    scenario: Scenario
    specification: Specification
    cache: Cache = no_cache

    def __post_init__(self) -> None:
        if reason := unsupported_reason(self.scenario):
            raise InputError("optimize", reason)

    @cached_property
    def bounds(self) -> Bounds:
        return bounds(self.scenario, self.specification)

    @property
    def objective(self) -> str:
        return self.specification.objective

    @property
    def factors(self) -> list[sweep.Factors]:
        """The whole sweep up to N = 256. Beyond, its coarser parts, to bound the time."""
        for elements, designs in _SWEPT_UP_TO:
            if self.scenario.elements <= elements:
                return sweep.GRID[:designs]
        return sweep.GRID[:_MIN_SWEPT]

    @property
    def attempts(self) -> int:
        """The most starts that are tried."""
        usual = 4 if self.scenario.beam.aperture <= 256 else 2
        return usual + _FAIR_STARTS if self.specification.is_fair else usual

    @property
    def needs_ridge(self) -> bool:
        return self.specification.max_ridge_depth is not None

    def limits(self, values: Values) -> tuple[Limit, ...]:
        return self.bounds.judged(values)

    def level(self, values: Values) -> float | None:
        """The level that is to be lowered, as it counts."""
        return values[self.bounds.counted_key(values, self.objective)]

    def rank(self, values: Values) -> tuple[float, float]:
        """Lower is better: first by how far the limits are missed, then by the objective."""
        level = self.level(values)
        missed = sum(limit.shortfall_db for limit in self.limits(values))
        return (missed + FAR_OFF_DB, 0.0) if level is None else (missed, level)

    def starts(self, rows: Sequence[Values]) -> list[Taper]:
        """The swept designs to refine, in order. The best as it stands is always among them.

        Refining can lower a skirt a long way, so a fair search also tries the starts that their
        plain PSLLs recommend.
        """
        starts = self._by_promise(rows)
        if self.specification.is_fair:
            plain = Optimizer(self.scenario, replace(self.specification, fair="off"))
            starts = list(dict.fromkeys([*starts[:_FAIR_STARTS], *plain.starts(rows), *starts]))
        return starts[: self.attempts]

    def _by_promise(self, rows: Sequence[Values]) -> list[Taper]:
        """One design to a beamwidth factor, with the best as it stands in second place.

        A start scores by its level, its misses and the size of its mainlobe, all in dB, so that a
        wide mainlobe has to earn its place.
        """

        def promise(index: int) -> float:
            area = math.prod(rows[index][key] or math.inf for key in _EXTENTS)
            return sum(self.rank(rows[index])) + 10 * math.log10(area)

        built = [index for index, row in enumerate(rows) if row["efficiency"]]
        if not built:
            raise InputError(
                "focus-range", "no Slepian can be built here to start from; focus farther"
            )
        chosen: dict[float, int] = {}  # one to a beamwidth factor, as neighbours end up alike
        for index in sorted(built, key=promise):
            chosen.setdefault(self.factors[index][0], index)
        first, *rest = chosen.values()
        order = dict.fromkeys([first, min(built, key=lambda index: self.rank(rows[index])), *rest])
        return [Taper("slepian", self.factors[index]) for index in order]

    def attempt(self, start: Taper) -> Taper:
        """The best design on the way from `start` whose mainlobes kept their extent."""
        key = (self.scenario, self.specification, start.spec)
        return parse_taper(self.cache("optimise", key, lambda: self._refine(start).spec))

    def outcome(self, rows: Sequence[Values], tried: Sequence[Taper]) -> Optimised | None:
        """The result, given the attempts so far, or None if another start should be tried."""
        starts = self.starts(rows)
        found = evaluate(self.scenario, tried, memo=self.cache).tapers
        index = min(range(len(found)), key=lambda i: self.rank(found[i].metrics))
        missed, level = self.rank(found[index].metrics)
        beats_the_sweep = (missed, level + _WORTHWHILE_DB) <= min(map(self.rank, rows))
        # Ranked by skirts, the swept Slepians are too easily beaten for that to be a sign.
        is_enough = not missed and beats_the_sweep and not self.specification.is_fair
        if len(tried) < len(starts) and not is_enough:
            return None
        start = evaluate(self.scenario, starts[index], memo=self.cache).tapers[0]
        return Optimised(found[index], self.specification, start)

    def _refine(self, start: Taper) -> Taper:
        first = evaluate(self.scenario, start, memo=self.cache).tapers[0]
        if self.level(first.metrics) is None:
            return start
        growth = self.specification.mainlobe_growth_percent / 100
        goals = [self._goal(allowance) for allowance in sorted({0.1, (0.1 + growth) / 2, growth})]
        path = [
            w
            for goal in goals
            for w in refine(self.scenario.beam, first.weights, first.measurement, goal)
        ]
        # A link keeps 21 bits of each weight, so that is what gets measured.
        tapers = [parse_taper(Taper.from_weights(row, NAME).spec) for row in path]
        designs = [design_taper(taper, self.scenario) for taper in tapers]
        results = measure_designs(
            self.scenario, tapers, designs, ridge=self.needs_ridge, spill=False
        )

        def kept_extent(result: Result) -> bool:
            ratios = ((result.metrics[key] or 0) / (first.metrics[key] or 1) for key in _EXTENTS)
            return all(abs(ratio - 1) <= growth for ratio in ratios)

        return min([first, *filter(kept_extent, results)], key=lambda r: self.rank(r.metrics)).taper

    def _goal(self, growth: float) -> Goal:
        wanted, wavelength_m = self.specification, self.scenario.wavelength_m
        depth = self.bounds.limits.get("beamdepth_m")
        ridge = self.bounds.limits.get("ridge_depth_m")
        return Goal(
            lowered=wanted.minimize,
            range_level=wanted.max_psll_range_db,
            angle_level=wanted.max_psll_angle_db,
            depth=depth and depth / wavelength_m,
            width=wanted.max_beamwidth_deg and math.radians(wanted.max_beamwidth_deg),
            ridge=ridge and ridge / wavelength_m,
            efficiency=wanted.min_efficiency,
            growth=growth,
            range_skirt=wanted.max_skirt_range_db,
            angle_skirt=wanted.max_skirt_angle_db,
            harmless_skirt=CAVEAT_FLOOR_DB if wanted.is_fair else None,
        )

    def advance(self, rows: list[Values], tried: list[Taper]) -> Optimised | None:
        """Take one step, which extends `rows` or `tried`. Gives the result after the last."""
        if len(rows) < len(self.factors):
            batch = self.factors[len(rows) : len(rows) + sweep.step_size(self.scenario)]
            rows += sweep.measure_factors(
                self.scenario, batch, ridge=self.needs_ridge, spill=False, cache=self.cache
            )
            return None
        if len(tried) < len(starts := self.starts(rows)):
            tried.append(self.attempt(starts[len(tried)]))
        return self.outcome(rows, tried)

    def progress(self, rows: Sequence[Values], tried: Sequence[Taper]) -> float:
        """The share of the work done, at most."""
        return 0.7 * len(rows) / len(self.factors) + 0.3 * len(tried) / self.attempts

    def run(self, patience: float | None = None) -> Optimised | float:
        """The result, or the share done after about `patience` seconds of new work.

        A later call with the same memo goes on from there.
        """
        search = replace(self, cache=with_time_limit(patience, self.cache))
        rows: list[Values] = []
        tried: list[Taper] = []
        with suppress(TimeLimitReached):
            while True:
                if found := search.advance(rows, tried):
                    return found
        return self.progress(rows, tried)


def optimize(
    scenario: Scenario,
    specification: Specification,
    progress: Callable[[float], object] | None = None,
) -> Optimised:
    """Find a non-negative taper for the specification. `progress` is called with the share done."""
    search = Optimizer(scenario, specification)
    rows: list[Values] = []
    tried: list[Taper] = []
    while not (found := search.advance(rows, tried)):
        if progress:
            progress(search.progress(rows, tried))
    return found
