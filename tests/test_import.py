import io
import re
import struct
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from nfdash import InputError
from nfdash.io import read_bytes
from nfdash.io.cells import Question
from nfdash.io.vocabulary import SCALES

from .forms import mat_73, matlab_prompt, octave_text, saved, table, workbook

W = np.array([0.25, 0.5, 1, 0.75, 0.125])
PLAIN = [str(value) for value in W]
COMMAS = [text.replace(".", ",") for text in PLAIN]
DB = 20 * np.log10(W)


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def read(content, **choices):
    return read_bytes(
        content.encode() if isinstance(content, str) else content, "my weights.csv", **choices
    )


INDEXED = table("Element,Amplitude", range(1, 6), W)
PHASES = np.array([10, -70, 45, 170, 0])
FEED = W * np.exp(1j * np.radians(PHASES))
GOOD = {
    "column": table("", W),
    "row": ", ".join(PLAIN),
    "long title": table("Taper measured on the bench " * 9, W),
    "long comment": table("# " + "Taper measured on the bench " * 9, W),
    "long title over a row": "Taper measured on the bench " * 9 + "\n" + ",".join(PLAIN),
    "row of decimal commas": ";".join(COMMAS),
    "spaced decimal commas": " ".join(COMMAS),
    "labelled row": "amplitude\t" + "\t".join(PLAIN),
    "two rows": "element,0,1,2,3,4\namplitude," + ",".join(PLAIN),
    "python list": f"w = {W.tolist()}",
    "column of decimal commas": table("Gewicht", COMMAS),
    "quoted decimal commas": table("n,weight", range(5), [f'"{text}"' for text in COMMAS]),
    "semicolons": table("sep=;\nNr;Amplitude", range(5), COMMAS, separator=";", end="\r\n"),
    "bare index": table("", range(5), W),
    "index and whole numbers": table("", range(5), (8 * W).astype(int)),
    "pandas index": table(",0", range(5), W),
    "r row names": table('"amplitude"', [f'"{n}"' for n in range(1, 6)], W, separator=" "),
    "names": table("name,weight", "ABCDE", W),
    "shuffled": table("element,weight", [4, 3, 2, 1, 0], W[::-1]),
    "title": "Taylor 30 dB taper, 5 elements\n\nFrequency,15\n" + INDEXED,
    "title that says dB": "Taylor 30 dB\n" + table("", W),
    "comment that says power": "# from the power amplifier test\n" + table("", W),
    "comments and blank rows": "% made 2026\n"
    + INDEXED.upper().replace("\n", "\n\n,\n")
    + "# end\n",
    "fenced": f"```csv\n{INDEXED}```\n",
    "comment that ends in power": "# measured at full power\n" + table("", W),
    "comment with a level": "# SLL (dB): 30\n" + table("", W),
    "dB under a comment": "# weights\n" + table("Pegel (dB)", DB + 30),
    "old mac": INDEXED.replace("\n", "\r"),
    "percent": table("weight", [f"{100 * value}%" for value in W]),
    **{
        code: ("Größe\n" + INDEXED).encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "dB": table("element,Amplitude (dB)", range(5), DB),
    "spaced dB": table("Element Amplitude (dB)", range(5), DB, separator="  "),
    "dB in other words": table("Pegel [dB]", DB + 30),
    "camel case dB": table("n,weightdB", range(5), [f"{x}".replace("-", "\u2212") for x in DB]),
    "commented dB": table("# amplitude_db", DB),
    "dB over a row": "gain dB\n" + ",".join(map(str, DB)),
    "row of units": table("element,amplitude\n,dB", range(5), DB),
    "dB in each cell": table("", [f"{x} dB" for x in DB]),
    "attenuation": table("Attenuation dB", -DB),
    "power": table("POWER", W**2),
    "power in dB": table("power_db", DB),
    "phased-array-modeling": "# Phased Array Weights Export\n# N_elements: 5\n#\n"
    + table(
        "element,x,y,weight_real,weight_imag,weight_mag,weight_phase_deg",
        range(5),
        np.arange(5) / 100,
        [0.0] * 5,
        FEED.real,
        FEED.imag,
        W,
        PHASES,
    ),
    "real and imaginary": table("re,im", FEED.real, FEED.imag),
    "xlsx": workbook(
        [["My array"], [], [None, "Element", "Weight"], *([None, n, w] for n, w in enumerate(W))]
    ),
    "npy": saved(np.save, W.astype("f4")),
    "npy table": saved(np.save, np.stack([np.arange(5), W], axis=1)),
    "complex npy": saved(np.save, FEED),
    "npz": saved(np.savez, W),
    "named npz": saved(np.savez, x=np.linspace(0, 1, 5), weights_db=DB),
    "mat": saved(savemat, {"myTaper": W, "note": "text", "fc": 15e9}),
    "mat 4": saved(savemat, {"myTaper": W, "note": "text", "fc": 15e9}, format="4"),
    "mat 4 beside sparse": saved(savemat, {"s": sparse.eye(9), "w": W.astype("f4")}, format="4"),
    "big-endian mat 4": struct.pack(">5i", 1000, 5, 1, 0, 2) + b"w\0" + W.astype(">f8").tobytes(),
    "xml": "<taper>" + "".join(f'<element weight="{w}"/>' for w in W) + "</taper>",
    "octave text": octave_text(W),
    "matlab prompt": matlab_prompt(W, 3),
    "json": f'{{"weights": {W.tolist()}}}',
    "python dict": str({"weights": W.tolist()}),
    "wrapped list": "0.25, 0.5,\n1, 0.75,\n0.125",
    "pandas heading": "0\n0.2500\n0.5\n1.0\n0.75\n0.125\n",
    "r csv": table('"","x"', range(1, 6), W),
    "names and decimal commas": table("", "ABCDE", COMMAS, separator=" "),
    "title over an index": "Weights:\n" + table("", range(5), W),
    "quoted blank under a title": 'Bench\n""\n' + table("amplitude", W),
    "one port with its own name": table("Port,w", ["Ref", "P2", "P3", "P4", "P5"], W),
    "fenced json": f'```json\n// taper\n{{"w": {W.tolist()}}}\n```',
    "odd first index": table(",w_opt", ["about 0", 1, 2, 3, 4], W),
    "number sign": "Bench\n" + table("#,x_m,Pegel (dB)", range(5), PHASES, DB),
    "compressed mat": saved(savemat, {"w": W[:, None]}, do_compression=True),
}


@pytest.mark.parametrize("name", GOOD)
def test_files_as_people_save_them(name):
    assert read(GOOD[name]).taper.values == pytest.approx(W)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("dB", "rows 2 to 6, column 'Amplitude (dB)'; converted from dB"),
        ("phased-array-modeling", "phases were set aside"),
        ("complex npy", "phases were set aside"),
        ("semicolons", "decimal commas"),
    ],
)
def test_it_tells_what_was_read(name, told):
    assert told in read(GOOD[name]).account


def test_signs_are_kept():
    signed = [-0.1, 0.5, 1, 0.5, -0.1]
    assert read(table("", signed)).taper.values == pytest.approx(signed)
    assert read(
        table("mag,phase_deg", np.abs(signed), [180, 0, 0, 0, -180])
    ).taper.values == pytest.approx(signed)


BAD = {
    "text": (INDEXED.replace("0.5", "half"), "row 3 holds 'half'"),
    "text first": (INDEXED.replace("0.25", "low"), "row 2 holds 'low'"),
    "text last": (table("", [*W, "end"]), "row 6 holds 'end'"),
    "typo first": (table("", ["0.2x", *W]), "row 1 holds '0.2x'"),
    "overlong number first": (table("", ["1" + "0" * 250 + "e-250", *W]), "row 1 holds '1000"),
    "overlong number last": (table("", [*W, "1" + "0" * 250 + "e-250"]), "row 6 holds '1000"),
    "nan first": (table("", ["NaN", *W]), "row 1 holds 'NaN'"),
    "spreadsheet error": (table("weight", [1, "#N/A", *W]), "row 3 holds '#N/A'"),
    "empty cell": (INDEXED.replace("0.75", ""), "row 5 has an empty cell"),
    "empty first cell": (table("", range(5), ["", *W[1:]]), "row 1 has an empty cell"),
    "gap in a row": ("1,0.5,,0.5,1", "row 1, column 3 has an empty cell"),
    "gap after a label": ("note,,1,0.5,0.5,1,x", "column 7 holds 'x'"),
    "zeros": (table("w", [0] * 5), "rows 2 to 6 are all zero"),
    "cancelling": ("1 -1 1 -1", "sum to zero"),
    "unlabelled dB": (table("", DB), "look like dB"),
    "dB or not": (table("Sidelobes below 30 in dB", W), "says dB, but"),
    "negative power": (table("power", -W), "row 4 holds a negative power"),
    "two unnamed columns": (table("", W, W[::-1]), "2 columns could be the weights"),
    "two named columns": (table("weight,amplitude", W, W), "both 'weight' and 'amplitude'"),
    "comma twice over": (table("n,weight", range(5), COMMAS), "row 2 has more cells"),
    "thousands": (
        table("n;weight", range(4), ["512", "1.024", "1.024", "512"], separator=";"),
        "row 3 .*thousands",
    ),
    "missing element": (table("element,w", [0, 1, 3, 4, 5], W), "row 4 .*missing"),
    "too few": ("1\n2\n", "there are 2; give 4 to"),
    "too many": ("1\n" * 17000, "there are 17000"),
    "empty": ("", "no numbers"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not text"),
    "large": (b"1\n" * 1_100_000, "over 2 MB"),
    "zip bomb": (zipped("w.npy", bytes(20_000_000)), "unpacks to"),
    "mat bomb": (saved(savemat, {"w": np.zeros(3_000_000)}, do_compression=True), "unpacks to"),
    "lying header": (
        saved(np.save, W).replace(b"(5,), }" + b" " * 10, b"(50000000000,), }"),
        "unpacks to",
    ),
    "pickle": (saved(np.save, np.array([{}, 1], object)), "never loaded"),
    "nan in npy": (saved(np.save, [1, np.nan, 1, 1]), "row 2 holds 'nan'"),
    "several arrays": (saved(np.savez, a=W, b=W), "several arrays"),
    "two sheets": (workbook([list(W)], [list(W)]), "both hold numbers"),
    "cut xlsx": (GOOD["xlsx"][:900], "damaged"),
    "mat 7.3 bomb": (mat_73(w=np.zeros(3_000_000)), "unpacks to"),
    "empty first of one column": ('""\n' + table("", W), "row 1 has an empty cell"),
    "only the index is numbers": (table("", range(5), "vwxyz"), "row 1 holds 'v'"),
    "shortened by numpy": (repr(np.hamming(2000)), "values were left out"),
    "missing block": (matlab_prompt(W, 2).replace("3 through", "4 through"), "row 9 starts at"),
    "short octave": (octave_text(W).replace(" 0.125", ""), "should be 1 × 5"),
    "open list": ("[1, 2,\n2, 1", "never closed"),
    "arithmetic": ("[1 2 2 1] .* x", "row 1 holds arithmetic"),
    "bad first in json": ('{"w": [true, 1, 2, 2, 1]}', "row 1 holds 'true'"),
    "total": (table("name,w", [*"ABCD", "Total"], W), "row 6 holds 'Total'"),
    "missing port": (table("Port,w", ["P1", "P2", "P4", "P5", "P6"], W), "row 4 .*missing"),
    "mixed units": (table("", ["1W", "2W", "1W", "3V"]), "row 4 holds '3V'"),
    "stray number": ("0.5;\n1;\n1;7\n0.5;\n", "row 3 holds '7', which belongs to no column"),
    "zero or heading": (table("0", W / 3), "row 1 holds a bare 0"),
    "bad first port": (
        table("Port,w", [f"P{n}" for n in range(5)], ["low", *W[1:]]),
        "row 2 holds",
    ),
    "weights left empty": (table(",w_opt", range(5), [""] * 5), "row 2 has an empty cell"),
    "cut mat 7.3": (mat_73(w=W)[:1500], "damaged"),
    "cut mat 4": (GOOD["mat 4"][:50], "damaged"),
    "lying mat 4": (struct.pack("<5i", 0, 2**30, 2**30, 0, 2) + b"w\0" + bytes(40), "damaged"),
    "old excel": (b"\xd0\xcf\x11\xe0" + bytes(100), "xlsx or CSV"),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if "7.3" in name else []) for name in BAD]
)
def test_bad_files_name_the_cause(name):
    with pytest.raises(InputError, match=f"my weights.csv.*{BAD[name][1]}"):
        read(BAD[name][0])


def assert_weights_or_a_message(content):
    try:
        values = np.array(read(content).taper.values)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        assert not any(
            word in str(error) for word in ("convert", "arg is", "iterable", "shape mismatch")
        ), error
    else:
        assert np.abs(values).max() == 1


@given(
    st.sampled_from(list(GOOD)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), max_size=4),
    st.floats(0.5, 2),
)
def test_damaged_files(name, changes, kept):
    content = bytearray(GOOD[name].encode() if isinstance(GOOD[name], str) else GOOD[name])
    for place, byte in changes:
        content[int(place * (len(content) - 1))] = byte
    assert_weights_or_a_message(bytes(content[: int(kept * len(content))]))


@given(
    st.lists(
        st.sampled_from(
            [
                *'\n\n\n,,;\t "#.-',
                "1",
                "0.5",
                "2",
                "1e999",
                "w",
                "dB",
                "phase",
                "re",
                "im",
                "n",
                "-inf",
            ]
        ),
        max_size=40,
    )
)
def test_any_text(pieces):
    assert_weights_or_a_message("".join(pieces))


def asked(content, **choices):
    with pytest.raises(Question) as caught:
        read(content, **choices)
    return caught.value


def test_bare_pairs_are_a_question_with_every_answer():
    pairs = "2,0\n4,25\n7,50\n9,100\n"
    assert "magnitude and phase" in str(asked(pairs))
    assert {"1", "2", "decimals"} <= set(asked(pairs).columns)
    assert read(pairs, column="decimals").values == pytest.approx([2, 4.25, 7.5, 9.1])
    assert read(pairs, column=2).values == pytest.approx([0, 25, 50, 100])
    polar = np.array([2, 4, 7, 9]) * np.exp(1j * np.radians([0, 25, 50, 100]))
    assert read(pairs, unit="amplitude-degrees").values == pytest.approx(polar)
    parts = read(pairs, unit="real-imaginary")
    assert parts.values == pytest.approx([2, 4 + 25j, 7 + 50j, 9 + 100j])


@pytest.mark.parametrize("heading", ["Drive", "Magnitude (furlongs)", "Gain code", "Weight (W)"])
def test_an_unknown_heading_or_unit_is_a_question(heading):
    content = table(f"Element,{heading}", range(5), W**2)
    assert (asked(content).asks, list(asked(content).units)) == ("unit", list(SCALES))
    assert read(content, unit="power").taper.values == pytest.approx(W)


@pytest.mark.parametrize(
    ("content", "answer"),
    [
        (table("Taylor,Hamming", W[::-1], W), "hamming"),
        (saved(np.savez, a=W[::-1], b=W), "b"),
        (
            workbook([list(W[::-1])], [["n", "w"], *enumerate(W)], [["w"], *W[:, None].tolist()]),
            "Sheet2",
        ),
    ],
    ids=["columns", "variables", "sheets"],
)
def test_a_column_variable_or_sheet_is_chosen(content, answer):
    assert asked(content).asks == "column"
    assert "has no column 'nope'" in str(asked(content, column="nope"))
    reading = read(content, column=answer)
    assert reading.taper.values == pytest.approx(W)
    assert "not used: " in reading.account
    assert read(content, column=reading.column, unit=reading.unit).taper == reading.taper


def test_a_feed_keeps_the_phases_that_a_taper_sets_aside():
    content = table("mag,phase", W, PHASES)
    assert read(content).taper.given == pytest.approx(W)
    assert read(content, use="feed").taper.given == pytest.approx(FEED)
    assert read(content, use="conjugate").taper.given == pytest.approx(FEED.conj())


def test_a_feed_asks_what_a_taper_need_not():
    small = table("mag,phase", W, np.radians(PHASES))
    assert read(small).taper.values == pytest.approx(W)
    assert "degrees or radians" in str(asked(small, use="feed"))
    assert read(small, use="feed", unit="amplitude-radians").values == pytest.approx(FEED)
    assert "could hold the feed's phases" in str(asked(table("mag,psi", W, PHASES), use="feed"))


def test_phases_alone_make_a_feed():
    content = table("Element,Phase (deg)", range(5), PHASES)
    assert asked(content).has_phases
    assert read(content, use="feed").taper.given == pytest.approx(FEED / W)


def test_a_formula_stands_for_its_stored_result():
    def with_result(result):
        source, buffer = (
            io.BytesIO(workbook([[0.25], [0.5], [1], ["=A2+A1"], [0.125]])),
            io.BytesIO(),
        )
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(buffer, "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"<v ?/>|<v></v>", result, old.read(name)))
        return buffer.getvalue()

    assert read(with_result(b"<v>0.75</v>")).taper.values == pytest.approx(W)
    for never_computed in (b"<v/>", b"<v>0</v>"):
        with pytest.raises(InputError, match=r"row 4 holds the formula '=A2\+A1'"):
            read(with_result(never_computed))


def test_mat_73_says_what_it_needs(monkeypatch):
    content = mat_73(w=W)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"install nfdash\[mat73\], or save it with"):
        read(content)
