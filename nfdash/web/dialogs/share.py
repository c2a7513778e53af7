"""The Share dialog: the view's link, its QR code, and a snippet that embeds it."""

import html as markup
import ipaddress
import socket
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
import segno
from dash import Input, html, remount, set_props
from dash.development.base_component import Component

from ...model.units import InputError
from ...server.config import WEB_ADDRESS, ServerConfig
from ...view.links import to_link
from ...view.settings import ViewState
from ..callbacks import ordered_callback
from ..state import PageEditor, app_context
from ..widgets import dialog, hint, icon, labelled

_MAX_QR_LENGTH = 2900


def full_page_link() -> Component:
    """Return the navbar's link to the full page, which shows only while the page is embedded."""
    return html.A(
        [icon("box-arrow-up-right"), "Full page"],
        id="full-page",
        target="_blank",
        className="btn btn-quiet",
    )


def link_with_embed(view: ViewState, embed: str) -> str:
    """Return the view's query string, with its `embed` setting "on" or "off"."""
    return to_link(replace(view, display=replace(view.display, embed=embed)))


def _field_with_copy(name: str, label: str, text: str, color: str) -> Component:
    field = dbc.Input(id=name, value=text, readonly=True)
    copy = dbc.Button("Copy", id=f"copy-{name}", color=color, class_name="copy")
    return html.Div([labelled(label, field), copy], className="bar")


def _qr_code(link: str) -> Component:
    if len(link) > _MAX_QR_LENGTH:
        return html.P("This link holds too much for a QR code. Copy it, or export the scenario.")
    data_url = segno.make(link, error="l", micro=False).svg_data_uri(scale=4, light="#fff")
    return html.Img(src=data_url, alt="QR code of the link", className="qr")


def _embed_section(link: str, settings: ServerConfig) -> Component:
    snippet = (
        f'<iframe src="{markup.escape(link)}" title="nfdash" width="100%" height="600"></iframe>'
    )
    allowed = (
        f"These sites may frame it: {', '.join(settings.embed)}."
        if settings.embed
        else "No other site may frame it yet. The host allows one with NFDASH_EMBED."
    )
    parts = [
        _field_with_copy("embed-code", "HTML that embeds the view", snippet, "tool"),
        hint(allowed),
    ]
    return html.Details([html.Summary("Embed in a course page"), *parts], id="embedding")


@ordered_callback(Input("share", "n_clicks"), undoable=False)
def open_dialog(editor: PageEditor) -> None:
    view, settings = editor.view, app_context().settings
    address = _public_address(editor.browser.address, settings)
    link = address + link_with_embed(view, "off")
    body: list[Any] = [
        _field_with_copy("share-link", "Link", link, "primary"),
        _local_warning(settings) if _is_local(address) else _qr_code(link),
        _embed_section(address + link_with_embed(view, "on"), settings),
    ]
    set_props("dialog", {"children": remount(dialog("share", "Share this view", *body))})


def _local_warning(settings: ServerConfig) -> Component:
    """Warn that others cannot open the link, and say what to do about it.

    Under gunicorn or in a container, nfdash does not know which address it listens on.
    """
    if settings.host:
        problem = "Others cannot open this link, as the server is reached on this computer only. "
        parts = [
            problem + "To let a class in, restart it with ",
            html.Code("nfdash --host 0.0.0.0"),
        ]
    else:
        problem = "This link has a local address, which others cannot use. "
        remedy = "Open the page by the server's name or IP address and share from there, or set "
        parts = [problem + remedy, html.Code("NFDASH_PUBLIC_URL")]
    return dbc.Alert(parts, color="warning", fade=False)


def _public_address(browser_address: str, settings: ServerConfig) -> str:
    """Return the address with which shared links start.

    If the server is open to the network but is visited as localhost, that is its machine's name.
    """
    if settings.public_url:
        return settings.public_url.rstrip("/") + "/"
    if not WEB_ADDRESS.fullmatch(browser_address):
        raise InputError("share", "this page's address cannot be shared; set NFDASH_PUBLIC_URL")
    if settings.host in ("0.0.0.0", "::") and _is_local(browser_address):
        return browser_address.replace(_host(browser_address), socket.gethostname(), 1)
    return browser_address


def _host(address: str) -> str:
    authority = address.split("/")[2]
    return authority if authority.endswith("]") else authority.rsplit(":", 1)[0]


def _is_local(address: str) -> bool:
    host = _host(address).strip("[]").lower()
    try:
        ip = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return ip.is_loopback or ip.is_unspecified
