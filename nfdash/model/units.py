"""The types of value that a setting can have, and the error for input that cannot be used.

Each type reads a value as people type it, and writes it back in one canonical way. The functions
at the top clean up text and format numbers, for these types and for messages.
"""

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

SMALL_M = 0.1  # A shorter length is written in mm.
MAX_LENGTH = 1e15  # This is in the length's own unit.
# Each of these maps a unit's suffix to its size.
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "km": 1e3}
DEGREES = {"°": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / math.pi}
WAVELENGTHS = dict.fromkeys(("lambda", "λ", "wavelength", "wavelengths"), 1.0)
PERCENT = {"%": 0.01}
_HERTZ = {"THz": 1e12, "GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0}
_DASHES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"\u00ba": "°"}
)
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?) ?(.*)")
_INFINITY = re.compile(r"\+?(inf|infinity|∞) ?(m|mm|rd|lambda)?")
_THOUSANDS_COMMA = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Fix(NamedTuple):
    """A remedy for an error: a button's label, and the names and texts of the settings it loads."""

    label: str
    pairs: tuple[tuple[str, str], ...]


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the field and what it allows.

    This is a subclass of ValueError.

    Parameters
    ----------
    name : str
        The field at fault. For a setting it is the flag and link key, such as "focus-range".
    problem : str
        What is wrong, and what would be allowed.
    fix : Fix, optional
        Settings that would remove the error, which the dashboard offers as a button.

    Attributes
    ----------
    name, problem, fix
        The same as the parameters. The message is "name: problem".

    Examples
    --------
    >>> from nfdash import InputError, Scenario
    >>> try:
    ...     Scenario(elements=1)
    ... except InputError as error:
    ...     print(error)
    elements: '1' is not allowed; give a whole number from 2 to 2048
    """

    def __init__(self, name: str, problem: str, fix: Fix | None = None) -> None:
        super().__init__(f"{name}: {problem}")
        self.name, self.problem, self.fix = name, problem, fix

    def __reduce__(self) -> tuple[type, tuple[str, str, Fix | None]]:
        return type(self), (self.name, self.problem, self.fix)


def quoted(value: object) -> str:
    """Return a user's value in quotes, shortened and on one line, for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def printable(name: str) -> str:
    """Return a user's name for something, shortened and on one line."""
    return "".join(c if c.isprintable() else " " for c in name).strip()[:40].strip()


def plain(text: str) -> str:
    """Return the text in lower case, with ordinary digits, spaces and minus signs."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_DASHES)).lower().split())


def short(number: float) -> str:
    """Return a number as text, to 12 significant digits and without trailing zeros."""
    return f"{number + 0.0:.12g}".replace("e+", "e")


def rounded(number: float, digits: int) -> float:
    """Return the number rounded to that many significant digits."""
    return float(f"{number:.{digits}g}")


def length_text(metres: float, digits: int = 3) -> str:
    """Return a length as text in the unit that suits its size, such as "32.5 mm"."""
    metres = rounded(metres, digits)
    if math.isinf(metres):
        return "∞"
    if not metres:
        return "0 m"
    for minimum, unit in ((1e3, "km"), (SMALL_M, "m"), (1e-4, "mm")):
        if abs(metres) >= minimum:
            return f"{short(metres / METRES[unit])} {unit}"
    return f"{short(metres * 1e6)} µm"


def frequency_text(hertz: float) -> str:
    """Return a frequency as text, to five digits, in the unit that suits its size."""
    unit, size = frequency_unit(hertz)
    return f"{hertz / size:.5g} {unit}"


def frequency_unit(hertz: float) -> tuple[str, float]:
    """Return the unit that suits a frequency, and that unit's size in hertz."""
    for unit, size in _HERTZ.items():
        if abs(hertz) >= size:
            return unit, size
    return "Hz", 1.0


def split_quantity(value: object, whole: bool = False) -> tuple[float, str]:
    """Return a value's number and its unit in lower case, which is empty if it has none.

    With `whole`, a comma before three digits marks thousands. Raises ValueError, with a hint where
    one helps.
    """
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        if isinstance(value, int) and abs(value) > 1e300:  # float() would overflow.
            raise ValueError
        number, unit = float(value), ""
    elif isinstance(value, str) and (match := _QUANTITY.fullmatch(plain(value[:200]))):
        digits, unit = match.groups()
        if _THOUSANDS_COMMA.fullmatch(digits):
            if not whole:
                raise ValueError("the comma could mark decimals or thousands, so use a point")
            digits = digits.replace(",", "")
        number = float(digits.replace(",", "."))
    else:
        raise ValueError
    if not math.isfinite(number):
        raise ValueError
    return number, unit


class ParamType(Protocol):
    """A type of value: how it is read, written and described.

    `read` returns the checked value of a number or text, or raises ValueError. `write` returns
    text that `read` turns back into the same value. `allowed` follows "give" in a message.
    """

    @property
    def allowed(self) -> str: ...
    def read(self, value: object) -> Any: ...
    def write(self, value: Any) -> str: ...


class Versioned(ABC):
    """The base of a ParamType that has values which came in a later format than its setting did.

    `versions` maps the name of each such form of value to the first format version that has it.
    """

    versions: Mapping[str, int]

    @abstractmethod
    def form_of(self, value: Any) -> str:
        """Return the name under which `versions` would list this value."""


@dataclass(frozen=True)
class Number(Versioned):
    """A number within limits. `units` maps each accepted suffix to its size.

    If a later format widened the limits, `first_limits` are the old ones, and `versions` maps
    "wider" to that format.
    """

    low: float
    high: float
    unit: str = ""
    units: Mapping[str, float] = field(default_factory=dict)
    whole: bool = False
    first_limits: tuple[float, float] = (-math.inf, math.inf)
    versions: Mapping[str, int] = field(default_factory=dict)

    def form_of(self, value: float) -> str:
        low, high = self.first_limits
        return "first" if low <= value <= high else "wider"

    @property
    def allowed(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        return f"{noun} from {self.write(self.low)} to {self.write(self.high)} {self.unit}".strip()

    def read(self, value: object) -> float:
        number, unit = split_quantity(value, self.whole)
        size = {"": 1, self.unit.lower(): 1, **self.units}.get(unit)
        if size is None:
            raise ValueError
        number = rounded(number * size, 12) + 0.0
        if not self.low <= number <= self.high or (self.whole and number % 1):
            raise ValueError
        return int(number) if self.whole else number

    def write(self, value: float) -> str:
        return short(value)


class Decibels(Number):
    """Decibels below a peak, which some write with a minus sign and some without."""

    def read(self, value: object) -> float:
        number, unit = split_quantity(value)
        return super().read(f"{abs(number)!r}{unit}")


@dataclass(frozen=True)
class Frequency:
    """A frequency in hertz. With `bare_gigahertz`, text under 1000 with no unit is in GHz."""

    allowed: str = "a frequency from 1 kHz to 10 THz, such as 15GHz"
    low: float = 1e3
    high: float = 1e13
    bare_gigahertz: bool = True

    def read(self, value: object) -> float:
        number, unit = split_quantity(value)
        if self.bare_gigahertz and isinstance(value, str) and not unit and number < 1000:
            value = number * _HERTZ["GHz"]
        units = {name.lower(): size for name, size in _HERTZ.items()}
        return Number(self.low, self.high, units=units).read(value)

    def write(self, value: float) -> str:
        unit, size = frequency_unit(value)
        return short(value / size) + unit


class Distance(NamedTuple):
    """A length in metres ("m"), in Rayleigh distances ("RD") or in wavelengths ("lambda")."""

    value: float
    unit: str

    def __str__(self) -> str:
        return "inf" if math.isinf(self.value) else short(self.value) + self.unit

    def metres(self, rayleigh_m: float, wavelength_m: float) -> float:
        return self.value * {"m": 1, "RD": rayleigh_m, "lambda": wavelength_m}[self.unit]


INFINITY = Distance(math.inf, "m")


@dataclass(frozen=True)
class Length(Versioned):
    """A positive Distance. A bare number is in metres. With `infinite`, it may be "inf"."""

    allowed: str = "a positive length, such as 0.3m, 15lambda or 0.002RD"
    infinite: bool = False
    versions = MappingProxyType({"lambda": 4})

    def form_of(self, value: Distance) -> str:
        return value.unit

    def read(self, value: object) -> Distance:
        if isinstance(value, Distance) or (isinstance(value, float) and math.isinf(value)):
            value = str(value)
        if self.infinite and isinstance(value, str) and _INFINITY.fullmatch(plain(value[:200])):
            return INFINITY
        number, unit = split_quantity(value)
        if not 1e-12 <= number <= MAX_LENGTH:
            raise ValueError
        if unit.replace("_", "") == "rd":
            return Distance(rounded(number, 12), "RD")
        if unit in WAVELENGTHS:
            return Distance(rounded(number, 12), "lambda")
        return Distance(Number(1e-12, MAX_LENGTH, units=METRES).read(f"{number!r}{unit}"), "m")

    def write(self, value: Distance) -> str:
        return str(value)


class Spacing(float):
    """A spacing in wavelengths. If it was given as a length, `length_m` keeps that length.

    A Scenario works out the wavelengths anew from the length, so that `dataclasses.replace` with
    another frequency keeps the array's size. Two spacings differ if only one is held as a length,
    but either compares with a plain number as its number of wavelengths.
    """

    length_m: float | None

    def __new__(cls, wavelengths: float, length_m: float | None = None) -> Self:
        spacing = super().__new__(cls, wavelengths)
        spacing.length_m = length_m
        return spacing

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Spacing):
            return (float(self), self.length_m) == (float(other), other.length_m)
        return float(self) == other

    def __ne__(self, other: object) -> bool:
        return not self.__eq__(other)

    __hash__ = float.__hash__

    def at(self, wavelength_m: float) -> "Spacing":
        """Return the spacing at this wavelength, which matters only if it is held as a length."""
        if self.length_m is None:
            return self
        return Spacing(rounded(self.length_m / wavelength_m, 12), self.length_m)

    def scaled(self, factor: float, digits: int) -> "Spacing":
        """Return the spacing times a factor, held in the same way, to that many digits."""
        if self.length_m is None:
            return Spacing(rounded(self * factor, digits))
        return Spacing(self * factor, rounded(self.length_m * factor, digits))


class SpacingType(Number):
    """A Spacing: a number of wavelengths within the limits, or a length with its unit.

    A length has no number of wavelengths until `Spacing.at` gives it one, so it is 0 until then.
    """

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or a length, such as 0.3mm"

    def form_of(self, value: float) -> str:
        return "length" if getattr(value, "length_m", None) else super().form_of(value)

    def read(self, value: object) -> Spacing:
        if isinstance(value, Spacing) and value.length_m:
            return value
        if split_quantity(value)[1] in METRES:
            return Spacing(0, Length().read(value).value)
        return Spacing(super().read(value))

    def write(self, value: float) -> str:
        if not (isinstance(value, Spacing) and value.length_m):
            return short(value)
        unit = "mm" if value.length_m < SMALL_M else "m"
        return short(value.length_m / METRES[unit]) + unit


@dataclass(frozen=True)
class Choice(Versioned):
    """One of a few words. `options` maps each to its label.

    `versions` gives the first format version of each option that came later than its setting.
    """

    options: Mapping[str, str]
    versions: Mapping[str, int] = field(default_factory=dict)

    def form_of(self, value: str) -> str:
        return value

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.options)

    def read(self, value: object) -> str:
        if isinstance(value, bool):
            value = "on" if value else "off"
        if not isinstance(value, str) or plain(value) not in self.options:
            raise ValueError
        return plain(value)

    def write(self, value: str) -> str:
        return value


SWITCH = Choice({"off": "Off", "on": "On"})


@dataclass(frozen=True)
class Zoom:
    """The part of a plot in view: "auto", "whole", or a low and a high limit for each axis."""

    axes: tuple[Number, ...]

    @property
    def allowed(self) -> str:
        return "auto, whole or " + ",".join(["LOW,HIGH"] * len(self.axes))

    def read(self, value: object) -> str | tuple[float, ...]:
        if isinstance(value, str) and value in ("auto", "whole"):
            return value
        parts = value if isinstance(value, tuple) else str(value).split(",")
        if len(parts) != 2 * len(self.axes):
            raise ValueError
        limits = tuple(self.axes[index // 2].read(part) for index, part in enumerate(parts))
        for low, high in zip(limits[::2], limits[1::2], strict=True):
            if high - low <= 1e-9 * max(abs(low), abs(high), 1e-6):
                raise ValueError
        return limits

    def write(self, value: str | tuple[float, ...]) -> str:
        return value if isinstance(value, str) else ",".join(map(short, value))


class Slug:
    """A name made of letters, digits and hyphens."""

    allowed = "a name of letters, digits and hyphens"

    def read(self, value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(r"[a-z0-9-]{1,60}", value):
            raise ValueError
        return value

    def write(self, value: str) -> str:
        return value
