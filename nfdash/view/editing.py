"""Change a ViewState, as a link, a flag, a field, a slider or a button does.

Every change goes through a ViewEditor. The functions after it read back what the controls show.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ..core import closed_forms
from ..model.parameters import Context, Parameter, SliderScale
from ..model.scenario import MAX_ELEMENTS, Scenario, clamp_scenario
from ..model.tapers import (
    DEPTH_FACTOR,
    FAMILIES,
    MAX_TAPERS,
    QUIET_KIND,
    WIDTH_FACTOR,
    Taper,
    default_tapers,
    example_spec,
    parse_taper,
    supported_tapers,
)
from ..model.units import Distance, Fix, InputError, Number, quoted, rounded
from ..model.zones import Zone, read_zone, zone_around_user
from .axes import keep_axes
from .pins import MAX_PINS, Pin, pin_pairs
from .settings import ALL_PARAMETERS, GROUP_OF, PARAMETERS, SLIDERS, TAPER_PARAMETERS, ViewState

Pairs = Iterable[tuple[str, Any]]

# If the settings of a link cannot all hold and the error names none of them, the first of these
# that the link has is left out.
_DROP_ORDER = ("focus-range", "focus-angle", "focus-elevation", "array", "rows", "elements")
_READ_FIRST = ("array", "wave-speed")  # These are part of the Context in which the rest are read.
_MAX_PIN_SETTINGS = 100


@dataclass
class ViewEditor:
    """Applies changes to a view. A change that is refused leaves the view as it was.

    `load`, `set` and `slide` collect their errors in `errors`; the other methods raise them.
    `notes` collects a sentence for each setting that had to move to make room for a change.
    `replaced` says whether the whole view was replaced, and not only edited.
    """

    view: ViewState = field(default_factory=ViewState)
    max_elements: int = MAX_ELEMENTS
    errors: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.start_from(self.view)
        self.replaced = False

    def start_from(self, view: ViewState) -> None:
        """Replace the view, clamped to the number of elements that the server allows."""
        self.view, self.replaced = view, True
        if view.scenario.count > self.max_elements:
            with self._collecting_errors():
                self._change_scenario({})

    def load(self, pairs: Pairs) -> None:
        """Apply a link's settings, in any order. Its tapers, zones or pins replace these."""
        pairs = list(pairs)
        self._load_tapers([value for name, value in pairs if name == "taper"])
        self._load_scenario([pair for pair in pairs if GROUP_OF.get(pair[0]) == "scenario"])
        self._load_pins([value for name, value in pairs if name == "pin"])
        names = {name for name, _ in pairs}
        sets_scenario = any(GROUP_OF.get(name) == "scenario" for name in names)
        if sets_scenario and "taper" not in names and self.view.tapers == ViewState.tapers:
            self._load_tapers(default_tapers(self.view.scenario))
        for name, value in pairs:
            if name not in ("taper", "pin") and GROUP_OF.get(name) != "scenario":
                self.set(name, value)

    def _load_tapers(self, specs: list[Any]) -> None:
        tapers: list[Taper] = []
        for spec in specs:
            with self._collecting_errors():
                self._check_room(len(tapers))
                tapers.append(spec if isinstance(spec, Taper) else parse_taper(spec))
        self.view = replace(self.view, tapers=tuple(tapers) or self.view.tapers)

    def _load_pins(self, texts: list[Any]) -> None:
        if texts:
            self.view = replace(self.view, pins=())
        for text in texts[: MAX_PINS + 1]:
            with self._collecting_errors():
                self._add_pin(_read_pin(str(text), self.max_elements))

    def _load_scenario(self, pairs: list[tuple[str, Any]]) -> None:
        """Set the scenario's settings together, because their limits depend on each other.

        A setting that clashes with the rest is left out, and its error is collected.
        """
        changes: dict[str, Any] = {}
        for name, value in sorted(pairs, key=lambda pair: pair[0] not in _READ_FIRST):
            with self._collecting_errors():
                array = changes.get("array", self.view.scenario.array)
                speed = changes.get("wave-speed", self.view.scenario.wave_speed)
                item = self._parameter(name, array, speed)
                changes[name] = () if name == "zone" else item.read(value)
        while changes:
            try:
                self._change_scenario(changes)
                break
            except InputError as error:
                self.errors.append(error)
                del changes[next(n for n in (error.name, *_DROP_ORDER, *changes) if n in changes)]
        for value in (value for name, value in pairs if name == "zone"):
            with self._collecting_errors():
                self._set("zone", (*self.view.scenario.zones, *PARAMETERS["zone"].read(value)))

    def set(self, name: str, value: Any) -> None:
        """Set one setting, by its link key, from a number or text."""
        with self._collecting_errors():
            self._set(name, value)

    @contextmanager
    def _collecting_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors.append(error)

    def _set(self, name: str, value: Any) -> None:
        item = self._parameter(name, self.view.scenario.array, self.view.scenario.wave_speed)
        value = item.read(value)
        if name in TAPER_PARAMETERS:
            self.put_active(_with_setting(_taper_with_setting(self.view, name), item, value))
        elif GROUP_OF[name] == "scenario":
            self._change_scenario({name: value})
            if name == "array" and not supported_tapers(self.view.tapers, self.view.scenario):
                self.add(Taper("uniform"))
                self.notes.append(
                    "Uniform was added, as this array takes none of the other tapers."
                )
        else:
            self._change(GROUP_OF[name], **{item.attribute: value})
            # Only the real-space map can show waves.
            if (name, value) == ("scale", "waves"):
                self._change("display", map="xy")
            elif (name, value, self.view.display.scale) == ("map", "polar", "waves"):
                self._change("display", scale="db")

    def _parameter(self, name: str, array: object, wave_speed: Any) -> Parameter:
        """Return the parameter with the limits that the server, array and medium put on it."""
        item = ALL_PARAMETERS.get(name)
        if item is None:
            raise InputError(quoted(name), "no setting has this name")
        context = Context(array, wave_speed, self.view.scenario.count, self.max_elements)
        return item.in_context(context)

    def _change(self, group: str, **changes: Any) -> None:
        self.view = replace(self.view, **{group: replace(getattr(self.view, group), **changes)})

    def _change_scenario(self, changes: dict[str, Any]) -> None:
        """Change the scenario, clamp the settings that this pushes past a limit, and note them."""
        values = {PARAMETERS[name].attribute: value for name, value in changes.items()}
        scenario, notes = clamp_scenario(self.view.scenario, values, self.max_elements)
        self.view = replace(self.view, scenario=scenario)
        self.notes += notes
        if (self.view.hardware.keep_elements or 0) > scenario.count:
            self._change("hardware", keep_elements=scenario.count)
            self.notes.append(f"Keep elements was clamped to {scenario.count}, the whole array.")

    def add(self, taper: Taper) -> None:
        """Add a taper to the comparison, and select it."""
        self._check_room(len(self.view.tapers))
        self._set_tapers([*self.view.tapers, taper], len(self.view.tapers))

    def _check_index(self, index: int) -> None:
        if not 0 <= index < len(self.view.tapers):
            raise InputError("taper", f"there is no taper {index + 1}")

    def put(self, index: int, taper: Taper) -> None:
        """Replace the taper at this index."""
        self._check_index(index)
        self._set_tapers(
            [taper if i == index else old for i, old in enumerate(self.view.tapers)],
            self.view.selected,
        )

    def put_active(self, taper: Taper, *, select: bool = False) -> None:
        """Replace the Slepian or the quiet design that the sliders move, or add the first."""
        is_quiet = taper.definition.needs_zones
        index = self.view.active_quiet if is_quiet else self.view.active_slepian
        if index is None:
            self.add(taper)
            return
        self.put(index, taper)
        if select:
            self._set_tapers(list(self.view.tapers), index)

    def _set_tapers(self, tapers: list[Taper], selected: int) -> None:
        self.view = replace(self.view, tapers=tuple(tapers))
        self._change("display", selected=None if selected == len(tapers) - 1 else selected + 1)

    @staticmethod
    def _check_room(count: int) -> None:
        if count >= MAX_TAPERS:
            raise InputError("taper", f"at most {MAX_TAPERS} can be compared; remove one first")

    def show(self, view: ViewState) -> None:
        """Replace the view, but keep the present theme and the Present and Embed modes."""
        display = self.view.display
        self.start_from(view)
        self._change("display", theme=display.theme, present=display.present, embed=display.embed)

    def slide(self, name: str, position: float) -> None:
        """Move a slider to a position. It stops at what the rest of the view allows.

        The plots keep their axes wherever those will still do.
        """
        before = self.view
        with self._collecting_errors():
            if name not in SLIDERS or not math.isfinite(position):
                raise InputError(quoted(name), "no slider has this name and position")
            scenario = self.view.scenario
            scale = slider_scale(name, scenario)
            low, high = scale.ends
            value = scale.value(min(max(position, low), high)) * scale.unit_size(scenario)
            kind = ALL_PARAMETERS[name].kind
            if scale.snap:
                value = scale.snap(value, scenario, self.max_elements)
            elif isinstance(kind, Number) and kind.whole:
                value = round(value)
            self._set(name, value)
            self.view = keep_axes(before, self.view)

    def hold(self, unit: str) -> None:
        """Express the focus range in a Distance's unit, in which it stays as the array changes."""
        self.place_focus(self.view.scenario.focus_range_m, unit, digits=12 if unit == "m" else 6)

    def place_focus(self, range_m: float, unit: str | None = None, digits: int = 3) -> None:
        """Move the focus as near to that range as is allowed."""
        self._change_scenario(
            {"focus-range": self.view.scenario.nearest_focus(range_m, unit, digits)}
        )

    def add_zone(self, text: str | Zone) -> None:
        self._set("zone", (*self.view.scenario.zones, read_zone(text)))

    def put_zone(self, index: int, text: str | Zone) -> None:
        before, after = self._other_zones(index)
        self._set("zone", (*before, read_zone(text), *after))

    def remove_zone(self, index: int) -> None:
        before, after = self._other_zones(index)
        self._set("zone", (*before, *after))

    def _other_zones(self, index: int) -> tuple[tuple[Zone, ...], tuple[Zone, ...]]:
        zones = self.view.scenario.zones
        if not 0 <= index < len(zones):
            raise InputError("zone", f"there is no zone {index + 1}")
        return zones[:index], zones[index + 1 :]

    def add_zone_around_user(self) -> None:
        """Add a small zone with the second user in it and the focus outside."""
        scenario, display = self.view.scenario, self.view.display
        if display.user_range is None:
            raise InputError("user-range", "there is no second user yet; place one first")
        user = display.user_angle_deg, scenario.metres(display.user_range)
        zone = zone_around_user(user, (scenario.focus_angle_deg, scenario.focus_range_m))
        if zone not in scenario.zones:
            self.add_zone(zone)

    def pin(self) -> None:
        """Freeze the selected taper with the present scenario and hardware.

        If the array cannot take that taper, the last one that it can is on the map, and is pinned.
        """
        pin, tapers = self.view.as_pin(), fitting_tapers(self.view.tapers, self.view.scenario)
        if tapers and pin.taper not in tapers:
            pin = replace(pin, taper=tapers[-1])
        if pin in self.view.pins:
            self.notes.append("This beam is pinned already. Change something to compare with it.")
        else:
            self._add_pin(pin)

    def _add_pin(self, pin: Pin) -> None:
        if len(self.view.pins) >= MAX_PINS:
            raise InputError("pin", f"at most {MAX_PINS} can be kept; remove one first")
        self.view = replace(self.view, pins=(*self.view.pins, pin))

    def _pin_at(self, index: int) -> Pin:
        if not 0 <= index < len(self.view.pins):
            raise InputError("pin", f"there is no pin {index + 1}")
        return self.view.pins[index]

    def remove_pin(self, index: int) -> None:
        self._pin_at(index)
        self.view = replace(self.view, pins=self.view.pins[:index] + self.view.pins[index + 1 :])

    def restore_pin(self, index: int) -> None:
        """Make a pin's scenario and hardware the present ones, and select its taper.

        The pin stays. So do the other tapers, except those that its array cannot take.
        """
        pin, before = self._pin_at(index), self.view
        tapers = fitting_tapers(before.tapers, pin.scenario)
        if left_out := [taper.label for taper in before.tapers if taper not in tapers]:
            self.notes.append(f"The pin's array cannot take {', '.join(left_out)}.")
        editor = ViewEditor(
            replace(before, scenario=pin.scenario, hardware=pin.hardware, tapers=tuple(tapers))
        )
        if pin.taper in tapers:
            editor._set_tapers(tapers, tapers.index(pin.taper))
        elif pin.taper.definition.has_region or pin.taper.definition.needs_zones:
            editor.put_active(pin.taper, select=True)
        else:
            editor.add(pin.taper)
        self.view = editor.view

    def remove(self, index: int) -> None:
        self._check_index(index)
        tapers, selected = list(self.view.tapers), self.view.selected
        if len(tapers) == 1:
            raise InputError("taper", "the last one cannot be removed; add another first")
        del tapers[index]
        if index < selected:
            selected -= 1
        self._set_tapers(tapers, min(selected, len(tapers) - 1))

    def view_or_raise(self) -> ViewState:
        """Return the view if every change was applied, and otherwise raise the first error."""
        if self.errors:
            raise self.errors[0]
        return self.view


@lru_cache(maxsize=8 * MAX_PINS)
def _read_pin(text: str, max_elements: int) -> Pin:
    """Return the pin that a text describes. It is refused, never clamped, if it passes a limit.

    Every request of a drag carries the same pins, so they are read once.
    """
    pairs = pin_pairs(text)
    try:
        if len(pairs) > _MAX_PIN_SETTINGS:
            raise InputError("settings", f"give at most {_MAX_PIN_SETTINGS}")
        for name, _ in pairs[1:]:
            if GROUP_OF.get(name) not in ("scenario", "hardware"):
                raise InputError(quoted(name), "give a setting of the scenario or the hardware")
        editor = ViewEditor()
        editor.load(pairs)
        pin = editor.view_or_raise().as_pin()
        if max_elements < min(MAX_ELEMENTS, pin.scenario.count):
            problem = f"there are {pin.scenario.count}, and this server allows {max_elements}"
            raise InputError("elements", problem)
    except InputError as error:
        raise InputError("pin", f"{quoted(text)} cannot be used; {error}") from None
    return pin


def working_fix(view: ViewState, errors: Iterable[InputError], max_elements: int) -> Fix | None:
    """Return the first of the errors' fixes that this view accepts, and that changes it.

    A refused edit leaves the view as it was, so a fix that only takes the edit back is of no use.
    """
    for fix in (error.fix for error in errors if error.fix):
        editor = ViewEditor(view, max_elements)
        editor.load(fix.pairs)
        if not editor.errors and editor.view != view:
            return fix
    return None


def fitting_tapers(tapers: Iterable[Taper], scenario: Scenario) -> list[Taper]:
    """Return the tapers that the array takes. A user's own weights must match its count."""
    return [
        taper
        for taper in supported_tapers(tapers, scenario)
        if not taper.definition.imported or len(taper.values) == scenario.count
    ]


def active_slepian(view: ViewState) -> Taper:
    """Return the Slepian that the factor sliders show, or the default one if there is none."""
    index = view.active_slepian
    return parse_taper(example_spec("slepian")) if index is None else view.tapers[index]


def active_quiet(view: ViewState) -> Taper:
    """Return the quiet design that the sliders show, or the default one if there is none."""
    index = view.active_quiet
    return parse_taper(example_spec("quiet")) if index is None else view.tapers[index]


def _taper_with_setting(view: ViewState, name: str) -> Taper:
    """Return the active taper to which one of TAPER_PARAMETERS belongs."""
    is_factor = name in (WIDTH_FACTOR.name, DEPTH_FACTOR.name)
    return active_slepian(view) if is_factor else active_quiet(view)


def _with_setting(taper: Taper, item: Parameter, value: Any) -> Taper:
    if item is QUIET_KIND:
        return replace(taper, kind=value)
    return replace(taper, values=tuple((taper.settings | {item.name: value}).values()))


def _setting_value(view: ViewState, name: str) -> Any:
    if name not in TAPER_PARAMETERS:
        return view.value(name)
    taper = _taper_with_setting(view, name)
    return taper.kind if name == QUIET_KIND.name else taper.settings[name]


def setting_text(view: ViewState, name: str) -> str:
    """Return the text of any setting, those of the active tapers included."""
    return ALL_PARAMETERS[name].write(_setting_value(view, name))


def slider_scale(name: str, scenario: Scenario, max_elements: int = MAX_ELEMENTS) -> SliderScale:
    """Return a slider's scale, with the ends that the medium, the array and the server allow."""
    scale = SLIDERS[name]
    return scale.adjust(scale, scenario, max_elements) if scale.adjust else scale


def slider_position(view: ViewState, name: str) -> float:
    """Return the position of a slider's handle.

    A setting that is empty is where the one that it follows is, or else at the low end.
    """
    scenario, value = view.scenario, _setting_value(view, name)
    if value is None and (followed := ALL_PARAMETERS[name].follows):
        value = _setting_value(view, followed)
    scale = slider_scale(name, scenario)
    if value is None:
        return scale.position(scale.low)
    if isinstance(value, Distance):
        value = scenario.metres(value)
    return scale.position(value / scale.unit_size(scenario))


def depth_saturation(scenario: Scenario) -> float | None:
    """Return the beamdepth factor at which the Slepian's region reaches the range cut's far end.

    A larger one only moves the region's near edge, which hardly changes the taper. None means
    that no factor on the slider gets there, or that this array has no Slepian.
    """
    if FAMILIES["slepian"].unsupported_reason(scenario):
        return None
    beam, scale = scenario.beam, SLIDERS["beamdepth-factor"]
    factor = closed_forms.depth_limit(beam) * (1 / beam.focus_range - 1 / beam.range_limits[1])
    return max(rounded(factor, 3), scale.low) if factor < scale.high else None
