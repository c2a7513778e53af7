"""Long jobs in the browser: their progress bar, and the jobs that run beside a page.

A long job works for at most `RenderRequest.time_limit` seconds in each request, through
`model.caching.with_time_limit`. If that raises `TimeLimitReached`, the job draws what it has so far
and sets `PageUpdate.progress`. The route then tells the browser to ask again, and the next request
finds the earlier steps in the cache. So the server keeps no state, and a job ends with its tab.

A page's `draw` needs nothing more than that and `progress_with_stop`. A job that belongs to a form
or a dialog is declared with `@background_job` and begun with `start`. assets/jobs.js polls both.
"""

from collections.abc import Callable
from dataclasses import dataclass

import dash_bootstrap_components as dbc
from dash import Input, dcc, html, set_props
from dash.development.base_component import Component

from .callbacks import clientside, ordered_callback
from .pages import Draw
from .state import PageEditor
from .widgets import progress


@dataclass(frozen=True)
class BackgroundJob:
    """A job that the browser polls for as long as the prop `runs_while` is true."""

    draw: Draw
    runs_while: Input


BACKGROUND_JOBS: dict[str, BackgroundJob] = {}


def background_job(name: str, *, runs_while: Input) -> Callable[[Draw], Draw]:
    """Register a function that does one request's work, and returns the props to update."""

    def register(draw: Draw) -> Draw:
        BACKGROUND_JOBS[name] = BackgroundJob(draw, runs_while)
        return draw

    return register


def store() -> Component:
    """Return the store through which `start` reaches assets/jobs.js."""
    return dcc.Store(id="started-job")


def start(name: str) -> None:
    """Make the browser begin to poll a background job. Call this from inside a callback."""
    set_props("started-job", {"data": {"name": name, **BACKGROUND_JOBS[name].runs_while.to_dict()}})


clientside("runJob", Input("started-job", "data"))


def progress_with_stop(
    label: str, status: str, fraction: float, *, stopped: bool
) -> list[Component]:
    """Return the status text, the progress bar and the Stop button of a page's long job.

    `label` names the bar for screen readers, and `fraction` is the work done, from 0 to 1.
    """
    finished = fraction >= 1
    text = "Resume" if stopped and not finished else "Stop"
    return [
        html.Span(status, id="job-status"),
        html.Div(progress(fraction, label), id="job-progress", className="grow"),
        dbc.Button(text, id="job-stop", color="tool", disabled=finished),
    ]


@ordered_callback(Input("job-stop", "n_clicks"), undoable=False)
def stop_or_resume(editor: PageEditor) -> None:
    editor.session.stopped = not editor.session.stopped
