"""A View, evaluated: all that the page shows and the exports hold."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from ..core.interference import leakages, sum_rate
from ..core.pattern import decibels
from . import notices
from .designs import Design, Unfinished, design_taper
from .evaluation import Evaluation, Result, evaluate_designs
from .memo import Memo, no_memo, remembering
from .metrics import ALL_METRICS, METRICS, SKIRT_OF, TABLE_KEYS, Values
from .notices import Notice, Rank
from .patience import deadline_in
from .settings.quantities import Fix, InputError
from .tapers import Taper
from .view import Display, View

_UNIFORM = Taper("uniform")
_USER_KEYS = ("leakage_db", "sir_db", "sum_rate")
# The table's columns in order, where they apply, and those that give way first when it is full.
_COLUMNS = (
    "zone_peak_db",
    *_USER_KEYS,
    "gain_loss_db",
    "band_edge_db",
    *TABLE_KEYS[:2],
    "psll_elevation_db",
    *TABLE_KEYS[2:4],
    "spill_db",
    "peak_range_m",
    *TABLE_KEYS[4:6],
    "beamwidth_elevation_deg",
    *TABLE_KEYS[6:8],
)
_LESSER = (("isll_range_db", "isll_angle_db"), ("ridge_depth_m",), ("sir_db",))
_MOST_COLUMNS = 9
_NO_SPREAD = "the spread is measured outside the ideal mainlobe, which fills that cut"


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
        result = None if self.view.live is None else self.results.get(self.view.live)
        return result and (result.ideal or result)

    @property
    def undefined(self) -> list[str]:
        """A sentence for each reason that a metric has no value."""

        def reasons(result: Result) -> list[str]:
            spread = result.spread or {}
            lost = any(not found and result.metrics[key] for key, found in spread.items())
            return [*result.undefined.values(), *[_NO_SPREAD] * lost]

        return self._sentences("Undefined", map(reasons, self.results.values()))

    @property
    def caveats(self) -> list[str]:
        """A sentence for each reason that a metric flatters a beam."""
        return self._sentences("Caveat", (r.caveats.values() for r in self.results.values()))

    def _sentences(self, word: str, reasons: Iterable[Iterable[str]]) -> list[str]:
        names: dict[str, dict[str, None]] = {}
        for index, listed in zip(self.results, reasons, strict=True):
            for reason in listed:
                names.setdefault(reason, {})[self.label(index)] = None
        return [f"{word} for {', '.join(labels)}: {reason}." for reason, labels in names.items()]

    @property
    def footnotes(self) -> list[str]:
        """What goes under a table: nothing, where one notice gives the cause of it all."""
        return [] if notices.root_cause(self.view.scenario) else self.undefined + self.caveats

    @cached_property
    def _notices(self) -> list[tuple[int | None, Notice]]:
        """Each with the index of the taper that it is about, if any."""
        found: list[tuple[int | None, Notice]] = []
        found += ((None, notice) for notice in notices.about_scenario(self.evaluation))
        for index, result in self.results.items():
            about = chain(
                notices.about_taper(result, self.memo),
                notices.about_users(self.label(index), self.values(result)),
                notices.about_hardware(self.evaluation, result),
            )
            found += ((index, notice) for notice in about)
        slepian = self.selected_index if self.selected.taper.is_slepian else self.view.live
        if slepian in self.results and not notices.root_cause(self.view.scenario):
            found += ((slepian, notice) for notice in notices.about_mirror(self.view, slepian))
        return found

    @property
    def notices(self) -> list[str]:
        """Those about the scenario, then every taper's."""
        return list(dict.fromkeys(notice.text for _, notice in self._notices))

    @property
    def advice(self) -> list[Notice]:
        """What the page shows, with the one that explains most first.

        Details are given for the selected taper alone, and bounds stand beside their designs.
        """
        alike: dict[tuple[str, Fix | None], list[str]] = {}
        for index, error in self.failures.items():
            alike.setdefault((error.problem, error.fix), []).append(self.label(index))
        errors = [
            Notice(f"Not shown: {', '.join(labels)}: {problem}.", fix, Rank.ERROR)
            for (problem, fix), labels in alike.items()
        ]
        shown = (None, self.selected_index)
        found = [
            notice
            for index, notice in sorted(self._notices, key=lambda pair: pair[0] not in shown)
            if notice.rank < (Rank.BOUND if index in shown else Rank.DETAIL)
        ]
        return sorted(dict.fromkeys(errors + found), key=lambda notice: notice.rank)

    @property
    def user(self) -> tuple[float, float] | None:
        """The second user's angle in degrees and range in metres."""
        display = self.view.display
        if display.user_range is None:
            return None
        return display.user_angle_deg, display.user_range.metres(self.view.scenario.rayleigh_m)

    @property
    def metric_keys(self) -> list[str]:
        """Every key that the results have. New ones follow those of format 1."""
        first = (*tuple(METRICS)[:11], *_USER_KEYS, "gain_loss_db")
        return self._present([*first, *ALL_METRICS])

    @property
    def print_columns(self) -> list[str]:
        """The keys of a printed table, which has no switch for more."""
        return self._present(
            [*_USER_KEYS, "gain_loss_db", *TABLE_KEYS, *SKIRT_OF.values(), *_COLUMNS]
        )

    @property
    def columns(self) -> list[str]:
        """The keys of the page's table."""
        if self.view.display.more == "on":
            return self._present([*_COLUMNS, *ALL_METRICS])
        keys = self._present(_COLUMNS)
        for lesser in _LESSER:
            keys = [key for key in keys if key not in lesser or len(keys) <= _MOST_COLUMNS]
        return keys

    def _present(self, keys: Iterable[str]) -> list[str]:
        known = self.values(self.selected)
        return [key for key in dict.fromkeys(keys) if key in known]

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
        pinned = len(twins) == 2 and self.view.live in twins
        return f"{tapers[index].label} ({'pinned' if pinned else twins.index(index) + 1})"

    def values(self, result: Result) -> Values:
        """A result's metrics, with those of the second user where there is one."""
        if not self.user:
            return result.metrics
        scenario, (angle_deg, range_m) = self.view.scenario, self.user
        leakage_db = float(result.gain_db(angle_deg, range_m))
        there = back = 10 ** (leakage_db / 10)
        if scenario.has_amplitudes or result.weight_phases_rad is not None:
            place = math.radians(angle_deg), scenario.wavelength_m / range_m
            there, back = leakages(scenario.beam, result.feed, *place)
        snr = 10 ** (self.view.display.snr_db / 10)
        values: Values = {
            "leakage_db": leakage_db,
            "sir_db": -float(decibels(there)),
            "sum_rate": sum_rate(there, result.measurement.efficiency, snr, back),
        }
        any_complex = any(r.weight_phases_rad is not None for r in self.results.values())
        if scenario.has_amplitudes or any_complex:
            values["sir_focus_db"] = -float(decibels(back))
        return result.metrics | values

    def reference(self) -> Result:
        """The uniform taper on the same hardware, which the table compares against."""
        found = next((r for r in self.results.values() if r.taper.family == "uniform"), None)
        if found:
            return found
        scenario = self.view.scenario
        hardware = replace(
            self.view.hardware, amplitude_error_db=0, phase_error_deg=0, dead_percent=0
        )
        designs = [design_taper(_UNIFORM, scenario)]
        return evaluate_designs(
            scenario, [_UNIFORM], designs, hardware, self.memo, preview=self.is_preview
        ).tapers[0]


def study(
    view: View,
    memo: Memo = no_memo,
    seconds: float | None = None,
    *,
    lean: bool | None = None,
    patience: float | None = None,
) -> Study:
    """Evaluate the tapers that can be built, exactly. Raises InputError only if none can.

    Quiet designs may run for `seconds`, and are pending if that is not enough. The next call with
    the same memo goes on from where this one stopped.
    """
    if patience == 0 or (lean is not None and seconds == 0):
        from .preview import preview

        return preview(view, memo)
    memo, deadline = remembering(memo), deadline_in(seconds)

    def design(index: int) -> Design:
        return design_taper(view.tapers[index], view.scenario, memo, deadline)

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
