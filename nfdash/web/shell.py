"""What surrounds the pages: the navbar, and the callback that performs the user's actions."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from ..files.links import to_link
from ..views.display import PAGES as PAGE_NAMES
from ..views.view import View
from . import callbacks, pictures, state
from .actions import Action, edit, perform, scripted
from .callbacks import callback, clientside
from .components import messages, undrawable
from .components.controls import Form
from .components.widgets import icon
from .dialogs import export, gallery, importing, share
from .editor import PageEditor
from .pages import PAGES, learn
from .sidebar import design
from .site import site
from .state import BROWSER, Browser, Session

_MOST_ACTIONS = 1000
_TOOLS = {
    "reset": ("arrow-counterclockwise", "Reset"),
    "present": ("easel", "Present"),
    "share": ("share", "Share"),
    "import": ("upload", "Import"),
    "export": ("download", "Export"),
    "theme": ("circle-half", "Theme"),
}


def layout(prefix: str) -> Component:
    stores = [
        *callbacks.stores(),
        *state.stores(),
        *design.stores(),
        *undrawable.stores(),
        *importing.stores(),
        dcc.Store(id="actions"),
        dcc.Store(id="answer"),
        export.layout(),
    ]
    body = html.Div([html.Aside(id="side"), html.Main(id="main")], className="page")
    parts = [_navbar(prefix), messages.layout(), body, html.Div(id="dialog"), *stores]
    return html.Div(parts, id="app")


def _navbar(prefix: str) -> Component:
    logo = dbc.NavbarBrand("nfdash", href=f"{prefix}/", external_link=True, id="logo")
    tabs = [
        dbc.Button(label, id=f"view-{name}", color="quiet") for name, label in PAGE_NAMES.items()
    ]
    tools = [
        dbc.Button([icon(name), html.Span(label)], id=key, color="quiet", title=label)
        for key, (name, label) in _TOOLS.items()
    ]
    parts = [
        html.H1(logo),
        dbc.Nav([*tabs, gallery.button()], id="views"),
        html.Div(id="working", role="status"),
        html.Div([*tools, share.full_page_link()], className="tools"),
    ]
    return dbc.Navbar(parts, color=None)


class Batch(BaseModel):
    """The actions that were made while the last request was on its way."""

    actions: list[Action] = Field(min_length=1, max_length=_MOST_ACTIONS)


@callback(
    Output("view", "data"),
    Output("session", "data"),
    Output("side", "children"),
    Output("main", "children"),
    Output("answer", "data"),
    Input("actions", "data"),
    State("session", "data"),
    BROWSER,
    State("folds", "active_item", allow_optional=True),
    State("design-job", "data"),
)
def answer(
    batch: Batch,
    session: Session,
    browser: Browser,
    unfolded: list[str] | None,
    job: dict[str, Any],
) -> tuple[Any, ...]:
    """Perform the actions in order, and give the view, its controls and its pictures' addresses."""
    before = session.link
    view, links = _performed(batch.actions, session, browser)
    page, mounted = PAGES[view.display.page], PAGES.get(session.page or "")
    side = no_update if mounted and mounted.side is page.side else page.side()
    main = no_update if mounted and mounted.main is page.main else page.main()
    controls = page.controls(Form(view, session.refusal, job, unfolded or ()))
    controls |= {f"view-{name}": {"active": other is page} for name, other in PAGES.items()}
    if view.display.embed == "on":
        controls["full-page"] = {"href": share.with_embed(view, "off")}
    session.page = view.display.page
    reply = {
        "links": links,
        "controls": controls,
        "pictures": pictures.addresses(view, session, browser),
    }
    stored = no_update if session.link == before else state.to_stored(session.link)
    return stored, session.model_dump(), side, main, reply


def _performed(actions: list[Action], session: Session, browser: Browser) -> tuple[View, list[str]]:
    """The view after them all, and its link after each. Every action starts from a link."""
    links, errors, notes, edited = [], [], [], False
    view = site().recent(session.link).view
    for action in actions:
        editor = PageEditor(view, session, browser)
        edited |= perform(editor, action)
        errors += editor.errors
        notes += editor.notes
        if _work_of(editor.view) != _work_of(view):
            session.stopped = False
        if editor.view != view and action.id != "slider":
            session.drag = None
        session.link = session.kept[_realm(editor.view.display.page)] = to_link(editor.view)
        view = site().recent(session.link).view
        links.append(session.link)
    if edited or errors or notes:
        messages.show(errors, notes)
    return view, links


def _work_of(view: View) -> object:
    """Stop holds until this changes."""
    return view.display.page, view.scenario, view.tapers, view.hardware


def _realm(page: str) -> str:
    return "lesson" if page == "learn" else "own"


@scripted("address")
def open_address(editor: PageEditor, link: str) -> None:
    """The page was loaded, or the user went Back or Forward."""
    editor.open(link)


def _add_tab(page: str) -> None:
    @edit(Input(f"view-{page}", "n_clicks"))
    def change_page(editor: PageEditor) -> None:
        if _realm(page) != _realm(editor.view.display.page):
            editor.show(site().open(editor.session.kept.get(_realm(page), f"view={page}")).view)
        editor.set("view", page)


for _page in PAGES:
    _add_tab(_page)


@edit(Input("reset", "n_clicks"))
def reset(editor: PageEditor) -> None:
    """Back to the opening view, or to the lesson's step, on the same page."""
    display = editor.view.display
    if display.page == "learn":
        learn.go(editor, site().lesson(editor.view), display.step)
    else:
        editor.show(View())
        editor.set("view", display.page)
    editor.notes.append("The view was reset. Your browser's Back button undoes that.")


@edit(Input("present", "n_clicks"))
def toggle_present(editor: PageEditor) -> None:
    editor.set("present", "off" if editor.view.display.present == "on" else "on")


@edit(Input("theme", "n_clicks"))
def toggle_theme(editor: PageEditor) -> None:
    editor.set("theme", "light" if editor.browser.look(editor.view).dark else "dark")


clientside("start", Input("app", "id"), at_start=True)
clientside("answered", Input("answer", "data"))
clientside("pageMounted", Input("side", "children"), Input("main", "children"))
