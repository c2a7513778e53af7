"""Pick one beam from a codebook: a matrix with a beam to each row, or to each column."""

import re
from typing import NamedTuple

from ...core.geometry import Array
from ...model.settings.quantities import InputError, plain, quoted
from ...model.settings.scenario import Scenario
from .choosing import Choice, likeliest
from .questions import Doubt
from .tables.cells import FEWEST, MOST_WEIGHTS
from .tables.matrices import LONGEST_SIDE


class Pick(NamedTuple):
    """A "row" or a "column", and its number from 1."""

    along: str
    number: int

    @classmethod
    def read(cls, text: str) -> "Pick":
        found = re.fullmatch(r"(row|col)(?:umn)? ?[:= ] ?0*([1-9][0-9]{0,8})", plain(str(text)))
        if not found:
            problem = f"{quoted(text)} is not known; give row:N or column:N, counted from 1"
            raise InputError("beam", problem)
        return cls("row" if found[1] == "row" else "column", int(found[2]))

    def __str__(self) -> str:
        return f"{self.along} {self.number}"

    def take(self, values: Array, shape: tuple[int, int]) -> Array:
        """From a matrix's values, which go row after row."""
        beams = values.reshape(shape) if self.along == "row" else values.reshape(shape).T
        if self.number > len(beams):
            raise Doubt(f"it has no {self}", "beam", _answers(shape))
        return beams[self.number - 1]


def matrices(choices: dict[str, Choice]) -> dict[str, Choice]:
    return {key: choice for key, choice in choices.items() if choice.column.shape}


def likely_shape(choices: dict[str, Choice]) -> tuple[int, int] | None:
    """That of the matrix from which a beam would be picked."""
    among = matrices(choices)
    return next((among[key].column.shape for key in [*likeliest(among), *among]), None)


def is_rectangle(shape: tuple[int, int]) -> bool:
    """Whether an array can have these rows and columns."""
    return max(shape) <= LONGEST_SIDE and shape[1] >= FEWEST


def fits(shape: tuple[int, int], scenario: Scenario) -> bool:
    """Whether the whole matrix has a weight for each element, in a rectangle's own rows."""
    if scenario.rows > 1:
        return shape == (scenario.rows, scenario.elements)
    return shape[0] * shape[1] == scenario.count


def check_whole(shape: tuple[int, int], scenario: Scenario | None) -> None:
    """A matrix that cannot be one beam of the array may be several."""
    reason = "it has {} rows of {}".format(*shape)
    if scenario and not fits(shape, scenario):
        rows = f"{scenario.rows} rows of " if scenario.rows > 1 else ""
        reason += f", and the array has {rows}{scenario.elements} elements"
        reason += ", so it may hold several beams"
        raise Doubt(reason, "beam", _answers(shape, scenario.count))
    if shape[0] * shape[1] > MOST_WEIGHTS:
        raise Doubt(f"{reason}, too many for one beam", "beam", _answers(shape))


def _answers(shape: tuple[int, int], count: int | None = None) -> list[str]:
    """Only those that give `count` weights, if either does."""
    rows, columns = shape
    by_row, by_column = f"row:1 to row:{rows}", f"column:1 to column:{columns}"
    if count in shape and rows != columns:
        return [by_row if count == columns else by_column]
    return [by_row, by_column]
