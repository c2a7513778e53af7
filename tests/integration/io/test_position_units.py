"""Positions: what a file says of its unit and its axes is used, or else asked about."""

import pytest

from tests.support.file_writers import mat_73
from tests.support.position_files import MM, M, read


def test_a_version_73_file_gives_its_unit():
    assert read(mat_73(pos=MM, units="mm")).metres(1) == pytest.approx(M)
