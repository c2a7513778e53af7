"""What each page provides: its layout, its controls, and the update that it draws for a view."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...figures.style import Figure, Theme
from ...model.caching import Cache
from ...view.settings import ViewState
from ..controls import ControlFactory

Props = dict[str, dict[str, Any]]  # by the id of a component

STEP_SECONDS = 0.4  # of a long job in one request, so that progress shows and Stop is quick


@dataclass(frozen=True)
class RenderRequest:
    """All that a picture depends on. `look.preview` says that a preview is wanted."""

    view: ViewState
    theme: Theme
    touch: bool = False
    before_drag: ViewState | None = None
    stopped: bool = False  # long jobs are to take no new step
    progress: int = 0  # from the last picture of a long job


@dataclass
class PageUpdate:
    """The `plots` follow every move of a thumb, and the `parts` a few times a second."""

    props: Props = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    final: bool = True  # the same order will always give this, so it may be kept
    progress: int | None = None  # a long job has more to do, and is to be asked again with this


@dataclass(frozen=True)
class Page:
    """`side` and `main` are mounted empty. `controls` and `draw` fill them for each view."""

    side: Callable[[], Any]
    main: Callable[[], Any]
    controls: Callable[[ControlFactory], Props]
    draw: Callable[[RenderRequest, Cache], PageUpdate]
    is_job: bool = False  # drawing it is a long job, whatever the view


def children(parts: dict[str, Any]) -> Props:
    return {name: {"children": content} for name, content in parts.items()}
