"""The Scenario: an array, its focus, its band and its quiet zones.

Each setting is declared once, as a field of Scenario. The functions before the class serve those
declarations. The checks after it refuse settings that cannot hold together, and `clamp_scenario`
applies an edit and moves the other settings back within their limits.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from ..core import peak_search
from ..core.geometry import Array, FocusedArray, Positions, Region
from .media import RADIO, Medium, WaveSpeed, medium_of, same_wavelength_hz
from .parameters import (
    Context,
    Parameter,
    ParameterSet,
    SliderScale,
    SliderUnit,
    document_parameters,
    parameter,
    parameter_named,
    parameters_of,
)
from .positions import FORWARD, MAX_POSITIONS, ArrayType, BoresightType, CustomPositions, rotated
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
RAYLEIGH_DISTANCES = SliderUnit("RD", lambda scenario: scenario.rayleigh_m)

_CARRIERS = SliderUnit("of the carrier", lambda scenario: scenario.frequency_hz)
# A focus nearer than this to an element is on it. The margin allows for a range of four digits.
_MIN_CLEARANCE_WAVELENGTHS = 0.02
# Levels relative to the focus would overflow if the elements' mean field there were weaker.
_MIN_FOCUS_AMPLITUDE = 1e-6
_APERTURE_LIMITS_WAVELENGTHS = (0.1, 4096.0)  # Every line and ring lies within these.
_MAX_BAND_IN_FORMAT_2 = 0.4  # This is a fraction of the carrier.
_SMALL_FOCUS_M = 0.3  # With a nearer focus, beamdepths are a few centimetres at most.
_ALWAYS_IN_DICT = (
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
_CLEAR_OF_ANY_ARRAY = Distance(10, "RD")


def _max_row_length(rows: int, max_elements: int) -> int:
    """Return the most elements that a row may have.

    A server that lowers `max_elements` limits the count of the whole array by it.
    """
    server_limit = max_elements // rows if max_elements < MAX_ELEMENTS else MAX_ELEMENTS
    return min(server_limit, MAX_SIDE if rows > 1 else MAX_ELEMENTS)


def _elements_kind(context: Context) -> Number:
    """Return the limits of `elements`. A file may hold more positions than a line can."""
    is_custom = isinstance(context.array, CustomPositions)
    return Number(4, MAX_POSITIONS if is_custom else context.max_elements, whole=True)


def _end_at_longest_row(scale: SliderScale, scenario: "Scenario", max_elements: int) -> SliderScale:
    return replace(scale, high=_max_row_length(scenario.rows, max_elements))


def _span_usual_frequencies(scale: SliderScale, scenario: "Scenario", _: int) -> SliderScale:
    low, high = scenario.medium.usual_hz
    if (low, high) == (scale.low, scale.high):
        return scale
    return replace(scale, low=low, high=high, play_range=(low, high))


def _snap_elements(elements: float, scenario: "Scenario", max_elements: int) -> int:
    """Return the nearest allowed length of a row that the delay group still divides."""
    group = scenario.delay_group or 1
    max_groups = _max_row_length(scenario.rows, max_elements) // group
    return group * min(max(round(elements / group), math.ceil(4 / group)), max_groups)


def _snap_rows(rows: float, _: "Scenario", max_elements: int) -> int:
    """Return the nearest number of rows that leaves room for four elements in each."""
    return min(round(rows), max_elements // 4)


@document_parameters
@dataclass(frozen=True, repr=False)
class Scenario(ParameterSet):
    """An array, its focus, its band and its quiet zones. The defaults are the paper's case.

    A scenario cannot be changed; `dataclasses.replace` makes a changed copy. Each setting takes a
    number or text with a unit. A number is in the unit that the setting's name ends in, and a
    `focus_range` is in metres. `array` also takes positions in metres, of shape (N, 2) or (N, 3).
    If `wave_speed` is given without `frequency_hz`, the wavelength stays that of the default.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    shape : str
        "line", "rectangle", "ring" or "custom".
    count : int
        The number of elements in the whole array.
    positions_m : ndarray of shape (count, 3)
        The x, y and z of each element, in metres. The array faces +z.
    aperture_m : float
        D, twice the largest distance of an element from the centre, in metres.
    wave_speed_m_s : float
        The speed of the wave, in metres per second.
    wavelength_m : float
        The wavelength at the carrier, in metres.
    rayleigh_m : float
        The Rayleigh distance 2D²/λ, in metres.
    focus_range_m : float
        The range of the focus, in metres.
    focus_rd : float
        The range of the focus, in Rayleigh distances.

    Raises
    ------
    InputError
        If a setting is outside its limits, or the settings cannot hold together.

    Examples
    --------
    >>> from nfdash import Scenario
    >>> scenario = Scenario(elements=16, rows=8, frequency_hz="28 GHz", focus_range="0.05RD")
    >>> scenario.shape, scenario.count, scenario.positions_m.shape
    ('rectangle', 128, (128, 3))
    >>> round(scenario.wavelength_m, 4)
    0.0107
    """

    elements: int = parameter(
        "elements",
        "Elements N",
        Number(4, MAX_ELEMENTS, whole=True),
        128,
        "Number of elements in the line or the ring, or in each row of a rectangle.",
        version=1,
        section="array",
        slider=SliderScale(
            4,
            MAX_ELEMENTS,
            1 / 16,
            play_range=(32, 256),
            base=2,
            adjust=_end_at_longest_row,
            snap=_snap_elements,
        ),
        kind_in_context=_elements_kind,
    )
    frequency_hz: float = parameter(
        "frequency",
        "Frequency",
        RADIO.carrier,
        15e9,
        "Carrier frequency. With the focus held in RD it only rescales the range axis. "
        "Sound takes 20 Hz to 100 MHz.",
        version=1,
        section="array",
        slider=SliderScale(
            1e9, 300e9, 0.01, play_range=(3e9, 100e9), base=10, adjust=_span_usual_frequencies
        ),
        kind_in_context=lambda context: medium_of(context.wave_speed).wave.carrier,
    )
    focus_range: Distance = parameter(
        "focus-range",
        "Focus range",
        _FOCUS,
        Distance(0.01, "RD"),
        "From the array's centre to the focus, in metres or in Rayleigh distances (RD).",
        version=1,
        section="focus",
        slider=SliderScale(
            *FOCUS_LIMITS_RD,
            0.02,
            play_range=(0.005, 0.5),
            base=10,
            unit=RAYLEIGH_DISTANCES,
            snap=lambda range_m, scenario, _: scenario.nearest_focus(range_m),
        ),
        affects_geometry=False,
    )
    focus_angle_deg: float = parameter(
        "focus-angle",
        "Focus angle",
        Number(-80, 80, "°", DEGREES),
        0.0,
        "From broadside, positive toward the last element.",
        version=1,
        section="focus",
        slider=SliderScale(-80, 80, 0.5, play_range=(-60, 60)),
        affects_geometry=False,
        resets_with_shape=True,
    )
    spacing: float = parameter(
        "spacing",
        "Spacing",
        Number(0.1, 2, "λ", {"lambda": 1}),
        0.5,
        "Distance between elements, in wavelengths.",
        version=1,
        section="more",
        slider=SliderScale(0.1, 2, 0.01, play_range=(0.5, 2)),
    )
    model: str = parameter(
        "model",
        "Path model",
        Choice({"exact": "Exact", "fresnel": "Fresnel"}),
        "exact",
        "Exact path lengths, or their second-order expansion.",
        version=1,
        section="more",
        affects_geometry=False,
    )
    angle_cut: str = parameter(
        "angle-cut",
        "Angle cut",
        Choice({"arc": "Arc", "ring": "Ring"}),
        "arc",
        "Along the arc r = r0, or along the ring cos²θ/r = const.",
        version=1,
        section="more",
        affects_geometry=False,
    )
    zones: tuple[Zone, ...] = parameter(
        "zone",
        "Quiet zone",
        Zones(),
        (),
        "A region in which the beam should be quiet.",
        version=2,
        section=None,
        affects_geometry=False,
    )
    focal_box: tuple[float, float] = parameter(
        "focal-box",
        "Focal box",
        FocalBox(),
        (8.0, 3.0),
        "Spill is measured outside a box of this many untapered beamwidths and beamdepths.",
        version=2,
        section="more",
        affects_geometry=False,
    )
    rows: int = parameter(
        "rows",
        "Rows",
        Number(1, MAX_SIDE, whole=True),
        1,
        f"More than one makes a rectangle, of up to {MAX_SIDE} elements to a row.",
        version=2,
        section="array",
        after="elements",
        shapes=("rectangle",),
        slider=SliderScale(1, MAX_SIDE, 1 / 16, play_range=(1, 32), base=2, snap=_snap_rows),
    )
    array: str | CustomPositions = parameter(
        "array",
        "Array",
        ArrayType(),
        "line",
        "How the elements are laid out.",
        version=2,
        section=None,
    )
    focus_elevation_deg: float = parameter(
        "focus-elevation",
        "Focus elevation",
        Number(-80, 80, "°", DEGREES),
        0.0,
        "Out of the x-z plane, positive toward the last row. The map and the cuts lie there too.",
        version=2,
        section="focus",
        slider=SliderScale(-80, 80, 0.5, play_range=(-45, 45)),
        affects_geometry=False,
        resets_with_shape=True,
    )
    spreading: str = parameter(
        "spreading",
        "Spreading 1/r",
        SWITCH,
        "off",
        "Let each element's field fall as 1/r.",
        version=2,
        section="field",
        after="band-offset",
        affects_geometry=False,
    )
    element_exponent: float = parameter(
        "element-exponent",
        "Element exponent",
        Number(0, 20),
        0.0,
        "q in each element's field pattern cos^q, which is 0 behind it. 0 is isotropic.",
        version=2,
        section="field",
        after="spreading",
        slider=SliderScale(0, 20, 0.1, play_range=(0, 4)),
        affects_geometry=False,
    )
    bandwidth_hz: float | None = parameter(
        "bandwidth",
        "Bandwidth",
        RADIO.bandwidth,
        None,
        "The width of the band round the carrier.",
        version=2,
        section="field",
        slider=SliderScale(0, MAX_FRACTIONAL_BANDWIDTH, 0.002, play_range=(0, 0.1), unit=_CARRIERS),
        affects_geometry=False,
        kind_in_context=lambda context: medium_of(context.wave_speed).wave.bandwidth,
    )
    delay_group: int | None = parameter(
        "delay-group",
        "Delay group",
        Number(1, 2 * MAX_ELEMENTS, whole=True),
        None,
        "How many neighbours share a true time delay. Empty means phase shifters alone.",
        version=2,
        section="field",
        affects_geometry=False,
        resets_with_shape=True,
    )
    wave_speed: str | float = parameter(
        "wave-speed",
        "Wave speed",
        WaveSpeed(),
        "light",
        "Of radio waves, or of sound in air (343 m/s), water (1480) or tissue (1540). "
        "There is no attenuation and no refraction.",
        version=3,
        section=None,
    )
    array_facing: str = parameter(
        "array-facing",
        "Array facing",
        BoresightType(),
        FORWARD,
        "The axis of a positions file along which the array radiates.",
        version=3,
        section=None,
        resets_with_shape=True,
    )

    def __post_init__(self) -> None:
        # The array and the medium decide how the others are read.
        self._put("array", parameter_named(Scenario, "array").read(self.array))
        self._put("wave_speed", parameter_named(Scenario, "wave-speed").read(self.wave_speed))
        if self.frequency_hz is Scenario.frequency_hz:  # No frequency was given.
            usual = medium_of(Scenario.wave_speed)
            self._put("frequency_hz", same_wavelength_hz(self.frequency_hz, usual, self.medium))
        if isinstance(self.array, CustomPositions):
            # The positions set the count, within their own limits, so a given one is not checked.
            self._put("elements", Scenario.elements)
        super().__post_init__()
        if isinstance(self.array, CustomPositions):
            self._put("elements", self.array.count)
        self._put("bandwidth_hz", self.bandwidth_hz or None)
        _check_scenario(self)

    def _in_context(self, item: Parameter) -> Parameter:
        return item.in_context(Context(self.array, self.wave_speed, MAX_ELEMENTS, MAX_ELEMENTS))

    def __repr__(self) -> str:
        texts = self.texts() | ({"array": "positions:…"} if self.shape == "custom" else {})
        given = (p for p in parameters_of(Scenario) if p.name in texts)
        return f"Scenario({', '.join(f'{p.attribute}={texts[p.name]!r}' for p in given)})"

    @property
    def version(self) -> int:
        """The first format version of links and files that can hold this scenario."""
        is_wide = (self.bandwidth_hz or 0) > rounded(_MAX_BAND_IN_FORMAT_2 * self.frequency_hz, 12)
        return max(super().version, 3 if is_wide else 1)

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
        """The number of elements in the whole array."""
        return self.elements * self.rows

    @property
    def wavelength_m(self) -> float:
        return self.wave_speed_m_s / self.frequency_hz

    @cached_property
    def _unfocused_array(self) -> FocusedArray:
        """The array in wavelengths. It has no focus yet, as a range in RD depends on it."""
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
        """D, which is twice the largest distance of an element from the centre."""
        return self._unfocused_array.aperture * self.wavelength_m

    @property
    def rayleigh_m(self) -> float:
        return self._unfocused_array.rayleigh * self.wavelength_m

    @property
    def positions_m(self) -> Array:
        """The x, y and z of each element, shape (count, 3)."""
        return self._unfocused_array.xyz * self.wavelength_m

    @property
    def focus_range_m(self) -> float:
        return self.focus_range.metres(self.rayleigh_m)

    @property
    def length_unit(self) -> str:
        """The unit in which lengths are shown, "m" or "mm". Data is always in metres."""
        return "mm" if self.focus_range_m < _SMALL_FOCUS_M else "m"

    def length_text(self, metres: float, digits: int = 4) -> str:
        """Return a length as text in `length_unit`, such as "32.5 mm"."""
        return f"{short(rounded(metres / METRES[self.length_unit], digits))} {self.length_unit}"

    @property
    def focus_rd(self) -> float:
        value, unit = self.focus_range
        return value if unit == "RD" else value / self.rayleigh_m

    def focus_limits(self, unit: str) -> tuple[float, float]:
        """Return the nearest and farthest focus for this array, in `unit`, "m" or "RD"."""
        low, high = (limit * (self.rayleigh_m if unit == "m" else 1) for limit in FOCUS_LIMITS_RD)
        return rounded(low, 12), rounded(high, 12)

    def nearest_focus(self, range_m: float, unit: str | None = None, digits: int = 3) -> Distance:
        """Return the allowed focus range nearest to `range_m`, in `unit` or the focus's own."""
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
        """The two angles in degrees and the two ranges in metres of each zone."""
        return tuple(zone.limits(self.rayleigh_m) for zone in self.zones)

    @property
    def zone_regions(self) -> tuple[Region, ...]:
        """The zones in radians and wavelengths, as the numerics take them."""
        return tuple(zone.region(self.rayleigh_m, self.wavelength_m) for zone in self.zones)

    @property
    def focal_region(self) -> Region:
        """The focal box in radians and wavelengths, as the numerics take it."""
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
        """The array and its focus in wavelengths and radians, as the numerics take them."""
        return replace(
            self._unfocused_array,
            focus_range=self.focus_rd * self._unfocused_array.rayleigh,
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
        """The words that follow the frequency, such as " in air". Light has none."""
        if self.wave_speed == Scenario.wave_speed:
            return ""
        if isinstance(self.wave_speed, str):
            return f" in {self.wave_speed}"
        return f" at {self.medium.label}"

    def to_dict(self) -> dict[str, object]:
        """Return the scenario as JSON data. Most settings are left out while at their default."""
        data = {key: getattr(self, key) for key in _ALWAYS_IN_DICT}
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


def _check_scenario(scenario: Scenario) -> None:
    """Raise InputError if settings that are each allowed alone cannot hold together."""
    _check_array(scenario)
    _check_focus(scenario)
    _check_band(scenario)
    _check_zones(scenario)


def _check_array(scenario: Scenario) -> None:
    if scenario.array_facing != FORWARD and scenario.shape != "custom":
        raise InputError("array-facing", "it turns positions from a file; give those first")
    if scenario.rows > 1 and scenario.array != "line":
        shape = SHAPE_NAMES["ring" if scenario.array == "ring" else "custom"]
        raise InputError("rows", f"{shape} has no rows; give 1, or make the array a line")
    if scenario.rows > 1 and scenario.elements > MAX_SIDE:
        problem = f"{quoted(scenario.elements)} is not allowed with {scenario.rows} rows"
        raise InputError("elements", f"{problem}; a rectangle takes 4 to {MAX_SIDE} to a row")
    across = scenario.aperture_m / scenario.wavelength_m
    if not _APERTURE_LIMITS_WAVELENGTHS[0] <= across <= _APERTURE_LIMITS_WAVELENGTHS[1]:
        problem = (
            f"it is {across:.3g} wavelengths across at {frequency_text(scenario.frequency_hz)}"
        )
        allowed = "{:g} to {:g} are allowed".format(*_APERTURE_LIMITS_WAVELENGTHS)
        raise InputError("array", f"{problem}, and {allowed}; check the unit and the frequency")


def _check_focus(scenario: Scenario) -> None:
    value, unit = scenario.focus_range
    low, high = scenario.focus_limits(unit)
    if not low <= value <= high:
        limits = f"{_exact_length(low)} to {_exact_length(high)}"
        here = f", which is {limits} for this array" if unit == "m" else ""
        problem = f"{quoted(scenario.focus_range)} is not allowed; give 0.0001RD to 10RD{here}"
        raise InputError("focus-range", problem)
    is_flat = scenario.shape in ("line", "rectangle")  # The focus is then in front of the array.
    if not is_flat and scenario.beam.clearance < _MIN_CLEARANCE_WAVELENGTHS:
        problem = f"at {length_text(scenario.focus_range_m)} the focus is on an element"
        raise InputError("focus-range", f"{problem}; move it off the array")
    if (
        scenario.element_exponent
        and replace(scenario.beam, spreading=False).mean_amplitude < _MIN_FOCUS_AMPLITUDE
    ):
        problem = "the elements radiate almost nothing toward this focus"
        raise InputError("element-exponent", f"{problem}; lower it, or focus nearer broadside")


def _exact_length(metres: float) -> str:
    return length_text(metres, 4) if metres < SMALL_M else f"{metres:.4g} m"


def _check_band(scenario: Scenario) -> None:
    widest = rounded(MAX_FRACTIONAL_BANDWIDTH * scenario.frequency_hz, 12)
    if (width := scenario.bandwidth_hz or 0) > widest:
        problem = f"{frequency_text(width)} is not allowed; give up to 100 % of the carrier"
        raise InputError("bandwidth", f"{problem}, which is {frequency_text(widest)}")
    if (group := scenario.delay_group) and scenario.elements % group:
        nearest = " or ".join(map(str, _nearest_divisors(scenario.elements, group)))
        whole = "elements of a row" if scenario.rows > 1 else "elements"
        problem = f"{quoted(group)} does not divide the {scenario.elements} {whole}"
        raise InputError("delay-group", f"{problem}; give {nearest}")


def _nearest_divisors(whole: int, wanted: int) -> list[int]:
    """Return the divisor of `whole` at or just below `wanted`, and the next one if there is one."""
    divisors = [size for size in range(1, whole + 1) if whole % size == 0]
    below = [size for size in divisors if size <= wanted]
    above = [size for size in divisors if size > wanted]
    return below[-1:] + above[:1]


def _check_zones(scenario: Scenario) -> None:
    angle, range_m = scenario.focus_angle_deg, rounded(scenario.focus_range_m, 12)
    for zone, (low, high, near, far) in zip(scenario.zones, scenario.zone_limits, strict=True):
        if near > far:
            problem = f"in {quoted(zone)} the ranges are reversed; give the nearer first"
            raise InputError("zone", problem)
        in_plane = low <= angle <= high and rounded(near, 12) <= range_m <= rounded(far, 12)
        if in_plane and zone.reaches(scenario.focus_elevation_deg):
            problem = f"{quoted(zone)} holds the focus, at {angle:g}° and {length_text(range_m)}"
            raise InputError("zone", f"{problem}, so it cannot be quiet; keep the two apart")


def clamp_scenario(
    old: Scenario, changes: dict[str, Any], max_elements: int
) -> tuple[Scenario, list[str]]:
    """Return `old` with the changes, and a note for each other setting that had to move.

    `changes` maps attribute names to values that have been read. A changed value is never moved:
    if it cannot hold, InputError is raised.
    """
    values = {item.name: getattr(old, item.name) for item in fields(old)} | changes
    notes = []

    def move(key: str, value: Any, note: str) -> None:
        if key not in changes and values[key] != value:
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
    if "array" in changes and "array_facing" not in changes:
        values["array_facing"] = FORWARD
    if values["array"] != "line":
        move("rows", 1, "Rows was set to 1, as only a line can be stacked into a rectangle.")
    if not isinstance(values["array"], CustomPositions):
        longest = max(_max_row_length(values["rows"], max_elements), 4)
        note = f"Elements was clamped to {longest}, the limit for this array."
        move("elements", min(values["elements"], longest), note)
        if max_elements < MAX_ELEMENTS:
            rows = max(max_elements // values["elements"], 1)
            move("rows", min(values["rows"], rows), f"Rows was clamped to {rows}, the limit here.")

    # The limits of the focus and the band depend on the array, so it is first built without them.
    geometry = [item.attribute for item in parameters_of(Scenario) if item.affects_geometry]
    array = Scenario(focus_range=_CLEAR_OF_ANY_ARRAY, **{key: values[key] for key in geometry})
    _check_count(array, changes, max_elements)

    value, unit = values["focus_range"]
    low, high = array.focus_limits(unit)
    if not low <= value <= high:
        value = rounded(low * 1.0005 if value < low else high * 0.9995, 4)
        note = f"Focus range was clamped to {length_text(value, 4)}, its limit for this array."
        move("focus_range", Distance(value, unit), note)
    widest = rounded(MAX_FRACTIONAL_BANDWIDTH * array.frequency_hz, 12)
    if (values["bandwidth_hz"] or 0) > widest:
        note = f"Bandwidth was clamped to {frequency_text(widest)}, 100 % of the carrier."
        move("bandwidth_hz", widest, note)
    if group := values["delay_group"]:
        size = min(_nearest_divisors(array.elements, group), key=lambda size: abs(size - group))
        move("delay_group", size, f"Delay group was set to {size}, which divides the row.")
    return Scenario(**values), notes


def _check_count(array: Scenario, changes: dict[str, Any], max_elements: int) -> None:
    """Raise InputError if the count contradicts a file's positions or the server's limit."""
    if array.shape == "custom" and changes.get("elements", array.count) != array.count:
        problem = (
            f"{quoted(changes['elements'])} is not allowed, as there are {array.count} positions"
        )
        raise InputError("elements", f"{problem}; make the array a line or a ring first")
    if max_elements < MAX_ELEMENTS and array.count > max_elements:
        name = "array" if array.shape == "custom" else "rows" if "rows" in changes else "elements"
        problem = f"that makes {array.count} elements, and this server allows {max_elements}"
        raise InputError(name, problem)
