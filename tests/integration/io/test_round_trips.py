"""Random weights, written in each form and read back."""

import pytest

from tests.support.file_writers import mat_73
from tests.support.round_trips import assert_read_back, random_weights


@pytest.mark.parametrize(("kind", "shape"), [("real", None), ("complex", (4, 6))])
def test_mat_73_reads_back(kind, shape):
    weights = random_weights(0, kind, shape)
    assert_read_back(mat_73(w=weights, fc=1e9), weights)
