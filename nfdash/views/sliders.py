"""How each parameter that has a slider is laid along it."""

import math
from dataclasses import dataclass, replace

from ..core import closed_forms
from ..model.families import FAMILIES
from ..model.settings.checks import FOCUS_LIMITS_RD, MAX_BAND_SHARE, MAX_ELEMENTS, MAX_SIDE
from ..model.settings.fitting import most_elements
from ..model.settings.quantities import rounded
from ..model.settings.scenario import Scenario

_SQUEEZE = 4  # how much less travel a value gets past the knee

MAIN = (
    "elements",
    "frequency",
    "focus-range",
    "focus-angle",
    "beamwidth-factor",
    "beamdepth-factor",
)


@dataclass(frozen=True)
class Scale:
    """A position is the value, or its logarithm to `base`, squeezed past the position `knee`.

    `tour` is the part that Play sweeps.
    """

    low: float
    high: float
    step: float
    tour: tuple[float, float]
    base: int | None = None
    knee: float = math.inf

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        place = math.log(value, self.base) if self.base else value
        return round(place - max(place - self.knee, 0) * (1 - 1 / _SQUEEZE), 6)

    @property
    def ends(self) -> tuple[float, float]:
        """Whole steps that cover the limits, so that round values lie on the steps."""
        low, high = (round(self.position(end) / self.step, 3) for end in (self.low, self.high))
        return round(math.floor(low) * self.step, 6), round(math.ceil(high) * self.step, 6)

    @property
    def tour_text(self) -> str:
        return ",".join(str(self.position(end)) for end in self.tour)

    def value(self, position: float) -> float:
        position += max(position - self.knee, 0) * (_SQUEEZE - 1)
        value = (
            rounded(self.base**position, 4 if self.base == 2 else 3)
            if self.base
            else round(position, 6)
        )
        return min(max(value, self.low), self.high)


# Ranges are in Rayleigh distances, and the bandwidth is a share of the carrier.
SLIDERS = {
    "elements": Scale(4, MAX_ELEMENTS, 1 / 16, (32, 256), base=2),
    "frequency": Scale(1e9, 300e9, 0.01, (3e9, 100e9), base=10),
    "focus-range": Scale(*FOCUS_LIMITS_RD, 0.02, (0.005, 0.5), base=10),
    "focus-angle": Scale(-80, 80, 0.5, (-60, 60)),
    "beamwidth-factor": Scale(0.1, 50, 0.01, (1, 20), base=10),
    "beamdepth-factor": Scale(0.1, 500, 0.02, (0.5, 15), base=10, knee=1.2),
    "spacing": Scale(0.1, 2, 0.01, (0.5, 2)),
    "user-range": Scale(*FOCUS_LIMITS_RD, 0.01, (0.005, 0.05), base=10),
    "user-angle": Scale(-90, 90, 0.1, (-10, 10)),
    "snr": Scale(-30, 60, 1, (-10, 40)),
    "quiet-efficiency": Scale(0.01, 1, 0.01, (0.3, 0.9)),
    "quiet-guard": Scale(0, 40, 0.5, (0, 12)),
    "rows": Scale(1, MAX_SIDE, 1 / 16, (1, 32), base=2),
    "focus-elevation": Scale(-80, 80, 0.5, (-45, 45)),
    "element-exponent": Scale(0, 20, 0.1, (0, 4)),
    "bandwidth": Scale(0, MAX_BAND_SHARE, 0.002, (0, 0.1)),
    "band-offset": Scale(-1, 1, 0.05, (-1, 1)),
}


def scale_of(name: str, scenario: Scenario, max_elements: int = MAX_ELEMENTS) -> Scale:
    """A slider's scale, with the ends that the medium, the array and the host give it."""
    scale = SLIDERS[name]
    if name == "frequency" and scenario.medium.usual_hz != (scale.low, scale.high):
        low, high = scenario.medium.usual_hz
        return replace(scale, low=low, high=high, tour=(low, high))
    if name == "elements":
        return replace(scale, high=most_elements(scenario.rows, max_elements))
    return scale


def depth_saturation(scenario: Scenario) -> float | None:
    """The beamdepth factor at which the Slepian's region reaches the far end of the range cut.

    A larger one only moves the region's near edge, which hardly changes the taper. None means
    that no factor on the slider gets there, or that this array has no Slepian.
    """
    if FAMILIES["slepian"].refusal(scenario):
        return None
    beam, scale = scenario.beam, SLIDERS["beamdepth-factor"]
    factor = closed_forms.depth_limit(beam) * (1 / beam.focus_range - 1 / beam.range_limits[1])
    return max(rounded(factor, 3), scale.low) if factor < scale.high else None
