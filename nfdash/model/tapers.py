"""A Taper: a family with its values, and the SPEC text that names one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.geometry import Array
from .families import FAMILIES, IMPORTED, SPEC_HELP, Family
from .settings import packing
from .settings.quantities import InputError, plain, printable, quoted, short
from .settings.scenario import Scenario
from .settings.taper_parameters import QUIET_EFFICIENCY, QUIET_GUARD, QUIET_KIND
from .weights import checked, focusing, peak_one

MAX_TAPERS = 12
PRESETS = {"Slepian-1": "slepian:1,1", "Slepian-2": "slepian:5,50", "Slepian-3": "slepian:10,100"}
DEFAULT_SPECS = ("uniform", "hamming", "slepian:10,100")
_COMPLEX_VERSION = 2  # the first format with phases in imported weights


@dataclass(frozen=True, repr=False)
class Taper:
    """A family with its parameters, or one of IMPORTED with a value for each element.

    Complex values are held as magnitudes and `phases`. Those of "weights" come on top of the
    focusing phase, and those of "feed" are the whole excitation. `kind` is a quiet design's.
    """

    family: str
    values: tuple[float, ...] = ()
    name: str = ""
    source: str = ""
    phases: tuple[float, ...] = ()
    kind: str = ""

    @classmethod
    def from_weights(cls, weights: ArrayLike, name: str = "Own weights") -> "Taper":
        """A taper with these real or complex weights, on top of the focusing phase."""
        values = checked(weights, "weights")
        return cls._imported("weights", focusing(values, "weights"), name)

    @classmethod
    def from_feed(
        cls, feed: ArrayLike, name: str = "Own feed", *, conjugate: bool = False
    ) -> "Taper":
        """The whole excitation, to which no focusing phase is added.

        A positive phase is a lead, with time as exp(+jωt). `conjugate` takes the other convention.
        """
        values = peak_one(checked(feed, "feed"), "feed")
        return cls._imported("feed", values.conj() if conjugate else values, name)

    @classmethod
    def _imported(cls, family: str, values: Array, name: str) -> "Taper":
        label = printable(name) or family.title()
        if not values.imag.any():
            return cls(family, tuple(values.real.tolist()), label)
        magnitudes, phases = np.abs(values).tolist(), np.angle(values).tolist()
        return cls(family, tuple(magnitudes), label, phases=tuple(phases))

    def __repr__(self) -> str:
        if self.entry.imported:
            return f"<Taper {self.name!r}: {self.family} of {len(self.values)} elements>"
        return f"<Taper {self.spec}>"

    @property
    def entry(self) -> Family:
        """Its family's entry in the registry, which says what it can do."""
        return IMPORTED.get(self.family) or FAMILIES[self.family]

    @property
    def version(self) -> int:
        """The first format that can hold it."""
        return max(self.entry.version, _COMPLEX_VERSION if self.phases else 1)

    @property
    def settings(self) -> dict[str, float]:
        """The values by their parameters' names."""
        names = (item.name for item in self.entry.parameters)
        return dict(zip(names, self.values, strict=True))

    @property
    def given(self) -> Array:
        """An imported taper's values, real or complex."""
        values = np.array(self.values)
        return values * np.exp(1j * np.array(self.phases)) if self.phases else values

    @cached_property
    def spec(self) -> str:
        """The text that `parse_taper` turns back into this taper."""
        if self.entry.imported:
            return f"{self.family}:{packing.pack(self.given)}:{self.name}"
        parts = [self.kind, *self._numbers] if self.entry.choice else self._numbers
        return f"{self.family}:{','.join(parts)}" if parts else self.family

    @cached_property
    def label(self) -> str:
        if self.entry.imported:
            return self.name
        for name, spec in PRESETS.items():
            if spec == self.spec:
                return name
        words = self.entry.label, self.kind, ", ".join(self._numbers)
        return " ".join(word for word in words if word)

    @property
    def _numbers(self) -> list[str]:
        values = list(self.values)
        if self.entry.last_is_optional and values[-1] == self.entry.parameters[-1].default:
            values.pop()
        return [short(value) for value in values]


def parse_taper(spec: object) -> Taper:
    """The taper that a SPEC names. It never touches a file."""
    head, _, tail = str(spec).strip().partition(":")
    name = plain(head).replace("centered", "centred")
    if name == "file" or (name == "feed" and not is_packed_feed(str(spec))):
        problem = f"{name}: with a path works only on the command line; import the file instead"
        raise InputError("taper", problem)
    if name in IMPORTED:
        packed, _, label = tail.partition(":")
        make = Taper.from_feed if name == "feed" else Taper.from_weights
        try:
            return make(packing.unpack(packed), label)
        except ValueError as error:
            raise InputError("taper", f"{quoted(spec)}: {error}") from None
    if name not in FAMILIES:
        raise InputError("taper", f"{quoted(spec)} is not known; give {SPEC_HELP}")
    family = FAMILIES[name]
    wanted, parts = family.arguments, _spec_parts(tail, family)
    if len(parts) != len(wanted):
        problem = f"{quoted(spec)} has the wrong number of values; write it as {example_spec(name)}"
        raise InputError("taper", problem)
    try:
        values = [item.read(part) for item, part in zip(wanted, parts, strict=True)]
    except InputError as error:
        raise InputError("taper", f"in {quoted(spec)}, {error}") from None
    return _of_arguments(name, values)


def _spec_parts(tail: str, family: Family) -> list[object]:
    """A comma may be a decimal mark: in a lone value, or where semicolons part the values."""
    if not tail.strip():
        return []
    if len(family.arguments) <= 1:
        return [tail]
    parts: list[object] = [*tail.split(";" if ";" in tail else ",")]
    if family.last_is_optional and len(parts) == len(family.arguments) - 1:
        parts.append(family.parameters[-1].default)
    return parts


def _of_arguments(family: str, arguments: list[Any]) -> Taper:
    if FAMILIES[family].choice:
        kind, *values = arguments
        return Taper(family, tuple(values), kind=kind)
    return Taper(family, tuple(arguments))


def is_packed_feed(spec: str) -> bool:
    """Whether this is feed:DATA:NAME, and not feed:PATH. A drive's letter is too short for DATA."""
    return bool(re.match(r"\s*feed:[\w-]{12,}:", spec, re.IGNORECASE))


def quiet_taper(
    kind: str = QUIET_KIND.default,
    efficiency: float = QUIET_EFFICIENCY.default,
    guard_db: float = QUIET_GUARD.default,
    *,
    built: bool = False,
) -> Taper:
    return Taper("quiet-built" if built else "quiet", (efficiency, guard_db), kind=kind)


def as_built(taper: Taper) -> Taper:
    """The quiet design with the same rules, for the band and the hardware's steps."""
    return quiet_taper(taper.kind, *taper.values, built=True)


def example_spec(family: str) -> str:
    """A family's SPEC with its default parameters."""
    return _of_arguments(family, [item.default for item in FAMILIES[family].arguments]).spec


def suited(tapers: Iterable[Taper], scenario: Scenario) -> list[Taper]:
    """Those that this array can take."""
    return [taper for taper in tapers if not taper.entry.refusal(scenario)]
