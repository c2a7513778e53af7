"""A Pin, which freezes a taper with its scenario and hardware: its text in a link, and its name.

A pin's text is its taper's SPEC and then its settings, with a slash between each two, as in
"hann/elements=64/frequency=28GHz". A setting that it leaves out is at its default, whatever the
rest of the link says.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import unquote

from ..model.hardware import Hardware
from ..model.scenario import Scenario
from ..model.tapers import Taper
from .phrases import short_phrases

MAX_PINS = 6
PIN_VERSION = 4  # This is the first format version of links and files that has pins.
# Links and pins hold these settings even when they are at their default.
ALWAYS_WRITTEN = ("elements", "frequency", "focus-range", "focus-angle")


@dataclass(frozen=True)
class Pin:
    """A taper with the scenario and the hardware that it had when the user pinned it."""

    scenario: Scenario
    hardware: Hardware
    taper: Taper

    @cached_property
    def text(self) -> str:
        """The pin as links and scenario files hold it."""
        pairs = [*scenario_pairs(self.scenario), *self.hardware.pairs()]
        parts = [self.taper.spec, *(f"{name}={text}" for name, text in pairs)]
        return "/".join(part.replace("%", "%25").replace("/", "%2F") for part in parts)

    @property
    def version(self) -> int:
        """The first format version of links and files that can hold this pin."""
        of_taper = self.taper.version_on(self.scenario)
        return max(PIN_VERSION, self.scenario.version, self.hardware.version, of_taper)

    @cached_property
    def texts(self) -> dict[str, str]:
        """The text of each of the pin's settings, by the setting's name."""
        return self.scenario.texts(defaults=True) | self.hardware.texts(defaults=True)

    @cached_property
    def phrases(self) -> dict[str, str]:
        """A few words for each of the pin's settings, by the setting's name."""
        return short_phrases(self.scenario, self.hardware)


def scenario_pairs(scenario: Scenario) -> list[tuple[str, str]]:
    """Return the scenario's names and texts as a link holds them, with ALWAYS_WRITTEN first."""
    texts = scenario.texts(defaults=True)
    others = [pair for pair in scenario.pairs() if pair[0] not in ALWAYS_WRITTEN]
    return [*((name, texts[name]) for name in ALWAYS_WRITTEN), *others]


def pin_pairs(text: str) -> list[tuple[str, str]]:
    """Return the names and texts in a pin's text, with its taper under the name "taper"."""
    spec, *settings = map(unquote, text.split("/"))
    return [("taper", spec), *(setting.partition("=")[::2] for setting in settings)]


def differences(pin: Pin, others: Iterable[Pin]) -> list[str]:
    """Return a phrase for each setting of the pin that any of the others has differently."""
    names = {name for other in others for name in _differing_names(pin, other)}
    return list(dict.fromkeys(phrase for name, phrase in pin.phrases.items() if name in names))


def pin_labels(pins: Iterable[Pin], compared: Sequence[Pin], taken: Iterable[str]) -> list[str]:
    """Name each pin by its taper and by what differs from those `compared`.

    A label that is among those `taken`, or that an earlier pin has, gets the pin's number.
    """
    labels: list[str] = []
    for number, pin in enumerate(pins, 1):
        phrases = differences(pin, compared)
        label = ", ".join([pin.taper.label, *phrases]) if phrases else f"{pin.taper.label} (pinned)"
        if label in labels or label in taken:
            label = f"{label.removesuffix(' (pinned)')} (pin {number})"
        labels.append(label)
    return labels


def _differing_names(pin: Pin, other: Pin) -> set[str]:
    names = {name for name, text in pin.texts.items() if text != other.texts[name]}
    # A focus differs if it is somewhere else, whether it is held in metres or in RD.
    if math.isclose(pin.scenario.focus_range_m, other.scenario.focus_range_m, rel_tol=1e-5):
        return names - {"focus-range"}
    return names | {"focus-range"}
