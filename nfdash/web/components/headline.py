"""The strip above the plots: where things are, and two sentences on what is shown."""

from urllib.parse import quote

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ...figures.sketch import sketch
from ...figures.style import Look
from ...model import headline
from ...model.study import Study
from ..page import Props


def layout() -> Component:
    picture = html.Img(id="sketch", alt="The array and its focus from above, to scale")
    return dbc.Card([picture, html.P(id="subject"), html.P(id="trade")], id="headline")


def parts(study: Study, look: Look) -> Props:
    return {
        "sketch": {"src": "data:image/svg+xml," + quote(sketch(study, look), safe=" '=/:<>\",")},
        "subject": {"children": headline.subject(study)},
        "trade": {"children": headline.trade(study)},
    }
