"""Every file that a view can be exported as, for the page and the command line alike.

EXPORTS maps each file name to the function that writes it, and `export` runs one. The writers are
in `data` (CSV, npz and MAT), `text` (LaTeX), `snippet`, `report` and `images` (SVG and PNG). The
files of `curves` are apart from EXPORTS, since they evaluate other views than the one given.
"""

from collections.abc import Callable, Collection
from functools import partial

from ..figures import cuts, tradeoff
from ..figures.band import band_figure
from ..figures.cuts import cut_figure
from ..figures.elements import weights_figure, weights_title
from ..figures.maps import focal_plane_figure, has_focal_plane, map_figure, waves_figure
from ..figures.style import Figure, Theme
from ..figures.tradeoff import tradeoff_bounds
from ..model import sweep
from ..model.metrics import Values
from ..model.parameters import parameters_of
from ..model.scenario import MAX_ELEMENTS
from ..model.units import InputError, quoted
from ..view.curve_values import page_is_log
from ..view.curves import page_curves
from ..view.links import to_scenario_file
from ..view.results import ViewResults
from ..view.settings import CurveAxes, ViewState
from . import curves, data
from .data import for_excel, weights_csv, weights_mat, weights_npz
from .snippet import snippet
from .text import metrics_latex

_THEME = Theme(standalone=True)


def _sweep_values(evaluated: ViewResults) -> list[Values]:
    return [
        row
        for step in sweep.sweep_steps(evaluated.view.scenario, cache=evaluated.cache)
        for row in step
    ]


def _sweep_csv(evaluated: ViewResults) -> str:
    references = sweep.reference_tapers(evaluated.view.scenario, evaluated.cache)
    return data.sweep_csv(sweep.GRID, _sweep_values(evaluated), references)


def _tradeoff(evaluated: ViewResults) -> Figure:
    references = sweep.reference_tapers(evaluated.view.scenario, evaluated.cache)
    display, limits = evaluated.view.display, tradeoff_bounds(evaluated.view)
    return tradeoff.scatter_figure(
        _sweep_values(evaluated), references, evaluated.active_slepian, display, _THEME, limits
    )


def _factor_map(evaluated: ViewResults) -> Figure:
    limits = tradeoff_bounds(evaluated.view)
    return tradeoff.factor_figure(
        _sweep_values(evaluated), evaluated.view.display.grid_metric, _THEME, limits
    )


def _paper(name: str, evaluated: ViewResults) -> Figure:
    return cuts.paper_figure(name, _THEME, evaluated.cache)


def _report(evaluated: ViewResults) -> str:
    from .report import report

    label = evaluated.label(evaluated.selected_index)
    titles = {
        "map": f"Map of {label}",
        "weights": weights_title(evaluated),
        "range-cut": "Range cut",
        "angle-cut": "Angle cut",
        "elevation-cut": "Elevation cut",
        "focal-plane": f"Focal plane of {label}",
        "band": "Gain at the focus across the band",
    }
    shown = [name for name in titles if not unavailable(name, evaluated.view)]
    return report(evaluated, {titles[name]: _FIGURES[name](evaluated) for name in shown})


def _image(name: str, extension: str, evaluated: ViewResults) -> bytes:
    from .images import render  # Matplotlib is slow to import.

    return render(_FIGURES[name](evaluated), extension)


def _waves_gif(evaluated: ViewResults) -> bytes:
    from .images import render_waves

    return render_waves(waves_figure(evaluated, _THEME))


_FIGURES: dict[str, Callable[[ViewResults], Figure]] = {
    "map": partial(map_figure, theme=_THEME),
    "range-cut": partial(cut_figure, along="range", theme=_THEME),
    "angle-cut": partial(cut_figure, along="angle", theme=_THEME),
    "elevation-cut": partial(cut_figure, along="elevation", theme=_THEME),
    "weights": partial(weights_figure, theme=_THEME),
    "focal-plane": partial(focal_plane_figure, theme=_THEME),
    "band": partial(band_figure, theme=_THEME),
    "tradeoff": _tradeoff,
    "factor-map": _factor_map,
    **{name: partial(_paper, name) for name in cuts.PANELS},
}
EXPORTS: dict[str, Callable[[ViewResults], str | bytes]] = {
    "weights.csv": weights_csv,
    "weights.npz": weights_npz,
    "weights.mat": weights_mat,
    "cuts.csv": data.cuts_csv,
    "map.csv": data.map_csv,
    "map.npz": data.map_npz,
    "metrics.csv": data.metrics_csv,
    "metrics-excel.csv": lambda evaluated: for_excel(data.metrics_csv(evaluated)),
    "cuts-excel.csv": lambda evaluated: for_excel(data.cuts_csv(evaluated)),
    "metrics.tex": metrics_latex,
    "sweep.csv": _sweep_csv,
    "scenario.json": lambda evaluated: to_scenario_file(evaluated.view),
    "snippet.py": snippet,
    "report.html": _report,
    "waves.gif": _waves_gif,
    **{
        f"{name}.{kind}": partial(_image, name, kind)
        for name in _FIGURES
        for kind in ("svg", "png")
    },
}
_CURVE_FILES = [f"curves.{extension}" for extension in curves.EXTENSIONS]
NAMES = [*EXPORTS, *_CURVE_FILES]


def _curves_file(name: str, evaluated: ViewResults, max_elements: int) -> bytes:
    """Return the Curves page as a file. Its values must keep to the server's limit on elements."""
    view = evaluated.view
    plotted = page_curves(view, max_elements)
    points, _ = plotted.measure(evaluated.cache)
    log = page_is_log(plotted.variable, view, max_elements)
    extension = name.partition(".")[2]
    return curves.curves_file(plotted, points, extension, key=view.display.metric, log=log)


def is_long_job(name: str) -> bool:
    """Tell whether an export measures many designs."""
    return needs_sweep(name) or name in _CURVE_FILES


def needs_sweep(name: str) -> bool:
    """Tell whether an export needs the slow sweep of Slepian designs."""
    return name.startswith(("sweep", "tradeoff", "factor"))


def unavailable(name: str, view: ViewState) -> str | None:
    """Return why this view has no such export or figure, or None if it has."""
    stem, scenario = name.partition(".")[0], view.scenario
    if stem == "focal-plane" and not has_focal_plane(scenario):
        return "the focal plane needs an array or a zone with height; set rows to 2 or more"
    if stem == "elevation-cut" and not scenario.beam.has_height:
        return "the elevation cut needs an array with height; set rows to 2 or more"
    if stem == "band" and not scenario.bandwidth_hz:
        return "there is no band to draw; set a bandwidth"
    return sweep.unsupported_reason(scenario) if needs_sweep(name) else None


def usual(view: ViewState) -> list[str]:
    """Return the names that `nfdash export` writes unless it is told otherwise."""
    names = [name for name in EXPORTS if not (needs_sweep(name) or name.startswith("paper"))]
    if view.display.scale != "waves":
        names.remove("waves.gif")
    # Excel needs files of its own only for labels that are not ASCII. A pin's often has ° or λ.
    if not view.pins and all(taper.label.isascii() for taper in view.tapers):
        names = [name for name in names if "-excel" not in name]
    if view.display.page == "curves" or any(
        item.name in view.texts() for item in parameters_of(CurveAxes)
    ):
        names += _CURVE_FILES
    return [name for name in names if not unavailable(name, view)]


USUAL = usual(ViewState())


def standalone_figure(name: str, evaluated: ViewResults) -> Figure:
    """Return a figure of this view with its own legend, for a notebook."""
    _check("figure", name, _FIGURES, evaluated)
    return _FIGURES[name](evaluated)


def export(name: str, evaluated: ViewResults, max_elements: int = MAX_ELEMENTS) -> bytes:
    """Return the content of the file of that name. Raises InputError if the view has none."""
    if name in _CURVE_FILES:
        return _curves_file(name, evaluated, max_elements)
    _check("export", name, NAMES, evaluated)
    content = EXPORTS[name](evaluated)
    return content.encode() if isinstance(content, str) else content


def remarks(name: str, evaluated: ViewResults) -> list[str]:
    """Return any warnings about that export, such as characters that a PNG cannot show."""
    labels = [*map(evaluated.label, evaluated.results), *evaluated.pin_labels]
    if name not in EXPORTS or not name.endswith(".png") or "".join(labels).isascii():
        return []
    from .images import glyph_remark

    remark = glyph_remark(_FIGURES[name.removesuffix(".png")](evaluated))
    return [f"{name}: {remark}"] if remark else []


def _check(field: str, name: str, known: Collection[str], evaluated: ViewResults) -> None:
    """Raise InputError unless `name` is known, and this view can give it."""
    if name not in known:
        raise InputError(field, f"{quoted(name)} is not known; give one of {', '.join(known)}")
    if reason := unavailable(name, evaluated.view):
        raise InputError(f"{field} {name}", reason)
    if evaluated.view.selected in evaluated.failures:
        raise evaluated.failures[evaluated.view.selected]
