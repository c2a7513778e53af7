"""The figures that a lesson may quote, and how each is written. docs/teaching.md lists them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import pictures
from ..core import closed_forms, search
from ..core.pattern import decibels
from ..model.designs import Request
from ..model.evaluation import Result
from ..model.memo import Memo
from ..model.metrics import METRICS
from ..model.settings.quantities import frequency_text
from ..model.settings.scenario import Scenario
from ..views.study import Study
from ..views.view import View

_EIGENVALUES = 24
LENGTH_DIGITS = 3  # in the text and on the plots beside it


@dataclass(frozen=True)
class TaperFigure:
    """One that is not a metric. In a preview it waits for the metrics that it `needs`."""

    read: Callable[[Result, Study], float | None]
    why_missing: str = ""
    needs: tuple[str, ...] = ()


def concentrations(result: Result, memo: Memo) -> list[float]:
    """The largest eigenvalues of a classical or near-field Slepian's problem; none for others."""
    eigenvalues = result.taper.entry.eigenvalues
    if not eigenvalues or result.scenario.shape != "line":
        return []
    return eigenvalues(Request(result.taper, result.scenario, memo), _EIGENVALUES)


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


def _depth_limit_m(view: View) -> float:
    return closed_forms.depth_limit(view.scenario.beam) * view.scenario.wavelength_m


def _shown_hz(view: View) -> float:
    return float(pictures.frequency_hz(view.scenario, view.display.band_offset))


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
ARRAY_FIGURES: dict[str, Callable[[View], float]] = {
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
