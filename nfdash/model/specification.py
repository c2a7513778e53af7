"""What the optimiser lowers, the limits that it keeps, and whether a design meets them.

A Specification holds the user's settings. `bounds` turns them into limits on metrics for one
scenario, and a SpecificationCheck reports how an evaluated taper stands against those limits.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .metrics import METRICS, SKIRT_OF, Metric, Values, caveats_of, json_values
from .parameters import ParameterSet, document_parameters, parameter
from .result import Result
from .scenario import Scenario
from .units import DEGREES, PERCENT, Choice, Distance, Length, Number

FAR_OFF_DB = 100.0  # No missed limit counts for more than this.
_ALWAYS_REPORTED = ("skirt_range_db", "skirt_angle_db", "spill_db", "efficiency")
_HALF_POWER_DB = -3.0
_SAME_LEVEL_DB = 0.005  # A skirt this close to the PSLL is that same sidelobe.
_TILTED_RATIO = 2.0  # A ridge this many times the beamdepth makes the beamdepth misleading.


@document_parameters
@dataclass(frozen=True)
class Specification(ParameterSet):
    """What the optimiser lowers, and the limits that it must keep.

    Pass it to `optimize`. Each setting takes a number, in the unit that its name ends in, or text
    with a unit. A depth given as a number is in metres. None means that there is no such limit.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    objective : str
        The key of the metric that is lowered, "psll_range_db" or "psll_angle_db".

    Raises
    ------
    InputError
        If a setting is outside its limits.

    Examples
    --------
    >>> from nfdash import Specification
    >>> specification = Specification(max_psll_angle_db=-20, min_efficiency="60%")
    >>> specification.objective, specification.min_efficiency
    ('psll_range_db', 0.6)
    """

    minimize: str = parameter(
        "minimize",
        "Minimise PSLL in",
        Choice({"range": "Range", "angle": "Angle"}),
        "range",
        "The cut whose peak sidelobe is lowered.",
        version=1,
        section="design",
    )
    max_psll_angle_db: float | None = parameter(
        "max-psll-angle",
        "Max angle PSLL",
        Number(-120, 0, "dB"),
        None,
        "Highest peak sidelobe allowed in angle.",
        version=1,
        section="design",
    )
    max_psll_range_db: float | None = parameter(
        "max-psll-range",
        "Max range PSLL",
        Number(-120, 0, "dB"),
        None,
        "Highest peak sidelobe allowed in range.",
        version=1,
        section="design",
    )
    max_beamdepth: Distance | None = parameter(
        "max-beamdepth",
        "Max beamdepth",
        Length(),
        None,
        "Deepest half-power beam on the range cut.",
        version=1,
        section="design",
    )
    max_beamwidth_deg: float | None = parameter(
        "max-beamwidth",
        "Max beamwidth",
        Number(0.001, 180, "°", DEGREES),
        None,
        "Widest half-power beam.",
        version=1,
        section="design",
    )
    max_ridge_depth: Distance | None = parameter(
        "max-ridge-depth",
        "Max ridge depth",
        Length(),
        None,
        "Deepest half-power beam along its own axis.",
        version=1,
        section="design",
    )
    min_efficiency: float | None = parameter(
        "min-efficiency",
        "Min efficiency",
        Number(0, 1, units=PERCENT),
        None,
        "Least share of the untapered gain to keep.",
        version=1,
        section="design",
    )
    mainlobe_growth_percent: float = parameter(
        "mainlobe-growth",
        "Mainlobe growth",
        Number(10, 100, "%"),
        10.0,
        "How far each mainlobe extent may move from the starting design's.",
        version=1,
        section="design",
    )
    max_skirt_range_db: float | None = parameter(
        "max-skirt-range",
        "Max range skirt",
        Number(-120, 0, "dB"),
        None,
        "Highest gain allowed in range beyond three half-power offsets.",
        version=2,
        section="design",
    )
    max_skirt_angle_db: float | None = parameter(
        "max-skirt-angle",
        "Max angle skirt",
        Number(-120, 0, "dB"),
        None,
        "Highest gain allowed in angle beyond three half-power offsets.",
        version=2,
        section="design",
    )
    fair: str = parameter(
        "fair",
        "Count skirts",
        Choice({"auto": "Auto", "on": "On", "off": "Off"}),
        "auto",
        "In the aim and in the limits, count a PSLL as its skirt if that is higher, or if the PSLL "
        "has no value. Auto is on in the dashboard and off elsewhere.",
        version=3,
        section=None,
    )

    @property
    def objective(self) -> str:
        """The key of the metric to lower."""
        return f"psll_{self.minimize}_db"

    @property
    def is_fair(self) -> bool:
        return self.fair == "on"

    def fair_unless_off(self) -> "Specification":
        """Return the specification with `fair` on, unless it was turned off."""
        return replace(self, fair="on") if self.fair == "auto" else self


def skirt_substitutes(values: Values) -> dict[str, str]:
    """Map the key of each PSLL that has a caveat or no value to that of the skirt that ranks it."""
    caveats = caveats_of(values)
    return {
        key: SKIRT_OF[key]
        for key in ("psll_range_db", "psll_angle_db")
        if values[SKIRT_OF[key]] is not None and (values[key] is None or key in caveats)
    }


def ranked_value(values: Values, key: str) -> float | None:
    """Return a metric's value, or its skirt's if it is a PSLL with a caveat or no value."""
    return values.get(skirt_substitutes(values).get(key, key))


@dataclass(frozen=True)
class Limit:
    """One of the user's limits, and the value that a design has. `metric` formats both."""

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
        """The miss on one scale for all limits.

        A beam 10 % too wide counts as 4 dB, and an efficiency 10 % too low as under 2 dB.
        """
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

    If `fair`, a PSLL counts as its skirt if that is higher, or if the PSLL has no value. The skirt
    counts even when it is too low for a caveat, as a search would otherwise park it just under that
    level and hide its sidelobes there. Lengths are written in the unit of the `scenario`.
    """

    limits: Mapping[str, float]
    fair: bool = False
    scenario: Scenario | None = None

    def metric(self, key: str) -> Metric:
        return METRICS[key].shown_in(self.scenario) if self.scenario else METRICS[key]

    def counted_key(self, values: Values, key: str) -> str:
        """Return the key of the metric that counts for this one: its own, or its skirt's."""
        if not self.fair or key not in SKIRT_OF or (skirt := values[SKIRT_OF[key]]) is None:
            return key
        level = values[key]
        return SKIRT_OF[key] if level is None or skirt > level + _SAME_LEVEL_DB else key

    def judged(self, values: Values) -> tuple[Limit, ...]:
        """Return each limit, with the value that counts against it."""
        limits = []
        for key, bound in self.limits.items():
            counted = self.counted_key(values, key)
            limits.append(Limit(key, bound, values[counted], self.metric(key), counted != key))
        return tuple(limits)

    def keeps(self, values: Values) -> bool:
        return all(limit.met for limit in self.judged(values))


NO_BOUNDS = Bounds({})


def bounds(scenario: Scenario, specification: Specification) -> Bounds:
    """Return the specification's limits by metric key, with lengths in metres for this scenario."""

    def metres(length: Distance | None) -> float | None:
        return scenario.metres(length) if length else None

    by_metric = {
        "psll_range_db": specification.max_psll_range_db,
        "psll_angle_db": specification.max_psll_angle_db,
        "beamdepth_m": metres(specification.max_beamdepth),
        "beamwidth_deg": specification.max_beamwidth_deg,
        "ridge_depth_m": metres(specification.max_ridge_depth),
        "efficiency": specification.min_efficiency,
        "skirt_range_db": specification.max_skirt_range_db,
        "skirt_angle_db": specification.max_skirt_angle_db,
    }
    limits = {key: bound for key, bound in by_metric.items() if bound is not None}
    return Bounds(limits, specification.is_fair, scenario)


@dataclass(frozen=True)
class SpecificationCheck:
    """An evaluated taper, judged in its own scenario. It needs a full result, not a preview."""

    result: Result
    specification: Specification

    @property
    def objective(self) -> str:
        return self.specification.objective

    @property
    def limits(self) -> tuple[Limit, ...]:
        return bounds(self.result.scenario, self.specification).judged(self.result.metrics)

    @property
    def level(self) -> float | None:
        """The level to be lowered, in dB: the PSLL, or its skirt where that counts instead."""
        return self.result.metrics[self._counted_key(self.result)]

    def _counted_key(self, result: Result) -> str:
        limits = bounds(result.scenario, self.specification)
        return limits.counted_key(result.metrics, self.objective)

    @property
    def met(self) -> bool:
        return self.level is not None and all(limit.met for limit in self.limits)

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the beam, though its levels and limits may not show it."""
        values, warnings = self.result.metrics, []
        for cut in ("range", "angle"):
            skirt = values[f"skirt_{cut}_db"]
            if caveat := self.result.caveats.get(f"psll_{cut}_db"):
                warnings.append(caveat)
            elif values[f"psll_{cut}_db"] is None and skirt is not None:
                warnings.append(f"the {cut} cut has no sidelobe, but a skirt at {skirt:z.1f} dB")
        ridge, depth = values["ridge_depth_m"], values["beamdepth_m"]
        if ridge == math.inf:
            warnings.append("the beam never falls to half power along its own axis")
        elif ridge and depth and ridge > _TILTED_RATIO * depth:
            warnings.append(
                f"the beam is tilted, and {ridge / depth:.1f} times as deep as on the cut"
            )
        if (spill := values["spill_db"]) is not None and spill > _HALF_POWER_DB:
            warnings.append(f"it reaches {spill:z.1f} dB outside the focal box")
        return warnings

    @property
    def clean(self) -> bool:
        return self.met and not self.warnings

    @property
    def verdict(self) -> str:
        if self.level is None:
            return "There is no sidelobe to lower here."
        if not self.met:
            return self._missed_text
        if not self.warnings:
            return "All limits are met." if self.limits else "No limits were set."
        if not self.limits:
            return "No limits were set, and the beam pays for its level: see the warnings."
        return "The design keeps your limits, but has faults they do not cover: see the warnings."

    @property
    def _missed_text(self) -> str:
        return "This design misses the present limits."

    def _level_text(self, result: Result) -> str:
        key = self._counted_key(result)
        text = METRICS[key].format(result.metrics[key])
        return text if key == self.objective else f"{text} (its skirt)"

    @property
    def _headline(self) -> str:
        return f"{METRICS[self.objective].heading}: {self._level_text(self.result)}"

    def summary(self) -> list[str]:
        """Return lines of text for the level, each limit, what the design costs, and warnings."""
        lines = [self._headline]
        if self.level is None:
            lines.append(f"Nothing to lower: {self.result.undefined[self.objective]}")
        price = ", ".join(
            f"{METRICS[key].label.lower()} {METRICS[key].with_unit(self.result.metrics[key])}"
            for key in _ALWAYS_REPORTED
        )
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return [*lines, *map(str, self.limits), f"Its price: {price}", *warnings]


@dataclass(frozen=True)
class Optimised(SpecificationCheck):
    """The design that the optimiser found, and the Slepian from which it started."""

    start: Result

    @property
    def _missed_text(self) -> str:
        return "The limits cannot all be met. This is the nearest design found."

    @property
    def _headline(self) -> str:
        before = f"{self._level_text(self.start)} for {self.start.taper.label}"
        return f"{super()._headline}, from {before}"

    def to_dict(self) -> dict[str, Any]:
        data = {
            "minimize": self.objective,
            "met": self.met,
            "warnings": self.warnings,
            "limits": [_limit_data(limit) for limit in self.limits],
            "start": {"taper": self.start.taper.spec, "metrics": json_values(self.start.metrics)},
        }
        if self.specification.is_fair:
            data |= {"fair": True, "level_db": self.level}
        return data


def _limit_data(limit: Limit) -> dict[str, Any]:
    numbers = {"limit": limit.bound, "value": limit.value, "missed_by": limit.excess}
    data: dict[str, Any] = {"metric": limit.key, "met": limit.met, **json_values(numbers)}
    if limit.by_skirt:
        data["by_skirt"] = True
    return data
