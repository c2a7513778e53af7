"""A bad weights file is refused with its cause. MATLAB 7.3 files start a subprocess."""

import io
import struct
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from nfdash import InputError
from tests.support.file_writers import mat_73, matlab_prompt, octave_text, saved, table, workbook
from tests.support.weight_files import COMMAS, DB, GOOD, INDEXED, W, read


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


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
    "too few": ("0.5\n", "there are 1; give "),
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


@pytest.mark.parametrize("name", BAD)
def test_bad_files_name_the_cause(name):
    with pytest.raises(InputError, match=f"my weights.csv.*{BAD[name][1]}"):
        read(BAD[name][0])
