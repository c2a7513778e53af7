"""Change a view, as a link, a flag, a field, a slider or a button does."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ..core import closed_forms
from ..model.media import in_medium
from ..model.parameters import Parameter
from ..model.positions import MAX_POSITIONS, CustomPositions
from ..model.scenario import (
    FOCUS_LIMITS_RD,
    MAX_ELEMENTS,
    MAX_FRACTIONAL_BANDWIDTH,
    MAX_SIDE,
    Scenario,
    clamp_scenario,
    max_row_length,
)
from ..model.tapers import (
    DEPTH_FACTOR,
    FAMILIES,
    MAX_TAPERS,
    QUIET_KIND,
    WIDTH_FACTOR,
    Taper,
    example_spec,
    parse_taper,
    supported_tapers,
)
from ..model.units import InputError, Number, quoted, rounded
from ..model.zones import Zone, read_zone, zone_round
from .settings import ALL_PARAMETERS, GROUP_OF, PARAMETERS, TAPER_PARAMETERS, ViewState

# How each parameter that has a slider is laid along it.

_SQUEEZE = 4  # how much less travel a value gets past the knee

MAIN = (
    "elements",
    "frequency",
    "focus-range",
    "focus-angle",
    "beamwidth-factor",
    "beamdepth-factor",
)


@dataclass(frozen=True)
class SliderScale:
    """A position is the value, or its logarithm to `base`, squeezed past the position `knee`.

    `tour` is the part that Play sweeps.
    """

    low: float
    high: float
    step: float
    play_range: tuple[float, float]
    base: int | None = None
    knee: float = math.inf

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        place = math.log(value, self.base) if self.base else value
        return round(place - max(place - self.knee, 0) * (1 - 1 / _SQUEEZE), 6)

    @property
    def ends(self) -> tuple[float, float]:
        """Whole steps that cover the limits, so that round values lie on the steps."""
        low, high = (round(self.position(end) / self.step, 3) for end in (self.low, self.high))
        return round(math.floor(low) * self.step, 6), round(math.ceil(high) * self.step, 6)

    @property
    def play_range_text(self) -> str:
        return ",".join(str(self.position(end)) for end in self.play_range)

    def value(self, position: float) -> float:
        position += max(position - self.knee, 0) * (_SQUEEZE - 1)
        value = (
            rounded(self.base**position, 4 if self.base == 2 else 3)
            if self.base
            else round(position, 6)
        )
        return min(max(value, self.low), self.high)


# Ranges are in Rayleigh distances, and the bandwidth is a share of the carrier.
SLIDERS = {
    "elements": SliderScale(4, MAX_ELEMENTS, 1 / 16, (32, 256), base=2),
    "frequency": SliderScale(1e9, 300e9, 0.01, (3e9, 100e9), base=10),
    "focus-range": SliderScale(*FOCUS_LIMITS_RD, 0.02, (0.005, 0.5), base=10),
    "focus-angle": SliderScale(-80, 80, 0.5, (-60, 60)),
    "beamwidth-factor": SliderScale(0.1, 50, 0.01, (1, 20), base=10),
    "beamdepth-factor": SliderScale(0.1, 500, 0.02, (0.5, 15), base=10, knee=1.2),
    "spacing": SliderScale(0.1, 2, 0.01, (0.5, 2)),
    "user-range": SliderScale(*FOCUS_LIMITS_RD, 0.01, (0.005, 0.05), base=10),
    "user-angle": SliderScale(-90, 90, 0.1, (-10, 10)),
    "snr": SliderScale(-30, 60, 1, (-10, 40)),
    "quiet-efficiency": SliderScale(0.01, 1, 0.01, (0.3, 0.9)),
    "quiet-guard": SliderScale(0, 40, 0.5, (0, 12)),
    "rows": SliderScale(1, MAX_SIDE, 1 / 16, (1, 32), base=2),
    "focus-elevation": SliderScale(-80, 80, 0.5, (-45, 45)),
    "element-exponent": SliderScale(0, 20, 0.1, (0, 4)),
    "bandwidth": SliderScale(0, MAX_FRACTIONAL_BANDWIDTH, 0.002, (0, 0.1)),
    "band-offset": SliderScale(-1, 1, 0.05, (-1, 1)),
}


def slider_scale(name: str, scenario: Scenario, max_elements: int = MAX_ELEMENTS) -> SliderScale:
    """A slider's scale, with the ends that the medium, the array and the host give it."""
    scale = SLIDERS[name]
    if name == "frequency" and scenario.medium.usual_hz != (scale.low, scale.high):
        low, high = scenario.medium.usual_hz
        return replace(scale, low=low, high=high, play_range=(low, high))
    if name == "elements":
        return replace(scale, high=max_row_length(scenario.rows, max_elements))
    return scale


def depth_saturation(scenario: Scenario) -> float | None:
    """The beamdepth factor at which the Slepian's region reaches the far end of the range cut.

    A larger one only moves the region's near edge, which hardly changes the taper. None means
    that no factor on the slider gets there, or that this array has no Slepian.
    """
    if FAMILIES["slepian"].unsupported_reason(scenario):
        return None
    beam, scale = scenario.beam, SLIDERS["beamdepth-factor"]
    factor = closed_forms.depth_limit(beam) * (1 / beam.focus_range - 1 / beam.range_limits[1])
    return max(rounded(factor, 3), scale.low) if factor < scale.high else None


# Change a View by name and text, as a link, a flag or a field does.

Pairs = Iterable[tuple[str, Any]]

# Where the settings of a link cannot all hold and the error names none of them, the first of
# these that it has is left out.
_SUSPECTS = ("focus-range", "focus-angle", "focus-elevation", "array", "rows", "elements")
_DECIDING = ("array", "wave-speed")  # these say how the other settings are read


@dataclass
class ViewEditor:
    """Applies changes to a view. A bad one leaves the view as it was.

    `load`, `set` and `slide` keep their errors in `errors`; the other methods raise them.
    """

    view: ViewState = field(default_factory=ViewState)
    max_elements: int = MAX_ELEMENTS
    errors: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.start_from(self.view)

    def start_from(self, view: ViewState) -> None:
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
        if "array" in names and "taper" not in names and self.view.tapers == ViewState.tapers:
            self._load_tapers(supported_tapers(ViewState.tapers, self.view.scenario))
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
            self.put_active(_with(active_slepian(self.view), item, value))
        elif name in TAPER_PARAMETERS:
            self.put_active(_with(active_quiet(self.view), item, value))
        elif GROUP_OF[name] == "scenario":
            self._reshape({name: value})
            if name == "array" and not supported_tapers(self.view.tapers, self.view.scenario):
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
            most = MAX_POSITIONS if isinstance(array, CustomPositions) else self.max_elements
            return replace(item, kind=Number(4, most, whole=True))
        if name == "keep-elements":
            return replace(item, kind=Number(1, self.view.scenario.count, whole=True))
        return in_medium(item, wave_speed)

    def _change(self, group: str, **changes: Any) -> None:
        self.view = replace(self.view, **{group: replace(getattr(self.view, group), **changes)})

    def _reshape(self, changes: dict[str, Any]) -> None:
        """Change the scenario, clamp what that pushes past its limits, and say so."""
        named = {PARAMETERS[name].attribute: value for name, value in changes.items()}
        scenario, notes = clamp_scenario(self.view.scenario, named, self.max_elements)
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

    def put_active(self, taper: Taper, *, select: bool = False) -> None:
        """Replace the Slepian or the quiet design that the sliders move, or add the first."""
        if (
            live := self.view.active_quiet
            if taper.definition.needs_zones
            else self.view.active_slepian
        ) is None:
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

    def show(self, view: ViewState) -> None:
        """Start from this view, in the present theme and mode."""
        now = self.view.display
        self.start_from(view)
        self._change("display", theme=now.theme, present=now.present, embed=now.embed)

    def slide(self, name: str, position: float) -> None:
        """Move a slider. It stops at what the rest of the view allows."""
        with self._keeping_errors():
            if name not in SLIDERS or not math.isfinite(position):
                raise InputError(quoted(name), "no slider has this name and position")
            scenario = self.view.scenario
            scale = slider_scale(name, scenario)
            value = scale.value(min(max(position, scale.ends[0]), scale.ends[1]))
            if name == "focus-range":
                self.place_focus(value * scenario.rayleigh_m)
            elif name == "elements":
                step = scenario.delay_group or 1  # so that the group goes on dividing the row
                most = max_row_length(scenario.rows, self.max_elements) // step
                self._set(name, step * min(max(round(value / step), math.ceil(4 / step)), most))
            elif name == "rows":
                self._set(name, min(round(value), self.max_elements // 4))
            elif name == "bandwidth":
                self._set(name, value * scenario.frequency_hz)
            elif name == "user-range":
                self._set(name, rounded(value * scenario.rayleigh_m, 3))
            else:
                self._set(name, value)

    def hold(self, unit: str) -> None:
        """Keep the focus where it is, and hold it in this unit when the array changes."""
        self.place_focus(self.view.scenario.focus_range_m, unit, digits=6)

    def place_focus(self, range_m: float, unit: str | None = None, digits: int = 3) -> None:
        """Move the focus as near to that range as is allowed."""
        self._reshape({"focus-range": self.view.scenario.nearest_focus(range_m, unit, digits)})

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

    def zone_round_user(self) -> None:
        """Add a small zone with the second user in it and the focus outside."""
        scenario, display = self.view.scenario, self.view.display
        if display.user_range is None:
            raise InputError("user-range", "there is no second user yet; place one first")
        user = display.user_angle_deg, display.user_range.metres(scenario.rayleigh_m)
        zone = zone_round(user, (scenario.focus_angle_deg, scenario.focus_range_m))
        if zone not in scenario.zones:
            self.add_zone(zone)

    def pin(self) -> None:
        """Leave a copy of the live Slepian in the comparison."""
        self.add(active_slepian(self.view))

    def remove(self, index: int) -> None:
        self._check_place(index)
        tapers, selected = list(self.view.tapers), self.view.selected
        if len(tapers) == 1:
            raise InputError("taper", "the last one cannot be removed; add another first")
        del tapers[index]
        if index < selected:
            selected -= 1
        self._arrange(tapers, min(selected, len(tapers) - 1))

    def view_or_raise(self) -> ViewState:
        """The view, if every change was good; otherwise the first error is raised."""
        if self.errors:
            raise self.errors[0]
        return self.view


def active_slepian(view: ViewState) -> Taper:
    """The Slepian that the factor sliders show."""
    return (
        parse_taper(example_spec("slepian"))
        if view.active_slepian is None
        else view.tapers[view.active_slepian]
    )


def active_quiet(view: ViewState) -> Taper:
    """The quiet design that its sliders show."""
    index = view.active_quiet
    return parse_taper(example_spec("quiet")) if index is None else view.tapers[index]


def _with(taper: Taper, item: Parameter, value: Any) -> Taper:
    if item is QUIET_KIND:
        return replace(taper, kind=value)
    return replace(taper, values=tuple((taper.settings | {item.name: value}).values()))


def slider_position(view: ViewState, name: str) -> float:
    """Where that slider's thumb is for this view. One that is off rests at its low end."""
    scenario, user = view.scenario, view.display.user_range
    if name == "frequency":
        value = scenario.frequency_hz
    elif name == "focus-range":
        value = scenario.focus_rd
    elif name == "user-range":
        value = user.metres(scenario.rayleigh_m) / scenario.rayleigh_m if user else 0
    elif name == "bandwidth":
        value = (scenario.bandwidth_hz or 0) / scenario.frequency_hz
    else:
        value = float(setting_text(view, name))
    return slider_scale(name, scenario).position(value)


def setting_text(view: ViewState, name: str) -> str:
    """The text in any control's box, those of the live tapers included."""
    if name not in TAPER_PARAMETERS:
        return view.text(name)
    item = TAPER_PARAMETERS[name]
    if item is QUIET_KIND:
        return active_quiet(view).kind
    taper = active_slepian(view) if item in (WIDTH_FACTOR, DEPTH_FACTOR) else active_quiet(view)
    return item.write(taper.settings[name])
