"""The Export dialog, and the download buttons that it shares with the pages."""

from collections.abc import Sequence

import dash_bootstrap_components as dbc
from dash import ALL, Input, dcc, html, remount, set_props
from dash.development.base_component import Component

from ...export import unavailable
from ...model.units import InputError
from ...server.static import content_type
from .. import state, widgets
from ..api import exported
from ..callbacks import action, callback
from ..state import VIEW, PageEditor, Stored
from ..widgets import dialog, triggered_key

_PICTURE = ("svg", "png")
_EXPORTS = (
    ("Weights of the selected taper", "weights", ("csv", "npz", "mat")),
    ("Metrics table", "metrics", ("csv", "tex")),
    ("Both cuts as data", "cuts", ("csv",)),
    ("Metrics table for Excel", "metrics-excel", ("csv",)),
    ("Both cuts for Excel", "cuts-excel", ("csv",)),
    ("Map as data", "map", ("csv", "npz")),
    ("Map", "map", _PICTURE),
    ("Range cut", "range-cut", _PICTURE),
    ("Angle cut", "angle-cut", _PICTURE),
    ("Weights plot", "weights", _PICTURE),
    ("Focal plane", "focal-plane", _PICTURE),
    ("Gain across the band", "band", _PICTURE),
    ("Report that opens offline", "report", ("html",)),
    ("Scenario, to import again", "scenario", ("json",)),
    ("Python that reproduces the view", "snippet", ("py",)),
)


def layout() -> Component:
    return dcc.Download(id="download")


def downloads(name: str, label: str, kinds: Sequence[str] = _PICTURE) -> Component:
    buttons = [
        dbc.Button(
            kind.upper(),
            id={"type": "export", "key": f"{name}.{kind}"},
            color="tool",
            title=f"{label} as {kind.upper()}",
            value=f"{name}.{kind}",
        )
        for kind in kinds
    ]
    return dbc.ButtonGroup(buttons, class_name="switch")


@action(Input("export", "n_clicks"))
def open_dialog(editor: PageEditor) -> None:
    view = editor.view
    rows = [
        html.Div([html.Span(label), downloads(name, label, kinds)], className="control")
        for label, name, kinds in _EXPORTS
        if not unavailable(f"{name}.{kinds[0]}", view)
    ]
    set_props("dialog", {"children": remount(dialog("export", "Export", *rows))})


@callback(Input({"type": "export", "key": ALL}, "n_clicks"), VIEW)
def download(_: list[int | None], stored: Stored) -> None:
    name = str(triggered_key())
    try:
        content = exported(name, state.read(stored))
    except InputError as error:
        widgets.show_toasts([error])
    else:
        file = dcc.send_bytes(content, f"nfdash-{name}", content_type(name))  # type: ignore[attr-defined, no-untyped-call]
        set_props("download", {"data": file})
