"""The Import dialog. It shows what it read from a file, and asks where that is in doubt."""

import base64
from pathlib import PurePath
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, ctx, dcc, html, remount, set_props
from dash.development.base_component import Component

from ....files import importing, links
from ....model.settings.quantities import InputError, quoted
from ....model.tapers import parse_taper
from ....views.notices.scenario import root_cause
from ... import state
from ...actions import action, edit
from ...callbacks import callback
from ...components.widgets import dialog, hint, icon, switch, triggered_key, unseen
from ...editor import PageEditor
from ...state import BROWSER, VIEW, Browser, Stored
from .answers import Answers, File, Kind, read_positions, read_weights
from .preview import Preview, new_shape, place_array, preview

_KINDS = {"weights": "Weights or a scenario", "positions": "Element positions"}
_LEAD = "CSV, text, JSON, XML, xlsx, .npy, .npz or .mat, up to 2 MB. Positions are x, y, z."
_KIND, _FILE = State("import-kind-choice", "value", allow_optional=True), State("file", "data")
_ANSWERS = State("import-answers", "data")


def stores() -> list[Component]:
    return [dcc.Store(id="file"), dcc.Store(id="scenario-file")]


def _dialog(kind: Kind, shown: Any = None) -> Component:
    chooser = dcc.Upload(
        dbc.Button(
            [icon("upload"), "Choose a file, or drop one here"], color="tool", class_name="drop"
        ),
        id="upload",
        max_size=0,  # it only opens the chooser: assets/files.js reads the file
    )
    return dialog(
        "import",
        "Import",
        switch("import-kind", "What to import", _KINDS, kind),
        hint(_LEAD),
        html.Label([unseen("File"), chooser]),  # dcc.Upload's own field has no name
        html.Label("Or paste the numbers", htmlFor="pasted"),
        html.Div(
            [
                dbc.Textarea(id="pasted", rows=2, placeholder="0.08, 0.35, 0.77, 1, …"),
                dbc.Button("Read", id="paste", color="tool"),
            ],
            className="bar",
        ),
        html.Div(shown, id="import-preview"),
    )


def _preview(file: File, kind: Kind, answers: Answers, stored: Stored, browser: Browser) -> Preview:
    view = state.read(stored)
    return preview(file, kind, answers, view, browser.look(view))


def _show(shown: Preview) -> None:
    set_props("import-preview", {"children": shown.children()})


def _names_its_axes(file: File) -> bool:
    """Whether a file that holds no weights is plainly one of positions."""
    try:
        return not any(key.isdecimal() for key in read_positions(file, Answers()).axes)
    except InputError:
        return False


def _open(kind: Kind) -> None:
    set_props("file", {"data": None})
    set_props("dialog", {"children": remount(_dialog(kind))})


@action(Input("import", "n_clicks"))
def open_for_weights(editor: PageEditor) -> None:
    _open("weights")


@action(Input("import-positions", "n_clicks"))
def open_for_positions(editor: PageEditor) -> None:
    _open("positions")


@callback(Input("paste", "n_clicks"), State("pasted", "value"))
def paste(_: int, text: str | None) -> None:
    data = (text or "").encode(errors="replace")
    content = base64.b64encode(data).decode() if len(data) <= importing.MAX_BYTES else None
    set_props("file", {"data": {"name": "Pasted", "size": len(data), "content": content}})


@callback(
    Input("file", "data"),
    _KIND,
    State("import-dialog", "is_open", allow_optional=True),
    VIEW,
    BROWSER,
)
def receive(
    file: File | None, kind: Kind | None, is_open: bool | None, stored: Stored, browser: Browser
) -> None:
    """A scenario loads at once. Anything else is shown first, wherever it was dropped."""
    if not file:
        return
    if file.content and links.is_scenario_file(file.content):
        set_props("scenario-file", {"data": file.model_dump(mode="json")})
    elif is_open and kind:
        _show(_preview(file, kind, Answers(), stored, browser))
    else:
        shown = _preview(file, "weights", Answers(), stored, browser)
        if shown.asks and _names_its_axes(file):
            shown = _preview(file, "positions", Answers(), stored, browser)
        set_props("dialog", {"children": remount(_dialog(shown.kind, shown.children()))})


@edit(Input("scenario-file", "data"))
def load_scenario(editor: PageEditor, file: File) -> None:
    links.load_scenario_file(editor, file.data)
    editor.notes.append(f"Loaded the scenario in {quoted(file.name)}.")
    set_props("dialog", {"children": None})


@callback(Input("import-kind-choice", "value"), _KIND, _FILE, VIEW, BROWSER)
def start_again(_: object, kind: Kind, file: File | None, stored: Stored, browser: Browser) -> None:
    if file:
        _show(_preview(file, kind, Answers(), stored, browser))


@callback(Input({"type": "answer", "key": ALL}, "value"), _ANSWERS, _KIND, _FILE, VIEW, BROWSER)
def answer(
    _: object, answers: Answers, kind: Kind, file: File, stored: Stored, browser: Browser
) -> None:
    if not ctx.triggered_id:
        return
    key = ctx.triggered_id["key"]
    shown = _preview(file, kind, answers.changed(key, ctx.triggered[0]["value"]), stored, browser)
    if key != "beam" or shown.question:
        _show(shown)
        return
    # The stepper may have moved on meanwhile, so it is left as it is.
    set_props("import-answers", {"data": shown.answers.model_dump(mode="json")})
    set_props("import-result", {"children": shown.result})


@callback(Input({"type": "import-face", "key": ALL}, "n_clicks"), _ANSWERS, _FILE, VIEW, BROWSER)
def face(_: object, answers: Answers, file: File, stored: Stored, browser: Browser) -> None:
    turned = answers.changed("facing", triggered_key())
    _show(_preview(file, "positions", turned, stored, browser))


@edit(Input("import-add", "n_clicks"), _ANSWERS, _KIND, _FILE)
def accept(editor: PageEditor, answers: Answers, kind: Kind, file: File) -> None:
    if kind == "positions":
        positions = read_positions(file, answers)
        place_array(editor, positions.layout(PurePath(file.name).stem), answers.facing)
        _clear_the_focus(editor)
        account = positions.account
    else:
        reading = read_weights(file, answers, editor.view.scenario)
        editor.add(parse_taper(reading.taper.spec))  # as a link keeps it
        if shape := new_shape(reading, editor.view.scenario):
            rows, columns = shape
            editor.load([("array", "line"), ("rows", rows), ("elements", columns)])
            editor.notes.append(f"The array now has {rows} rows of {columns}, as the file has.")
        account = reading.account
    if not editor.errors:
        editor.notes.insert(0, account)
        set_props("dialog", {"children": None})


def _clear_the_focus(editor: PageEditor) -> None:
    """A focus that suited the last array may lie against this one."""
    cause = root_cause(editor.view.scenario)
    if cause and cause.fix and not editor.errors:
        editor.load(cause.fix.pairs)
        scenario = editor.view.scenario
        focus = scenario.length_text(scenario.focus_range_m)
        editor.notes.append(f"The focus was moved to {focus}, clear of the array.")
