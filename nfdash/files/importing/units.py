"""The units that a file may name, and those that a user may choose."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ...model.settings.quantities import InputError, plain, quoted


class Unit(NamedTuple):
    """What it measures, and its size in that kind's base unit. For dB the size is an offset."""

    kind: str
    size: float


def _units(kind: str, sizes: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(kind, size) for names, size in sizes.items() for name in names.split()}


CELL_UNITS = {
    **_units("share", {"%": 0.01}),
    **_units("amplitude", {"v volt volts vrms vpp vpk a": 1, "mv ma": 1e-3, "μv uv μa ua": 1e-6}),
    **_units("amplitude", {"kv": 1e3}),
    **_units("power", {"w watt watts": 1, "mw milliwatts": 1e-3, "μw uw": 1e-6, "nw": 1e-9}),
    **_units("power", {"kw": 1e3}),
    **_units("db", {"db dbw dbc dbv dbfs decibel decibels": 0, "dbm": -30}),
    **_units("degrees", {"° deg degs degree degrees": math.pi / 180}),
    **_units("radians", {"rad rads radian radians": 1}),
    **_units("length", {"m metre metres meter meters": 1, "km kilometres kilometers": 1e3}),
    **_units("length", {"cm centimetre centimetres centimeter centimeters": 1e-2}),
    **_units("length", {"mm millimetre millimetres millimeter millimeters": 1e-3}),
    **_units("length", {"μm um micron microns micrometres micrometers": 1e-6, "nm": 1e-9}),
    **_units("length", {"inch inches": 0.0254, "ft foot feet": 0.3048, "mil mils": 2.54e-5}),
    **_units("wavelengths", {"λ lambda lambdas lam wl wavelength wavelengths": 1}),
}

SCALES = {
    "amplitude": "Amplitude",
    "db": "Level in dB",
    "attenuation": "Attenuation in dB",
    "power": "Power",
}
RECTANGULAR = "real-imaginary"
ANGLE_UNITS = ("degrees", "radians")
MOST_BITS = 16
UNIT_HELP = (
    f"{', '.join(SCALES)}; for phases, degrees, radians or code:BITS; for a pair of columns, one "
    f"of each as in db-degrees, or {RECTANGULAR}"
)
LENGTH_UNITS = {
    "m": "Metres",
    "cm": "Centimetres",
    "mm": "Millimetres",
    "um": "Micrometres",
    "in": "Inches",
    "ft": "Feet",
    "wavelengths": "Wavelengths",
}


def length_unit(name: str) -> Unit:
    """In a file "in" is mostly a word, so it is no key of CELL_UNITS."""
    return CELL_UNITS["inch" if name == "in" else name]


def length_key(name: str) -> str | None:
    """The key in LENGTH_UNITS for any spelling of a unit, such as "metres" or "λ"."""
    if name != "in" and name not in CELL_UNITS:
        return None
    return next((key for key in LENGTH_UNITS if length_unit(key) == length_unit(name)), None)


def bits_of(angle: str) -> int | None:
    """Those of "code:6"."""
    found = re.fullmatch(r"code:([0-9]{1,2})", angle)
    return int(found[1]) if found and 1 <= int(found[1]) <= MOST_BITS else None


def split_unit(unit: str) -> tuple[str, str]:
    """The unit of the magnitudes and that of the phases. Either may be empty."""
    if unit in SCALES or unit == RECTANGULAR:
        return unit, ""
    scale, _, angle = unit.rpartition("-")
    return scale, angle


def is_phases_alone(unit: str) -> bool:
    return unit in ANGLE_UNITS or bits_of(unit) is not None


def checked_unit(given: str) -> str:
    """A unit of weights, in its usual spelling."""
    unit = re.sub(r"\b(deg|rad)\b", lambda short: CELL_UNITS[short[0]].kind, plain(str(given)))
    scale, angle = split_unit(unit)
    if scale == unit or (is_phases_alone(angle) and (scale in SCALES or angle == unit)):
        return unit
    problem = f"{quoted(given)} is not known; give {UNIT_HELP}"
    raise InputError("unit", f"{problem}; BITS is 1 to {MOST_BITS}" if "code" in unit else problem)


def angle_text(angle: str) -> str:
    return f"{bits}-bit codes" if (bits := bits_of(angle)) else angle


def labelled(units: Iterable[str]) -> dict[str, str]:
    """Units of weights, each with its label."""
    return {unit: _label(*split_unit(unit)) for unit in units}


def _label(scale: str, angle: str) -> str:
    if scale == RECTANGULAR:
        return "Real and imaginary parts"
    if scale and angle:
        return f"{SCALES[scale]}, and phase in {angle_text(angle)}"
    return SCALES[scale] if scale else f"Phase in {angle_text(angle)}"
