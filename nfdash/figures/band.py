"""The gain at the focus, and the zones' peak, against frequency."""

import math

import numpy as np

from ..core.geometry import Array
from ..model.evaluation import levels_by_frequency
from ..model.quiet import FLOOR_DB
from ..model.units import frequency_unit
from ..view.band import band_levels, frequency_hz
from ..view.results import ViewResults
from .style import (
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
)

_POINTS = 201
_UNDER_THE_FLOOR_DB = 5  # so that a design that stops at the floor is in view


def band_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot every taper across the band, with a dot at the frequency that the other plots show.

    With zones, each taper's zone peak is dashed. A preview omits those curves, but keeps the same
    axes for them.
    """
    scenario, display = evaluated.view.scenario, evaluated.view.display
    unit, unit_hz = frequency_unit(scenario.frequency_hz)
    offsets = np.append(np.linspace(-1, 1, _POINTS), display.band_offset)
    x = frequency_hz(scenario, offsets) / unit_hz
    rows = band_levels(list(evaluated.results.values()), offsets)
    data = _curves(evaluated, theme, x[:-1], rows[:, :-1], unit, zones=False)
    low, high = max(math.floor(rows.min() - 0.5), display.floor_db), max(float(rows.max()), 0)
    if scenario.zones:
        low = min(display.floor_db, FLOOR_DB - _UNDER_THE_FLOOR_DB)
        data.append(_note("At the focus", x[-2], rows[:, -2].min(), "bottom left", theme))
    if scenario.zones and not evaluated.preview:
        if zone_levels := _zone_levels(evaluated):
            freq_ratios, levels = zone_levels
            zone_x = freq_ratios * scenario.frequency_hz / unit_hz
            data += _curves(evaluated, theme, zone_x, levels, unit, zones=True)
            data.append(_note("Zone peaks", zone_x[0], levels[:, 0].max(), "top right", theme))
            high = max(high, float(levels.max()))
        else:
            data.append(
                _note("The zones have too many lobes to draw", x[0], low, "top right", theme)
            )
    dot = {
        "size": theme.size * 0.75,
        "color": taper_colours(evaluated.view, theme)[evaluated.selected_index],
    }
    shown = max(rows[list(evaluated.results).index(evaluated.selected_index), -1], low)
    data.append(markers(x[-1:], [shown], dot, name="Shown", cliponaxis=False))
    pad = 0.04 * (x[-2] - x[0])  # for the label of a tick at an edge
    ticks = round_ticks(x[0], x[-2], log=False, max_ticks=6 if theme.standalone else 3)
    title = "Gain (dB)" if scenario.zones else "At the focus (dB)"
    return figure(
        theme,
        data,
        axis(
            theme, f"Frequency ({unit})", (x[0] - pad, x[-2] + pad), tickvals=ticks, fixedrange=True
        ),
        axis(theme, title, (low, high + 0.07 * (high - low)), fixedrange=True),
    )


def _zone_levels(evaluated: ViewResults) -> tuple[Array, Array] | None:
    """Return frequency ratios and each result's zone peak in dB, or None if that is too costly."""
    results = evaluated.results.values()
    peaks = [result.peaks["zone_band_peak_db"] for result in results]
    worst = [peak.freq_ratio for peak in peaks if peak]
    weights = np.array([result.relative_weights for result in results])
    return levels_by_frequency(evaluated.view.scenario, weights, worst, evaluated.cache)


def _note(text: str, x: float, level_db: float, side: str, theme: Theme) -> Trace:
    font = {"color": theme.text_color, "size": theme.size - 1}
    return markers(
        [x],
        [level_db],
        {"size": 1, "color": "rgba(0,0,0,0)"},
        text=[text],
        textposition=side,
        textfont=font,
    )


def _curves(
    evaluated: ViewResults, theme: Theme, x: Array, rows: Array, unit: str, *, zones: bool
) -> list[Trace]:
    """Return a line for each result's row of levels. The levels in the `zones` are dashed."""
    colours, traces = taper_colours(evaluated.view, theme), []
    for index, row in zip(evaluated.results, rows, strict=True):
        name = as_text(evaluated.label(index))
        if zones:
            name += ", zone peak"
        width = theme.line_width * (1.5 if index == evaluated.selected_index else 1)
        hover = f"{name}<br>%{{x:.6~g}} {unit}, %{{y:.2f}} dB<extra></extra>"
        labels = {
            "name": name,
            "hovertemplate": hover,
            "showlegend": theme.standalone and not zones,
        }
        traces.append(line(x, row, colours[index], width, "dash" if zones else "solid") | labels)
    return traces
