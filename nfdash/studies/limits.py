"""A specification's limits, and how a design stands against them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..model.metrics import METRICS, SKIRT_OF, Metric, Values, caveats_of
from ..model.settings.quantities import Distance
from ..model.settings.scenario import Scenario
from ..model.settings.specification import Specification

FAR_OFF_DB = 100.0


def stand_ins(values: Values) -> dict[str, str]:
    """The key of each PSLL that has a caveat or no value, and of the skirt that ranks it."""
    caveats = caveats_of(values)
    return {
        key: SKIRT_OF[key]
        for key in ("psll_range_db", "psll_angle_db")
        if values[SKIRT_OF[key]] is not None and (values[key] is None or key in caveats)
    }


def ranked_value(values: Values, key: str) -> float | None:
    return values.get(stand_ins(values).get(key, key))


@dataclass(frozen=True)
class Limit:
    """One of the user's limits, and the value that a design has. `metric` writes both."""

    key: str
    bound: float
    value: float | None
    metric: Metric
    by_skirt: bool = False

    @property
    def excess(self) -> float:
        """How far the limit is missed, in the key's unit: 0 if met, infinite if undefined."""
        if self.value is None:
            return math.inf
        if self.metric.higher_is_better:
            return max(0.0, self.bound - self.value)
        return max(0.0, self.value - self.bound)

    @property
    def met(self) -> bool:
        return self.excess == 0

    @property
    def shortfall_db(self) -> float:
        """The miss on one scale for all limits: 10 % too wide is 4 dB, 10 % too lossy under 2."""
        if self.met or self.value is None or self.metric.unit == "dB":
            return min(self.excess, FAR_OFF_DB)
        scale = 40 if self.metric.higher_is_better else 100
        return min(scale * abs(math.log10(self.value / self.bound)), FAR_OFF_DB)

    def __str__(self) -> str:
        metric = self.metric
        verdict = "met" if self.met else "missed"
        if 0 < self.excess < math.inf:
            verdict += f" by {metric.scaled(self.excess):.3g}{metric.suffix}"
        sign = "≥" if metric.higher_is_better else "≤"
        limit = f"{sign} {metric.scaled(self.bound):.4g}{metric.suffix}"
        source = " (its skirt)" if self.by_skirt else ""
        return f"{metric.label} {limit}: {verdict}, at {metric.with_unit(self.value)}{source}"


@dataclass(frozen=True)
class Bounds:
    """The limits that are set, by metric key, and how values are read against them.

    If `fair`, a PSLL that has a caveat or no value counts as its skirt. Lengths are written in the
    unit of the `scenario`.
    """

    limits: Mapping[str, float]
    fair: bool = False
    scenario: Scenario | None = None

    def metric(self, key: str) -> Metric:
        return METRICS[key].shown_in(self.scenario) if self.scenario else METRICS[key]

    def counted_key(self, values: Values, key: str) -> str:
        """The metric whose value counts for that one: itself, or its skirt."""
        if self.fair and key in SKIRT_OF:
            return stand_ins(values).get(key, key)
        return key

    def judged(self, values: Values) -> tuple[Limit, ...]:
        found = []
        for key, bound in self.limits.items():
            counted = self.counted_key(values, key)
            found.append(Limit(key, bound, values[counted], self.metric(key), counted != key))
        return tuple(found)

    def keeps(self, values: Values) -> bool:
        return all(limit.met for limit in self.judged(values))


NO_BOUNDS = Bounds({})


def bounds(scenario: Scenario, wanted: Specification) -> Bounds:
    def metres(length: Distance | None) -> float | None:
        return length.metres(scenario.rayleigh_m) if length else None

    every = {
        "psll_range_db": wanted.max_psll_range_db,
        "psll_angle_db": wanted.max_psll_angle_db,
        "beamdepth_m": metres(wanted.max_beamdepth),
        "beamwidth_deg": wanted.max_beamwidth_deg,
        "ridge_depth_m": metres(wanted.max_ridge_depth),
        "efficiency": wanted.min_efficiency,
        "skirt_range_db": wanted.max_skirt_range_db,
        "skirt_angle_db": wanted.max_skirt_angle_db,
    }
    limits = {key: bound for key, bound in every.items() if bound is not None}
    return Bounds(limits, wanted.is_fair, scenario)
