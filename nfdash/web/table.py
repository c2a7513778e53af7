"""The table of metrics, the notices under it, and the headline."""

import base64
import json
import math
import re
from dataclasses import dataclass
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from ..export.text import spread_text
from ..figures.style import Theme
from ..figures.thumbnails import sketch
from ..model.metrics import METRICS, SKIRT_OF, Metric, Values, table_keys
from ..view import headline
from ..view.notices import Notice, Rank, advice, footnotes
from ..view.results import ViewResults
from .callbacks import edit
from .state import PageEditor, app_context
from .widgets import attributes, progress, scrolling, swatch

# The metrics table, which is the plots' legend too.

_IN_EVERY_LESSON = ("psll_range_db", "psll_angle_db", "efficiency")


def layout() -> Component:
    parts = [html.Thead(id="metrics-head"), html.Tbody(id="metrics-body")]
    return scrolling(dbc.Table(parts, id="metrics-table", borderless=True), "Metrics")


def columns(evaluated: ViewResults) -> list[str]:
    """A lesson's table leaves out what the lesson never speaks of, until More is pressed."""
    display = evaluated.view.display
    keys = table_keys(evaluated.selected_values, more=display.more == "on")
    if display.page != "learn" or display.more == "on":
        return keys
    text = " ".join(step.text for step in app_context().lesson(evaluated.view).steps)
    return [key for key in keys if key in text or key in _IN_EVERY_LESSON]


def taper_button(evaluated: ViewResults, index: int, colour: str, place: str = "row") -> Component:
    label = evaluated.label(index)
    return html.Button(
        [swatch(colour), html.Span(label)],
        id={"type": "select", "place": place, "key": index},
        className="btn btn-quiet taper",
        title=f"Show {label} on the map",
        **attributes(aria_pressed=str(index == evaluated.selected_index).lower()),
    )


def head(evaluated: ViewResults) -> Component:
    more = evaluated.view.display.more == "on"
    button = html.Button(
        "More",
        id="more-columns",
        className="btn btn-tool",
        title="Every metric, and its difference from no taper",
        **attributes(aria_pressed=str(more).lower()),
    )
    corner = html.Th([button, html.Small("± against uniform")] if more else button, scope="col")
    scenario = evaluated.view.scenario
    return html.Tr(
        [corner, *(_heading(k, METRICS[k].shown_in(scenario)) for k in columns(evaluated))]
    )


def _heading(key: str, metric: Metric) -> Component:
    name = f"heading-{key}"
    return html.Th(
        [
            metric.label,
            html.Small(metric.unit or "\u00a0"),
            dbc.Tooltip(metric.definition, target=name, placement="top"),
        ],
        id=name,
        scope="col",
        tabIndex=0,
    )


def rows(evaluated: ViewResults, colours: list[str]) -> list[Component]:
    keys = columns(evaluated)
    uniform = evaluated.values(evaluated.reference()) if evaluated.view.display.more == "on" else {}
    found: list[Component] = []
    for index in sorted([*evaluated.results, *evaluated.pending]):
        name = [taper_button(evaluated, index, colours[index])]
        if index in evaluated.stale:
            name.append(html.Small("stale: its last weights", className="worse"))
        if index in evaluated.results:
            values = evaluated.values(evaluated.results[index])
            cells = [_cell(evaluated, index, key, values, uniform) for key in keys]
        else:
            cells = [html.Td("pending", colSpan=len(keys), className="pending")]
        found.append(html.Tr([html.Th(name, scope="row"), *cells]))
    return found


@dataclass
class _Reading:
    """What a cell says. `why` is shown on hover and on focus."""

    lines: list[Any]
    kind: str | None = None
    why: str | None = None


def _cell(
    evaluated: ViewResults, index: int, key: str, values: Values, uniform: Values
) -> Component:
    reading = _reading(evaluated, index, key, values, uniform)
    if (
        not reading.why or evaluated.is_preview
    ):  # a tooltip is slow to make for every move of a thumb
        return html.Td(reading.lines, className=reading.kind)
    name = f"cell-{index}-{key}"
    tooltip = dbc.Tooltip(reading.why, target=name, placement="top")
    return html.Td([*reading.lines, tooltip], id=name, className=reading.kind, tabIndex=0)


def _reading(
    evaluated: ViewResults, index: int, key: str, values: Values, uniform: Values
) -> _Reading:
    result, value = evaluated.results[index], values[key]
    metric, skirt = METRICS[key].shown_in(result.scenario), values.get(SKIRT_OF.get(key, ""))
    about = "≈" if result.approximate else ""
    if key in result.pending:
        return _Reading(["pending"], "pending")
    if value is None:
        why = f"No value: {result.undefined[key]}."
        if skirt is None or not key.startswith("psll"):
            return _Reading(["–"], "undefined", why)
        lines = [about + metric.format(skirt), html.Small("† skirt, no PSLL")]
        return _Reading(lines, "caveat", f"{why} This is the level of its shoulder, the skirt.")
    reading = _Reading([about + metric.format(value)])
    if caveat := result.caveats.get(key):
        reading.kind, reading.why = "caveat", f"{caveat[0].upper()}{caveat[1:]}."
        reading.lines.append(html.Small("†" if skirt is None else f"† skirt {skirt:z.1f}"))
    elif metric.compared and not result.taper.definition.untapered:
        reading.lines += _change(metric, value, uniform.get(key))
    if result.spread and result.spread.get(key):
        spread = html.Small(spread_text(result.spread[key]), title="5 to 95 % of trials")
        reading.lines.append(spread)
    return reading


def _change(metric: Metric, value: float, base: float | None) -> list[Component]:
    """To as many decimals as the value shows."""
    if base is None or not math.isfinite(change := metric.scaled(value - base)):
        return []
    shown = metric.format(value)
    text = f"{change:+.2e}" if "e" in shown else f"{change:+z.{len(shown.partition('.')[2])}f}"
    verdict = "better" if (change > 0) == metric.higher_is_better else "worse"
    return [html.Small(text, className=verdict if float(text) else "")]


@edit(Input({"type": "select", "place": ALL, "key": ALL}, "n_clicks"))
def select(editor: PageEditor, index: int) -> None:
    editor.set("selected", min(index + 1, len(editor.view.tapers)))


@edit(Input("more-columns", "n_clicks"))
def toggle_more(editor: PageEditor) -> None:
    editor.set("more", "off" if editor.view.display.more == "on" else "on")


# The notices under the table: the two that explain most, and the rest behind a count.

_SHOWN = 2
_PAIRS = TypeAdapter(list[tuple[str, str]])


def notices(evaluated: ViewResults) -> list[Any]:
    """Details and footnotes always go behind the count: the table's cells explain themselves."""
    ranked = list(enumerate(advice(evaluated)))
    weighty = [_notice(notice, place) for place, notice in ranked if notice.rank < Rank.DETAIL]
    details = [_notice(notice, place) for place, notice in ranked if notice.rank >= Rank.DETAIL]
    if bound := evaluated.selected.bound_text:
        text = f"{evaluated.label(evaluated.selected_index)} reaches {bound}."
        weighty.insert(min(len(evaluated.failures), 1), dbc.Alert(text, color="info", fade=False))
    shown = weighty[:_SHOWN]
    if evaluated.is_preview:  # the notes' numbers would change with every move, unseen
        return [*shown, html.Details(html.Summary("Notes"))]
    if rest := [*weighty[_SHOWN:], *details, *map(html.Small, footnotes(evaluated))]:
        return [*shown, html.Details([html.Summary(f"Notes ({len(rest)})"), *rest])]
    return shown


def _notice(notice: Notice, place: int) -> Component:
    parts: list[Any] = [html.Span(notice.text)]
    if fix := notice.fix:
        key = json.dumps([[name, str(value)] for name, value in fix.pairs])
        name = {"type": "fix", "place": place, "key": key}
        parts.append(dbc.Button(fix.label, id=name, color="tool"))
    return html.Div(parts, className=f"alert alert-{'danger' if notice.error else 'warning'}")


def designing(evaluated: ViewResults, *, stopped: bool) -> list[Any]:
    """Progress on the quiet designs that are still to come."""
    if not evaluated.pending:
        return []
    names = ", ".join(map(evaluated.label, evaluated.pending))
    return [
        html.Span(f"{'Stopped' if stopped else 'Designing'} {names}"),
        progress(sum(evaluated.pending.values()) / len(evaluated.pending), "Design"),
        dbc.Button("Resume" if stopped else "Stop", id="quiet-stop", color="tool"),
    ]


@edit(Input({"type": "fix", "place": ALL, "key": ALL}, "n_clicks"))
def mend(editor: PageEditor, pairs: str) -> None:
    editor.load(_PAIRS.validate_json(pairs))


# The strip above the plots: where things are, and two sentences on what is shown.


def headline_layout() -> Component:
    return dbc.Card(id="headline")


def headline_content(evaluated: ViewResults, theme: Theme) -> list[Component]:
    picture = base64.b64encode(sketch(evaluated, theme).encode()).decode()
    alt = "The array and its focus from above, to scale"
    return [
        html.Img(src=f"data:image/svg+xml;base64,{picture}", alt=alt, id="sketch"),
        html.P(_unbroken(headline.subject(evaluated)), id="subject"),
        html.P(_unbroken(headline.trade(evaluated)), id="trade"),
    ]


def _unbroken(text: str) -> str:
    """So that no line ends between a number and its unit."""
    return re.sub(r"(?<=\d) (?=dB|%|[kMG]?Hz|[kmµ]?m\b)", "\u00a0", text)
