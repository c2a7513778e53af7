"""A View, evaluated: a result for each taper that could be built."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..model.designs import Design, Unfinished, design_taper
from ..model.evaluation import Evaluation, Result, evaluate_designs
from ..model.memo import Memo, no_memo, remembering
from ..model.metrics import Values
from ..model.patience import deadline_in
from ..model.settings.quantities import InputError
from ..model.tapers import Taper
from ..model.users import is_reciprocal, user_values
from .display import Display
from .view import View

_UNIFORM = Taper("uniform")


@dataclass(frozen=True)
class Study:
    """`results` maps a taper's index in the view to its result; `failures` holds the others.

    `pending` gives the share done of designs that need more time. With no result yet, `view` has
    uniform added as a stand-in. In a preview, `stale` lists the quiet designs whose weights were
    made for an earlier view.
    """

    view: View
    evaluation: Evaluation
    results: dict[int, Result]
    failures: dict[int, InputError]
    memo: Memo = no_memo
    pending: dict[int, float] = field(default_factory=dict)
    stand_in: bool = False
    is_preview: bool = False
    stale: tuple[int, ...] = ()

    @property
    def provisional(self) -> bool:
        """Whether the numbers are approximate."""
        return any(result.provisional for result in self.results.values())

    @property
    def selected_index(self) -> int:
        return self.view.selected if self.view.selected in self.results else max(self.results)

    @property
    def selected(self) -> Result:
        return self.results[self.selected_index]

    @property
    def live(self) -> Result | None:
        """The ideal design of the Slepian that the factor sliders move."""
        if self.view.live not in self.results:
            return None
        result = self.results[self.view.live]
        return result.ideal or result

    @property
    def user(self) -> tuple[float, float] | None:
        """The second user's angle in degrees and range in metres."""
        display = self.view.display
        if display.user_range is None:
            return None
        return display.user_angle_deg, display.user_range.metres(self.view.scenario.rayleigh_m)

    @property
    def selected_values(self) -> Values:
        """Their keys are those of every result."""
        return self.values(self.selected)

    def complete(self) -> "Study":
        """Itself, if every taper could be built; otherwise the first error is raised."""
        for error in self.failures.values():
            raise error
        return self

    def label(self, index: int) -> str:
        """A taper's name, made distinct where others in the view share it."""
        tapers = self.view.tapers
        twins = [i for i, other in enumerate(tapers) if other.label == tapers[index].label]
        if len(twins) == 1 or index == self.view.live:
            return tapers[index].label
        if len(twins) == 2 and self.view.live in twins:
            return f"{tapers[index].label} (pinned)"
        return f"{tapers[index].label} ({twins.index(index) + 1})"

    def values(self, result: Result) -> Values:
        """A result's metrics, with those of the second user where there is one."""
        if not self.user:
            return result.metrics
        values = user_values(result, *self.user, self.view.display.snr_db)
        if all(map(is_reciprocal, self.results.values())):
            del values["sir_focus_db"]  # it equals the second user's
        return result.metrics | values

    def reference(self) -> Result:
        """The uniform taper on the same hardware, which the table compares against."""
        for result in self.results.values():
            if result.taper.entry.untapered:
                return result
        scenario = self.view.scenario
        hardware = replace(
            self.view.hardware, amplitude_error_db=0, phase_error_deg=0, dead_percent=0
        )
        designs = [design_taper(_UNIFORM, scenario)]
        (result,) = evaluate_designs(
            scenario, [_UNIFORM], designs, hardware, self.memo, preview=self.is_preview
        ).tapers
        return result


def study(view: View, memo: Memo = no_memo, seconds: float | None = None) -> Study:
    """Evaluate the tapers that can be built, exactly. Raises InputError only if none can.

    Quiet designs may run for `seconds`, and are pending if that is not enough. The next call with
    the same memo goes on from where this one stopped.
    """
    memo, deadline = remembering(memo), deadline_in(seconds)

    def design(index: int) -> Design:
        return design_taper(view.tapers[index], view.scenario, memo, deadline, view.hardware)

    return assemble(view, design, memo, is_preview=False)


def assemble(view: View, design: Callable[[int], Design], memo: Memo, *, is_preview: bool) -> Study:
    """Measure what `design` gives for each taper's index, and note those it cannot give."""
    designs: dict[int, Design] = {}
    failures, pending = {}, {}
    for index in range(len(view.tapers)):
        try:
            designs[index] = design(index)
        except InputError as error:
            failures[index] = error
        except Unfinished as unfinished:
            pending[index] = unfinished.share
    if not designs and not pending:
        raise failures[0]
    stand_in = not designs
    if stand_in:
        designs[len(view.tapers)] = design_taper(_UNIFORM, view.scenario)
        view = replace(view, tapers=(*view.tapers, _UNIFORM))
    tapers = [view.tapers[index] for index in designs]
    evaluation = evaluate_designs(
        view.scenario, tapers, list(designs.values()), view.hardware, memo, preview=is_preview
    )
    results = dict(zip(designs, evaluation.tapers, strict=True))
    return Study(view, evaluation, results, failures, memo, pending, stand_in, is_preview)


def study_of(evaluation: Evaluation, display: Display | None = None) -> Study:
    """An evaluation as the figures and links take it, with nothing computed again."""
    tapers = tuple(result.taper for result in evaluation.tapers)
    view = View(
        evaluation.scenario, evaluation.hardware, display=display or Display(), tapers=tapers
    )
    return Study(view, evaluation, dict(enumerate(evaluation.tapers)), {}, remembering(no_memo))
