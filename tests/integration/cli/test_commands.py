"""The commands: their output, their exit codes and their agreement with Python and HTTP."""

import io
import sys

import numpy as np
import pytest

import nfdash
from nfdash.cli import main


def test_the_command_python_and_http_agree(cli_json, client):
    printed = cli_json(
        "metrics",
        "--elements",
        65,
        "--focus-range",
        "1,6 m",
        "--focus-angle",
        "\u221220",
        "--taper",
        "hamming",
        "--taper",
        "slepian:5,50",
    )
    computed = nfdash.evaluate(
        nfdash.Scenario(65, focus_range="1.6m", focus_angle_deg=-20), ["hamming", "slepian:5,50"]
    )
    query = "elements=65&focus-range=1.6m&focus-angle=-20&taper=hamming&taper=slepian:5,50"
    assert printed == computed.to_dict() | {"notices": printed["notices"]}
    assert (
        printed
        == client.get("/api/metrics?" + query).json
        == client.post("/api/metrics", data=query).json
    )
    assert printed == cli_json("metrics", "--link", f"http://example.test/?{query}")


def test_the_table_and_the_json_show_metrics_with_no_value(nfdash_command, cli_json):
    out = nfdash_command("metrics")[1]
    assert out.splitlines()[3].split()[-3:] == ["-8.97", "undefined", "-20.37"]
    assert "no minimum" in out
    assert (
        cli_json("metrics", "--focus-range", "0.5RD")["tapers"][0]["metrics"]["beamdepth_m"]
        == "inf"
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("metrics --elements 1", "elements '1' 2 2048"),
        ("metrics --focus-range 0.00001RD", "focus-range '1e-05RD' 0.0001RD"),
        ("metrics --model far", "model 'far' fresnel"),
        ("metrics --taper hanning", "taper 'hanning' slepian:KW,KD"),
        ("metrics --taper file:missing.csv", "missing.csv"),
        ("metrics --taper file:tests/data/weights-1.csv", "9 weights 128"),
        ("metrics --keep-elements 200", "keep-elements '200' 128"),
        ("metrics --scenario tests/data/link-1.txt", "scenario JSON"),
        ("metrics --zone=-1,1,1m,2m", "zone '-1,1,1m,2m' focus"),
        ("metrics --taper quiet:complex,0.6", "no zone"),
        ("metrics --array ring --taper slepian:1,1", "Slepian ring"),
        ("metrics --array file:missing.csv", "missing.csv"),
        ("metrics --array-unit mm", "array-unit file:PATH"),
        ("metrics --conjugate", "conjugate feed:PATH"),
        ("metrics --delay-group 24", "delay-group 16 32"),
        ("sweep --array ring", "ring"),
        ("metrics --wat", "--wat"),
        ("optimize --min-efficiency 2", "min-efficiency '2'"),
        ("sweep --beamwidth-factors 1,99", "beamwidth-factor '99' 50"),
        ("export weights.xls", "weights.xls weights.csv"),
        ("--port 99999", "port '99999' 65535"),
    ],
)
def test_bad_input_exits_2_with_one_line(nfdash_command, arguments, words):
    code, out, err = nfdash_command(*arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert all(word in err for word in words.split()), err


def test_export_replaces_no_file_without_force(nfdash_command, tmp_path):
    (tmp_path / "weights.csv").write_text("mine")
    assert nfdash_command("export", "weights.csv", "-o", tmp_path)[0] == 2
    assert (tmp_path / "weights.csv").read_text() == "mine"
    assert nfdash_command("export", "weights.csv", "-o", tmp_path, "--force")[0] == 0


def test_the_papers_table(cli_json):
    data = cli_json("paper")
    cells = {
        (row["window"], key): cell for row in data["table_2"] for key, cell in row["cells"].items()
    }
    assert (data["within_tolerance"], data["compared"]) == (32, 34)
    assert [name for name, cell in cells.items() if not cell["within_tolerance"]] == [
        ("Slepian-3", "psll_angle_db"),
        ("Slepian-3", "isll_angle_db"),
    ]
    assert cells["Slepian-3", "psll_angle_db"]["difference"] == pytest.approx(
        37.64 - 34.36, abs=0.01
    )
    told = " ".join(row["computed"] for row in data["departures"])
    assert all(
        figure in told for figure in ("-39.2", "1.738", "+10.7", "-13.26", "-42.3", "1.023", "1.86")
    )


def test_two_users(cli_json):
    uniform = cli_json("metrics", "--taper", "uniform", "--user-range", "0.01RD", "--snr", 0)[
        "tapers"
    ][0]["metrics"]
    assert (uniform["leakage_db"], uniform["sum_rate"]) == pytest.approx(
        (0, 1.169925), abs=1e-6
    )  # 2 log2(1.5)
    far = nfdash.evaluate(
        nfdash.Scenario(focus_range="2.4m", focus_angle_deg=5), "slepian:10,100"
    ).tapers[0]
    weights = nfdash.Taper.from_weights(far.weights).spec
    back = cli_json("metrics", "--taper", weights, "--user-range", 2.4, "--user-angle", 5)[
        "tapers"
    ][0]["metrics"]
    assert -back["sir_db"] == pytest.approx(
        far.gain_db(0, nfdash.Scenario().focus_range_m), abs=1e-3
    )


def test_a_column_and_a_unit_can_be_chosen(nfdash_command, cli_json, tmp_path):
    (path := tmp_path / "two.csv").write_text("left,right\n0,3\n6,0\n6,0\n0,3\n")
    flags = ("metrics", "--elements", 4, "--focus-range", "1RD", "--taper", f"file:{path}")
    code, _, err = nfdash_command(*flags)
    assert (code, "--column" in err) == (2, True)
    printed = cli_json(*flags, "--column", "right", "--unit", "attenuation")["tapers"][0]
    assert printed["weights"] == pytest.approx([10**-0.15, 1, 1, 10**-0.15])


def test_a_feed_on_an_array_from_a_file(cli_json, tmp_path):
    panel = nfdash.Scenario(8, rows=6, focus_range="0.1m", focus_angle_deg=10)
    (result,) = nfdash.evaluate(panel, "hamming").tapers
    np.savetxt(tmp_path / "panel.txt", panel.positions_m * 1000)
    np.save(tmp_path / "feed.npy", result.excitation.conj())
    printed = cli_json(
        *("metrics", "--focus-range", "0.1m", "--focus-angle", 10, "--conjugate"),
        *("--array", f"file:{tmp_path / 'panel.txt'}", "--array-unit", "mm"),
        *("--taper", f"feed:{tmp_path / 'feed.npy'}"),
    )["tapers"][0]["metrics"]
    for key in ("psll_angle_db", "beamwidth_deg", "spill_db", "efficiency"):
        assert printed[key] == pytest.approx(result.metrics[key], abs=0.01)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_stays_readable_in_a_small_encoding(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    main(["metrics", "--focus-range", "0.5RD"])
    main(["metrics", "--help"])
    text = stream.buffer.getvalue().decode(encoding)
    table = [row.rstrip("*") for row in text.split("\n\n")[1].splitlines()]  # a caveat's mark
    assert next(row for row in table if row.startswith("Beamdepth")).split()[-3:] == ["inf"] * 3
    assert (len(set(map(len, table))), "0.5 lambda" in text, "?" in text) == (1, True, False)


def test_export_takes_the_keys_of_what_is_on_show(nfdash_command, client, tmp_path):
    link = "elements=16&taper=hann&floor=-30&guides=on&map=xy&scale=linear&vary=snr&span=0:9:2"
    flags = [f"--{pair}" for pair in link.split("&")]
    names = ["map.svg", "range-cut.svg", "curves.csv"]
    assert nfdash_command("export", *names, *flags, "-o", tmp_path)[0] == 0
    for name in names:
        assert (tmp_path / name).read_bytes() == client.get(f"/api/export/{name}?{link}").data
    plain = client.get("/api/export/map.svg?elements=16&taper=hann").data
    assert (tmp_path / "map.svg").read_bytes() != plain


def test_the_waves_are_exported_as_a_gif(client):
    response = client.get("/api/export/waves.gif?elements=8&taper=uniform")
    assert (response.content_type, response.data[:6]) == ("image/gif", b"GIF89a")


def test_a_pin_is_a_column_of_the_metrics(nfdash_command):
    out = nfdash_command("metrics", "--taper=hann", "--pin=hann/elements=32/focus-range=2m")[1]
    (line,) = (line for line in out.splitlines() if line.startswith("Beamwidth"))
    pinned = nfdash.evaluate(nfdash.Scenario(32, focus_range="2m"), "hann").tapers[0]
    assert float(line.split()[-1]) == pytest.approx(pinned.metrics["beamwidth_deg"], abs=0.005)
