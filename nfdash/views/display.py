"""The settings that say what is shown, in groups. None changes a taper or its beam."""

from dataclasses import dataclass

from ..model.metrics import AXIS_KEYS, METRICS
from ..model.settings.parameters import Group, parameter
from ..model.settings.quantities import (
    DEGREES,
    SWITCH,
    Choice,
    Distance,
    Length,
    Number,
    Slug,
    Zoom,
)
from ..model.tapers import MAX_TAPERS

Limits = str | tuple[float, ...]

PAGES = {"explore": "Explore", "tradeoff": "Trade-off", "paper": "Paper", "learn": "Learn"}
_METRIC = Choice(
    {key: METRICS[key].label for key in AXIS_KEYS},
    versions={key: METRICS[key].version for key in AXIS_KEYS},
)
_RANGE, _ANGLE, _ANY = Number(1e-12, 1e15), Number(-90, 90), Number(-1e15, 1e15)


@dataclass(frozen=True)
class Presentation(Group):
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
class Plots(Group):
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
class SecondUser(Group):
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
class TradeoffAxes(Group):
    """The metrics that the Trade-off view plots."""

    x_metric: str = parameter("x", "Across", _METRIC, "psll_angle_db", version=1)
    y_metric: str = parameter("y", "Up", _METRIC, "psll_range_db", version=1)
    colour_metric: str = parameter("colour", "Colour", _METRIC, "efficiency", version=1)
    grid_metric: str = parameter("grid", "Metric", _METRIC, "psll_range_db", version=1)


@dataclass(frozen=True)
class LessonPlace(Group):
    """Where the Learn view is."""

    lesson: str | None = parameter("lesson", "Lesson", Slug(), version=1)
    step: int = parameter("step", "Step", Number(1, 50, whole=True), 1, version=1)


@dataclass(frozen=True)
class Display(LessonPlace, TradeoffAxes, SecondUser, Plots, Presentation):
    """All of them, as a view holds them. A link lists the last base first."""
