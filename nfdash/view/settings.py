"""Everything that a link holds: the scenario, the hardware, the tapers and what is shown."""

from dataclasses import dataclass, field

from ..model.hardware import Hardware
from ..model.metrics import AXIS_KEYS, METRICS
from ..model.parameters import Parameter, ParameterSet, parameter, parameters_of
from ..model.scenario import Scenario
from ..model.specification import Specification
from ..model.tapers import (
    DEFAULT_SPECS,
    DEPTH_FACTOR,
    MAX_TAPERS,
    QUIET_EFFICIENCY,
    QUIET_GUARD,
    QUIET_KIND,
    WIDTH_FACTOR,
    Taper,
    parse_taper,
)
from ..model.units import DEGREES, SWITCH, Choice, Distance, Length, Number, Slug, Zoom

# The settings that say what is shown, in groups. None changes a taper or its beam.

Limits = str | tuple[float, ...]

PAGES = {"explore": "Explore", "tradeoff": "Trade-off", "paper": "Paper", "learn": "Learn"}
_METRIC = Choice(
    {key: METRICS[key].label for key in AXIS_KEYS},
    versions={key: METRICS[key].version for key in AXIS_KEYS},
)
_RANGE, _ANGLE, _ANY = Number(1e-12, 1e15), Number(-90, 90), Number(-1e15, 1e15)


@dataclass(frozen=True)
class Presentation(ParameterSet):
    """Which page is open, and how it is shown."""

    page: str = parameter("view", "View", Choice(PAGES), "explore", version=1)
    selected: int | None = parameter(
        "selected", "Selected taper", Number(1, MAX_TAPERS, whole=True), version=1
    )
    theme: str = parameter(
        "theme",
        "Theme",
        Choice({"auto": "Auto", "light": "Light", "dark": "Dark"}),
        "auto",
        version=1,
    )
    present: str = parameter("present", "Present", SWITCH, "off", version=1)
    embed: str = parameter("embed", "Embed", SWITCH, "off", version=2)
    more: str = parameter(
        "more", "More columns", SWITCH, "off", "Show every metric in the table.", version=2
    )


@dataclass(frozen=True)
class Plots(ParameterSet):
    """What the map and the cuts have in view, and what is drawn on them."""

    map: str = parameter(
        "map", "Map", Choice({"polar": "Range-angle", "xy": "x-z"}), "polar", version=1
    )
    range_zoom: Limits = parameter("range-zoom", "Range zoom", Zoom((_RANGE,)), "auto", version=1)
    angle_zoom: Limits = parameter("angle-zoom", "Angle zoom", Zoom((_ANGLE,)), "auto", version=1)
    map_zoom: Limits = parameter("map-zoom", "Map zoom", Zoom((_ANGLE, _RANGE)), "auto", version=1)
    xy_zoom: Limits = parameter("xy-zoom", "x-z zoom", Zoom((_ANY, _ANY)), "auto", version=1)
    floor_db: float = parameter(
        "floor",
        "Lowest level",
        Number(-100, -10, "dB"),
        -60.0,
        "The bottom of the dB scales.",
        version=1,
    )
    theory: str = parameter(
        "theory",
        "Theory curves",
        SWITCH,
        "off",
        "Add the far-field pattern in angle and the Fresnel-integral pattern in range.",
        version=1,
    )
    envelope: str = parameter(
        "envelope",
        "Envelope",
        SWITCH,
        "off",
        "Add to the range cut the selected taper's highest gain over all angles.",
        version=2,
    )
    guides: str = parameter(
        "guides",
        "Guides",
        SWITCH,
        "off",
        "Draw the two cuts, the focal box and a Slepian's design region on the map.",
        version=3,
    )
    band_offset: float = parameter(
        "band-offset",
        "Place in the band",
        Number(-1, 1),
        0.0,
        "The frequency that is drawn: 0 is the carrier, and -1 and 1 are the band's edges.",
        version=2,
    )


@dataclass(frozen=True)
class SecondUser(ParameterSet):
    """Another user, to whom the beam may leak, and whom a click on the map may move."""

    user_range: Distance | None = parameter(
        "user-range",
        "User range",
        Length(),
        None,
        "The second user's range. Empty means no such user.",
        version=1,
    )
    user_angle_deg: float = parameter(
        "user-angle",
        "User angle",
        Number(-90, 90, "°", DEGREES),
        0.0,
        "The second user's angle.",
        version=1,
    )
    snr_db: float = parameter(
        "snr",
        "SNR",
        Number(-30, 60, "dB"),
        20.0,
        "Each user's signal-to-noise ratio with an untapered beam.",
        version=1,
    )
    click: str = parameter(
        "click",
        "A map click moves",
        Choice({"focus": "Focus", "user": "User", "zone": "Zone"}, versions={"zone": 2}),
        "focus",
        version=1,
    )


@dataclass(frozen=True)
class TradeoffAxes(ParameterSet):
    """The metrics that the Trade-off view plots."""

    x_metric: str = parameter("x", "Across", _METRIC, "psll_angle_db", version=1)
    y_metric: str = parameter("y", "Up", _METRIC, "psll_range_db", version=1)
    colour_metric: str = parameter("colour", "Colour", _METRIC, "efficiency", version=1)
    grid_metric: str = parameter("grid", "Metric", _METRIC, "psll_range_db", version=1)


@dataclass(frozen=True)
class LessonPlace(ParameterSet):
    """Where the Learn view is."""

    lesson: str | None = parameter("lesson", "Lesson", Slug(), version=1)
    step: int = parameter("step", "Step", Number(1, 50, whole=True), 1, version=1)


@dataclass(frozen=True)
class Display(LessonPlace, TradeoffAxes, SecondUser, Plots, Presentation):
    """All of them, as a view holds them. A link lists the last base first."""


# Everything that a link holds: the settings, the tapers, and what is on show.

GROUPS: dict[str, type[ParameterSet]] = {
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
class ViewState:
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
    def active_slepian(self) -> int | None:
        """The index of the last Slepian, which the factor sliders move. The others are pinned."""
        return _last([taper.definition.has_region for taper in self.tapers])

    @property
    def active_quiet(self) -> int | None:
        """The index of the last quiet design, which its two sliders move."""
        return _last([taper.definition.needs_zones for taper in self.tapers])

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
