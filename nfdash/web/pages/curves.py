"""The Curves page. Each update adds a few values, so closing the tab ends the work."""

import re
from collections.abc import Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from ...export.curves import EXTENSIONS
from ...figures.curves import curves_figure, line_notes, true_minus
from ...figures.style import Figure, quantize_figure
from ...model.caching import Cache
from ...model.metrics import METRICS
from ...model.tapers import QUIET_EFFICIENCY
from ...model.units import InputError, plain
from ...view.curve_tables import caveat_notes, gap_notes
from ...view.curve_values import page_is_log, page_span, page_values, read_value
from ...view.curves import Curves, Point, metric_keys, page_curves, view_at
from ...view.editing import ViewEditor
from ...view.notices import Notice
from ...view.settings import PARAMETERS, VARIABLES, ViewState
from .. import jobs, sidebar
from ..callbacks import on_submit, ordered_callback
from ..controls import ControlFactory
from ..dialogs.download import download_buttons
from ..events import Click
from ..headline import example_line
from ..state import PageEditor, app_context
from ..table import notice_alert
from ..widgets import card, graph, menu
from . import PageUpdate, Props, RenderRequest, children

_LEAD = "Each point is your view with one setting changed. Click one to open it in Explore."
_PREVIEW_SECONDS = 0.1
_MAX_NOTES = 4
_POINT = TypeAdapter(tuple[str, int])
_SPAN_FIELDS = {"from": "From", "to": "To", "count": "Points"}
# These settings change only some metrics. The first is shown if the page's metric is none of them.
_METRICS_MOVED_BY = {
    "snr": ("sum_rate",),
    "user-range": ("leakage_db", "sir_db", "sum_rate", "sir_focus_db"),
    "user-angle": ("leakage_db", "sir_db", "sum_rate", "sir_focus_db"),
    "bandwidth": ("band_edge_db", "zone_band_peak_db"),
    "delay-group": ("band_edge_db", "zone_band_peak_db"),
}


def layout() -> Component:
    bar = [html.Div(id="curves-lead"), html.Div(id="curves-job", className="bar")]
    chart = card(
        "curves",
        None,
        html.Div(id="curves-menus"),
        html.Div(id="curves-refusal", className="refusal"),
        graph("curves-plot", "A metric against a setting, for each taper"),
        html.Div(id="curves-notes"),
        tools=download_buttons("curves", "Curves", EXTENSIONS),
    )
    return html.Div([html.Div(bar, className="bar"), chart], id="curves")


def _max_elements() -> int:
    return app_context().settings.max_elements


def controls(form: ControlFactory) -> Props:
    view, display = form.view, form.view.display
    variable, metric = VARIABLES[display.vary], METRICS[display.metric]
    metrics = menu(
        {key: METRICS[key].label for key in sorted(METRICS, key=lambda key: METRICS[key].label)},
        id="metric-choice",
        value=display.metric,
    )
    settings = menu(
        {name: item.label for name, item in VARIABLES.items()},
        id="curve-setting",
        value=display.vary,
    )
    texts = page_span(variable, view, _max_elements())
    fields = [
        html.Label([label, *form.field(f"curve-{name}-field", _spaced(text))], className="menu")
        for (name, label), text in zip(_SPAN_FIELDS.items(), texts, strict=True)
    ]
    usual = dbc.Button("Usual span", id="curve-usual", color="tool", disabled=not display.span)
    rows: list[list[Component]] = [
        [html.Label(["Plot", metrics], className="menu", title=metric.definition)],
        [html.Label(["against", settings], className="menu", title=variable.parameter.help)],
    ]
    rows[0].append(form.switch("log-metric"))
    rows[1] += [form.switch("log"), html.Div([*fields, usual], className="span")]
    parts = {
        "curves-lead": example_line(view) or html.P(_LEAD),
        "curves-title": f"{metric.label} against {_in_sentence(variable.label)}",
        "curves-menus": [html.Div(row, className="axis-row") for row in rows],
    }
    return sidebar.controls(form) | children(parts)


def _spaced(text: str) -> str:
    """Return an end of the span as the sidebar would show it, with its unit in the usual case."""
    for unit in ("THz", "GHz", "MHz", "kHz", "Hz", "RD"):
        if text.lower().endswith(unit.lower()):
            return f"{text[: -len(unit)].strip()} {unit}"
    return re.sub(r"(?<=\d)(?=[a-z]+$)", " ", text)


def _in_sentence(label: str) -> str:
    """Return a label for the middle of a sentence. Names and symbols keep their capitals."""
    is_name = label.split()[-1].isupper() and label != PARAMETERS["elements"].label
    return label if is_name else label[0].lower() + label[1:]


def draw(render: RenderRequest, cache: Cache) -> PageUpdate:
    """A preview has only the values that are cached or quick, so that it keeps up with a slider."""
    view, theme = render.view, render.theme
    try:
        curves = page_curves(view, _max_elements())
    except InputError as error:
        refusal = notice_alert(Notice(f"There are no curves: {error.problem}.", error.fix), 0)
        return PageUpdate(children({"curves-refusal": refusal, "curves-job": None}))
    seconds = render.time_limit
    if theme.preview or render.progress is None:  # The first update is also sent at once.
        is_slow = any(taper.definition.needs_zones for taper in view.tapers)
        seconds = 0 if is_slow else min(seconds, _PREVIEW_SECONDS)
    points, fraction = curves.measure(cache, seconds)
    status = f"{len(points) // len(view.tapers)} of {len(curves.values)} values"
    log = page_is_log(curves.variable, view, _max_elements())
    chart = curves_figure(curves, points, theme, log=log)
    parts = {
        "curves-refusal": None,
        "curves-job": jobs.progress_with_stop("Curves", status, fraction, stopped=render.stopped),
        "curves-notes": _notes(curves, points, chart) if fraction == 1 else None,
    }
    figures = {"curves-plot": quantize_figure(chart)}
    update = PageUpdate(children(parts), figures, final=fraction == 1)
    if fraction < 1 and not theme.preview:
        update.progress = fraction
    return update


def _notes(curves: Curves, points: Sequence[Point], chart: Figure) -> list[Any]:
    """Return the sentences under the chart. Those after the first few are folded away."""
    notes = [*_scale_notes(curves, points), *gap_notes(curves, points)]
    notes += [*caveat_notes(curves, points), *line_notes(chart)]
    if curves.view.pins:
        notes.append("Pins keep their own settings, so they have no curves.")
    lines = [html.Small(true_minus(note)) for note in notes]
    if len(lines) <= _MAX_NOTES:
        return lines
    rest = lines[_MAX_NOTES - 1 :]
    return [*lines[: _MAX_NOTES - 1], html.Details([html.Summary(f"{len(rest)} more"), *rest])]


def _scale_notes(curves: Curves, points: Sequence[Point]) -> list[str]:
    """Return a sentence if every curve is flat, or if the metric cannot have a logarithmic axis."""
    (key,), notes = curves.keys, []
    label = METRICS[key].label
    readings = {
        (point.index, METRICS[key].format(point.metrics[key]), str(point.spread))
        for point in points
    }
    if len(readings) == len(curves.labels) and not all(point.undefined for point in points):
        notes.append(f"{label} does not change with {_in_sentence(curves.variable.label)} here.")
    values = [value for point in points if (value := point.metrics[key]) is not None]
    if curves.view.display.log_metric == "on" and min(values, default=1) <= 0:
        notes.append(f"{label} is not always positive, so its axis stays linear.")
    return notes


@ordered_callback(Input("quiet-curve", "n_clicks"))
@ordered_callback(Input({"type": "vary", "key": ALL}, "n_clicks"))
def open_curves(editor: PageEditor, name: str = QUIET_EFFICIENCY.name) -> None:
    """Open the page on one setting, with a metric that the setting moves."""
    choose_setting(editor, name)
    editor.set("view", "curves")
    moved = _METRICS_MOVED_BY.get(name, ())
    if VARIABLES[editor.view.display.vary].family == "quiet":
        moved = (_zone_key(editor.view),)
    if moved and editor.view.display.metric not in moved:
        editor.set("metric", moved[0])


def _zone_key(view: ViewState) -> str:
    """Return the key of the level that the view's quiet design is made to lower."""
    is_as_built = any(taper.definition.as_built for taper in view.tapers)
    in_band = is_as_built and "zone_band_peak_db" in metric_keys(view)
    return "zone_band_peak_db" if in_band else "zone_peak_db"


@ordered_callback(Input("curve-setting", "value"))
def choose_setting(editor: PageEditor, name: str) -> None:
    if name != editor.view.display.vary:
        editor.load([("vary", name), ("span", None), ("log", "auto")])


@ordered_callback(Input("curve-usual", "n_clicks"))
def use_usual_span(editor: PageEditor) -> None:
    editor.set("span", None)


def _register_span_field(place: int, name: str) -> None:
    @on_submit(f"curve-{name}-field")
    def retype(editor: PageEditor, text: str) -> None:
        """Change one part of the span. A span that cannot be used leaves the last one in place."""
        before = editor.view
        variable = VARIABLES[before.display.vary]
        parts = list(page_span(variable, before, _max_elements()))
        if plain(text) == plain(_spaced(parts[place])):
            return
        if name == "count":
            parts[place] = text
        else:
            parts[place] = read_value(variable, text, before.scenario).text
        changed = ViewEditor(before)
        changed.set("span", ":".join(parts))
        page_values(variable, changed.view_or_raise(), _max_elements())
        editor.view = changed.view


for _place, _name in enumerate(_SPAN_FIELDS):
    _register_span_field(_place, _name)


@ordered_callback(Input("curves-plot", "clickData"))
def open_point(editor: PageEditor, click: Click) -> None:
    """Open Explore at the point's value, with the point's taper on the map."""
    text, index = _POINT.validate_python(click.points[0].customdata)
    variable, tapers = VARIABLES[editor.view.display.vary], editor.view.tapers
    if variable.family:
        value = variable.parameter.read(text)
        owners = [place for place, taper in enumerate(tapers) if variable.belongs_to(taper)]
        for place in [index] if index in owners else owners[-1:]:
            editor.put(place, variable.put_in(tapers[place], value))
    else:
        editor.view = view_at(editor.view, variable.name, text, max_elements=_max_elements())
    editor.load([("selected", index + 1), ("view", "explore")])
