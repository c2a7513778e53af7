"""One HTML file that shows a view with interactive figures and needs no server or network."""

from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from ...files.links import to_link
from ...model.metrics import METRICS, SKIRT_OF, print_keys
from ...model.settings.quantities import length_text
from ...views import commentary
from ...views.study import Study
from ...views.view import PARAMETERS
from ..style import Figure
from ..wire import CONFIG, pack


def report(study: Study, figures: dict[str, Figure]) -> str:
    view = study.view
    settings = view.scenario.texts(defaults=True) | view.hardware.texts()
    if view.scenario.shape != "custom":
        del settings["array-facing"]
    if view.scenario.shape == "custom":  # its text is all of the positions, packed
        settings["array"] = f"{view.scenario.count} positions from a file"
    template = jinja2.Template(
        Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True
    )
    return template.render(
        study=study,
        settings={
            PARAMETERS[name].label: f"{text} {getattr(PARAMETERS[name].kind, 'unit', '')}"
            for name, text in settings.items()
        },
        metrics={
            key: METRICS[key].shown_in(view.scenario) for key in print_keys(study.selected_values)
        },
        notes=commentary.notices(study) + commentary.footnotes(study),
        caveats=commentary.caveats(study),
        skirt_of=SKIRT_OF,
        rayleigh=length_text(view.scenario.rayleigh_m),
        link=to_link(view),
        figures=[(title, pack(figure)) for title, figure in figures.items()],
        config=CONFIG,
        plotly=get_plotlyjs(),
    )
