"""Plot the phase that steers and focuses each element, for a lesson."""

import math

import numpy as np

from ..view.results import ViewResults
from .style import Figure, Theme, axis, figure, markers, round_ticks, taper_colours

# The axis holds a lead of this fraction of the aperture, so that it stays still as the focus moves.
_USUAL_LEAD = 1 / 6


def phase_lead_figure(evaluated: ViewResults, theme: Theme) -> Figure:
    """Plot how many cycles each element is ahead of the last to send, before any taper's phase.

    The phases are not wrapped, so steering shows as a ramp and focusing as a bowl.
    """
    beam = evaluated.view.scenario.beam
    cycles = (beam.focus_phase - beam.focus_phase.min()) / (2 * np.pi)
    colour = taper_colours(evaluated.view, theme)[evaluated.selected_index]
    dots = markers(
        np.arange(beam.count),
        cycles,
        {"size": theme.size / (4.5 if beam.count > 40 else 2), "color": colour},
        name="Phase lead",
        hovertemplate="element %{x}: %{y:.2f} cycles<extra></extra>",
    )
    top = math.ceil(max(cycles.max(), _USUAL_LEAD * beam.aperture))
    ticks = round_ticks(0, top, log=False, max_ticks=4)
    x = axis(theme, "Element", (-1, beam.count), fixedrange=True)
    y = axis(theme, "Lead (cycles)", (-0.08 * top, 1.08 * top), fixedrange=True, tickvals=ticks)
    return figure(theme, [dots], x, y)
