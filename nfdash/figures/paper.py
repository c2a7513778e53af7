"""The paper's figures, drawn by the same code as the live plots."""

from ..files.links import load_link
from ..model.memo import Memo
from ..studies.paper import FIGURES
from ..views.edits import Editor
from ..views.study import Study, study
from .cuts import cut_figure
from .style import Figure, Look

PANELS = {
    f"paper-{number}-{along}": (number, along)
    for number, (_, _, cuts, _) in FIGURES.items()
    for along in cuts
}


def paper_study(number: str, memo: Memo) -> Study:
    editor = Editor()
    load_link(editor, FIGURES[number][3])
    return study(editor.checked(), memo)


def paper_figure(name: str, look: Look, memo: Memo) -> Figure:
    number, along = PANELS[name]
    figure = cut_figure(paper_study(number, memo), along, look)
    figure["layout"]["xaxis"]["fixedrange"] = True  # only the part in view is sampled
    return figure
