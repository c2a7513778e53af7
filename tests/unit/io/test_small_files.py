"""Files of two or three elements, and the short lists in larger files that are not elements."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from nfdash import Scenario
from nfdash.io import weights_from_bytes
from nfdash.io.cells import AmbiguousFileError
from tests.support import position_files
from tests.support.file_writers import saved, table
from tests.support.position_forms import FORMS, WAVELENGTH_M
from tests.support.round_trips import assert_read_back, random_weights
from tests.support.weight_files import W, read
from tests.support.weight_forms import WRITERS

# With so few elements, these cannot be told from a table that has a row for each element.
TRANSPOSED = ("three rows", "matlab")
# In these, so few values do not show which column or row holds the weights.
ASKED_ABOUT = ("shuffled bare index", "labelled rows")


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize(("kind", "form"), [(k, form) for k in WRITERS for form in WRITERS[k]])
def test_a_few_weights_read_back(kind, form, count):
    weights = random_weights(count, kind, count)
    content = WRITERS[kind][form](weights)
    if form in ASKED_ABOUT:
        with pytest.raises(AmbiguousFileError, match="columns could be the weights"):
            read(content)
    elif form == "npz":  # It also holds a longer list, so only the array's size can tell.
        imported = read(content, use="feed", scenario=Scenario(count, focus_range=9))
        assert imported.values == pytest.approx(weights)
    else:
        assert_read_back(content, weights)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("form", [form for form in FORMS if form not in TRANSPOSED])
def test_a_few_positions_read_back(form, count):
    points = position_files.M[:count]
    imported = position_files.read(FORMS[form](points))
    if (form, count) == ("bare index", 2):  # Two bare rows of four are x and y of four elements.
        assert imported.account.startswith("Read 4 positions")
    else:
        assert imported.metres(WAVELENGTH_M) == pytest.approx(points)


@pytest.mark.parametrize(
    "content",
    [
        "x,0,0.1,0.3\ny,0,0,0.2",
        "id,x,y,z\n1,0,0,0\n2,0.1,0,0\n3,0.3,0.2,0",
        json.dumps({"mics": [{"position": p} for p in ([0, 0, 0], [0.1, 0, 0], [0.3, 0.2, 0])]}),
        '<a><p x="0" y="0"/><p x="0.1" y="0"/><p x="0.3" y="0.2"/></a>',
    ],
)
def test_three_microphones(content):
    assert position_files.read(content).xyz.tolist() == [[0, 0, 0], [0.1, 0, 0], [0.3, 0.2, 0]]


@pytest.mark.parametrize(
    "content",
    [
        saved(savemat, {"data": W, "power": [1, 2], "origin": [0, 0, 1]}),
        json.dumps({"data": list(W), "band": [1, 2], "sources": [{"at": [0, 1, 2]}] * 2}),
        json.dumps({"data": list(W), "gain": {"stage1": 3, "stage2": 5}}),
        f"band = [1, 2]\ndata = {W.tolist()}",
    ],
    ids=["mat", "records", "numbered keys", "source"],
)
def test_short_lists_do_not_compete_with_a_long_one(content):
    assert read(content).values == pytest.approx(W)


def test_a_title_with_a_word_for_each_weight_is_no_heading():
    content = "Amplitude and weight values measured\n" + " ".join(map(str, W))
    assert read(content).values == pytest.approx(W)


def test_two_values_that_fall_are_not_taken_for_element_numbers():
    assert read(table("weight,enabled", [0.5, 1], [1, 0])).values.tolist() == [0.5, 1]


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("name", ["weights.csv", "weights.npz", "weights.mat"])
def test_a_small_arrays_export_reads_back(nfdash_command, tmp_path, name, count):
    flags = ("--elements", count, "--focus-range", "1m", "--focus-angle", 20, "--taper", "uniform")
    assert nfdash_command("export", name, *flags, "-o", tmp_path)[0] == 0
    content = (tmp_path / name).read_bytes()
    scenario = Scenario(count, focus_range=1, focus_angle_deg=20)
    assert position_files.read(content).metres(1) == pytest.approx(scenario.positions_m)
    paths_m = np.linalg.norm(
        scenario.positions_m - [np.sin(np.pi / 9), 0, np.cos(np.pi / 9)], axis=1
    )
    feed = np.exp(2j * np.pi * (paths_m - 1) / scenario.wavelength_m)
    assert weights_from_bytes(content, name, use="feed").values == pytest.approx(feed)
