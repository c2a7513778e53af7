"""Read what `dcc.Graph` reports of a click, a zoom or a dragged shape, in the axes' own units."""

import math
from typing import Any

from pydantic import BaseModel, Field, FiniteFloat

Relayout = dict[str, Any]  # a graph's `relayoutData`

_MAX_DIGITS = 12


class Point(BaseModel):
    x: FiniteFloat = 0
    y: FiniteFloat = 0
    customdata: Any = None


class Click(BaseModel):
    """A graph's `clickData`."""

    points: list[Point] = Field(min_length=1)

    @property
    def spec(self) -> str | None:
        """The SPEC of the design that was clicked, or None if the point is not a design."""
        data = self.points[0].customdata
        return data if isinstance(data, str) else None


class Box(BaseModel):
    """The corners of a rectangular shape."""

    x0: FiniteFloat
    x1: FiniteFloat
    y0: FiniteFloat
    y1: FiniteFloat


def from_log(coordinate: float) -> float:
    """Return the range in metres at a coordinate of a log10 axis, from 1e-12 to 1e14."""
    return 10.0 ** min(max(coordinate, -12), 14)


def new_limits(relayout: Relayout, axis: str) -> list[float] | None:
    """Return the limits of "xaxis" or "yaxis" after a zoom or a pan, or None if it did not move."""
    ends = relayout.get(f"{axis}.range") or [relayout.get(f"{axis}.range[{end}]") for end in (0, 1)]
    return None if None in ends else [float(end) for end in ends]


def limits_text(low: float, high: float) -> str:
    """Return "LOW,HIGH" with just enough digits to tell the two limits apart."""
    closeness = max(abs(low), abs(high)) / (abs(high - low) or 1)
    digits = min(4 + math.ceil(math.log10(max(closeness, 1))), _MAX_DIGITS)
    return f"{low:.{digits}g},{high:.{digits}g}"


def moved_shape(relayout: Relayout) -> tuple[int, Box] | None:
    """Return the index and the corners of the shape that was dragged, or None if none was."""
    for key in relayout:
        if key.startswith("shapes[") and key.endswith("].x0"):
            name = key.removesuffix(".x0")
            corners = {corner: relayout.get(f"{name}.{corner}") for corner in Box.model_fields}
            if None not in corners.values():
                return int(name[len("shapes[") : -1]), Box.model_validate(corners)
    return None
