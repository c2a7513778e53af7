"""What the Import dialog shows of a file: what was read, a plot, and each choice as a control."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import dash_bootstrap_components as dbc
import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from ....figures.previews import front_figure, top_figure, values_figure
from ....figures.style import Figure, Look
from ....files import importing
from ....files.importing import Question, Reading
from ....model.settings.facing import FACINGS, turned
from ....model.settings.layouts import Layout
from ....model.settings.quantities import InputError, frequency_text, length_text, rounded, short
from ....model.settings.scenario import Scenario
from ....views.edits import Editor
from ....views.notices.facing import about_facing
from ....views.view import View
from ...components.widgets import graph, hint, menu
from ...site import site
from .answers import AXES, NO_COLUMN, WHOLE, Answers, File, Kind, read_positions, read_weights

_ACTIONS = {"weights": "Add to the comparison", "positions": "Use this array"}
_ASKING = {
    "column": "Choose what to read.",
    "unit": "Choose the unit.",
    "use": "Choose how to use it.",
    "beam": "Choose how its beams are laid out.",
}


@dataclass
class Preview:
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


def preview(file: File, kind: Kind, answers: Answers, view: View, look: Look) -> Preview:
    shown = Preview(kind, answers.model_copy())
    try:
        if kind == "positions":
            _show_positions(shown, file, view, look)
        else:
            _show_weights(shown, file, view.scenario, look)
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


def _show_weights(shown: Preview, file: File, scenario: Scenario, look: Look) -> None:
    reading = read_weights(file, shown.answers, scenario)
    shown.answers.offer = reading.offer
    shown.found = {"column": reading.column, "unit": reading.unit, "use": "taper"}
    plot = graph("import-plot", "What was read", values_figure(reading.values, look))
    shown.result += [html.Div(plot, className="import-plot"), _account(reading.account)]
    if reading.shape:
        shown.found["beams"] = WHOLE
    if shape := new_shape(reading, scenario):
        text = "As one beam, it sets the array to {} rows of {}.".format(*shape)
        shown.result.append(dbc.Alert(text, color="info", fade=False))


def new_shape(reading: Reading, scenario: Scenario) -> tuple[int, int] | None:
    """A matrix brings its shape with it, as 16 × 64 weights must not pass for 64 × 16."""
    return reading.shape if reading.shape and not importing.fits(reading.shape, scenario) else None


def _show_positions(shown: Preview, file: File, view: View, look: Look) -> None:
    """They are drawn before they are checked, as the drawing shows why they are refused."""
    answers, scenario = shown.answers, view.scenario
    positions = read_positions(file, answers)
    answers.offer, answers.found_axes = positions.offer, positions.axes
    shown.found = {"column": positions.column, "unit": positions.unit, "facing": answers.facing}
    layout = positions.layout()
    if answers.facing not in FACINGS:
        raise InputError("array-facing", f"give one of {', '.join(FACINGS)}")
    scale_m = scenario.wavelength_m if layout.in_wavelengths else 1
    points_m = turned(layout.points, answers.facing) * scale_m
    plots = [
        _captioned("import-plot", "From the front", front_figure(points_m, look)),
        _captioned("import-top", "From above", top_figure(points_m, look)),
    ]
    shown.result += [
        html.Div(plots, className="import-views"),
        html.P(_aperture_text(2 * np.linalg.norm(points_m, axis=1).max(), scenario), id="aperture"),
        *_facing_notice(layout, answers.facing),
        _account(positions.account),
    ]
    trial = Editor(view, site().settings.max_elements)
    place_array(trial, layout, answers.facing)
    trial.checked()


def place_array(editor: Editor, layout: Layout, facing: str) -> None:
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


def _facing_notice(layout: Layout, facing: str) -> list[Component]:
    notice = about_facing(layout, facing)
    if notice is None or notice.fix is None:
        return []
    name = {"type": "import-face", "key": dict(notice.fix.pairs)["array-facing"]}
    parts = [html.Span(notice.text), dbc.Button(notice.fix.label, id=name, color="tool")]
    return [html.Div(parts, className="alert alert-warning offer")]


def _account(text: str) -> Component:
    return hint(text, role="status")


def _for_weights(shown: Preview) -> list[Component]:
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
        controls.append(_choice(shown, "use", "Use as", importing.USES))
    return controls


def _is_settled(shown: Preview, key: str) -> bool:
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


def _for_positions(shown: Preview) -> list[Component]:
    answers, offer = shown.answers, shown.answers.offer
    controls = []
    if len(offer.columns) > 1 and not set(offer.axes) >= set(offer.columns):
        controls.append(_choice(shown, "column", "Read", offer.columns))
    axes = answers.axes or answers.found_axes
    spare = set(offer.axes) - set(axes)
    if offer.axes and (answers.axes or shown.asks == "column" or (spare and any(axes))):
        for axis, key in zip(AXES, axes, strict=True):
            shown.found[axis] = key or (NO_COLUMN if any(axes) else "")
        options = offer.axes | {NO_COLUMN: "Zero"}
        menus = [_choice(shown, axis, axis, options) for axis in AXES]
        controls.append(html.Div(menus, className="import-axes"))
    if offer.units and shown.asks != "column":
        menus = [_choice(shown, "unit", "Unit", offer.units)]
        if "facing" in shown.found:
            menus.append(_choice(shown, "facing", "Facing", FACINGS))
        controls.append(html.Div(menus, className="import-pair"))
    return controls


def _choice(shown: Preview, key: str, label: str, options: Mapping[str, str]) -> Component:
    """It has the user's answer, or the reader's, or else asks."""
    values = (getattr(shown.answers, key, None), shown.found.get(key))
    value = next((value for value in values if value in options), None)
    name = {"type": "answer", "key": key}
    select = menu(options, id=name, name=key, value=value, placeholder="Choose…")
    return html.Label([label, select], className="menu")
