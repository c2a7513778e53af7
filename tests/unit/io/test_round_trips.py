"""Random weights, written in each form and read back."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import file_writers
from tests.support.round_trips import assert_read_back, random_weights, read
from tests.support.weight_forms import WRITERS

FEW = settings(max_examples=4, deadline=None)
SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize(("kind", "form"), [(k, form) for k in WRITERS for form in WRITERS[k]])
@FEW
@given(seed=SEEDS)
def test_a_list_reads_back(kind, form, seed):
    weights = random_weights(seed, kind)
    assert_read_back(WRITERS[kind][form](weights), weights)


@pytest.mark.parametrize("form", file_writers.MATRIX)
@FEW
@given(SEEDS, st.sampled_from(["real", "complex"]), st.integers(4, 6), st.integers(4, 19))
def test_a_matrix_reads_back_row_after_row(form, seed, kind, rows, columns):
    weights = random_weights(seed, kind, (rows, columns))
    assert_read_back(file_writers.MATRIX[form](weights), weights)


@pytest.mark.parametrize("form", ["csv", "mat"])
def test_the_largest_matrix_reads_back(form):
    weights = random_weights(1, "real", (128, 128))
    assert_read_back(file_writers.MATRIX[form](weights), weights)


@settings(max_examples=150, deadline=None)
@given(SEEDS, st.sampled_from(["oops", "0.5x", "nan", "0.5 or so", "=A1", '""', "1..2"]), st.data())
def test_no_malformed_cell_is_skipped(seed, junk, data):
    weights = random_weights(seed, "positive")
    cells = list(map(str, weights))
    spoilt = data.draw(st.integers(0, len(cells) - 1))
    cells[spoilt] = junk
    heading, columns = data.draw(
        st.sampled_from(
            [
                ("weight", [cells]),
                ("n,weight", [file_writers.count(cells), cells]),
                ("", [file_writers.count(cells), cells]),
                (
                    "Source,Mag,Phase",
                    [[f"P{n}" for n in file_writers.count(cells)], cells, weights * 0],
                ),
                ("Mag,Phase", [weights, cells]),
            ]
        )
    )
    with pytest.raises(ValueError, match=f"row {spoilt + 1 + bool(heading)} "):
        read(file_writers.table(heading, *columns), "feed")
