"""The label placer keeps labels off curves and boxes."""

from dataclasses import replace

import numpy as np
import pytest

from nfdash.figures.annotations import LabelledPoint, PlotArea, labels_off_lines
from nfdash.figures.style import Theme

AREA = PlotArea((0, 10), (0, 10))
POINT = LabelledPoint(5, 5, "#000000", text="a label", side="top right")


@pytest.mark.parametrize(
    ("curve", "side"),
    [
        ([[0, 10], [5.4, 5.4]], "bottom right"),  # through the label, with both ends far from it
        ([[5.9, 5.9], [0, 10]], "top left"),
        ([[0, 10], [3, 13]], "top right"),  # past the label, which lies in its bounding box
        ([[0, np.nan, 10], [5.4, np.nan, 5.4]], "top right"),
        ([[5.5], [5.4]], "bottom right"),
    ],
)
def test_a_label_moves_off_a_curve(curve, side):
    (placed,), _ = labels_off_lines([POINT], AREA, Theme(), curves=[curve])
    assert (placed.text, placed.side) == ("a label", side)


def test_a_label_moves_off_a_box_on_a_log_axis():
    area = PlotArea((0.5, 50), (0, 10), log_x=True)
    (placed,), _ = labels_off_lines([POINT], area, Theme(), boxes=[((6, 7), (0, 10))])
    assert placed.side == "top left"


def test_a_label_gives_way_to_an_earlier_one():
    placed, leaders = labels_off_lines([POINT] * 4, AREA, Theme())
    assert [point.side for point in placed] == [
        "top right",
        "bottom right",
        "top left",
        "bottom left",
    ]
    assert ([point.text for point in placed], leaders) == (["a label"] * 4, [])
    far_apart = [POINT, replace(POINT, y=2)]
    assert labels_off_lines(far_apart, AREA, Theme()) == (far_apart, [])


def test_a_label_with_no_room_beside_its_point_moves_away_on_a_leader_line():
    (point, label), (leader,) = labels_off_lines([POINT], AREA, Theme(), boxes=[((4, 6), (4, 6))])
    assert (point.text, label.text, label.size) == ("", "a label", 0)
    assert max(abs(label.x - 5), abs(label.y - 5)) >= 1 - 1e-9
    assert (list(leader["x"]), list(leader["y"])) == ([5, label.x], [5, label.y])


def test_a_label_with_no_room_is_dropped():
    (placed,), _ = labels_off_lines([POINT], AREA, Theme(), boxes=[((0, 10), (0, 10))])
    assert placed.text == ""
