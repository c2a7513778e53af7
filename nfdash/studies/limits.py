"""A specification's limits, and how a design stands against them."""

import math
from dataclasses import dataclass

from ..model.metrics import METRICS, Values
from ..model.settings.quantities import Distance
from ..model.settings.scenario import Scenario
from ..model.settings.specification import Specification

FAR_OFF_DB = 100.0

Bounds = dict[str, float]


@dataclass(frozen=True)
class Limit:
    """One of the user's limits, and the value that a design has."""

    key: str
    bound: float
    value: float | None

    @property
    def excess(self) -> float:
        """How far the limit is missed, in the metric's unit: 0 if met, infinite if undefined."""
        if self.value is None:
            return math.inf
        return max(
            0.0, (self.bound - self.value) * (1 if METRICS[self.key].higher_is_better else -1)
        )

    @property
    def met(self) -> bool:
        return self.excess == 0

    @property
    def shortfall_db(self) -> float:
        """The miss on one scale for all limits: 10 % too wide is 4 dB, 10 % too lossy under 2."""
        if self.met or self.value is None or METRICS[self.key].unit == "dB":
            return min(self.excess, FAR_OFF_DB)
        scale = 40 if self.key == "efficiency" else 100
        return min(scale * abs(math.log10(self.value / self.bound)), FAR_OFF_DB)

    def __str__(self) -> str:
        metric, verdict = METRICS[self.key], "met" if self.met else "missed"
        if 0 < self.excess < math.inf:
            verdict += f" by {self.excess:.3g}{metric.suffix}"
        limit = f"{'≥' if metric.higher_is_better else '≤'} {self.bound:.4g}{metric.suffix}"
        return f"{metric.label} {limit}: {verdict}, at {metric.with_unit(self.value)}"


def bounds(scenario: Scenario, wanted: Specification) -> Bounds:
    """The limits that are set, by metric key and in that metric's unit."""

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
    return {key: bound for key, bound in every.items() if bound is not None}


def judged(values: Values, limits: Bounds) -> tuple[Limit, ...]:
    return tuple(Limit(key, bound, values[key]) for key, bound in limits.items())


def keeps(values: Values, limits: Bounds | None) -> bool:
    return all(limit.met for limit in judged(values, limits or {}))
