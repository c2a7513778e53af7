"""The pattern over azimuth and elevation, at the focus's range."""

import numpy as np

from .. import pictures
from ..model.settings.scenario import Scenario
from ..views.study import Study
from .maps import gain_heatmap
from .overlays import marks
from .overlays.pins import pinned
from .style import Figure, Look, Trace, axis, figure, round_ticks, with_gaps


def focal_plane_figure(study: Study, look: Look) -> Figure:
    result, scenario, offset = study.selected, study.view.scenario, study.view.display.band_offset
    size = pictures.MAP_SIZE if look.standalone else None
    image = pictures.focal_plane_image(result, offset, study.memo, size)
    hover = "azimuth %{x:.2f}°, elevation %{y:.2f}°<br>%{z:.1f} dB<extra></extra>"
    focus = np.array([scenario.focus_angle_deg, scenario.focus_elevation_deg])
    data = [
        gain_heatmap(study, image, look) | ({} if look.preview else {"hovertemplate": hover}),
        marks.HALF_POWER.line(image.half_power_contour().T, look),
        *_zones(scenario, look),
        pinned(
            [marks.FOCUS.pin(focus)], look, on_map=True, name="focus", showlegend=look.standalone
        ),
    ]
    x, y = (
        axis(look, title, ends, tickvals=round_ticks(*ends, log=False, most=5))
        | {"showgrid": False, "fixedrange": not look.standalone}
        for title, ends in (
            ("Azimuth (°)", (image.x_edges[0], image.x_edges[-1])),
            ("Elevation (°)", (image.y_edges[0], image.y_edges[-1])),
        )
    )
    to_scale = {"constrain": "domain"}
    drawn = figure(look, data, x | to_scale, y | to_scale | {"scaleanchor": "x"})
    drawn["layout"]["legend"] |= marks.legend(look)
    return drawn


def has_focal_plane(scenario: Scenario) -> bool:
    """Whether elevation matters: the array or a zone has height."""
    return scenario.beam.has_height or any(zone.elevations_deg for zone in scenario.zones)


def _zones(scenario: Scenario, look: Look) -> list[Trace]:
    """As seen from the array, whatever their range. A flat one is a line."""
    outlines = []
    for zone in scenario.zones:
        (left, right), level = zone.angles_deg, scenario.focus_elevation_deg
        low, high = zone.elevations_deg or (level, level)
        outlines.append([[left, right, right, left, left], [low, low, high, high, low]])
    return [marks.ZONE.line(with_gaps(outlines), look)] if outlines else []
