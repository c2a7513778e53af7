"""Dash callbacks, and the handlers that run in the order in which controls were used."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, Input, State, dcc
from pydantic import BaseModel, Field, FiniteFloat, validate_call
from werkzeug.exceptions import BadRequest

from ..model.units import InputError
from .state import InvalidField, PageEditor

# Dash's callbacks, declared beside their components and registered with each new app.
#
# Dash's own `@callback` serves only the first app of a process.

Function = TypeVar("Function", bound=Callable[..., Any])

_declared: list[Callable[[Dash], object]] = []


def stores() -> list[dcc.Store]:
    """assets/connection.js sends a request again only if it has this text, and so is ours."""
    return [dcc.Store(id="repeatable", data="nfdash:repeatable")]


@cache
def validated(function: Callable[..., Any]) -> Callable[..., Any]:
    """Arguments come from the browser, so they are checked against the function's annotations."""
    config = {"defer_build": True, "arbitrary_types_allowed": True}
    return validate_call(function, config=config)  # type: ignore[call-overload]


def callback(*wiring: Any) -> Callable[[Function], Function]:
    """As Dash's, with `prevent_initial_call`. It must be safe to run twice for one request."""

    def declare(function: Function) -> Function:
        def call(*values: Any) -> Any:
            return validated(function)(*values[:-1])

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


# What the user does to the view: each control's handler, run in the order of use.
#
# As ordinary callbacks, two edits that overlap would both start from the old view, and the later
# answer would win. So a control's callback only puts an action in the queue of assets/edits.js, and
# one callback in shell.py performs them in turn:
#
#     @edit(Input("pin", "n_clicks"))
#     def pin(editor: PageEditor) -> None:
#         editor.pin()
#
# After the editor, a handler gets the "key" of a pattern-matching id, the Input's value unless that
# is a count of clicks, and the value of each State. It may raise InputError, and use `set_props`.

_MAX_REFUSED_TEXT_LENGTH = 200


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


def on_submit(field: str) -> Callable[[Function], Function]:
    """An edit by the text of that field, once it is entered or the field is left."""
    clientside(
        "queueTyping", Input(field, "n_submit"), Input(field, "n_blur"), State(field, "value")
    )
    return _handling(field, "", is_edit=True, is_typed=True)


def on_js_event(name: str) -> Callable[[Function], Function]:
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
        validated(handler.function)(editor, *arguments, *done.states)
    except InputError as error:
        editor.errors.append(error)
    if handler.is_edit:
        editor.session.refusal = None
    if handler.is_typed and editor.errors:
        text, problem = done.value[:_MAX_REFUSED_TEXT_LENGTH], editor.errors[0].problem
        editor.session.refusal = InvalidField(field=str(done.id), text=text, problem=problem)
    return handler.is_edit


# What dcc.Graph reports of a click, a zoom or a drawn shape, in the plots' own units.

Relayout = dict[str, Any]

_MAX_DIGITS = 12


class Point(BaseModel):
    x: FiniteFloat = 0
    y: FiniteFloat = 0
    customdata: Any = None


class Click(BaseModel):
    points: list[Point] = Field(min_length=1)

    @property
    def spec(self) -> str | None:
        """The SPEC of the design that was clicked, on a chart of designs."""
        data = self.points[0].customdata
        return data if isinstance(data, str) else None


class Box(BaseModel):
    x0: FiniteFloat
    x1: FiniteFloat
    y0: FiniteFloat
    y1: FiniteFloat


def from_log(place: float) -> float:
    """Metres, from a place on a range axis."""
    return 10.0 ** min(max(place, -12), 14)


def new_limits(change: Relayout, axis: str) -> list[float] | None:
    """The ends of "xaxis" or "yaxis" after a zoom or a pan, if it moved."""
    ends = change.get(f"{axis}.range") or [change.get(f"{axis}.range[{end}]") for end in (0, 1)]
    return None if None in ends else [float(end) for end in ends]


def limits_text(low: float, high: float) -> str:
    """LOW,HIGH with just enough digits to tell them apart."""
    closeness = max(abs(low), abs(high)) / (abs(high - low) or 1)
    digits = min(4 + math.ceil(math.log10(max(closeness, 1))), _MAX_DIGITS)
    return f"{low:.{digits}g},{high:.{digits}g}"


def moved_shape(change: Relayout) -> tuple[int, Box] | None:
    """The index and the corners of a shape that was dragged."""
    for key in change:
        if key.startswith("shapes[") and key.endswith("].x0"):
            name = key.removesuffix(".x0")
            corners = {corner: change.get(f"{name}.{corner}") for corner in Box.model_fields}
            if None not in corners.values():
                return int(name[len("shapes[") : -1]), Box.model_validate(corners)
    return None
