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
from ..page import Props


def layout() -> Component:
    picture = html.Img(id="sketch", alt="The array and its focus from above, to scale")
    return dbc.Card([picture, html.P(id="subject"), html.P(id="trade")], id="headline")


def parts(study: Study, look: Look) -> Props:
    picture = base64.b64encode(sketch(study, look).encode()).decode()
    return {
        "sketch": {"src": f"data:image/svg+xml;base64,{picture}"},
        "subject": {"children": _unbroken(headline.subject(study))},
        "trade": {"children": _unbroken(headline.trade(study))},
    }


def _unbroken(text: str) -> str:
    """So that no line ends between a number and its unit."""
    return re.sub(r"(?<=\d) (?=dB|%|[kMG]?Hz|[kmµ]?m\b)", "\u00a0", text)
