"""A notice, and how much it explains."""

from dataclasses import dataclass
from enum import IntEnum, auto

from ...model.settings.quantities import Fix


class Rank(IntEnum):
    """How much a notice explains: the first explains most."""

    ERROR = auto()
    CAUSE = auto()
    POINTING = auto()
    MODEL = auto()
    REACH = auto()
    DESIGN = auto()
    DETAIL = auto()
    BOUND = auto()


@dataclass(frozen=True)
class Notice:
    text: str
    fix: Fix | None = None
    rank: Rank = Rank.DETAIL

    @property
    def error(self) -> bool:
        return self.rank is Rank.ERROR
