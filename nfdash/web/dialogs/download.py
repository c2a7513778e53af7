"""The Export dialog, and the download buttons that it shares with the pages."""

from collections.abc import Sequence

import dash_bootstrap_components as dbc
from dash import ALL, Input, dcc, html, remount, set_props
from dash.development.base_component import Component

from ...export import unavailable
from ...model.units import InputError
from ...server.static import content_type
from .. import state, widgets
from ..api import export_view
from ..callbacks import callback, ordered_callback
from ..state import VIEW, PageEditor, ViewStoreData
from ..widgets import dialog, triggered_key

_IMAGE_FORMATS = ("svg", "png")
# Each row of the dialog has a label, the stem of the file's name, and the file's extensions.
_EXPORTS = (
    ("Weights of the selected taper", "weights", ("csv", "npz", "mat")),
    ("Metrics table", "metrics", ("csv", "tex")),
    ("Both cuts as data", "cuts", ("csv",)),
    ("Metrics table for Excel", "metrics-excel", ("csv",)),
    ("Both cuts for Excel", "cuts-excel", ("csv",)),
    ("Map as data", "map", ("csv", "npz")),
    ("Map", "map", _IMAGE_FORMATS),
    ("Waves, as a loop for slides", "waves", ("gif",)),
    ("Range cut", "range-cut", _IMAGE_FORMATS),
    ("Angle cut", "angle-cut", _IMAGE_FORMATS),
    ("Elevation cut", "elevation-cut", _IMAGE_FORMATS),
    ("Weights plot", "weights", _IMAGE_FORMATS),
    ("Focal plane", "focal-plane", _IMAGE_FORMATS),
    ("Gain across the band", "band", _IMAGE_FORMATS),
    ("Curves, as on their page", "curves", ("csv", *_IMAGE_FORMATS)),
    ("Report that opens offline", "report", ("html",)),
    ("Scenario, to import again", "scenario", ("json",)),
    ("Python that reproduces the view", "snippet", ("py",)),
)


def layout() -> Component:
    """Return the component through which every download is sent."""
    return dcc.Download(id="download")


def download_buttons(
    name: str, label: str, extensions: Sequence[str] = _IMAGE_FORMATS
) -> Component:
    """Return a group of buttons that download the export `name`, one for each extension."""
    buttons = [
        dbc.Button(
            extension.upper(),
            id={"type": "export", "key": f"{name}.{extension}"},
            color="tool",
            title=f"{label} as {extension.upper()}",
            value=f"{name}.{extension}",
        )
        for extension in extensions
    ]
    return dbc.ButtonGroup(buttons, class_name="switch")


@ordered_callback(Input("export", "n_clicks"), undoable=False)
def open_dialog(editor: PageEditor) -> None:
    view = editor.view
    rows = [
        html.Div([html.Span(label), download_buttons(name, label, extensions)], className="control")
        for label, name, extensions in _EXPORTS
        if not unavailable(f"{name}.{extensions[0]}", view)
    ]
    set_props("dialog", {"children": remount(dialog("export", "Export", *rows))})


@callback(Input({"type": "export", "key": ALL}, "n_clicks"), VIEW)
def download(_: list[int | None], stored: ViewStoreData) -> None:
    name = str(triggered_key())
    try:
        content = export_view(name, state.read(stored))
    except InputError as error:
        widgets.show_toasts([error])
    else:
        file = dcc.send_bytes(content, f"nfdash-{name}", content_type(name))  # type: ignore[attr-defined, no-untyped-call]
        set_props("download", {"data": file})
