"""Parameters: one declaration of each drives validation, the page, links and the command line."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

from .units import InputError, ParamType, Versioned, quoted


@dataclass(frozen=True)
class Parameter:
    """`name` is the flag, the link key and the page id. A default of None means it can be off.

    `version` is the first format of links and files that had it. `symbol` stands for it in a
    taper's SPEC, where that is not its name.
    """

    name: str
    label: str
    kind: ParamType
    default: Any
    help: str = ""
    attribute: str = ""
    version: int = 1
    symbol: str = ""

    @property
    def repeats(self) -> bool:
        """Whether it is a list, which a link or a command gives one item at a time."""
        return bool(self.default == ())

    def read(self, value: object) -> Any:
        empty = value is None or (isinstance(value, str) and not value.strip())
        if self.default is None and (empty or (isinstance(value, str) and value == "off")):
            return None
        try:
            return self.kind.read(value)
        except InputError:
            raise
        except ValueError as hint:
            problem = "it is empty" if empty else f"{quoted(value)} is not allowed"
            cause = f" ({hint})" if hint.args else ""
            raise InputError(self.name, f"{problem}{cause}; give {self.kind.allowed}") from None

    def write(self, value: Any) -> str:
        return "" if value is None else self.kind.write(value)

    def version_of(self, value: Any) -> int:
        """The first format that can hold this value. A default is not written, so any can."""
        if value == self.default:
            return 1
        if isinstance(self.kind, Versioned):
            return max(self.version, self.kind.version_of(value))
        return self.version


def parameter(
    name: str, label: str, kind: ParamType, default: Any = None, help: str = "", *, version: int
) -> Any:
    """Declare a field of a Group."""
    declared = Parameter(name, label, kind, default, help, version=version)
    return field(default=default, metadata={"parameter": declared})


@dataclass(frozen=True)
class ParameterSet:
    """Parameters that belong together. Each takes a number or text, and is checked on creation."""

    def __post_init__(self) -> None:
        for item in parameters_of(type(self)):
            value = getattr(self, item.attribute)
            if value is not item.default:
                self._put(item.attribute, self._in_context(item).read(value))

    def _put(self, attribute: str, value: object) -> None:
        object.__setattr__(self, attribute, value)

    def _in_context(self, item: Parameter) -> Parameter:
        """The parameter, with any limits that the group's other values put on it."""
        return item

    @property
    def version(self) -> int:
        """The first format that can hold these values."""
        items = parameters_of(type(self))
        return max(item.version_of(getattr(self, item.attribute)) for item in items)

    def texts(self, *, defaults: bool = False) -> dict[str, str]:
        """Each parameter's canonical text by name; those at their default only on request."""
        values = ((item, getattr(self, item.attribute)) for item in parameters_of(type(self)))
        return {item.name: item.write(v) for item, v in values if defaults or v != item.default}

    def pairs(self, *, defaults: bool = False) -> list[tuple[str, str]]:
        """The same as a link holds them, where a list repeats its name."""
        lists = {item.name for item in parameters_of(type(self)) if item.repeats}
        return [
            (name, part)
            for name, text in self.texts(defaults=defaults).items()
            for part in (text.split(";") if name in lists else [text])
        ]


def _declared(group: type) -> tuple[Parameter, ...]:
    return tuple(replace(f.metadata["parameter"], attribute=f.name) for f in fields(group))


parameters_of: Callable[[type], tuple[Parameter, ...]] = cache(_declared)


def parameter_named(group: type, name: str) -> Parameter:
    return next(item for item in parameters_of(group) if item.name == name)
