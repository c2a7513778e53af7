"""A control for each parameter, built from its declaration, and the edits that it makes."""

import dataclasses
import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, dcc, html
from dash.development.base_component import Component

from ..model.parameters import Parameter
from ..model.units import Choice, Number, split_quantity
from ..view.editing import SLIDERS, SliderScale, setting_text, slider_position, slider_scale
from ..view.settings import ALL_PARAMETERS, GROUP_OF, ViewState
from .callbacks import edit, on_js_event, on_submit
from .state import Drag, InvalidField, PageEditor, app_context
from .widgets import attributes, icon, switch, visually_hidden


@dataclass(frozen=True)
class ControlFactory:
    """Makes controls that show this view, and keep the text that was last refused."""

    view: ViewState
    refusal: InvalidField | None = None
    job: dict[str, Any] = dataclasses.field(default_factory=dict)  # the design in progress
    open_sections: Container[str] = ()  # the sidebar's open panels

    def control(self, name: str, *, disabled: bool = False) -> Component:
        item = ALL_PARAMETERS[name]
        if name in SLIDERS:
            return self.slider(name, disabled=disabled)
        if isinstance(item.kind, Choice):
            parts = [html.Span(item.label, title=item.help), self.switch(name)]
        else:
            parts = [_label(item), *self._field(item, disabled)]
        return html.Div(parts, className="control", id=f"{name}-control")

    def switch(self, name: str, options: dict[str, str] | None = None) -> Component:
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
        """A field, and under it a slider, whose thumb assets/sliders.js follows."""
        item, scale, display = ALL_PARAMETERS[name], scale or self._scale(name), self.view.display
        slider = dcc.Slider(
            *scale.ends,
            step=scale.step,
            id=name,
            value=slider_position(self.view, name),
            marks=marks,
            disabled=disabled,
            allow_direct_input=False,
            className="track",
        )
        parts = [_label(item), *self._field(item, disabled), slider]
        if (display.present == "on" or display.page == "learn") and not disabled:
            parts.insert(1, _play_button(item))
        return html.Div(
            parts,
            className="control sliding marked" if marks else "control sliding",
            id=f"{name}-control",
            **attributes(data_slider=name, data_tour=scale.play_range_text),
        )

    def field(self, key: str, text: str, **more: Any) -> list[Component]:
        """A text field, with the reason under it if what was typed there was refused."""
        refusal = self.refusal if self.refusal and self.refusal.field == key else None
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


def _label(item: Parameter) -> Component:
    return html.Label(item.label, htmlFor=f"{item.name}-field", title=item.help)


def field_text(view: ViewState, name: str) -> str:
    """The value with its unit, as it could be typed."""
    if name == "focus-range" and _focus_unit(view) == "mm":
        return view.scenario.length_text(view.scenario.focus_range_m, 12)
    text, kind = setting_text(view, name), ALL_PARAMETERS[name].kind
    if isinstance(kind, Number):
        return text and f"{text}{'' if kind.unit == '°' else ' '}{kind.unit}".strip()
    return re.sub(r"(?<=\d)(?=[A-Za-z]+$)", " ", text)


def _focus_unit(view: ViewState) -> str:
    """That of the focus range's field, which a bare number typed there has too."""
    return "RD" if view.scenario.focus_range.unit == "RD" else view.scenario.length_unit


def _is_bare(text: str) -> bool:
    try:
        return not split_quantity(text)[1]
    except ValueError:
        return False


@on_js_event("slider")
def slide(editor: PageEditor, move: tuple[str, float]) -> None:
    """A thumb was let go."""
    session, (name, position) = editor.session, move
    if not session.drag or session.drag.slider != name:
        session.drag = Drag(slider=name, link=session.link)
    editor.slide(name, position)
    if editor.notes or editor.view.active_quiet is not None:
        session.drag = None  # something else was clamped, or a drag would show older weights


def _add_edits(item: Parameter) -> None:
    """A callback lies idle while its control is absent."""

    def choose(editor: PageEditor, value: str) -> None:
        editor.set(item.name, value)

    def type_in(editor: PageEditor, text: str) -> None:
        if item.name == "focus-range" and _is_bare(text):
            text += _focus_unit(editor.view)
        editor.set(item.name, text)

    edit(Input(f"{item.name}-choice", "value"))(choose)
    if not isinstance(item.kind, Choice):
        on_submit(f"{item.name}-field")(type_in)


for _item in ALL_PARAMETERS.values():
    if not _item.repeats:
        _add_edits(_item)
