"""One HTML file that shows a view with interactive figures and needs no server or network."""

from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from ..figures.style import CONFIG, Figure, pack
from ..model.metrics import METRICS, SKIRT_OF, print_keys
from ..model.units import length_text
from ..view import notices
from ..view.links import to_link
from ..view.results import ViewResults
from ..view.settings import PARAMETERS


def report(evaluated: ViewResults, figures: dict[str, Figure]) -> str:
    view = evaluated.view
    settings = view.scenario.texts(defaults=True) | view.hardware.texts()
    if view.scenario.shape != "custom":
        del settings["array-facing"]
    if view.scenario.shape == "custom":  # its text is all of the positions, packed
        settings["array"] = f"{view.scenario.count} positions from a file"
    template = jinja2.Template(
        Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True
    )
    return template.render(
        evaluated=evaluated,
        settings={
            PARAMETERS[name].label: f"{text} {getattr(PARAMETERS[name].kind, 'unit', '')}"
            for name, text in settings.items()
        },
        metrics={
            key: METRICS[key].shown_in(view.scenario)
            for key in print_keys(evaluated.selected_values)
        },
        notes=notices.notices(evaluated) + notices.footnotes(evaluated),
        caveats=notices.caveats(evaluated),
        skirt_of=SKIRT_OF,
        rayleigh=length_text(view.scenario.rayleigh_m),
        link=to_link(view),
        figures=[(title, pack(figure)) for title, figure in figures.items()],
        config=CONFIG,
        plotly=get_plotlyjs(),
    )
