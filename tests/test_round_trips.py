"""Random weights, written in each form and read back."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfdash.io import read_bytes

from . import forms

FEW = settings(max_examples=4, deadline=None)
SEEDS = st.integers(0, 2**32)


def random_weights(seed, kind, shape=None):
    random = np.random.default_rng(seed)
    sizes = random.uniform(0.05, 1, shape or random.integers(4, 24)).round(random.integers(3, 7))
    if kind == "complex":
        return (sizes * np.exp(2j * np.pi * random.random(sizes.shape))).round(6)
    return sizes * np.where(np.arange(sizes.shape[-1]) == 1, -1, 1) if kind == "real" else sizes


def read(content, use):
    return read_bytes(content.encode() if isinstance(content, str) else content, "w", use=use)


def assert_read_back(content, weights):
    scaled = weights.ravel() / abs(weights).max()
    assert read(content, "feed").taper.given == pytest.approx(scaled, abs=1e-5)
    reading = read(content, "taper")
    expected = abs(scaled) if np.iscomplexobj(weights) else scaled
    assert reading.taper.given == pytest.approx(expected, abs=1e-5)
    assert reading.has_phases or not np.iscomplexobj(weights)
    assert reading.shape == (weights.shape if weights.ndim == 2 else None)


WRITERS = {
    "real": forms.ANY | forms.REAL,
    "positive": forms.POSITIVE,
    "complex": forms.ANY | forms.COMPLEX,
}


@pytest.mark.parametrize(("kind", "form"), [(k, form) for k in WRITERS for form in WRITERS[k]])
@FEW
@given(seed=SEEDS)
def test_a_list_reads_back(kind, form, seed):
    weights = random_weights(seed, kind)
    assert_read_back(WRITERS[kind][form](weights), weights)


@pytest.mark.parametrize("form", forms.MATRIX)
@FEW
@given(SEEDS, st.sampled_from(["real", "complex"]), st.integers(4, 6), st.integers(4, 19))
def test_a_matrix_reads_back_row_after_row(form, seed, kind, rows, columns):
    weights = random_weights(seed, kind, (rows, columns))
    assert_read_back(forms.MATRIX[form](weights), weights)


@pytest.mark.parametrize(("kind", "shape"), [("real", None), ("complex", (4, 6))])
@pytest.mark.slow
def test_mat_73_reads_back(kind, shape):
    weights = random_weights(0, kind, shape)
    assert_read_back(forms.mat_73(w=weights, fc=1e9), weights)


@pytest.mark.parametrize("form", ["csv", "mat"])
def test_the_largest_matrix_reads_back(form):
    weights = random_weights(1, "real", (128, 128))
    assert_read_back(forms.MATRIX[form](weights), weights)


@settings(max_examples=150, deadline=None)
@given(SEEDS, st.sampled_from(["oops", "0.5x", "nan", "0.5 or so", "=A1", '""', "1..2"]), st.data())
def test_no_spoilt_cell_is_passed_over(seed, junk, data):
    weights = random_weights(seed, "positive")
    cells = list(map(str, weights))
    spoilt = data.draw(st.integers(0, len(cells) - 1))
    cells[spoilt] = junk
    heading, columns = data.draw(
        st.sampled_from(
            [
                ("weight", [cells]),
                ("n,weight", [forms.count(cells), cells]),
                ("", [forms.count(cells), cells]),
                ("Source,Mag,Phase", [[f"P{n}" for n in forms.count(cells)], cells, weights * 0]),
                ("Mag,Phase", [weights, cells]),
            ]
        )
    )
    with pytest.raises(ValueError, match=f"row {spoilt + 1 + bool(heading)} "):
        read(forms.table(heading, *columns), "feed")
