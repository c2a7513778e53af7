"""A control for each parameter, built from its declaration, and the edits that it makes."""

import dataclasses
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, dcc, html
from dash.development.base_component import Component

from ..model.parameters import Parameter, SliderScale
from ..model.units import INFINITY, Choice, SpacingType, rounded, split_quantity
from ..view.axes import limits_in_use
from ..view.editing import setting_text, slider_position, slider_scale
from ..view.phrases import with_unit
from ..view.settings import ALL_PARAMETERS, GROUP_OF, VARIABLES, ViewState, section_parameters
from .callbacks import on_js_event, on_submit, ordered_callback
from .state import Drag, InvalidField, PageEditor, app_context
from .widgets import attributes, icon, icon_button, switch, visually_hidden

# A focus with more digits than this was converted from RD, and its field shows it rounded.
_MAX_TYPED_DIGITS = 7


@dataclass(frozen=True)
class ControlFactory:
    """Makes the controls for a view. A field whose text was refused keeps that text."""

    view: ViewState
    invalid_field: InvalidField | None = None
    job: dict[str, Any] = dataclasses.field(default_factory=dict)  # This is the design in progress.
    open_sections: Container[str] = ()

    def section(self, name: str, custom: Mapping[str, list[Any]] | None = None) -> list[Any]:
        """Return the controls of the settings that are declared in a section of the sidebar.

        `custom` maps a setting's name to the components that take the place of its control.
        """
        parts: list[Any] = []
        for item in section_parameters(name):
            if custom and item.name in custom:
                parts += custom[item.name]
            elif not item.shapes or self.view.scenario.shape in item.shapes:
                parts.append(self.control(item.name))
        return parts

    def control(self, name: str, *, disabled: bool = False) -> Component:
        """Return the labelled slider, switch or text field that a setting declares."""
        item = ALL_PARAMETERS[name]
        if item.slider:
            return self.slider(name, disabled=disabled)
        if isinstance(item.kind, Choice):
            parts = [html.Span(item.label, title=item.help), self.switch(name)]
        else:
            parts = [_label(item), *self._field(item, disabled)]
        return html.Div(parts, className="control", id=f"{name}-control")

    def switch(self, name: str, options: dict[str, str] | None = None) -> Component:
        """Return a row of buttons for a setting, with its own options or with these."""
        item: Any = ALL_PARAMETERS[name]
        return switch(name, item.label, options or item.kind.options, setting_text(self.view, name))

    def slider(
        self,
        name: str,
        *,
        disabled: bool = False,
        marks: Any = None,
        scale: SliderScale | None = None,
    ) -> Component:
        """Return a text field with a slider under it, whose handle assets/sliders.js follows."""
        item, scale, display = ALL_PARAMETERS[name], scale or self._scale(name), self.view.display
        slider = dcc.Slider(
            *scale.ends,
            step=scale.step,
            id=name,
            value=slider_position(self.view, name),
            marks=marks,
            disabled=disabled,
            allow_direct_input=False,
            className="track to-infinity" if scale.to_infinity else "track",
        )
        parts = [_label(item), *self._field(item, disabled), slider]
        if (display.present == "on" or display.page == "learn") and not disabled:
            parts.insert(1, _play_button(item))
        elif name in VARIABLES and display.embed == "off" and not disabled:
            parts.insert(1, _curves_button(item))
        return html.Div(
            parts,
            className="control sliding marked" if marks else "control sliding",
            id=f"{name}-control",
            **attributes(data_slider=name, data_tour=scale.play_range_text),
        )

    def field(self, key: str, text: str, **more: Any) -> list[Component]:
        """Return a text field, with the reason under it if what was typed there was refused."""
        refusal = (
            self.invalid_field if self.invalid_field and self.invalid_field.field == key else None
        )
        box = dbc.Input(
            value=refusal.text if refusal else text,
            invalid=bool(refusal),
            debounce=True,
            autocomplete="off",
            id=key,
            class_name="typed",
            **more,
        )
        return [box, dbc.FormFeedback(refusal.problem, type="invalid")] if refusal else [box]

    def _scale(self, name: str) -> SliderScale:
        return slider_scale(name, self.view.scenario, app_context().settings.max_elements)

    def _field(self, item: Parameter, disabled: bool) -> list[Component]:
        empty = "any" if GROUP_OF.get(item.name) == "specification" else "off"
        if item.follows:
            empty = f"as {item.follows}"
        return self.field(
            f"{item.name}-field",
            field_text(self.view, item.name),
            name=item.name,
            placeholder=empty if item.default is None else None,
            disabled=disabled,
        )


def _play_button(item: Parameter) -> Component:
    label = f"Play {item.label}"
    parts = [icon("play-fill"), icon("pause-fill"), visually_hidden(label)]
    return dbc.Button(parts, color="quiet", title=label, class_name="play")


def _curves_button(item: Parameter) -> Component:
    """Return the button that opens Curves on this setting. That page has its handler."""
    label = f"Plot against {item.label}"
    return icon_button("graph-up", label, id={"type": "vary", "key": item.name}, class_name="vary")


def _label(item: Parameter) -> Component:
    return html.Label(item.label, htmlFor=f"{item.name}-field", title=item.help)


def field_text(view: ViewState, name: str) -> str:
    """Return a setting's value with its unit, as it could be typed."""
    if name == "focus-range" and _focus_unit(view) in ("m", "mm"):
        metres = view.scenario.focus_range_m
        is_typed = metres == rounded(metres, _MAX_TYPED_DIGITS)
        return view.scenario.length_text(metres, _MAX_TYPED_DIGITS if is_typed else 4)
    return with_unit(ALL_PARAMETERS[name], setting_text(view, name)).replace("lambda", "λ")


def _focus_unit(view: ViewState) -> str:
    """Return the unit of the focus range's field, which a number typed without one takes."""
    focus = view.scenario.focus_range
    return view.scenario.length_unit if focus.unit == "m" and focus != INFINITY else focus.unit


def _with_shown_unit(view: ViewState, name: str, text: str) -> str:
    """Give a number typed without a unit the one that its field shows, if that can vary."""
    if not _has_no_unit(text):
        return text
    if name == "focus-range":
        return text + _focus_unit(view)
    if isinstance(ALL_PARAMETERS[name].kind, SpacingType):
        return text + field_text(view, name).partition(" ")[2]
    return text


def _has_no_unit(text: str) -> bool:
    try:
        return not split_quantity(text)[1]
    except ValueError:
        return False


@on_js_event("slider")
def slide(editor: PageEditor, move: tuple[str, float]) -> None:
    """Apply the position at which a slider's handle was released."""
    session, (name, position) = editor.session, move
    if not session.drag or session.drag.slider != name:
        session.drag = Drag(slider=name, link=session.link)
    start = app_context().load_cached(session.drag.link).view
    editor.slide(name, position)
    # A further drag can start from the same link only if its previews would then be right. They are
    # not if another setting was clamped, the axes have moved, the focus lost its unit at infinity,
    # or a quiet design has new weights.
    view = editor.view
    axes_moved = limits_in_use(start) != limits_in_use(view)
    lost_unit = start.scenario.focus_range.unit != view.scenario.focus_range.unit
    if editor.notes or axes_moved or lost_unit or view.active_quiet is not None:
        session.drag = None


def _register_callbacks(item: Parameter) -> None:
    """Register the callbacks of a setting's switch and field. Each is idle while that is absent."""

    def choose(editor: PageEditor, value: str) -> None:
        editor.set(item.name, value)

    def type_in(editor: PageEditor, text: str) -> None:
        if text == field_text(editor.view, item.name):  # The field may show the value rounded.
            return
        editor.set(item.name, _with_shown_unit(editor.view, item.name, text))

    ordered_callback(Input(f"{item.name}-choice", "value"))(choose)
    if not isinstance(item.kind, Choice):
        on_submit(f"{item.name}-field")(type_in)


for _item in ALL_PARAMETERS.values():
    if not _item.repeats:
        _register_callbacks(_item)
