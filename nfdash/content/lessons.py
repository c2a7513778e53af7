"""Load lessons from Markdown, and fill in the numbers that their text quotes."""

import math
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..core import closed_forms, peak_search
from ..core.pattern import decibels
from ..io.decoding import decode
from ..model.caching import Cache
from ..model.evaluation import Result
from ..model.metrics import METRICS
from ..model.scenario import Scenario
from ..model.synthesis import DesignInputs
from ..model.tapers import FAMILIES
from ..model.units import InputError, frequency_text
from ..view.band import band_levels, frequency_hz
from ..view.editing import SLIDERS, SliderScale, ViewEditor
from ..view.links import load_link
from ..view.results import ViewResults
from ..view.settings import ViewState

# The figures that a lesson may quote, and how each is written. docs/teaching.md lists them.

_EIGENVALUES = 24
LENGTH_DIGITS = 3  # in the text and on the plots beside it


@dataclass(frozen=True)
class TaperFigure:
    """One that is not a metric. In a preview it waits for the metrics that it `needs`."""

    read: Callable[[Result, ViewResults], float | None]
    why_missing: str = ""
    needs: tuple[str, ...] = ()


def concentrations(result: Result, cache: Cache) -> list[float]:
    """The largest eigenvalues of a classical or near-field Slepian's problem; none for others."""
    eigenvalues = result.taper.definition.eigenvalues
    if not eigenvalues or result.scenario.shape != "line":
        return []
    return eigenvalues(DesignInputs(result.taper, result.scenario, cache), _EIGENVALUES)


def _concentration(result: Result, evaluated: ViewResults) -> float | None:
    return next(iter(concentrations(result, evaluated.cache)), None)


def _outside_region_db(result: Result, evaluated: ViewResults) -> float | None:
    """The highest gain outside a Slepian's own design region."""
    beam = result.scenario.beam
    if not result.taper.definition.has_region:
        return None

    def compute() -> float | None:
        region = peak_search.focal_box(beam, *result.taper.values)
        (peak,) = peak_search.spill(beam, result.relative_weights[None], region)
        return None if peak is None else float(decibels(peak.gain))

    key = (beam, result.relative_weights.tobytes(), result.taper.spec, "outside")
    return evaluated.cache("metrics", key, compute)


def _focus_gain_db(result: Result, evaluated: ViewResults) -> float:
    return float(band_levels([result], np.array([evaluated.view.display.band_offset]))[0, 0])


def _depth_limit_m(view: ViewState) -> float:
    return closed_forms.depth_limit(view.scenario.beam) * view.scenario.wavelength_m


def _shown_hz(view: ViewState) -> float:
    return float(frequency_hz(view.scenario, view.display.band_offset))


TAPER_FIGURES = {
    "concentration": TaperFigure(_concentration, "only a line's Slepian or DPSS has eigenvalues"),
    "outside_region_db": TaperFigure(
        _outside_region_db, "it has no design region, or one that covers the whole plane"
    ),
    "focus_gain_db": TaperFigure(_focus_gain_db),
    "built_zone_db": TaperFigure(
        lambda result, _: result.built_zone_db,
        "there is no zone",
        needs=("zone_peak_db", "zone_band_peak_db"),
    ),
}
ARRAY_FIGURES: dict[str, Callable[[ViewState], float]] = {
    "rayleigh_m": lambda view: view.scenario.rayleigh_m,
    "aperture_m": lambda view: view.scenario.aperture_m,
    "focus_range_m": lambda view: view.scenario.focus_range_m,
    "depth_limit_m": _depth_limit_m,
    "focus_rd": lambda view: view.scenario.focus_rd,
    "spacing": lambda view: view.scenario.spacing,
    "rows": lambda view: view.scenario.rows,
    "shown_hz": _shown_hz,
    "bandwidth_hz": lambda view: view.scenario.bandwidth_hz or 0,
    "snr_db": lambda view: view.display.snr_db,
}
_FORMS = {
    "focus_rd": "{:.3g} RD",
    "spacing": "{:.3g} λ",
    "rows": "{:g}",
    "snr_db": "{:z.3g} dB",
    "concentration": "{:.4g}",
}


def written(key: str, value: float, scenario: Scenario, decimals: int) -> str:
    """With its unit. Lengths are in the scenario's unit, and levels have that many `decimals`."""
    if key in _FORMS:
        text = _FORMS[key].format(value)
    elif key.endswith("_db"):
        text = f"{value:z.{decimals}f} dB"
    elif key.endswith("_m"):
        text = scenario.length_text(value, LENGTH_DIGITS)
    elif key.endswith("_hz"):
        text = frequency_text(value)
    else:
        text = METRICS[key].with_unit(value)
    return text.replace("-", "−")


# The live parts of a lesson's text: numbers from the view, and words that depend on them.

_NAME = r"[a-z][\w-]*\.\w+"
_FIGURE = re.compile(rf"\{{\{{\s*({_NAME})(?:\s+-\s+({_NAME}))?\s*\}}\}}")
_SIDE = rf"{_NAME}|-?(?:inf|\d+(?:\.\d+)?)"
_CHOICE = re.compile(
    rf"\{{\{{if\s+({_SIDE})\s*([<>])\s*({_SIDE})\s*\}}\}}((?:(?!\{{\{{if\s).)*?)\{{\{{end\}}\}}",
    re.DOTALL,
)
_CHOICE_PART = re.compile(r"\{\{(if\s|else\}\}|end\}\})")
_TO_COME = "**…**"


@dataclass(frozen=True)
class _Quote:
    """A figure's present value. With none, the text says what is `instead`."""

    value: float | None = None
    approximate: bool = False
    instead: str = ""


def check(text: str) -> None:
    """Raises ValueError if the text has a figure or a choice that `fill` could not replace."""
    figures = _FIGURE.findall(text)
    names = [name for pair in figures for name in pair]
    names += [side for match in _CHOICE.finditer(text) for side in match.group(1, 3)]
    for name in filter(re.compile(_NAME).fullmatch, names):
        owner, key = name.split(".")
        known = ARRAY_FIGURES if owner == "array" else (*METRICS, *TAPER_FIGURES)
        if owner not in ("array", *FAMILIES) or key not in known:
            raise ValueError(f"{{{{{name}}}}} is not a known figure")
    for first, second in figures:
        if second and not (first.endswith("_db") and second.endswith("_db")):
            raise ValueError(f"{{{{{first} - {second}}}}}: a difference takes two levels in dB")
    if _CHOICE_PART.search(_CHOICE.sub("", text)):
        raise ValueError("write a choice as {{if A > B}} … {{else}} … {{end}}, with none inside it")


def fill(text: str, evaluated: ViewResults, decimals: int = 1) -> str:
    """Settle each {{if}}, and replace each figure by its value. Levels get that many `decimals`."""

    def choose(match: re.Match[str]) -> str:
        left, sign, right, words = match.groups()
        sides = _quote(left, evaluated), _quote(right, evaluated)
        if any(side.instead == _TO_COME for side in sides):
            return _TO_COME
        a, b = (side.value for side in sides)
        holds = a is not None and b is not None and (a < b if sign == "<" else a > b)
        then, _, otherwise = words.partition("{{else}}")
        return then if holds else otherwise

    def replace(match: re.Match[str]) -> str:
        name, less = match.groups()
        quote = _quote(name, evaluated)
        if less:
            quote = _difference(quote, _quote(less, evaluated), decimals)
        if quote.value is None:
            return quote.instead
        if math.isinf(quote.value):
            return "**infinite**"
        _, key = name.split(".")
        about = "≈" if quote.approximate else ""
        return f"**{about}{written(key, quote.value, evaluated.view.scenario, decimals)}**"

    return _FIGURE.sub(replace, _CHOICE.sub(choose, text))


def _difference(first: _Quote, second: _Quote, decimals: int) -> _Quote:
    """Of the levels as they are written, so that a reader's own subtraction agrees."""
    if first.value is None:
        return first
    if second.value is None:
        return second
    change = round(first.value, decimals) - round(second.value, decimals)
    return _Quote(change, first.approximate or second.approximate)


def _quote(name: str, evaluated: ViewResults) -> _Quote:
    """`name` is OWNER.KEY, or a plain number."""
    if not re.fullmatch(_NAME, name):
        return _Quote(float(name))
    owner, key = name.split(".")
    if owner == "array":
        return _Quote(ARRAY_FIGURES[key](evaluated.view))
    if any(
        evaluated.view.tapers[index].family == owner
        for index in (*evaluated.pending, *evaluated.stale)
    ):
        return _Quote(instead=_TO_COME)
    results = [result for result in evaluated.results.values() if result.taper.family == owner]
    if not results:
        return _Quote(instead=f"(add {FAMILIES[owner].label} to see this)")
    result, figure = results[-1], TAPER_FIGURES.get(key)
    if any(needed in result.pending for needed in (figure.needs if figure else [key])):
        return _Quote(instead=_TO_COME)
    if figure:
        value, why = figure.read(result, evaluated), figure.why_missing
    else:
        value = evaluated.values(result).get(key)
        why = result.undefined.get(key) or "it does not apply to this view"
    if value is None:
        return _Quote(instead=f"**no value** ({why})")
    return _Quote(value, result.approximate)


# Lessons: Markdown files that set a scenario and quote live numbers. See docs/teaching.md.

FORMATS = (1, 2, 3)
PLOTS = ("map", "range", "angle", "weights", "table", "eigenvalues", "focal-plane", "band")
BUILT_IN = Path(__file__).with_name("lesson_texts")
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

    def words(self, evaluated: ViewResults) -> str:
        """Its text, with levels rounded as they are beside it: in the table, or on the plots."""
        unbroken = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", self.text)
        return fill(unbroken, evaluated, decimals=2 if "table" in self.plots else 1)


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    slider: str
    scale: SliderScale
    scenario: str
    equation: str
    steps: tuple[Step, ...]

    def plots(self, step: int) -> tuple[str, ...]:
        """What that step (counted from 1) shows, the most important first."""
        return self.steps[min(step, len(self.steps)) - 1].plots

    def view(self, step: int) -> ViewState:
        """The scenario, with what each step up to this one (counted from 1) sets."""
        editor = ViewEditor()
        for link in (self.scenario, *(item.settings for item in self.steps[:step])):
            load_link(editor, link)
        view = editor.view_or_raise()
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


def neighbours(lessons: dict[str, Lesson], lesson: Lesson, view: ViewState) -> tuple[str, str]:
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


def _scale(head: dict[str, Any]) -> SliderScale:
    """The slider's own, or the part of it that `travel` names."""
    whole = SLIDERS[head["slider"]]
    match head.get("travel"):
        case None:
            return whole
        case [int() | float() as low, int() | float() as high] if (
            whole.low <= low < high <= whole.high
        ):
            return replace(whole, low=low, high=high, play_range=(low, high))
    raise ValueError(f"travel must be [LOW, HIGH], within {whole.low:g} to {whole.high:g}")
