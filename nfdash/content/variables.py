"""The template variables of a lesson's text, such as {{uniform.psll_range_db}}.

A variable is OWNER.KEY, where the owner is "array" or a family of tapers. A text may also subtract
two levels, and choose its words with {{if A > B}} … {{else}} … {{end}}. docs/teaching.md lists the
variables. It and the error messages call them figures.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core import closed_forms, peak_search
from ..core.pattern import decibels
from ..model.caching import Cache
from ..model.metrics import METRICS
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.tapers import FAMILIES, concentration_eigenvalues
from ..model.units import frequency_text
from ..view.band import band_levels, frequency_hz
from ..view.results import ViewResults
from ..view.settings import ViewState

_NAME = r"[a-z][\w-]*\.\w+"
_VARIABLE = re.compile(rf"\{{\{{\s*({_NAME})(?:\s+-\s+({_NAME}))?\s*\}}\}}")
_OPERAND = rf"{_NAME}|-?(?:inf|\d+(?:\.\d+)?)"
_CONDITIONAL = re.compile(
    rf"\{{\{{if\s+({_OPERAND})\s*([<>])\s*({_OPERAND})\s*\}}\}}((?:(?!\{{\{{if\s).)*?)\{{\{{end\}}\}}",
    re.DOTALL,
)
_CONDITIONAL_TAG = re.compile(r"\{\{(if\s|else\}\}|end\}\})")
_PENDING = "**…**"
_MAX_EIGENVALUES = 24
LENGTH_DIGITS = 3  # in the text and on the plots beside it


@dataclass(frozen=True)
class _TaperVariable:
    """A taper's variable that is not a metric. A preview waits for the metrics that it `needs`."""

    read: Callable[[Result, ViewResults], float | None]
    why_missing: str = ""
    needs: tuple[str, ...] = ()


def concentrations(result: Result, cache: Cache) -> list[float]:
    """Return the largest eigenvalues of a classical or near-field Slepian, or [] for others."""
    if result.scenario.shape != "line":
        return []
    return concentration_eigenvalues(result.taper, result.scenario, _MAX_EIGENVALUES, cache) or []


def _concentration(result: Result, evaluated: ViewResults) -> float | None:
    return next(iter(concentrations(result, evaluated.cache)), None)


def _outside_region_db(result: Result, evaluated: ViewResults) -> float | None:
    """Return the highest gain outside a Slepian's own design region."""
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


_TAPER_VARIABLES = {
    "concentration": _TaperVariable(
        _concentration, "only a line's Slepian or DPSS has eigenvalues"
    ),
    "outside_region_db": _TaperVariable(
        _outside_region_db, "it has no design region, or one that covers the whole plane"
    ),
    "focus_gain_db": _TaperVariable(_focus_gain_db),
    "built_zone_db": _TaperVariable(
        lambda result, _: result.built_zone_db,
        "there is no zone",
        needs=("zone_peak_db", "zone_band_peak_db"),
    ),
}
_ARRAY_VARIABLES: dict[str, Callable[[ViewState], float]] = {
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
_FORMATS = {
    "focus_rd": "{:.3g} RD",
    "spacing": "{:.3g} λ",
    "rows": "{:g}",
    "snr_db": "{:z.3g} dB",
    "concentration": "{:.4g}",
}


def _format_value(key: str, value: float, scenario: Scenario, decimals: int) -> str:
    """Write a value with its unit. Lengths take the scenario's unit, and levels take `decimals`."""
    if key in _FORMATS:
        text = _FORMATS[key].format(value)
    elif key.endswith("_db"):
        text = f"{value:z.{decimals}f} dB"
    elif key.endswith("_m"):
        text = scenario.length_text(value, LENGTH_DIGITS)
    elif key.endswith("_hz"):
        text = frequency_text(value)
    else:
        text = METRICS[key].with_unit(value)
    return text.replace("-", "−")


@dataclass(frozen=True)
class _Value:
    """A variable's present value. If it has none, the text shows the `placeholder`."""

    value: float | None = None
    approximate: bool = False
    placeholder: str = ""


def check(text: str) -> None:
    """Raise ValueError if the text has a variable or a conditional that `fill` cannot replace."""
    variables = _VARIABLE.findall(text)
    names = [name for pair in variables for name in pair]
    names += [side for match in _CONDITIONAL.finditer(text) for side in match.group(1, 3)]
    for name in filter(re.compile(_NAME).fullmatch, names):
        owner, key = name.split(".")
        known = _ARRAY_VARIABLES if owner == "array" else (*METRICS, *_TAPER_VARIABLES)
        if owner not in ("array", *FAMILIES) or key not in known:
            raise ValueError(f"{{{{{name}}}}} is not a known figure")
    for first, second in variables:
        if second and not (first.endswith("_db") and second.endswith("_db")):
            raise ValueError(f"{{{{{first} - {second}}}}}: a difference takes two levels in dB")
    if _CONDITIONAL_TAG.search(_CONDITIONAL.sub("", text)):
        raise ValueError("write a choice as {{if A > B}} … {{else}} … {{end}}, with none inside it")


def fill(text: str, evaluated: ViewResults, decimals: int = 1) -> str:
    """Return the text with its conditionals settled and its variables replaced by their values.

    Levels in dB are written with this many `decimals`.
    """

    def choose(match: re.Match[str]) -> str:
        left, sign, right, branches = match.groups()
        sides = _look_up(left, evaluated), _look_up(right, evaluated)
        if any(side.placeholder == _PENDING for side in sides):
            return _PENDING
        a, b = (side.value for side in sides)
        holds = a is not None and b is not None and (a < b if sign == "<" else a > b)
        then, _, otherwise = branches.partition("{{else}}")
        return then if holds else otherwise

    def substitute(match: re.Match[str]) -> str:
        name, subtracted = match.groups()
        current = _look_up(name, evaluated)
        if subtracted:
            current = _difference(current, _look_up(subtracted, evaluated), decimals)
        if current.value is None:
            return current.placeholder
        if math.isinf(current.value):
            return "**infinite**"
        _, key = name.split(".")
        about = "≈" if current.approximate else ""
        value = _format_value(key, current.value, evaluated.view.scenario, decimals)
        return f"**{about}{value}**"

    return _VARIABLE.sub(substitute, _CONDITIONAL.sub(choose, text))


def _difference(first: _Value, second: _Value, decimals: int) -> _Value:
    """Subtract the levels as they are written, so that a reader's own subtraction agrees."""
    if first.value is None:
        return first
    if second.value is None:
        return second
    change = round(first.value, decimals) - round(second.value, decimals)
    return _Value(change, first.approximate or second.approximate)


def _look_up(name: str, evaluated: ViewResults) -> _Value:
    """Return the value of OWNER.KEY, or of a plain number."""
    if not re.fullmatch(_NAME, name):
        return _Value(float(name))
    owner, key = name.split(".")
    if owner == "array":
        return _Value(_ARRAY_VARIABLES[key](evaluated.view))
    if any(
        evaluated.view.tapers[index].family == owner
        for index in (*evaluated.pending, *evaluated.stale)
    ):
        return _Value(placeholder=_PENDING)
    results = [result for result in evaluated.results.values() if result.taper.family == owner]
    if not results:
        return _Value(placeholder=f"(add {FAMILIES[owner].label} to see this)")
    result, variable = results[-1], _TAPER_VARIABLES.get(key)
    if any(needed in result.pending for needed in (variable.needs if variable else [key])):
        return _Value(placeholder=_PENDING)
    if variable:
        value, why = variable.read(result, evaluated), variable.why_missing
    else:
        value = evaluated.values(result).get(key)
        why = result.undefined.get(key) or "it does not apply to this view"
    if value is None:
        return _Value(placeholder=f"**no value** ({why})")
    return _Value(value, result.approximate)
