"""Small Bootstrap helpers, and the toasts that carry messages."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import ctx, dcc, html, remount, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ..figures.curves import true_minus
from ..figures.style import CONFIG, Figure, quantize_figure
from ..model.units import Fix, InputError
from ..server import static
from ..view.settings import ALL_PARAMETERS

_MAX_ERRORS = 6
_NOTE_MS = 12_000
_BLANK = {
    "layout": {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    }
}


def attributes(**values: object) -> dict[str, Any]:
    """Turn keywords such as `aria_label` into HTML attributes such as "aria-label"."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def triggered_key() -> Any:
    """Return the "key" in the pattern-matching id that triggered the running callback."""
    if not ctx.triggered_id or ctx.triggered[0]["value"] is None:
        raise PreventUpdate
    return ctx.triggered_id["key"]


def icon(name: str) -> Component:
    """Return one of Bootstrap's icons, in the colour of the text."""
    style = {"maskImage": f'url("{static.icon_url(name)}")'}
    return html.I(className=f"glyph {name}", style=style, **attributes(aria_hidden="true"))


def visually_hidden(text: str) -> Component:
    """Return text that only screen readers show."""
    return html.Span(text, className="visually-hidden")


def icon_button(name: str, label: str, **props: Any) -> Component:
    return dbc.Button([icon(name), visually_hidden(label)], color="quiet", title=label, **props)


def hint(text: Any, **props: Any) -> Component:
    return html.P(text, className="hint", **props)


def typeset(text: str) -> str:
    """Give a sentence true minus signs, and keep each number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=dB|%|[kMG]?Hz|[kmµ]?m\b)", "\N{NO-BREAK SPACE}", true_minus(text))


def fix_button(fix: Fix, place: int | str) -> Component:
    """Return the button that applies a fix. `place` tells apart the ids of its copies."""
    key = json.dumps([[name, str(value)] for name, value in fix.pairs])
    button_id = {"type": "fix", "place": place, "key": key}
    return dbc.Button(typeset(fix.label), id=button_id, color="tool")


def swatch(colour: str, in_dark: str | None = None) -> Component:
    return html.Span(className="swatch", style={"--colour": colour, "--dark": in_dark or colour})


def labelled(label: str, *field: Component) -> Component:
    """Give a field a label that only screen readers show."""
    return html.Label([visually_hidden(label), *field], className="grow")


def switch_options(name: str, options: Mapping[str, str]) -> list[dict[str, Any]]:
    return [
        {"label": text, "value": value, "label_id": f"{name}-{value}"}
        for value, text in options.items()
    ]


def switch(name: str, label: str, options: Mapping[str, str], value: object) -> Component:
    """Return a group of radio buttons with the id NAME-choice."""
    buttons = dbc.RadioItems(
        id=f"{name}-choice",
        options=switch_options(name, options),
        value=value,
        className="btn-group",
        inputClassName="btn-check",
        labelClassName="btn btn-tool",
    )
    return html.Div(buttons, className="switch", role="radiogroup", **attributes(aria_label=label))


def menu(options: Mapping[str, str], **props: Any) -> Component:
    return dbc.Select([{"label": text, "value": value} for value, text in options.items()], **props)


def progress(fraction: float, label: str) -> Component:
    """Return a progress bar for a fraction from 0 to 1.

    dbc.Progress cannot take an ARIA label, so the box around it has the role and the label.
    """
    percent = round(100 * fraction)
    bar = html.Div(dbc.Progress(value=percent), **attributes(aria_hidden="true"))
    aria = attributes(aria_label=label, aria_valuenow=percent)
    return html.Div(bar, className="grow", role="progressbar", **aria)


def graph(name: str, label: str, figure: Figure | None = None, *, tools: bool = False) -> Component:
    """Return a chart that fills its card. `tools` adds Plotly's zoom buttons."""
    config: Any = CONFIG | {"displayModeBar": tools and "hover"}
    plot = dcc.Graph(
        id=name,
        figure=quantize_figure(figure) if figure else _BLANK,
        config=config,
        responsive=True,
        className="plot",
    )
    return html.Div(plot, className="plot-frame", role="group", **attributes(aria_label=label))


def card(
    name: str, title: Any, *body: Any, tools: Any = None, note: str | None = None
) -> Component:
    """Return a card in the grid area `name`, with the ids NAME-title and NAME-tools."""
    head = [html.H2(title, id=f"{name}-title", title=note), html.Div(tools, id=f"{name}-tools")]
    style = {"gridArea": name, "height": f"var(--{name}-card-height, auto)"}
    return dbc.Card([dbc.CardHeader(head), *body], class_name=f"{name}-card", style=style)


def scrolling(children: Any, label: str) -> Component:
    """Return a box that may scroll sideways, and so can be reached by keyboard."""
    return html.Div(
        children, className="scrolling", tabIndex=0, role="group", **attributes(aria_label=label)
    )


def plain_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], label: str) -> Component:
    def cell(content: Any) -> Component:
        return html.Td(typeset(content) if isinstance(content, str) else content)

    body = [html.Tr([html.Th(first, scope="row"), *map(cell, rest)]) for first, *rest in rows]
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in headings]))
    return scrolling(dbc.Table([head, html.Tbody(body)], class_name="prose-table"), label)


def dialog(name: str, title: str, *body: Any, size: str | None = None) -> Component:
    """Return an open modal for the "dialog" container. NAME-status is its line for messages."""
    status = html.P(id=f"{name}-status", className="dialog-status", role="alert")
    return dbc.Modal(
        [
            dbc.ModalHeader(dbc.ModalTitle(title, id=f"{name}-heading")),
            dbc.ModalBody([*body, status], id=f"{name}-body"),
        ],
        id=f"{name}-dialog",
        labelledby=f"{name}-heading",
        is_open=True,
        centered=True,
        fade=False,
        size=size,
    )


def toast_layout() -> Component:
    """Return the containers for toasts. The browser fills "trouble" when a request fails."""
    return html.Div(
        [html.Div(id="messages"), dbc.Alert(id="trouble", color="danger", fade=False)],
        className="toasts",
    )


def show_toasts(
    errors: Sequence[InputError], notes: Sequence[str] = (), fix: Fix | None = None
) -> None:
    """Replace the last message. Call this from inside a callback."""
    set_props("messages", {"children": toast(errors, notes, fix)})


def toast(
    errors: Sequence[InputError], notes: Sequence[str] = (), fix: Fix | None = None
) -> Component | None:
    """Return the children of "messages" that show these errors and notes, and a fix's button."""
    lines = [
        html.P(text) for text in dict.fromkeys([*map(_error_text, errors[:_MAX_ERRORS]), *notes])
    ]
    alert = dbc.Alert(
        [*lines, fix_button(fix, "toast")] if fix else lines,
        color="danger" if errors else "info",
        dismissable=True,
        duration=None if errors else _NOTE_MS,
        is_open=True,
        fade=False,
    )
    return remount(alert) if lines else None


def _error_text(error: InputError) -> str:
    """Name the setting by its control's label, where links and commands use its key."""
    item = ALL_PARAMETERS.get(error.name)
    return f"{item.label}: {error.problem}" if item else str(error)
