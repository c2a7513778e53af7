"""The ViewState, which is everything that a link holds, and the tables of all settings.

The model declares the settings of the scenario, the hardware and the optimiser. This module adds
those that only say what is shown, and that change no taper and no beam.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..model.hardware import Hardware
from ..model.metrics import AXIS_KEYS, METRICS
from ..model.parameters import Parameter, ParameterSet, SliderScale, parameter, parameters_of
from ..model.scenario import FOCUS_LIMITS_RD, RAYLEIGH_DISTANCES, Scenario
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
from ..model.units import (
    DEGREES,
    SWITCH,
    Choice,
    Distance,
    Length,
    Number,
    Slug,
    Zoom,
    plain,
    rounded,
)
from ..model.variables import variables_of
from .kept_limits import KeptLimits, KeptLimitsKind
from .pins import Pin

Limits = str | tuple[float, ...]

PAGES = {
    "explore": "Explore",
    "curves": "Curves",
    "tradeoff": "Trade-off",
    "paper": "Paper",
    "learn": "Learn",
}
_METRIC = Choice(
    {key: METRICS[key].label for key in AXIS_KEYS},
    versions={key: METRICS[key].version for key in AXIS_KEYS},
)
_RANGE, _ANGLE, _ANY = Number(1e-12, 1e15), Number(-90, 90), Number(-1e15, 1e15)


@dataclass(frozen=True)
class Presentation(ParameterSet):
    """Which page is open, and how it is shown."""

    page: str = parameter(
        "view",
        "View",
        Choice(PAGES, versions={"curves": 4}),
        "explore",
        "The page that is open.",
        version=1,
        section=None,
    )
    selected: int | None = parameter(
        "selected",
        "Selected taper",
        Number(1, MAX_TAPERS, whole=True),
        None,
        "The taper on the map, counted from 1. Empty means the last.",
        version=1,
        section=None,
        resets_with_shape=True,
    )
    theme: str = parameter(
        "theme",
        "Theme",
        Choice({"auto": "Auto", "light": "Light", "dark": "Dark"}),
        "auto",
        "The colours of the page. Auto follows the browser.",
        version=1,
        section=None,
    )
    present: str = parameter(
        "present",
        "Present",
        SWITCH,
        "off",
        "Large type and thick lines, for a projector.",
        version=1,
        section=None,
    )
    embed: str = parameter(
        "embed",
        "Embed",
        SWITCH,
        "off",
        "A compact page, for a frame in another site.",
        version=2,
        section=None,
    )
    more: str = parameter(
        "more",
        "More columns",
        SWITCH,
        "off",
        "Show every metric in the table.",
        version=2,
        section=None,
    )
    example: str | None = parameter(
        "example",
        "Example",
        Slug(),
        None,
        "The example that was opened, whose title and point the page shows.",
        version=4,
        section=None,
        resets_with_shape=True,
    )


@dataclass(frozen=True)
class Plots(ParameterSet):
    """What the map and the cuts have in view, and what is drawn on them."""

    map: str = parameter(
        "map",
        "Map",
        Choice({"polar": "Range-angle", "xy": "Real space"}),
        "polar",
        "The map's coordinates: range and angle, or x and z.",
        version=1,
        section=None,
    )
    range_zoom: Limits = parameter(
        "range-zoom",
        "Range zoom",
        Zoom((_RANGE,)),
        "auto",
        "The part of the range cut in view, in metres.",
        version=1,
        section=None,
        resets_with_shape=True,
    )
    angle_zoom: Limits = parameter(
        "angle-zoom",
        "Angle zoom",
        Zoom((_ANGLE,)),
        "auto",
        "The part of the angle cut in view, in degrees.",
        version=1,
        section=None,
        resets_with_shape=True,
    )
    map_zoom: Limits = parameter(
        "map-zoom",
        "Map zoom",
        Zoom((_ANGLE, _RANGE)),
        "auto",
        "The part of the range-angle map in view: degrees, and then metres.",
        version=1,
        section=None,
        resets_with_shape=True,
    )
    xy_zoom: Limits = parameter(
        "xy-zoom",
        "Real-space zoom",
        Zoom((_ANY, _ANY)),
        "auto",
        "The part of the real-space map in view: x and then z, in metres.",
        version=1,
        section=None,
        resets_with_shape=True,
    )
    floor_db: float = parameter(
        "floor",
        "Lowest level",
        Number(-100, -10, "dB"),
        -60.0,
        "The bottom of the dB scales.",
        version=1,
        section="more",
        after="theory",
    )
    theory: str = parameter(
        "theory",
        "Theory curves",
        SWITCH,
        "off",
        "Add the far-field pattern in angle and the Fresnel-integral pattern in range.",
        version=1,
        section="more",
        after="envelope",
    )
    envelope: str = parameter(
        "envelope",
        "Envelope",
        SWITCH,
        "off",
        "Add to the range cut the selected taper's highest gain over all angles.",
        version=2,
        section="more",
    )
    guides: str = parameter(
        "guides",
        "Guides",
        SWITCH,
        "off",
        "Draw the two cuts, the focal box and a Slepian's design region on the map.",
        version=3,
        section=None,
    )
    band_offset: float = parameter(
        "band-offset",
        "Place in the band",
        Number(-1, 1),
        0.0,
        "The frequency that is drawn: 0 is the carrier, and -1 and 1 are the band's edges.",
        version=2,
        section="field",
        after="delay-group",
        slider=SliderScale(-1, 1, 0.05, play_range=(-1, 1)),
    )
    scale: str = parameter(
        "scale",
        "Scale",
        Choice({"db": "dB", "linear": "Linear", "waves": "Waves"}),
        "db",
        "Draw the gain in dB or as a linear power, or draw the waves on the real-space map.",
        version=4,
        section=None,
    )
    elevation_zoom: Limits = parameter(
        "elevation-zoom",
        "Elevation zoom",
        Zoom((_ANGLE,)),
        "auto",
        "The part of the elevation cut in view, in degrees.",
        version=4,
        section=None,
        resets_with_shape=True,
    )
    axes: KeptLimits = parameter(
        "axes",
        "Axes",
        KeptLimitsKind(),
        (),
        "The limits that the plots have kept through edits.",
        version=4,
        section=None,
        resets_with_shape=True,
    )


@dataclass(frozen=True)
class SecondUser(ParameterSet):
    """Another user, toward whom the beam may leak. A click on the map can move this user."""

    user_range: Distance | None = parameter(
        "user-range",
        "User range",
        Length(),
        None,
        "The second user's range. Empty means no such user.",
        version=1,
        section="user",
        slider=SliderScale(
            *FOCUS_LIMITS_RD,
            0.01,
            play_range=(0.005, 0.05),
            base=10,
            unit=RAYLEIGH_DISTANCES,
            snap=lambda range_m, *_: rounded(range_m, 3),
        ),
    )
    user_angle_deg: float = parameter(
        "user-angle",
        "User angle",
        Number(-90, 90, "°", DEGREES),
        0.0,
        "The second user's angle.",
        version=1,
        section="user",
        slider=SliderScale(-90, 90, 0.1, play_range=(-10, 10)),
    )
    snr_db: float = parameter(
        "snr",
        "SNR",
        Number(-30, 60, "dB"),
        20.0,
        "Each user's signal-to-noise ratio with an untapered beam.",
        version=1,
        section="user",
        slider=SliderScale(-30, 60, 1, play_range=(-10, 40)),
    )
    click: str = parameter(
        "click",
        "A map click moves",
        Choice({"focus": "Focus", "user": "User", "zone": "Zone"}, versions={"zone": 2}),
        "focus",
        "What the pointer does on the map: move the focus, move the second user or draw a zone.",
        version=1,
        section=None,
    )


VARIABLES = variables_of(Scenario, Hardware, SecondUser)
_AXIS_SCALE = Choice({"auto": "Auto", "off": "Linear", "on": "Log"})


class _Span:
    """The two ends of a curve, as text. Their units depend on the setting, which reads them."""

    allowed = "LOW:HIGH or LOW:HIGH:COUNT, such as 1m:20m"

    def read(self, value: object) -> str:
        if not isinstance(value, str) or len(value) > 100 or value.count(":") not in (1, 2):
            raise ValueError
        return plain(value)

    def write(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class CurveAxes(ParameterSet):
    """What the Curves page plots."""

    vary: str = parameter(
        "vary",
        "Setting",
        Choice({name: variable.label for name, variable in VARIABLES.items()}),
        "focus-range",
        "The setting that the curves run along.",
        version=4,
        section=None,
    )
    metric: str = parameter(
        "metric",
        "Metric",
        Choice(
            {key: metric.label for key, metric in METRICS.items()},
            versions={key: metric.version for key, metric in METRICS.items()},
        ),
        "beamdepth_m",
        "The metric that the curves show.",
        version=4,
        section=None,
    )
    span: str | None = parameter(
        "span",
        "Span",
        _Span(),
        None,
        "The ends of the curves. Empty means the setting's usual span.",
        version=4,
        section=None,
        resets_with_shape=True,
    )
    log: str = parameter(
        "log",
        "Setting's axis",
        _AXIS_SCALE,
        "auto",
        "Space the curves' values logarithmically.",
        version=4,
        section=None,
    )
    log_metric: str = parameter(
        "log-metric",
        "Metric's axis",
        _AXIS_SCALE,
        "auto",
        "Put the curves' metric on a logarithmic axis.",
        version=4,
        section=None,
    )


@dataclass(frozen=True)
class TradeoffAxes(ParameterSet):
    """The metrics that the Trade-off page plots."""

    x_metric: str = parameter(
        "x",
        "Across",
        _METRIC,
        "psll_angle_db",
        "The metric along the Trade-off chart.",
        version=1,
        section=None,
    )
    y_metric: str = parameter(
        "y",
        "Up",
        _METRIC,
        "psll_range_db",
        "The metric up the Trade-off chart.",
        version=1,
        section=None,
    )
    colour_metric: str = parameter(
        "colour",
        "Colour",
        _METRIC,
        "efficiency",
        "The metric that colours the Trade-off chart's dots.",
        version=1,
        section=None,
    )
    grid_metric: str = parameter(
        "grid",
        "Metric",
        _METRIC,
        "psll_range_db",
        "The metric on the Trade-off page's map of the two factors.",
        version=1,
        section=None,
    )


@dataclass(frozen=True)
class LessonProgress(ParameterSet):
    """The lesson and the step that the Learn page shows."""

    lesson: str | None = parameter(
        "lesson",
        "Lesson",
        Slug(),
        None,
        "The name of the lesson that is open.",
        version=1,
        section=None,
    )
    step: int = parameter(
        "step",
        "Step",
        Number(1, 50, whole=True),
        1,
        "The lesson's step, counted from 1.",
        version=1,
        section=None,
    )
    prediction: int | None = parameter(
        "prediction",
        "Prediction",
        Number(1, 4, whole=True),
        None,
        "The choice that the reader made at the lesson's previous step.",
        version=4,
        section=None,
    )


@dataclass(frozen=True)
class Display(LessonProgress, CurveAxes, TradeoffAxes, SecondUser, Plots, Presentation):
    """All the settings that say what is shown. A link lists those of the last base first."""


GROUPS: dict[str, type[ParameterSet]] = {
    "scenario": Scenario,
    "hardware": Hardware,
    "specification": Specification,
    "display": Display,
}
PARAMETERS: dict[str, Parameter] = {
    p.name: p for group in GROUPS.values() for p in parameters_of(group)
}
# These belong to the active Slepian and quiet design, so a link holds them in the tapers' SPECs.
TAPER_PARAMETERS = {
    item.name: item
    for item in (WIDTH_FACTOR, DEPTH_FACTOR, QUIET_KIND, QUIET_EFFICIENCY, QUIET_GUARD)
}
ALL_PARAMETERS = PARAMETERS | TAPER_PARAMETERS
GROUP_OF = {item.name: key for key, group in GROUPS.items() for item in parameters_of(group)}
SLIDERS = {name: item.slider for name, item in ALL_PARAMETERS.items() if item.slider}


def section_parameters(section: str) -> list[Parameter]:
    """Return the parameters of a sidebar section, in the order of their controls.

    That is the order of declaration, except that one with `after` follows the one that it names.
    """
    members = [item for item in ALL_PARAMETERS.values() if item.section == section]

    def followers(name: str | None) -> Iterator[Parameter]:
        for item in members:
            if item.after == name:
                yield item
                yield from followers(item.name)

    ordered = list(followers(None))
    for item in members:
        if item not in ordered:
            raise ValueError(f"{item.name}: `after` must name an earlier control in {section!r}")
    return ordered


def _last_true(matches: list[bool]) -> int | None:
    return max((index for index, match in enumerate(matches) if match), default=None)


@dataclass(frozen=True)
class ViewState:
    """Everything that a link holds: four sets of settings, the tapers compared, and the pins."""

    scenario: Scenario = field(default_factory=Scenario)
    hardware: Hardware = field(default_factory=Hardware)
    specification: Specification = field(default_factory=Specification)
    display: Display = field(default_factory=Display)
    tapers: tuple[Taper, ...] = tuple(map(parse_taper, DEFAULT_SPECS))
    pins: tuple[Pin, ...] = ()

    @property
    def selected(self) -> int:
        """The index of the taper on the map: the last one unless another was chosen."""
        return min(self.display.selected or MAX_TAPERS, len(self.tapers)) - 1

    @property
    def active_slepian(self) -> int | None:
        """The index of the last Slepian, which the factor sliders move."""
        return _last_true([taper.definition.has_region for taper in self.tapers])

    @property
    def active_quiet(self) -> int | None:
        """The index of the last quiet design, which the efficiency and guard sliders move."""
        return _last_true([taper.definition.needs_zones for taper in self.tapers])

    def as_pin(self) -> Pin:
        """Return the selected taper with the present scenario and hardware."""
        return Pin(self.scenario, self.hardware, self.tapers[self.selected])

    @property
    def has_own_data(self) -> bool:
        """Whether the view or one of its pins holds a user's own weights or positions."""
        scenarios = [self.scenario, *(pin.scenario for pin in self.pins)]
        tapers = [*self.tapers, *(pin.taper for pin in self.pins)]
        has_positions = any(scenario.shape == "custom" for scenario in scenarios)
        return has_positions or any(taper.definition.imported for taper in tapers)

    def value(self, name: str) -> Any:
        """Return the value of the setting that has this link key."""
        return getattr(getattr(self, GROUP_OF[name]), PARAMETERS[name].attribute)

    def text(self, name: str) -> str:
        """Return one setting's value as the text that a link would hold."""
        return PARAMETERS[name].write(self.value(name))

    def texts(self) -> dict[str, str]:
        """Return the text of each setting that is not at its default, by its name."""
        return {
            name: text for group in GROUPS for name, text in getattr(self, group).texts().items()
        }

    def pairs(self) -> list[tuple[str, str]]:
        """Return those names and texts as a link holds them, with a pair for each zone."""
        return [pair for group in GROUPS for pair in getattr(self, group).pairs()]


def _opening_view() -> ViewState:
    focus = Distance(rounded(Scenario().focus_range_m, 12), "m")
    return ViewState(Scenario(focus_range=focus))


# The page opens on the paper's case with its focus held in metres, so that the focus stays where it
# is when the array changes. Links, flags and the API start from `ViewState()`, which is in RD.
OPENING_VIEW = _opening_view()
