"""What a reader asks where a file can be read in several ways, as data that any caller can word."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...model.settings.quantities import InputError

Option = Literal["column", "unit", "use", "beam"]

_MOST_LISTED = 8


@dataclass
class Offer:
    """The answers that a file allows, each with its label.

    `axes` are the columns that could be x, y or z. `shape` is the rows and columns of a matrix
    that could hold a beam in each. With `has_phases` the file can be a feed.
    """

    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)
    shape: tuple[int, int] | None = None
    has_phases: bool = False


class Question(InputError):
    """A file that can be read in several ways. `asks` is the argument that would settle it.

    `reason` says what is in doubt. The message adds the answers, for those who must type one.
    """

    def __init__(self, name: str, problem: str, asks: Option, reason: str, offer: Offer) -> None:
        super().__init__(name, problem)
        self.asks, self.reason, self.offer = asks, reason, offer
        self.columns, self.units, self.has_phases = offer.columns, offer.units, offer.has_phases

    def __reduce__(self) -> tuple[type, Any]:
        return type(self), (self.name, self.problem, self.asks, self.reason, self.offer)


class Doubt(ValueError):
    """What becomes a Question once the file's name and its offer are added.

    `units` take the place of the units on offer, where only those would help.
    """

    def __init__(
        self,
        reason: str,
        asks: Option,
        answers: Iterable[str] = (),
        *,
        hint: str = "",
        units: dict[str, str] | None = None,
    ) -> None:
        listed = listing(list(answers or in_short(units or ())), "or")
        choose = f"choose the {asks}: {listed}" if listed else ""
        super().__init__("; ".join(filter(None, [reason, hint, choose])))
        self.reason, self.asks, self.units = reason, asks, units


def in_short(units: Iterable[str]) -> list[str]:
    """With one "code:BITS" for all the codes."""
    return list(dict.fromkeys(re.sub(r":\d+", ":BITS", unit) for unit in units))


def listing(names: list[str], word: str = "and") -> str:
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 1], f"{len(names) - _MOST_LISTED + 1} more"]
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@contextmanager
def asking(name: str) -> Iterator[Offer]:
    """Puts the file's name on any fault, and on a doubt the offer as far as it has been filled.

    Overflow shows as a value that is not finite.
    """
    offer = Offer()
    try:
        with np.errstate(all="ignore"):
            yield offer
    except Doubt as doubt:
        offer.units = doubt.units or offer.units
        offer.has_phases = offer.has_phases or doubt.asks == "use"
        raise Question(name, str(doubt), doubt.asks, doubt.reason, offer) from None
    except ValueError as error:
        problem = error.problem if isinstance(error, InputError) else str(error)
        raise InputError(name, problem) from None
