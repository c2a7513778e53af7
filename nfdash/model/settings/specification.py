"""The parameters of the optimiser: its aim and its limits."""

from dataclasses import dataclass, replace

from .parameters import Group, parameter
from .quantities import DEGREES, PERCENT, Choice, Distance, Length, Number


@dataclass(frozen=True)
class Specification(Group):
    """What the optimiser lowers, and the limits it must keep."""

    minimize: str = parameter(
        "minimize",
        "Minimise PSLL in",
        Choice({"range": "Range", "angle": "Angle"}),
        "range",
        "The cut whose peak sidelobe is lowered.",
        version=1,
    )
    max_psll_angle_db: float | None = parameter(
        "max-psll-angle",
        "Max angle PSLL",
        Number(-120, 0, "dB"),
        None,
        "Highest peak sidelobe allowed in angle.",
        version=1,
    )
    max_psll_range_db: float | None = parameter(
        "max-psll-range",
        "Max range PSLL",
        Number(-120, 0, "dB"),
        None,
        "Highest peak sidelobe allowed in range.",
        version=1,
    )
    max_beamdepth: Distance | None = parameter(
        "max-beamdepth",
        "Max beamdepth",
        Length(),
        None,
        "Deepest half-power beam on the range cut.",
        version=1,
    )
    max_beamwidth_deg: float | None = parameter(
        "max-beamwidth",
        "Max beamwidth",
        Number(0.001, 180, "°", DEGREES),
        None,
        "Widest half-power beam.",
        version=1,
    )
    max_ridge_depth: Distance | None = parameter(
        "max-ridge-depth",
        "Max ridge depth",
        Length(),
        None,
        "Deepest half-power beam along its own axis.",
        version=1,
    )
    min_efficiency: float | None = parameter(
        "min-efficiency",
        "Min efficiency",
        Number(0, 1, units=PERCENT),
        None,
        "Least share of the untapered gain to keep.",
        version=1,
    )
    mainlobe_growth_percent: float = parameter(
        "mainlobe-growth",
        "Mainlobe growth",
        Number(10, 100, "%"),
        10.0,
        "How far each mainlobe extent may move from the starting design's.",
        version=1,
    )
    max_skirt_range_db: float | None = parameter(
        "max-skirt-range",
        "Max range skirt",
        Number(-120, 0, "dB"),
        None,
        "Highest gain allowed in range beyond three half-power offsets.",
        version=2,
    )
    max_skirt_angle_db: float | None = parameter(
        "max-skirt-angle",
        "Max angle skirt",
        Number(-120, 0, "dB"),
        None,
        "Highest gain allowed in angle beyond three half-power offsets.",
        version=2,
    )
    fair: str = parameter(
        "fair",
        "Count skirts",
        Choice({"auto": "Auto", "on": "On", "off": "Off"}),
        "auto",
        "Count a PSLL that has a caveat, or no value, as its skirt, in the aim and in the limits. "
        "Auto is on in the dashboard and off elsewhere.",
        version=3,
    )

    @property
    def objective(self) -> str:
        """The key of the metric to lower."""
        return f"psll_{self.minimize}_db"

    @property
    def is_fair(self) -> bool:
        return self.fair == "on"

    def fair_unless_off(self) -> "Specification":
        """The same, with "auto" taken as on."""
        return replace(self, fair="on") if self.fair == "auto" else self
