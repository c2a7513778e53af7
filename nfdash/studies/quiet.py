"""What silence costs: the best level in the zones at each efficiency."""

from dataclasses import dataclass

from ..model import quiet
from ..model.memo import Memo, no_memo
from ..model.patience import lasting
from ..model.settings.hardware import Hardware
from ..model.settings.quantities import InputError
from ..model.settings.scenario import Scenario
from ..model.verdicts import Verdict

# The ends and the middle come first, so that the curve's shape shows early.
EFFICIENCIES = (0.6, 0.9, 0.3, 0.99, 0.1, 0.8, 0.5, 0.7, 0.4, 0.95, 0.2)


@dataclass(frozen=True)
class Point:
    """The least efficiency that was asked for. Where there is no design, `problem` says why."""

    efficiency: float
    verdict: Verdict | None = None
    problem: str | None = None

    @property
    def level_db(self) -> float | None:
        return self.verdict.level_db if self.verdict else None


@dataclass(frozen=True)
class Curve:
    """The points so far, by rising efficiency. It is whole when `share` is 1."""

    kind: str
    guard_db: float
    points: tuple[Point, ...]
    share: float
    built: bool = False


def curve(
    scenario: Scenario,
    kind: str,
    guard_db: float = quiet.DEFAULT_GUARD_DB,
    memo: Memo = no_memo,
    seconds: float | None = None,
    built_on: Hardware | None = None,
) -> Curve:
    """Work for about that many seconds. A later call with the same memo goes on from there.

    The designs are `quiet`, or `quiet-built` if they are `built_on` some hardware.
    """
    quiet.check(scenario, "zone")
    quiet.check_size(scenario, "zone", as_built=bool(built_on))
    memo, points, part = lasting(seconds, memo), [], 0.0
    for efficiency in EFFICIENCIES:
        try:
            found = quiet.design(scenario, kind, efficiency, guard_db, memo, built_on=built_on)
        except InputError as error:
            points.append(Point(efficiency, problem=error.problem))
            continue
        if isinstance(found, quiet.Pending):
            part = found.share
            break
        points.append(Point(efficiency, found.verdict))
    points.sort(key=lambda point: point.efficiency)
    share = (len(points) + part) / len(EFFICIENCIES)
    return Curve(kind, guard_db, tuple(points), share, built=bool(built_on))
