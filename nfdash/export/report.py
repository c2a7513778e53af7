"""One HTML file that shows a view with interactive figures and needs no server or network."""

from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from ..figures.style import CONFIG, Figure, pack
from ..model.metrics import print_keys
from ..model.units import length_text
from ..view import notices
from ..view.links import to_link
from ..view.phrases import with_unit
from ..view.pins import PIN_VERSION
from ..view.results import ViewResults
from ..view.settings import PARAMETERS
from .text import pin_descriptions


def report(evaluated: ViewResults, figures: dict[str, Figure]) -> str:
    """Return the report's HTML. `figures` maps each title to the figure under it."""
    view = evaluated.view
    settings = view.scenario.texts(defaults=True) | view.hardware.texts()
    if view.scenario.shape == "custom":  # The setting's own text is all the positions, packed.
        settings["array"] = f"{view.scenario.count} positions from a file"
    else:
        del settings["array-facing"]
    template = jinja2.Template(
        Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True
    )
    return template.render(
        settings={
            PARAMETERS[name].label: with_unit(PARAMETERS[name], text)
            for name, text in settings.items()
            if text
        },
        pins=pin_descriptions(evaluated),
        version=PIN_VERSION if evaluated.pins else 1,
        table=notices.metrics_table(evaluated, print_keys),
        notes=notices.notices(evaluated) + notices.footnotes(evaluated),
        rayleigh=length_text(view.scenario.rayleigh_m),
        link=to_link(view),
        figures=[(title, pack(figure)) for title, figure in figures.items()],
        config=CONFIG,
        plotly=get_plotlyjs(),
    )
