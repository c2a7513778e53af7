"""What can be said of a quiet design: its level, the level that none can beat, and the words."""

import math
from dataclasses import dataclass

from ..core.quiet.problem import FLOOR

FLOOR_DB = 20 * math.log10(FLOOR)
ACROSS_BAND, ON_STEPS = "across the band", "on the hardware's steps"


@dataclass(frozen=True)
class Verdict:
    """The level that a design was scored at, and where.

    `missed` has each rule that the steps did not let it keep, by its name in `stepped.Rules`, with
    what the design has instead.
    """

    level_db: float
    bound_db: float
    kind: str
    across_band: bool = False
    on_steps: bool = False
    missed: tuple[tuple[str, float], ...] = ()

    @property
    def is_relaxed(self) -> bool:
        """Whether the bound is that of an easier problem, so that no design need reach it."""
        return self.on_steps or self.kind == "phase"

    @property
    def text(self) -> str:
        """The level beside its bound."""
        conditions = {ACROSS_BAND: self.across_band, ON_STEPS: self.on_steps}
        where = " and ".join(words for words, holds in conditions.items() if holds)
        level = f"{self.level_db:z.1f} dB {where}".strip()
        bound = f"{math.floor(self.bound_db * 10 + 1e-6) / 10:z.1f}"
        if round(self.level_db, 1) <= FLOOR_DB:
            then = "" if self.on_steps else " and then keep what efficiency they can"
            return f"{level}; designs stop at {FLOOR_DB:.0f} dB{then}"
        if self.on_steps:
            freed = "no steps" if self.kind == "complex" else "free amplitudes and phases"
            return f"{level} by local search; even with {freed} no design can go below {bound}"
        if self.kind == "phase":
            freed = "free amplitudes"
            return f"{level} by local search; even with {freed} no design can go below {bound}"
        return f"{level}; no design of this kind can go below {bound}"

    @property
    def shortfall(self) -> str | None:
        """What the design has in place of the rules that it misses."""
        found = []
        for rule, value in self.missed:
            if rule == "efficiency":
                found.append(f"its efficiency is {value:.3f}")
            elif rule == "guard":
                found.append(f"its guarded cuts reach {20 * math.log10(value):z.1f} dB")
            else:
                found.append(f"its peak is {20 * math.log10(value):z.2f} dB above the focus")
        return ", and ".join(found) or None
