"""What the user does to the view: each control's handler, run in the order of use.

As ordinary callbacks, two edits that overlap would both start from the old view, and the later
answer would win. So a control's callback only puts an action in the queue of assets/edits.js, and
one callback in shell.py performs them in turn:

    @edit(Input("pin", "n_clicks"))
    def pin(editor: PageEditor) -> None:
        editor.pin()

After the editor, a handler gets the "key" of a pattern-matching id, the Input's value unless that
is a count of clicks, and the value of each State. It may raise InputError, and use `set_props`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Input, State
from pydantic import BaseModel
from werkzeug.exceptions import BadRequest

from ..model.settings.quantities import InputError
from .callbacks import Function, checked, clientside
from .editor import PageEditor
from .state import Refusal

_LONGEST_REFUSED_TEXT = 200


class Action(BaseModel):
    """One use of a control. Those of a field, a slider and the address bar name no property."""

    id: str | dict[str, str | int]
    property: str = ""
    value: Any = None
    states: list[Any] = []


@dataclass(frozen=True)
class _Handler:
    function: Callable[..., None]
    is_edit: bool
    is_typed: bool = False


_handlers: dict[tuple[str, str], _Handler] = {}


def _name(identity: Any) -> str:
    return str(identity.get("type")) if isinstance(identity, dict) else identity


def _handling(name: str, prop: str, **kind: bool) -> Callable[[Function], Function]:
    def declare(function: Function) -> Function:
        _handlers[name, prop] = _Handler(function, **kind)
        return function

    return declare


def edit(source: Input, *states: State) -> Callable[[Function], Function]:
    """A change of the view, which is one step for the browser's Back button."""
    is_gesture = source.component_property == "relayoutData"
    clientside("queueGesture" if is_gesture else "queueEdit", source, *states)
    return _handling(_name(source.component_id), source.component_property, is_edit=True)


def action(source: Input, *states: State) -> Callable[[Function], Function]:
    """Something that must wait for the edits before it, but is no step: a dialog that opens."""
    clientside("queueAction", source, *states)
    return _handling(_name(source.component_id), source.component_property, is_edit=False)


def typed(field: str) -> Callable[[Function], Function]:
    """An edit by the text of that field, once it is entered or the field is left."""
    clientside(
        "queueTyping", Input(field, "n_submit"), Input(field, "n_blur"), State(field, "value")
    )
    return _handling(field, "", is_edit=True, is_typed=True)


def scripted(name: str) -> Callable[[Function], Function]:
    """An edit that a script in assets/ queues itself, under this name."""
    return _handling(name, "", is_edit=True)


def perform(editor: PageEditor, done: Action) -> bool:
    """Run an action's handler. A bad edit leaves the view as it was. Gives whether it was one."""
    handler = _handlers.get((_name(done.id), done.property))
    if handler is None:
        raise BadRequest("The page has no such control.")
    arguments = [done.id.get("key")] if isinstance(done.id, dict) else []
    if done.property != "n_clicks":
        arguments.append(done.value)
    try:
        checked(handler.function)(editor, *arguments, *done.states)
    except InputError as error:
        editor.errors.append(error)
    if handler.is_edit:
        editor.session.refusal = None
    if handler.is_typed and editor.errors:
        text, problem = done.value[:_LONGEST_REFUSED_TEXT], editor.errors[0].problem
        editor.session.refusal = Refusal(field=str(done.id), text=text, problem=problem)
    return handler.is_edit
