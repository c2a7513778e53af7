"""The Import dialog. It shows what it read from a file, and asks where that is in doubt."""

import base64
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Literal

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, ctx, dcc, html, remount, set_props
from dash.development.base_component import Component
from pydantic import Base64Bytes, BaseModel, Field

from ...figures.previews import positions_figure, values_figure
from ...files import importing, links
from ...files.importing import Positions, Question, Reading
from ...model.edits import Editor
from ...model.settings.layouts import WAVELENGTHS, Layout
from ...model.settings.quantities import InputError, quoted
from ...model.tapers import parse_taper
from ...model.view import View
from .. import state
from ..actions import action, edit
from ..callbacks import callback
from ..editor import PageEditor
from ..site import site
from ..state import BROWSER, VIEW, Browser, Stored
from .widgets import dialog, graph, hint, icon, menu, switch, unseen

Kind = Literal["weights", "positions"]

_KINDS = {"weights": "Weights or a scenario", "positions": "Element positions"}
_LEAD = "CSV, text, JSON, xlsx, .npy, .npz or .mat, up to 2 MB. Positions are x, y, z."


class File(BaseModel):
    """From assets/files.js. One that is too large, or cannot be read, comes with no content."""

    name: str = Field(max_length=200)
    size: int
    content: Base64Bytes | None

    @property
    def data(self) -> bytes:
        if self.content is None:
            large = self.size > importing.MAX_BYTES
            problem = importing.TOO_LARGE if large else "the browser cannot read it"
            raise InputError(f"file {quoted(self.name)}", problem)
        return self.content


class Answers(BaseModel):
    """What the user chose in the dialog. None leaves it to the reader."""

    column: str | None = None
    unit: str | None = None
    use: str | None = None


def stores() -> list[Component]:
    return [dcc.Store(id="file"), dcc.Store(id="scenario-file")]


def _dialog(kind: Kind, preview: Any = None) -> Component:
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
        html.Div(preview, id="import-preview"),
    )


def _read(file: File, kind: Kind, answers: Answers) -> Reading | Positions:
    column, unit = answers.column or None, answers.unit or None
    with site().work(heavy=True):
        if kind == "positions":
            return importing.positions_from_bytes(file.data, file.name, unit, column)
        return importing.read_bytes(file.data, file.name, column, unit, answers.use or "taper")


def _preview(file: File, kind: Kind, answers: Answers, view: View, browser: Browser) -> list[Any]:
    """The account of what was read, a plot of it, and the other ways in which it could be."""
    use, look = answers.use or "taper", browser.look(view)
    try:
        found = _read(file, kind, answers)
    except Question as question:
        units = importing.LENGTH_UNITS if kind == "positions" else question.units
        return [
            dbc.Alert(str(question), color="warning", fade=False),
            *_choice("column", "Column", question.columns, answers.column),
            *_choice("unit", "Unit", units, answers.unit),
            *_choice("use", "Use as", importing.USES if question.has_phases else {}, use),
        ]
    except InputError as error:
        back = dbc.Button("Choose again", id="import-again", color="tool")
        return [dbc.Alert(str(error), color="danger", fade=False), *[back] * (answers != Answers())]
    if isinstance(found, Positions):
        figure = positions_figure(found.metres(view.scenario.wavelength_m), look)
        choices = [
            *_choice(
                "column",
                "Column",
                {answers.column: answers.column} if answers.column else {},
                answers.column,
            ),
            *_choice("unit", "Unit", importing.LENGTH_UNITS, found.unit),
        ]
    else:
        figure = values_figure(found.values, look)
        choices = [
            *_choice("column", "Column", found.columns, found.column),
            *_choice("unit", "Unit", found.units, found.unit),
            *_choice("use", "Use as", importing.USES if found.has_phases else {}, use),
        ]
    action = "Use this array" if kind == "positions" else "Add to the comparison"
    return [
        html.P(found.account, role="status"),
        html.Div(graph("import-plot", "What was read", figure), className="dialog-plot short"),
        *choices,
        dbc.Button(action, id="import-add", color="primary"),
    ]


def _choice(name: str, label: str, options: Mapping[str, str], value: str | None) -> list[Any]:
    select = menu(
        options, id={"type": "answer", "key": name}, name=name, value=value, placeholder="Choose…"
    )
    return [html.Label([label, select], className="menu")] if options else []


def _answers(ids: list[dict[str, str]], values: list[str | None]) -> Answers:
    """Those of the dialog's menus."""
    return Answers(**{item["key"]: value for item, value in zip(ids, values, strict=True)})


_ANSWERS = [State({"type": "answer", "key": ALL}, name) for name in ("id", "value")]
_KIND, _FILE = State("import-kind-choice", "value", allow_optional=True), State("file", "data")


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
    view = state.read(stored)
    if file.content and links.is_scenario_file(file.content):
        set_props("scenario-file", {"data": file.model_dump(mode="json")})
    elif is_open and kind:
        set_props("import-preview", {"children": _preview(file, kind, Answers(), view, browser)})
    else:
        preview = _preview(file, "weights", Answers(), view, browser)
        set_props("dialog", {"children": remount(_dialog("weights", preview))})


@edit(Input("scenario-file", "data"))
def load_scenario(editor: PageEditor, file: File) -> None:
    links.load_scenario_file(editor, file.data)
    editor.notes.append(f"Loaded the scenario in {quoted(file.name)}.")
    set_props("dialog", {"children": None})


@callback(Input("import-kind-choice", "value"), _KIND, _FILE, VIEW, BROWSER)
@callback(Input("import-again", "n_clicks"), _KIND, _FILE, VIEW, BROWSER)
def start_again(_: object, kind: Kind, file: File | None, stored: Stored, browser: Browser) -> None:
    if file:
        preview = _preview(file, kind, Answers(), state.read(stored), browser)
        set_props("import-preview", {"children": preview})


@callback(Input({"type": "answer", "key": ALL}, "value"), *_ANSWERS, _KIND, _FILE, VIEW, BROWSER)
def read_again(
    _: object,
    ids: list[dict[str, str]],
    values: list[str | None],
    kind: Kind,
    file: File,
    stored: Stored,
    browser: Browser,
) -> None:
    answers = _answers(ids, values)
    if ctx.triggered_id["key"] == "column":
        answers.unit = None  # another column has a heading of its own
    preview = _preview(file, kind, answers, state.read(stored), browser)
    set_props("import-preview", {"children": preview})


@edit(Input("import-add", "n_clicks"), *_ANSWERS, _KIND, _FILE)
def accept(
    editor: PageEditor, ids: list[dict[str, str]], values: list[str | None], kind: Kind, file: File
) -> None:
    found = _read(file, kind, _answers(ids, values))
    if isinstance(found, Positions):
        unit = WAVELENGTHS if found.unit == WAVELENGTHS else "m"  # those scale with the carrier
        name = PurePath(file.name).stem
        editor.set("array", Layout.from_positions(found.metres(1.0), unit, name))
    else:
        _add_taper(editor, found)
    if not editor.errors:
        editor.notes.insert(0, found.account)
        set_props("dialog", {"children": None})


def _add_taper(editor: Editor, reading: Reading) -> None:
    """A matrix brings its shape with it, as 16 × 64 weights must not pass for 64 × 16."""
    editor.add(parse_taper(reading.taper.spec))  # as a link keeps it
    scenario = editor.view.scenario
    fits = scenario.shape != "rectangle" and scenario.count == len(reading.values)
    if reading.shape and reading.shape != (scenario.rows, scenario.elements) and not fits:
        rows, columns = reading.shape
        editor.load([("array", "line"), ("rows", rows), ("elements", columns)])
        editor.notes.append(f"The array now has {rows} rows of {columns}, as the file has.")
