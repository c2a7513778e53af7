"""The settings that a curve can run along, which are all the declared ones that take a number."""

from dataclasses import dataclass, replace

from .media import WaveSpeed
from .parameters import Parameter, parameters_of
from .tapers import FAMILIES, Taper
from .units import Distance, Frequency, Length, Number


@dataclass(frozen=True)
class Variable:
    """A numeric setting, or a number in a taper's SPEC.

    `name` is what commands and links call it. For a number in a SPEC, `family` is the first family
    that has the parameter, and otherwise it is None.
    """

    name: str
    label: str
    parameter: Parameter
    family: str | None = None

    def belongs_to(self, taper: Taper) -> bool:
        """Return whether this is one of the numbers in the taper's SPEC."""
        return any(item is self.parameter for item in taper.definition.parameters)

    def put_in(self, taper: Taper, value: float) -> Taper:
        """Return the taper with this number changed. A taper that lacks it stays as it is."""
        if not self.belongs_to(taper):
            return taper
        settings = taper.settings | {self.parameter.name: value}
        return replace(taper, values=tuple(settings.values()))

    def label_of(self, taper: Taper) -> str:
        """Return a taper's label with a symbol in place of this number, such as "Kaiser BETA"."""
        numbers = (
            item.symbol or item.name if item is self.parameter else item.write(value)
            for item, value in zip(taper.definition.parameters, taper.values, strict=True)
        )
        words = taper.definition.label, taper.kind, ", ".join(numbers)
        return " ".join(word for word in words if word)


def variables_of(*groups: type) -> dict[str, Variable]:
    """Return the numeric settings of these ParameterSet classes, and the tapers' own numbers.

    A number that has no control of its own is named after its family, as in "kaiser-beta".
    """
    found = [
        Variable(item.name, item.label, item)
        for group in groups
        for item in parameters_of(group)
        if isinstance(item.kind, Number | Frequency | Length | WaveSpeed)
        or isinstance(item.default, int | float | Distance)
    ]
    for key, family in FAMILIES.items():
        for item in family.parameters:
            if any(variable.parameter is item for variable in found):
                continue
            if item.symbol:
                found.append(Variable(item.name, item.label, item, key))
            else:
                name = f"{key}-{item.name.lower()}"
                found.append(Variable(name, f"{family.label} {item.label}", item, key))
    return {variable.name: variable for variable in found}
