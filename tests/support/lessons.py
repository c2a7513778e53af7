"""Helpers that the tests of lessons share."""

import re
from dataclasses import replace
from functools import cache

from nfdash.content.lessons import load_lessons
from nfdash.model.caching import memoized, no_cache
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view
from nfdash.view.settings import Display

LESSONS, ERRORS = load_lessons()
MEMO = memoized(no_cache)


@cache
def at_step(name, step):
    return LESSONS[name].view(step)


@cache
def measured(view):
    return evaluate_view(view, MEMO)


@cache
def seen(name, step=0, slider=None):
    """The study at that step, or "The answer", with the lesson's slider set if asked."""
    lesson = LESSONS[name]
    editor = ViewEditor(at_step(name, step or answer(name)))
    if isinstance(slider, tuple):
        editor.slide(lesson.slider, *slider)
    elif slider is not None:
        editor.set(lesson.slider, slider)
    view = editor.view_or_raise()  # steps that differ only in what they show share one study
    return replace(measured(replace(view, display=Display())), view=view)


def answer(name):
    return [step.title for step in LESSONS[name].steps].index("The answer") + 1


def levels_in(text):
    return [float(level) for level in re.findall(r"(-?[\d.]+) dB", text)]
