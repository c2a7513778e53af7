"""The strip above the plots: where things are, and two sentences on what is shown."""

import base64
import re

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ...figures.sketch import sketch
from ...figures.style import Look
from ...views import headline
from ...views.study import Study


def layout() -> Component:
    return dbc.Card(id="headline")


def content(study: Study, look: Look) -> list[Component]:
    picture = base64.b64encode(sketch(study, look).encode()).decode()
    alt = "The array and its focus from above, to scale"
    return [
        html.Img(src=f"data:image/svg+xml;base64,{picture}", alt=alt, id="sketch"),
        html.P(_unbroken(headline.subject(study)), id="subject"),
        html.P(_unbroken(headline.trade(study)), id="trade"),
    ]


def _unbroken(text: str) -> str:
    """So that no line ends between a number and its unit."""
    return re.sub(r"(?<=\d) (?=dB|%|[kMG]?Hz|[kmµ]?m\b)", "\u00a0", text)
