"""The state of a quiet design between two steps."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from ..geometry import Array


@dataclass(kw_only=True)
class Resumable:
    """A search's state, with the number of `steps` and the `share` of the work that are done."""

    steps: int = 0
    share: float = 0.0

    @property
    def done(self) -> bool:
        return self.share == 1

    def to_dict(self) -> dict[str, Any]:
        """JSON data that `from_dict` restores to the last bit."""
        return {
            key: [value.dtype.str, value.shape, value.tobytes().hex()]
            if isinstance(value, np.ndarray)
            else value
            for key, value in asdict(self).items()
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        fields: dict[str, Any] = {
            key: np.frombuffer(bytes.fromhex(value[2]), value[0]).reshape(value[1])
            if isinstance(value, list)
            else value
            for key, value in data.items()
        }
        return cls(**fields)


@dataclass
class Progress(Resumable):
    """All that one step hands to the next.

    `points` are held down: those marked in `zoned` to `aim`, the rest to `margin` under the guard.
    Any of them may pass that by the share `slack`, which is wide while the pattern is far off.
    `aim` is 0 until the rules are met. `best` is the quietest design so far that keeps them, and
    `level` its level. If the search ends with none, `ceiling` is the most efficiency that the rules
    left, and there are no points unless the guard is to blame.
    """

    x: Array
    points: Array
    zoned: Array
    stiffness: float
    margin: float
    slack: float = 0.0
    aim: float = 0.0
    bound: float = 0.0
    best: Array | None = None
    level: float = 0.0
    ceiling: float = 0.0
    newton_steps: int = 0
    rounds: int = 0
