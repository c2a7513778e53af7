"""Weights files as people save them, and the questions that an unclear one raises."""

import io
import re
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfdash import InputError
from nfdash.io.cells import AmbiguousFileError
from nfdash.io.vocabulary import SCALES
from tests.support.file_writers import mat_73, saved, table, workbook
from tests.support.weight_files import FEED, GOOD, PHASES, W, read


@pytest.mark.parametrize("name", GOOD)
def test_files_as_people_save_them(name):
    assert read(GOOD[name]).taper.values == pytest.approx(W)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dB", "rows 2 to 6, column 'Amplitude (dB)'; converted from dB"),
        ("phased-array-modeling", "your phases will be ignored"),
        ("complex npy", "your phases will be ignored"),
        ("semicolons", "decimal commas"),
    ],
)
def test_the_account_says_what_was_read(name, expected):
    assert expected in read(GOOD[name]).account


def test_signs_are_kept():
    signed = [-0.1, 0.5, 1, 0.5, -0.1]
    assert read(table("", signed)).taper.values == pytest.approx(signed)
    assert read(
        table("mag,phase_deg", np.abs(signed), [180, 0, 0, 0, -180])
    ).taper.values == pytest.approx(signed)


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


def ambiguity_error(content, **choices):
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **choices)
    return caught.value


def test_bare_pairs_are_a_question_with_every_answer():
    pairs = "2,0\n4,25\n7,50\n9,100\n"
    assert "magnitude and phase" in str(ambiguity_error(pairs))
    assert {"1", "2", "decimals"} <= set(ambiguity_error(pairs).options.columns)
    assert read(pairs, column="decimals").values == pytest.approx([2, 4.25, 7.5, 9.1])
    assert read(pairs, column=2).values == pytest.approx([0, 25, 50, 100])
    polar = np.array([2, 4, 7, 9]) * np.exp(1j * np.radians([0, 25, 50, 100]))
    assert read(pairs, unit="amplitude-degrees").values == pytest.approx(polar)
    parts = read(pairs, unit="real-imaginary")
    assert parts.values == pytest.approx([2, 4 + 25j, 7 + 50j, 9 + 100j])


@pytest.mark.parametrize("heading", ["Drive", "Magnitude (furlongs)", "Gain code", "Weight (W)"])
def test_an_unknown_heading_or_unit_is_a_question(heading):
    content = table(f"Element,{heading}", range(5), W**2)
    assert (ambiguity_error(content).argument, list(ambiguity_error(content).options.units)) == (
        "unit",
        list(SCALES),
    )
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
    assert ambiguity_error(content).argument == "column"
    assert "has no column 'nope'" in str(ambiguity_error(content, column="nope"))
    imported = read(content, column=answer)
    assert imported.taper.values == pytest.approx(W)
    assert "not used: " in imported.account
    assert read(content, column=imported.column, unit=imported.unit).taper == imported.taper


def test_a_feed_keeps_the_phases_that_a_taper_sets_aside():
    content = table("mag,phase", W, PHASES)
    assert read(content).taper.given == pytest.approx(W)
    assert read(content, use="feed").taper.given == pytest.approx(FEED)
    assert read(content, use="conjugate").taper.given == pytest.approx(FEED.conj())


def test_a_feed_asks_what_a_taper_need_not():
    small = table("mag,phase", W, np.radians(PHASES))
    assert read(small).taper.values == pytest.approx(W)
    assert "degrees or radians" in str(ambiguity_error(small, use="feed"))
    assert read(small, use="feed", unit="amplitude-radians").values == pytest.approx(FEED)
    assert "could hold the feed's phases" in str(
        ambiguity_error(table("mag,psi", W, PHASES), use="feed")
    )


def test_phases_alone_make_a_feed():
    content = table("Element,Phase (deg)", range(5), PHASES)
    assert ambiguity_error(content).options.has_phases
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
