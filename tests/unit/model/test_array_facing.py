"""Turning an imported array, and the notice that offers it."""

import numpy as np
import pytest

from nfdash import Scenario
from nfdash.model.positions import BORESIGHTS, check_orientation, rotated
from nfdash.view.notices import about_boresight

U, V = np.indices((6, 4)).reshape(2, -1) - np.array([[2.5], [1.5]])
FLAT, SAG = 0 * U, (U**2 + V**2) / 20
TURNS = np.linspace(-1, 1, 16)
SPHERE = np.random.default_rng(0).normal(size=(3, 64))
SPHERE /= np.linalg.norm(SPHERE, axis=0)


@pytest.mark.parametrize("facing", ["+z", "-z", "+x", "-x", "+y", "-y"])
def test_the_axis_becomes_z_and_nothing_is_mirrored(facing):
    images = rotated(np.eye(3), facing)
    sign = 1 if "+" in facing else -1
    assert images["xyz".index(facing[1])] == pytest.approx([0, 0, sign])
    assert np.linalg.det(images) == pytest.approx(1)
    upright = "y" if "z" in facing else "z"
    assert images["xyz".index(upright)] == pytest.approx([0, 1, 0])


@pytest.mark.parametrize(
    ("xyz", "facing"),
    [
        ((FLAT, U, V), "+x"),
        ((U, FLAT, V), "+y"),
        ((0.1 * V + 0.01 * np.sin(9 * U), U, V), "+x"),  # leaning and rough
        ((np.sin(3 * TURNS), 0 * TURNS, np.cos(3 * TURNS)), "+y"),  # a ring
        ((np.repeat(np.arange(32), 2), np.zeros(64), np.tile([0, 1], 32)), "+y"),  # a strip
        ((U, V, -SAG), "-z"),
        ((-SAG, U, V), "-x"),
        ((U, SAG, V), "+y"),
        ((*SPHERE[:2], abs(SPHERE[2])), "-z"),
        ((0 * TURNS, 0 * TURNS, TURNS), "z-along-x"),
    ],
    ids=[
        "y-z",
        "x-z",
        "leaning",
        "ring",
        "strip",
        "bowl",
        "bowl-x",
        "bowl-y",
        "hemisphere",
        "end-on",
    ],
)
def test_the_facing_that_is_offered_mends_it(xyz, facing):
    points = np.column_stack(xyz) / 100 + 7
    assert check_orientation(points, "+z").facing == facing
    assert check_orientation(points, facing) is None


@pytest.mark.parametrize(
    "xyz",
    [
        (U, V, FLAT),
        (U, V, 0.4 * V),
        (U, V, SAG),
        (U, V, -(U**2) / 20),  # a cylinder
        (U, V, 0.1 * np.random.default_rng(1).normal(size=24)),
        (TURNS, 0 * TURNS, 0 * TURNS),
        (TURNS, 0 * TURNS, 0.01 * np.sin(40 * TURNS)),
        (np.sin(TURNS), 0 * TURNS, np.cos(TURNS)),  # a convex probe
        SPHERE,
    ],
    ids=[
        "panel",
        "tilted",
        "bowl",
        "cylinder",
        "terrain",
        "line",
        "rough-line",
        "convex-probe",
        "sphere",
    ],
)
def test_an_array_that_faces_forward_gets_no_notice(xyz):
    assert check_orientation(np.column_stack(xyz), "+z") is None


@pytest.mark.parametrize("facing", BORESIGHTS)
@pytest.mark.parametrize("count", [2, 3, 16])
def test_an_end_on_line_is_laid_along_x(facing, count):
    rotation = rotated(np.eye(3), facing)
    assert np.linalg.det(rotation) == pytest.approx(1)
    offsets = np.arange(count) ** 1.5
    points = np.outer(offsets, np.abs(rotation[:, 2]))
    offered = dict(check_orientation(points, facing).fix.pairs)["array-facing"]
    assert rotated(points, offered) == pytest.approx(np.outer(offsets, [1, 0, 0]))
    assert check_orientation(points, offered) is None


def test_only_the_new_facing_needs_format_4():
    array = np.outer(TURNS, [0, 0, 0.1])
    versions = {f: Scenario(array=array, array_facing=f, focus_range=9).version for f in BORESIGHTS}
    assert versions.pop("z-along-x") == 4
    assert max(versions.values()) == 3


def test_the_notice_offers_a_setting_and_a_built_in_ring_gets_none():
    panel = Scenario(array=np.column_stack([FLAT, U, V]) / 100, focus_range="1RD")
    notice = about_boresight(panel.array, panel.array_facing)
    assert ("y-z plane" in notice.text, notice.fix.pairs) == (True, (("array-facing", "+x"),))
    turned_panel = Scenario(array=panel.array, array_facing="x", focus_range="1RD")
    assert turned_panel.positions_m == pytest.approx(np.column_stack([U, V, FLAT]) / 100)
    assert about_boresight("ring", "+z") is None
