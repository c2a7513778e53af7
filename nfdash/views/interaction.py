"""The edits that only a page makes: by sliders, buttons and drags on the map."""

import math

from ..model.settings.fitting import most_elements
from ..model.settings.quantities import InputError, quoted, rounded
from ..model.settings.taper_parameters import DEPTH_FACTOR, QUIET_KIND, WIDTH_FACTOR
from ..model.settings.zones import Zone, read_zone, zone_round
from .edits import Editor, live_quiet, live_slepian
from .sliders import SLIDERS, scale_of
from .view import TAPER_PARAMETERS, View


class InteractiveEditor(Editor):
    """`slide` keeps its errors in `errors`; the other methods raise them."""

    def show(self, view: View) -> None:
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
            scale = scale_of(name, scenario)
            value = scale.value(min(max(position, scale.ends[0]), scale.ends[1]))
            if name == "focus-range":
                self.place_focus(value * scenario.rayleigh_m)
            elif name == "elements":
                step = scenario.delay_group or 1  # so that the group goes on dividing the row
                most = most_elements(scenario.rows, self.max_elements) // step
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
        self.add(live_slepian(self.view))

    def remove(self, index: int) -> None:
        self._check_place(index)
        tapers, selected = list(self.view.tapers), self.view.selected
        if len(tapers) == 1:
            raise InputError("taper", "the last one cannot be removed; add another first")
        del tapers[index]
        if index < selected:
            selected -= 1
        self._arrange(tapers, min(selected, len(tapers) - 1))


def slider_position(view: View, name: str) -> float:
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
    return scale_of(name, scenario).position(value)


def setting_text(view: View, name: str) -> str:
    """The text in any control's box, those of the live tapers included."""
    if name not in TAPER_PARAMETERS:
        return view.text(name)
    item = TAPER_PARAMETERS[name]
    if item is QUIET_KIND:
        return live_quiet(view).kind
    taper = live_slepian(view) if item in (WIDTH_FACTOR, DEPTH_FACTOR) else live_quiet(view)
    return item.write(taper.settings[name])
