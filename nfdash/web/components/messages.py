"""Messages over the page: how an edit went, and trouble with the server."""

from collections.abc import Sequence

import dash_bootstrap_components as dbc
from dash import html, remount, set_props
from dash.development.base_component import Component

from ...model.settings.quantities import InputError
from ...views.view import ALL_PARAMETERS

_MOST_ERRORS = 6
_NOTE_MS = 12_000


def layout() -> Component:
    """The browser fills "trouble" itself, as it is for when the server cannot."""
    return html.Div(
        [html.Div(id="messages"), dbc.Alert(id="trouble", color="danger", fade=False)],
        className="toasts",
    )


def show(errors: Sequence[InputError], notes: Sequence[str] = ()) -> None:
    """Replace the last message, from inside any callback."""
    lines = [
        html.P(text)
        for text in dict.fromkeys([*map(_in_page_words, errors[:_MOST_ERRORS]), *notes])
    ]
    alert = dbc.Alert(
        lines,
        color="danger" if errors else "info",
        dismissable=True,
        duration=None if errors else _NOTE_MS,
        is_open=True,
        fade=False,
    )
    set_props("messages", {"children": remount(alert) if lines else None})


def _in_page_words(error: InputError) -> str:
    """A setting goes by its control's label here, and by its key in links and commands."""
    item = ALL_PARAMETERS.get(error.name)
    return f"{item.label}: {error.problem}" if item else str(error)
