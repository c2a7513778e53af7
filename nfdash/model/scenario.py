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
    INFINITY,
    MAX_LENGTH,
    METRES,
    SMALL_M,
    SWITCH,
    WAVELENGTHS,
    Choice,
    Distance,
    Fix,
    InputError,
    Length,
    Number,
    Spacing,
    SpacingType,
    frequency_text,
    length_text,
    quoted,
    rounded,
    short,
)
from .zones import Box, FocalBox, Zone, Zones

MIN_ELEMENTS = 2
MAX_ELEMENTS = 2048
MAX_SIDE = 128
MAX_FRACTIONAL_BANDWIDTH = 1.0
# A focus cannot be nearer than the first of these. One beyond the second needs format version 4.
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
_APERTURE_LIMITS_WAVELENGTHS = (0.1, 4096.0)
# The work of a cut goes with the elements times the aperture in wavelengths, so a panel with more
# elements than a file may hold must be smaller. This keeps a cut within seconds.
_MAX_CUT_WORK = 4096 * 4096
# With spreading, levels relative to a focus that is farther than this would overflow.
_MAX_SPREADING_WAVELENGTHS = 1e12
_FAR_SLIDER_END_WAVELENGTHS = 1000  # The focus slider reaches at least this far before infinity.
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
_FOCUS = Length(
    "a range of at least 0.0001RD, such as 1.6m, 80lambda, 0.01RD or inf", infinite=True
)
_STEERING = Number(-90, 90, "°", DEGREES, first_limits=(-80, 80), versions={"wider": 4})
_SPACING = SpacingType(
    0.01, 100, "λ", WAVELENGTHS, first_limits=(0.1, 2), versions={"wider": 4, "length": 4}
)
# If an edit of another setting clashes with one of these, the edit stands and this one gives way.
_GIVE_WAY = ("spacing", "row-spacing", "spreading", "angle-cut")


def _max_row_length(rows: int, max_elements: int) -> int:
    """Return the most elements that a row may have.

    A server that lowers `max_elements` limits the count of the whole array by it.
    """
    server_limit = max_elements // rows if max_elements < MAX_ELEMENTS else MAX_ELEMENTS
    return min(server_limit, MAX_SIDE if rows > 1 else MAX_ELEMENTS)


def _elements_kind(context: Context) -> Number:
    """Return the limits of `elements`. A file may hold more positions than a line can."""
    is_custom = isinstance(context.array, CustomPositions)
    return Number(MIN_ELEMENTS, MAX_POSITIONS if is_custom else context.max_elements, whole=True)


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
    return group * min(max(round(elements / group), math.ceil(MIN_ELEMENTS / group)), max_groups)


def _snap_rows(rows: float, _: "Scenario", max_elements: int) -> int:
    """Return the nearest number of rows that leaves room for two elements in each."""
    return min(round(rows), max_elements // MIN_ELEMENTS)


def _reach_far_for_small_arrays(scale: SliderScale, scenario: "Scenario", _: int) -> SliderScale:
    """Extend the focus slider by whole decades, as 10 RD is very close to a small array."""
    far_rd = _FAR_SLIDER_END_WAVELENGTHS / scenario.beam.rayleigh
    return replace(scale, high=max(scale.high, 10 ** math.ceil(math.log10(far_rd))))


def _spacing_slider(attribute: str) -> SliderScale:
    """Return the slider of a spacing. A spacing that is held as a length stays a length."""

    def snap(wavelengths: float, scenario: "Scenario", _: int) -> Spacing:
        held = scenario._spacings.get(attribute) or scenario._spacings["spacing"]
        return held.scaled(wavelengths / held, 3)

    return SliderScale(0.1, 2, 0.01, play_range=(0.5, 2), snap=snap)


@document_parameters
@dataclass(frozen=True, repr=False)
class Scenario(ParameterSet):
    """An array, its focus, its band and its quiet zones. The defaults are the paper's case.

    A scenario cannot be changed; `dataclasses.replace` makes a changed copy. Each setting takes a
    number or text with a unit. A number is in the unit that the setting's name ends in, and a
    `focus_range` is in metres. `spacing` and `row_spacing` always read in wavelengths, but one that
    was given as a length keeps that length in a copy with another frequency. `array` also takes
    positions in metres, of shape (N, 2) or (N, 3). If `wave_speed` is given without `frequency_hz`,
    the wavelength stays that of the default.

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
        The range of the focus, in metres. It is `math.inf` for a beam that is only steered.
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
        Number(
            MIN_ELEMENTS,
            MAX_ELEMENTS,
            whole=True,
            first_limits=(4, math.inf),
            versions={"wider": 4},
        ),
        128,
        "The number of elements in the line or the ring, or in each row of a rectangle.",
        version=1,
        section="array",
        slider=SliderScale(
            MIN_ELEMENTS,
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
        "The frequency of the wave. A spacing in wavelengths makes the array shrink as the "
        "frequency rises, so a focus kept in metres gets deeper, while one kept in RD only moves. "
        "A spacing given as a length keeps the array's size. Sound takes 20 Hz to 100 MHz.",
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
        "The distance from the array's centre to the focus, in metres, in wavelengths (lambda) or "
        "in Rayleigh distances (RD), where the far field begins. With inf the array steers its "
        "beam without focusing it.",
        version=1,
        section="focus",
        slider=SliderScale(
            *FOCUS_LIMITS_RD,
            0.02,
            play_range=(0.005, 0.5),
            base=10,
            unit=RAYLEIGH_DISTANCES,
            adjust=_reach_far_for_small_arrays,
            snap=lambda range_m, scenario, _: scenario.nearest_focus(range_m),
            to_infinity=True,
        ),
        affects_geometry=False,
    )
    focus_angle_deg: float = parameter(
        "focus-angle",
        "Focus angle",
        _STEERING,
        0.0,
        "The direction of the focus, positive toward the last element. 0° is broadside, straight "
        "ahead, and ±90° is end-fire, along the array.",
        version=1,
        section="focus",
        slider=SliderScale(-90, 90, 0.5, play_range=(-60, 60)),
        affects_geometry=False,
        resets_with_shape=True,
    )
    spacing: float = parameter(
        "spacing",
        "Spacing",
        _SPACING,
        Spacing(0.5),
        "The distance between neighbouring elements, also called the pitch. A number is in "
        "wavelengths. A length, such as 0.3mm, stays that length when the frequency changes.",
        version=1,
        section="more",
        slider=_spacing_slider("spacing"),
    )
    model: str = parameter(
        "model",
        "Path model",
        Choice({"exact": "Exact", "fresnel": "Fresnel"}),
        "exact",
        "How the distance from an element to a point is found: exactly, or by the second-order "
        "Fresnel approximation, which fails close to the array.",
        version=1,
        section="more",
        affects_geometry=False,
    )
    angle_cut: str = parameter(
        "angle-cut",
        "Angle cut",
        Choice({"arc": "Arc", "ring": "Ring"}),
        "arc",
        "The path of the plot against angle: the arc at the range of the focus, or the ring on "
        "which cos²θ/r is constant, where a line's beam stays in focus.",
        version=1,
        section="more",
        affects_geometry=False,
    )
    zones: tuple[Zone, ...] = parameter(
        "zone",
        "Quiet zone",
        Zones(),
        (),
        "A region in which the beam should be weak, such as the place of another user.",
        version=2,
        section=None,
        affects_geometry=False,
    )
    focal_box: tuple[float, float] = parameter(
        "focal-box",
        "Focal box",
        FocalBox(),
        (8.0, 3.0),
        "The size of the region round the focus, in beamwidths and beamdepths of the untapered "
        "beam. The spill is the strongest level outside it.",
        version=2,
        section="more",
        affects_geometry=False,
    )
    rows: int = parameter(
        "rows",
        "Rows",
        Number(1, MAX_SIDE, whole=True),
        1,
        f"The number of rows. More than one makes a rectangle, with up to {MAX_SIDE} to a row.",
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
        "How the elements are laid out: on a line, on a ring, or at positions from a file.",
        version=2,
        section=None,
    )
    focus_elevation_deg: float = parameter(
        "focus-elevation",
        "Focus elevation",
        _STEERING,
        0.0,
        "The angle of the focus above the x-z plane, positive toward the last row. The map and "
        "the cuts lie at this elevation too.",
        version=2,
        section="focus",
        slider=SliderScale(-90, 90, 0.5, play_range=(-45, 45)),
        affects_geometry=False,
        resets_with_shape=True,
    )
    spreading: str = parameter(
        "spreading",
        "Spreading 1/r",
        SWITCH,
        "off",
        "Whether each element's field falls with distance as 1/r. When it is off, the pattern "
        "shows only how the phases add up.",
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
        "How directional each element is: its field is cos^q of the angle from broadside, and "
        "nothing goes behind it. With q = 0 it radiates equally in every direction.",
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
        "The width of the band of frequencies round the carrier. Empty means a single frequency.",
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
        "How many neighbouring elements share a true time delay, which keeps the focus in place "
        "across the band. Empty means phase shifters alone.",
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
        "The speed of the wave: that of light for radio, or that of sound in air (343 m/s), water "
        "(1480) or tissue (1540). There is no attenuation and no refraction.",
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
    row_spacing: float | None = parameter(
        "row-spacing",
        "Row spacing",
        _SPACING,
        None,
        "The distance between the rows of a rectangle, in wavelengths or as a length. Empty means "
        "the same as the spacing.",
        version=4,
        section="more",
        after="spacing",
        follows="spacing",
        shapes=("rectangle",),
        slider=_spacing_slider("row_spacing"),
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
        for attribute, spacing in self._spacings.items():
            self._put(attribute, spacing.at(self.wavelength_m))
        _check_scenario(self)

    @property
    def _spacings(self) -> dict[str, Spacing]:
        """The spacings that are set, by their attribute."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Spacing)}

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
        farthest = FOCUS_LIMITS_RD[1] * self.rayleigh_m / self._unit_m(self.focus_range.unit)
        is_far = self.focus_range.value > rounded(farthest, 12)
        return max(super().version, 3 if is_wide else 1, 4 if is_far else 1)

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
            self.elements,
            float(self.spacing),
            math.inf,
            0.0,
            rows=self.rows,
            layout=layout,
            custom=custom,
            row_spacing=self.row_spacing and float(self.row_spacing),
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

    def metres(self, distance: Distance) -> float:
        """Return a distance in metres, whatever its unit."""
        return distance.metres(self.rayleigh_m, self.wavelength_m)

    def _unit_m(self, unit: str) -> float:
        return self.metres(Distance(1, unit))

    @property
    def focus_range_m(self) -> float:
        return self.metres(self.focus_range)

    @property
    def length_unit(self) -> str:
        """The unit in which lengths are shown, "m" or "mm". Data is always in metres."""
        size_m = self.rayleigh_m if self.focus_range == INFINITY else self.focus_range_m
        return "mm" if size_m < _SMALL_FOCUS_M else "m"

    def length_text(self, metres: float, digits: int = 4) -> str:
        """Return a length as text in `length_unit`, such as "32.5 mm"."""
        if math.isinf(metres):
            return length_text(metres)
        return f"{short(rounded(metres / METRES[self.length_unit], digits))} {self.length_unit}"

    @property
    def focus_rd(self) -> float:
        value, unit = self.focus_range
        return value if unit == "RD" else self.focus_range_m / self.rayleigh_m

    def nearest_limit(self, unit: str) -> float:
        """Return the range of the nearest focus that this array allows, in a Distance's unit."""
        return rounded(FOCUS_LIMITS_RD[0] * self.rayleigh_m / self._unit_m(unit), 12)

    def nearest_focus(self, range_m: float, unit: str | None = None, digits: int = 3) -> Distance:
        """Return the allowed focus range nearest to `range_m`, in `unit` or the focus's own."""
        if math.isinf(range_m):
            return INFINITY
        unit = unit or self.focus_range.unit
        value = rounded(range_m / self._unit_m(unit), digits)
        return Distance(min(max(value, self.nearest_limit(unit)), MAX_LENGTH), unit)

    @property
    def has_amplitude_model(self) -> bool:
        """Whether the elements' fields differ in size, and not only in phase."""
        return self.spreading == "on" or self.element_exponent > 0

    @property
    def zone_limits(self) -> tuple[Box, ...]:
        """The two angles in degrees and the two ranges in metres of each zone."""
        return tuple(zone.limits(self.rayleigh_m, self.wavelength_m) for zone in self.zones)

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
        if self.focus_range == INFINITY:  # JSON has no infinity.
            data |= {"focus_rd": "inf", "focus_range_m": "inf"}
        for attribute, spacing in self._spacings.items():
            data[attribute] = float(spacing)
            if spacing.length_m:
                data[f"{attribute}_m"] = spacing.length_m
        if self.zones:
            data["zones"] = [
                zone.numbers(self.rayleigh_m, self.wavelength_m) for zone in self.zones
            ]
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
    _check_field(scenario)
    _check_band(scenario)
    _check_zones(scenario)


def _setting_fix(name: str, value: object) -> Fix:
    """Return the remedy that gives one setting of the Scenario this value."""
    item = parameter_named(Scenario, name)
    text = item.write(value)
    return Fix(f"Set {item.label.lower()} to {text}", ((name, text),))


def _check_array(scenario: Scenario) -> None:
    if scenario.array_facing != FORWARD and scenario.shape != "custom":
        raise InputError("array-facing", "it turns positions from a file; give those first")
    if scenario.rows > 1 and scenario.array != "line":
        shape = SHAPE_NAMES["ring" if scenario.array == "ring" else "custom"]
        problem = f"{shape} has no rows; give 1, or make the array a line"
        raise InputError("rows", problem, _setting_fix("rows", 1))
    if scenario.rows > 1 and scenario.elements > MAX_SIDE:
        problem = f"{quoted(scenario.elements)} is not allowed with {scenario.rows} rows"
        allowed = f"a rectangle takes {MIN_ELEMENTS} to {MAX_SIDE} to a row"
        raise InputError("elements", f"{problem}; {allowed}", _setting_fix("elements", MAX_SIDE))
    if scenario.shape != "custom":
        _check_spacings(scenario)
        return
    across = scenario.aperture_m / scenario.wavelength_m
    if not _APERTURE_LIMITS_WAVELENGTHS[0] <= across <= _APERTURE_LIMITS_WAVELENGTHS[1]:
        problem = (
            f"it is {across:.3g} wavelengths across at {frequency_text(scenario.frequency_hz)}"
        )
        allowed = "{:g} to {:g} are allowed".format(*_APERTURE_LIMITS_WAVELENGTHS)
        raise InputError("array", f"{problem}, and {allowed}; check the unit and the frequency")


def _check_spacings(scenario: Scenario) -> None:
    """Raise InputError, with the nearest spacings as its fix, if they or the aperture are unfit."""
    array, (smallest, largest) = scenario._unfocused_array, _APERTURE_LIMITS_WAVELENGTHS
    given = {
        key: value
        for key, value in scenario._spacings.items()
        if key == "spacing" or array.rows > 1
    }
    within = {
        key: min(max(float(value), _SPACING.low), _SPACING.high) for key, value in given.items()
    }
    unfit = [key for key in given if within[key] != given[key]]
    if unfit:
        array = replace(array, spacing=within["spacing"], row_spacing=within.get("row_spacing"))
    across, largest = rounded(array.aperture, 12), min(largest, _MAX_CUT_WORK // scenario.count)
    growth = min(max(across, smallest), largest) / across
    if not unfit and growth == 1:
        return

    pairs = []
    for key, spacing in given.items():
        factor = min(max(within[key] * growth, _SPACING.low), _SPACING.high) / spacing
        if factor != 1:  # The margin keeps the rounded value within the limit.
            nearest = spacing.scaled(factor * (1.001 if factor > 1 else 0.999), 4)
            pairs.append((key.replace("_", "-"), _SPACING.write(nearest)))
    fix = Fix("Use the nearest allowed spacing", tuple(pairs))
    if unfit:
        spacing, at = given[unfit[0]], frequency_text(scenario.frequency_hz)
        problem = f"{_SPACING.write(spacing)} is {spacing:.4g} wavelengths at {at}"
        allowed = f"give {_SPACING.low:g} to {_SPACING.high:g} wavelengths"
        raise InputError(unfit[0].replace("_", "-"), f"{problem}; {allowed}", fix)
    problem = f"the array would be {across:.5g} wavelengths across"
    allowed = f"{smallest:g} to {largest:g} are allowed, so change the spacing or the elements"
    raise InputError("spacing", f"{problem}; {allowed}", fix)


def _check_focus(scenario: Scenario) -> None:
    (value, unit), beam = scenario.focus_range, scenario.beam
    if value < scenario.nearest_limit(unit):
        nearest = _exact_length(scenario.nearest_limit("m"))
        here = "" if unit == "RD" else f", which is {nearest} for this array"
        problem = f"{quoted(scenario.focus_range)} is not allowed; give at least 0.0001RD{here}"
        raise InputError(
            "focus-range", problem, _setting_fix("focus-range", _just_allowed(scenario, unit))
        )
    is_in_front = scenario.shape in ("line", "rectangle") and not beam.is_near_end_fire
    if not is_in_front and beam.clearance < _MIN_CLEARANCE_WAVELENGTHS:
        problem = f"at {length_text(scenario.focus_range_m)} the focus is on an element"
        fix = _setting_fix("focus-range", scenario.nearest_focus(2 * scenario.aperture_m, digits=2))
        raise InputError("focus-range", f"{problem}; move it off the array", fix)
    if scenario.angle_cut == "ring" and abs(scenario.focus_angle_deg) == _STEERING.high:
        problem = "no ring passes through a focus at ±90°; use the arc"
        raise InputError("angle-cut", problem, _setting_fix("angle-cut", "arc"))


def _just_allowed(array: Scenario, unit: str) -> Distance:
    """Return the nearest focus of this array, rounded up to four digits."""
    return Distance(rounded(array.nearest_limit(unit) * 1.0005, 4), unit)


def _check_field(scenario: Scenario) -> None:
    """Raise InputError if so little reaches the focus that no level can be relative to it."""
    beam = scenario.beam
    if beam.spreading and beam.focus_range > _MAX_SPREADING_WAVELENGTHS:
        problem = "a field that falls as 1/r leaves nothing at so far a focus"
        remedy = "switch it off, or focus nearer"
        raise InputError("spreading", f"{problem}; {remedy}", _setting_fix("spreading", "off"))
    if beam.element_exponent:
        # Rounding leaves a cosine of 1e-16 at 90°, which a small exponent would make large.
        elements = replace(beam, spreading=False, element_exponent=max(beam.element_exponent, 0.5))
        if elements.mean_amplitude < _MIN_FOCUS_AMPLITUDE:
            problem = "the elements radiate almost nothing toward this focus"
            remedy = "lower it, or focus nearer broadside"
            fix = _setting_fix("element-exponent", 0)
            raise InputError("element-exponent", f"{problem}; {remedy}", fix)


def _exact_length(metres: float) -> str:
    return length_text(metres, 4) if metres < SMALL_M else f"{metres:.4g} m"


def _check_band(scenario: Scenario) -> None:
    widest = rounded(MAX_FRACTIONAL_BANDWIDTH * scenario.frequency_hz, 12)
    if (width := scenario.bandwidth_hz or 0) > widest:
        problem = f"{frequency_text(width)} is not allowed; give up to 100 % of the carrier"
        fix = _setting_fix("bandwidth", widest)
        raise InputError("bandwidth", f"{problem}, which is {frequency_text(widest)}", fix)
    if (group := scenario.delay_group) and scenario.elements % group:
        divisors = _nearest_divisors(scenario.elements, group)
        nearest, fix = " or ".join(map(str, divisors)), _setting_fix("delay-group", divisors[0])
        whole = "elements of a row" if scenario.rows > 1 else "elements"
        problem = f"{quoted(group)} does not divide the {scenario.elements} {whole}"
        raise InputError("delay-group", f"{problem}; give {nearest}", fix)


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
    notes: list[str] = []
    gave_way: list[str] = []

    def move(key: str, value: Any, note: str) -> None:
        if key not in changes and values[key] != value:
            values[key] = value
            notes.append(note)

    def build(keys: list[str], **others: Any) -> Scenario:
        """Return the scenario of these values, after any of _GIVE_WAY has taken its error's fix."""
        try:
            return Scenario(**{key: values[key] for key in keys}, **others)
        except InputError as error:
            if error.name not in _GIVE_WAY or not error.fix:
                raise
            moves = [(parameter_named(Scenario, name), text) for name, text in error.fix.pairs]
            if any(item.attribute in {*changes, *gave_way} for item, _ in moves):
                raise
            gave_way.extend(item.attribute for item, _ in moves)
            cause = error.problem.partition(";")[0]
            for item, text in moves:
                move(
                    item.attribute, item.read(text), f"{item.label} was set to {text}, as {cause}."
                )
            return build(keys, **others)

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
        longest = max(_max_row_length(values["rows"], max_elements), MIN_ELEMENTS)
        note = f"Elements was clamped to {longest}, the limit for this array."
        move("elements", min(values["elements"], longest), note)
        if max_elements < MAX_ELEMENTS:
            rows = max(max_elements // values["elements"], 1)
            move("rows", min(values["rows"], rows), f"Rows was clamped to {rows}, the limit here.")

    # The limits of the focus and the band depend on the array, so it is first built without them.
    geometry = [item.attribute for item in parameters_of(Scenario) if item.affects_geometry]
    array = build(geometry, focus_range=INFINITY)
    _check_count(array, changes, max_elements)

    value, unit = values["focus_range"]
    if value < array.nearest_limit(unit):
        nearest = _just_allowed(array, unit)
        text = length_text(array.metres(nearest), 4)
        move(
            "focus_range", nearest, f"Focus range was clamped to {text}, its limit for this array."
        )
    widest = rounded(MAX_FRACTIONAL_BANDWIDTH * array.frequency_hz, 12)
    if (values["bandwidth_hz"] or 0) > widest:
        note = f"Bandwidth was clamped to {frequency_text(widest)}, 100 % of the carrier."
        move("bandwidth_hz", widest, note)
    if group := values["delay_group"]:
        size = min(_nearest_divisors(array.elements, group), key=lambda size: abs(size - group))
        move("delay_group", size, f"Delay group was set to {size}, which divides the row.")
    return build(list(values)), notes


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
