"""Small pieces of the page. assets/controls.js turns their data-* attributes into edits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import orjson
from dash import html
from dash.development.base_component import Component


def attributes(**values: object) -> dict[str, Any]:
    """data_edit="x" as data-edit="x", leaving out those that are None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def as_json(value: Any) -> bytes:
    return orjson.dumps(value, lambda part: part.to_plotly_json(), orjson.OPT_SERIALIZE_NUMPY)


def lightened(component: Any) -> Any:
    """The same, with its plain HTML left for assets/draw.js to build.

    Dash's work on each slider move grows with the number of components that it holds.
    """
    children = getattr(component, "children", None)
    if isinstance(children, list | Component):
        if (
            b'"namespace":"dash_core' in (text := as_json(children))
            or b'"namespace":"dash_boot' in text
        ):
            component.children = (
                [lightened(child) for child in children]
                if isinstance(children, list)
                else lightened(children)
            )
        else:
            component.children = None
            setattr(component, "data-children", text.decode())
    return component


def text_input(**props: object) -> Any:
    """A plain <input>, which Dash's html module lacks, for assets/draw.js to build."""
    usual = {"className": "form-control", "autocomplete": "off", "spellcheck": "false"}
    return {
        "namespace": "dash_html_components",
        "type": "Input",
        "props": usual | attributes(**props),
    }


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


def graph(name: str, label: str, *, tools: bool = False) -> Component:
    """The place for a figure, which assets/draw.js draws. `tools` adds Plotly's zoom buttons."""
    plot = html.Div(id=name, className="plot", **attributes(data_tools="yes" if tools else None))
    return html.Div(plot, className="plot-frame", role="group", **attributes(aria_label=label))


def choices(options: Mapping[str, str]) -> list[Component]:
    return [html.Option(label, value=value) for value, label in options.items()]


def menu(key: str, options: Mapping[str, str], **more: object) -> Component:
    return html.Select(choices(options), id=key, className="form-select", **attributes(**more))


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
