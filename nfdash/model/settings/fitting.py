"""Change some of a Scenario's settings, and bring those that depend on them within their limits."""

import math
from dataclasses import fields
from typing import Any

from .checks import MAX_BAND_SHARE, MAX_ELEMENTS, MAX_SIDE, nearest_divisors
from .facing import FORWARD
from .layouts import Layout
from .media import medium_of, same_wavelength_hz
from .quantities import Distance, InputError, frequency_text, length_text, quoted, rounded
from .scenario import Scenario

_ARRAY_KEYS = ("elements", "frequency_hz", "spacing", "rows", "array", "wave_speed", "array_facing")
_CLEAR_OF_ANY_ARRAY = Distance(10, "RD")


def most_elements(rows: int, max_elements: int) -> int:
    """The longest row allowed. A host that lowers `max_elements` bounds the whole count by it."""
    by_host = max_elements // rows if max_elements < MAX_ELEMENTS else MAX_ELEMENTS
    return min(by_host, MAX_SIDE if rows > 1 else MAX_ELEMENTS)


def fitted(old: Scenario, named: dict[str, Any], max_elements: int) -> tuple[Scenario, list[str]]:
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
    if not isinstance(values["array"], Layout):
        most = max(most_elements(values["rows"], max_elements), 4)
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
    if (values["bandwidth_hz"] or 0) > (widest := rounded(MAX_BAND_SHARE * array.frequency_hz, 12)):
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
