"""The Import dialog: what was read from a file, and the questions about it."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, Literal

import dash_bootstrap_components as dbc
import numpy as np
from dash import ALL, Input, State, ctx, dcc, html, remount, set_props
from dash.development.base_component import Component
from pydantic import Base64Bytes, BaseModel, Field

from ... import io
from ...figures.elements import front_figure, top_figure, values_figure
from ...figures.style import Figure, Theme
from ...io import ImportedWeights, cells, columns, vocabulary
from ...io.cells import ImportOptions, Question
from ...io.coordinates import Positions
from ...model.positions import BORESIGHTS, FORWARD, CustomPositions, rotated
from ...model.scenario import Scenario
from ...model.tapers import parse_taper
from ...model.units import InputError, frequency_text, length_text, quoted, rounded, short
from ...view import links
from ...view.editing import ViewEditor
from ...view.notices import about_boresight, root_cause
from ...view.settings import ViewState
from .. import state
from ..callbacks import action, callback, edit
from ..state import BROWSER, VIEW, Browser, PageEditor, Stored, app_context
from ..widgets import dialog, graph, hint, icon, menu, switch, triggered_key, visually_hidden

# The file in the Import dialog, what the user has said about it, and the reading of the two.

Kind = Literal["weights", "positions"]

AXES = ("x", "y", "z")
NO_COLUMN = "(none)"  # for an axis that is zero throughout
WHOLE = "whole"  # for a matrix that is one beam


class File(BaseModel):
    """From assets/files.js. One that is too large, or cannot be read, comes with no content."""

    name: str = Field(max_length=200)
    size: int
    content: Base64Bytes | None

    @property
    def data(self) -> bytes:
        if self.content is None:
            large = self.size > io.MAX_BYTES
            problem = io.TOO_LARGE if large else "the browser cannot read it"
            raise InputError(f"file {quoted(self.name)}", problem)
        return self.content


class Answers(BaseModel):
    """Only what the user chose: a value that the reader found is never passed back as an answer.

    `offer` and `found_axes` are the last reading's, so the controls outlast an answer that fails.
    """

    column: str | None = None
    unit: str | None = None
    use: str | None = None
    beams: Literal["row", "column", "whole"] | None = None
    beam: int | None = 1
    axes: tuple[str, str, str] | None = None
    facing: str = FORWARD
    offer: ImportOptions = ImportOptions()
    found_axes: tuple[str, ...] = ("", "", "")

    @property
    def picks_a_beam(self) -> bool:
        return self.beams in ("row", "column")

    def changed(self, key: str, value: str | float | None) -> "Answers":
        """With one control's new value, and without the answers that it makes stale."""
        changes: dict[str, object] = {key: value}
        if key in AXES:
            axes = list(self.axes or self.found_axes)
            axes[AXES.index(key)] = "" if value == NO_COLUMN else str(value)
            changes = {"axes": axes}
        elif key == "column":
            changes |= {"unit": None, "axes": None, "found_axes": ("", "", "")}
        elif key == "beam" and not isinstance(value, int):
            changes = {"beam": None}
        elif key == "beams":
            changes |= {"beam": 1} if self.picks_a_beam else {"beam": 1, "column": None}
        of_phases = key == "unit" and vocabulary.is_phases_alone(str(value))
        if not self.use and (of_phases or (key == "beams" and self.offer.has_phases)):
            changes["use"] = "feed"
        return Answers.model_validate(self.model_dump() | changes)


def read_positions(file: File, answers: Answers) -> Positions:
    column: str | list[str] | None = answers.column
    if answers.axes and any(answers.axes):
        x, y, z = answers.axes
        column = [f"{answers.column}:{x}" if answers.column else x, y, z]
    with app_context().work(heavy=True):
        return io.positions_from_bytes(file.data, file.name, answers.unit, column)


def read_weights(file: File, answers: Answers, scenario: Scenario) -> ImportedWeights:
    """A matrix that could be a rectangle's may bring that shape, unless its lines fit the array."""
    if answers.picks_a_beam and answers.beam is None:
        raise InputError("beam", f"give the number of one of the {answers.beams}s")
    beam = f"{answers.beams}:{answers.beam}" if answers.picks_a_beam else None
    given = (file.data, file.name, answers.column, answers.unit, answers.use or "taper", beam)
    with app_context().work(heavy=True):
        if answers.beams == WHOLE:
            return io.read_bytes(*given)
        try:
            return io.read_bytes(*given, scenario)
        except cells.Question as asked:
            shape = asked.offer.shape
            unfitting = asked.asks == "beam" and shape and scenario.count not in shape
            if not beam and shape and unfitting and columns.is_rectangle(shape):
                return io.read_bytes(*given)
            raise


# What the Import dialog shows of a file: what was read, a plot, and each choice as a control.

_ACTIONS = {"weights": "Add to the comparison", "positions": "Use this array"}
_ASKING = {
    "column": "Choose what to read.",
    "unit": "Choose the unit.",
    "use": "Choose how to use it.",
    "beam": "Choose how its beams are laid out.",
}


@dataclass
class ImportPreview:
    """`result` is the plot and the account, or the fault, and ends with the button that uses it.

    `found` has the reader's own value for each control.
    """

    kind: Kind
    answers: Answers
    result: list[Component] = field(default_factory=list)
    found: dict[str, str] = field(default_factory=dict)
    question: Question | None = None

    @property
    def asks(self) -> str:
        return self.question.asks if self.question else ""

    def children(self) -> list[Component]:
        controls = _for_positions(self) if self.kind == "positions" else _for_weights(self)
        return [
            dcc.Store(id="import-answers", data=self.answers.model_dump(mode="json")),
            dbc.Alert(_question_text(self.question), color="warning", fade=False),
            html.Div(controls, className="import-controls"),
            html.Div(self.result, id="import-result"),
        ]


def preview(
    file: File, kind: Kind, answers: Answers, view: ViewState, theme: Theme
) -> ImportPreview:
    shown = ImportPreview(kind, answers.model_copy())
    try:
        if kind == "positions":
            _show_positions(shown, file, view, theme)
        else:
            _show_weights(shown, file, view.scenario, theme)
        shown.result.append(dbc.Button(_ACTIONS[kind], id="import-add", color="primary"))
    except Question as question:
        shown.answers.offer, shown.question = question.offer, question
    except InputError as error:
        shown.result.append(dbc.Alert(str(error), color="danger", fade=False))
    return shown


def _question_text(question: Question | None) -> str | None:
    if question is None:
        return None
    name = question.name[0].upper() + question.name[1:]
    asking = "Choose x, y and z." if question.offer.axes and question.asks == "column" else ""
    return f"{name}: {question.reason}. {asking or _ASKING[question.asks]}"


def _show_weights(shown: ImportPreview, file: File, scenario: Scenario, theme: Theme) -> None:
    reading = read_weights(file, shown.answers, scenario)
    shown.answers.offer = reading.offer
    shown.found = {"column": reading.column, "unit": reading.unit, "use": "taper"}
    plot = graph("import-plot", "What was read", values_figure(reading.values, theme))
    shown.result += [html.Div(plot, className="import-plot"), _account(reading.account)]
    if reading.shape:
        shown.found["beams"] = WHOLE
    if shape := new_shape(reading, scenario):
        text = "As one beam, it sets the array to {} rows of {}.".format(*shape)
        shown.result.append(dbc.Alert(text, color="info", fade=False))


def new_shape(reading: ImportedWeights, scenario: Scenario) -> tuple[int, int] | None:
    """A matrix brings its shape with it, as 16 × 64 weights must not pass for 64 × 16."""
    return reading.shape if reading.shape and not columns.fits(reading.shape, scenario) else None


def _show_positions(shown: ImportPreview, file: File, view: ViewState, theme: Theme) -> None:
    """They are drawn before they are checked, as the drawing shows why they are refused."""
    answers, scenario = shown.answers, view.scenario
    positions = read_positions(file, answers)
    answers.offer, answers.found_axes = positions.offer, positions.axes
    shown.found = {"column": positions.column, "unit": positions.unit, "facing": answers.facing}
    layout = positions.layout()
    if answers.facing not in BORESIGHTS:
        raise InputError("array-facing", f"give one of {', '.join(BORESIGHTS)}")
    scale_m = scenario.wavelength_m if layout.in_wavelengths else 1
    points_m = rotated(layout.points, answers.facing) * scale_m
    plots = [
        _captioned("import-plot", "From the front", front_figure(points_m, theme)),
        _captioned("import-top", "From above", top_figure(points_m, theme)),
    ]
    shown.result += [
        html.Div(plots, className="import-views"),
        html.P(_aperture_text(2 * np.linalg.norm(points_m, axis=1).max(), scenario), id="aperture"),
        *_facing_notice(layout, answers.facing),
        _account(positions.account),
    ]
    trial = ViewEditor(view, app_context().settings.max_elements)
    place_array(trial, layout, answers.facing)
    trial.view_or_raise()


def place_array(editor: ViewEditor, layout: CustomPositions, facing: str) -> None:
    editor.set("array", layout)
    if not editor.errors:
        editor.set("array-facing", facing)


def _captioned(name: str, caption: str, figure: Figure) -> Component:
    plot = html.Div(
        graph(name, f"The elements, seen {caption.lower()}", figure), className="import-plot"
    )
    return html.Div([hint(caption), plot])


def _aperture_text(aperture_m: float, scenario: Scenario) -> list[Any]:
    size = length_text(aperture_m)
    if not size.endswith(" m"):
        size += f" ({short(rounded(aperture_m, 3))} m)"
    wavelengths = short(rounded(aperture_m / scenario.wavelength_m, 3))
    carrier = frequency_text(scenario.frequency_hz) + scenario.medium_text
    return ["Aperture ", html.B(size), ", or ", html.B(f"{wavelengths} λ"), f" at {carrier}"]


def _facing_notice(layout: CustomPositions, facing: str) -> list[Component]:
    notice = about_boresight(layout, facing)
    if notice is None or notice.fix is None:
        return []
    name = {"type": "import-face", "key": dict(notice.fix.pairs)["array-facing"]}
    parts = [html.Span(notice.text), dbc.Button(notice.fix.label, id=name, color="tool")]
    return [html.Div(parts, className="alert alert-warning offer")]


def _account(text: str) -> Component:
    return hint(text, role="status")


def _for_weights(shown: ImportPreview) -> list[Component]:
    answers, offer = shown.answers, shown.answers.offer
    controls = []
    if shown.asks == "column" or (len(offer.columns) > 1 and _is_settled(shown, "column")):
        controls.append(_choice(shown, "column", "Column", offer.columns))
    in_question = shown.asks == "beam" or (shown.asks == "column" and _is_wide(offer.shape))
    if offer.shape and (in_question or _is_settled(shown, "beams")):
        rows, columns = offer.shape
        layouts = {
            "row": f"One in each of its {rows} rows",
            "column": f"One in each of its {columns} columns",
        }
        if shown.asks != "column" or answers.picks_a_beam:
            layouts[WHOLE] = "The whole matrix is one beam"
        controls.append(_choice(shown, "beams", "Beams", layouts))
        if answers.picks_a_beam:
            controls.append(_stepper(answers, rows if answers.beams == "row" else columns))
    could_be_a_pair = shown.asks == "column" and not _is_wide(offer.shape)
    if offer.units and (shown.asks == "unit" or could_be_a_pair or _is_settled(shown, "unit")):
        controls.append(_choice(shown, "unit", "Unit", offer.units))
    if shown.asks == "use" or answers.use or (offer.has_phases and _is_settled(shown, "use")):
        controls.append(_choice(shown, "use", "Use as", io.USES))
    return controls


def _is_settled(shown: ImportPreview, key: str) -> bool:
    """While a question is open, only its own controls and the answered ones are shown."""
    return key in shown.found or getattr(shown.answers, key) is not None


def _is_wide(shape: tuple[int, int] | None) -> bool:
    """Two columns are far more often one beam's magnitudes and phases than two beams."""
    return shape is not None and min(shape) > 2


def _stepper(answers: Answers, count: int) -> Component:
    number = dcc.Input(
        id={"type": "answer", "key": "beam"},
        name="beam",
        type="number",
        min=1,
        max=count,
        step=1,
        value=answers.beam,
    )
    stepper = html.Span([number, f"of {count}"], className="bar stepper")
    return html.Label([str(answers.beams).title(), stepper], className="menu")


def _for_positions(shown: ImportPreview) -> list[Component]:
    answers, offer = shown.answers, shown.answers.offer
    controls = []
    if len(offer.columns) > 1 and not set(offer.axes) >= set(offer.columns):
        controls.append(_choice(shown, "column", "Read", offer.columns))
    axes = answers.axes or answers.found_axes
    alternative = set(offer.axes) - set(axes)
    if offer.axes and (answers.axes or shown.asks == "column" or (alternative and any(axes))):
        for axis, key in zip(AXES, axes, strict=True):
            shown.found[axis] = key or (NO_COLUMN if any(axes) else "")
        options = offer.axes | {NO_COLUMN: "Zero"}
        menus = [_choice(shown, axis, axis, options) for axis in AXES]
        controls.append(html.Div(menus, className="import-axes"))
    if offer.units and shown.asks != "column":
        menus = [_choice(shown, "unit", "Unit", offer.units)]
        if "facing" in shown.found:
            menus.append(_choice(shown, "facing", "Facing", BORESIGHTS))
        controls.append(html.Div(menus, className="import-pair"))
    return controls


def _choice(shown: ImportPreview, key: str, label: str, options: Mapping[str, str]) -> Component:
    """It has the user's answer, or the reader's, or else asks."""
    values = (getattr(shown.answers, key, None), shown.found.get(key))
    value = next((value for value in values if value in options), None)
    name = {"type": "answer", "key": key}
    select = menu(options, id=name, name=key, value=value, placeholder="Choose…")
    return html.Label([label, select], className="menu")


# The Import dialog. It shows what it read from a file, and asks where that is in doubt.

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
        html.Label([visually_hidden("File"), chooser]),  # dcc.Upload's own field has no name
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


def _preview(
    file: File, kind: Kind, answers: Answers, stored: Stored, browser: Browser
) -> ImportPreview:
    view = state.read(stored)
    return preview(file, kind, answers, view, browser.theme(view))


def _show(shown: ImportPreview) -> None:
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
    content = base64.b64encode(data).decode() if len(data) <= io.MAX_BYTES else None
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
