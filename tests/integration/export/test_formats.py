"""The exported files: what they hold, and that every released version still opens."""

from xml.etree import ElementTree

import numpy as np
import pytest

from nfdash import Hardware, Result, Scenario, Taper
from nfdash.export import EXPORTS, export
from nfdash.export.data import weights_csv
from nfdash.io import weights_from_bytes
from nfdash.view import links
from nfdash.view.results import ViewResults, evaluate_view
from nfdash.view.settings import ViewState
from tests.support.exports import LABEL, evaluate_link, rows, shared
from tests.support.paths import DATA


def test_labels_stay_text():
    view_results = evaluate_view(
        ViewState(Scenario(8), tapers=(Taper.from_weights(np.hamming(8), LABEL),))
    )
    assert rows("metrics.csv", view_results)[0]["taper"] == "'" + LABEL
    assert f"'{LABEL} (dB)" in rows("cuts.csv", view_results)[0]
    assert (
        r"\textless{}img src=x\textgreater{} \$a\_b\$ \%\{x\} \textbackslash{}"
        in export("metrics.tex", view_results).decode()
    )
    assert b"<img src=x>" not in export("report.html", view_results)
    assert LABEL in ElementTree.fromstring(export("range-cut.svg", view_results)).itertext()


@pytest.mark.parametrize("name", [name for name in EXPORTS if name.endswith("svg")] + ["map.png"])
def test_figures_are_drawn(name):
    link = "elements=16&focus-range=0.05RD&phase-error=5&keep-elements=8&user-range=0.1"
    rows = 2 if name.startswith(("focal", "elevation")) else 1
    content = export(name, shared(f"{link}&trials=10&bandwidth=1GHz&rows={rows}"))
    if name.endswith("png"):
        assert content.startswith(b"\x89PNG")
    else:
        assert any(
            "(dB)" in text or "Amplitude" in text
            for text in ElementTree.fromstring(content).itertext()
        )


@pytest.mark.parametrize(
    "link",
    [
        links.to_query(
            ViewState(
                Scenario(32, angle_cut="ring"), tapers=(Taper.from_weights(np.hamming(32), LABEL),)
            )
        )
        + "&taper=slepian:3,9&phase-bits=4",
        "elements=8&rows=4&focus-range=0.1RD&focus-elevation=10&bandwidth=1GHz&band-offset=1",
        (DATA / "link-2.txt").read_text(),
        (DATA / "link-3.txt").read_text(),
    ],
    ids=["line", "rectangle", "custom", "sound"],
)
def test_the_snippet_runs_and_gives_the_views_numbers(link, capsys, monkeypatch):
    from matplotlib import pyplot

    view_results = evaluate_link(link)
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", pyplot.close)
    with pyplot.rc_context():
        exec(export("snippet.py", view_results), {})
    printed = capsys.readouterr().out
    assert printed.splitlines() == [
        f"{result.taper.label!a} {result.metrics}" for result in view_results.results.values()
    ]


def test_version_3_metrics_keep_their_places_before_those_of_version_4():
    *old, last = (DATA / "metrics-3.csv").read_text().splitlines()[0].split(",")
    row = rows("metrics.csv", evaluate_link((DATA / "link-3.txt").read_text()))[0]
    elevation = ["beamwidth_elevation_deg", "psll_elevation_db", "skirt_elevation_db"]
    assert (list(row), row[last]) == ([*old, *elevation, "directivity_dbi", "back_db", last], "4")


@pytest.mark.parametrize(("version", "names"), [(2, ("weights", "cuts", "map")), (3, ("weights",))])
def test_formats_keep_their_later_fields(version, names):
    view_results = evaluate_link((DATA / f"link-{version}.txt").read_text())
    for name in names:
        heading = (DATA / f"{name}-{version}.csv").read_bytes().splitlines()[0]
        assert export(f"{name}.csv", view_results).splitlines()[0] == heading
        assert rows(f"{name}.csv", view_results)[0]["nfdash_format"] == str(version)


@pytest.mark.parametrize(("group", "hardware"), [(None, Hardware()), (1, Hardware(16, 0.01))])
def test_the_largest_export_is_small_enough_to_import(group, hardware):
    scenario = Scenario(128, rows=128, focus_range="0.0123RD", frequency_hz=28e9, delay_group=group)
    weights = np.random.default_rng(0).random(128 * 128) * np.exp(1j * np.linspace(0, 1, 128 * 128))
    result = Result(
        scenario, Taper("uniform"), abs(weights), scenario.beam.focus_phase, {}, None,
        weight_phases_rad=np.angle(weights),
    )  # fmt: skip
    content = weights_csv(
        ViewResults(ViewState(scenario, hardware), None, {0: result}, {})
    ).encode()
    assert weights_from_bytes(content, "w").taper.given == pytest.approx(
        weights / abs(weights).max()
    )
