"""The Learn page: a lesson's text and its one slider, beside the plots of Explore."""

import dash_bootstrap_components as dbc
from dash import Input, dcc, html
from dash.development.base_component import Component

from ...content.lessons import Lesson, neighbours
from ...model.caching import Cache
from ...view.settings import ViewState
from ..callbacks import ordered_callback
from ..controls import ControlFactory
from ..state import PageEditor, app_context
from ..widgets import icon, labelled, menu
from . import PageUpdate, Props, RenderRequest, children, explore


def layout() -> Component:
    parts = [
        html.Div(id="lesson-head"),
        html.Div(
            [dcc.Markdown(id="lesson-text"), html.Div(id="lesson-equation")], id="lesson-words"
        ),
        html.Div(id="lesson-controls"),
    ]
    return html.Div(parts, id="lesson")


def _step(view: ViewState) -> tuple[Lesson, int]:
    lesson = app_context().lesson(view)
    return lesson, min(view.display.step, len(lesson.steps))


def _head(lesson: Lesson, number: int) -> list[Component]:
    titles = {
        item.name: f"{n}. {item.title}" for n, item in enumerate(app_context().lessons.values(), 1)
    }
    return [
        labelled("Lesson", menu(titles, id="lesson-menu", value=lesson.name)),
        *(html.P(f"Left out: {error}", className="worse") for error in app_context().lesson_errors),
        html.H2(lesson.steps[number - 1].title, id="lesson-step"),
    ]


def _controls(form: ControlFactory, lesson: Lesson, number: int) -> list[Component]:
    before, after = neighbours(app_context().lessons, lesson, form.view)
    if not after:
        next_label = "The end"
    elif lesson.steps[number - 1].asks:
        next_label = "Reveal"
    else:
        next_label = "Next lesson" if number == len(lesson.steps) else "Next"
    navigation = [
        dbc.Button(
            [icon("arrow-left"), "Back"], id="lesson-back", color="tool", disabled=not before
        ),
        html.Span(f"{number} of {len(lesson.steps)}", id="lesson-place"),
        dbc.Button(next_label, id="lesson-next", color="primary", disabled=not after),
    ]
    explore_button = dbc.Button(
        "Open in Explore", id="lesson-explore", color="tool", title="This replaces your own view"
    )
    return [
        form.slider(lesson.slider, scale=lesson.scale),
        html.Div(navigation, className="bar"),
        explore_button,
    ]


def _equation(lesson: Lesson) -> Component | None:
    """Return the equation with an id for its lesson, as dcc.Markdown typesets only once."""
    if not lesson.equation:
        return None
    return dcc.Markdown(f"$$\n{lesson.equation}\n$$", id=f"equation-{lesson.name}", mathjax=True)


def controls(form: ControlFactory) -> Props:
    lesson, number = _step(form.view)
    parts = {
        "lesson-head": _head(lesson, number),
        "lesson-equation": _equation(lesson),
        "lesson-controls": _controls(form, lesson, number),
    }
    # A lesson frames its own plots, so of Explore's switches it keeps only the choice of map.
    tools = {"map-tools": form.switch("map"), "range-tools": None, "angle-tools": None}
    return explore.plot_switches(form.view) | children(parts | tools)


def draw(render: RenderRequest, cache: Cache) -> PageUpdate:
    """Return Explore's update with the step's text, whose numbers follow the slider."""
    lesson, number = _step(render.view)
    step = lesson.steps[number - 1]
    return explore.draw(
        render, cache, lambda evaluated: children({"lesson-text": step.words(evaluated)})
    )


def go(editor: PageEditor, lesson: Lesson, step: int) -> None:
    """Show a step of a lesson, counted from 1."""
    editor.show(lesson.view(min(step, len(lesson.steps))))


@ordered_callback(Input("lesson-menu", "value"))
def choose_lesson(editor: PageEditor, name: str) -> None:
    editor.set("lesson", name)
    go(editor, app_context().lesson(editor.view), 1)


@ordered_callback(Input("lesson-back", "n_clicks"))
def go_back(editor: PageEditor) -> None:
    before, _ = neighbours(app_context().lessons, app_context().lesson(editor.view), editor.view)
    _go_to_step(editor, before)


@ordered_callback(Input("lesson-next", "n_clicks"))
def go_on(editor: PageEditor) -> None:
    _, after = neighbours(app_context().lessons, app_context().lesson(editor.view), editor.view)
    _go_to_step(editor, after)


def _go_to_step(editor: PageEditor, target: str) -> None:
    """Show the step that LESSON/STEP names. An empty target does nothing."""
    name, _, step = target.partition("/")
    if name:
        go(editor, app_context().lessons[name], int(step))


@ordered_callback(Input("lesson-explore", "n_clicks"))
def open_in_explore(editor: PageEditor) -> None:
    editor.load([("view", "explore"), ("lesson", None), ("step", 1)])
