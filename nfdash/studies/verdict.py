"""How a design stands against a specification, in words and as data."""

import math
from dataclasses import dataclass
from typing import Any

from ..model.evaluation import Result
from ..model.metrics import METRICS, json_values
from ..model.settings.specification import Specification
from .limits import Limit, bounds

_ALWAYS_REPORTED = ("skirt_range_db", "skirt_angle_db", "spill_db", "efficiency")
_HALF_POWER_DB = -3.0
_TILTED = 2.0  # a ridge this many times the beamdepth makes the beamdepth misleading


@dataclass(frozen=True)
class Verdict:
    """Any evaluated taper, judged in its own scenario. It needs a full result, not a preview's."""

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
        """The level that is to be lowered, as it counts."""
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
        values, found = self.result.metrics, []
        for cut in ("range", "angle"):
            skirt = values[f"skirt_{cut}_db"]
            if caveat := self.result.caveats.get(f"psll_{cut}_db"):
                found.append(caveat)
            elif values[f"psll_{cut}_db"] is None and skirt is not None:
                found.append(f"the {cut} cut has no sidelobe, but a skirt at {skirt:z.1f} dB")
        ridge, depth = values["ridge_depth_m"], values["beamdepth_m"]
        if ridge == math.inf:
            found.append("the beam never falls to half power along its own axis")
        elif ridge and depth and ridge > _TILTED * depth:
            found.append(f"the beam is tilted, and {ridge / depth:.1f} times as deep as on the cut")
        if (spill := values["spill_db"]) is not None and spill > _HALF_POWER_DB:
            found.append(f"it reaches {spill:z.1f} dB outside the focal box")
        return found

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
        """The level, each limit, the price that was paid, and any warnings."""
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
class Optimised(Verdict):
    """The design that the optimiser found, and the Slepian that it grew from."""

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
