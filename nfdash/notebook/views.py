"""An evaluation as a link or a figure, and a link as an evaluation."""

import os
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ..files import links
from ..model.evaluation import Evaluation, evaluate
from ..model.settings.quantities import InputError, quoted
from ..model.settings.scenario import Scenario
from ..model.settings.specification import Specification
from ..model.tapers import suited
from ..server.settings import WEB_ADDRESS, Settings
from ..views.display import Display
from ..views.edits import Editor
from ..views.study import study_of
from ..views.view import GROUP_OF, View

if TYPE_CHECKING:
    import plotly.graph_objects as go

_USUAL_ADDRESS = "http://127.0.0.1:8050/"


@dataclass(frozen=True, repr=False, kw_only=True)
class LinkedEvaluation(Evaluation):
    """An evaluation that keeps the rest of its link, so that `to_link` gives all of it back."""

    specification: Specification
    display: Display


def from_link(link: str) -> LinkedEvaluation:
    """Evaluate the view in a link. Raises InputError if any part of it cannot be used."""
    if not isinstance(link, str):
        raise InputError("link", f"{quoted(link)} is not text; give the page's address")
    from ..web.site import Site  # the page's own reader, as a link may name only a lesson

    settings = Settings(cache="off", lessons=Settings.from_environment().lessons)
    view = Site(settings).open(link).checked()
    found = evaluate(view.scenario, view.tapers, view.hardware)
    parts = {item.name: getattr(found, item.name) for item in fields(found)}
    return LinkedEvaluation(**parts, specification=view.specification, display=view.display)


def to_link(evaluation: Evaluation | Scenario, address: str | None = None, **shown: Any) -> str:
    """A link that opens this view on the dashboard at `address`.

    `shown` takes a link's keys for what is on show, with `_` for `-`, such as `map="xy"`.
    """
    address = address or os.environ.get("NFDASH_PUBLIC_URL", "").strip() or _USUAL_ADDRESS
    if not (isinstance(address, str) and WEB_ADDRESS.fullmatch(address)):
        raise InputError(
            "address", f"{quoted(address)} is not allowed; give one such as {_USUAL_ADDRESS}"
        )
    return address.rstrip("/") + "/" + links.to_link(view_of(evaluation, shown))


def figure(evaluation: Evaluation | Scenario, name: str = "map", **shown: Any) -> "go.Figure":
    """A Plotly figure, such as "map", "range-cut", "angle-cut" or "weights".

    `shown` is as for `to_link`. The map is the last taper's unless `selected` counts another.
    """
    import plotly.graph_objects as go

    from ..figures.exports import standalone_figure

    display = view_of(evaluation, shown).display
    found = evaluate(evaluation) if isinstance(evaluation, Scenario) else evaluation
    return go.Figure(standalone_figure(name, study_of(found, display)))


def view_of(evaluation: Evaluation | Scenario, shown: dict[str, Any]) -> View:
    editor = Editor(_plain_view(evaluation))
    for keyword, value in shown.items():
        name = keyword.replace("_", "-")
        if GROUP_OF.get(name) != "display":
            known = (key.replace("-", "_") for key in GROUP_OF if GROUP_OF[key] == "display")
            raise InputError(keyword, f"it is not a way to show a view; give {', '.join(known)}")
        editor.set(name, value)
    view = editor.checked()
    if "selected" in shown and (view.display.selected or 0) > len(view.tapers):
        raise InputError("selected", f"there is no such taper; give 1 to {len(view.tapers)}")
    return view


def _plain_view(given: Evaluation | Scenario) -> View:
    if isinstance(given, Scenario):
        return View(given, tapers=tuple(suited(View().tapers, given)))
    if not isinstance(given, Evaluation):
        raise InputError(
            "evaluation",
            f"a {type(given).__name__} is not allowed; give what evaluate() returns, or a Scenario",
        )
    tapers = tuple(result.taper for result in given.tapers)
    if isinstance(given, LinkedEvaluation):
        return View(given.scenario, given.hardware, given.specification, given.display, tapers)
    return View(given.scenario, given.hardware, tapers=tapers)
