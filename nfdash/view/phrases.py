"""Settings in words: a value with its unit, and a short phrase for each setting."""

import re

from ..model.hardware import Hardware
from ..model.parameters import Parameter, parameters_of
from ..model.scenario import Scenario
from ..model.units import Number, frequency_text, length_text

_SHAPE_WORDS = {"ring": "ring of ", "custom": "file of "}


def with_unit(item: Parameter, text: str) -> str:
    """Return a setting's text with its unit after a space, as it could be typed."""
    if isinstance(item.kind, Number) and text[-1:].isdigit():
        return f"{text}{'' if item.kind.unit == '°' else ' '}{item.kind.unit}".strip()
    return re.sub(r"(?<=\d)(?=[A-Za-z]+$)", " ", text)


def labelled(item: Parameter, text: str) -> str:
    """Return a setting's label in lower case and then its value, such as "phase bits 3"."""
    when_empty = f"as {item.follows}" if item.follows else "off"
    return f"{item.label[0].lower()}{item.label[1:]} {with_unit(item, text) or when_empty}"


def short_phrases(scenario: Scenario, hardware: Hardware) -> dict[str, str]:
    """Return a few words for each setting by its name. Most are its label and its value."""
    size = f"{scenario.elements} × {scenario.rows}" if scenario.rows > 1 else scenario.count
    array, zones = f"{_SHAPE_WORDS.get(scenario.shape, 'N = ')}{size}", len(scenario.zones)
    own = {
        "elements": array,
        "rows": array,
        "array": array,
        "frequency": frequency_text(scenario.frequency_hz),
        "focus-range": f"focus {length_text(scenario.focus_range_m)}",
        "focus-angle": f"at {scenario.focus_angle_deg:g}°",
        "focus-elevation": f"elevation {scenario.focus_elevation_deg:g}°",
        "zone": f"{zones or 'no'} zone{'' if zones == 1 else 's'}",
    }
    return {
        item.name: own.get(item.name) or labelled(item, item.write(getattr(group, item.attribute)))
        for group in (scenario, hardware)
        for item in parameters_of(type(group))
    }
