"""The table of metrics that the page, the text, CSV, LaTeX, the report and notebooks all show.

The table decides which columns there are, in which unit, and what each cell holds. A renderer only
decides how a cell looks. A row is a label and a result, and the rows may come from different
scenarios: the columns are then those that any row has, and lengths take the first row's unit.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .metrics import METRICS, SKIRT_OF, Metric
from .result import Result

_NOT_APPLICABLE = "the settings of this row do not have this metric"


class Row(NamedTuple):
    label: str
    result: Result


@dataclass(frozen=True)
class Cell:
    """One metric of one row.

    `value` is in the unit of the key, and `metric` formats it in the unit of the column. A value of
    None is either pending or has a `why_undefined`. For a sidelobe level, `skirt` is the level in
    dB of the skirt on the same cut. `spread` holds the percentiles under random errors.
    """

    key: str
    metric: Metric
    value: float | None
    is_pending: bool
    why_undefined: str | None
    caveat: str | None
    skirt: float | None
    spread: dict[str, float] | None

    @property
    def text(self) -> str:
        return self.metric.format(self.value)

    @property
    def spread_text(self) -> str:
        """The range from the 5th to the 95th percentile."""
        if not self.spread:
            return "undefined"
        return f"{self.spread['p5']:z.1f} to {self.spread['p95']:z.1f}"

    @property
    def shows_skirt(self) -> bool:
        """Whether this is a PSLL that is undefined or has a caveat, so that its skirt says more."""
        is_doubtful = self.value is None or self.caveat is not None
        return self.key.startswith("psll") and is_doubtful and self.skirt is not None


class MetricsTable:
    """Rows of results under columns of metrics.

    `columns` picks and orders the columns, given the keys that any row has. By default they are
    all of those keys, in the order of the results.
    """

    def __init__(
        self, rows: Sequence[Row], columns: Callable[[Collection[str]], Iterable[str]] = list
    ) -> None:
        self.rows = rows
        present = dict.fromkeys(key for row in rows for key in row.result.metrics)
        scenario = rows[0].result.scenario
        self.metrics = {key: METRICS[key].shown_in(scenario) for key in columns(present)}

    @property
    def spread_keys(self) -> list[str]:
        """The metrics that any row measured under random errors."""
        return list(dict.fromkeys(key for row in self.rows for key in row.result.spread or ()))

    def cells(self, row: Row) -> dict[str, Cell]:
        """Return the cells of a row by key, in the order of the columns."""
        result = row.result
        undefined, caveats, spread = result.undefined, result.caveats, result.spread or {}
        return {
            key: Cell(
                key,
                metric,
                result.metrics.get(key),
                is_pending=key in result.pending,
                why_undefined=undefined.get(key) if key in result.metrics else _NOT_APPLICABLE,
                caveat=caveats.get(key),
                skirt=result.metrics.get(SKIRT_OF[key]) if key in SKIRT_OF else None,
                spread=spread.get(key),
            )
            for key, metric in self.metrics.items()
        }

    def by_metric(self) -> Iterator[tuple[Metric, list[Cell]]]:
        """Yield each metric with its cell in every row, for a table that is transposed."""
        rows = [self.cells(row) for row in self.rows]
        for key, metric in self.metrics.items():
            yield metric, [cells[key] for cells in rows]

    @property
    def undefined_notes(self) -> list[str]:
        """A sentence for each reason that a metric or its spread has no value."""
        return self._notes(
            "Undefined",
            lambda result: [*result.undefined.values(), *result.spread_undefined.values()],
        )

    @property
    def caveat_notes(self) -> list[str]:
        """A sentence for each reason that a value makes a beam look better than it is."""
        return self._notes("Caveat", lambda result: result.caveats.values())

    def _notes(self, word: str, reasons: Callable[[Result], Iterable[str]]) -> list[str]:
        """Return one sentence for each reason, which names all the rows that have it."""
        labels: dict[str, list[str]] = {}
        for label, result in self.rows:
            for reason in dict.fromkeys(reasons(result)):
                labels.setdefault(reason, []).append(label)
        return [f"{word} for {', '.join(names)}: {reason}." for reason, names in labels.items()]
