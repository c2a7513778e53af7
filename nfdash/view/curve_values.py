"""The values that a curve runs through: a list, a span, or the span that suits the setting.

A number that the setting does not allow is still a value, since the curve has a gap there. Only
what is no number at all, or has an unknown unit, is an error.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..model.media import WaveSpeed, medium_of
from ..model.parameters import Context, Parameter
from ..model.scenario import MAX_ELEMENTS, Scenario
from ..model.units import (
    Distance,
    Frequency,
    InputError,
    Length,
    Number,
    Spacing,
    plain,
    quoted,
    rounded,
    short,
    split_quantity,
)
from ..model.variables import Variable
from .editing import slider_scale
from .settings import ViewState

MAX_POINTS = 500
_COUNT = Number(2, MAX_POINTS, whole=True)
_USUAL_COUNT = 41
_QUIET_COUNT = 10  # Each value then costs a design of a second or more.
# Neither the slider's tour nor the limits of these settings make a telling span.
_USUAL_ENDS = {"quiet-efficiency": (0.1, 1.0), "phase-bits": (1, 8), "seed": (0, 40)}
_HIDDEN_SHARE = 0.25  # A value within this share of a step from the present one is left out.
_FORMS = "a,b,c or LOW:HIGH:COUNT"


class Value(NamedTuple):
    """A value as a number in the unit that `unit_of` names, and as the text that a flag takes."""

    number: float
    text: str


def unit_of(variable: Variable) -> str:
    """Return the unit of a setting's numbers. Lengths are in metres and frequencies in hertz."""
    kind = variable.parameter.kind
    units = {Frequency: "Hz", Length: "m", WaveSpeed: "m/s"}
    return getattr(kind, "unit", units.get(type(kind), ""))


def _in_context(variable: Variable, scenario: Scenario, max_elements: int) -> Parameter:
    context = Context(scenario.array, scenario.wave_speed, scenario.count, max_elements)
    return replace(variable.parameter.in_context(context), name=variable.name)


def _number(value: Any, variable: Variable, scenario: Scenario) -> float:
    """Return a value that the setting has read as a number in the setting's own unit."""
    if isinstance(value, Distance):
        return rounded(scenario.metres(value), 12)
    if isinstance(value, Spacing):
        return float(value.at(scenario.wavelength_m))
    if isinstance(variable.parameter.kind, WaveSpeed):
        return medium_of(value).speed_m_s
    number: float = value
    return number


def read_value(variable: Variable, given: object, scenario: Scenario) -> Value:
    """Return the Value of a number or text. Raises InputError if it is not a number."""
    item = replace(_in_context(variable, scenario, MAX_ELEMENTS), default=0)  # "off" is no number.
    try:
        value = item.read(given)
    except InputError as error:
        try:
            number = _number_beyond_limits(item, given, variable, scenario)
        except ValueError:
            raise error from None
        return Value(number, plain(given) if isinstance(given, str) else _text(item, number))
    number = _number(value, variable, scenario)
    return Value(number, short(number) if isinstance(value, str) else item.write(value))


def _number_beyond_limits(
    item: Parameter, given: object, variable: Variable, scenario: Scenario
) -> float:
    kind = item.kind
    if isinstance(kind, Number):
        return Number(-math.inf, math.inf, kind.unit, kind.units).read(given)
    if isinstance(kind, Frequency):
        return replace(kind, low=-math.inf, high=math.inf).read(given)
    number, unit = split_quantity(given)
    return number * _number(kind.read(f"1{unit}"), variable, scenario)


def _text(item: Parameter, number: float) -> str:
    """Return a number as text that means the same. A bare frequency could be taken for GHz."""
    return item.write(number) if isinstance(item.kind, Frequency) else short(number)


def read_values(
    variable: Variable, given: object, scenario: Scenario, *, log: bool = False
) -> list[Value]:
    """Return the values of "a,b,c", of "LOW:HIGH:COUNT", or of any iterable of numbers or texts.

    With `log`, the values of a span have equal ratios. Raises InputError if there are too many.
    """
    if isinstance(given, str) and ":" in given:
        if given.count(":") != 2:
            raise InputError("values", f"{quoted(given)} is not allowed; give {_FORMS}")
        return _span_values(variable, given, scenario, "values", log=log)
    if log:
        raise InputError("log", "it spaces the values of LOW:HIGH:COUNT, and this is a list")
    if isinstance(given, str):
        given = given.split(";" if ";" in given else ",") if given.strip() else []
    listed = list(islice(given, MAX_POINTS + 1)) if isinstance(given, Iterable) else [given]
    if not 1 <= len(listed) <= MAX_POINTS:
        count = f"more than {MAX_POINTS}" if listed else "none"
        raise InputError("values", f"there are {count}; give 1 to {MAX_POINTS}, as {_FORMS}")
    return [read_value(variable, item, scenario) for item in listed]


def _span_values(
    variable: Variable,
    span: str,
    scenario: Scenario,
    field: str,
    *,
    log: bool,
    tidy: bool = False,
) -> list[Value]:
    """Return the values of "LOW:HIGH:COUNT". With `tidy`, those between the ends are rounded."""
    *ends, count_text = span.split(":")
    try:
        count = int(_COUNT.read(count_text))
    except ValueError:
        problem = f"{quoted(count_text)} points are not allowed; give {_COUNT.allowed}"
        raise InputError(field, problem) from None
    low, high = (read_value(variable, end, scenario) for end in ends)
    if low.number == high.number or not math.isfinite(high.number - low.number):
        problem = f"{quoted(':'.join(ends))} is not allowed; give two different, finite ends"
        raise InputError(field, problem)
    if log and min(low.number, high.number) <= 0:
        problem = f"a logarithmic span cannot reach {short(min(low.number, high.number))}"
        raise InputError(field, f"{problem}; give two positive ends, or make it linear")
    # Ends in one unit, such as RD or mm, give values in that unit.
    (start, unit), (stop, other_unit) = split_quantity(low.text), split_quantity(high.text)
    if unit != other_unit:
        start, stop, unit = low.number, high.number, ""
    numbers = (np.geomspace if log else np.linspace)(start, stop, count)
    kind = variable.parameter.kind
    if isinstance(kind, Number) and kind.whole:
        numbers = np.round(numbers)
    if not log:  # This makes the middle of -0.3:0.3:7 exactly 0.
        numbers[np.abs(numbers) < 1e-12 * np.abs(numbers).max()] = 0
    digits = _digits_to_tell_apart(numbers.tolist()) if tidy else 12
    inner = [rounded(number, digits) for number in numbers[1:-1]]
    between = [read_value(variable, f"{n!r}{unit}" if unit else n, scenario) for n in inner]
    between = [value for value in between if value.number not in (low.number, high.number)]
    return list(dict.fromkeys([low, *between, high]))


def _digits_to_tell_apart(numbers: list[float]) -> int:
    """Return one digit more than it takes to tell the numbers apart, and three at least."""
    for digits in range(2, 11):
        if len({rounded(number, digits) for number in numbers}) == len(set(numbers)):
            return digits + 1
    return 12


def present_value(variable: Variable, view: ViewState) -> Value | None:
    """Return the value that the view has now, or None if the setting is off.

    For a number in a SPEC it is that of the last taper which has one.
    """
    if variable.family:
        tapers = [taper for taper in view.tapers if variable.belongs_to(taper)]
        value = tapers[-1].settings[variable.parameter.name] if tapers else None
    else:
        value = view.value(variable.name)
    return None if value is None else read_value(variable, value, view.scenario)


def _usual_ends(variable: Variable, view: ViewState, max_elements: int) -> tuple[float, float]:
    """Return the stretch that the setting's slider plays, or else all that the setting allows.

    The stretch grows to take in the present value.
    """
    scenario, present = view.scenario, present_value(variable, view)
    kind = _in_context(variable, scenario, max_elements).kind
    if variable.name in _USUAL_ENDS:
        low, high = _USUAL_ENDS[variable.name]
    elif variable.parameter.slider:
        scale = slider_scale(variable.name, scenario, max_elements)
        ends = (min(max(end, scale.low), scale.high) for end in scale.play_range)
        low, high = (rounded(end * scale.unit_size(scenario), 2) for end in ends)
        if low == high:
            low = scale.low * scale.unit_size(scenario)
    elif variable.name == "delay-group":
        low, high = 1, scenario.elements
    elif isinstance(kind, Number):
        low, high = kind.low, kind.high
    else:
        middle = present.number if present else 1
        low, high = rounded(middle / 2, 2), middle
    if present and math.isfinite(present.number):
        return min(low, present.number), max(high, present.number)
    return low, high


def page_span(variable: Variable, view: ViewState, max_elements: int) -> tuple[str, str, str]:
    """Return the low end, the high end and the count of the span that the Curves page uses."""
    is_slow = any(taper.definition.needs_zones for taper in view.tapers)
    count = str(_QUIET_COUNT if is_slow else _USUAL_COUNT)
    if view.display.span:
        low, high, count, *_ = *view.display.span.split(":"), count
        return low, high, count
    ends = _usual_ends(variable, view, max_elements)
    low, high = (read_value(variable, end, view.scenario).text for end in ends)
    return low, high, count


def page_is_log(variable: Variable, view: ViewState, max_elements: int) -> bool:
    """Return whether the page's values have equal ratios. By default its slider decides."""
    if view.display.log != "auto":
        return view.display.log == "on"
    ends = page_span(variable, view, max_elements)[:2]
    is_positive = all(read_value(variable, end, view.scenario).number > 0 for end in ends)
    slider = variable.parameter.slider
    return is_positive and bool(slider.base if slider else variable.name == "delay-group")


def page_values(variable: Variable, view: ViewState, max_elements: int) -> list[Value]:
    """Return the page's values, in rising order. They include the present one, if it is in view."""
    scenario, span = view.scenario, ":".join(page_span(variable, view, max_elements))
    log = page_is_log(variable, view, max_elements)
    values = sorted(_span_values(variable, span, scenario, "span", log=log, tidy=True))
    low, high = values[0].number, values[-1].number
    if variable.name == "delay-group" and not view.display.span:
        sizes = range(1, scenario.elements + 1)
        values = [Value(size, str(size)) for size in sizes if scenario.elements % size == 0]
    present = present_value(variable, view)
    if not present or not low <= present.number <= high:
        return values
    # The present value takes the place of one that would lie under its mark.
    below = [value for value in values if value.number < present.number]
    above = [value for value in values if value.number > present.number]
    if below and above and len(below) + len(above) == len(values):
        share = (present.number - below[-1].number) / (above[0].number - below[-1].number)
        if share < _HIDDEN_SHARE and len(below) > 1:
            below.pop()
        elif share > 1 - _HIDDEN_SHARE and len(above) > 1:
            above.pop(0)
    return [*below, present, *above]
