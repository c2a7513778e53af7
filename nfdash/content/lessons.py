"""Load lessons: Markdown files that set a scenario and explain it step by step.

docs/teaching.md describes the format, and variables.py fills in the numbers that a step quotes.
"""

import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..io.decoding import decode
from ..model.parameters import SliderScale
from ..model.units import InputError, quoted
from ..view.editing import ViewEditor
from ..view.links import load_link
from ..view.results import ViewResults
from ..view.settings import SLIDERS, ViewState
from .variables import check, fill

FORMATS = (1, 2, 3, 4)
PLOTS = (
    "map",
    "range",
    "angle",
    "weights",
    "table",
    "eigenvalues",
    "focal-plane",
    "band",
    "phase-lead",
)
MAX_CHOICES = 4
BUILT_IN = Path(__file__).with_name("lesson_texts")
_SETTING = re.compile(r"<!--\s*set:\s*(.*?)\s*-->")
_PLOTS = re.compile(r"<!--\s*plots:\s*(.*?)\s*-->")
_CHOICE = re.compile(r"^[-*] +\[([ xX])\] +(\S.*)$", re.MULTILINE)
_CHOICES_FORMAT = 4  # In an earlier format such a line is text.
_BEFORE_A_UNIT = re.compile(r"(?<=\d)\s(?=(?:dB|RD|[kMG]?Hz|mm?)\b|%)")


@dataclass(frozen=True)
class Choice:
    """An answer that the reader can give to a step's question."""

    text: str
    is_right: bool


@dataclass(frozen=True)
class Step:
    """One step of a lesson. `settings` is a link's query, and `text` still has its variables."""

    title: str
    text: str
    settings: str
    plots: tuple[str, ...]
    choices: tuple[Choice, ...] = ()

    @property
    def asks(self) -> bool:
        """Whether the step asks the reader for a prediction."""
        return bool(self.choices) or self.title.lower().startswith("predict")

    def words(self, evaluated: ViewResults) -> str:
        """Return the text with its variables filled in, rounded as the table or the plots are."""
        unbroken = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", self.text)
        return fill(unbroken, evaluated, decimals=2 if "table" in self.plots else 1)


@dataclass(frozen=True)
class Lesson:
    """A lesson, with the name and scale of its one slider. `scenario` is a link's query."""

    name: str
    title: str
    slider: str
    scale: SliderScale
    scenario: str
    equation: str
    steps: tuple[Step, ...]

    def plots(self, step: int) -> tuple[str, ...]:
        """Return the plots of this step, counted from 1, with the most important first."""
        return self.steps[min(step, len(self.steps)) - 1].plots

    def prediction(self, step: int, number: int | None) -> Choice | None:
        """Return the choice with this number in the step before `step`. Both count from 1."""
        choices = self.steps[step - 2].choices if step > 1 else ()
        return choices[number - 1] if number and number <= len(choices) else None

    def view(self, step: int) -> ViewState:
        """Return the scenario with the settings of every step up to this one, counted from 1."""
        editor = ViewEditor()
        for link in (self.scenario, *(item.settings for item in self.steps[:step])):
            load_link(editor, link)
        view = editor.view_or_raise()
        return replace(
            view, display=replace(view.display, page="learn", lesson=self.name, step=step)
        )


def load_lessons(folder: Path | None = None) -> tuple[dict[str, Lesson], list[InputError]]:
    """Return the built-in lessons and those in `folder` by name, and an error for each bad file."""
    lessons, errors = {lesson.name: lesson for lesson in _built_in()}, []
    for path in sorted(folder.glob("*.md")) if folder else []:
        try:
            lesson = _parse(path)
            lesson.view(len(lesson.steps))
            lessons[lesson.name] = lesson
        except (ValueError, OSError) as error:
            errors.append(InputError(f"lesson {path.name}", str(error)))
    return lessons, errors


@cache
def _built_in() -> tuple[Lesson, ...]:
    return tuple(map(_parse, sorted(BUILT_IN.glob("*.md"))))


def neighbours(lessons: dict[str, Lesson], lesson: Lesson, view: ViewState) -> tuple[str, str]:
    """Return the steps before and after this one as "name/step", or "" at an end of the course."""
    addresses = [
        "",
        *(f"{item.name}/{n + 1}" for item in lessons.values() for n in range(len(item.steps))),
        "",
    ]
    here = addresses.index(f"{lesson.name}/{min(view.display.step, len(lesson.steps))}")
    return addresses[here - 1], addresses[here + 1]


def _parse(path: Path) -> Lesson:
    parts = re.split(r"^\+\+\+[ \t]*$", decode(path.read_bytes()), maxsplit=2, flags=re.MULTILINE)
    if len(parts) != 3:
        raise ValueError("it must open with settings between two lines of +++")
    settings_table, sections = (
        tomllib.loads(parts[1]),
        re.split(r"^## +(.*)$", parts[2], flags=re.MULTILINE),
    )
    if settings_table.get("format") not in FORMATS:
        raise ValueError(f"its settings must say format = {FORMATS[-1]}, or an earlier one")
    if str(settings_table.get("slider")) not in SLIDERS:
        raise ValueError("slider must be one of " + ", ".join(SLIDERS))
    steps = tuple(_steps(settings_table, sections[1::2], sections[2::2]))
    if not 1 <= len(steps) <= 50 or sections[0].strip():
        raise ValueError("all its text must be in 1 to 50 steps, each under a ## heading")
    if steps[-1].choices:
        raise ValueError("a step with choices needs a step after it, to give the answer")
    for step in steps:
        check(step.text)
    name = (
        re.sub(r"[^a-z0-9]+", "-", re.sub(r"^\d+\W", "", path.stem.lower())).strip("-") or "lesson"
    )
    scenario, equation = (str(settings_table.get(key, "")) for key in ("scenario", "equation"))
    return Lesson(
        name,
        str(settings_table.get("title", name)),
        settings_table["slider"],
        _slider_scale(settings_table),
        scenario,
        equation,
        steps,
    )


def _steps(settings_table: dict[str, Any], titles: list[str], texts: list[str]) -> Iterator[Step]:
    """Yield the steps. Each keeps the plots of the one before, unless it names its own."""
    last = "eigenvalues" if settings_table.get("show") == "eigenvalues" else "table"
    plots = settings_table.get("plots", ["map", "range", "angle", "weights", last])
    for title, text in zip(titles, texts, strict=True):
        for names in _PLOTS.findall(text):
            plots = names.replace(",", " ").split()
        if not (plots and isinstance(plots, list) and all(name in PLOTS for name in plots)):
            raise ValueError("plots must be a list of one or more of " + ", ".join(PLOTS))
        settings, body = _SETTING.findall(text), _PLOTS.sub("", _SETTING.sub("", text))
        choices: tuple[Choice, ...] = ()
        if settings_table["format"] >= _CHOICES_FORMAT:
            choices, body = _choices(title, body), _CHOICE.sub("", body)
        yield Step(
            title.strip(), body.strip(), "&".join(settings), tuple(dict.fromkeys(plots)), choices
        )


def _choices(title: str, text: str) -> tuple[Choice, ...]:
    """Return the items of a step's task list. A ticked one is a right answer."""
    choices = tuple(Choice(words.strip(), tick != " ") for tick, words in _CHOICE.findall(text))
    if not choices:
        return ()
    if not (2 <= len(choices) <= MAX_CHOICES and any(choice.is_right for choice in choices)):
        problem = f"must have 2 to {MAX_CHOICES} choices, with [x] before the right one"
        raise ValueError(f"the step {quoted(title.strip())} {problem}")
    if any("{{" in choice.text for choice in choices):
        raise ValueError(f"the choices of {quoted(title.strip())} must be plain text, without {{{{")
    return choices


def _slider_scale(settings_table: dict[str, Any]) -> SliderScale:
    """Return the slider's own scale, or the part of it that `travel` names."""
    whole = SLIDERS[settings_table["slider"]]
    match settings_table.get("travel"):
        case None:
            return whole
        case [int() | float() as low, int() | float() as high] if (
            whole.low <= low < high <= whole.high
        ):
            return replace(whole, low=low, high=high, play_range=(low, high), to_infinity=False)
        case [int() | float() as low, math.inf] if (
            whole.to_infinity and whole.low <= low < whole.high
        ):
            return replace(whole, low=low, play_range=(low, whole.high))
    raise ValueError(f"travel must be [LOW, HIGH], within {whole.low:g} to {whole.high:g}")
