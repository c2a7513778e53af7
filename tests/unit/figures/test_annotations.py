"""The label placer keeps labels off curves and boxes."""

import numpy as np
import pytest

from nfdash.figures.annotations import LabelledPoint, PlotArea, avoid_overlaps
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
    (placed,) = avoid_overlaps([POINT], AREA, Theme(), curves=[curve])
    assert (placed.text, placed.side) == ("a label", side)


def test_a_label_moves_off_a_box_on_a_log_axis():
    area = PlotArea((0.5, 50), (0, 10), log_x=True)
    (placed,) = avoid_overlaps([POINT], area, Theme(), boxes=[((6, 7), (0, 10))])
    assert placed.side == "top left"


def test_a_label_with_no_room_is_dropped():
    (placed,) = avoid_overlaps([POINT], AREA, Theme(), boxes=[((0, 10), (0, 10))])
    assert placed.text == ""
