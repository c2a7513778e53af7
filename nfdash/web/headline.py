"""The card at the top of Explore: a sketch of the beam, and the sentences on what is shown."""

import base64
from typing import Any

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ..content.examples import open_example
from ..figures.sketch import sketch
from ..figures.style import Theme
from ..view import headline
from ..view.notices import Rank, advice
from ..view.results import ViewResults
from ..view.settings import ViewState
from .widgets import fix_button, typeset


def layout() -> Component:
    return dbc.Card(id="headline")


def content(evaluated: ViewResults, theme: Theme) -> list[Component]:
    """Return the sketch and three lines: what is shown, what it gains and costs, and a guide.

    While an example is open, its title and its point take the place of the guide.
    """
    svg = base64.b64encode(sketch(evaluated, theme).encode()).decode()
    alt = "The array, its beam and its focus from above, to scale"
    subject = html.P(typeset(headline.subject(evaluated)), id="subject")
    return [
        html.Img(src=f"data:image/svg+xml;base64,{svg}", alt=alt, id="sketch"),
        html.Div([subject, example_line(evaluated.view) or _guide(evaluated)], id="lead"),
        html.P(typeset(headline.trade(evaluated)), id="trade"),
    ]


def example_line(view: ViewState) -> Component | None:
    """Return the title and the point of the example that the view shows, if it shows one."""
    example = open_example(view)
    if example is None:
        return None
    title = example.title if example.title.endswith("?") else f"{example.title}."
    return html.P([html.Strong(f"{title} "), example.sentence], id="example-line")


def _guide(evaluated: ViewResults) -> Component:
    """Return what nfdash is and one thing to try, which is the remedy if the beam has failed.

    The notice under the table says more, but on a small screen that is out of sight.
    """
    for notice in advice(evaluated):
        if notice.rank is Rank.CAUSE and notice.fix:
            first_sentence = notice.text.partition(". ")[0].rstrip(".")
            parts: list[Any] = [typeset(f"{first_sentence}. "), fix_button(notice.fix, "headline")]
            return html.P(parts, id="guide", className="worse")
    arrays = "transducer" if evaluated.view.scenario.medium.wave.is_sound else "antenna"
    about = f"Near-field beam design for {arrays} arrays. "
    return html.P([about, html.Strong("Try it: "), headline.suggestion(evaluated)], id="guide")
