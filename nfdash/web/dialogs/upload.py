"""The Import dialog, which previews a file of weights or positions before it is used.

The browser keeps the `File` and the user's `Answers` in stores. Whenever either changes, the server
reads the file again and builds an `ImportPreview`: a plot, an account of what was read, and a menu
for each choice. If the file is ambiguous, the preview asks and shows no plot. The callbacks are at
the end.
"""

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
from ...core.geometry import Array
from ...figures.elements import front_figure, top_figure, values_figure
from ...figures.style import Figure, Theme
from ...io import ImportedWeights, columns, vocabulary
from ...io.cells import AmbiguousFileError, ImportOptions
from ...io.coordinates import ImportedPositions
from ...model.positions import BORESIGHTS, FORWARD, CustomPositions, rotated
from ...model.scenario import Scenario
from ...model.tapers import parse_taper
from ...model.units import InputError, frequency_text, length_text, quoted, rounded, short
from ...view import links
from ...view.editing import ViewEditor
from ...view.notices import about_boresight, root_cause
from ...view.settings import ViewState
from .. import state
from ..callbacks import callback, ordered_callback
from ..state import BROWSER, VIEW, Browser, PageEditor, ViewStoreData, app_context
from ..widgets import dialog, graph, hint, icon, menu, switch, triggered_key, visually_hidden

ImportKind = Literal["weights", "positions"]

AXES = ("x", "y", "z")
NO_COLUMN = "(none)"  # for an axis that is zero throughout
WHOLE = "whole"  # for a matrix that is one beam
_NEGLIGIBLE_SIDE = 1e-3  # This is a fraction of an array's longest side.

_BUTTON_LABELS = {"weights": "Add to the comparison", "positions": "Use this array"}
_PROMPTS = {
    "column": "Choose what to read.",
    "unit": "Choose the unit.",
    "use": "Choose what a positive phase means.",
    "beam": "Choose how its beams are laid out.",
}
_PHASES_QUESTION = (
    "This file holds phases. Keep them, so that they aim the beam, or ignore them and aim it with "
    "the Focus settings?"
)
_USES = {
    "feed": "Keep them (positive is a lead)",
    "conjugate": "Keep them (positive is a lag)",
    "taper": "Ignore them; use the amplitudes",
}

_KINDS = {"weights": "Weights or a scenario", "positions": "Element positions"}
_FORMATS_HINT = "CSV, text, JSON, XML, xlsx, .npy, .npz or .mat, up to 2 MB. Positions are x, y, z."
_KIND, _FILE = State("import-kind-choice", "value", allow_optional=True), State("file", "data")
_ANSWERS = State("import-answers", "data")


class UploadedFile(BaseModel):
    """A file as assets/files.js sends it. If it is too large or unreadable, it has no content."""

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
    """The choices that the user has made. A value that the reader detected is never an answer.

    `options` and `detected_axes` come from the last reading, so that the menus stay in place when
    an answer fails.
    """

    column: str | None = None
    unit: str | None = None
    use: str | None = None
    beams: Literal["row", "column", "whole"] | None = None
    beam: int | None = 1
    axes: tuple[str, str, str] | None = None
    facing: str = FORWARD
    options: ImportOptions = ImportOptions()
    detected_axes: tuple[str, ...] = ("", "", "")

    @property
    def picks_a_beam(self) -> bool:
        return self.beams in ("row", "column")

    def with_answer(self, key: str, value: str | float | None) -> "Answers":
        """Return a copy with one control's new value, and without answers that it makes stale."""
        changes: dict[str, object] = {key: value}
        if key in AXES:
            axes = list(self.axes or self.detected_axes)
            axes[AXES.index(key)] = "" if value == NO_COLUMN else str(value)
            changes = {"axes": axes}
        elif key == "column":
            changes |= {"unit": None, "axes": None, "detected_axes": ("", "", "")}
        elif key == "beam" and not isinstance(value, int):
            changes = {"beam": None}
        elif key == "beams":
            changes |= {"beam": 1} if self.picks_a_beam else {"beam": 1, "column": None}
        if not self.use and key == "unit" and vocabulary.is_phases_alone(str(value)):
            changes["use"] = "feed"
        return Answers.model_validate(self.model_dump() | changes)


def read_positions(file: UploadedFile, answers: Answers) -> ImportedPositions:
    column: str | list[str] | None = answers.column
    if answers.axes and any(answers.axes):
        x, y, z = answers.axes
        column = [f"{answers.column}:{x}" if answers.column else x, y, z]
    with app_context().work(heavy=True):
        return io.positions_from_bytes(file.data, file.name, answers.unit, column)


def read_weights(file: UploadedFile, answers: Answers, scenario: Scenario) -> ImportedWeights:
    """Read the file with the user's answers.

    A matrix that does not fit the array is read as one beam of a rectangle, unless its rows or its
    columns have the array's length, or the file shows that it is a codebook. Then nfdash asks.
    """
    if answers.picks_a_beam and answers.beam is None:
        raise InputError("beam", f"give the number of one of the {answers.beams}s")
    beam = f"{answers.beams}:{answers.beam}" if answers.picks_a_beam else None
    arguments = (file.data, file.name, answers.column, answers.unit, answers.use or "taper", beam)
    with app_context().work(heavy=True):
        if answers.beams == WHOLE:
            return io.weights_from_bytes(*arguments)
        try:
            return io.weights_from_bytes(*arguments, scenario)
        except AmbiguousFileError as error:
            shape = None if error.options.beams_along else error.options.shape
            no_side_fits = error.argument == "beam" and shape and scenario.count not in shape
            if not beam and shape and no_side_fits and columns.is_rectangle(shape):
                return io.weights_from_bytes(*arguments)
            raise


@dataclass
class ImportPreview:
    """What the dialog shows of a file.

    `result` holds the plot, the account and the button that accepts them, or else the error.
    `detected` has the value that the reader found for each control. If the user must choose first,
    `question` asks, and `argument` is the key of the control that answers it.
    """

    kind: ImportKind
    answers: Answers
    result: list[Component] = field(default_factory=list)
    detected: dict[str, str] = field(default_factory=dict)
    question: str | None = None
    argument: str = ""

    def children(self) -> list[Component]:
        controls = (
            _positions_controls(self) if self.kind == "positions" else _weights_controls(self)
        )
        return [
            dcc.Store(id="import-answers", data=self.answers.model_dump(mode="json")),
            dbc.Alert(self.question, color="warning", fade=False),
            html.Div(controls, className="import-controls"),
            html.Div(self.result, id="import-result"),
        ]


def _build_preview(
    file: UploadedFile, kind: ImportKind, answers: Answers, stored: ViewStoreData, browser: Browser
) -> ImportPreview:
    view = state.read(stored)
    preview = ImportPreview(kind, answers.model_copy())
    try:
        if kind == "positions":
            _show_positions(preview, file, view, browser.theme(view))
        else:
            _show_weights(preview, file, view.scenario, browser.theme(view))
        if not preview.question:
            button = dbc.Button(_BUTTON_LABELS[kind], id="import-add", color="primary")
            preview.result.append(button)
    except AmbiguousFileError as error:
        ways = error.options.beams_along
        if error.argument == "beam" and len(ways) == 1 and not answers.picks_a_beam:
            return _build_preview(
                file, kind, answers.with_answer("beams", ways[0]), stored, browser
            )
        preview.answers.options = error.options
        preview.question, preview.argument = _question_text(error), error.argument
    except InputError as error:
        preview.result.append(dbc.Alert(str(error), color="danger", fade=False))
    return preview


def _question_text(question: AmbiguousFileError) -> str:
    name = question.name[0].upper() + question.name[1:]
    prompt = "Choose x, y and z." if question.options.axes and question.argument == "column" else ""
    return f"{name}: {question.reason}. {prompt or _PROMPTS[question.argument]}"


def _show_weights(
    preview: ImportPreview, file: UploadedFile, scenario: Scenario, theme: Theme
) -> None:
    imported = read_weights(file, preview.answers, scenario)
    preview.answers.options = imported.options
    preview.detected = {"column": imported.column, "unit": imported.unit}
    if imported.shape:
        preview.detected["beams"] = WHOLE
    if imported.options.ignores_phases and not preview.answers.use:
        preview.question, preview.argument = _PHASES_QUESTION, "use"
        return
    preview.detected["use"] = "taper"
    used = np.asarray(imported.taper.given) * np.abs(imported.values).max()
    plot = graph("import-plot", "The weights that will be used", values_figure(used, theme))
    preview.result += [html.Div(plot, className="import-plot"), _account(imported.account)]
    if shape := _new_shape(imported, scenario):
        text = "As one beam, it sets the array to {} rows of {}.".format(*shape)
        preview.result.append(dbc.Alert(text, color="info", fade=False))


def _new_shape(imported: ImportedWeights, scenario: Scenario) -> tuple[int, int] | None:
    """Return the shape that the array must take, so that 16 × 64 weights never pass for 64 × 16."""
    return (
        imported.shape
        if imported.shape and not columns.matches_array(imported.shape, scenario)
        else None
    )


def _show_positions(
    preview: ImportPreview, file: UploadedFile, view: ViewState, theme: Theme
) -> None:
    """Draw the positions before checking them, because the drawing shows why they are refused."""
    answers, scenario = preview.answers, view.scenario
    positions = read_positions(file, answers)
    answers.options, answers.detected_axes = positions.options, positions.axes
    preview.detected = {
        "column": positions.column,
        "unit": positions.unit,
        "facing": answers.facing,
    }
    layout = positions.layout()
    if answers.facing not in BORESIGHTS:
        raise InputError("array-facing", f"give one of {', '.join(BORESIGHTS)}")
    scale_m = scenario.wavelength_m if layout.in_wavelengths else 1
    points_m = rotated(layout.points, answers.facing) * scale_m
    plots = [
        _captioned("import-plot", "From the front", front_figure(points_m, theme)),
        _captioned("import-top", "From above", top_figure(points_m, theme)),
    ]
    preview.result += [
        html.Div(plots, className="import-views"),
        html.P(_size_text(points_m, scenario), id="aperture"),
        *_facing_notice(layout, answers.facing),
        _account(positions.account),
    ]
    trial = ViewEditor(view, app_context().settings.max_elements)
    _set_array(trial, layout, answers.facing)
    trial.view_or_raise()


def _set_array(editor: ViewEditor, layout: CustomPositions, facing: str) -> None:
    editor.set("array", layout)
    if not editor.errors:
        editor.set("array-facing", facing)


def _captioned(name: str, caption: str, figure: Figure) -> Component:
    plot = html.Div(
        graph(name, f"The elements, seen {caption.lower()}", figure), className="import-plot"
    )
    return html.Div([hint(caption), plot])


def _size_text(points_m: Array, scenario: Scenario) -> list[Any]:
    """Give the width, and any height and depth, between the outermost of these (N, 3) points."""
    extents_m = np.ptp(points_m, axis=0)
    sides = {
        word: extent_m
        for word, extent_m in zip(("wide", "high", "deep"), extents_m.tolist(), strict=True)
        if extent_m > _NEGLIGIBLE_SIDE * extents_m.max()
    }
    lengths = " by ".join(f"{length_text(side_m)} {word}" for word, side_m in sides.items())
    wavelengths = (short(rounded(side_m / scenario.wavelength_m, 3)) for side_m in sides.values())
    carrier = frequency_text(scenario.frequency_hz) + scenario.medium_text
    return [html.B(lengths), html.Br(), f"{' × '.join(wavelengths)} λ at {carrier}"]


def _facing_notice(layout: CustomPositions, facing: str) -> list[Component]:
    notice = about_boresight(layout, facing)
    if notice is None or notice.fix is None:
        return []
    name = {"type": "import-face", "key": dict(notice.fix.pairs)["array-facing"]}
    parts = [html.Span(notice.text), dbc.Button(notice.fix.label, id=name, color="tool")]
    return [html.Div(parts, className="alert alert-warning offer")]


def _account(text: str) -> Component:
    return hint(text, role="status")


def _weights_controls(preview: ImportPreview) -> list[Component]:
    answers, options = preview.answers, preview.answers.options
    controls = []
    could_be_one_column = preview.argument == "beam" and len(options.beams_along) > 1
    if (
        preview.argument == "column"
        or could_be_one_column
        or (len(options.columns) > 1 and _is_settled(preview, "column"))
    ):
        controls.append(_answer_menu(preview, "column", "Column", options.columns))
    in_question = preview.argument == "beam" or (
        preview.argument == "column" and _is_wide(options.shape)
    )
    if options.shape and (in_question or _is_settled(preview, "beams")):
        rows, columns = options.shape
        layouts = {
            "row": f"One in each of its {rows} rows",
            "column": f"One in each of its {columns} columns",
        }
        if not options.beams_along and (preview.argument != "column" or answers.picks_a_beam):
            layouts[WHOLE] = "The whole matrix is one beam"
        if len(options.beams_along) != 1:
            controls.append(_answer_menu(preview, "beams", "Beams", layouts))
        if answers.picks_a_beam:
            controls.append(_stepper(answers, rows if answers.beams == "row" else columns))
    could_be_a_pair = preview.argument == "column" and not _is_wide(options.shape)
    if options.units and (
        preview.argument == "unit" or could_be_a_pair or _is_settled(preview, "unit")
    ):
        controls.append(_answer_menu(preview, "unit", "Unit", options.units))
    if (
        preview.argument == "use"
        or answers.use
        or (options.has_phases and _is_settled(preview, "use"))
    ):
        phases_alone = preview.argument == "use" and not options.ignores_phases
        uses = {use: text for use, text in _USES.items() if use != "taper" or not phases_alone}
        controls.append(_answer_menu(preview, "use", "Phases", uses))
    return controls


def _is_settled(preview: ImportPreview, key: str) -> bool:
    """Return whether a control has a value. During a question, unrelated empty ones are hidden."""
    return key in preview.detected or getattr(preview.answers, key) is not None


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
    return html.Label(["Beam", stepper], className="menu")


def _positions_controls(preview: ImportPreview) -> list[Component]:
    answers, options = preview.answers, preview.answers.options
    controls = []
    if len(options.columns) > 1 and not set(options.axes) >= set(options.columns):
        controls.append(_answer_menu(preview, "column", "Read", options.columns))
    axes = answers.axes or answers.detected_axes
    unused = set(options.axes) - set(axes)
    if options.axes and (answers.axes or preview.argument == "column" or (unused and any(axes))):
        for axis, key in zip(AXES, axes, strict=True):
            preview.detected[axis] = key or (NO_COLUMN if any(axes) else "")
        columns_or_zero = options.axes | {NO_COLUMN: "Zero"}
        menus = [_answer_menu(preview, axis, axis, columns_or_zero) for axis in AXES]
        controls.append(html.Div(menus, className="import-axes"))
    if options.units and preview.argument != "column":
        menus = [_answer_menu(preview, "unit", "Unit", options.units)]
        if "facing" in preview.detected:
            menus.append(_answer_menu(preview, "facing", "Facing", BORESIGHTS))
        controls.append(html.Div(menus, className="import-pair"))
    return controls


def _answer_menu(
    preview: ImportPreview, key: str, label: str, options: Mapping[str, str]
) -> Component:
    """Build a menu that shows the user's answer, or else the detected value, or else "Choose…"."""
    values = (getattr(preview.answers, key, None), preview.detected.get(key))
    value = next((value for value in values if value in options), None)
    name = {"type": "answer", "key": key}
    select = menu(options, id=name, name=key, value=value, placeholder="Choose…")
    return html.Label([label, select], className="menu")


def stores() -> list[Component]:
    """Return the stores that receive a chosen or dropped file."""
    return [dcc.Store(id="file"), dcc.Store(id="scenario-file")]


def _dialog(kind: ImportKind, preview: Any = None) -> Component:
    chooser = dcc.Upload(
        dbc.Button(
            [icon("upload"), "Choose a file, or drop one here"], color="tool", class_name="drop"
        ),
        id="upload",
        max_size=0,  # This only opens the chooser, and assets/files.js reads the file.
    )
    return dialog(
        "import",
        "Import",
        switch("import-kind", "What to import", _KINDS, kind),
        hint(_FORMATS_HINT),
        html.Label([visually_hidden("File"), chooser]),  # dcc.Upload's own field has no name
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


def _show(preview: ImportPreview) -> None:
    set_props("import-preview", {"children": preview.children()})


def _names_its_axes(file: UploadedFile) -> bool:
    """Return whether the file plainly holds positions, because it names its axes."""
    try:
        return not any(key.isdecimal() for key in read_positions(file, Answers()).axes)
    except InputError:
        return False


def _open(kind: ImportKind) -> None:
    set_props("file", {"data": None})
    set_props("dialog", {"children": remount(_dialog(kind))})


@ordered_callback(Input("import", "n_clicks"), undoable=False)
def open_for_weights(editor: PageEditor) -> None:
    _open("weights")


@ordered_callback(Input("import-positions", "n_clicks"), undoable=False)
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
    file: UploadedFile | None,
    kind: ImportKind | None,
    is_open: bool | None,
    stored: ViewStoreData,
    browser: Browser,
) -> None:
    """Load a scenario file at once. Preview any other file, opening the dialog if it is closed."""
    if not file:
        return
    if file.content and links.is_scenario_file(file.content):
        set_props("scenario-file", {"data": file.model_dump(mode="json")})
    elif is_open and kind:
        _show(_build_preview(file, kind, Answers(), stored, browser))
    else:
        preview = _build_preview(file, "weights", Answers(), stored, browser)
        if preview.argument not in ("", "use") and _names_its_axes(file):
            preview = _build_preview(file, "positions", Answers(), stored, browser)
        set_props("dialog", {"children": remount(_dialog(preview.kind, preview.children()))})


@ordered_callback(Input("scenario-file", "data"))
def load_scenario(editor: PageEditor, file: UploadedFile) -> None:
    links.load_scenario_file(editor, file.data)
    editor.notes.append(f"Loaded the scenario in {quoted(file.name)}.")
    set_props("dialog", {"children": None})


@callback(Input("import-kind-choice", "value"), _KIND, _FILE, VIEW, BROWSER)
def start_again(
    _: object, kind: ImportKind, file: UploadedFile | None, stored: ViewStoreData, browser: Browser
) -> None:
    if file:
        _show(_build_preview(file, kind, Answers(), stored, browser))


@callback(Input({"type": "answer", "key": ALL}, "value"), _ANSWERS, _KIND, _FILE, VIEW, BROWSER)
def answer(
    _: object,
    answers: Answers,
    kind: ImportKind,
    file: UploadedFile,
    stored: ViewStoreData,
    browser: Browser,
) -> None:
    if not ctx.triggered_id:
        return
    key = ctx.triggered_id["key"]
    preview = _build_preview(
        file, kind, answers.with_answer(key, ctx.triggered[0]["value"]), stored, browser
    )
    if key != "beam" or preview.question:
        _show(preview)
        return
    # The user may have stepped to another beam meanwhile, so the controls are not redrawn.
    set_props("import-answers", {"data": preview.answers.model_dump(mode="json")})
    set_props("import-result", {"children": preview.result})


@callback(Input({"type": "import-face", "key": ALL}, "n_clicks"), _ANSWERS, _FILE, VIEW, BROWSER)
def apply_boresight_fix(
    _: object, answers: Answers, file: UploadedFile, stored: ViewStoreData, browser: Browser
) -> None:
    changed = answers.with_answer("facing", triggered_key())
    _show(_build_preview(file, "positions", changed, stored, browser))


@ordered_callback(Input("import-add", "n_clicks"), _ANSWERS, _KIND, _FILE)
def accept(editor: PageEditor, answers: Answers, kind: ImportKind, file: UploadedFile) -> None:
    """Add the weights to the comparison or use the positions as the array, and close the dialog."""
    if kind == "positions":
        positions = read_positions(file, answers)
        _set_array(editor, positions.layout(PurePath(file.name).stem), answers.facing)
        _move_focus_clear(editor)
        account = positions.account
    else:
        imported = read_weights(file, answers, editor.view.scenario)
        editor.add(parse_taper(imported.taper.spec))  # Round the weights as a link does.
        if shape := _new_shape(imported, editor.view.scenario):
            rows, columns = shape
            editor.load([("array", "line"), ("rows", rows), ("elements", columns)])
            editor.notes.append(f"The array now has {rows} rows of {columns}, as the file has.")
        account = imported.account
    if not editor.errors:
        editor.notes.insert(0, account)
        set_props("dialog", {"children": None})


def _move_focus_clear(editor: PageEditor) -> None:
    """Move the focus if it suited the previous array but lies too close to this one."""
    cause = root_cause(editor.view.scenario)
    if cause and cause.fix and not editor.errors:
        editor.load(cause.fix.pairs)
        if not editor.errors:
            scenario = editor.view.scenario
            focus = scenario.length_text(scenario.focus_range_m)
            editor.notes.append(f"The focus was moved to {focus}, clear of the array.")
