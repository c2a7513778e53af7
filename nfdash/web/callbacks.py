"""Dash's callbacks, declared beside their components and registered with each new app.

Dash's own `@callback` serves only the first app of a process.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, State, dcc
from pydantic import validate_call

Function = TypeVar("Function", bound=Callable[..., Any])

_declared: list[Callable[[Dash], object]] = []


def stores() -> list[dcc.Store]:
    """assets/connection.js sends a request again only if it has this text, and so is ours."""
    return [dcc.Store(id="repeatable", data="nfdash:repeatable")]


@cache
def checked(function: Callable[..., Any]) -> Callable[..., Any]:
    """Arguments come from the browser, so they are checked against the function's annotations."""
    config = {"defer_build": True, "arbitrary_types_allowed": True}
    return validate_call(function, config=config)  # type: ignore[call-overload]


def callback(*wiring: Any) -> Callable[[Function], Function]:
    """As Dash's, with `prevent_initial_call`. It must be safe to run twice for one request."""

    def declare(function: Function) -> Function:
        def call(*values: Any) -> Any:
            return checked(function)(*values[:-1])

        mark = State("repeatable", "data")
        _declared.append(lambda app: app.callback(*wiring, mark, prevent_initial_call=True)(call))
        return function

    return declare


def clientside(name: str, *wiring: Any, at_start: bool = False) -> None:
    """Call the function of that name in assets/, under `dash_clientside.nfdash`."""
    function = ClientsideFunction("nfdash", name)

    def declare(app: Any) -> None:
        app.clientside_callback(function, *wiring, prevent_initial_call=not at_start)

    _declared.append(declare)


def register(app: Dash) -> None:
    for declaration in _declared:
        declaration(app)
