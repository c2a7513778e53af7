"""Small pieces of the page. assets/controls.js turns their data-* attributes into edits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ..figures.style import Figure
from ..figures.wire import CONFIG, pack

_BLANK = {
    "data": [],
    "layout": {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    },
}


def attributes(**values: object) -> dict[str, Any]:
    """data_edit="x" as data-edit="x", leaving out those that are None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def icon(name: str) -> Component:
    return html.I(className=f"bi bi-{name}", **attributes(aria_hidden="true"))


def button(
    children: Any, edit: str | None = None, value: object = None, kind: str = "tool", **more: object
) -> Component:
    """A button that makes the edit (edit, value), or does what its other data-* attributes say."""
    return html.Button(
        children,
        type="button",
        className=kind,
        **attributes(data_edit=edit, data_value=value, **more),
    )


def icon_button(
    name: str, label: str, edit: str | None = None, value: object = None, **more: object
) -> Component:
    return button(icon(name), edit, value, "tool quiet", title=label, aria_label=label, **more)


def switch(name: str, label: str, options: Mapping[str, Any]) -> Component:
    """A row of buttons of which one is pressed; see `pressed`."""
    buttons = [
        button(text, name, value, id=f"{name}-{value}", aria_pressed="false")
        for value, text in options.items()
    ]
    return html.Div(buttons, className="switch", role="group", **attributes(aria_label=label))


def pressed(name: str, options: Iterable[str], value: object) -> dict[str, dict[str, Any]]:
    return {
        f"{name}-{option}": {"aria-pressed": str(option == value).lower()} for option in options
    }


def downloads(name: str, label: str, kinds: Sequence[str] = ("svg", "png")) -> Component:
    buttons = [
        button(kind.upper(), data_export=f"{name}.{kind}", aria_label=f"{label} as {kind.upper()}")
        for kind in kinds
    ]
    return html.Div(buttons, className="switch")


def graph(name: str, label: str, figure: Figure | None = None, *, tools: bool = True) -> Component:
    config: Any = CONFIG | ({} if tools else {"displayModeBar": False})
    plot = dcc.Graph(
        id=name,
        figure=pack(figure) if figure else _BLANK,
        config=config,
        responsive=True,
        className="plot",
    )
    return html.Div(plot, className="plot-frame", role="group", **attributes(aria_label=label))


def card(name: str, title: Any, tools: list[Any], *body: Any, hint: str | None = None) -> Component:
    head = html.Div(
        [html.H2(title, id=f"{name}-title", title=hint), *tools], className="panel-head"
    )
    return html.Section([head, *body], className=f"panel {name}-panel")


def folded(title: str, children: list[Any], name: str) -> Component:
    summary = html.Summary([title, html.Span(id=f"{name}-badge", className="badge-on")])
    return html.Details([summary, html.Div(children, className="fold")], id=f"{name}-section")


def plain_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], label: str) -> Component:
    body = [html.Tr([html.Th(first, scope="row"), *map(html.Td, rest)]) for first, *rest in rows]
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in headings]))
    return scrolling(html.Table([head, html.Tbody(body)], className="prose-table"), label)


def scrolling(children: Any, label: str, **more: Any) -> Component:
    """A box that may scroll sideways, and so must be reachable by keyboard."""
    return html.Div(
        children,
        className="scrolling",
        tabIndex=0,
        role="group",
        **attributes(aria_label=label),
        **more,
    )


def progress(name: str, label: str) -> Component:
    return html.Progress(id=f"{name}-progress", value="0", max="1", **attributes(aria_label=label))
