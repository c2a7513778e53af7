"""The metrics table as a plain LaTeX tabular, which needs no package."""

import math

from ..model.metrics import METRICS, Metric, print_keys
from ..views import commentary
from ..views.study import Study
from .versions import table_version

_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"$^\circ$"},
}
# Printed, since a reader of the typeset table never sees the comments.
_FOOTNOTE = "$^*$Flatters the beam: a higher level lies outside what it measures."


def metrics_latex(study: Study) -> str:
    keys = print_keys(study.selected_values)
    metrics = {key: METRICS[key].shown_in(study.view.scenario) for key in keys}
    head = [
        ["Taper", *(_text(m.label) for m in metrics.values())],
        ["", *(_text(m.unit and f"({m.unit})") for m in metrics.values())],
    ]
    body = []
    for index, result in study.results.items():
        values = study.values(result)
        cells = (_cell(metrics[key], values[key], key in result.caveats) for key in keys)
        body.append([_text(study.label(index)), *cells])
    bounds = [
        f"{study.label(i)}: {r.bound_text}." for i, r in study.results.items() if r.bound_text
    ]
    lines = [
        f"% nfdash metrics table, format {table_version(keys)}",
        *(f"% {sentence}" for sentence in commentary.undefined(study) + commentary.caveats(study)),
        r"\begin{tabular}{l" + "r" * len(metrics) + "}",
        r"\hline",
    ]
    for part in (head, body):
        lines += [" & ".join(row) + r" \\" for row in part] + [r"\hline"]
    notes = [_FOOTNOTE] if commentary.caveats(study) else []
    for note in [*notes, *map(_text, bounds)]:
        lines.append(rf"\multicolumn{{{len(keys) + 1}}}{{l}}{{\footnotesize {note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _text(label: str) -> str:
    return "{" + "".join(_ESCAPES.get(character, character) for character in label) + "}"


def _cell(metric: Metric, value: float | None, has_caveat: bool) -> str:
    if value is None:
        return "undefined"
    number = r"$\infty$" if math.isinf(value) else f"${metric.format(value)}$"
    return number + "$^*$" if has_caveat else number
