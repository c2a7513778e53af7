"""What each page provides: its layout, its controls, and the update that it draws for a view."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...figures.style import Figure, Theme
from ...model.caching import Cache
from ...view.settings import ViewState
from ..controls import ControlFactory

Props = dict[str, dict[str, Any]]  # The keys are the ids of components.

STEP_SECONDS = 0.4  # A long job works this long per request, so progress shows and Stop is quick.


@dataclass(frozen=True)
class RenderRequest:
    """Everything that a page update depends on. `theme.preview` asks for a preview."""

    view: ViewState
    theme: Theme
    touch: bool = False
    before_drag: ViewState | None = None
    stopped: bool = False  # The user has pressed Stop.
    progress: float | None = None  # That of the last update, if this request continues a long job.
    figures_only: bool = False  # The props will not be sent, so a page need not make them.

    @property
    def time_limit(self) -> float:
        """The seconds that a long job may spend on new steps in this request."""
        return 0 if self.stopped else STEP_SECONDS


@dataclass
class PageUpdate:
    """What to show, by component id.

    During a drag, the browser draws `figures` at every move and sets `props` a few times a second.
    It draws a figure on a canvas if the figure has been through `for_canvas`.
    """

    props: Props = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    final: bool = True  # The same request will always give this update, so it may be cached.
    progress: float | None = None  # A long job is unfinished, with this fraction done.


Draw = Callable[[RenderRequest, Cache], PageUpdate]


@dataclass(frozen=True)
class Page:
    """`side` and `main` are mounted empty. `controls` and `draw` fill them for each view."""

    side: Callable[[], Any]
    main: Callable[[], Any]
    controls: Callable[[ControlFactory], Props]
    draw: Draw
    is_job: bool = False  # Drawing this page is a long job, whatever the view.


def children(contents: dict[str, Any]) -> Props:
    """Return the props that give each component id these children."""
    return {name: {"children": content} for name, content in contents.items()}
