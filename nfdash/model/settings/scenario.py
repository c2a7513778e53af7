"""The Scenario: an array, its focus, its band and its quiet zones."""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property

from ...core import search
from ...core.geometry import SPEED_OF_LIGHT_M_S, Array, Beam, Positions, Region
from .checks import FOCUS_LIMITS_RD as FOCUS_LIMITS_RD
from .checks import MAX_BAND_SHARE as MAX_BAND_SHARE
from .checks import MAX_ELEMENTS as MAX_ELEMENTS
from .checks import MAX_SIDE as MAX_SIDE
from .checks import SHAPE_NAMES, check_scenario
from .hardware import Hardware as Hardware
from .layouts import ArrayKind, Layout
from .parameters import Group, parameter, parameters_of
from .quantities import (
    DEGREES,
    SWITCH,
    Choice,
    Distance,
    Frequency,
    Length,
    Number,
    frequency_text,
    length_text,
    rounded,
)
from .specification import Specification as Specification
from .taper_parameters import DEPTH_FACTOR as DEPTH_FACTOR
from .taper_parameters import QUIET_EFFICIENCY as QUIET_EFFICIENCY
from .taper_parameters import QUIET_GUARD as QUIET_GUARD
from .taper_parameters import QUIET_KIND as QUIET_KIND
from .taper_parameters import QUIET_KINDS as QUIET_KINDS
from .taper_parameters import WIDTH_FACTOR as WIDTH_FACTOR
from .zones import Box, FocalBox, Zone, Zones

MAX_QUIET_COUNT = 1024
_FOCUS = Length("a range from 0.0001RD to 10RD, in RD or in metres, such as 0.01RD or 1.6m")


@dataclass(frozen=True, repr=False)
class Scenario(Group):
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
        Frequency(),
        15e9,
        "Carrier frequency. With the focus held in RD it only rescales the range axis.",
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
    array: str | Layout = parameter(
        "array",
        "Array",
        ArrayKind(),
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
        Frequency("a frequency of up to 40 % of the carrier, such as 400MHz", low=0),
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "array", _ARRAY.read(self.array))
        if isinstance(self.array, Layout):  # it sets the count itself, within its own limits
            object.__setattr__(self, "elements", Scenario.elements)
        super().__post_init__()
        if isinstance(self.array, Layout):
            object.__setattr__(self, "elements", self.array.count)
        object.__setattr__(self, "bandwidth_hz", self.bandwidth_hz or None)
        check_scenario(self)

    def __repr__(self) -> str:
        texts = self.texts() | ({"array": "positions:…"} if self.shape == "custom" else {})
        given = (p for p in parameters_of(Scenario) if p.name in texts)
        return f"Scenario({', '.join(f'{p.attribute}={texts[p.name]!r}' for p in given)})"

    @property
    def shape(self) -> str:
        """One of "line", "rectangle", "ring" and "custom"."""
        if isinstance(self.array, Layout):
            return "custom"
        return "rectangle" if self.rows > 1 else self.array

    @property
    def count(self) -> int:
        """All the elements."""
        return self.elements * self.rows

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / self.frequency_hz

    @cached_property
    def _layout(self) -> Beam:
        """The array alone: its focus, whose range may be given in RD, is still to be set."""
        custom = None
        if isinstance(self.array, Layout):
            unit = 1 if self.array.in_wavelengths else self.wavelength_m
            custom = Positions(self.array.points / unit)
        circle = self.array == "ring"
        return Beam(
            self.elements, self.spacing, math.inf, 0.0, rows=self.rows, circle=circle, custom=custom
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
    def has_amplitudes(self) -> bool:
        """Whether the elements' fields differ in size, and not only in phase."""
        return self.spreading == "on" or self.element_exponent > 0

    @property
    def zone_limits(self) -> tuple[Box, ...]:
        return tuple(zone.limits(self.rayleigh_m) for zone in self.zones)

    @property
    def zone_regions(self) -> tuple[Region, ...]:
        """The zones in radians and wavelengths, as the numerics take them."""
        unit = self.wavelength_m
        return tuple(
            Region((math.radians(low), math.radians(high)), (near / unit, far / unit))
            for low, high, near, far in self.zone_limits
        )

    @property
    def focal_region(self) -> Region:
        return search.focal_box(self.beam, *self.focal_box)

    @property
    def focal_limits(self) -> Box:
        """The focal box in degrees and metres."""
        (low, high), (near, far) = astuple(self.focal_region)
        unit = self.wavelength_m
        return math.degrees(low), math.degrees(high), near * unit, far * unit

    @cached_property
    def beam(self) -> Beam:
        """The same in wavelengths and radians, as the numerics take it."""
        return replace(
            self._layout,
            focus_range=self.focus_rd * self._layout.rayleigh,
            focus_angle=math.radians(self.focus_angle_deg),
            focus_elevation=math.radians(self.focus_elevation_deg),
            fresnel=self.model == "fresnel",
            ring=self.angle_cut == "ring",
            spreading=self.spreading == "on",
            element_exponent=self.element_exponent,
        )

    def cannot(self, feature: str) -> str | None:
        """Why this array has no "windows", "slepian", "sweep", "optimise" or "quiet" designs."""
        shape = None if self.shape == "line" else SHAPE_NAMES[self.shape]
        if feature == "quiet":
            too_many = f"quiet designs take up to {MAX_QUIET_COUNT} elements, not {self.count}"
            return too_many if self.count > MAX_QUIET_COUNT else None
        if feature == "optimise":
            return shape and f"the optimiser shapes the taper of a line, and this is {shape}"
        if self.shape in ("line", "rectangle"):
            return None
        return (
            f"windows and Slepians need evenly spaced straight rows, and this is {shape}; "
            "use uniform, imported or quiet-zone weights"
        )

    @property
    def summary(self) -> str:
        """The array and its focus in a few words."""
        size = f"{self.elements} × {self.rows}" if self.rows > 1 else self.count
        focus = f"{length_text(self.focus_range_m)} at {self.focus_angle_deg:g}°"
        return f"{self.shape} of {size}, {frequency_text(self.frequency_hz)}, focus {focus}"

    def to_dict(self) -> dict[str, object]:
        """What only some scenarios have is left out where it is off."""
        keys = "elements frequency_hz focus_rd focus_range_m focus_angle_deg spacing model"
        data = {k: getattr(self, k) for k in f"{keys} angle_cut wavelength_m rayleigh_m".split()}
        for item in parameters_of(Scenario):
            value = getattr(self, item.attribute)
            if item.attribute not in {*data, "focus_range"} and value != item.default:
                data[item.attribute] = list(value) if isinstance(value, tuple) else value
        if self.zones:
            data["zones"] = [list(limits) for limits in self.zone_limits]
        if isinstance(self.array, Layout):
            data["array"] = str(self.array)
        if self.shape != "line":
            data |= {"shape": self.shape, "count": self.count, "aperture_m": self.aperture_m}
        return data


_ARRAY = next(item for item in parameters_of(Scenario) if item.name == "array")
