"""Codebooks under numbered headings or in titled blocks, and files that are refused by cause."""

import io
import json
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from nfdash import InputError, Scenario
from nfdash.io import binary
from nfdash.io.cells import AmbiguousFileError
from tests.support import position_files
from tests.support.codebooks import BLOCKS, BOOK, DEGREES, SIZES, blocks, numbered
from tests.support.file_writers import mat_73, saved, table
from tests.support.weight_files import W, read


@pytest.mark.parametrize("form", BLOCKS)
def test_titled_blocks_are_beams(form):
    for scenario in (None, Scenario(5), Scenario(15)):
        with pytest.raises(AmbiguousFileError, match=r"choose the beam: row:1 to row:3$"):
            read(BLOCKS[form], use="feed", scenario=scenario)
    for beam in range(3):
        assert read(BLOCKS[form], use="feed", beam=f"row:{beam + 1}").values == pytest.approx(
            BOOK[beam]
        )


def test_a_block_that_lacks_an_element_is_named():
    with pytest.raises(InputError, match="the block 'Beam 3:' in row 15 is unlike the first"):
        read(BLOCKS["labelled"].rstrip().rpartition("\n")[0], beam="row:1")


def test_comments_that_name_no_beam_leave_one_list():
    assert read(blocks("# subarray {}", "{size}")).values == pytest.approx(SIZES.ravel())


def test_a_title_that_also_holds_a_weight_is_never_skipped():
    content = "".join(f"beam{n}," + "\n,".join(map(str, SIZES[n])) + "\n" for n in range(3))
    assert read(content).values == pytest.approx(SIZES.ravel())


def test_words_before_each_value_are_headings():
    one_beam = "\n".join(BLOCKS["labelled"].splitlines()[3:8])
    assert read(one_beam, use="feed").values == pytest.approx(BOOK[0])


@pytest.mark.parametrize("use", ["feed", "taper"])
@pytest.mark.parametrize("elements", [3, 5, 15])
@pytest.mark.parametrize("name", ["Phase_Ch{}", "phase{}", "Ch{} (deg)", "E{}"])
def test_numbered_headings_ask_for_the_beam(name, elements, use):
    content = table(f"Steer,{numbered(name)},Gain", [-10, 0, 10], *DEGREES.T, [1.0] * 3)
    with pytest.raises(AmbiguousFileError, match="choose the beam: row:1 to row:3"):
        read(content, use=use, scenario=Scenario(elements, focus_range=9))
    imported = read(content, use="feed", beam="row:2", unit="degrees")
    assert imported.values == pytest.approx(BOOK[1] / SIZES[1])


def test_a_few_rows_keep_what_their_numbered_headings_say():
    one, three = (table(numbered("Phase_Ch{}"), *DEGREES[:count].T) for count in (1, 3))
    phasors = BOOK / SIZES
    assert read(one, use="feed").values == pytest.approx(phasors[0])
    assert read(three, use="feed", beam="row:3").values == pytest.approx(phasors[2])
    with pytest.raises(AmbiguousFileError, match=r"choose the beam: row:1 to row:3$"):
        read(three, use="feed")


def test_beams_of_phases_share_one_column_of_amplitudes():
    content = table("element,amplitude," + numbered("phase{}", 3), range(5), W, *DEGREES)
    feed = W * np.exp(1j * np.radians(DEGREES[1]))
    assert read(content, use="feed", beam="column:2").values == pytest.approx(feed)
    assert read(content, column="amplitude").taper.values == pytest.approx(W)
    with pytest.raises(InputError, match="choose a beam instead"):
        read(content, use="feed", column="amplitude")


def test_a_numbered_column_takes_the_phases_with_its_number():
    content = table(f"{numbered('amp{}', 3)},{numbered('phase{}', 3)}", *SIZES, *DEGREES)
    assert read(content, use="feed", column="amp2").values == pytest.approx(BOOK[1])


def test_numbered_measurements_beside_numbered_elements_are_no_beams():
    content = table("element,weight," + numbered("S{}1", 3), range(5), W, *DEGREES)
    assert read(content).values == pytest.approx(W)


X, Y, _ = position_files.MM.T
GROUPS = [0, 0, 1, 1, 2, 2]


def test_a_column_of_whole_numbers_beside_axes_with_units_is_no_axis():
    imported = position_files.read(table("channel,arm,x_mm,y_mm", range(6), GROUPS, X, Y))
    assert imported.metres(1) == pytest.approx(position_files.M * [1, 1, 0])
    assert "not used: 'arm'" in imported.account


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("x,y,arm", GROUPS),
        ("x_mm,y_mm,arm", X / 7),
        ("x_mm,y_mm,lift_mm", GROUPS),
        ("x_mm,y_mm,depth", GROUPS),
    ],
)
def test_any_other_column_could_still_be_an_axis(heading, values):
    with pytest.raises(AmbiguousFileError, match="could be a missing axis"):
        position_files.read(table(heading, X, Y, values))


def segments(count):
    rows = (
        f'<row number="4"><first x="{n}" y="0"/><second x="{n}.1" y="0"/></row>'
        for n in range(count)
    )
    return f"<array>{''.join(rows)}</array>"


@pytest.mark.parametrize(
    "content",
    [
        *map(segments, (1, 2, 4, 5)),
        table("x,y,count,pitch", X, Y, [8] * 6, [0.5] * 6),
        json.dumps([{"start": [x, 0, 0], "end": [x, 1, 0], "n": 8} for x in X]),
    ],
    ids=["one", "two", "four", "five", "pitch", "ends"],
)
def test_rows_of_elements_are_no_positions(content):
    with pytest.raises(InputError, match="one position for each element"):
        position_files.read(content)


@pytest.mark.parametrize("numbers", [range(6), range(101, 107), [6] * 6])
def test_numbered_elements_with_a_pitch_are_positions(numbers):
    content = table("num,x,y,z,pitch", numbers, *position_files.M.T, [0.5] * 6)
    assert position_files.read(content).xyz == pytest.approx(position_files.M)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


STRICT = '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>'


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), r"\(\.ods\)"),
        (zipped({"xl/workbook.xml": STRICT}), "Strict"),
        (zipped({"xl/workbook.bin": ""}), r"\(\.xlsb\)"),
        (zipped({"weights.csv": "1\n2\n2\n1\n"}), "zip archive"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "flat XML"),
    ],
    ids=["ods", "strict", "xlsb", "zip", "excel 2003"],
)
def test_other_spreadsheets_are_named_with_what_to_save_as(content, kind):
    with pytest.raises(InputError, match=rf"{kind}.*save it as .*\(\.xlsx\) or as CSV"):
        read(content)


NOTES = np.array(["bench, run 3   ", "positions in mm"])


@pytest.mark.parametrize("version", ["4", "5"])
def test_rows_of_text_in_a_mat_file_stay_rows(version):
    content = saved(savemat, {"p": position_files.MM, "notes": NOTES}, format=version)
    (text,) = (item.text for item in binary.read_binary(content).metadata)
    assert [row.strip() for row in text.split(";")] == ["bench, run 3", "positions in mm"]
    assert position_files.read(content).metres(1) == pytest.approx(position_files.M)


def test_rows_of_text_in_a_version_73_mat_file_stay_rows():
    content = mat_73(p=position_files.MM, notes="\n".join(NOTES))
    assert binary.read_binary(content).metadata[0].text == "bench, run 3; positions in mm"


def test_a_menus_sample_keeps_exponents():
    values = np.array([5.8613664822e-4, 0.25, 1 / 3, 1])
    content = table("w,other", [f"{value:.10e}" for value in values], W[:4])
    assert read(content).options.columns["w"] == "w (0.000586, 0.25, 0.333, …)"
