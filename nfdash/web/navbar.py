"""The bar at the top of every page: the logo, the tabs and the tools.

The handlers of the tabs, Reset, Present and Theme are in app.py, and the dialogs have the others.
"""

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ..view.settings import PAGES
from .dialogs import gallery, share
from .widgets import icon

# Each button at the right of the navbar has an id, a Bootstrap icon and a label.
_TOOLS = {
    "reset": ("arrow-counterclockwise", "Reset"),
    "present": ("easel", "Present"),
    "share": ("share", "Share"),
    "import": ("upload", "Import"),
    "export": ("download", "Export"),
    "theme": ("circle-half", "Theme"),
}


def layout(prefix: str) -> Component:
    logo = dbc.NavbarBrand("nfdash", href=f"{prefix}/", external_link=True, id="logo")
    tabs = [dbc.Button(label, id=f"view-{name}", color="quiet") for name, label in PAGES.items()]
    tools = [
        dbc.Button([icon(name), html.Span(label)], id=key, color="quiet", title=label)
        for key, (name, label) in _TOOLS.items()
    ]
    children = [
        html.H1(logo),
        dbc.Nav([*tabs, gallery.button()], id="views"),
        html.Div(id="working", role="status"),
        html.Div([*tools, share.full_page_link()], className="tools"),
    ]
    return dbc.Navbar(children, color=None)
