"""Lanes: every callback is one request Store in and one reply Store out.

assets/lane.js keeps one request in flight on each, and retries one that fails.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from dash import ClientsideFunction, Dash, Input, Output, dcc
from pydantic import BaseModel, ConfigDict, Field

from ..model.quantities import InputError
from .service import BUSY, Busy

LANES = ("frame", "sweep", "design", "share")
MAX_LINK = 200_000  # twelve tapers of 2048 rough weights take about half of this

Reply = dict[str, Any]
Updates = dict[str, dict[str, Any]]  # new properties, by component id
Link = Annotated[str, Field(max_length=MAX_LINK)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")

    number: int = Field(ge=0, lt=2**53)
    query: Link


R = TypeVar("R", bound=Request)


def stores() -> list[dcc.Store]:
    return [
        dcc.Store(id=f"{lane}-{part}") for lane in LANES for part in ("request", "reply", "running")
    ]


def register(app: Dash, lane: str, shape: type[R], answer: Callable[[R], Reply]) -> None:
    def callback(data: object) -> Reply:
        request = shape.model_validate(data)
        try:
            reply = answer(request)
        except Busy:
            reply = {"busy": BUSY}
        except InputError as error:
            reply = {"error": str(error)}
        return reply | {"lane": lane, "number": request.number}

    running = [(Output(f"{lane}-running", "data"), [lane, True], [lane, False])]
    app.callback(
        Output(f"{lane}-reply", "data"),
        Input(f"{lane}-request", "data"),
        running=running,
        prevent_initial_call=True,
    )(callback)
    listen(app, "reply", Input(f"{lane}-reply", "data"))
    listen(app, "running", Input(f"{lane}-running", "data"))


def listen(app: Dash, function: str, *inputs: Input, at_start: bool = False) -> None:
    """Call that function of the page's JavaScript when the inputs change."""
    app.clientside_callback(
        ClientsideFunction("nfdash", function), *inputs, prevent_initial_call=not at_start
    )
