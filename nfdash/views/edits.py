"""Change a View by name and text, as a link, a flag or a field does."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ..model.settings.checks import MAX_ELEMENTS
from ..model.settings.fitting import fitted
from ..model.settings.layouts import MAX_POSITIONS, Layout
from ..model.settings.media import in_medium
from ..model.settings.parameters import Parameter
from ..model.settings.quantities import InputError, Number, quoted
from ..model.settings.taper_parameters import DEPTH_FACTOR, QUIET_KIND, WIDTH_FACTOR
from ..model.tapers import MAX_TAPERS, Taper, example_spec, parse_taper, suited
from .view import ALL_PARAMETERS, GROUP_OF, PARAMETERS, TAPER_PARAMETERS, View

Pairs = Iterable[tuple[str, Any]]

# Where the settings of a link cannot all hold and the error names none of them, the first of
# these that it has is left out.
_SUSPECTS = ("focus-range", "focus-angle", "focus-elevation", "array", "rows", "elements")
_DECIDING = ("array", "wave-speed")  # these say how the other settings are read


@dataclass
class Editor:
    """Applies changes to a view. A bad one leaves the view as it was.

    `load` and `set` keep their errors in `errors`; the other methods raise them.
    """

    view: View = field(default_factory=View)
    max_elements: int = MAX_ELEMENTS
    errors: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.start_from(self.view)

    def start_from(self, view: View) -> None:
        """Take this view, with no more elements than the host allows."""
        self.view = view
        if view.scenario.count > self.max_elements:
            with self._keeping_errors():
                self._reshape({})

    def load(self, pairs: Pairs) -> None:
        """Take a link's settings, in any order. Tapers or zones there replace the present ones."""
        pairs = list(pairs)
        self._load_tapers([value for name, value in pairs if name == "taper"])
        self._load_scenario([pair for pair in pairs if GROUP_OF.get(pair[0]) == "scenario"])
        names = {name for name, _ in pairs}
        if "array" in names and "taper" not in names and self.view.tapers == View.tapers:
            self._load_tapers(suited(View.tapers, self.view.scenario))
        for name, value in pairs:
            if name != "taper" and GROUP_OF.get(name) != "scenario":
                self.set(name, value)

    def _load_tapers(self, specs: list[Any]) -> None:
        tapers: list[Taper] = []
        for spec in specs:
            with self._keeping_errors():
                self._check_room(len(tapers))
                tapers.append(spec if isinstance(spec, Taper) else parse_taper(spec))
        self.view = replace(self.view, tapers=tuple(tapers) or self.view.tapers)

    def _load_scenario(self, pairs: list[tuple[str, Any]]) -> None:
        """Their limits depend on each other, so they are set together, less those that clash."""
        changes: dict[str, Any] = {}
        for name, value in sorted(pairs, key=lambda pair: pair[0] not in _DECIDING):
            with self._keeping_errors():
                array = changes.get("array", self.view.scenario.array)
                speed = changes.get("wave-speed", self.view.scenario.wave_speed)
                item = self._parameter(name, array, speed)
                changes[name] = () if name == "zone" else item.read(value)
        while changes:
            try:
                self._reshape(changes)
                break
            except InputError as error:
                self.errors.append(error)
                del changes[next(n for n in (error.name, *_SUSPECTS, *changes) if n in changes)]
        for value in (value for name, value in pairs if name == "zone"):
            with self._keeping_errors():
                self._set("zone", (*self.view.scenario.zones, *PARAMETERS["zone"].read(value)))

    def set(self, name: str, value: Any) -> None:
        with self._keeping_errors():
            self._set(name, value)

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors.append(error)

    def _set(self, name: str, value: Any) -> None:
        item = self._parameter(name, self.view.scenario.array, self.view.scenario.wave_speed)
        value = item.read(value)
        if name in (WIDTH_FACTOR.name, DEPTH_FACTOR.name):
            self.put_live(_with(live_slepian(self.view), item, value))
        elif name in TAPER_PARAMETERS:
            self.put_live(_with(live_quiet(self.view), item, value))
        elif GROUP_OF[name] == "scenario":
            self._reshape({name: value})
            if name == "array" and not suited(self.view.tapers, self.view.scenario):
                self.add(Taper("uniform"))
                self.notes.append(
                    "Uniform was added, as this array takes none of the other tapers."
                )
        else:
            self._change(GROUP_OF[name], **{item.attribute: value})

    def _parameter(self, name: str, array: object, wave_speed: Any) -> Parameter:
        """With the limits that the host, the array and the medium put on it."""
        item = ALL_PARAMETERS.get(name)
        if item is None:
            raise InputError(quoted(name), "no setting has this name")
        if name == "elements":
            most = MAX_POSITIONS if isinstance(array, Layout) else self.max_elements
            return replace(item, kind=Number(4, most, whole=True))
        if name == "keep-elements":
            return replace(item, kind=Number(1, self.view.scenario.count, whole=True))
        return in_medium(item, wave_speed)

    def _change(self, group: str, **changes: Any) -> None:
        self.view = replace(self.view, **{group: replace(getattr(self.view, group), **changes)})

    def _reshape(self, changes: dict[str, Any]) -> None:
        """Change the scenario, clamp what that pushes past its limits, and say so."""
        named = {PARAMETERS[name].attribute: value for name, value in changes.items()}
        scenario, notes = fitted(self.view.scenario, named, self.max_elements)
        self.view = replace(self.view, scenario=scenario)
        self.notes += notes
        if (self.view.hardware.keep_elements or 0) > scenario.count:
            self._change("hardware", keep_elements=scenario.count)
            self.notes.append(f"Keep elements was clamped to {scenario.count}, the whole array.")

    def add(self, taper: Taper) -> None:
        self._check_room(len(self.view.tapers))
        self._arrange([*self.view.tapers, taper], len(self.view.tapers))

    def _check_place(self, index: int) -> None:
        if not 0 <= index < len(self.view.tapers):
            raise InputError("taper", f"there is no taper {index + 1}")

    def put(self, index: int, taper: Taper) -> None:
        self._check_place(index)
        self._arrange(
            [taper if i == index else old for i, old in enumerate(self.view.tapers)],
            self.view.selected,
        )

    def put_live(self, taper: Taper, *, select: bool = False) -> None:
        """Replace the Slepian or the quiet design that the sliders move, or add the first."""
        if (live := self.view.live_quiet if taper.entry.needs_zones else self.view.live) is None:
            self.add(taper)
            return
        self.put(live, taper)
        if select:
            self._arrange(list(self.view.tapers), live)

    def _arrange(self, tapers: list[Taper], selected: int) -> None:
        self.view = replace(self.view, tapers=tuple(tapers))
        self._change("display", selected=None if selected == len(tapers) - 1 else selected + 1)

    @staticmethod
    def _check_room(count: int) -> None:
        if count >= MAX_TAPERS:
            raise InputError("taper", f"at most {MAX_TAPERS} can be compared; remove one first")

    def checked(self) -> View:
        """The view, if every change was good; otherwise the first error is raised."""
        if self.errors:
            raise self.errors[0]
        return self.view


def live_slepian(view: View) -> Taper:
    """The Slepian that the factor sliders show."""
    return parse_taper(example_spec("slepian")) if view.live is None else view.tapers[view.live]


def live_quiet(view: View) -> Taper:
    """The quiet design that its sliders show."""
    index = view.live_quiet
    return parse_taper(example_spec("quiet")) if index is None else view.tapers[index]


def _with(taper: Taper, item: Parameter, value: Any) -> Taper:
    if item is QUIET_KIND:
        return replace(taper, kind=value)
    return replace(taper, values=tuple((taper.settings | {item.name: value}).values()))
