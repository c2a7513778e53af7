"""The Scenario: an array, its focus, its band and its quiet zones, with their limits."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from ..core import peak_search
from ..core.geometry import Array, FocusedArray, Positions, Region
from .media import RADIO, Medium, WaveSpeed, in_medium, medium_of, same_wavelength_hz
from .parameters import Parameter, ParameterSet, parameter, parameter_named, parameters_of
from .positions import FORWARD, ArrayType, BoresightType, CustomPositions, rotated
from .units import (
    DEGREES,
    METRES,
    SMALL_M,
    SWITCH,
    Choice,
    Distance,
    InputError,
    Length,
    Number,
    frequency_text,
    length_text,
    quoted,
    rounded,
    short,
)
from .zones import Box, FocalBox, Zone, Zones

# The limits of a Scenario, and the checks of those that tie one parameter to another.

MAX_ELEMENTS = 2048
MAX_SIDE = 128
MAX_FRACTIONAL_BANDWIDTH = 1.0
FOCUS_LIMITS_RD = (1e-4, 10.0)
SHAPE_NAMES = {
    "line": "a line",
    "rectangle": "a rectangle",
    "ring": "a ring",
    "custom": "an array from a file",
}
_ON_AN_ELEMENT = 0.02  # wavelengths, which allows for a place typed to four digits
_FAINT = 1e-6  # of an element's field: levels taken from a fainter focus would overflow
_APERTURES = (0.1, 4096.0)  # wavelengths: these take in every line and ring


def check_scenario(scenario: "Scenario") -> None:
    """Raise InputError if the parameters, each good alone, cannot all hold."""
    _check_array(scenario)
    _check_focus(scenario)
    _check_band(scenario)
    _check_zones(scenario)


def _check_array(scenario: "Scenario") -> None:
    if scenario.array_facing != FORWARD and scenario.shape != "custom":
        raise InputError("array-facing", "it turns positions from a file; give those first")
    if scenario.rows > 1 and scenario.array != "line":
        shape = SHAPE_NAMES["ring" if scenario.array == "ring" else "custom"]
        raise InputError("rows", f"{shape} has no rows; give 1, or make the array a line")
    if scenario.rows > 1 and scenario.elements > MAX_SIDE:
        problem = f"{quoted(scenario.elements)} is not allowed with {scenario.rows} rows"
        raise InputError("elements", f"{problem}; a rectangle takes 4 to {MAX_SIDE} to a row")
    across = scenario.aperture_m / scenario.wavelength_m
    if not _APERTURES[0] <= across <= _APERTURES[1]:
        problem = (
            f"it is {across:.3g} wavelengths across at {frequency_text(scenario.frequency_hz)}"
        )
        allowed = "{:g} to {:g} are allowed".format(*_APERTURES)
        raise InputError("array", f"{problem}, and {allowed}; check the unit and the frequency")


def _check_focus(scenario: "Scenario") -> None:
    value, unit = scenario.focus_range
    low, high = scenario.focus_limits(unit)
    if not low <= value <= high:
        limits = f"{_exact_length(low)} to {_exact_length(high)}"
        here = f", which is {limits} for this array" if unit == "m" else ""
        problem = f"{quoted(scenario.focus_range)} is not allowed; give 0.0001RD to 10RD{here}"
        raise InputError("focus-range", problem)
    is_flat = scenario.shape in ("line", "rectangle")  # and so has the focus in front of it
    if not is_flat and scenario.beam.clearance < _ON_AN_ELEMENT:
        problem = f"at {length_text(scenario.focus_range_m)} the focus is on an element"
        raise InputError("focus-range", f"{problem}; move it off the array")
    if (
        scenario.element_exponent
        and replace(scenario.beam, spreading=False).mean_amplitude < _FAINT
    ):
        problem = "the elements radiate almost nothing toward this focus"
        raise InputError("element-exponent", f"{problem}; lower it, or focus nearer broadside")


def _exact_length(metres: float) -> str:
    return length_text(metres, 4) if metres < SMALL_M else f"{metres:.4g} m"


def _check_band(scenario: "Scenario") -> None:
    widest = rounded(MAX_FRACTIONAL_BANDWIDTH * scenario.frequency_hz, 12)
    if (width := scenario.bandwidth_hz or 0) > widest:
        problem = f"{frequency_text(width)} is not allowed; give up to 100 % of the carrier"
        raise InputError("bandwidth", f"{problem}, which is {frequency_text(widest)}")
    if (group := scenario.delay_group) and scenario.elements % group:
        nearest = " or ".join(map(str, nearest_divisors(scenario.elements, group)))
        whole = "elements of a row" if scenario.rows > 1 else "elements"
        problem = f"{quoted(group)} does not divide the {scenario.elements} {whole}"
        raise InputError("delay-group", f"{problem}; give {nearest}")


def nearest_divisors(whole: int, wanted: int) -> list[int]:
    """The one just below `wanted`, and the one just above it if there is one."""
    divisors = [size for size in range(1, whole + 1) if whole % size == 0]
    below = [size for size in divisors if size <= wanted]
    above = [size for size in divisors if size > wanted]
    return below[-1:] + above[:1]


def _check_zones(scenario: "Scenario") -> None:
    angle, range_m = scenario.focus_angle_deg, rounded(scenario.focus_range_m, 12)
    for zone, (low, high, near, far) in zip(scenario.zones, scenario.zone_limits, strict=True):
        if near > far:
            problem = f"in {quoted(zone)} the ranges are reversed; give the nearer first"
            raise InputError("zone", problem)
        in_plane = low <= angle <= high and rounded(near, 12) <= range_m <= rounded(far, 12)
        if in_plane and zone.reaches(scenario.focus_elevation_deg):
            problem = f"{quoted(zone)} holds the focus, at {angle:g}° and {length_text(range_m)}"
            raise InputError("zone", f"{problem}, so it cannot be quiet; keep the two apart")


# The Scenario: an array, its focus, its band and its quiet zones.

_WIDEST_SECOND_BAND = 0.4  # of the carrier: the most that format 2 allowed
_SMALL_FOCUS_M = 0.3  # with a nearer focus, depths are a few centimetres at most
_ALWAYS_IN_DATA = (
    "elements",
    "frequency_hz",
    "focus_rd",
    "focus_range_m",
    "focus_angle_deg",
    "spacing",
    "model",
    "angle_cut",
    "wavelength_m",
    "rayleigh_m",
)
_FOCUS = Length("a range from 0.0001RD to 10RD, in RD or in metres, such as 0.01RD or 1.6m")


@dataclass(frozen=True, repr=False)
class Scenario(ParameterSet):
    """An array, its focus, and where it should be quiet. The defaults are the paper's case."""

    elements: int = parameter(
        "elements",
        "Elements N",
        Number(4, MAX_ELEMENTS, whole=True),
        128,
        "Number of elements in the line or the ring, or in each row of a rectangle.",
        version=1,
    )
    frequency_hz: float = parameter(
        "frequency",
        "Frequency",
        RADIO.carrier,
        15e9,
        "Carrier frequency. With the focus held in RD it only rescales the range axis. "
        "Sound takes 20 Hz to 100 MHz.",
        version=1,
    )
    focus_range: Distance = parameter(
        "focus-range",
        "Focus range",
        _FOCUS,
        Distance(0.01, "RD"),
        "From the array's centre to the focus, in metres or in Rayleigh distances (RD).",
        version=1,
    )
    focus_angle_deg: float = parameter(
        "focus-angle",
        "Focus angle",
        Number(-80, 80, "°", DEGREES),
        0.0,
        "From broadside, positive toward the last element.",
        version=1,
    )
    spacing: float = parameter(
        "spacing",
        "Spacing",
        Number(0.1, 2, "λ", {"lambda": 1}),
        0.5,
        "Distance between elements, in wavelengths.",
        version=1,
    )
    model: str = parameter(
        "model",
        "Path model",
        Choice({"exact": "Exact", "fresnel": "Fresnel"}),
        "exact",
        "Exact path lengths, or their second-order expansion.",
        version=1,
    )
    angle_cut: str = parameter(
        "angle-cut",
        "Angle cut",
        Choice({"arc": "Arc", "ring": "Ring"}),
        "arc",
        "Along the arc r = r0, or along the ring cos²θ/r = const.",
        version=1,
    )
    zones: tuple[Zone, ...] = parameter(
        "zone",
        "Quiet zone",
        Zones(),
        (),
        "A region in which the beam should be quiet.",
        version=2,
    )
    focal_box: tuple[float, float] = parameter(
        "focal-box",
        "Focal box",
        FocalBox(),
        (8.0, 3.0),
        "Spill is measured outside a box of this many untapered beamwidths and beamdepths.",
        version=2,
    )
    rows: int = parameter(
        "rows",
        "Rows",
        Number(1, MAX_SIDE, whole=True),
        1,
        f"More than one makes a rectangle, of up to {MAX_SIDE} elements to a row.",
        version=2,
    )
    array: str | CustomPositions = parameter(
        "array",
        "Array",
        ArrayType(),
        "line",
        "How the elements are laid out.",
        version=2,
    )
    focus_elevation_deg: float = parameter(
        "focus-elevation",
        "Focus elevation",
        Number(-80, 80, "°", DEGREES),
        0.0,
        "Out of the x-z plane, positive toward the last row. The map and the cuts lie there too.",
        version=2,
    )
    spreading: str = parameter(
        "spreading",
        "Spreading 1/r",
        SWITCH,
        "off",
        "Let each element's field fall as 1/r.",
        version=2,
    )
    element_exponent: float = parameter(
        "element-exponent",
        "Element exponent",
        Number(0, 20),
        0.0,
        "q in each element's field pattern cos^q, which is 0 behind it. 0 is isotropic.",
        version=2,
    )
    bandwidth_hz: float | None = parameter(
        "bandwidth",
        "Bandwidth",
        RADIO.bandwidth,
        None,
        "The width of the band round the carrier.",
        version=2,
    )
    delay_group: int | None = parameter(
        "delay-group",
        "Delay group",
        Number(1, 2 * MAX_ELEMENTS, whole=True),
        None,
        "How many neighbours share a true time delay. Empty means phase shifters alone.",
        version=2,
    )
    wave_speed: str | float = parameter(
        "wave-speed",
        "Wave speed",
        WaveSpeed(),
        "light",
        "Of radio waves, or of sound in air (343 m/s), water (1480) or tissue (1540). "
        "There is no attenuation and no refraction.",
        version=3,
    )
    array_facing: str = parameter(
        "array-facing",
        "Array facing",
        BoresightType(),
        FORWARD,
        "The axis of a positions file along which the array radiates.",
        version=3,
    )

    def __post_init__(self) -> None:
        # The array and the medium decide how the others are read.
        self._put("array", parameter_named(Scenario, "array").read(self.array))
        self._put("wave_speed", parameter_named(Scenario, "wave-speed").read(self.wave_speed))
        if self.frequency_hz is Scenario.frequency_hz:  # none was given
            usual = medium_of(Scenario.wave_speed)
            self._put("frequency_hz", same_wavelength_hz(self.frequency_hz, usual, self.medium))
        if isinstance(
            self.array, CustomPositions
        ):  # it sets the count itself, within its own limits
            self._put("elements", Scenario.elements)
        super().__post_init__()
        if isinstance(self.array, CustomPositions):
            self._put("elements", self.array.count)
        self._put("bandwidth_hz", self.bandwidth_hz or None)
        check_scenario(self)

    def _in_context(self, item: Parameter) -> Parameter:
        return in_medium(item, self.wave_speed)

    def __repr__(self) -> str:
        texts = self.texts() | ({"array": "positions:…"} if self.shape == "custom" else {})
        given = (p for p in parameters_of(Scenario) if p.name in texts)
        return f"Scenario({', '.join(f'{p.attribute}={texts[p.name]!r}' for p in given)})"

    @property
    def version(self) -> int:
        versions = [super().version, *(zone.format_version for zone in self.zones)]
        if (self.bandwidth_hz or 0) > rounded(_WIDEST_SECOND_BAND * self.frequency_hz, 12):
            versions.append(3)
        return max(versions)

    @property
    def medium(self) -> Medium:
        return medium_of(self.wave_speed)

    @property
    def wave_speed_m_s(self) -> float:
        return self.medium.speed_m_s

    @property
    def shape(self) -> str:
        """One of "line", "rectangle", "ring" and "custom"."""
        if isinstance(self.array, CustomPositions):
            return "custom"
        return "rectangle" if self.rows > 1 else self.array

    @property
    def count(self) -> int:
        """All the elements."""
        return self.elements * self.rows

    @property
    def wavelength_m(self) -> float:
        return self.wave_speed_m_s / self.frequency_hz

    @cached_property
    def _layout(self) -> FocusedArray:
        """The array alone: its focus, whose range may be given in RD, is still to be set."""
        custom = None
        if isinstance(self.array, CustomPositions):
            unit = 1 if self.array.in_wavelengths else self.wavelength_m
            custom = Positions(rotated(self.array.points, self.array_facing) / unit)
        layout = "ring" if self.array == "ring" else "line"
        return FocusedArray(
            self.elements, self.spacing, math.inf, 0.0, rows=self.rows, layout=layout, custom=custom
        )

    @property
    def aperture_m(self) -> float:
        """D: twice the largest distance of an element from the centre."""
        return self._layout.aperture * self.wavelength_m

    @property
    def rayleigh_m(self) -> float:
        return self._layout.rayleigh * self.wavelength_m

    @property
    def positions_m(self) -> Array:
        """x, y and z of each element, shape (count, 3)."""
        return self._layout.xyz * self.wavelength_m

    @property
    def focus_range_m(self) -> float:
        return self.focus_range.metres(self.rayleigh_m)

    @property
    def length_unit(self) -> str:
        """The unit in which its lengths are shown, "m" or "mm". Data is always in metres."""
        return "mm" if self.focus_range_m < _SMALL_FOCUS_M else "m"

    def length_text(self, metres: float, digits: int = 4) -> str:
        """A length in `length_unit`, such as "32.5 mm"."""
        return f"{short(rounded(metres / METRES[self.length_unit], digits))} {self.length_unit}"

    @property
    def focus_rd(self) -> float:
        value, unit = self.focus_range
        return value if unit == "RD" else value / self.rayleigh_m

    def focus_limits(self, unit: str) -> tuple[float, float]:
        """The nearest and farthest focus for this array, in `unit`."""
        low, high = (limit * (self.rayleigh_m if unit == "m" else 1) for limit in FOCUS_LIMITS_RD)
        return rounded(low, 12), rounded(high, 12)

    def nearest_focus(self, range_m: float, unit: str | None = None, digits: int = 3) -> Distance:
        """The allowed focus range nearest to that one, in `unit` or else the present one."""
        unit = unit or self.focus_range.unit
        low, high = self.focus_limits(unit)
        value = rounded(range_m / (self.rayleigh_m if unit == "RD" else 1), digits)
        return Distance(min(max(value, low), high), unit)

    @property
    def has_amplitude_model(self) -> bool:
        """Whether the elements' fields differ in size, and not only in phase."""
        return self.spreading == "on" or self.element_exponent > 0

    @property
    def zone_limits(self) -> tuple[Box, ...]:
        return tuple(zone.limits(self.rayleigh_m) for zone in self.zones)

    @property
    def zone_regions(self) -> tuple[Region, ...]:
        """The zones in radians and wavelengths, as the numerics take them."""
        return tuple(zone.region(self.rayleigh_m, self.wavelength_m) for zone in self.zones)

    @property
    def focal_region(self) -> Region:
        return peak_search.focal_box(self.beam, *self.focal_box)

    @property
    def focal_limits(self) -> Box:
        """The focal box in degrees and metres."""
        low, high = self.focal_region.angles
        near, far = self.focal_region.ranges
        unit = self.wavelength_m
        return math.degrees(low), math.degrees(high), near * unit, far * unit

    @cached_property
    def beam(self) -> FocusedArray:
        """The same in wavelengths and radians, as the numerics take it."""
        return replace(
            self._layout,
            focus_range=self.focus_rd * self._layout.rayleigh,
            focus_angle=math.radians(self.focus_angle_deg),
            focus_elevation=math.radians(self.focus_elevation_deg),
            fresnel=self.model == "fresnel",
            angle_cut=self.angle_cut,
            spreading=self.spreading == "on",
            element_exponent=self.element_exponent,
        )

    @property
    def summary(self) -> str:
        """The array and its focus in a few words."""
        size = f"{self.elements} × {self.rows}" if self.rows > 1 else self.count
        focus = f"{length_text(self.focus_range_m)} at {self.focus_angle_deg:g}°"
        wave = frequency_text(self.frequency_hz) + self.medium_text
        return f"{self.shape} of {size}, {wave}, focus {focus}"

    @property
    def medium_text(self) -> str:
        """Words to follow the frequency, such as " in air". There are none for light."""
        if self.wave_speed == Scenario.wave_speed:
            return ""
        if isinstance(self.wave_speed, str):
            return f" in {self.wave_speed}"
        return f" at {self.medium.label}"

    def to_dict(self) -> dict[str, object]:
        """What only some scenarios have is left out where it is off."""
        data = {key: getattr(self, key) for key in _ALWAYS_IN_DATA}
        for item in parameters_of(Scenario):
            value = getattr(self, item.attribute)
            if item.attribute not in {*data, "focus_range"} and value != item.default:
                data[item.attribute] = list(value) if isinstance(value, tuple) else value
        if self.zones:
            data["zones"] = [zone.numbers(self.rayleigh_m) for zone in self.zones]
        if isinstance(self.array, CustomPositions):
            data["array"] = str(self.array)
        if "wave_speed" in data:
            data["wave_speed_m_s"] = self.wave_speed_m_s
        if self.shape != "line":
            data |= {"shape": self.shape, "count": self.count, "aperture_m": self.aperture_m}
        return data


# Change some of a Scenario's settings, and bring those that depend on them within their limits.

_ARRAY_KEYS = ("elements", "frequency_hz", "spacing", "rows", "array", "wave_speed", "array_facing")
_CLEAR_OF_ANY_ARRAY = Distance(10, "RD")


def max_row_length(rows: int, max_elements: int) -> int:
    """The longest row allowed. A host that lowers `max_elements` bounds the whole count by it."""
    by_host = max_elements // rows if max_elements < MAX_ELEMENTS else MAX_ELEMENTS
    return min(by_host, MAX_SIDE if rows > 1 else MAX_ELEMENTS)


def clamp_scenario(
    old: Scenario, named: dict[str, Any], max_elements: int
) -> tuple[Scenario, list[str]]:
    """The scenario with the `named` values, and a note for each other one that had to move.

    A named value is never moved: if it cannot hold, InputError is raised.
    """
    values = {item.name: getattr(old, item.name) for item in fields(old)} | named
    notes = []

    def move(key: str, value: Any, note: str) -> None:
        if key not in named and values[key] != value:
            values[key] = value
            notes.append(note)

    medium = medium_of(values["wave_speed"])
    if medium != old.medium:
        carrier_hz = same_wavelength_hz(old.frequency_hz, old.medium, medium)
        is_kept = math.isclose(medium.speed_m_s / carrier_hz, old.wavelength_m, rel_tol=1e-4)
        why = "which keeps the wavelength" if is_kept else "the limit for this wave"
        move(
            "frequency_hz", carrier_hz, f"Frequency was set to {frequency_text(carrier_hz)}, {why}."
        )
        if old.bandwidth_hz:
            width_hz = rounded(old.bandwidth_hz / old.frequency_hz * values["frequency_hz"], 5)
            note = (
                f"Bandwidth was set to {frequency_text(width_hz)}, the same share of the carrier."
            )
            move("bandwidth_hz", width_hz, note)
    if "array" in named and "array_facing" not in named:
        values["array_facing"] = FORWARD
    if values["array"] != "line":
        move("rows", 1, "Rows was set to 1, as only a line can be stacked into a rectangle.")
    if not isinstance(values["array"], CustomPositions):
        most = max(max_row_length(values["rows"], max_elements), 4)
        note = f"Elements was clamped to {most}, the limit for this array."
        move("elements", min(values["elements"], most), note)
        if max_elements < MAX_ELEMENTS:
            rows = max(max_elements // values["elements"], 1)
            move("rows", min(values["rows"], rows), f"Rows was clamped to {rows}, the limit here.")
    array = Scenario(focus_range=_CLEAR_OF_ANY_ARRAY, **{key: values[key] for key in _ARRAY_KEYS})
    _check_count(array, named, max_elements)

    value, unit = values["focus_range"]
    low, high = array.focus_limits(unit)
    if not low <= value <= high:
        value = rounded(low * 1.0005 if value < low else high * 0.9995, 4)
        note = f"Focus range was clamped to {length_text(value, 4)}, its limit for this array."
        move("focus_range", Distance(value, unit), note)
    if (values["bandwidth_hz"] or 0) > (
        widest := rounded(MAX_FRACTIONAL_BANDWIDTH * array.frequency_hz, 12)
    ):
        note = f"Bandwidth was clamped to {frequency_text(widest)}, 100 % of the carrier."
        move("bandwidth_hz", widest, note)
    if group := values["delay_group"]:
        size = min(nearest_divisors(array.elements, group), key=lambda size: abs(size - group))
        move("delay_group", size, f"Delay group was set to {size}, which divides the row.")
    return Scenario(**values), notes


def _check_count(array: Scenario, named: dict[str, Any], max_elements: int) -> None:
    if array.shape == "custom" and named.get("elements", array.count) != array.count:
        problem = (
            f"{quoted(named['elements'])} is not allowed, as there are {array.count} positions"
        )
        raise InputError("elements", f"{problem}; make the array a line or a ring first")
    if max_elements < MAX_ELEMENTS and array.count > max_elements:
        name = "array" if array.shape == "custom" else "rows" if "rows" in named else "elements"
        problem = f"that makes {array.count} elements, and this server allows {max_elements}"
        raise InputError(name, problem)
