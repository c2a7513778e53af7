"""Every file that a view can be exported as, for the page and the command line alike."""

from collections.abc import Callable, Collection
from functools import partial

from ..figures import cuts, tradeoff
from ..figures.band import band_figure
from ..figures.cuts import cut_figure
from ..figures.elements import weights_figure, weights_title
from ..figures.maps import focal_plane_figure, has_focal_plane, map_figure
from ..figures.style import Figure, Look
from ..figures.tradeoff import tradeoff_bounds
from ..model import sweep
from ..model.metrics import Values
from ..model.units import InputError, quoted
from ..view.links import to_scenario_file
from ..view.results import Study
from ..view.settings import View
from . import data
from .data import for_excel, weights_csv, weights_mat, weights_npz
from .snippet import snippet
from .text import metrics_latex

_LOOK = Look(standalone=True)


def _swept(study: Study) -> list[Values]:
    return [row for step in sweep.sweep_steps(study.view.scenario, memo=study.memo) for row in step]


def _sweep_csv(study: Study) -> str:
    windows = sweep.landmarks(study.view.scenario, study.memo)
    return data.sweep_csv(sweep.GRID, _swept(study), windows)


def _tradeoff(study: Study) -> Figure:
    windows = sweep.landmarks(study.view.scenario, study.memo)
    display, limits = study.view.display, tradeoff_bounds(study.view)
    return tradeoff.scatter_figure(_swept(study), windows, study.live, display, _LOOK, limits)


def _factor_map(study: Study) -> Figure:
    limits = tradeoff_bounds(study.view)
    return tradeoff.factor_figure(_swept(study), study.view.display.grid_metric, _LOOK, limits)


def _paper(name: str, study: Study) -> Figure:
    return cuts.paper_figure(name, _LOOK, study.memo)


def _report(study: Study) -> str:
    from .report import report

    label = study.label(study.selected_index)
    titles = {
        "map": f"Map of {label}",
        "weights": weights_title(study),
        "range-cut": "Range cut",
        "angle-cut": "Angle cut",
        "focal-plane": f"Focal plane of {label}",
        "band": "Gain at the focus across the band",
    }
    shown = [name for name in titles if not unavailable(name, study.view)]
    return report(study, {titles[name]: _FIGURES[name](study) for name in shown})


def _picture(name: str, extension: str, study: Study) -> bytes:
    from .images import render  # Matplotlib is slow to import

    return render(_FIGURES[name](study), extension)


_FIGURES: dict[str, Callable[[Study], Figure]] = {
    "map": partial(map_figure, look=_LOOK),
    "range-cut": partial(cut_figure, along="range", look=_LOOK),
    "angle-cut": partial(cut_figure, along="angle", look=_LOOK),
    "weights": partial(weights_figure, look=_LOOK),
    "focal-plane": partial(focal_plane_figure, look=_LOOK),
    "band": partial(band_figure, look=_LOOK),
    "tradeoff": _tradeoff,
    "factor-map": _factor_map,
    **{name: partial(_paper, name) for name in cuts.PANELS},
}
EXPORTS: dict[str, Callable[[Study], str | bytes]] = {
    "weights.csv": weights_csv,
    "weights.npz": weights_npz,
    "weights.mat": weights_mat,
    "cuts.csv": data.cuts_csv,
    "map.csv": data.map_csv,
    "map.npz": data.map_npz,
    "metrics.csv": data.metrics_csv,
    "metrics-excel.csv": lambda study: for_excel(data.metrics_csv(study)),
    "cuts-excel.csv": lambda study: for_excel(data.cuts_csv(study)),
    "metrics.tex": metrics_latex,
    "sweep.csv": _sweep_csv,
    "scenario.json": lambda study: to_scenario_file(study.view),
    "snippet.py": snippet,
    "report.html": _report,
    **{
        f"{name}.{kind}": partial(_picture, name, kind)
        for name in _FIGURES
        for kind in ("svg", "png")
    },
}


def needs_sweep(name: str) -> bool:
    return name.startswith(("sweep", "tradeoff", "factor"))


def unavailable(name: str, view: View) -> str | None:
    """Why this view has no such export or figure, if it has none."""
    stem, scenario = name.partition(".")[0], view.scenario
    if stem == "focal-plane" and not has_focal_plane(scenario):
        return "the focal plane needs an array or a zone with height; set rows to 2 or more"
    if stem == "band" and not scenario.bandwidth_hz:
        return "there is no band to draw; set a bandwidth"
    return sweep.refusal(scenario) if needs_sweep(name) else None


def usual(view: View) -> list[str]:
    """What `nfdash export` writes unless told otherwise."""
    quick = [name for name in EXPORTS if not (needs_sweep(name) or name.startswith("paper"))]
    if all(taper.label.isascii() for taper in view.tapers):  # Excel reads the plain files rightly
        quick = [name for name in quick if "-excel" not in name]
    return [name for name in quick if not unavailable(name, view)]


USUAL = usual(View())


def standalone_figure(name: str, study: Study) -> Figure:
    """A figure of this view with its own legend, for a notebook."""
    _check("figure", name, _FIGURES, study)
    return _FIGURES[name](study)


def export(name: str, study: Study) -> bytes:
    _check("export", name, EXPORTS, study)
    content = EXPORTS[name](study)
    return content.encode() if isinstance(content, str) else content


def remarks(name: str, study: Study) -> list[str]:
    """What the user should be told about that export."""
    if not name.endswith(".png") or all(study.label(index).isascii() for index in study.results):
        return []
    from .images import glyph_remark

    remark = glyph_remark(_FIGURES[name.removesuffix(".png")](study))
    return [f"{name}: {remark}"] if remark else []


def _check(field: str, name: str, known: Collection[str], study: Study) -> None:
    if name not in known:
        raise InputError(field, f"{quoted(name)} is not known; give one of {', '.join(known)}")
    if reason := unavailable(name, study.view):
        raise InputError(f"{field} {name}", reason)
    if study.view.selected in study.failures:
        raise study.failures[study.view.selected]
