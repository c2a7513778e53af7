"""The exported files: what they hold, and that every released version still opens."""

import codecs
import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from plotly import graph_objects
from scipy.io import loadmat
from scipy.signal import windows

from nfdash import Scenario, Taper, evaluate, read_weights
from nfdash.export import data, export, standalone_figure
from nfdash.export.text import metrics_text
from nfdash.io import read_positions
from nfdash.model import sweep
from nfdash.view.results import evaluate_view
from nfdash.view.settings import ViewState
from tests.support.exports import evaluate_link, rows, shared
from tests.support.paths import DATA


def test_the_exported_phase_is_a_lead_that_focuses():
    """With time as exp(+jωt) a wave arrives as exp(-jkr), so the feeds must add up at the focus."""
    view_results = evaluate_link("focus-angle=25&taper=hamming")
    table, scenario = rows("weights.csv", view_results), view_results.view.scenario
    x, amplitude, phase, real, imaginary = (
        np.array([float(row[key]) for row in table]) for key in list(table[0])[1:6]
    )
    focus = scenario.focus_range_m * np.exp(1j * np.radians(90 - 25))
    arrived = (real + 1j * imaginary) * np.exp(
        -2j * np.pi * np.abs(focus - x) / scenario.wavelength_m
    )
    assert abs(arrived.sum()) == pytest.approx(amplitude.sum())
    assert real + 1j * imaginary == pytest.approx(amplitude * np.exp(1j * np.radians(phase)))


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
@pytest.mark.parametrize(
    "taper",
    ["slepian:10,100", Taper.from_weights(windows.flattop(128)).spec],
    ids=["slepian", "flat-top"],
)
def test_export_then_import_gives_the_same_metrics(tmp_path, nfdash_command, cli_json, kind, taper):
    assert nfdash_command("export", f"weights.{kind}", "--taper", taper, "-o", tmp_path)[0] == 0
    before, after = cli_json(
        "metrics", "--taper", taper, "--taper", f"file:{tmp_path}/weights.{kind}"
    )["tapers"]
    assert after["weights"] == before["weights"]
    assert after["metrics"] == pytest.approx(before["metrics"], abs=1e-9)


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
def test_version_1_weight_files_still_open(kind):
    assert read_weights(DATA / f"weights-1.{kind}").taper.values == pytest.approx(np.hamming(9))


def test_formats_keep_their_version_1_fields():
    view_results = evaluate_link("elements=9&taper=hamming")
    *old, last = (DATA / "metrics-1.csv").read_text().splitlines()[0].split(",")
    new = list(rows("metrics.csv", view_results)[0])
    assert (new[: len(old)], new[-1]) == (old, last)
    for name in ("weights", "cuts", "map"):
        assert (
            export(f"{name}.csv", view_results).split(b"\n")[0]
            == (DATA / f"{name}-1.csv").read_bytes().splitlines()[0]
        )
    assert set(np.load(io.BytesIO(export("weights.npz", view_results)))) == set(
        np.load(DATA / "weights-1.npz")
    )
    assert set(loadmat(io.BytesIO(export("weights.mat", view_results)))) == set(
        loadmat(DATA / "weights-1.mat")
    )


def test_weights_are_exported_as_the_hardware_is_set():
    table = rows("weights.csv", evaluate_link("phase-bits=2&keep-elements=30"))
    assert {float(row["focusing_phase_deg"]) for row in table} == {-180, -90, 0, 90}
    assert sorted(float(row["amplitude"]) for row in table) == [0] * 98 + [1] * 30


def test_cuts_map_and_metrics_hold_the_pattern():
    view_results = evaluate_link("")
    for name, column in (("cuts.csv", "Slepian-3 (dB)"), ("map.csv", "gain_db")):
        table = np.array(
            [
                [float(row[key]) for key in ("angle_deg", "range_m", column)]
                for row in rows(name, view_results)[::37]
            ]
        )
        shown = table[table[:, 2] > -60]
        assert view_results.selected.gain_db(shown[:, 0], shown[:, 1]) == pytest.approx(
            shown[:, 2], abs=0.05
        )
    _, hamming, slepian = rows("metrics.csv", view_results)
    assert (hamming["psll_range_db"], float(slepian["efficiency"])) == (
        "undefined",
        view_results.selected.metrics["efficiency"],
    )
    assert "{Slepian-3} & $-20.37$ & $-34.36$$^*$" in export("metrics.tex", view_results).decode()


@pytest.mark.parametrize(
    "link", ["", "map=xy&theory=on&phase-error=3&keep-elements=40&user-range=2"]
)
@pytest.mark.parametrize("name", ["map", "range-cut", "angle-cut", "weights"])
def test_figures_fit_plotlys_schema(name, link):
    assert graph_objects.Figure(standalone_figure(name, shared(link))).layout.xaxis.title.text


def test_a_scenario_file_loads_again_with_its_weights(tmp_path, nfdash_command, cli_json):
    np.save(tmp_path / "own.npy", np.kaiser(40, 4))
    flags = [
        "--elements",
        40,
        "--focus-angle",
        -12,
        "--phase-bits",
        5,
        "--taper",
        f"file:{tmp_path}/own.npy",
    ]
    nfdash_command("export", "scenario.json", "-o", tmp_path, *flags)
    before, after = (
        cli_json("metrics", *flags),
        cli_json("metrics", "--scenario", tmp_path / "scenario.json"),
    )
    assert (after["scenario"], after["hardware"]) == (before["scenario"], before["hardware"])
    assert after["tapers"][0]["metrics"] == pytest.approx(before["tapers"][0]["metrics"], abs=1e-3)
    assert cli_json("metrics", "--scenario", tmp_path / "scenario.json", "--taper", "hann")[
        "tapers"
    ][0]["ideal"]["weights"] == list(evaluate(Scenario(40), "hann").tapers[0].weights)


TWISTED = np.hamming(32) * np.exp(0.4j * np.sin(np.arange(32)))
SMALL = ["--elements", 32, "--focus-range", "0.03RD", "--focus-angle", 20]


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--phase-bits", 3],
        ["--elements", 8, "--rows", 4],
        ["--array", "ring", "--focus-range", "1RD"],
    ],
    ids=["line", "rounded", "rectangle", "ring"],
)
def test_a_complex_design_imports_to_the_same_beam_either_way(
    tmp_path, nfdash_command, cli_json, kind, flags
):
    design = ["--taper", Taper.from_weights(TWISTED).spec]
    assert (
        nfdash_command("export", f"weights.{kind}", *SMALL, *flags, *design, "-o", tmp_path)[0] == 0
    )
    before = cli_json("metrics", *SMALL, *flags, *design)["tapers"][0]["metrics"]
    before.pop("gain_loss_db", None)
    for use in ("file", "feed"):
        again = [
            "--taper",
            f"{use}:{tmp_path}/weights.{kind}",
            *([] if "--phase-bits" in flags else flags),
        ]
        after = cli_json("metrics", *SMALL, *again)["tapers"][0]["metrics"]
        assert after == pytest.approx(before, abs=1e-4)


def test_a_feed_exports_its_own_values():
    feed = 3j * TWISTED
    view = ViewState(Scenario(32, focus_range="0.03RD"), tapers=(Taper.from_feed(feed),))
    table = pd.DataFrame(rows("weights.csv", evaluate_view(view))).astype(float)
    factors = (table.real + 1j * table.imaginary).to_numpy() / feed
    assert factors == pytest.approx(factors[0])


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
def test_version_2_weight_files_open_as_weights_and_as_positions(kind):
    path = DATA / f"weights-2.{kind}"
    assert read_weights(path).taper.given == pytest.approx(np.exp(0.3j * np.arange(8)), abs=1e-6)
    assert read_positions(path).xyz[:, 1] == pytest.approx([-0.01] * 4 + [0.01] * 4)


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
def test_version_3_weight_files_open_as_the_feed_that_their_codes_set(kind):
    codes = pd.read_csv(DATA / "weights-3.csv")
    feed = 10 ** (-0.5 * codes.attenuator_code / 20) * np.exp(2j * np.pi * codes.phase_code / 32)
    imported = read_weights(DATA / f"weights-3.{kind}", use="feed")
    assert imported.taper.given == pytest.approx(feed.to_numpy(), abs=1e-6)


def test_version_2_metrics_keep_their_places_beside_the_zones_peak_over_the_band():
    link = (DATA / "link-2.txt").read_text().strip()
    *old, last = (DATA / "metrics-2.csv").read_text().splitlines()[0].split(",")
    row = rows("metrics.csv", evaluate_link(link))[0]
    elevation = ["beamwidth_elevation_deg", "psll_elevation_db", "skirt_elevation_db"]
    added = [*elevation, "directivity_dbi", "back_db"]
    assert (list(row), row[last]) == ([*old, "zone_band_peak_db", *added, last], "4")
    row = rows("metrics.csv", evaluate_link(link.replace("&bandwidth=1GHz", "")))[0]
    old.remove("band_edge_db")
    assert (list(row), row[last]) == ([*old, *added, last], "4")


def test_version_3_columns_follow_the_released_ones():
    headings = (DATA / "metrics-3.csv").read_text().splitlines()[0].split(",")
    later = headings[headings.index("caveats") + 1 :]
    assert {"zone_band_peak_db", "zone_peak_db_p50", "bound_kind"} <= set(later)
    assert headings.index("isll_angle_db_p95") == headings.index("why_undefined") - 1


def test_a_caveat_is_marked_in_every_table():
    view_results = evaluate_link("taper=uniform&taper=slepian:10,100")
    text = metrics_text(view_results)
    assert re.search(r"Angle PSLL \(dB\) +-12.08 +-34.36\*\n", text)
    assert "\n* Caveat for Slepian-3: the angle cut has a skirt at -10.9 dB" in text
    assert "$^*$Flatters" in export("metrics.tex", view_results).decode()
    uniform, slepian = rows("metrics.csv", view_results)
    assert (uniform["caveats"], "-10.9 dB" in slepian["caveats"]) == ("", True)
    assert float(slepian["spill_db"]) == pytest.approx(-1.67, abs=0.05)


def test_the_sweep_keeps_its_front_and_gains_the_fair_one():
    factors = sweep.grid([1, 10], [1, 100])
    table = data.sweep_csv(factors, sweep.measure_factors(Scenario(), factors))
    assert table.splitlines()[0] == (DATA / "sweep-2.csv").read_text().splitlines()[0]
    assert table.split(",")[12:15] == ["mainlobe_angle_deg", "pareto", "why_undefined"]
    *_, slepian_3 = csv.DictReader(io.StringIO(table))
    assert (slepian_3["pareto"], slepian_3["pareto_fair"]) == ("1", "1")


@pytest.mark.parametrize("name", ["metrics", "cuts"])
def test_only_the_csv_for_excel_has_a_byte_order_mark(name):
    view_results = evaluate_view(
        ViewState(Scenario(8), tapers=(Taper.from_weights(np.hamming(8), "Größe 权重"),))
    )
    plain = export(f"{name}.csv", view_results)
    assert plain.startswith((b"taper,", b"cut,"))
    assert "Größe 权重".encode() in plain
    assert export(f"{name}-excel.csv", view_results) == codecs.BOM_UTF8 + plain
