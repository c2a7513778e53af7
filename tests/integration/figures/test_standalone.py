"""Figures drawn outside the page, with Plotly and with Matplotlib."""

from xml.etree import ElementTree

import numpy as np
import pytest
from plotly import graph_objects

from nfdash import Scenario, Taper, export
from nfdash.export import images
from nfdash.view.results import evaluate_view
from nfdash.view.settings import ViewState
from tests.support.figures import PANEL, ZONES, evaluate_link


@pytest.mark.parametrize(
    "link",
    [
        f"{ZONES}&envelope=on&theory=on&user-range=2m&element-exponent=1&phase-error=3&trials=10",
        f"{PANEL}&bandwidth=2GHz&band-offset=-0.5&map=xy&zone=-9,-5,1m,1m",
        "array=ring&elements=32&focus-range=0.2RD&theory=on",
    ],
)
def test_standalone_figures_are_valid_and_can_be_drawn(link):
    found = evaluate_link(link)
    for name in (name for name in export.usual(found.view) if name.endswith(".svg")):
        figure = graph_objects.Figure(export.standalone_figure(name[:-4], found))
        assert any(trace.hovertemplate for trace in figure.data)
        texts = ElementTree.fromstring(export.export(name, found)).itertext()
        assert figure.layout.xaxis.title.text in texts


def test_a_png_says_when_no_font_has_its_labels(monkeypatch):
    manager = images.font_manager.fontManager
    bundled = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", bundled)
    images.families_for.cache_clear()

    def remarks(label):
        found = evaluate_view(
            ViewState(Scenario(8), tapers=(Taper.from_weights(np.hamming(8), label),))
        )
        assert export.export("weights.png", found).startswith(b"\x89PNG")
        return export.remarks("weights.png", found) + export.remarks("weights.svg", found)

    assert remarks("Fenêtre β ⌖") == []  # the last is in STIX, but not in DejaVu Sans
    assert ["No installed font" in remark for remark in remarks("权重")] == [True]
    images.families_for.cache_clear()
