"""The list of tapers being compared: add, edit and remove."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, html
from dash.development.base_component import Component

from ...figures.style import Look, taper_colours
from ...model.families import FAMILIES, spec_form
from ...model.tapers import MAX_TAPERS, example_spec, parse_taper
from ..actions import edit, typed
from ..components.controls import Form
from ..components.widgets import hint, icon_button, labelled, swatch
from ..editor import PageEditor


def panel(form: Form) -> list[Any]:
    view = form.view
    options = [
        {
            "label": family.label,
            "value": example_spec(name),
            "disabled": bool(reason := family.refusal(view.scenario)),
            "title": reason or family.help,
        }
        for name, family in FAMILIES.items()
    ]
    adder = dbc.Select(
        options, id="add-taper", value="hann", persistence=True, persistence_type="memory"
    )
    return [
        *(_row(form, index) for index in range(len(view.tapers))),
        html.Div(
            [labelled("Taper to add", adder), dbc.Button("Add", id="add", color="tool")],
            className="list-row",
        ),
        hint(_advice(form)),
    ]


def _advice(form: Form) -> str:
    """With the form of each kind of line in the list that has values."""
    adjustable = (taper for taper in form.view.tapers if taper.entry.parameters)
    forms = ", ".join(dict.fromkeys(spec_form(taper.family) for taper in adjustable))
    editing = f"Edit a line to change it: {forms}." if forms else "Edit a line to change it."
    return f"{editing} The sliders move the last Slepian."


def _row(form: Form, index: int) -> Component:
    taper = form.view.tapers[index]
    light, dark = (taper_colours(form.view, Look(dark=dark))[index] for dark in (False, True))
    if taper.entry.imported:
        text: Component = html.Span(taper.label, className="name grow")
    else:
        field = form.field(f"spec-{index + 1}-field", taper.spec, name=f"spec:{index + 1}")
        text = labelled(f"Taper {index + 1}", *field)
    remove = icon_button("x-lg", f"Remove {taper.label}", id={"type": "remove", "key": index})
    return html.Div([swatch(light, dark), text, remove], className="list-row")


@edit(Input("add", "n_clicks"), State("add-taper", "value"))
def add(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))


@edit(Input({"type": "remove", "key": ALL}, "n_clicks"))
def remove(editor: PageEditor, index: int) -> None:
    editor.remove(index)


def _add_field(index: int) -> None:
    @typed(f"spec-{index + 1}-field")
    def retype(editor: PageEditor, spec: str) -> None:
        editor.put(index, parse_taper(spec))


for _index in range(MAX_TAPERS):
    _add_field(_index)
