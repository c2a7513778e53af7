"""The limits of a Scenario, and the checks of those that tie one parameter to another."""

from dataclasses import replace
from typing import TYPE_CHECKING

from .facing import FORWARD
from .quantities import SMALL_M, InputError, frequency_text, length_text, quoted, rounded

if TYPE_CHECKING:
    from .scenario import Scenario

MAX_ELEMENTS = 2048
MAX_SIDE = 128
MAX_BAND_SHARE = 1.0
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
    widest = rounded(MAX_BAND_SHARE * scenario.frequency_hz, 12)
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
