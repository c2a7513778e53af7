"""The chart of one metric against one setting, with a curve for each taper.

A point with a caveat is hollow. A gap is a cross in a strip above the curves, and its hover gives
the reason. The `customdata` of a point is its value's text and its taper's index.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core import closed_forms
from ..core.geometry import Array
from ..model.metrics import METRICS, Metric
from ..model.units import METRES, InputError, Number, frequency_unit
from ..view.curve_tables import value_text
from ..view.curve_values import present_value, unit_of
from ..view.curves import Curves, Point
from ..view.settings import ViewState
from .style import (
    Axis,
    Figure,
    Theme,
    Trace,
    as_text,
    axis,
    figure,
    line,
    markers,
    round_ticks,
    taper_colours,
    translucent,
    with_gaps,
)

_MARGIN = 0.04  # This share of an axis's span is added at each end, and for each row of crosses.
_LOG_RATIO = 30  # Lengths that span more than this ratio get a logarithmic axis.
_HOVER_WIDTH = 50  # A hover wraps after this many characters, to fit a phone.
_EXPLANATIONS = {
    "Closed form": "The closed form is for an untapered line, from Hussain et al., "
    "arXiv:2511.12733.",
    "With errors": "A solid line has no random errors. With them, the broken line is the median "
    "and the band holds 5 to 95 % of the trials.",
    "Bound": "No design with the same limits can go below the bound. For phases alone, or on the "
    "hardware's steps, no design need reach it.",
}
_HOVER = {"hovertemplate": "%{hovertext}<extra></extra>"}


def true_minus(text: str) -> str:
    """Return a sentence with a true minus sign in each negative number."""
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)


def closed_form(key: str, view: ViewState | InputError) -> float | None:
    """Return the paper's closed form of a metric, or None where it does not apply.

    It is for an untapered, full line of isotropic elements, with the focus in its plane.
    """
    if isinstance(view, InputError):
        return None
    scenario = view.scenario
    departs = scenario.has_amplitude_model or scenario.focus_elevation_deg
    if scenario.shape != "line" or departs or view.hardware.keep_elements:
        return None
    if abs(scenario.focus_angle_deg) == 90:
        return None
    if key == "beamdepth_m" and math.isfinite(scenario.focus_range_m):
        return closed_forms.beamdepth(scenario.beam) * scenario.wavelength_m
    if key == "beamwidth_deg":
        width = math.degrees(closed_forms.beamwidth(scenario.beam))
        return width if abs(scenario.focus_angle_deg) + width / 2 < 90 else None
    return None


def _finite(values: Sequence[float | None]) -> Array:
    """Return the values with NaN, which Plotly leaves out, in place of each gap."""
    array = np.array(values, float)
    return np.where(np.isfinite(array), array, np.nan)


@dataclass(frozen=True)
class _Scale:
    """The stretch of an axis that the data takes up."""

    low: float
    high: float
    log: bool

    def at(self, share: float) -> float:
        """Return the value at this share of the way from `low` to `high`."""
        if self.log:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)

    @classmethod
    def around(cls, values: Array, *, log: bool) -> "_Scale":
        """Return the scale of these values. One that hardly changes is not magnified."""
        known = values[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        if high - low <= 1e-4 * max(abs(low), abs(high)):
            half = abs(low) / 10 or 1
            low, high = low - half, high + half
        return cls(low, high, log and low > 0)

    def axis(
        self, theme: Theme, title: str, top: float = 1 + _MARGIN, *, whole: bool = False
    ) -> Axis:
        ticks = round_ticks(self.at(-_MARGIN), self.at(1 + _MARGIN / 2), log=self.log, max_ticks=8)
        if whole:
            ticks = [tick for tick in ticks if math.isclose(tick, round(tick))]
        labels = [f"{tick:z.10g}".replace("-", "−") for tick in ticks]
        layout = axis(theme, title, (self.at(-_MARGIN), self.at(top)), log=self.log)
        return layout | {"tickvals": ticks, "ticktext": labels, "fixedrange": True}


@dataclass(frozen=True)
class _Chart:
    """The points that can be placed, and their coordinates in the units of the axes."""

    curves: Curves
    points: list[Point]
    key: str
    theme: Theme

    @cached_property
    def metric(self) -> Metric:
        return METRICS[self.key].shown_in(self.curves.view.scenario)

    @cached_property
    def numbers(self) -> Array:
        return _finite([value.number for value in self.curves.values])

    @cached_property
    def x_unit(self) -> tuple[str, float]:
        """The unit of the setting's axis, and its size in the setting's own unit."""
        unit, largest = unit_of(self.curves.variable), np.nanmax([0, *np.abs(self.numbers)])
        if unit == "Hz":
            return frequency_unit(largest)
        return ("mm", METRES["mm"]) if unit == "m" and largest < 1 else (unit, 1.0)

    def x(self, points: Sequence[Point]) -> Array:
        return np.array([point.value.number for point in points], float) / self.x_unit[1]

    def scaled(self, values: Sequence[float | None]) -> Array:
        return _finite(values) * self.metric.scaled(1.0)

    def y(self, points: Sequence[Point]) -> Array:
        return self.scaled([point.metrics.get(self.key) for point in points])

    def of_taper(self, index: int) -> list[Point]:
        return [point for point in self.points if point.index == index]

    def hover(self, points: Sequence[Point]) -> dict[str, object]:
        return {
            "hovertext": list(map(self._hover_text, points)),
            "customdata": [[point.value.text, point.index] for point in points],
            **_HOVER,
        }

    def _hover_text(self, point: Point) -> str:
        key, metric, curves = self.key, self.metric, self.curves
        lines = [f"{curves.variable.label} {value_text(curves, point.value.number)}"]
        if key in point.undefined:
            lines.append(f"No {metric.label} to plot: {point.undefined[key]}")
        else:
            lines.append(f"{metric.label} {metric.with_unit(point.metrics[key])}")
        if levels := point.spread.get(key):
            spread = f"{levels['p5']:z.1f} to {levels['p95']:z.1f} dB"
            lines.append(f"With errors {spread}, median {levels['p50']:z.1f} dB")
        if key in point.caveats:
            lines.append(f"Caveat: {point.caveats[key]}")
        if point.bound_key == key:
            lines.append(f"Designed for {point.bound_text}")
        wrapped = [part for text in lines for part in textwrap.wrap(text, _HOVER_WIDTH)]
        body = [as_text(true_minus(part)) for part in wrapped]
        return "<br>".join([f"<b>{as_text(curves.labels[point.index])}</b>", *body])


def curves_figure(
    curves: Curves,
    points: Sequence[Point],
    theme: Theme,
    *,
    key: str | None = None,
    log: bool = False,
) -> Figure:
    """Plot the metric `key`, by default the curves' first. `log` is for the setting's axis."""
    placed = [point for point in points if math.isfinite(point.value.number)]
    placed.sort(key=lambda point: point.value.number)
    chart = _Chart(curves, placed, key or curves.keys[0], theme)
    colours = taper_colours(curves.view, theme)
    data = [trace for pair in enumerate(colours) for trace in _taper_lines(chart, *pair)]
    heights = np.concatenate([[], *(trace["y"] for trace in data)])
    x_scale = _Scale.around(chart.numbers / chart.x_unit[1], log=log)
    y_scale = _Scale.around(heights, log=_is_log_metric(chart, heights))
    data += _closed_form_line(chart, y_scale)
    crosses = list(_crosses(chart, colours, y_scale))
    top = 1 + _MARGIN * (2 + len(crosses) if crosses else 1)
    data += _present_line(chart, x_scale, y_scale, top)
    data += [_dots(chart, *pair) for pair in enumerate(colours)]
    data += [*crosses, *_legend_keys(chart, x_scale.at(-1), y_scale.at(-1))]
    unit = chart.x_unit[0]
    x_title = f"{curves.variable.label} ({unit})" if unit else curves.variable.label
    kind = curves.variable.parameter.kind
    x_axis = x_scale.axis(theme, x_title, whole=isinstance(kind, Number) and kind.whole)
    y_axis = y_scale.axis(theme, chart.metric.heading, top)
    if not np.isfinite(heights).any():
        y_axis |= {"tickvals": [], "ticktext": []}
    if crosses:
        gaps = [point for point in placed if chart.key in point.undefined]
        all_infinite = all(point.metrics[chart.key] == math.inf for point in gaps)
        y_axis["tickvals"].append(y_scale.at((1 + _MARGIN + top) / 2))
        y_axis["ticktext"].append("∞" if all_infinite else "gap")
    return figure(theme, data, x_axis, y_axis, hovermode="closest")


def line_notes(chart: Figure) -> list[str]:
    """Return a sentence for each entry of a chart's legend whose name does not explain it."""
    names = [trace["name"] for trace in chart["data"] if trace.get("meta") == "explained"]
    return [_EXPLANATIONS[name] for name in names]


def _explained(name: str) -> dict[str, Any]:
    """Return the props of a legend's entry that `line_notes` has a sentence for."""
    return {"name": name, "showlegend": True, "meta": "explained"}


def _is_log_metric(chart: _Chart, heights: Array) -> bool:
    choice, known = chart.curves.view.display.log_metric, heights[np.isfinite(heights)]
    if choice != "auto":
        return choice == "on"
    return bool(chart.metric.is_length and known.size and known.max() > _LOG_RATIO * known.min())


def _taper_lines(chart: _Chart, index: int, colour: str) -> Iterator[Trace]:
    """Yield a taper's curve, its percentiles under random errors, and a quiet design's bound."""
    points, width = chart.of_taper(index), chart.theme.line_width
    x = chart.x(points)
    if any(point.spread.get(chart.key) for point in points):
        low, median, high = (
            chart.scaled([_percentile(point, chart.key, name) for point in points])
            for name in ("p5", "p50", "p95")
        )
        runs = np.ma.clump_unmasked(np.ma.masked_invalid(median))  # type: ignore[no-untyped-call]
        outline = with_gaps(
            [[*x[run], *x[run][::-1]], [*low[run], *high[run][::-1]]] for run in runs
        )
        filled = {"fill": "toself", "fillcolor": translucent(colour, 0.15)}
        yield line(outline[0], outline[1], colour, 0, **filled)
        yield line(x, median, colour, width, "dashdot")
    bounds = [point.bound_db if point.bound_key == chart.key else None for point in points]
    if any(bound is not None for bound in bounds):
        yield line(x, _finite(bounds), colour, width, "dot")
    name = as_text(chart.curves.labels[index])
    yield line(x, chart.y(points), colour, 1.3 * width, name=name, showlegend=True)


def _percentile(point: Point, key: str, name: str) -> float | None:
    """Return a percentile of a metric. Without random errors, each is the metric's own value."""
    if key not in point.spread:
        return point.metrics.get(key)
    return (point.spread[key] or {}).get(name)


def _closed_form_line(chart: _Chart, y_scale: _Scale) -> list[Trace]:
    order = np.argsort(chart.numbers)
    y = chart.scaled([closed_form(chart.key, chart.curves.views[place]) for place in order])
    y[y > y_scale.at(1 + _MARGIN)] = np.nan  # The strip above that is for the gaps.
    if np.isnan(y).all():
        return []
    x, theme = chart.numbers[order] / chart.x_unit[1], chart.theme
    return [line(x, y, theme.text_color, theme.line_width, "dash", **_explained("Closed form"))]


def _present_line(chart: _Chart, x_scale: _Scale, y_scale: _Scale, top: float) -> list[Trace]:
    """Mark the value that the view has now. A saved figure has no such moment."""
    present, theme = present_value(chart.curves.variable, chart.curves.view), chart.theme
    x = present.number / chart.x_unit[1] if present else math.nan
    if not present or theme.standalone or not x_scale.low <= x <= x_scale.high:
        return []
    # The label stands at the foot of the line, or hangs from its head if a curve is down there.
    ends = [y_scale.at(-_MARGIN), y_scale.at(top)]
    levels = chart.y([point for point in chart.points if point.value == present])
    y, side = (ends[1], "bottom") if any(levels < y_scale.at(_MARGIN)) else (ends[0], "top")
    label = {
        "text": [f" Now: {true_minus(value_text(chart.curves, present.number))} "],
        "textposition": f"{side} left" if x > x_scale.at(0.7) else f"{side} right",
        "textfont": {"color": theme.text_color},
    }
    return [
        line([x, x], ends, translucent(theme.text_color, 0.45), 1),
        markers([x], [y], {"size": 1, "color": theme.background}, **label),
    ]


def _dots(chart: _Chart, index: int, colour: str) -> Trace:
    points = [point for point in chart.of_taper(index) if chart.key not in point.undefined]
    present, size = present_value(chart.curves.variable, chart.curves.view), chart.theme.size

    def size_of(point: Point) -> float:
        if point.value == present and not chart.theme.standalone:
            return size
        return size * (0.7 if chart.key in point.caveats else 0.42)

    marker = {
        "symbol": ["circle-open" if chart.key in p.caveats else "circle" for p in points],
        "size": list(map(size_of, points)),
        "color": colour,
        "opacity": 1,
        "line": {"width": [1.5 if chart.key in point.caveats else 0 for point in points]},
    }
    return markers(chart.x(points), chart.y(points), marker, **chart.hover(points))


def _crosses(chart: _Chart, colours: Sequence[str], y_scale: _Scale) -> Iterator[Trace]:
    """Yield a row of crosses for each taper that has gaps."""
    row = 2
    for index, colour in enumerate(colours):
        if gaps := [point for point in chart.of_taper(index) if chart.key in point.undefined]:
            y = np.full(len(gaps), y_scale.at(1 + _MARGIN * row))
            marker = {"symbol": "x", "size": chart.theme.size * 0.55, "color": colour}
            yield markers(chart.x(gaps), y, marker, **chart.hover(gaps))
            row += 1


def _legend_keys(chart: _Chart, x: float, y: float) -> Iterator[Trace]:
    """Yield an entry of the legend for each style that the tapers' colours share.

    Each needs a point, and `x` and `y` are one that is out of view.
    """
    theme, key, nowhere = chart.theme, chart.key, ([x], [y])
    colour, width = theme.text_color, theme.line_width
    if any(point.spread.get(key) for point in chart.points):
        yield line(*nowhere, colour, width, "dashdot", **_explained("With errors"))
    if any(p.bound_key == key and p.bound_db is not None for p in chart.points):
        yield line(*nowhere, colour, width, "dot", **_explained("Bound"))
    if any(key in point.caveats for point in chart.points):
        marker = {"symbol": "circle-open", "size": theme.size * 0.7, "color": colour}
        yield markers(*nowhere, marker, name="Has a caveat", showlegend=True)
