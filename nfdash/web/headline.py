"""The card at the top of Explore: a sketch of the array, and the sentences on what is shown."""

import base64
import re

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ..figures.style import Theme
from ..figures.thumbnails import sketch
from ..view import headline
from ..view.results import ViewResults


def layout() -> Component:
    return dbc.Card(id="headline")


def content(evaluated: ViewResults, theme: Theme) -> list[Component]:
    """Return a sketch of the array and its focus, and the two sentences on what is shown."""
    svg = base64.b64encode(sketch(evaluated, theme).encode()).decode()
    alt = "The array and its focus from above, to scale"
    return [
        html.Img(src=f"data:image/svg+xml;base64,{svg}", alt=alt, id="sketch"),
        html.P(_unbroken(headline.subject(evaluated)), id="subject"),
        html.P(_unbroken(headline.trade(evaluated)), id="trade"),
    ]


def _unbroken(text: str) -> str:
    """Join each number to its unit with a no-break space."""
    return re.sub(r"(?<=\d) (?=dB|%|[kMG]?Hz|[kmµ]?m\b)", "\u00a0", text)
