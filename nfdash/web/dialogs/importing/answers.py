"""The file in the Import dialog, what the user has said about it, and the reading of the two."""

from typing import Literal

from pydantic import Base64Bytes, BaseModel, Field

from ....files import importing
from ....files.importing import Offer, Positions, Reading
from ....model.settings.facing import FORWARD
from ....model.settings.quantities import InputError, quoted
from ....model.settings.scenario import Scenario
from ...site import site

Kind = Literal["weights", "positions"]

AXES = ("x", "y", "z")
NO_COLUMN = "(none)"  # for an axis that is zero throughout
WHOLE = "whole"  # for a matrix that is one beam


class File(BaseModel):
    """From assets/files.js. One that is too large, or cannot be read, comes with no content."""

    name: str = Field(max_length=200)
    size: int
    content: Base64Bytes | None

    @property
    def data(self) -> bytes:
        if self.content is None:
            large = self.size > importing.MAX_BYTES
            problem = importing.TOO_LARGE if large else "the browser cannot read it"
            raise InputError(f"file {quoted(self.name)}", problem)
        return self.content


class Answers(BaseModel):
    """Only what the user chose: a value that the reader found is never passed back as an answer.

    `offer` and `found_axes` are the last reading's, so the controls outlast an answer that fails.
    """

    column: str | None = None
    unit: str | None = None
    use: str | None = None
    beams: Literal["row", "column", "whole"] | None = None
    beam: int | None = 1
    axes: tuple[str, str, str] | None = None
    facing: str = FORWARD
    offer: Offer = Offer()
    found_axes: tuple[str, ...] = ("", "", "")

    @property
    def picks_a_beam(self) -> bool:
        return self.beams in ("row", "column")

    def changed(self, key: str, value: str | float | None) -> "Answers":
        """With one control's new value, and without the answers that it makes stale."""
        changes: dict[str, object] = {key: value}
        if key in AXES:
            axes = list(self.axes or self.found_axes)
            axes[AXES.index(key)] = "" if value == NO_COLUMN else str(value)
            changes = {"axes": axes}
        elif key == "column":
            changes |= {"unit": None, "axes": None, "found_axes": ("", "", "")}
        elif key == "beam" and not isinstance(value, int):
            changes = {"beam": None}
        elif key == "beams":
            changes |= {"beam": 1} if self.picks_a_beam else {"beam": 1, "column": None}
        of_phases = key == "unit" and importing.is_phases_alone(str(value))
        if not self.use and (of_phases or (key == "beams" and self.offer.has_phases)):
            changes["use"] = "feed"
        return Answers.model_validate(self.model_dump() | changes)


def read_positions(file: File, answers: Answers) -> Positions:
    column: str | list[str] | None = answers.column
    if answers.axes and any(answers.axes):
        x, y, z = answers.axes
        column = [f"{answers.column}:{x}" if answers.column else x, y, z]
    with site().work(heavy=True):
        return importing.positions_from_bytes(file.data, file.name, answers.unit, column)


def read_weights(file: File, answers: Answers, scenario: Scenario) -> Reading:
    """A matrix that could be a rectangle's may bring that shape, unless its lines fit the array."""
    if answers.picks_a_beam and answers.beam is None:
        raise InputError("beam", f"give the number of one of the {answers.beams}s")
    beam = f"{answers.beams}:{answers.beam}" if answers.picks_a_beam else None
    given = (file.data, file.name, answers.column, answers.unit, answers.use or "taper", beam)
    with site().work(heavy=True):
        if answers.beams == WHOLE:
            return importing.read_bytes(*given)
        try:
            return importing.read_bytes(*given, scenario)
        except importing.Question as asked:
            shape = asked.offer.shape
            unfitting = asked.asks == "beam" and shape and scenario.count not in shape
            if not beam and shape and unfitting and importing.is_rectangle(shape):
                return importing.read_bytes(*given)
            raise
