"""The live parts of a lesson's text: numbers from the view, and words that depend on them."""

import math
import re
from collections.abc import Callable

import numpy as np

from .. import pictures
from ..core import closed_forms, search
from ..core.pattern import decibels
from ..model.designs import Request
from ..model.evaluation import Result
from ..model.families import FAMILIES
from ..model.memo import Memo
from ..model.metrics import METRICS
from ..model.settings.quantities import frequency_text, length_text
from ..views.study import Study
from ..views.view import View

_EIGENVALUES = 24
_NAME = r"[a-z][\w-]*\.\w+"
_FIGURE = re.compile(rf"\{{\{{\s*({_NAME})\s*\}}\}}")
_SIDE = rf"{_NAME}|-?(?:inf|\d+(?:\.\d+)?)"
_CHOICE = re.compile(
    rf"\{{\{{if\s+({_SIDE})\s*([<>])\s*({_SIDE})\s*\}}\}}((?:(?!\{{\{{if\s).)*?)\{{\{{end\}}\}}",
    re.DOTALL,
)
_CHOICE_PART = re.compile(r"\{\{(if\s|else\}\}|end\}\})")

Writer = Callable[[float], str]


def _in(unit: str) -> Writer:
    return lambda value: f"{float(f'{value:.3g}'):g} {unit}"


def _depth_limit_m(view: View) -> float:
    return closed_forms.depth_limit(view.scenario.beam) * view.scenario.wavelength_m


def _shown_hz(view: View) -> float:
    return float(pictures.frequency_hz(view.scenario, view.display.band_offset))


def _concentration(result: Result, study: Study) -> float | None:
    return next(iter(concentrations(result, study.memo)), None)


def _outside_region_db(result: Result, study: Study) -> float | None:
    """The highest gain outside a Slepian's own design region."""
    beam = result.scenario.beam
    if not result.taper.entry.has_region:
        return None

    def compute() -> float | None:
        region = search.focal_box(beam, *result.taper.values)
        (peak,) = search.spill(beam, result.feed[None], region)
        return None if peak is None else float(decibels(peak.gain))

    key = (beam, result.feed.tobytes(), result.taper.spec, "outside")
    return study.memo("metrics", key, compute)


def _focus_gain_db(result: Result, study: Study) -> float:
    return float(pictures.band_levels([result], np.array([study.view.display.band_offset]))[0, 0])


_ARRAY_FIGURES: dict[str, tuple[Callable[[View], float], Writer]] = {
    "rayleigh_m": (lambda view: view.scenario.rayleigh_m, length_text),
    "aperture_m": (lambda view: view.scenario.aperture_m, length_text),
    "focus_range_m": (lambda view: view.scenario.focus_range_m, length_text),
    "depth_limit_m": (_depth_limit_m, length_text),
    "focus_rd": (lambda view: view.scenario.focus_rd, _in("RD")),
    "spacing": (lambda view: view.scenario.spacing, _in("λ")),
    "rows": (lambda view: view.scenario.rows, "{:g}".format),
    "shown_hz": (_shown_hz, frequency_text),
    "snr_db": (lambda view: view.display.snr_db, _in("dB")),
}
_TAPER_FIGURES: dict[str, tuple[Callable[[Result, Study], float | None], Writer]] = {
    "concentration": (_concentration, "{:.4g}".format),
    "outside_region_db": (_outside_region_db, "{:z.1f} dB".format),
    "focus_gain_db": (_focus_gain_db, "{:z.1f} dB".format),
}


def check(text: str) -> None:
    """Raises ValueError if the text has a figure or a choice that `fill` could not replace."""
    sides = [side for match in _CHOICE.finditer(text) for side in match.group(1, 3)]
    for name in [*_FIGURE.findall(text), *(side for side in sides if re.fullmatch(_NAME, side))]:
        owner, key = name.split(".")
        known = _ARRAY_FIGURES if owner == "array" else (*METRICS, *_TAPER_FIGURES)
        if owner not in ("array", *FAMILIES) or key not in known:
            raise ValueError(f"{{{{{name}}}}} is not a known figure")
    if _CHOICE_PART.search(_CHOICE.sub("", text)):
        raise ValueError("write a choice as {{if A > B}} … {{else}} … {{end}}, with none inside it")


def fill(text: str, study: Study) -> str:
    """Settle each {{if}}, and replace each {{owner.key}} by its present value and unit."""

    def choose(match: re.Match[str]) -> str:
        left, sign, right, words = match.groups()
        a, b = (_value(s, study) if re.fullmatch(_NAME, s) else float(s) for s in (left, right))
        holds = a is not None and b is not None and (a < b if sign == "<" else a > b)
        then, _, otherwise = words.partition("{{else}}")
        return then if holds else otherwise

    return _FIGURE.sub(lambda match: _written(match[1], study), _CHOICE.sub(choose, text))


def _last(family: str, study: Study) -> Result | None:
    results = reversed(study.results.values())
    return next((result for result in results if result.taper.family == family), None)


def _value(name: str, study: Study) -> float | None:
    owner, key = name.split(".")
    if owner == "array":
        of_view, _ = _ARRAY_FIGURES[key]
        return of_view(study.view)
    if not (result := _last(owner, study)):
        return None
    if key in _TAPER_FIGURES:
        of_result, _ = _TAPER_FIGURES[key]
        return of_result(result, study)
    return study.values(result).get(key)


def _written(name: str, study: Study) -> str:
    owner, key = name.split(".")
    result = _last(owner, study)
    designing = any(study.view.tapers[index].family == owner for index in study.pending)
    if designing or (result and key in result.pending):
        return "**…**"
    if owner != "array" and not result:
        return f"(add {FAMILIES[owner].label} to see this)"
    value = _value(name, study)
    if value is None or math.isinf(value):
        return "**undefined**" if value is None else "**infinite**"
    special = _ARRAY_FIGURES if owner == "array" else _TAPER_FIGURES
    if key in special:
        _, write = special[key]
        return f"**{write(value)}**"
    return f"**{METRICS[key].shown_in(study.view.scenario).with_unit(value)}**"


def concentrations(result: Result, memo: Memo) -> list[float]:
    """The largest eigenvalues of a classical or near-field Slepian's problem; none for others."""
    eigenvalues = result.taper.entry.eigenvalues
    if not eigenvalues or result.scenario.shape != "line":
        return []
    return eigenvalues(Request(result.taper, result.scenario, memo), _EIGENVALUES)
