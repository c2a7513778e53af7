"""Everything that a link holds: the settings, the tapers, and what is on show."""

from dataclasses import dataclass, field

from ..model.settings.hardware import Hardware
from ..model.settings.parameters import Group, Parameter, parameters_of
from ..model.settings.scenario import Scenario
from ..model.settings.specification import Specification
from ..model.settings.taper_parameters import (
    DEPTH_FACTOR,
    QUIET_EFFICIENCY,
    QUIET_GUARD,
    QUIET_KIND,
    WIDTH_FACTOR,
)
from ..model.tapers import DEFAULT_SPECS, MAX_TAPERS, Taper, parse_taper
from .display import Display

GROUPS: dict[str, type[Group]] = {
    "scenario": Scenario,
    "hardware": Hardware,
    "specification": Specification,
    "display": Display,
}
PARAMETERS: dict[str, Parameter] = {
    p.name: p for group in GROUPS.values() for p in parameters_of(group)
}
# These belong to the live tapers, so a link holds them in their SPECs.
TAPER_PARAMETERS = {
    item.name: item
    for item in (WIDTH_FACTOR, DEPTH_FACTOR, QUIET_KIND, QUIET_EFFICIENCY, QUIET_GUARD)
}
ALL_PARAMETERS = PARAMETERS | TAPER_PARAMETERS
GROUP_OF = {item.name: key for key, group in GROUPS.items() for item in parameters_of(group)}


def _last(matches: list[bool]) -> int | None:
    return max((index for index, match in enumerate(matches) if match), default=None)


@dataclass(frozen=True)
class View:
    scenario: Scenario = field(default_factory=Scenario)
    hardware: Hardware = field(default_factory=Hardware)
    specification: Specification = field(default_factory=Specification)
    display: Display = field(default_factory=Display)
    tapers: tuple[Taper, ...] = tuple(map(parse_taper, DEFAULT_SPECS))

    @property
    def selected(self) -> int:
        """The index of the taper on the map: the last one unless another was chosen."""
        return min(self.display.selected or MAX_TAPERS, len(self.tapers)) - 1

    @property
    def live(self) -> int | None:
        """The index of the last Slepian, which the factor sliders move. The others are pinned."""
        return _last([taper.entry.has_region for taper in self.tapers])

    @property
    def live_quiet(self) -> int | None:
        """The index of the last quiet design, which its two sliders move."""
        return _last([taper.entry.needs_zones for taper in self.tapers])

    def text(self, name: str) -> str:
        """One parameter's value, as a link would hold it."""
        item = PARAMETERS[name]
        return item.write(getattr(getattr(self, GROUP_OF[name]), item.attribute))

    def texts(self) -> dict[str, str]:
        """Those that are not at their default."""
        return {
            name: text for group in GROUPS for name, text in getattr(self, group).texts().items()
        }

    def pairs(self) -> list[tuple[str, str]]:
        """The same as a link holds them, with a pair for each zone."""
        return [pair for group in GROUPS for pair in getattr(self, group).pairs()]
