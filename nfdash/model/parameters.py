"""How a setting is declared.

A setting is a field of a ParameterSet, such as Scenario or Hardware, that is declared with
`parameter()`. That one declaration gives the setting its validation, command-line flag, link key,
format version, control, slider, place in the sidebar and entry in the class's docstring.
"""

import inspect
import math
import re
import textwrap
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache
from typing import Any, NamedTuple, TypeVar

from .units import InputError, ParamType, Versioned, quoted, rounded

_COMPRESSION = 4  # Past a slider's knee, the same change of value takes this many times less room.
_STEPS_TO_INFINITY = (
    8  # This much of a slider's end stands for infinity, so that it is easy to hit.
)

_Class = TypeVar("_Class", bound=type)


class SliderUnit(NamedTuple):
    """A slider's unit whose size depends on the Scenario, such as the Rayleigh distance.

    `size` takes the Scenario and returns the size of the unit in metres or hertz.
    """

    label: str
    size: Callable[[Any], float]


@dataclass(frozen=True)
class SliderScale:
    """How a setting's values are laid along its slider.

    low, high: the values at the two ends.
    step: the distance between two positions of the handle.
    play_range: the values between which the Play button sweeps.
    base: makes the position the logarithm of the value to this base. None is a linear scale.
    knee: the position past which the scale is compressed.
    to_infinity: whether the slider goes on a little past `high`, where its value is infinite.
    unit: the unit of the values, if it is not the setting's own.
    adjust: takes this scale, the Scenario and the server's limit on elements, and returns the
        scale with the ends that they allow.
    snap: takes a number in the setting's own unit, the Scenario and the server's limit on
        elements, and returns the nearest value to which the slider may set the setting.
    """

    low: float
    high: float
    step: float
    play_range: tuple[float, float]
    base: int | None = None
    knee: float = math.inf
    unit: SliderUnit | None = None
    adjust: Callable[["SliderScale", Any, int], "SliderScale"] | None = None
    snap: Callable[[float, Any, int], Any] | None = None
    to_infinity: bool = False

    def position(self, value: float) -> float:
        """Return the handle's position for a value. A value beyond an end rests at that end."""
        if self.to_infinity and value == math.inf:
            return self.ends[1]
        value = min(max(value, self.low), self.high)
        position = math.log(value, self.base) if self.base else value
        return round(position - max(position - self.knee, 0) * (1 - 1 / _COMPRESSION), 6)

    def value(self, position: float) -> float:
        """Return the value at a position of the handle, rounded to a few digits."""
        if self.to_infinity and position > self.position(self.high) + self.step / 2:
            return math.inf
        position += max(position - self.knee, 0) * (_COMPRESSION - 1)
        if self.base:
            value = rounded(self.base**position, 4 if self.base == 2 else 3)
        else:
            value = round(position, 6)
        return min(max(value, self.low), self.high)

    @property
    def ends(self) -> tuple[float, float]:
        """The first and last positions. They are whole steps, so round values lie on the steps."""
        low, high = (round(self.position(end) / self.step, 3) for end in (self.low, self.high))
        last = math.ceil(high) + (_STEPS_TO_INFINITY if self.to_infinity else 0)
        return round(math.floor(low) * self.step, 6), round(last * self.step, 6)

    @property
    def play_range_text(self) -> str:
        """The positions between which Play sweeps, as the page's script reads them."""
        return ",".join(str(self.position(end)) for end in self.play_range)

    def unit_size(self, scenario: Any) -> float:
        """Return the size of the slider's unit in the setting's own unit, for this Scenario."""
        return self.unit.size(scenario) if self.unit else 1


class Context(NamedTuple):
    """The facts that can change a setting's limits, or the way in which its text is read.

    `array` and `wave_speed` are the Scenario's settings. `element_count` is its number of
    elements, and `max_elements` is the server's limit on that number.
    """

    array: Any
    wave_speed: str | float
    element_count: int
    max_elements: int


@dataclass(frozen=True)
class Parameter:
    """The declaration of one setting.

    name: the command-line flag, the key in a link and the id on the page.
    label: the text beside its control.
    kind: the type that reads, checks and writes its values, such as a Number or a Choice.
    default: its value when none is given. None means that the setting can be off.
    help: a sentence for its tooltip, for --help and for the docstring of its class.
    version: the first format version of links and files that has it. For a new setting, give one
        more than the latest released version.
    section: the part of the sidebar that shows its control, as web/sidebar.py names it. None means
        that it has no control, or that a page places the control by hand.
    after: the setting that its control follows, where the order of declaration does not suit.
    follows: the setting whose value it takes while it is empty.
    shapes: the shapes of array for which the sidebar shows it. Empty means every shape.
    slider: the scale of its slider. Without one it has only a text field or a switch.
    affects_geometry: whether a Scenario's setting can move the elements or change the wavelength.
        False only saves work, so a setting is taken to affect the geometry unless it says not.
    resets_with_shape: whether it returns to its default when the user picks another shape.
    kind_in_context: returns the type that replaces `kind` in a Context.
    symbol: what stands for it in a taper's SPEC, where that is not its name.
    attribute: the name of its field in Python, which `parameters_of` fills in.
    """

    name: str
    label: str
    kind: ParamType
    default: Any
    help: str = ""
    _: KW_ONLY
    version: int = 1
    section: str | None = None
    after: str | None = None
    follows: str | None = None
    shapes: tuple[str, ...] = ()
    slider: SliderScale | None = None
    affects_geometry: bool = True
    resets_with_shape: bool = False
    kind_in_context: Callable[[Context], ParamType] | None = None
    symbol: str = ""
    attribute: str = ""

    @property
    def repeats(self) -> bool:
        """Whether the value is a list, which a link or a command gives one item at a time."""
        return bool(self.default == ())

    def in_context(self, context: Context) -> "Parameter":
        """Return the parameter with the limits that the array, medium and server put on it."""
        return replace(self, kind=self.kind_in_context(context)) if self.kind_in_context else self

    def read(self, value: object) -> Any:
        """Return the checked value of a number or text, or raise InputError."""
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
        """Return the value as the text that a link holds. A setting that is off has no text."""
        return "" if value is None else self.kind.write(value)

    def version_of(self, value: Any) -> int:
        """Return the first format version that can hold this value.

        A default is never written, so every version can hold it.
        """
        if value == self.default:
            return 1
        if isinstance(self.kind, Versioned):
            return max(self.version, self.kind.versions.get(self.kind.form_of(value), 1))
        return self.version

    @property
    def latest_version(self) -> int:
        """The first format version that can hold every value of this setting."""
        of_values = self.kind.versions.values() if isinstance(self.kind, Versioned) else ()
        return max([self.version, *of_values])


def parameter(
    name: str,
    label: str,
    kind: ParamType,
    default: Any = None,
    help: str = "",
    *,
    version: int,
    section: str | None,
    **options: Any,
) -> Any:
    """Declare a field of a ParameterSet. The arguments and the `options` are those of Parameter.

    `version` and `section` have no defaults, because a forgotten one would raise no error.
    """
    item = Parameter(name, label, kind, default, help, version=version, section=section, **options)
    return field(default=default, metadata={"parameter": item})


@dataclass(frozen=True)
class ParameterSet:
    """Settings that belong together. Each takes a number or text, and is checked on creation."""

    def __post_init__(self) -> None:
        for item in parameters_of(type(self)):
            value = getattr(self, item.attribute)
            if value is not item.default:
                self._put(item.attribute, self._in_context(item).read(value))

    def _put(self, attribute: str, value: object) -> None:
        """Set a field of this frozen dataclass while it is being created."""
        object.__setattr__(self, attribute, value)

    def _in_context(self, item: Parameter) -> Parameter:
        """Return the parameter with any limits that the set's other values put on it."""
        return item

    @property
    def version(self) -> int:
        """The first format version of links and files that can hold these values."""
        items = parameters_of(type(self))
        return max(item.version_of(getattr(self, item.attribute)) for item in items)

    def texts(self, *, defaults: bool = False) -> dict[str, str]:
        """Return each setting's text by its name. Defaults are left out unless asked for."""
        values = ((item, getattr(self, item.attribute)) for item in parameters_of(type(self)))
        return {item.name: item.write(v) for item, v in values if defaults or v != item.default}

    def pairs(self, *, defaults: bool = False) -> list[tuple[str, str]]:
        """Return the names and texts as a link holds them, with a pair for each item of a list."""
        lists = {item.name for item in parameters_of(type(self)) if item.repeats}
        return [
            (name, part)
            for name, text in self.texts(defaults=defaults).items()
            for part in (text.split(";") if name in lists else [text])
        ]


def _declared_parameters(group: type) -> tuple[Parameter, ...]:
    """Return the parameters of a ParameterSet class, in the order of their declaration."""
    return tuple(replace(f.metadata["parameter"], attribute=f.name) for f in fields(group))


parameters_of: Callable[[type], tuple[Parameter, ...]] = cache(_declared_parameters)


def parameter_named(group: type, name: str) -> Parameter:
    """Return the parameter of a ParameterSet class that has this flag and link key."""
    return next(item for item in parameters_of(group) if item.name == name)


def document_parameters(group: _Class) -> _Class:
    """Replace "{parameters}" in a ParameterSet's docstring by a NumPy-style entry for each."""
    lines, annotations = [], inspect.get_annotations(group)
    for item in parameters_of(group):
        annotation = re.sub(r"\w+\.", "", inspect.formatannotation(annotations[item.attribute]))
        default = item.write(item.default) or repr(item.default)
        lines.append(f"{item.attribute} : {annotation}, default {default}")
        text = f"{item.help} Give {item.kind.allowed}."
        lines.append(textwrap.indent(textwrap.fill(text, 88), "    "))
    group.__doc__ = inspect.cleandoc(group.__doc__ or "").replace("{parameters}", "\n".join(lines))
    return group
