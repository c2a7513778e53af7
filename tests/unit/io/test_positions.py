"""Files of element positions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfdash import InputError
from nfdash.io import positions_from_bytes
from nfdash.io.cells import AmbiguousFileError
from tests.support.file_writers import (
    count,
    table,
)
from tests.support.position_forms import FORMS, WAVELENGTH_M

P = np.array([[0.01, 0.02, 0], [0.03, -0.02, 0.005], [-0.04, 0, 0], [0, 0.07, 0], [0.05, 0.05, 0]])


def read(content, **choices):
    data = content.encode() if isinstance(content, str) else content
    return positions_from_bytes(data, "panel.csv", **choices)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=5, deadline=None)
@given(st.integers(0, 2**32), st.integers(4, 20))
def test_positions_read_back(form, seed, size):
    points = np.random.default_rng(seed).uniform(-1, 1, (size, 3)).round(4)
    assert read(FORMS[form](points)).metres(WAVELENGTH_M) == pytest.approx(points, abs=1e-9)


def test_missing_axes_are_zero():
    assert read(table("", *P.T[:2])).xyz == pytest.approx(P * [1, 1, 0])
    assert read(table("x,z", *P.T[::2])).xyz == pytest.approx(P * [1, 0, 1])
    assert read(table("", P[:, 0])).xyz == pytest.approx(P * [1, 0, 0])


def test_the_unit_is_stated_chosen_or_asked_for():
    assert "in metres, as it names no unit" in read(table("x,y,z", *P.T)).account
    assert read(table("x,y,z", *P.T), unit="λ").metres(2) == pytest.approx(2 * P)
    with pytest.raises(AmbiguousFileError, match="choose the unit"):
        read(table("x (cubits),y (cubits)", *P.T[:2]))


def test_the_most_positions():
    grid = np.indices((64, 64, 1)).reshape(3, -1) / 100
    assert read(table("x,y,z", *grid)).xyz == pytest.approx(grid.T)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("x,y,z", *P.T).replace("0.07", "far"), "row 5 holds 'far'"),
        (table("x,y,z", *P.T).replace("0.07", ""), "row 5 has an empty cell"),
        (table("", *P.T).replace("0.07", "1+2j"), "row 4 .* a real number"),
        ("about " + table("", *P.T), "row 1 holds 'about 0.01'"),
        (table("", count(P), *P.T[:2]), "could be x or the elements' numbers"),
        (table("amplitude,phase", *P.T[:2]), "head the columns x, y and z"),
        (table("x (mm),y (λ)", *P.T[:2]), "mixes wavelengths"),
        (table("x", np.arange(4097) / 2), "there are 4097; give 2 to 4096"),
    ],
)
def test_bad_positions_name_the_cause(content, cause):
    with pytest.raises(InputError, match=f"panel.csv.*{cause}"):
        read(content)


def test_bare_pairs_of_whole_numbers_are_x_and_y():
    rows = [(10 * (n % 4), 10 * (n // 4)) for n in range(8)]
    positions = positions_from_bytes("\n".join(f"{x},{y}" for x, y in rows).encode(), "a.csv", "mm")
    assert positions.xyz.tolist() == [[x, y, 0] for x, y in rows]


def test_a_headed_column_with_no_values_is_named():
    positions = positions_from_bytes(b"x,y,z\n0,0,\n1,0,\n0,1,\n1,1,\n", "a.csv")
    assert (positions.xyz[:, 2].any(), "column 'z' is empty" in positions.account) == (False, True)
