"""What is said beside a study's numbers: footnotes to its table, and notices."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from ..model.evaluation import Result
from ..model.settings.quantities import Fix
from . import notices as about
from .notices import Notice, Rank
from .study import Study


def undefined(study: Study) -> list[str]:
    """A sentence for each reason that a metric has no value."""

    def reasons(result: Result) -> Iterator[str]:
        yield from result.undefined.values()
        yield from result.spread_undefined.values()

    return _sentences(study, "Undefined", reasons)


def caveats(study: Study) -> list[str]:
    """A sentence for each reason that a metric flatters a beam."""
    return _sentences(study, "Caveat", lambda result: result.caveats.values())


def _sentences(study: Study, word: str, reasons: Callable[[Result], Iterable[str]]) -> list[str]:
    """One for each reason, naming all the tapers that have it."""
    labels: dict[str, list[str]] = {}
    for index, result in study.results.items():
        for reason in dict.fromkeys(reasons(result)):
            labels.setdefault(reason, []).append(study.label(index))
    return [f"{word} for {', '.join(names)}: {reason}." for reason, names in labels.items()]


def footnotes(study: Study) -> list[str]:
    """What goes under a table: nothing, where one notice gives the cause of it all."""
    if about.root_cause(study.view.scenario):
        return []
    return undefined(study) + caveats(study)


def notices(study: Study) -> list[str]:
    """Those about the scenario, then every taper's."""
    return list(dict.fromkeys(notice.text for _, notice in _all_notices(study)))


def advice(study: Study) -> list[Notice]:
    """The notices worth a user's attention, with the one that explains most first.

    Details are given for the selected taper alone, and bounds stand beside their designs.
    """
    in_front, others = [], []
    for index, notice in _all_notices(study):
        if index in (None, study.selected_index):
            if notice.rank < Rank.BOUND:
                in_front.append(notice)
        elif notice.rank < Rank.DETAIL:
            others.append(notice)
    distinct = dict.fromkeys([*_failures(study), *in_front, *others])
    return sorted(distinct, key=lambda notice: notice.rank)


def _failures(study: Study) -> Iterator[Notice]:
    labels: dict[tuple[str, Fix | None], list[str]] = {}
    for index, error in study.failures.items():
        labels.setdefault((error.problem, error.fix), []).append(study.label(index))
    for (problem, fix), names in labels.items():
        yield Notice(f"Not shown: {', '.join(names)}: {problem}.", fix, Rank.ERROR)


def _all_notices(study: Study) -> Iterator[tuple[int | None, Notice]]:
    """Each with the index of the taper that it is about, if any."""
    for notice in chain(
        about.about_scenario(study.evaluation), about.about_flat_zones(study.view.scenario)
    ):
        yield None, notice
    for index, result in study.results.items():
        for notice in chain(
            about.about_taper(result, study.memo),
            about.about_quiet_design(study.view, index, result),
            about.about_users(study.label(index), study.values(result)),
            about.about_hardware(study.evaluation, result),
        ):
            yield index, notice
    slepian = study.selected_index if study.selected.taper.entry.has_region else study.view.live
    if slepian in study.results and not about.root_cause(study.view.scenario):
        for notice in about.about_mirror(study.view, slepian):
            yield slepian, notice
