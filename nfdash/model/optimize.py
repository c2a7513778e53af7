"""Design to a specification: sweep the Slepians, refine the best of them, and rank the results.

The work comes in short steps that go through the cache, so the page can spread it over several
requests. Every number that is ranked or reported comes from the ordinary metrics.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..core.minimax import Goal, refine
from . import sweep
from .caching import Cache, TimeLimitReached, no_cache
from .evaluation import evaluate, measure_designs
from .metrics import Values
from .result import Result
from .scenario import SHAPE_NAMES, Scenario
from .specification import FAR_OFF_DB, Bounds, Limit, Optimised, Specification, bounds
from .tapers import Taper, design_taper, parse_taper
from .units import InputError

NAME = "Optimised"
_EXTENTS = ("mainlobe_range_m", "mainlobe_angle_deg")
_WORTHWHILE_DB = 1.0  # No further start is tried once the best Slepian is beaten by this much.
_SWEPT_UP_TO = ((256, 400), (512, 100), (1024, 25))  # Up to N elements, sweep this many designs.
_MIN_SWEPT = 9
_FAIR_STARTS = 2


def unsupported_reason(scenario: Scenario) -> str | None:
    """Return why the optimiser cannot work on this array, or None if it can."""
    if scenario.shape == "line":
        return sweep.unsupported_reason(scenario)  # The search starts from Slepians.
    return f"the optimiser shapes the taper of a line, and this is {SHAPE_NAMES[scenario.shape]}"


@dataclass(frozen=True)
class Optimizer:
    """One search. Its state is the swept metrics, `rows`, and the refined tapers, `tried`."""

    scenario: Scenario
    specification: Specification
    cache: Cache = no_cache

    def __post_init__(self) -> None:
        if self.scenario.shape == "line":
            sweep.check(self.scenario)
        elif reason := unsupported_reason(self.scenario):
            raise InputError("optimize", reason)

    @cached_property
    def bounds(self) -> Bounds:
        return bounds(self.scenario, self.specification)

    @property
    def objective(self) -> str:
        return self.specification.objective

    @property
    def factors(self) -> list[sweep.Factors]:
        """The factors to sweep: the whole grid up to N = 256, and a coarser part beyond that."""
        for elements, designs in _SWEPT_UP_TO:
            if self.scenario.elements <= elements:
                return sweep.GRID[:designs]
        return sweep.GRID[:_MIN_SWEPT]

    @property
    def attempts(self) -> int:
        """The largest number of starting designs that are refined."""
        usual = 4 if self.scenario.beam.aperture <= 256 else 2
        return usual + _FAIR_STARTS if self.specification.is_fair else usual

    @property
    def needs_ridge(self) -> bool:
        return self.specification.max_ridge_depth is not None

    def limits(self, values: Values) -> tuple[Limit, ...]:
        return self.bounds.judged(values)

    def level(self, values: Values) -> float | None:
        """Return the level to minimise in dB, which in a fair search may be the skirt's."""
        return values[self.bounds.counted_key(values, self.objective)]

    def rank(self, values: Values) -> tuple[float, float]:
        """Return a sort key: how far the limits are missed, then the level. Lower is better."""
        level = self.level(values)
        missed = sum(limit.shortfall_db for limit in self.limits(values))
        return (missed + FAR_OFF_DB, 0.0) if level is None else (missed, level)

    def starts(self, rows: Sequence[Values]) -> list[Taper]:
        """The swept designs to refine, in order. The best as it stands is always among them.

        Refining can lower a skirt a long way, so a fair search also tries the starts that their
        plain PSLLs recommend.
        """
        starts = self._ranked_starts(rows)
        if self.specification.is_fair:
            plain = Optimizer(self.scenario, replace(self.specification, fair="off"))
            starts = list(dict.fromkeys([*starts[:_FAIR_STARTS], *plain.starts(rows), *starts]))
        return starts[: self.attempts]

    def _ranked_starts(self, rows: Sequence[Values]) -> list[Taper]:
        """Return one design for each beamwidth factor, with the best unrefined design second.

        A start's score is the sum of its level, its shortfalls and its mainlobe's area, all in dB,
        so a wide mainlobe must bring a lower level.
        """

        def score(index: int) -> float:
            area = math.prod(rows[index][key] or math.inf for key in _EXTENTS)
            return sum(self.rank(rows[index])) + 10 * math.log10(area)

        built = [index for index, row in enumerate(rows) if row["efficiency"]]
        if not built:
            raise InputError(
                "focus-range", "no Slepian can be built here to start from; focus farther"
            )
        chosen: dict[float, int] = {}  # Neighbouring depth factors refine to the same design.
        for index in sorted(built, key=score):
            chosen.setdefault(self.factors[index][0], index)
        first, *rest = chosen.values()
        order = dict.fromkeys([first, min(built, key=lambda index: self.rank(rows[index])), *rest])
        return [Taper("slepian", self.factors[index]) for index in order]

    def attempt(self, start: Taper) -> Taper:
        """Refine `start`, and return the best iterate whose mainlobes kept their extent."""
        key = (self.scenario, self.specification, start.spec)
        return parse_taper(self.cache("optimise", key, lambda: self._refine(start).spec))

    def outcome(self, rows: Sequence[Values], tried: Sequence[Taper]) -> Optimised | None:
        """Return the result of the attempts so far, or None if another start should be tried."""
        starts = self.starts(rows)
        results = evaluate(self.scenario, tried, memo=self.cache).tapers
        index = min(range(len(results)), key=lambda i: self.rank(results[i].metrics))
        missed, level = self.rank(results[index].metrics)
        beats_the_sweep = (missed, level + _WORTHWHILE_DB) <= min(map(self.rank, rows))
        # A fair search ranks by skirts, where beating the sweep is too easy to justify stopping.
        is_enough = not missed and beats_the_sweep and not self.specification.is_fair
        if len(tried) < len(starts) and not is_enough:
            return None
        start = evaluate(self.scenario, starts[index], memo=self.cache).tapers[0]
        return Optimised(results[index], self.specification, start)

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
        keys = sweep.metric_keys(ridge=self.needs_ridge, spill=False)
        results = measure_designs(self.scenario, tapers, designs, keys=keys)

        def kept_extent(result: Result) -> bool:
            ratios = ((result.metrics[key] or 0) / (first.metrics[key] or 1) for key in _EXTENTS)
            return all(abs(ratio - 1) <= growth for ratio in ratios)

        return min([first, *filter(kept_extent, results)], key=lambda r: self.rank(r.metrics)).taper

    def _goal(self, growth: float) -> Goal:
        specification, wavelength_m = self.specification, self.scenario.wavelength_m
        depth = self.bounds.limits.get("beamdepth_m")
        ridge = self.bounds.limits.get("ridge_depth_m")
        return Goal(
            lowered=specification.minimize,
            range_level=specification.max_psll_range_db,
            angle_level=specification.max_psll_angle_db,
            depth=depth and depth / wavelength_m,
            width=specification.max_beamwidth_deg and math.radians(specification.max_beamwidth_deg),
            ridge=ridge and ridge / wavelength_m,
            efficiency=specification.min_efficiency,
            growth=growth,
            range_skirt=specification.max_skirt_range_db,
            angle_skirt=specification.max_skirt_angle_db,
            counts_skirts=specification.is_fair,
        )

    def advance(self, rows: list[Values], tried: list[Taper]) -> Optimised | None:
        """Take one step, which extends `rows` or `tried`. The last step returns the result."""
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
        """Return the fraction of the work done, assuming that every start will be tried."""
        return 0.7 * len(rows) / len(self.factors) + 0.3 * len(tried) / self.attempts

    def run(self, on_progress: Callable[[float], object] | None = None) -> Optimised:
        """Take every step, and return the result.

        Raises TimeLimitReached if the cache has a time limit that runs out.
        """
        rows: list[Values] = []
        tried: list[Taper] = []
        try:
            while not (result := self.advance(rows, tried)):
                if on_progress:
                    on_progress(self.progress(rows, tried))
        except TimeLimitReached:
            raise TimeLimitReached(self.progress(rows, tried)) from None
        return result


def optimize(
    scenario: Scenario,
    specification: Specification,
    progress: Callable[[float], object] | None = None,
) -> Optimised:
    """Find a non-negative taper for a line array that meets a specification.

    The search sweeps the Slepian's two factors, and then refines the most promising designs. It is
    a local search, and the same inputs always give the same result.

    Parameters
    ----------
    scenario : Scenario
        The array and its focus. The array must be a line, with a finite focus within ±80°.
    specification : Specification
        The sidelobe level to minimise, and the limits to keep.
    progress : callable, optional
        It is called after each step with the fraction of the work done, from 0 to 1.

    Returns
    -------
    Optimised
        `result` is the best design, with its taper, weights and metrics. `met` says whether it
        keeps every limit. If no design does, the closest one is returned. `start` is the Slepian
        that it was refined from, `level` is the sidelobe level reached, and `warnings` says what
        the beam paid for it. Each of `limits` has `key`, `bound`, `value`, `met` and `excess`.

    Raises
    ------
    InputError
        If the array is not a line, or no Slepian can be built to start from.

    Examples
    --------
    >>> from nfdash import Scenario, Specification, optimize
    >>> scenario = Scenario(16, focus_range="0.1RD")
    >>> best = optimize(scenario, Specification("angle", min_efficiency=0.6))
    >>> best.met
    True
    >>> best.result.weights.shape
    (16,)
    """
    return Optimizer(scenario, specification).run(progress)
