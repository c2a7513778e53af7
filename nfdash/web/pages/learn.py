"""The Learn page: a lesson's text and its one slider, beside the plots of Explore."""

from dataclasses import replace

import dash_bootstrap_components as dbc
from dash import ALL, Input, dcc, html
from dash.development.base_component import Component

from ...content.lessons import Choice, Lesson, Step, neighbours
from ...model.caching import Cache
from ...view.editing import slider_scale
from ...view.settings import ViewState
from ..callbacks import ordered_callback
from ..controls import ControlFactory
from ..state import PageEditor, app_context
from ..widgets import attributes, icon, labelled, menu
from . import PageUpdate, Props, RenderRequest, children, explore


def layout() -> Component:
    parts = [
        html.Div(id="lesson-head"),
        html.Div(
            [
                dcc.Markdown(id="lesson-text"),
                html.Div(
                    id="lesson-choices", role="group", **attributes(aria_label="Your prediction")
                ),
                html.Div(id="lesson-equation"),
            ],
            id="lesson-words",
        ),
        html.Div(id="lesson-controls"),
    ]
    return html.Div(parts, id="lesson")


def _step(view: ViewState) -> tuple[Lesson, int]:
    lesson = app_context().lesson(view)
    return lesson, min(view.display.step, len(lesson.steps))


def _head(lesson: Lesson, number: int, prediction: Choice | None) -> list[Component]:
    titles = {
        item.name: f"{n}. {item.title}" for n, item in enumerate(app_context().lessons.values(), 1)
    }
    return [
        labelled("Lesson", menu(titles, id="lesson-menu", value=lesson.name)),
        *(html.P(f"Left out: {error}", className="worse") for error in app_context().lesson_errors),
        html.Div(
            [html.H2(lesson.steps[number - 1].title, id="lesson-step"), _verdict(prediction)],
            id="lesson-title",
        ),
    ]


def _verdict(prediction: Choice | None) -> Component | None:
    if prediction is None:
        return None
    if prediction.is_right:
        return html.Span("✓ You were right", id="lesson-verdict", className="better", role="status")
    words = f"✗ You said “{prediction.text}”"
    return html.Span(words, id="lesson-verdict", className="worse", role="status")


def _choice_buttons(step: Step) -> list[Component]:
    return [
        dbc.Button(choice.text, id={"type": "prediction", "key": number}, color="tool")
        for number, choice in enumerate(step.choices, 1)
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
    scale = lesson.scale
    if scale.to_infinity:  # Where infinity lies on the slider depends on the array.
        scale = replace(scale, high=slider_scale(lesson.slider, form.view.scenario).high)
    return [
        form.slider(lesson.slider, scale=scale),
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
        "lesson-head": _head(
            lesson, number, lesson.prediction(number, form.view.display.prediction)
        ),
        "lesson-choices": _choice_buttons(lesson.steps[number - 1]),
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


@ordered_callback(Input({"type": "prediction", "key": ALL}, "n_clicks"))
def predict(editor: PageEditor, choice: int) -> None:
    """Go on to the answer, which says whether this choice was right."""
    lesson, number = _step(editor.view)
    if lesson.steps[number - 1].choices:  # The second click of a double click finds none.
        go_on(editor)
        editor.set("prediction", choice)


def _go_to_step(editor: PageEditor, target: str) -> None:
    """Show the step that LESSON/STEP names. An empty target does nothing."""
    name, _, step = target.partition("/")
    if not name:
        return
    before, (lesson, number) = editor.view.display, _step(editor.view)
    go(editor, app_context().lessons[name], int(step))
    # The reader's choice of map lasts through a lesson, until a step chooses another. A link
    # that was saved from an earlier edition of the lesson has another framing, and is no choice.
    left, arrived = lesson.view(number).display, editor.view.display
    is_same_lesson = name == lesson.name and before.xy_zoom == left.xy_zoom
    if is_same_lesson and (arrived.map, arrived.scale) == (left.map, left.scale):
        editor.load([("map", before.map), ("scale", before.scale)])


@ordered_callback(Input("lesson-explore", "n_clicks"))
def open_in_explore(editor: PageEditor) -> None:
    editor.load([("view", "explore"), ("lesson", None), ("step", 1), ("prediction", None)])
