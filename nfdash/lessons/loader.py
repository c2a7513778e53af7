"""Lessons: Markdown files that set a scenario and quote live numbers. See docs/teaching.md."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..files.decoding import decode
from ..files.links import load_link
from ..model.settings.quantities import InputError
from ..views.edits import Editor
from ..views.sliders import SLIDERS, Scale
from ..views.study import Study
from ..views.view import View
from .live import check, fill

FORMATS = (1, 2, 3)
PLOTS = ("map", "range", "angle", "weights", "table", "eigenvalues", "focal-plane", "band")
BUILT_IN = Path(__file__).parent
_SETTING = re.compile(r"<!--\s*set:\s*(.*?)\s*-->")
_PLOTS = re.compile(r"<!--\s*plots:\s*(.*?)\s*-->")
_BEFORE_A_UNIT = re.compile(r"(?<=\d)\s(?=(?:dB|RD|[kMG]?Hz|mm?)\b|%)")


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    settings: str
    plots: tuple[str, ...]

    @property
    def asks(self) -> bool:
        return self.title.lower().startswith("predict")

    def words(self, study: Study) -> str:
        """Its text, with levels rounded as they are beside it: in the table, or on the plots."""
        unbroken = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", self.text)
        return fill(unbroken, study, decimals=2 if "table" in self.plots else 1)


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    slider: str
    scale: Scale
    scenario: str
    equation: str
    steps: tuple[Step, ...]

    def plots(self, step: int) -> tuple[str, ...]:
        """What that step (counted from 1) shows, the most important first."""
        return self.steps[min(step, len(self.steps)) - 1].plots

    def view(self, step: int) -> View:
        """The scenario, with what each step up to this one (counted from 1) sets."""
        editor = Editor()
        for link in (self.scenario, *(item.settings for item in self.steps[:step])):
            load_link(editor, link)
        view = editor.checked()
        return replace(
            view, display=replace(view.display, page="learn", lesson=self.name, step=step)
        )


def load_lessons(folder: Path | None = None) -> tuple[dict[str, Lesson], list[InputError]]:
    """The built-in lessons, then a teacher's own, and an error for each file that was left out."""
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


def neighbours(lessons: dict[str, Lesson], lesson: Lesson, view: View) -> tuple[str, str]:
    """The steps before and after this one, as "name/step"; empty at the ends of the course."""
    places = [
        "",
        *(f"{item.name}/{n + 1}" for item in lessons.values() for n in range(len(item.steps))),
        "",
    ]
    here = places.index(f"{lesson.name}/{min(view.display.step, len(lesson.steps))}")
    return places[here - 1], places[here + 1]


def _parse(path: Path) -> Lesson:
    parts = re.split(r"^\+\+\+[ \t]*$", decode(path.read_bytes()), maxsplit=2, flags=re.MULTILINE)
    if len(parts) != 3:
        raise ValueError("it must open with settings between two lines of +++")
    head, sections = tomllib.loads(parts[1]), re.split(r"^## +(.*)$", parts[2], flags=re.MULTILINE)
    if head.get("format") not in FORMATS:
        raise ValueError(f"its settings must say format = {FORMATS[-1]}, or an earlier one")
    if str(head.get("slider")) not in SLIDERS:
        raise ValueError("slider must be one of " + ", ".join(SLIDERS))
    steps = tuple(_steps(head, sections[1::2], sections[2::2]))
    if not 1 <= len(steps) <= 50 or sections[0].strip():
        raise ValueError("all its text must be in 1 to 50 steps, each under a ## heading")
    for step in steps:
        check(step.text)
    name = (
        re.sub(r"[^a-z0-9]+", "-", re.sub(r"^\d+\W", "", path.stem.lower())).strip("-") or "lesson"
    )
    scenario, equation = (str(head.get(key, "")) for key in ("scenario", "equation"))
    return Lesson(
        name,
        str(head.get("title", name)),
        head["slider"],
        _scale(head),
        scenario,
        equation,
        steps,
    )


def _steps(head: dict[str, Any], titles: list[str], texts: list[str]) -> Iterator[Step]:
    """Each step keeps the plots of the one before, unless it names its own."""
    last = "eigenvalues" if head.get("show") == "eigenvalues" else "table"
    plots = head.get("plots", ["map", "range", "angle", "weights", last])
    for title, text in zip(titles, texts, strict=True):
        for names in _PLOTS.findall(text):
            plots = names.replace(",", " ").split()
        if not (plots and isinstance(plots, list) and all(name in PLOTS for name in plots)):
            raise ValueError("plots must be a list of one or more of " + ", ".join(PLOTS))
        settings, words = _SETTING.findall(text), _PLOTS.sub("", _SETTING.sub("", text))
        yield Step(title.strip(), words.strip(), "&".join(settings), tuple(dict.fromkeys(plots)))


def _scale(head: dict[str, Any]) -> Scale:
    """The slider's own, or the part of it that `travel` names."""
    whole = SLIDERS[head["slider"]]
    match head.get("travel"):
        case None:
            return whole
        case [int() | float() as low, int() | float() as high] if (
            whole.low <= low < high <= whole.high
        ):
            return replace(whole, low=low, high=high, tour=(low, high))
    raise ValueError(f"travel must be [LOW, HIGH], within {whole.low:g} to {whole.high:g}")
