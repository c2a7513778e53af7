"""The parameters of real hardware: its steps, its random errors and thinning."""

from dataclasses import dataclass

from .packing import MAX_COUNT
from .parameters import Group, parameter
from .quantities import DEGREES, Choice, Number


@dataclass(frozen=True)
class Hardware(Group):
    """How a real array departs from the ideal. Everything is off by default."""

    phase_bits: int | None = parameter(
        "phase-bits",
        "Phase bits",
        Number(1, 16, whole=True),
        None,
        "Resolution of the phase shifters.",
        version=1,
    )
    attenuator_step_db: float | None = parameter(
        "attenuator-step",
        "Attenuator step",
        Number(0.01, 20, "dB"),
        None,
        "Resolution of the attenuators.",
        version=1,
    )
    attenuator_range_db: float | None = parameter(
        "attenuator-range",
        "Attenuator range",
        Number(0.1, 120, "dB"),
        None,
        "The most that an attenuator can take off.",
        version=1,
    )
    amplitude_error_db: float = parameter(
        "amplitude-error",
        "Amplitude error",
        Number(0, 6, "dB"),
        0.0,
        "RMS of each element's random amplitude error.",
        version=1,
    )
    phase_error_deg: float = parameter(
        "phase-error",
        "Phase error",
        Number(0, 60, "°", DEGREES),
        0.0,
        "RMS of each element's random phase error.",
        version=1,
    )
    dead_percent: float = parameter(
        "dead-percent",
        "Dead elements",
        Number(0, 50, "%"),
        0.0,
        "Each element's chance of having failed.",
        version=1,
    )
    trials: int = parameter(
        "trials",
        "Trials",
        Number(10, 1000, whole=True),
        200,
        "Monte Carlo trials for errors and failures.",
        version=1,
    )
    keep_elements: int | None = parameter(
        "keep-elements",
        "Keep elements",
        Number(1, MAX_COUNT, whole=True),
        None,
        "Thin the array to this many equal elements, with a density that follows the taper.",
        version=1,
    )
    thinning: str = parameter(
        "thinning",
        "Thinning",
        Choice({"even": "Even", "random": "Random"}),
        "even",
        "Cumulative rounding, or the best of many random draws.",
        version=1,
    )
    draws: int = parameter(
        "draws",
        "Draws",
        Number(1, 1000, whole=True),
        100,
        "Random thinnings to choose the best from.",
        version=1,
    )
    seed: int = parameter(
        "seed",
        "Seed",
        Number(0, 2**32 - 1, whole=True),
        0,
        "The same seed gives the same draw.",
        version=1,
    )

    @property
    def has_errors(self) -> bool:
        return bool(self.amplitude_error_db or self.phase_error_deg or self.dead_percent)

    @property
    def changes_weights(self) -> bool:
        attenuators = self.attenuator_step_db or self.attenuator_range_db
        return bool(self.phase_bits or attenuators or self.keep_elements)
