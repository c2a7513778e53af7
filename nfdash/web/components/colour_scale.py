"""The map's colour scale. Plotly's own would be drawn again for every move of a thumb."""

from dash import html
from dash.development.base_component import Component
from plotly.colors import sequential

from ...figures.style import SCALE, round_ticks


def layout() -> Component:
    gradient = f"linear-gradient(to top, {', '.join(getattr(sequential, SCALE))})"
    return html.Div(id="map-scale", style={"--gradient": gradient})


def labels(low_db: float, high_db: float, title: str) -> list[Component]:
    ticks = [
        html.Span(
            f"{level:z.0f}".replace("-", "−"),
            style={"bottom": f"{(level - low_db) / (high_db - low_db):.1%}"},
        )
        for level in round_ticks(low_db, high_db, log=False)
    ]
    return [html.Div(ticks, className="ticks"), html.Div(title, className="title")]
