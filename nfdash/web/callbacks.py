"""Decorators that declare the app's callbacks, and the handlers that edit the view in order.

`callback` and `clientside` declare ordinary Dash callbacks beside their components. `register` adds
them to each new app, because Dash's own `@callback` serves only the first app of a process.

A control that changes the view needs more. With ordinary callbacks, two edits that overlap would
both start from the old view, and the later response would win. So the control only adds an `Action`
to the queue in assets/edits.js, and one callback in app.py runs the actions' handlers in order:

    @ordered_callback(Input("pin", "n_clicks"))
    def pin(editor: PageEditor) -> None:
        editor.pin()

After the editor, a handler receives the "key" of a pattern-matching id, the Input's value unless
that is `n_clicks`, and the value of each State. It may raise InputError, and may call `set_props`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, Input, State, dcc
from pydantic import BaseModel, validate_call
from werkzeug.exceptions import BadRequest

from ..model.units import InputError
from .state import InvalidField, PageEditor

Function = TypeVar("Function", bound=Callable[..., Any])

_MAX_INVALID_TEXT_LENGTH = 200


class Action(BaseModel):
    """One use of a control. A text field, a slider and the address bar name no property."""

    id: str | dict[str, str | int]
    property: str = ""
    value: Any = None
    states: list[Any] = []


@dataclass(frozen=True)
class _Handler:
    function: Callable[..., None]
    undoable: bool
    is_text_field: bool = False


_declared: list[Callable[[Dash], object]] = []
_handlers: dict[tuple[str, str], _Handler] = {}  # by component id and property


def stores() -> list[dcc.Store]:
    """Return the store whose text marks a callback request as safe to send twice.

    assets/connection.js retries only such requests, and so never repeats a callback that someone
    else has added to the app.
    """
    return [dcc.Store(id="repeatable", data="nfdash:repeatable")]


@cache
def validated(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `function` so that arguments from the browser are checked against its annotations."""
    config = {"defer_build": True, "arbitrary_types_allowed": True}
    return validate_call(function, config=config)  # type: ignore[call-overload]


def callback(*dependencies: Any) -> Callable[[Function], Function]:
    """Declare a Dash callback, with `prevent_initial_call` and validated arguments.

    The browser may retry the request, so the function must be safe to run twice.
    """

    def declare(function: Function) -> Function:
        def call(*values: Any) -> Any:
            return validated(function)(*values[:-1])

        marker = State("repeatable", "data")
        _declared.append(
            lambda app: app.callback(*dependencies, marker, prevent_initial_call=True)(call)
        )
        return function

    return declare


def clientside(name: str, *dependencies: Any, at_start: bool = False) -> None:
    """Declare a clientside callback that calls `dash_clientside.nfdash[name]` from assets/."""
    function = ClientsideFunction("nfdash", name)

    def declare(app: Any) -> None:
        app.clientside_callback(function, *dependencies, prevent_initial_call=not at_start)

    _declared.append(declare)


def register(app: Dash) -> None:
    """Add all the declared callbacks to `app`."""
    for declaration in _declared:
        declaration(app)


def ordered_callback(
    source: Input, *states: State, undoable: bool = True
) -> Callable[[Function], Function]:
    """Declare a handler that runs after those of all the controls that were used before it.

    An undoable handler edits the view, and adds one step to the browser's history. Give
    `undoable=False` for a handler that only needs the latest view, such as one that opens a dialog.
    """
    if not undoable:
        script = "queueAction"
    elif source.component_property == "relayoutData":
        script = "queueGesture"
    else:
        script = "queueEdit"
    clientside(script, source, *states)
    return _handler_for(
        _id_or_type(source.component_id), source.component_property, undoable=undoable
    )


def on_submit(field: str) -> Callable[[Function], Function]:
    """Declare an undoable handler for a field's text, run on Enter or when focus leaves it."""
    clientside(
        "queueTyping", Input(field, "n_submit"), Input(field, "n_blur"), State(field, "value")
    )
    return _handler_for(field, "", undoable=True, is_text_field=True)


def on_js_event(name: str) -> Callable[[Function], Function]:
    """Declare an undoable handler for the actions that a script in assets/ queues as `name`."""
    return _handler_for(name, "", undoable=True)


def perform(editor: PageEditor, done: Action) -> bool:
    """Run an action's handler, and return whether the handler is undoable.

    An InputError is added to `editor.errors`, and leaves the view as it was.
    """
    handler = _handlers.get((_id_or_type(done.id), done.property))
    if handler is None:
        raise BadRequest("The page has no such control.")
    arguments = [done.id.get("key")] if isinstance(done.id, dict) else []
    if done.property != "n_clicks":
        arguments.append(done.value)
    try:
        validated(handler.function)(editor, *arguments, *done.states)
    except InputError as error:
        editor.errors.append(error)
    if handler.undoable:
        editor.session.invalid_field = None
    if handler.is_text_field and editor.errors:
        text, problem = done.value[:_MAX_INVALID_TEXT_LENGTH], editor.errors[0].problem
        editor.session.invalid_field = InvalidField(field=str(done.id), text=text, problem=problem)
    return handler.undoable


def _id_or_type(component_id: Any) -> str:
    """Return a plain id as it is, and the "type" of a pattern-matching id."""
    return str(component_id.get("type")) if isinstance(component_id, dict) else component_id


def _handler_for(name: str, prop: str, **flags: bool) -> Callable[[Function], Function]:
    def declare(function: Function) -> Function:
        _handlers[name, prop] = _Handler(function, **flags)
        return function

    return declare
