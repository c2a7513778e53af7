"""The notices under the table: the two that explain most, and the rest behind a count."""

import json
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from ...views import commentary
from ...views.notices import Notice, Rank
from ...views.study import Study
from ..actions import edit
from ..editor import PageEditor
from .widgets import progress

_SHOWN = 2
_PAIRS = TypeAdapter(list[tuple[str, str]])


def notices(study: Study) -> list[Any]:
    """Details and footnotes always go behind the count: the table's cells explain themselves."""
    advice = list(enumerate(commentary.advice(study)))
    weighty = [_notice(notice, place) for place, notice in advice if notice.rank < Rank.DETAIL]
    details = [_notice(notice, place) for place, notice in advice if notice.rank >= Rank.DETAIL]
    if bound := study.selected.bound_text:
        text = f"{study.label(study.selected_index)} reaches {bound}."
        weighty.insert(min(len(study.failures), 1), dbc.Alert(text, color="info", fade=False))
    shown = weighty[:_SHOWN]
    if study.is_preview:  # the notes' numbers would change with every move, unseen
        return [*shown, html.Details(html.Summary("Notes"))]
    if rest := [*weighty[_SHOWN:], *details, *map(html.Small, commentary.footnotes(study))]:
        return [*shown, html.Details([html.Summary(f"Notes ({len(rest)})"), *rest])]
    return shown


def _notice(notice: Notice, place: int) -> Component:
    parts: list[Any] = [html.Span(notice.text)]
    if fix := notice.fix:
        key = json.dumps([[name, str(value)] for name, value in fix.pairs])
        name = {"type": "fix", "place": place, "key": key}
        parts.append(dbc.Button(fix.label, id=name, color="tool"))
    return html.Div(parts, className=f"alert alert-{'danger' if notice.error else 'warning'}")


def designing(study: Study, *, stopped: bool) -> list[Any]:
    """Progress on the quiet designs that are still to come."""
    if not study.pending:
        return []
    names = ", ".join(map(study.label, study.pending))
    return [
        html.Span(f"{'Stopped' if stopped else 'Designing'} {names}"),
        progress(sum(study.pending.values()) / len(study.pending), "Design"),
        dbc.Button("Resume" if stopped else "Stop", id="quiet-stop", color="tool"),
    ]


@edit(Input({"type": "fix", "place": ALL, "key": ALL}, "n_clicks"))
def mend(editor: PageEditor, pairs: str) -> None:
    editor.load(_PAIRS.validate_json(pairs))
