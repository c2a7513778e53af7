"""The Dash app: its factory, the layout around the pages, and the callback that applies edits.

`create_app` builds the app. `dispatch` is the one callback that runs the handlers which the other
modules declare with `ordered_callback`. The handlers of the navbar's own buttons come last.
"""

import gc
import sys
import threading
from contextlib import suppress
from typing import Any

import dash
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from flask import Flask
from pydantic import BaseModel, Field

from ..figures.style import Theme
from ..server import middleware, static
from ..server.config import ServerConfig
from ..server.scheduler import Busy
from ..server.static import ASSETS
from ..view.axes import keep_axes
from ..view.editing import working_fix
from ..view.links import link_pairs, to_link
from ..view.settings import OPENING_VIEW, ViewState
from . import api, callbacks, design_forms, navbar, rollback, routes, state, widgets
from .callbacks import Action, callback, clientside, on_js_event, ordered_callback, perform
from .controls import ControlFactory
from .dialogs import download, gallery, share, upload
from .pages import RenderRequest, explore, learn
from .routes import PAGES
from .state import BROWSER, AppContext, Browser, PageEditor, Session, app_context

_MAX_ACTIONS = 1000
# Our scripts come before Dash's. assets/loading.js explains why.
_INDEX = """<!DOCTYPE html>
<html lang="en" data-plotly="{plotly}">
<head>{{%metas%}}<title>{{%title%}}</title><link rel="icon" href="{icon}">{{%css%}}</head>
<body>{{%app_entry%}}{{%config%}}{scripts}{{%scripts%}}{{%renderer%}}</body>
</html>"""


def create_app(settings: ServerConfig | None = None, *, early: bool = False) -> dash.Dash:
    """Build the dashboard and return it. Its `server` attribute is the WSGI application.

    `settings` defaults to the NFDASH_* environment variables. With `early`, the function returns
    while another thread still loads SciPy, which is not safe in a server that forks.
    """
    settings = settings or ServerConfig.from_environment()
    prefix = settings.prefix
    server: Any = Flask("nfdash", static_folder=None)
    server.json.sort_keys = False
    server.extensions["nfdash"] = context = AppContext(settings)
    app = dash.Dash(
        "nfdash",
        server=server,
        title="nfdash: near-field beam design",
        update_title=None,
        index_string=_index_html(prefix),
        assets_folder=str(ASSETS),
        include_assets_files=False,  # They are listed here, with their digests in their URLs.
        external_stylesheets=static.asset_urls(prefix, "css"),
        requests_pathname_prefix=f"{prefix}/",
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,  # Pages, sections and dialogs exist only while open.
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = _layout(prefix)
    callbacks.register(app)
    server.register_blueprint(api.routes)
    server.register_blueprint(routes.routes)
    server.register_blueprint(gallery.routes)
    static.install(server)
    middleware.install(app, settings)
    context.startup_thread.start()
    if early:
        threading.Thread(target=_warm_up, args=(server,), daemon=True).start()
    else:
        context.startup_thread.join()
    # While heavy work runs, a light request waits this long for the interpreter lock after each of
    # its calls into NumPy. The default is 5 ms.
    sys.setswitchinterval(0.001)
    gc.freeze()  # What is loaded by now is never freed, so later collections can skip it.
    return app


def _index_html(prefix: str) -> str:
    scripts = "".join(f'<script src="{url}"></script>' for url in static.asset_urls(prefix, "js"))
    (icon,) = static.asset_urls(prefix, "svg")
    return _INDEX.format(plotly=static.plotly_url(prefix), icon=icon, scripts=scripts)


def _warm_up(server: Flask) -> None:
    """Put the opening view's results in the cache while the browser is loading its scripts."""
    with server.app_context(), suppress(Busy), app_context().work() as cache:
        explore.draw(RenderRequest(OPENING_VIEW, Theme()), cache)


def _layout(prefix: str) -> Component:
    stores = [
        *callbacks.stores(),
        *state.stores(),
        *design_forms.stores(),
        *rollback.rollback_stores(),
        *upload.stores(),
        dcc.Store(id="actions"),
        dcc.Store(id="answer"),
        download.layout(),
    ]
    body = html.Div([html.Aside(id="side"), html.Main(id="main")], className="page")
    children = [navbar.layout(prefix), widgets.toast_layout(), body, html.Div(id="dialog"), *stores]
    return html.Div(children, id="app")


class ActionBatch(BaseModel):
    """The actions that the browser queued while its previous request was in flight."""

    actions: list[Action] = Field(min_length=1, max_length=_MAX_ACTIONS)


@callback(
    Output("view", "data"),
    Output("session", "data"),
    Output("side", "children"),
    Output("main", "children"),
    Output("answer", "data"),
    Input("actions", "data"),
    State("session", "data"),
    BROWSER,
    State("sections", "active_item", allow_optional=True),
    State("design-job", "data"),
)
def dispatch(
    batch: ActionBatch,
    session: Session,
    browser: Browser,
    open_sections: list[str] | None,
    job: dict[str, Any],
) -> tuple[Any, ...]:
    """Perform the actions in order, and update the stores and the page that is mounted.

    The "answer" store gets the link after each action, the properties of the controls, and the URLs
    from which the browser then fetches the plots.
    """
    previous_link = session.link
    view, links = _perform_all(batch.actions, session, browser)
    page, mounted = PAGES[view.display.page], PAGES.get(session.page or "")
    side = no_update if mounted and mounted.side is page.side else page.side()
    main = no_update if mounted and mounted.main is page.main else page.main()
    controls = page.controls(ControlFactory(view, session.invalid_field, job, open_sections or ()))
    controls |= {f"view-{name}": {"active": other is page} for name, other in PAGES.items()}
    if view.display.embed == "on":
        controls["full-page"] = {"href": share.link_with_embed(view, "off")}
    session.page = view.display.page
    reply = {
        "links": links,
        "controls": routes.as_plain_data(controls),
        "updates": routes.addresses(view, session, browser),
    }
    stored = no_update if session.link == previous_link else state.to_store_data(session.link)
    return stored, session.model_dump(), side, main, reply


def _perform_all(
    actions: list[Action], session: Session, browser: Browser
) -> tuple[ViewState, list[str]]:
    """Return the view after all the actions, and the link after each of them.

    Each action starts from the view that the previous link describes, so the outcome does not
    depend on how the actions were split into requests.
    """
    links, errors, notes, edited = [], [], [], False
    view = app_context().load_cached(session.link).view
    for action in actions:
        editor = PageEditor(view, session, browser)
        edited |= perform(editor, action)
        if editor.view != view and not editor.replaced:
            editor.view = keep_axes(view, editor.view)
        errors += editor.errors
        notes += editor.notes
        if _job_inputs(editor.view) != _job_inputs(view):
            session.stopped = False
        if editor.view != view and action.id != "slider":
            session.drag = None
        session.link = session.kept[_link_slot(editor.view.display.page)] = to_link(editor.view)
        view = app_context().load_cached(session.link).view
        links.append(session.link)
    if edited or errors or notes:
        widgets.show_toasts(
            errors, notes, working_fix(view, errors, app_context().settings.max_elements)
        )
    return view, links


def _job_inputs(view: ViewState) -> object:
    """Return what a job depends on. A job that the user stopped restarts when this changes."""
    display = view.display
    curves = display.vary, display.metric, display.span, display.log
    user = display.user_range, display.user_angle_deg, display.snr_db
    return display.page, view.scenario, view.tapers, view.hardware, view.pins, curves, user


def _link_slot(page: str) -> str:
    """Return the page's key in `Session.kept`. Learn has one view, and the others share one."""
    return "lesson" if page == "learn" else "own"


@on_js_event("address")
def open_address(editor: PageEditor, link: str) -> None:
    """Open the link in the address bar, when the page loads or the user goes Back or Forward."""
    editor.open(link)
    if not editor.errors and not link_pairs(link):
        editor.start_from(OPENING_VIEW)


def _declare_tab_handler(page: str) -> None:
    @ordered_callback(Input(f"view-{page}", "n_clicks"))
    def change_page(editor: PageEditor) -> None:
        if _link_slot(page) != _link_slot(editor.view.display.page):
            first_link = "view=learn" if page == "learn" else to_link(OPENING_VIEW)
            link = editor.session.kept.get(_link_slot(page), first_link)
            editor.show(app_context().open(link).view)
        editor.set("view", page)


for _page in PAGES:
    _declare_tab_handler(_page)


@ordered_callback(Input("reset", "n_clicks"))
def reset(editor: PageEditor) -> None:
    """Return to the opening view, or to the start of the lesson's step, on the same page."""
    display = editor.view.display
    if display.page == "learn":
        learn.go(editor, app_context().lesson(editor.view), display.step)
    else:
        editor.show(OPENING_VIEW)
        editor.set("view", display.page)
    editor.notes.append("The view was reset. Your browser's Back button undoes that.")


@ordered_callback(Input("present", "n_clicks"))
def toggle_present(editor: PageEditor) -> None:
    editor.set("present", "off" if editor.view.display.present == "on" else "on")


@ordered_callback(Input("theme", "n_clicks"))
def toggle_theme(editor: PageEditor) -> None:
    editor.set("theme", "light" if editor.browser.theme(editor.view).dark else "dark")


clientside("start", Input("app", "id"), at_start=True)
clientside("answered", Input("answer", "data"))
clientside("pageMounted", Input("side", "children"), Input("main", "children"))
