"""The charts of the Trade-off page.

`scatter_figure` and `factor_figure` show the Slepian sweep, and `picks` lists some designs from its
Pareto front. They show a design where the front ranks it, so a PSLL with a caveat stands at the
level of its skirt.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.geometry import Array
from ..model import sweep
from ..model.metrics import METRICS, Values, caveats_of
from ..model.result import Result
from ..model.specification import NO_BOUNDS, Bounds, bounds, skirt_substitutes
from ..model.tapers import Taper
from ..view.settings import Display, ViewState
from .annotations import PlotArea, callouts
from .curves import true_minus
from .style import (
    COLOUR_SCALE,
    Axis,
    Figure,
    Theme,
    axis,
    colourbar,
    figure,
    line,
    markers,
    round_ticks,
    translucent,
    with_gaps,
)

_NO_VALUE = "No value"
_BY_SKIRT = "By skirt"
_OFF_SPEC = "Off spec"
_GREY_SLOT = 1  # This is an index of the palette.
_FADED = 0.3
_NAMED_FIRST = ("uniform", "hamming", "nf-hamming")
_CELL = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2
_COST_KEYS = ("efficiency", "spill_db")


@dataclass(frozen=True)
class Pick:
    """A design on the Pareto front: its label, its SPEC, and its metrics as lines of text."""

    label: str
    spec: str
    readings: tuple[str, ...]


def _metric_lines(
    values: Values, keys: Sequence[str], limits: Bounds = NO_BOUNDS
) -> tuple[str, ...]:
    """Return a line of text for each metric as it is ranked, then for efficiency and spill."""
    lines, skirts, caveats = [], skirt_substitutes(values), caveats_of(values)
    for key in dict.fromkeys(skirts.get(key, key) for key in (*keys, *_COST_KEYS)):
        metric = limits.metric(key)
        mark = " (has a caveat)" if key in caveats else ""
        lines.append(true_minus(f"{metric.label} {metric.with_unit(values.get(key))}{mark}"))
    return tuple(lines)


def tradeoff_bounds(view: ViewState) -> Bounds:
    """Return the specification's limits. Like the ranking, they count skirts unless that is off."""
    return bounds(view.scenario, view.specification.fair_unless_off())


def _swept_tapers(rows: Sequence[Values]) -> list[Taper]:
    return [Taper("slepian", factors) for factors in sweep.GRID[: len(rows)]]


def picks(
    rows: Sequence[Values], references: Sequence[Result], view: ViewState, most: int = 12
) -> list[Pick]:
    """Return at most `most` designs, spread evenly along the Pareto front from end to end.

    Only designs that meet the view's specification count.
    """
    keys = view.display.x_metric, view.display.y_metric
    tapers = [*_swept_tapers(rows), *(reference.taper for reference in references)]
    values = [*rows, *(reference.metrics for reference in references)]
    limits = tradeoff_bounds(view)
    front = sweep.fair_front(values, *keys, limits=limits)
    indices = np.linspace(0, len(front) - 1, min(most, len(front))).round().astype(int)
    chosen = (front[index] for index in indices)
    return [
        Pick(tapers[i].label, tapers[i].spec, _metric_lines(values[i], keys, limits))
        for i in chosen
    ]


def _clickable(texts: Sequence[str] | Array, specs: Sequence[str] | Array) -> dict[str, object]:
    """Return a trace's hover texts, and the SPEC that a click on each point gives the page."""
    return {
        "hovertext": np.asarray(texts).tolist(),
        "customdata": np.asarray(specs).tolist(),
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


@dataclass(frozen=True)
class _Designs:
    """Tapers and their metrics, as columns."""

    tapers: Sequence[Taper]
    rows: Sequence[Values]
    limits: Bounds

    @cached_property
    def skirts(self) -> list[dict[str, str]]:
        return list(map(skirt_substitutes, self.rows))

    def column(self, key: str) -> Array:
        """Return a metric's ranked values, with NaN where there is none to plot."""
        pairs = zip(self.rows, self.skirts, strict=True)
        values = np.array([row.get(skirts.get(key, key)) for row, skirts in pairs], float)
        metric = self.limits.metric(key)
        values *= metric.scaled(1.0)
        if not metric.compared:
            values = np.abs(values)
        return np.where(np.isfinite(values), values, np.nan)

    def by_skirt(self, *keys: str) -> Array:
        """Return whether each design is ranked by its skirt in any of these metrics."""
        return np.array([any(key in skirts for key in keys) for skirts in self.skirts], bool)

    def heading(self, key: str) -> str:
        metric = self.limits.metric(key)
        if not metric.compared:
            return f"{metric.label}, either way ({metric.unit})"
        return f"{metric.label} or skirt (dB)" if self.by_skirt(key).any() else metric.heading

    @cached_property
    def off_spec(self) -> Array:
        return np.array([not self.limits.keeps(row) for row in self.rows], bool)

    @property
    def specs(self) -> Array:
        return np.array([taper.spec for taper in self.tapers])

    def texts(self, keys: Sequence[str]) -> Array:
        """Return each design's hover: its metrics, any PSLL that a skirt replaces, and missed
        limits.
        """
        texts = []
        for taper, row, skirts in zip(self.tapers, self.rows, self.skirts, strict=True):
            replaced = [key for key in dict.fromkeys(keys) if key in skirts]
            notes = [f"({METRICS[k].label} {METRICS[k].with_unit(row[k])})" for k in replaced]
            missed = [str(limit) for limit in self.limits.judged(row) if not limit.met]
            lines = [taper.label, *_metric_lines(row, keys, self.limits), *notes, *missed]
            texts.append("<br>".join(map(true_minus, lines)))
        return np.array(texts)


def scatter_figure(
    rows: Sequence[Values],
    references: Sequence[Result],
    active: Result | None,
    display: Display,
    theme: Theme,
    limits: Bounds = NO_BOUNDS,
) -> Figure:
    """Plot one metric against another for the swept Slepians, the references and the active one.

    A design with no value on an axis is a cross, in a gutter at the far end of that axis.
    """
    across, up = display.x_metric, display.y_metric
    keys = across, up, display.colour_metric
    others = [*references, *([active] if active else [])]
    tapers = [*_swept_tapers(rows), *(result.taper for result in others)]
    designs = _Designs(tapers, [*rows, *(result.metrics for result in others)], limits)
    (x, x_axis), (y, y_axis) = (_with_gutter(designs, key, theme) for key in (across, up))
    texts, specs = designs.texts(keys), designs.specs
    front = sweep.fair_front(designs.rows[: len(rows) + len(references)], across, up, limits=limits)
    # Steps, as a straight line between two designs would promise others that do not exist.
    steps = np.repeat(x[front], 2)[1:], np.repeat(y[front], 2)[:-1]
    data = [line(*steps, theme.text_color, theme.line_width, name="Front", showlegend=True)]
    for name, at, marker in (
        *_slepian_groups(designs, len(rows), keys, theme),
        *_reference_groups(designs, len(rows), theme),
    ):
        legend = {"name": name, "showlegend": name != "Slepians" and bool(at.any())}
        data.append(markers(x[at], y[at], marker, **legend, **_clickable(texts[at], specs[at])))
    if designs.by_skirt(across, up)[: len(rows)].any():
        key = {"symbol": "triangle-down", "size": theme.size * 0.65, "color": theme.text_color}
        data.append(markers([np.nan], [np.nan], key, name=_BY_SKIRT, showlegend=True))
    named = sorted(
        range(len(rows), len(rows) + len(references)),
        key=lambda index: (tapers[index].family not in _NAMED_FIRST, index not in front),
    )
    labels = {index: tapers[index].label for index in named}
    data += callouts(x, y, labels, steps, PlotArea.of_axes(x_axis, y_axis), theme)
    return figure(theme, data, x_axis, y_axis, hovermode="closest")


_Group = tuple[str, Array, dict[str, object]]


def _slepian_groups(
    designs: _Designs, count: int, keys: Sequence[str], theme: Theme
) -> Iterator[_Group]:
    """Yield the name, the members and the marker of each kind of swept design."""
    columns, grey = np.array([designs.column(key) for key in keys]), theme.colour(_GREY_SLOT)
    swept, blank = np.arange(len(designs.rows)) < count, np.isnan(columns).any(axis=0)
    off_spec, coloured = swept & ~blank & designs.off_spec, swept & ~blank & ~designs.off_spec
    across, up, colour = keys
    symbols = np.where(designs.by_skirt(across, up), "triangle-down", "circle")
    faded = {"symbol": symbols[off_spec].tolist(), "color": translucent(grey, _FADED)}
    yield _OFF_SPEC, off_spec, {"size": theme.size * 0.5, **faded}
    yield _NO_VALUE, swept & blank, _cross(theme)
    dots = {
        "symbol": symbols[coloured].tolist(),
        "size": theme.size * 0.65,
        "color": designs.column(colour)[coloured],
        "line": {"color": grey, "width": 0.6 if theme.dark else 0},
        "colorscale": COLOUR_SCALE,
        "colorbar": colourbar(theme, designs.heading(colour)),
    }
    yield "Slepians", coloured, dots


def _reference_groups(designs: _Designs, count: int, theme: Theme) -> Iterator[_Group]:
    """Yield the groups of the references and the active Slepian, which follow the swept designs."""
    names = np.array([t.definition.reference_group or "Yours" for t in designs.tapers])
    faded = translucent(theme.colour(_GREY_SLOT), 2 * _FADED)
    for name, symbol, size, slot in (
        ("Classical", "square", 0.75, 2),
        ("Near-field", "diamond", 0.75, 3),
        ("Yours", "star", 1.7, 0),
    ):
        at = (names == name) & (np.arange(len(names)) >= count)
        marker = {
            "symbol": symbol,
            "size": theme.size * size,
            "color": np.where(designs.off_spec[at], faded, theme.colour(slot)).tolist(),
            "line": {"color": theme.background, "width": 1},
        }
        yield name, at, marker


def _cross(theme: Theme) -> dict[str, object]:
    return {"symbol": "x", "size": theme.size * 0.55, "color": theme.colour(_GREY_SLOT)}


def _with_gutter(designs: _Designs, key: str, theme: Theme) -> tuple[Array, Axis]:
    """Return the values, with the missing ones moved to a tick of their own, and their axis."""
    values, title = designs.column(key), designs.heading(key)
    log, missing = METRICS[key].is_length, np.isnan(values)
    known = np.log10(values[~missing]) if log else values[~missing]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
    margin = 0.06 * max(high - low, 0.01)
    marks = np.array([low - margin, high + margin, high + 2 * margin, high + 3 * margin])
    start, end, gutter, beyond = (10**marks if log else marks).tolist()
    layout = axis(theme, title, (start, end), log=log, fixedrange=True)
    if missing.any():
        ticks = round_ticks(start, end, log=log)
        layout = axis(theme, title, (start, beyond), log=log, fixedrange=True)
        layout |= {
            "tickvals": [*ticks, gutter],
            "ticktext": [*(true_minus(f"{tick:g}") for tick in ticks), "none"],
        }
    return np.where(missing, gutter, values), layout


def factor_figure(
    rows: Sequence[Values], key: str, theme: Theme, limits: Bounds = NO_BOUNDS
) -> Figure:
    """Plot one metric over the beamwidth and beamdepth factors.

    Until the sweep ends, a cell that is still to come takes the colour of the nearest finished one.
    """
    widths, depths = sweep.WIDTH_FACTORS, sweep.DEPTH_FACTORS
    cells = np.array([(widths.index(w), depths.index(d)) for w, d in sweep.GRID[: len(rows)]])
    designs = _Designs(_swept_tapers(rows), rows, limits)
    values = designs.column(key)
    everywhere = np.stack(np.meshgrid(np.arange(len(widths)), np.arange(len(depths))), axis=-1)
    nearest = ((everywhere[:, :, None] - cells) ** 2).sum(axis=-1).argmin(axis=-1)
    heatmap = {
        "type": "heatmap",
        "x": np.arange(len(widths) + 1) - 0.5,
        "y": np.arange(len(depths) + 1) - 0.5,
        "z": values[nearest],
        "colorscale": COLOUR_SCALE,
        "colorbar": colourbar(theme, designs.heading(key)),
        **_clickable(designs.texts([key])[nearest], designs.specs[nearest]),
    }
    data = [heatmap]
    if (off_spec := designs.off_spec[nearest]).any():
        outline = with_gaps(cell[:, None] + _CELL for cell in everywhere[off_spec])
        overlay = {"fill": "toself", "fillcolor": translucent(theme.grid, 0.85), "name": _OFF_SPEC}
        data.append(line(outline[0], outline[1], theme.grid, 0, showlegend=True, **overlay))
    edged = {"color": theme.background, "line": {"color": theme.text_color, "width": 0.6}}
    skirt = {"symbol": "triangle-down", "size": theme.size * 0.45, **edged}
    for name, at, marker in (
        (_NO_VALUE, np.isnan(values), _cross(theme)),
        (_BY_SKIRT, designs.by_skirt(key), skirt),
    ):
        data.append(markers(cells[at, 0], cells[at, 1], marker, name=name, showlegend=True))

    def factor_axis(title: str, factors: Sequence[float]) -> Axis:
        at = list(range(1, len(factors), 2))
        ticks: Axis = {"tickvals": at, "ticktext": [f"{factors[index]:g}" for index in at]}
        return axis(
            theme, title, (-0.5, len(factors) - 0.5), showgrid=False, fixedrange=True, **ticks
        )

    return figure(
        theme,
        data,
        factor_axis("Beamwidth factor", widths),
        factor_axis("Beamdepth factor", depths),
    )
