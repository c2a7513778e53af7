"""The live parts of a lesson's text: numbers from the view, and words that depend on them."""

import math
import re
from dataclasses import dataclass

from ..model.families import FAMILIES
from ..model.metrics import METRICS
from ..views.study import Study
from .quotable import ARRAY_FIGURES, TAPER_FIGURES, written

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
    provisional: bool = False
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


def fill(text: str, study: Study, decimals: int = 1) -> str:
    """Settle each {{if}}, and replace each figure by its value. Levels get that many `decimals`."""

    def choose(match: re.Match[str]) -> str:
        left, sign, right, words = match.groups()
        sides = _quote(left, study), _quote(right, study)
        if any(side.instead == _TO_COME for side in sides):
            return _TO_COME
        a, b = (side.value for side in sides)
        holds = a is not None and b is not None and (a < b if sign == "<" else a > b)
        then, _, otherwise = words.partition("{{else}}")
        return then if holds else otherwise

    def replace(match: re.Match[str]) -> str:
        name, less = match.groups()
        quote = _quote(name, study)
        if less:
            quote = _difference(quote, _quote(less, study), decimals)
        if quote.value is None:
            return quote.instead
        if math.isinf(quote.value):
            return "**infinite**"
        _, key = name.split(".")
        about = "≈" if quote.provisional else ""
        return f"**{about}{written(key, quote.value, study.view.scenario, decimals)}**"

    return _FIGURE.sub(replace, _CHOICE.sub(choose, text))


def _difference(first: _Quote, second: _Quote, decimals: int) -> _Quote:
    """Of the levels as they are written, so that a reader's own subtraction agrees."""
    if first.value is None:
        return first
    if second.value is None:
        return second
    change = round(first.value, decimals) - round(second.value, decimals)
    return _Quote(change, first.provisional or second.provisional)


def _quote(name: str, study: Study) -> _Quote:
    """`name` is OWNER.KEY, or a plain number."""
    if not re.fullmatch(_NAME, name):
        return _Quote(float(name))
    owner, key = name.split(".")
    if owner == "array":
        return _Quote(ARRAY_FIGURES[key](study.view))
    if any(study.view.tapers[index].family == owner for index in (*study.pending, *study.stale)):
        return _Quote(instead=_TO_COME)
    results = [result for result in study.results.values() if result.taper.family == owner]
    if not results:
        return _Quote(instead=f"(add {FAMILIES[owner].label} to see this)")
    result, figure = results[-1], TAPER_FIGURES.get(key)
    if any(needed in result.pending for needed in (figure.needs if figure else [key])):
        return _Quote(instead=_TO_COME)
    if figure:
        value, why = figure.read(result, study), figure.why_missing
    else:
        value = study.values(result).get(key)
        why = result.undefined.get(key) or "it does not apply to this view"
    if value is None:
        return _Quote(instead=f"**no value** ({why})")
    return _Quote(value, result.provisional)
