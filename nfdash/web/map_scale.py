"""The map's colour bar, and the line under the map that pauses the waves and explains their view.

The bar is HTML, as Plotly would redraw its own throughout a drag. assets/overlays.js reads the
button.
"""

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ..figures.maps import scale_title
from ..figures.style import Trace, round_ticks
from ..view.axes import is_real_space
from ..view.maps import close_up_note
from ..view.settings import ViewState
from .pages import Props


def colour_bar() -> Component:
    return html.Div(id="map-scale")


def wave_tools() -> Component:
    labels = [
        html.Span("Pause", className="while-playing"),
        html.Span("Play", className="while-paused"),
    ]
    button = dbc.Button(labels, id="pause-waves", color="tool", title="Stop or start the waves")
    return html.Div([button, html.Span(id="waves-note")], id="wave-tools")


def props(view: ViewState, heatmap: Trace) -> Props:
    """Return the props for the map's heatmap, whose colour scale `for_canvas` has listed."""
    low, high = heatmap["zmin"], heatmap["zmax"]
    max_ticks = 2 if view.display.scale == "waves" else 6
    ticks = [
        html.Span(
            f"{level:z.4g}".replace("-", "−"),
            style={"bottom": f"{(level - low) / (high - low):.1%}"},
        )
        for level in round_ticks(low, high + 1e-9, log=False, max_ticks=max_ticks)
    ]
    stops = ", ".join(f"{colour} {fraction:.1%}" for fraction, colour in heatmap["colorscale"])
    title = html.Div(scale_title(view), className="title")
    # The style sheets lay out the card by these classes.
    kind = f"{view.display.scale} {'real-space' if is_real_space(view.display) else 'polar'}"
    return {
        "map-scale": {
            "children": [html.Div(ticks, className="ticks"), title],
            "style": {"--gradient": f"linear-gradient(to top, {stops})"},
            "className": kind,
        },
        "waves-note": {"children": close_up_note(view.scenario, view.display)},
    }
