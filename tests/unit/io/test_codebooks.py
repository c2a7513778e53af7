"""Weights: codebooks, phases alone, phase codes, and units that a comment gives."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from nfdash import InputError, Scenario
from nfdash.io import weights_from_bytes
from nfdash.io.cells import AmbiguousFileError
from tests.support import file_writers
from tests.support.file_writers import count, saved, table

LINE = Scenario(8, focus_range="1RD")
CODES = np.outer(np.arange(5), np.arange(8) ** 2 + 3) % 16  # five beams, for 4-bit shifters
DEGREES = CODES * 22.5
SIZES = np.linspace(0.3, 1, 40).reshape(5, 8).round(3)
PHASORS = np.exp(1j * np.radians(DEGREES))
BOOK = SIZES * PHASORS


def read(content, **choices):
    data = content.encode() if isinstance(content, str) else content
    return weights_from_bytes(data, "book", **{"use": "feed", "scenario": LINE} | choices)


def ambiguity_error(content, **choices):
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **choices)
    assert "--" not in str(caught.value)
    return caught.value


def numbered(name, size):
    return ",".join(name.format(n) for n in range(size))


def beam_records(book):
    beams = [{"mag": abs(w).tolist(), "phase_deg": file_writers.degrees(w).tolist()} for w in book]
    return json.dumps({"beams": beams})


BEAM_TO_A_ROW = {
    **{name: write for name, write in file_writers.MATRIX.items() if name != "by row and column"},
    "json": lambda w: json.dumps({"codebook": w.astype(str).tolist()}),
    "json by name": lambda w: json.dumps({f"beam{n}": list(map(str, b)) for n, b in enumerate(w)}),
    "json parts": lambda w: json.dumps({"re": w.real.tolist(), "im": w.imag.tolist()}),
    "json records": beam_records,
    "many json records": lambda w: beam_records(np.tile(w, (25, 1))),
    "two variables": lambda w: saved(
        savemat, {"mag": abs(w), "phase_deg": file_writers.degrees(w)}
    ),
    "two beams too few": lambda w: saved(np.savez, amp=abs(w[:3]), phase_rad=np.angle(w[:3])),
    "named rows": lambda w: table("", [f"sector{n}" for n in count(w)], *w.T),
    "headed": lambda w: table("angle," + numbered("w{}", 8), w[:, 1].real * 60, *w.T),
    "parts in turn": lambda w: table(numbered("re{0},im{0}", 8), *w.view(float).T),
    "one under another": lambda w: table(
        "beam,element,amplitude,phase_deg",
        *np.indices(w.shape).reshape(2, -1),
        abs(w).ravel(),
        file_writers.degrees(w).ravel(),
    ),
    "many beams": lambda w: saved(np.save, np.tile(w, (60, 1))),
    "mat 4": lambda w: saved(savemat, {"W": w}, format="4"),
}


@pytest.mark.parametrize("form", BEAM_TO_A_ROW)
def test_a_beam_to_a_row_is_asked_for_and_picked(form):
    content = BEAM_TO_A_ROW[form](BOOK)
    assert ambiguity_error(content).options.shape[1] == 8
    imported = read(content, beam="row:3")
    assert imported.values == pytest.approx(BOOK[2], abs=1e-5)
    assert (imported.taper.label, imported.shape) == ("book row 3", None)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savetxt, BOOK.T),
        saved(np.save, BOOK.T[:, :3]),
        saved(np.save, np.tile(BOOK.T, 100)),
        table("element," + numbered("Beam {}", 5), range(8), *BOOK),
        pd.DataFrame(BOOK.T).to_csv(),
        table("left,ahead,right", *BOOK[:3]),
        table("", *BOOK, ["measured"] * 8),
    ],
    ids=["text", "three", "500", "headed", "frame", "named", "with notes"],
)
def test_a_beam_to_a_column(content):
    assert ambiguity_error(content).options.shape[0] == 8
    assert read(content, beam="Column:3").values == pytest.approx(BOOK[2])


def test_a_beams_record_can_still_be_chosen_by_name():
    assert read(beam_records(BOOK), column="beams.3.mag").values == pytest.approx(BOOK[2])


def test_a_matrix_that_fits_is_one_beam():
    content = saved(np.save, BOOK)
    for scenario in (Scenario(8, rows=5), Scenario(40), None):
        assert read(content, scenario=scenario).values == pytest.approx(BOOK.ravel())
    assert ambiguity_error(content, scenario=Scenario(5, rows=8)).argument == "beam"
    assert str(ambiguity_error(content)).endswith("choose the beam: row:1 to row:5")


def test_one_beam_keeps_its_signs_as_a_taper():
    book = np.array([[1, 2, -1, 2], [1, 1j, -1, -1j]] * 2)
    imported = read(saved(np.save, book), beam="row:1", use="taper")
    assert imported.taper.values == pytest.approx([0.5, 1, -0.5, 1])


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"beam": "row:6"}, "no row 6; choose the beam: row:1 to row:5"),
        ({"beam": "row:0"}, "beam: 'row:0' is not known; give row:N or column:N"),
        ({"beam": "3"}, "beam: '3' is not known"),
        ({"beam": "row:2", "unit": "code:0"}, "BITS is 1 to 16"),
        ({"beam": "row:2", "unit": "code:3"}, "row 2 holds '12', which is no code of 3 bits"),
    ],
)
def test_a_wrong_choice_is_named(choices, cause):
    with pytest.raises(InputError, match=cause):
        read(table("", *CODES.T), **{"unit": "code:4"} | choices)


def test_amplitudes_are_never_taken_for_the_phases_that_are_missing():
    content = table("element,amplitude", range(8), [1] * 8)
    assert "no column of phases follows 'amplitude'" in str(ambiguity_error(content, unit="code:6"))


def test_a_list_has_no_beams():
    with pytest.raises(InputError, match="holds no matrix"):
        read(table("", SIZES[0]), beam="row:1")


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (DEGREES, "degrees"),
        (DEGREES - 360 * (DEGREES > 180), "deg"),
        (np.radians(DEGREES), "radians"),
        (CODES, "code:4"),
        (CODES - 16 * (CODES > 7), "code:4"),
    ],
    ids=["degrees", "signed degrees", "radians", "codes", "signed codes"],
)
def test_a_bare_matrix_of_phases_is_asked_about(values, unit):
    content = table("", *values.T)
    if values.min() >= 0 or unit == "deg":
        assert ambiguity_error(content, beam="row:2").argument == "unit"
    assert read(content, unit=unit, beam="row:2").values == pytest.approx(PHASORS[1])
    assert read(content, unit=unit, beam="row:1").values == pytest.approx(np.ones(8))


SURFACE = np.array([[0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]])


@pytest.mark.parametrize("use", ["feed", "taper"])
@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (table("", *(180 * SURFACE).T), "degrees"),
        (table("", *(-180 * SURFACE).T), "degrees"),
        (table("", *(3.1416 * SURFACE).T), "radians"),
        (table("value", 180 * SURFACE.ravel()), "degrees"),
        (saved(savemat, {"config": 180 * SURFACE}), "degrees"),
        ("# 1-bit phase states\n" + table("", *SURFACE.T), "code:1"),
        (saved(np.savez, states=SURFACE), "code:1"),
    ],
    ids=["degrees", "negative", "radians", "list", "mat", "comment", "name"],
)
def test_a_surface_of_two_states(content, unit, use):
    choices = {"use": use, "scenario": Scenario(4, rows=4)}
    assert unit in ambiguity_error(content, **choices).options.units
    imported = read(content, unit=unit, **choices)
    assert imported.taper.given == pytest.approx(1 - 2 * SURFACE.ravel(), abs=1e-4)


@pytest.mark.parametrize(
    "values",
    [[1, 7, 21, 35, 35, 21, 7, 1], [0, 1, 1, 0, 1, 1, 1, 0], [0, 25, 50, 100, 100, 50, 25, 0]],
)
@pytest.mark.parametrize("comment", ["", "# taper for the phased array, zero phase\n"])
def test_amplitudes_get_no_question(values, comment):
    assert read(comment + table("", values)).values == pytest.approx(values)


@pytest.mark.parametrize(
    "heading",
    ["phase_code", "Phase index", "phaseIdx", "phasecode", "PS state", "Phase (LSB)", "ph_word"],
)
def test_phase_codes_ask_for_the_bits(heading):
    content = table(f"element,amplitude,{heading}", range(8), SIZES[1], CODES[1])
    error = ambiguity_error(content)
    assert "code:BITS" in str(error)
    assert next(iter(error.options.units)) == "amplitude-code:4"
    for unit in ("code:4", "amplitude-code:4"):
        assert read(content, unit=unit).values == pytest.approx(BOOK[1])
    taper = read(content, use="taper")
    assert (taper.values, taper.has_phases) == (pytest.approx(SIZES[1]), True)


@pytest.mark.parametrize(
    "content",
    [
        table("phase_code", CODES[1]),
        "# 4-bit shifters\n" + table("n,phase", range(8), CODES[1]),
        "# phases as indices\n" + table("", CODES[1]),
        table("element,code", range(8), CODES[1]),
        json.dumps({"phase_bits": 4, "phases": CODES[1].tolist()}),
        table("amplitude,setting", [1] * 8, CODES[1]),
    ],
    ids=["heading", "bits", "comment", "code", "json", "unknown"],
)
def test_codes_are_asked_about_wherever_the_file_speaks_of_them(content):
    assert any(unit.endswith("code:4") for unit in ambiguity_error(content).options.units)
    assert read(content, unit="code:4").values == pytest.approx(PHASORS[1])


WOUND = np.radians(DEGREES[1]) + 2 * np.pi


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("# 4-bit phase shifters\n" + table("amp,phase", SIZES[1], DEGREES[1]), BOOK[1]),
        ("# phases in radians\n" + table("amp,phase", SIZES[1], WOUND), BOOK[1]),
        ("# phases in degrees\n" + table("", DEGREES[1]), PHASORS[1]),
        ("# unit: dB\n" + table("n,weight", range(8), file_writers.db(SIZES[1]) + 9), SIZES[1]),
        ("# sidelobe level in dB\n" + table("n,weight", range(8), SIZES[1]), SIZES[1]),
        (json.dumps({"unit": "rad", "amp": list(SIZES[1]), "phase": list(WOUND)}), BOOK[1]),
        (json.dumps({"unit": "mm", "weights": list(SIZES[1])}), SIZES[1]),
        (saved(savemat, {"s": {"w": SIZES[1] ** 2, "units": "mW"}}), SIZES[1]),
        (table("amp,phase_code,phase_deg", SIZES[1], CODES[1], DEGREES[1]), BOOK[1]),
    ],
    ids=lambda value: repr(value[:20]) if isinstance(value, str | bytes) else "",
)
def test_what_a_comment_says_of_weights_is_used(content, expected):
    assert read(content).taper.given == pytest.approx(expected / abs(expected).max())


@pytest.mark.parametrize(
    "content",
    [
        "# the amplitudes are in dB\n" + table("n,amplitude", range(8), SIZES[1] + 9),
        "# unit: linear\n" + table("n,gain_db", range(8), SIZES[1]),
        "# phases in radians\n" + table("amp,phase_deg", SIZES[1], DEGREES[1]),
        json.dumps({"unit": "nepers", "weights": list(SIZES[1])}),
    ],
    ids=["prose", "scales", "angles", "unknown"],
)
def test_a_comment_that_disagrees_is_asked_about(content):
    assert ambiguity_error(content).argument == "unit"


def test_the_command_line_picks_a_beam_of_each_file(nfdash_command, cli_json, tmp_path):
    (path := tmp_path / "book.csv").write_text(table("", *CODES.T))
    flags = ("metrics", "--elements", 8, "--focus-range", "1RD", "--taper", f"feed:{path}")
    code, _, message = nfdash_command(*flags, "--unit", "code:4")
    assert code == 2
    assert "(with --beam; if it is one beam, give --rows 5 --elements 8)" in message
    both = ("--taper", f"feed:{path}", "--unit", "code:4", "--beam", "row:1", "--beam", "row:2")
    first, second = cli_json(*flags, *both)["tapers"]
    assert (first["label"], second["label"]) == ("book row 1", "book row 2")
    turns = np.radians(np.subtract(second["weight_phases_deg"], first["weight_phases_deg"]))
    assert np.exp(1j * turns) == pytest.approx(PHASORS[1], abs=1e-4)
